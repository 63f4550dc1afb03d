//! A file, or a folder of files, as a source.
//!
//! [`FileSource`] says what to open. Opening it gives a [`FileDocument`], which holds the table in
//! the in-memory engine. The document validates each write, records it in a [`journal`], and saves
//! it to the file on request. A table that is too large for memory stays on disk instead, and is
//! read-only. The files of a folder or glob are called the table's *parts*.

#[cfg(feature = "datafusion")]
mod disk;
mod document;
mod inherited;
mod join;
mod journal;
mod lakehouse;
mod memory_estimate;
mod partitions;
mod parts;
mod save;
mod storage;
mod validation;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quadrille_core::{Error, Progress, Provider, Source, SourceOption};
use quadrille_query::Limits;

#[cfg(feature = "datafusion")]
pub(crate) use self::disk::{Bounds, DiskTable};
use self::document::FileDocument;
use crate::Budget;
use crate::budget::Claim;
use crate::bytes::{Allowance, Compression, FileError, Input, format_bytes};
use crate::format::{Format, Options, detect, workbook};

/// A source that reads a file, a sheet of a workbook, or a folder or glob of files, as one table.
///
/// The table is loaded into memory, and its provider is also an
/// [`Editor`](quadrille_core::edit::Editor) and a [`Document`](quadrille_core::edit::Document), so
/// it can be edited and saved. The table is named after the file's stem.
#[derive(Clone, Debug)]
pub struct FileSource {
    path: PathBuf,
    name: String,
    options: Options,
    /// The folder for private journals, if unsaved changes are to be journalled.
    journals: Option<PathBuf>,
    /// Whether each write is made durable before it returns. See [`FileSource::held`].
    is_write_through: bool,
    pub(crate) key: Option<String>,
    budget: Option<Budget>,
}

/// Runs `read`, and turns a failure or a panic into an error that names `path`. The decoders of
/// Parquet, Arrow and workbooks panic on some corrupt files.
fn catch_panics<T>(path: &Path, read: impl FnOnce() -> Result<T, FileError>) -> Result<T, Error> {
    let read = catch_unwind(AssertUnwindSafe(read));
    read.unwrap_or_else(|_| Err(FileError::new("the file is damaged, and cannot be decoded")))
        .map_err(|error| error.in_file(path))
}

impl FileSource {
    /// Creates a source for the file, folder or glob at `path`. Nothing is read until the source is
    /// opened.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let is_plain = |part: &&Path| part.file_name().is_some() && !parts::is_pattern(part);
        let named = path.ancestors().find(is_plain).map(|named| Compression::named(named).1);
        let name = named
            .as_deref()
            .and_then(Path::file_stem)
            .map_or("data".into(), |stem| stem.to_string_lossy().into_owned());
        let options = Options::default();
        Self {
            path,
            name,
            options,
            journals: None,
            is_write_through: false,
            key: None,
            budget: None,
        }
    }

    /// Sets a reading option, which overrides what would be guessed about the file. The options and
    /// their values are those of the command line, such as `delimiter` and `;`, or `type` and
    /// `zip=text`. An empty value restores the guess.
    ///
    /// # Errors
    /// Fails if there is no such option, or if the value is not valid for it.
    pub fn with(mut self, option: &str, value: &str) -> Result<Self, Error> {
        self.options.set(option, value)?;
        Ok(self)
    }

    /// Records unsaved changes in a journal in `folder`, from which they can be recovered after a
    /// crash.
    #[must_use]
    pub fn with_journal(self, folder: impl Into<PathBuf>) -> Self {
        Self { journals: Some(folder.into()), ..self }
    }

    /// Makes `column` the table's key. Opening fails unless every row has a different value in that
    /// column.
    #[must_use]
    pub fn with_key(self, column: impl Into<String>) -> Self {
        Self { key: Some(column.into()), ..self }
    }

    /// Limits the table's memory to what is left of `budget`.
    ///
    /// A table that would not fit is opened read-only as a `DataFusionSource`, which leaves it on
    /// disk. The fit is estimated from the sizes and metadata of the files, and then checked while
    /// they are read. A table that does not fit is refused if it can be read only into memory, as a
    /// pipe or a workbook can, or if the cargo feature `datafusion` is off.
    #[must_use]
    pub fn within(self, budget: &Budget) -> Self {
        Self { budget: Some(budget.clone()), ..self }
    }

    /// Sets the `limits` for reading the file. Only the limit on the depth of nested types applies
    /// to files.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.options.limits = limits;
        self
    }

    /// Returns a copy of the source whose next read may take at most `bytes` of memory.
    pub(crate) fn allowed(&self, bytes: u64) -> Self {
        let mut source = self.clone();
        source.options.allowance = Allowance::of(bytes);
        source
    }

    /// Makes each write durable before it returns, as a server needs. Such a file is called *held*.
    ///
    /// While the file is open, no other process can hold or save it. Each write is synced to a
    /// journal in a hidden folder beside the file. Until a save puts those writes in the file
    /// itself, anyone who opens the file gets them too. A workbook, a folder or a pipe that is held
    /// is read-only.
    #[must_use]
    pub fn held(self) -> Self {
        Self { is_write_through: true, ..self }
    }

    /// Splits the source into one source for each table that it contains.
    ///
    /// A workbook with several non-empty sheets gives a source for each, named after the sheet,
    /// unless a sheet was chosen. A folder of unrelated files gives a source for each file.
    /// Anything else gives only this source, even if it cannot be read: the error is reported when
    /// it is opened.
    #[must_use]
    pub fn tables(&self) -> Vec<Self> {
        if let Some(paths) = self
            .path
            .is_dir()
            .then(|| catch_panics(&self.path, || parts::unlike(&self.path)).ok()?)
            .flatten()
        {
            let file = |path| Self {
                options: self.options.clone(),
                journals: self.journals.clone(),
                budget: self.budget.clone(),
                ..Self::new(path)
            };
            return paths.into_iter().flat_map(|path| file(path).tables()).collect();
        }
        let list = || {
            let allowance = self.budget.as_ref().map(|budget| Allowance::of(budget.bytes()));
            let names =
                workbook::sheet_names(&Input::open(&self.path)?, &allowance.unwrap_or_default())?;
            let sheet = |name: &String| {
                Ok(Self { name: name.clone(), ..self.clone().with("sheet", name)? })
            };
            names.iter().map(sheet).collect::<Result<Vec<Self>, FileError>>()
        };
        let may_have_sheets =
            self.format() == Some(Format::Workbook) && self.options.sheet.is_none();
        let sheets = may_have_sheets.then(|| catch_panics(&self.path, list).ok()).flatten();
        sheets.filter(|sheets| sheets.len() > 1).unwrap_or_else(|| vec![self.clone()])
    }

    /// Returns the path of the source's file, folder or glob.
    #[must_use]
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the format that the file's extension stands for.
    fn format(&self) -> Option<Format> {
        Format::named(&self.path)
    }

    /// Loads the table into memory. `cache` is the size in bytes of the engine's cache of results,
    /// or `None` for the default.
    fn load(&self, cache: Option<usize>, progress: &Progress) -> Result<Arc<dyn Provider>, Error> {
        Ok(Arc::new(catch_panics(&self.path, || FileDocument::open(self, cache, progress))?))
    }

    /// Opens the table with DataFusion, which leaves it on disk. `why` says why it is not loaded.
    #[cfg(feature = "datafusion")]
    fn open_on_disk(
        &self,
        budget: &Budget,
        why: &str,
        progress: &Progress,
    ) -> Result<Arc<dyn Provider>, Error> {
        let note = format!("{why}, so DataFusion reads it from disk. To edit it, raise --memory");
        crate::DataFusionSource::new(self.clone()).within(budget).open_with(Some(note), progress)
    }

    /// Refuses a table that is too large to load, since this build cannot query it on disk.
    #[cfg(not(feature = "datafusion"))]
    fn open_on_disk(
        &self,
        _: &Budget,
        why: &str,
        _: &Progress,
    ) -> Result<Arc<dyn Provider>, Error> {
        let message = format!(
            "{why}. Raise --memory: reading it from disk needs the cargo feature `datafusion`, which this build lacks"
        );
        Err(FileError::new(message).in_file(&self.path))
    }
}

impl Source for FileSource {
    fn name(&self) -> &str {
        &self.name
    }

    fn identity(&self) -> Option<String> {
        let path = self.location()?;
        let path = path.canonicalize().or_else(|_| std::path::absolute(path));
        Some(format!(
            "{}#{}",
            path.ok()?.display(),
            self.options.sheet.as_deref().unwrap_or_default()
        ))
    }

    fn location(&self) -> Option<&Path> {
        // A pipe has no lasting location, since it gives other content the next time.
        (self.path.is_file() || self.path.is_dir() || parts::is_pattern(&self.path))
            .then_some(&self.path)
    }

    fn open(&self, progress: &Progress) -> Result<Arc<dyn Provider>, Error> {
        let Some(budget) = &self.budget else { return self.load(None, progress) };
        // An error in estimating is ignored here, because reading the file reports it.
        let estimate = catch_panics(&self.path, || memory_estimate::of(&self.path)).ok().flatten();
        let (table, needed) = (self.identity().unwrap_or_default(), estimate.unwrap_or(0));
        let why = match budget.claim(&table, needed) {
            Ok(Claim { cache, room }) => {
                let source = self.allowed(room);
                let (loaded, allowance) =
                    (source.load(Some(cache), progress), source.options.allowance);
                budget
                    .settle(&table, if loaded.is_ok() { needed.max(allowance.used()) } else { 0 });
                if loaded.is_ok() || estimate.is_none() || !allowance.is_exceeded() {
                    return loaded;
                }
                format!(
                    "it would take more than the {} of memory that is allowed",
                    format_bytes(room)
                )
            }
            Err(left) => {
                let [needed, left] = [needed, left].map(format_bytes);
                format!("it would take about {needed} of memory, and {left} is allowed")
            }
        };
        if self.is_write_through {
            let cause = format!("{why}. Only a table in memory can be changed: raise --memory");
            return Err(FileError::new(cause).in_file(&self.path));
        }
        self.open_on_disk(budget, &why, progress)
    }

    fn options(&self) -> Vec<SourceOption> {
        self.options.list(|option| detect::offers(self.format(), option))
    }

    fn with_option(&self, option: &str, value: &str) -> Result<Arc<dyn Source>, Error> {
        Ok(Arc::new(self.clone().with(option, value)?))
    }
}
