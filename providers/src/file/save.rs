//! Saves an edited table. In the format that it came from, the original file is copied with the
//! changes applied. In any other format, the table is exported.

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use quadrille_core::{Context, Engine, Error, Export, Progress};
use quadrille_query::Request;

use crate::bytes::{Allowance, Compression, FileError, Fingerprint, Input, Replacement, resolve};
use crate::export;
use crate::format::export::written_format;
use crate::format::kept_reading::KeptReading;
use crate::format::reguess::{self, Reguess};
use crate::format::text::Kind;
use crate::format::{Options, Shape};

/// The file that a table is saved to, and what is known about that file.
pub(super) struct SaveTarget {
    pub(super) path: PathBuf,
    /// The fingerprint of the file when it was read or last saved.
    pub(super) fingerprint: Option<Fingerprint>,
    /// The file that a save copies with the changes. Without one, a save exports all the rows.
    pub(super) original: Option<Original>,
    /// The path of the workbook that was opened, which is never overwritten.
    workbook: Option<PathBuf>,
    /// Whether the table is in one regular file, as opposed to a folder, a glob or a pipe.
    is_one_file: bool,
    /// The reading options that the user gave.
    options: Options,
    /// Whether the file has a [`KeptReading`], because guessing would misread it.
    is_kept: bool,
}

/// The steps by which a save keeps a file consistent with its shared journals.
pub(super) struct JournalHooks<'a> {
    /// Whether the caller already has the lock on the file's name.
    pub(super) is_locked: bool,
    /// Fails if the save would lose the writes in a journal.
    pub(super) check: &'a dyn Fn() -> Result<(), Error>,
    /// Receives the fingerprint of the new file, just before that file replaces the old one.
    pub(super) mark: Option<&'a dyn Fn(Fingerprint) -> std::io::Result<()>>,
}

/// The file that holds a table's saved rows. It stays open, so it can be read even after it is
/// renamed or deleted.
pub(super) struct Original {
    pub(super) input: Input,
    pub(super) shape: Shape,
}

/// Returns an unused path such as `name-edited.xlsx` beside the workbook at `path`.
fn edited_name(path: &Path) -> PathBuf {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = |number: u32| {
        path.with_file_name(if number == 1 {
            format!("{stem}-edited.xlsx")
        } else {
            format!("{stem}-edited-{number}.xlsx")
        })
    };
    (1..u32::MAX).map(name).find(|name| name.symlink_metadata().is_err()).unwrap_or_default()
}

impl SaveTarget {
    pub(super) fn new(
        path: &Path,
        fingerprint: Option<Fingerprint>,
        original: Option<Original>,
        mut options: Options,
    ) -> Self {
        // The memory limit is lifted, so that a table which could be loaded can always be saved.
        options.allowance = Allowance::default();
        let workbook = matches!(original, Some(Original { shape: Shape::Sheet(..), .. }))
            .then(|| resolve(path));
        Self {
            path: path.to_owned(),
            fingerprint,
            is_one_file: fingerprint.is_some() && original.is_some(),
            original,
            workbook,
            is_kept: options.kept.take().is_some(),
            options,
        }
    }

    pub(super) fn can_save_in_place(&self) -> bool {
        self.is_one_file && self.workbook.is_none()
    }

    /// Saves the table of `engine` as `to`, or else in its current file, and returns notes for the
    /// user. For a text file, `kinds` has the type and notation of each column.
    pub(super) fn save(
        &mut self,
        to: Option<&Path>,
        engine: &Engine,
        kinds: &[Kind],
        hooks: &JournalHooks<'_>,
        progress: &Progress,
    ) -> Result<Vec<String>, Error> {
        let target = match (to, &self.workbook) {
            (Some(to), _) => to.to_owned(),
            (None, Some(workbook)) if *workbook == resolve(&self.path) => edited_name(&self.path),
            (None, _) => self.path.clone(),
        };
        let refusal =
            |why: &dyn std::fmt::Display| format!("cannot save {}: {why}", target.display());
        let is_in_place = resolve(&target) == resolve(&self.path);
        let (known, fingerprint) = (self.path.clone(), self.fingerprint);
        let unchanged = || {
            if is_in_place
                && !fingerprint.is_some_and(|fingerprint| fingerprint.describes_file_at(&known))
            {
                Err(Error::Conflict(refusal(&FileError::changed())))
            } else {
                Ok(())
            }
        };
        if self.workbook == Some(resolve(&target)) {
            return Err(Error::Refused(refusal(
                &"a workbook is never overwritten. Choose another name",
            )));
        } else if is_in_place && !self.is_one_file {
            return Err(Error::Refused(refusal(
                &"a folder, a glob or a pipe cannot be saved in place. Save it under another name, with --output or Save as",
            )));
        }
        unchanged()?;
        if is_in_place && engine.draft().unsaved().count() == 0 {
            return Ok(Vec::new());
        }
        let failed = |error: FileError| Error::Source(refusal(&error));
        let begin = if hooks.is_locked { Replacement::begin_locked } else { Replacement::begin };
        let replacement = begin(&target).map_err(|error| Error::Source(refusal(&error)))?;
        let write = || {
            replacement.fill(|out| self.write(&target, is_in_place, engine, kinds, out, progress))
        };
        let written = catch_unwind(AssertUnwindSafe(write)).unwrap_or_else(|_| {
            Err(FileError::new("its encoder failed. Save it in another format"))
        });
        let (shape, mut notes) = written.map_err(failed)?;
        let prepare = || {
            let new = Input::of(replacement.content()?)?;
            let kept = shape
                .as_ref()
                .map(|shape| self.reading_to_keep(&target, &new, shape, engine, kinds))
                .transpose()?
                .flatten();
            let fingerprint =
                hooks.mark.map(|_| Fingerprint::with_checksum(&new)).transpose()?.flatten();
            Ok((kept, fingerprint))
        };
        let (kept, new_fingerprint) = prepare().map_err(failed)?;
        unchanged().and_then(|()| (hooks.check)())?;
        let commit = || {
            kept.iter().try_for_each(|kept| kept.prepare(&target))?;
            hooks
                .mark
                .zip(new_fingerprint)
                .map_or(Ok(()), |(mark, fingerprint)| mark(fingerprint))?;
            replacement.commit()
        };
        notes.extend(commit().map_err(|error| failed(error.into()))?);
        self.is_kept = kept.is_some();
        notes.extend(self.is_kept.then(|| KeptReading::note(&target)));
        KeptReading::commit(&target, kept);
        // The save has succeeded. If the file cannot be reopened, the next save reports that.
        let input = Input::open(&target).ok();
        let take_fingerprint =
            if hooks.is_locked { Fingerprint::with_checksum } else { Fingerprint::of };
        self.fingerprint = input.as_ref().and_then(|input| take_fingerprint(input).ok()?);
        self.original = input.zip(shape).map(|(input, shape)| Original { input, shape });
        (self.path, self.is_one_file) = (target, true);
        Ok(notes)
    }

    /// Returns the reading to keep for the `new` content of `target`, or `None` if guessing reads
    /// that content correctly.
    fn reading_to_keep(
        &self,
        target: &Path,
        new: &Input,
        shape: &Shape,
        engine: &Engine,
        kinds: &[Kind],
    ) -> Result<Option<KeptReading>, FileError> {
        let (draft, options) = (engine.draft(), &self.options);
        let columns = reguess::columns(&draft, kinds);
        let saved =
            Reguess { draft: &draft, shape, columns: &columns, options, was_kept: self.is_kept };
        if saved.agrees(target, new.clone())? {
            return Ok(None);
        }
        Ok(KeptReading::new(
            Fingerprint::with_checksum(new)?.unwrap_or_default(),
            options,
            shape,
            columns,
        ))
    }

    /// Writes the new content of `target` to `out`. Returns its shape, which an export lacks, and
    /// notes for the user.
    fn write(
        &self,
        target: &Path,
        is_in_place: bool,
        engine: &Engine,
        kinds: &[Kind],
        out: &mut (dyn Write + Send),
        progress: &Progress,
    ) -> Result<(Option<Shape>, Vec<String>), FileError> {
        let mut notes = Vec::new();
        let mut original = self
            .original
            .as_ref()
            .filter(|original| is_in_place || original.shape.is_same_format(&self.path, target));
        let is_intact = |original: &Original| {
            self.fingerprint.is_none_or(|fingerprint| fingerprint.describes(&original.input))
        };
        if original.take_if(|original| !is_intact(original)).is_some() {
            notes.push(format!("{} has changed on disk, so the rows are written in Quadrille's own form and not in that file's", self.path.display()));
        }
        let Some(original) = original else {
            let (context, request, format) =
                (Context::default(), Request::default(), written_format(target)?);
            let view = Export::new(engine, &context, &request);
            notes.extend(
                Compression::compress(Compression::named(target).0, out, |out| {
                    export::write(&view, format, out, progress)
                })?
                .notes,
            );
            return Ok((None, notes));
        };
        let (input, compression) =
            Compression::decompress(original.input.clone(), &self.options.allowance)?;
        let compression = if is_in_place { compression } else { Compression::named(target).0 };
        notes.extend(Compression::compress(compression, out, |out| {
            original.shape.save(input, &engine.draft(), kinds, out, progress)
        })?);
        if is_intact(original) {
            Ok((Some(original.shape.clone()), notes))
        } else {
            Err(FileError::changed())
        }
    }
}
