//! Keeps a file's unsaved changes on disk, so that they can be had back after a crash.
//!
//! A journal is a line of JSON that says what it is of, and then entries: see [`frame`] and
//! [`entry`]. From version 2, the first entry is a copy of that line, so that either can be damaged.
//! Each further entry is one write, or a part of a *checkpoint*: the fewest changes that have the
//! effect of all the writes before it.
//!
//! A journal that is *beside* its file, in the side folder, holds writes that are final. Anyone who
//! opens the file gets them. Any other journal is private, and its owner holds a lock on it.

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
/// A checkpoint is due after this many entries, once they are a sixteenth of the last one's size.
const CHECKPOINT_ENTRIES: usize = 500;

#[derive(Serialize, Deserialize)]
struct Header {
    version: u64,
    path: String,
    sheet: Option<String>,
    #[serde(rename = "stamp")]
    fingerprint: Fingerprint,
    /// The other options that the file was read with, as on the command line.
    options: Vec<String>,
    /// How many rows the file has.
    #[serde(default)]
    rows: Option<u64>,
    /// How many entries were written together with the header.
    #[serde(default)]
    entries: usize,
    /// In a private journal, the checksum of the journal beside the file, if there was one.
    #[serde(default)]
    inherited: Option<u32>,
}

pub(super) struct Journal {
    folder: PathBuf,
    header: Header,
    is_shared: bool,
    numbering: Numbering,
    /// Where it is, if it is on disk.
    path: Option<PathBuf>,
    /// What entries are added to. Without it, the next write starts the journal anew.
    tail: Option<Tail>,
    /// Whether the draft has changes that the journal on disk lacks, or the other way round.
    is_behind: bool,
    /// The size of the last entry, if that could not be written.
    failed_bytes: Option<usize>,
}

struct Tail {
    file: Arc<File>,
    /// Where the last whole entry ends.
    length: u64,
    /// The length that the file was created with, and how many entries have been added since.
    first_length: u64,
    added: usize,
}

impl Tail {
    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        (&*self.file).seek(SeekFrom::Start(self.length))?;
        (&*self.file).write_all(bytes)
    }

    /// Takes away whatever follows the last whole entry.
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
    /// A private journal in `folder` for the file at `path`. Nothing is written until there is a change.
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

    /// The journal in the side folder of the file at `path`, with which it can be moved.
    pub(super) fn shared(path: &Path, fingerprint: Fingerprint, options: &Options) -> Self {
        let mut journal = Self::new(Path::new(""), path, fingerprint, options);
        journal.is_shared = true;
        journal.restart(path, fingerprint);
        journal
    }

    /// Whether the file at `path` has a journal beside it.
    pub(super) fn has_shared(path: &Path) -> bool {
        !list_shared(path).is_empty()
    }

    /// Where it is on disk, if it is a journal beside its file.
    pub(super) fn shared_path(&self) -> Option<&Path> {
        self.path.as_deref().filter(|_| self.is_shared)
    }

    /// How the names of this file's journals begin.
    fn prefix(&self) -> String {
        format!("{:08x}-", frame::checksum(self.header.path.as_bytes()))
    }

    /// Takes note of what was `done` to make `draft` by replaying the journal that was `found` beside the file.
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
        // If there is no room for a checkpoint, the journal that is there still holds.
        let _ = self.add(draft, &[]);
        Ok(())
    }

    /// Adds the write that was `done` to make `draft`.
    ///
    /// If that fails, a journal beside its file is as it was, and the write must be refused. A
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

    /// Nobody would find a journal beside a file that has been moved away.
    fn check_place(&self) -> io::Result<()> {
        if self.is_shared && !self.folder.with_file_name(&self.header.path).is_file() {
            return Err(io::Error::other("the file has been moved or deleted"));
        }
        Ok(())
    }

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
            // It already outlives this process. Nobody need wait while it is made to outlive a power cut.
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

    /// Replaces the journal on disk by one with these `entries`, whole or not at all.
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
        // Whoever may read the file may read what has been written to it.
        let like = self.is_shared.then(|| self.folder.with_file_name(&self.header.path));
        let (file, length) =
            (side_folder::write(&path, &bytes, like.as_deref())?, bytes.len() as u64);
        self.path = Some(path);
        self.tail = Some(Tail { file: Arc::new(file), length, first_length: length, added: 0 });
        Ok(())
    }

    /// Whether the last write could not be added, and there has been no sign since that the next could.
    pub(super) fn is_failing(&self) -> bool {
        self.failed_bytes.is_some()
    }

    /// If the last write could not be added, tries whether one of its size could be now.
    pub(super) fn probe(&mut self) -> io::Result<()> {
        /// A larger write that fails says little about the next one.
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

    /// Starts again from the file at `path`, as it has just been saved.
    pub(super) fn restart(&mut self, path: &Path, fingerprint: Fingerprint) {
        // If the journal stays, its mark says that it is done with.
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
    /// A flush that is still under way would hold the lock.
    fn drop(&mut self) {
        if let Some(tail) = &self.tail {
            let _ = tail.file.unlock();
        }
    }
}
