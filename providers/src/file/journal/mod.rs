//! Records a file's unsaved changes on disk, so that they can be recovered after a crash.
//!
//! A journal starts with a header, a line of JSON that identifies its file. Entries follow: see
//! [`frame`] and [`entry`]. From version 2, the first entry is a copy of the header, so that damage
//! to either one can be survived. Each further entry is one write, or a part of a *checkpoint*: the
//! fewest changes that have the effect of all the writes before it.
//!
//! There are two kinds of journal:
//!
//! - A *shared* journal is in the file's side folder, and holds writes that a server has
//!   acknowledged. Anyone who opens the file gets those writes.
//! - A *private* journal is in the user's own folder, and holds one window's edits. Its owner holds
//!   a lock on it. After a crash, its changes are offered to the user.

mod entry;
mod frame;
mod numbering;
mod recovery;
mod replay;

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quadrille_core::edit::{Change, Draft};
use serde::{Deserialize, Serialize};

use self::entry::LoggedChange;
use self::numbering::Numbering;
pub(super) use self::recovery::{
    FoundJournal, Listing, Search, list_shared, mark_saved, unmark_saved,
};
use crate::bytes::{Fingerprint, names, resolve, side_folder};
use crate::format::Options;

const VERSION: u64 = 2;
const EXTENSION: &str = "journal";
/// The number of entries between checkpoints. A checkpoint is skipped while the entries added since
/// the last one are under a sixteenth of its size.
const CHECKPOINT_ENTRIES: usize = 500;

/// The first line of a journal, which says what table its changes apply to.
#[derive(Serialize, Deserialize)]
struct Header {
    version: u64,
    path: String,
    sheet: Option<String>,
    #[serde(rename = "stamp")]
    fingerprint: Fingerprint,
    /// The reading options other than the sheet, as they are written on the command line.
    options: Vec<String>,
    /// The number of rows in the file.
    #[serde(default)]
    rows: Option<u64>,
    /// The number of entries that were written atomically with the header.
    #[serde(default)]
    entries: usize,
    /// In a private journal, the checksum of the shared journal that its file had, if any.
    #[serde(default)]
    inherited: Option<u32>,
}

/// The writer of one file's journal.
pub(super) struct Journal {
    folder: PathBuf,
    header: Header,
    is_shared: bool,
    numbering: Numbering,
    /// The path of the journal, if it exists on disk.
    path: Option<PathBuf>,
    /// The open end of the journal. Without it, the next write recreates the journal.
    tail: Option<Tail>,
    /// Whether the journal on disk and the table's changes differ, so that the next write must be a
    /// checkpoint.
    is_behind: bool,
    /// The size of the last entry, if it could not be written.
    failed_bytes: Option<usize>,
}

/// An open journal file, to which entries are appended.
struct Tail {
    file: Arc<File>,
    /// The offset at which the last complete entry ends.
    length: u64,
    /// The length that the file was created with.
    first_length: u64,
    /// The number of entries appended since the file was created.
    added: usize,
}

impl Tail {
    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        (&*self.file).seek(SeekFrom::Start(self.length))?;
        (&*self.file).write_all(bytes)
    }

    /// Truncates the file after its last complete entry.
    fn roll_back(&self) -> io::Result<()> {
        self.file.set_len(self.length).and_then(|()| self.file.sync_data())
    }

    fn needs_checkpoint(&self) -> bool {
        self.added.is_multiple_of(CHECKPOINT_ENTRIES)
            && self.added > 0
            && self.length - self.first_length >= self.first_length / 16
    }
}

impl Journal {
    /// Creates a private journal in `folder` for the file at `path`. Nothing is written until there
    /// is a change.
    pub(super) fn new(
        folder: &Path,
        path: &Path,
        fingerprint: Fingerprint,
        options: &Options,
    ) -> Self {
        let given = options
            .given()
            .filter(|(name, _)| *name != "sheet")
            .map(|(name, value)| format!("--{name} {value:?}"));
        let header = Header {
            version: VERSION,
            path: resolve(path).display().to_string(),
            sheet: options.sheet.clone(),
            fingerprint,
            options: given.collect(),
            rows: None,
            entries: 0,
            inherited: None,
        };
        Self {
            folder: folder.to_owned(),
            header,
            is_shared: false,
            numbering: Numbering::default(),
            path: None,
            tail: None,
            is_behind: false,
            failed_bytes: None,
        }
    }

    /// Creates a shared journal in the side folder of the file at `path`. It records only the
    /// file's name, so the two can be moved together.
    pub(super) fn shared(path: &Path, fingerprint: Fingerprint, options: &Options) -> Self {
        let mut journal = Self::new(Path::new(""), path, fingerprint, options);
        journal.is_shared = true;
        journal.restart(path, fingerprint);
        journal
    }

    /// Returns whether the file at `path` has a shared journal on disk.
    pub(super) fn has_shared(path: &Path) -> bool {
        !list_shared(path).is_empty()
    }

    /// Returns the journal's path, if it is a shared journal and exists on disk.
    pub(super) fn shared_path(&self) -> Option<&Path> {
        self.path.as_deref().filter(|_| self.is_shared)
    }

    /// Returns the prefix of the names of all the journals of this journal's file.
    fn prefix(&self) -> String {
        format!("{:08x}-", frame::checksum(self.header.path.as_bytes()))
    }

    /// Continues from the shared journal `found`, whose replay made the changes `done` and produced
    /// `draft`.
    pub(super) fn inherit(
        &mut self,
        found: &FoundJournal,
        draft: &Draft,
        done: &[Change],
    ) -> io::Result<()> {
        self.numbering.log(draft, done).map_err(io::Error::other)?;
        self.is_behind = true;
        if !self.is_shared {
            self.header.inherited = Some(found.checksum);
            return Ok(());
        }
        found.keep_if_damaged()?;
        unmark_saved(&found.path);
        self.path = Some(found.path.clone());
        // If the checkpoint cannot be written, the existing journal is still valid.
        let _ = self.add(draft, &[]);
        Ok(())
    }

    /// Appends the changes `done`, which produced `draft`, as one entry.
    ///
    /// If this fails, a shared journal is unchanged, and the caller must refuse the write. A
    /// private journal catches up at the next write.
    pub(super) fn add(&mut self, draft: &Draft, done: &[Change]) -> io::Result<()> {
        self.check_place().inspect_err(|_| self.failed_bytes = Some(0))?;
        if draft.unsaved().count() == 0 {
            return self.clear();
        } else if done.is_empty() && !self.is_behind {
            return Ok(());
        }
        let (known_rows, mut bytes) = (self.numbering.len(), 0);
        let logged = self.numbering.log(draft, done).map_err(io::Error::other);
        let outcome = logged.and_then(|logged| self.store(draft, logged, &mut bytes));
        self.failed_bytes = outcome.is_err().then_some(bytes);
        match &outcome {
            Ok(()) => self.is_behind = false,
            Err(_) if self.is_shared => self.numbering.truncate(known_rows),
            Err(_) => self.is_behind = true,
        }
        outcome
    }

    /// Fails if the file of a shared journal has been moved or deleted, because nobody would then
    /// find the journal.
    fn check_place(&self) -> io::Result<()> {
        if self.is_shared && !self.folder.with_file_name(&self.header.path).is_file() {
            return Err(io::Error::other("the file has been moved or deleted"));
        }
        Ok(())
    }

    /// Appends `logged` as an entry, or recreates the journal if it cannot be appended to. Sets
    /// `bytes` to the entry's size, even on failure.
    fn store(
        &mut self,
        draft: &Draft,
        logged: Vec<LoggedChange>,
        bytes: &mut usize,
    ) -> io::Result<()> {
        let mut framed = Vec::new();
        frame::append(&mut framed, &entry::write(&logged).map_err(io::Error::other)?);
        *bytes = framed.len();
        let is_in_place =
            |tail: &&mut Tail| self.path.as_ref().is_some_and(|path| names(path, &tail.file));
        let Some(tail) = self.tail.as_mut().filter(is_in_place).filter(|_| !self.is_behind) else {
            let is_first = self.path.is_none() && !self.is_behind;
            return if is_first { self.create(draft, &[logged]) } else { self.checkpoint(draft) };
        };
        let file = Arc::clone(&tail.file);
        let written = tail
            .write(&framed)
            .and_then(|()| if self.is_shared { file.sync_data() } else { Ok(()) });
        if let Err(error) = written {
            self.is_behind |= tail.roll_back().is_err();
            return Err(error);
        } else if !self.is_shared {
            // The entry already survives a crash of this process. The sync, which makes it survive
            // a power cut, need not delay the write.
            blocking::unblock(move || file.sync_data()).detach();
        }
        (tail.length, tail.added) = (tail.length + framed.len() as u64, tail.added + 1);
        if tail.needs_checkpoint() {
            // The write is safe either way, and the checkpoint is tried again later.
            let _ = self.checkpoint(draft);
        }
        Ok(())
    }

    fn checkpoint(&mut self, draft: &Draft) -> io::Result<()> {
        self.create(draft, &self.numbering.checkpoint(draft).map_err(io::Error::other)?)
    }

    /// Atomically replaces the journal on disk with one that has these `entries`.
    fn create(&mut self, draft: &Draft, entries: &[Vec<LoggedChange>]) -> io::Result<()> {
        (self.header.rows, self.header.entries) = (Some(draft.saved_rows()), entries.len());
        let header = serde_json::to_string(&self.header)?;
        let mut bytes = format!("{header}\n").into_bytes();
        for body in [entry::write_header(&header)]
            .into_iter()
            .chain(entries.iter().map(|changes| entry::write(changes)))
        {
            frame::append(&mut bytes, &body.map_err(io::Error::other)?);
        }
        let name = || format!("{}{:016x}.{EXTENSION}", self.prefix(), fastrand::u64(..));
        let path = self.path.clone().unwrap_or_else(|| self.folder.join(name()));
        // A shared journal gets the permissions of its file.
        let like = self.is_shared.then(|| self.folder.with_file_name(&self.header.path));
        let (file, length) =
            (side_folder::write(&path, &bytes, like.as_deref())?, bytes.len() as u64);
        self.path = Some(path);
        self.tail = Some(Tail { file: Arc::new(file), length, first_length: length, added: 0 });
        Ok(())
    }

    /// Returns whether the last write could not be journalled, and no write or probe has succeeded
    /// since.
    pub(super) fn is_failing(&self) -> bool {
        self.failed_bytes.is_some()
    }

    /// Tests whether an entry as large as the last failed one could now be written. Does nothing if
    /// no write has failed.
    pub(super) fn probe(&mut self) -> io::Result<()> {
        /// The largest probe. The failure of a larger write says little about the next one.
        const MAX_BYTES: usize = 64 << 10;
        let Some(bytes) = self.failed_bytes else { return Ok(()) };
        self.check_place()?;
        let zeros = vec![0; bytes.min(MAX_BYTES)];
        if let Some(tail) = self.tail.as_ref().filter(|_| !self.is_behind) {
            tail.write(&zeros).and_then(|()| tail.file.sync_data()).and(tail.roll_back())?;
        } else {
            let path = self.folder.join(".tmp-probe");
            side_folder::write(&path, &zeros, None)?;
            side_folder::remove(&path);
        }
        self.failed_bytes = None;
        Ok(())
    }

    /// Empties the journal after a save, and points it at the saved file at `path`.
    pub(super) fn restart(&mut self, path: &Path, fingerprint: Fingerprint) {
        // If the journal cannot be removed, its `.saved` marker shows that it is obsolete.
        let _ = self.clear();
        (self.path, self.tail, self.is_behind) = (None, None, false);
        (self.numbering, self.header.fingerprint, self.header.inherited) =
            (Numbering::default(), fingerprint, None);
        let path = resolve(path);
        if self.is_shared {
            self.folder = side_folder::of(&path);
            self.header.path = path.file_name().unwrap_or_default().to_string_lossy().into();
        } else {
            self.header.path = path.display().to_string();
        }
    }

    /// Removes the journal from the disk.
    pub(super) fn clear(&mut self) -> io::Result<()> {
        if let Some(path) = &self.path {
            match std::fs::remove_file(path) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => drop(side_folder::sync_parent(path)),
            }
            unmark_saved(path);
        }
        (self.path, self.tail, self.numbering) = (None, None, Numbering::default());
        (self.is_behind, self.failed_bytes) = (false, None);
        Ok(())
    }
}

impl Drop for Journal {
    /// Unlocks the journal, whose lock a background sync would otherwise keep.
    fn drop(&mut self) {
        if let Some(tail) = &self.tail {
            let _ = tail.file.unlock();
        }
    }
}
