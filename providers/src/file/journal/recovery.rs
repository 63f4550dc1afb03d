//! Finds and reads the journal that an earlier run has left.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use quadrille_core::Engine;
use serde::Deserialize;

use super::entry::{self, Action};
use super::replay::{self, Entries, Replayed};
use super::{EXTENSION, Header, Journal, VERSION, frame};
use crate::bytes::{Fingerprint, side_folder};

/// The extension given to a damaged journal, which is kept for inspection.
const DAMAGED: &str = "damaged";
/// The extension given to a journal that is kept although its file has changed.
const OUTDATED: &str = "outdated";
/// The extension of a journal's marker file, which has the fingerprint of a saved file that
/// includes the journal's writes.
const SAVED: &str = "saved";

/// The path, modification time and length of some journals. A write to any of them changes the
/// listing.
pub(in crate::file) type Listing = Vec<(PathBuf, Option<SystemTime>, u64)>;

/// Lists the files in `folder` that have this `extension`, newest first.
fn list(folder: &Path, extension: &str) -> Listing {
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let matching = paths.filter(|path| path.extension().is_some_and(|found| found == extension));
    let described = matching.filter_map(|path| {
        path.metadata().ok().map(|metadata| (path, metadata.modified().ok(), metadata.len()))
    });
    let mut listing: Listing = described.collect();
    listing.sort_by(|a, b| (b.1, &b.0).cmp(&(a.1, &a.0)));
    listing
}

/// Lists the journals in the side folder of the file at `path`.
pub(in crate::file) fn list_shared(path: &Path) -> Listing {
    list(&side_folder::of(path), EXTENSION)
}

/// Records that a file with this `fingerprint` has all the writes of `journal`. If the process is
/// killed just after putting that file in place, the next process knows that the journal is
/// obsolete.
pub(in crate::file) fn mark_saved(journal: &Path, fingerprint: Fingerprint) -> io::Result<()> {
    side_folder::write(
        &journal.with_extension(SAVED),
        &serde_json::to_vec(&fingerprint)?,
        Some(journal),
    )
    .map(drop)
}

/// Removes the marker that [`mark_saved`] wrote for `journal`.
pub(in crate::file) fn unmark_saved(journal: &Path) {
    side_folder::remove(&journal.with_extension(SAVED));
}

/// A journal that an earlier run has left, read and ready to replay.
pub(in crate::file) struct FoundJournal {
    pub(in crate::file) path: PathBuf,
    _lock: File,
    /// The checksum of the whole journal file.
    pub(in crate::file) checksum: u32,
    entries: Entries,
    is_damaged: bool,
}

/// The result of searching for a file's journal.
#[derive(Default)]
pub(in crate::file) struct Search {
    pub(in crate::file) found: Option<FoundJournal>,
    /// For each journal that may hold writes but cannot be used, a message that says why.
    pub(in crate::file) refusals: Vec<String>,
    /// Whether an unusable journal may belong to the file's current content, so that a save would
    /// lose its writes.
    pub(in crate::file) blocks_save: bool,
    pub(in crate::file) notes: Vec<String>,
    /// The journals that are no longer needed. Each has the extension to keep it under, or `None`
    /// if it is to be deleted.
    obsolete: Vec<(PathBuf, Option<&'static str>)>,
}

impl Search {
    /// Deletes or sets aside the obsolete journals. The caller must have the file's lock.
    pub(in crate::file) fn remove_obsolete(&mut self) {
        for (path, kept_as) in self.obsolete.drain(..) {
            retire(&path, kept_as);
        }
    }
}

/// Renames `journal` to the extension `kept_as`, or deletes it if there is none.
fn retire(journal: &Path, kept_as: Option<&str>) {
    match kept_as {
        Some(extension) => drop(fs::rename(journal, journal.with_extension(extension))),
        None => side_folder::remove(journal),
    }
    unmark_saved(journal);
}

impl FoundJournal {
    /// Applies the journal's changes to `engine`. If the journal is damaged, adds a note that says
    /// what is lost.
    pub(in crate::file) fn replay(&mut self, engine: &Engine, notes: &mut Vec<String>) -> Replayed {
        let entries = std::mem::take(&mut self.entries);
        let (replayed, gaps) = (
            replay::replay(engine, &entries),
            entries.iter().filter(|entry| entry.is_none()).count(),
        );
        self.is_damaged |= gaps + replayed.skipped > 0;
        let lost = match (gaps, replayed.skipped) {
            (0, 0) => "No write was lost".into(),
            (_, 0) => format!("The writes in {} are lost", places(gaps)),
            (0, skipped) => {
                format!("The writes in {skipped} more do not fit the table, and are lost")
            }
            (_, skipped) => format!(
                "The writes in {} are lost, and so are the later ones that depend on them ({skipped})",
                places(gaps)
            ),
        };
        notes.extend(self.is_damaged.then(|| {
            format!(
                "the journal {} is damaged. {} of its entries were recovered. {lost}. It is kept, and gets the extension .{DAMAGED} once the file is written to",
                self.path.display(),
                replayed.whole,
            )
        }));
        replayed
    }

    /// Copies the journal aside if it is damaged, before it is overwritten.
    pub(super) fn keep_if_damaged(&self) -> io::Result<()> {
        if !self.is_damaged {
            return Ok(());
        }
        let copy = self.path.with_extension(format!("{:08x}.{DAMAGED}", self.checksum));
        side_folder::write(&copy, &fs::read(&self.path)?, Some(&self.path)).map(drop)
    }

    /// Deletes the journal, or sets it aside if it is damaged.
    pub(in crate::file) fn retire(self) {
        retire(&self.path, self.is_damaged.then_some(&format!("{:08x}.{DAMAGED}", self.checksum)));
    }
}

fn places(count: usize) -> String {
    if count == 1 { "one place".into() } else { format!("{count} places") }
}

/// The decoded header and entries of a journal file.
struct Contents {
    header: Option<Header>,
    entries: Entries,
    /// Whether the header line or its copy is damaged.
    is_header_damaged: bool,
}

impl Contents {
    /// Decodes a journal. If its version is too new to read, fails with that version number.
    fn read(bytes: &[u8]) -> Result<Self, u64> {
        let line = &bytes[..memchr::memchr(b'\n', bytes).unwrap_or(bytes.len())];
        let json = serde_json::from_slice::<serde_json::Value>(line).ok();
        if let Some(version) = json
            .as_ref()
            .and_then(|json| json["version"].as_u64())
            .filter(|&version| version > VERSION)
        {
            return Err(version);
        }
        let start = match json {
            Some(_) => (line.len() + 1).min(bytes.len()),
            None => frame::next_intact(bytes).unwrap_or(bytes.len()),
        };
        let mut header = json.and_then(|json| Header::deserialize(json).ok());
        let mut bodies = frame::bodies(&bytes[start..]);
        let copy = bodies.first().copied().flatten().and_then(entry::read_header);
        let is_header_damaged = match &copy {
            Some(copy) => copy.as_bytes() != line,
            None => header.as_ref().is_none_or(|header| header.version > 1),
        };
        if let Some(copy) = copy {
            header = serde_json::from_str(&copy).ok();
            bodies.remove(0);
        }
        let mut entries: Entries = bodies.into_iter().map(|body| entry::read(body?).ok()).collect();
        // These entries were written atomically with the header, so a missing one is damage and not
        // a crash.
        if entries.len() < header.as_ref().map_or(0, |header| header.entries)
            && entries.last().is_none_or(Option::is_some)
        {
            entries.push(None);
        }
        Ok(Self { header, entries, is_header_damaged })
    }
}

impl Journal {
    /// Searches for the newest journal of `file` that no running process owns. `engine` has the
    /// file's table.
    pub(in crate::file) fn search(&self, file: &Path, engine: &Engine) -> Search {
        let (prefix, mut search) = (self.prefix(), Search::default());
        let is_for_this_file = |path: &Path| {
            self.is_shared
                || path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(&prefix))
        };
        for (path, ..) in
            list(&self.folder, EXTENSION).into_iter().filter(|(path, ..)| is_for_this_file(path))
        {
            if search.found.is_some() {
                // Version 1 could leave an older copy if the process was killed while starting.
                search.obsolete.extend(self.is_shared.then_some((path, Some(OUTDATED))));
            } else if let Err(why) = self.examine(&path, file, engine, &mut search) {
                search.refusals.push(format!(
                    "the unsaved changes in {} are not offered back, because {why}",
                    path.display()
                ));
            }
        }
        for (path, ..) in list(&self.folder, DAMAGED).into_iter().filter(|_| self.is_shared) {
            search.notes.push(format!(
                "the journal {} was damaged, so writes may be missing from this table. Delete it when you have checked",
                path.display()
            ));
        }
        search
    }

    /// Reads the journal at `path`, and records in `search` whether it is usable or obsolete. Fails
    /// with the reason if it may hold writes that cannot be applied.
    fn examine(
        &self,
        path: &Path,
        file: &Path,
        engine: &Engine,
        search: &mut Search,
    ) -> Result<(), String> {
        let (mut lock, mut bytes) = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            opened => (
                opened
                    .map_err(|error| search.block_save(format!("they cannot be read ({error})")))?,
                Vec::new(),
            ),
        };
        if !self.is_shared && matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            return Ok(());
        }
        let marked = fs::read(path.with_extension(SAVED))
            .ok()
            .and_then(|json| serde_json::from_slice::<Fingerprint>(&json).ok());
        lock.read_to_end(&mut bytes)
            .map_err(|error| search.block_save(format!("they cannot be read ({error})")))?;
        let Contents { header, entries, is_header_damaged } = Contents::read(&bytes).map_err(|version| {
            search.block_save(format!("they are in version {version} of the journal, and this Quadrille reads up to version {VERSION}. Upgrade it"))
        })?;
        let is_damaged = is_header_damaged || entries.iter().any(Option::is_none);
        if marked.is_some_and(|fingerprint| fingerprint.describes_file_at(file)) {
            search.obsolete.push((path.to_owned(), is_damaged.then_some(DAMAGED)));
            return Ok(());
        }
        let current = &self.header;
        match header {
            None if entries.is_empty() => {}
            None => return Err(search.block_save("the journal is damaged, and no longer says which file it belongs to. Move the journal elsewhere to continue without its changes".into())),
            Some(header) if !self.is_shared && (&header.path, &header.sheet) != (&current.path, &current.sheet) => return Ok(()),
            Some(header) if !self.is_current(&header, file) => {
                return self.examine_outdated(path, &entries, header.rows, engine, search);
            }
            Some(header) if header.options != current.options => {
                let options = if header.options.is_empty() { "no options".into() } else { header.options.join(" ") };
                return Err(search.block_save(format!("the file was then read with {options}. Open it that way again")));
            }
            Some(_) => {}
        }
        if entries.is_empty() && !is_damaged {
            search.obsolete.extend(self.is_shared.then(|| (path.to_owned(), None)));
        } else {
            let entries = if entries.is_empty() { vec![None] } else { entries };
            search.found = Some(FoundJournal {
                path: path.to_owned(),
                _lock: lock,
                checksum: frame::checksum(&bytes),
                entries,
                is_damaged,
            });
        }
        Ok(())
    }

    /// Returns whether the journal with this `header` starts from the same table as this journal.
    fn is_current(&self, header: &Header, file: &Path) -> bool {
        (header.fingerprint == self.header.fingerprint
            || header.fingerprint.describes_file_at(file))
            && (header.version == 1 || header.inherited == self.header.inherited)
    }

    /// Handles a journal whose file has changed since it was written. `rows` is how many rows the
    /// file had then. Fails unless it is a shared journal whose writes the file already has.
    fn examine_outdated(
        &self,
        path: &Path,
        entries: &Entries,
        rows: Option<u64>,
        engine: &Engine,
        search: &mut Search,
    ) -> Result<(), String> {
        let aside = path.with_extension(OUTDATED);
        if !self.is_shared {
            retire(path, Some(OUTDATED));
            return Err(format!(
                "the file has changed since. They are now kept as {}",
                aside.display()
            ));
        } else if !replay::is_applied(engine, entries, rows) {
            return Err("the file has changed since. Put back the file as it was, or delete that journal to give them up".into());
        }
        // Only the row count suggests that the right rows were deleted, so a journal with deletes
        // is kept.
        let deletes =
            entries.iter().flatten().flatten().any(|change| change.action == Action::Delete);
        search.notes.extend(deletes.then(|| {
            format!("the file has changed since its journal was written, and appears to have all of its writes. The journal is not applied, and is kept as {}", aside.display())
        }));
        search.obsolete.push((path.to_owned(), deletes.then_some(OUTDATED)));
        Ok(())
    }
}

impl Search {
    /// Records that a save must be refused, and returns `why`.
    fn block_save(&mut self, why: String) -> String {
        self.blocks_save = true;
        why
    }
}
