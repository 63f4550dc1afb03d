//! Keeps a file's unsaved changes on disk, so that they can be had back after a crash.
//!
//! A journal is a line of JSON that says what it is of, and then one [`entry`] for each write. It
//! numbers rows as they will be numbered when the file is next opened. Its owner holds a lock on it.
//!
//! One that is *beside* its file holds writes that are final, and that anyone who opens the file gets.

mod entry;

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quadrille_core::edit::{Assignment, Change, Content, Draft, Rows};
use serde::{Deserialize, Serialize};

use super::Options;
use super::stamp::Stamp;
use crate::replace::resolve;

const VERSION: u64 = 1;
const EXTENSION: &str = "journal";

#[derive(Serialize, Deserialize)]
struct Header {
    version: u64,
    path: String,
    sheet: Option<String>,
    stamp: Stamp,
    /// The other options that the file was read with, as on the command line.
    options: Vec<String>,
}

pub(super) struct Journal {
    folder: PathBuf,
    header: Header,
    file: Option<(PathBuf, Arc<File>)>,
    /// The journal's number for each row that is not among the saved ones.
    added: HashMap<u64, u64>,
    /// Whether a write is missing from it, so that no later one can follow.
    is_broken: bool,
    is_beside: bool,
}

/// The journal of an earlier run.
pub(super) struct Recovered {
    path: PathBuf,
    _lock: File,
    pub(super) changes: Option<Vec<Change>>,
}

impl Recovered {
    pub(super) fn forget(self) {
        let _ = fs::remove_file(&self.path);
        // Only a folder beside a file is hidden, and it goes only if it is empty.
        let _ = self
            .path
            .parent()
            .filter(|folder| folder.extension().is_some_and(|end| end == "quadrille"))
            .map(fs::remove_dir);
    }
}

impl Journal {
    /// Nothing is written until there is a change.
    pub(super) fn new(folder: &Path, path: &Path, stamp: Stamp, options: &Options) -> Self {
        let given = options
            .given()
            .filter(|(name, _)| *name != "sheet")
            .map(|(name, value)| format!("--{name} {value:?}"));
        let header = Header {
            version: VERSION,
            path: resolve(path).display().to_string(),
            sheet: options.sheet.clone(),
            stamp,
            options: given.collect(),
        };
        Self {
            folder: folder.to_owned(),
            header,
            file: None,
            added: HashMap::new(),
            is_broken: false,
            is_beside: false,
        }
    }

    /// One in a hidden folder next to the file, with which it can be moved.
    pub(super) fn beside(path: &Path, stamp: Stamp, options: &Options) -> Self {
        let path = resolve(path);
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let mut journal =
            Self::new(&path.with_file_name(format!(".{name}.quadrille")), &path, stamp, options);
        (journal.header.path, journal.is_beside) = (name.into(), true);
        journal
    }

    /// Whether the file at `path` has one beside it.
    pub(super) fn is_beside(path: &Path) -> bool {
        let entries = Self::beside(path, Stamp::default(), &Options::default()).folder.read_dir();
        let mut paths = entries.into_iter().flatten().flatten().map(|entry| entry.path());
        paths.any(|path| path.extension().is_some_and(|extension| extension == EXTENSION))
    }

    /// How the names of this file's journals begin.
    fn prefix(&self) -> String {
        let mut sum = flate2::Crc::new();
        sum.update(self.header.path.as_bytes());
        format!("{:08x}-", sum.sum())
    }

    /// The newest journal of this file that has no owner. `notes` gets word of any that cannot be used.
    pub(super) fn recover(&self, notes: &mut Vec<String>) -> Option<Recovered> {
        let (prefix, entries) = (self.prefix(), self.folder.read_dir().ok()?.flatten());
        let mut paths: Vec<PathBuf> = entries
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(&prefix))
            .map(|entry| entry.path())
            .collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == EXTENSION));
        paths.sort_by_cached_key(|path| {
            path.metadata().and_then(|metadata| metadata.modified()).ok()
        });
        paths.into_iter().rev().find_map(|path| {
            self.read(&path).unwrap_or_else(|why| {
                notes.push(format!(
                    "the unsaved changes in {} are not offered back, because {why}",
                    path.display()
                ));
                None
            })
        })
    }

    fn read(&self, path: &Path) -> Result<Option<Recovered>, String> {
        let unreadable = |error: &dyn std::fmt::Display| format!("they cannot be read ({error})");
        let (mut file, mut bytes) =
            (File::open(path).map_err(|error| unreadable(&error))?, Vec::new());
        if !self.is_beside && matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            return Ok(None);
        }
        file.read_to_end(&mut bytes).map_err(|error| unreadable(&error))?;
        let Some(end) = memchr::memchr(b'\n', &bytes) else { return Ok(None) };
        let header: serde_json::Value =
            serde_json::from_slice(&bytes[..end]).map_err(|error| unreadable(&error))?;
        if header["version"] != VERSION {
            return Err(format!(
                "they are in version {} of the journal, and this Quadrille reads version {VERSION}. Upgrade it",
                header["version"]
            ));
        }
        let (header, own) =
            (Header::deserialize(header).map_err(|error| unreadable(&error))?, &self.header);
        if (&header.path, &header.sheet) != (&own.path, &own.sheet) {
            return Ok(None);
        } else if header.stamp != own.stamp && self.is_beside {
            return Err("the file has changed since. Put back the file as it was, or delete that journal to give them up".into());
        } else if header.stamp != own.stamp {
            let aside = path.with_extension("outdated");
            let _ = fs::rename(path, &aside);
            return Err(format!(
                "the file has changed since. They are now kept as {}",
                aside.display()
            ));
        } else if header.options != own.options {
            let options = if header.options.is_empty() {
                "no options".into()
            } else {
                header.options.join(" ")
            };
            return Err(format!("the file was then read with {options}. Open it that way again"));
        }
        let changes = entry::read_all(&bytes[end + 1..]).map_err(|error| unreadable(&error))?;
        Ok((!changes.is_empty()).then(|| Recovered {
            path: path.to_owned(),
            _lock: file,
            changes: Some(changes),
        }))
    }

    /// Adds the write that was `done` to make `draft`.
    pub(super) fn add(&mut self, draft: &Draft, done: &[Change]) -> io::Result<()> {
        if draft.unsaved().count() == 0 {
            self.clear();
            return Ok(());
        } else if std::mem::replace(&mut self.is_broken, true) {
            return Err(io::Error::other("an earlier change is missing from it"));
        }
        let mut changes = Vec::new();
        for change in done {
            self.renumber(draft, change, &mut changes)?;
        }
        let (entry, file) = (entry::write(&changes).map_err(io::Error::other)?, self.file()?);
        (&*file).write_all(&entry)?;
        if self.is_beside {
            file.sync_data()?;
        } else {
            // It already outlives this process. Nobody need wait while it is made to outlive a power cut.
            blocking::unblock(move || file.sync_data()).detach();
        }
        self.is_broken = false;
        Ok(())
    }

    fn renumber(
        &mut self,
        draft: &Draft,
        change: &Change,
        changes: &mut Vec<Change>,
    ) -> io::Result<()> {
        let (Change::Update { rows: Rows::Numbers(numbers), .. }
        | Change::Delete(Rows::Numbers(numbers))
        | Change::Restore(numbers)) = change
        else {
            return Err(io::Error::other("a change does not number its rows"));
        };
        let (mut known, mut new) = (Vec::with_capacity(numbers.len()), Vec::new());
        for (number, position) in numbers.iter().zip(draft.positions(numbers)) {
            match position.map(|position| position + 1).or_else(|| self.added.get(number).copied())
            {
                Some(own) => known.push(own),
                None => new.push(*number),
            }
        }
        changes.push(match change {
            Change::Update { set, .. } => Change::update(Rows::Numbers(known.into()), set.clone()),
            Change::Delete(_) => Change::Delete(Rows::Numbers(known.into())),
            _ => Change::Restore(known.into()),
        });
        // The file has none of these rows, so the journal must hold their values.
        if !new.is_empty() {
            let values = |(place, column): (usize, &quadrille_query::Column)| {
                draft.take(place, &new).map(|(values, strays)| {
                    Assignment::new(&column.name, Content::Each(values, strays))
                })
            };
            let set =
                draft.schema().columns().iter().enumerate().map(values).collect::<Result<_, _>>();
            changes.push(Change::Insert { rows: new.len(), set: set.map_err(io::Error::other)? });
            let first = draft.saved_rows() + self.added.len() as u64 + 1;
            self.added.extend(new.into_iter().zip(first..));
        }
        Ok(())
    }

    fn file(&mut self) -> io::Result<Arc<File>> {
        if let Some((_, file)) = &self.file {
            return Ok(Arc::clone(file));
        }
        fs::create_dir_all(&self.folder)?;
        let (prefix, suffix) = (self.prefix(), format!(".{EXTENSION}"));
        let (mut file, path) = tempfile::Builder::new()
            .prefix(&prefix)
            .suffix(&suffix)
            .tempfile_in(&self.folder)?
            .keep()?;
        if self.is_beside {
            // Whoever may read the file may read what has been written to it.
            let own = self.folder.with_file_name(&self.header.path).metadata();
            let _ = own.and_then(|own| file.set_permissions(own.permissions()));
        } else {
            let _ = file.try_lock();
        }
        writeln!(file, "{}", serde_json::to_string(&self.header)?)?;
        Ok(Arc::clone(&self.file.insert((path, Arc::new(file))).1))
    }

    /// Starts again from the file as it has just been saved.
    pub(super) fn restart(&mut self, path: &Path, stamp: Stamp) {
        self.clear();
        self.header.stamp = stamp;
        if !self.is_beside {
            self.header.path = resolve(path).display().to_string();
        }
    }

    pub(super) fn clear(&mut self) {
        if let Some((path, _)) = self.file.take() {
            let _ = fs::remove_file(path);
            let _ = self.is_beside.then(|| fs::remove_dir(&self.folder));
        }
        (self.added, self.is_broken) = (HashMap::new(), false);
    }
}

impl Drop for Journal {
    /// A flush that is still under way would hold the lock.
    fn drop(&mut self) {
        if let Some((_, file)) = &self.file {
            let _ = file.unlock();
        }
    }
}
