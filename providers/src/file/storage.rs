//! Stores an open file's changes: in a journal as they are made, and in the file when it is saved.

use std::path::Path;

use quadrille_core::edit::{Change, Draft, Written};
use quadrille_core::{Context, Engine, Error, Progress};

use super::FileSource;
use super::inherited::Inherited;
use super::journal::{self, FoundJournal, Journal, list_shared};
use super::save::{JournalHooks, SaveTarget};
use crate::bytes::{FileError, FileLock, Fingerprint, resolve, side_folder};
use crate::format::text::Kind;

/// The journal, the lock and the save target of an open file.
pub(super) struct Storage {
    pub(super) save_target: SaveTarget,
    journal: Option<Journal>,
    /// The file's lock, if the file is write-through. Each write must then reach the journal before
    /// it returns.
    lock: Option<FileLock>,
    /// The shared journals that a server has left. Empty if this process has the lock, and so owns
    /// them.
    inherited: Inherited,
}

/// A private journal that an earlier run has left, whose changes are offered to the user.
pub(super) struct Recovered {
    pub(super) journal: FoundJournal,
    /// The changes to offer, or `None` once a new write has made them inapplicable.
    pub(super) changes: Option<Vec<Change>>,
}

impl Storage {
    /// Applies the writes in the file's shared journal to `engine`, which has the file's table.
    /// Also returns any changes that an earlier run left unsaved in a private journal.
    pub(super) fn open(
        source: &FileSource,
        save_target: SaveTarget,
        lock: Option<FileLock>,
        engine: &Engine,
        notes: &mut Vec<String>,
    ) -> Result<(Self, Option<Recovered>), FileError> {
        let FileSource { path, options, journals, .. } = source;
        let shared = save_target.fingerprint.filter(|_| save_target.can_save_in_place());
        let shared = shared.map(|fingerprint| Journal::shared(path, fingerprint, options));
        let listing = list_shared(path);
        let mut search =
            shared.as_ref().map(|journal| journal.search(path, engine)).unwrap_or_default();
        if let (Some(_), [refusal, ..]) = (&lock, &search.refusals[..]) {
            return Err(FileError::new(refusal.clone()));
        }
        notes.extend(search.refusals.iter().chain(&search.notes).cloned());
        let private = journals.as_ref().zip(save_target.fingerprint);
        let private =
            private.map(|(folder, fingerprint)| Journal::new(folder, path, fingerprint, options));
        let (mut journal, mut undo) = (if lock.is_some() { shared } else { private }, Vec::new());
        if lock.is_some() {
            search.remove_obsolete();
            side_folder::sweep(&side_folder::of(path));
        }
        if let Some(found) = &mut search.found {
            let replayed = found.replay(engine, notes);
            notes.extend((!replayed.changes.is_empty()).then(|| {
                "it is read with the writes that a server has answered and not yet saved in it"
                    .into()
            }));
            journal
                .iter_mut()
                .try_for_each(|journal| journal.inherit(found, &engine.draft(), &replayed.done))?;
            undo = replayed.undo;
        }
        let (inherited, recovered) = match (&lock, &journal) {
            (Some(_), _) => (Inherited::default(), None),
            (None, private) => {
                let recovered = private
                    .as_ref()
                    .and_then(|journal| recover(journal, path, engine, undo, notes));
                (Inherited { listing, search }, recovered)
            }
        };
        Ok((Self { save_target, journal, lock, inherited }, recovered))
    }

    /// Returns whether the table has writes from a server's journal that the file lacks.
    pub(super) fn has_inherited(&self) -> bool {
        self.inherited.journal().is_some()
    }

    /// Adds the write that produced `draft` to the journal. A failure is an error where each write
    /// must be durable before it returns, and elsewhere only a warning in `written`.
    pub(super) fn record(&mut self, draft: &Draft, written: &mut Written) -> Result<(), Error> {
        match self.journal.as_mut().map(|journal| journal.add(draft, &written.done)) {
            Some(Err(error)) if self.lock.is_some() => return Err(unavailable("nothing was changed, because ", &error)),
            Some(Err(error)) => written.notes.push(format!(
                "until it is saved, it could be lost in a crash: the journal cannot be written ({error})"
            )),
            _ => {}
        }
        Ok(())
    }

    /// Returns whether the last write to a write-through file could not be journalled.
    pub(super) fn is_failing(&self) -> bool {
        self.lock.is_some() && self.journal.as_ref().is_some_and(Journal::is_failing)
    }

    /// Tests whether a journal that failed can now be written again.
    pub(super) fn probe(&mut self) -> Result<(), Error> {
        self.journal
            .iter_mut()
            .try_for_each(Journal::probe)
            .map_err(|error| unavailable("", &error))
    }

    /// Saves the table of `engine` and starts its journal afresh. Returns notes for the user. For a
    /// text file, `kinds` has the type and notation of each column.
    pub(super) fn save(
        &mut self,
        to: Option<&Path>,
        engine: &Engine,
        kinds: &[Kind],
        progress: &Progress,
    ) -> Result<Vec<String>, Error> {
        let path = self.save_target.path.clone();
        let is_in_place = to.is_none_or(|to| resolve(to) == resolve(&path))
            && self.save_target.can_save_in_place();
        let refusal =
            |why: &dyn std::fmt::Display| format!("cannot save {}: {why}", path.display());
        let retired =
            self.journal.as_ref().and_then(Journal::shared_path).or(self.inherited.journal());
        let retired = retired.filter(|_| is_in_place).map(Path::to_owned);
        // The lock stops a server from starting between the check of its journal and the journal's
        // removal.
        let needs_lock = is_in_place && self.lock.is_none() && !self.inherited.listing.is_empty();
        let mut temporary_lock = needs_lock
            .then(|| FileLock::take(&path))
            .transpose()
            .map_err(|error| Error::Source(refusal(&error)))?;
        let (is_write_through, inherited, save_target) =
            (self.lock.is_some(), &self.inherited, &mut self.save_target);
        let check = || {
            if is_in_place && !is_write_through {
                inherited.check(&path).map_err(|why| Error::Conflict(refusal(&why)))
            } else {
                Ok(())
            }
        };
        let mark = |fingerprint: Fingerprint| {
            retired.iter().try_for_each(|journal| journal::mark_saved(journal, fingerprint))
        };
        let hooks = JournalHooks {
            is_locked: is_in_place && (is_write_through || needs_lock),
            check: &check,
            mark: retired.as_ref().map(|_| &mark as _),
        };
        needs_lock.then(check).transpose()?;
        let mut save = || save_target.save(to, engine, kinds, &hooks, progress);
        let saved = match self.lock.as_mut().or(temporary_lock.as_mut()) {
            Some(lock) => lock.relock_after(&path, save),
            None => save(),
        };
        let notes = saved
            .inspect_err(|_| retired.iter().for_each(|journal| journal::unmark_saved(journal)))?;
        if is_in_place {
            self.inherited.retire();
        }
        self.inherited =
            Inherited { listing: list_shared(&self.save_target.path), ..Inherited::default() };
        engine.mark_saved();
        if let Some(journal) = &mut self.journal {
            journal
                .restart(&self.save_target.path, self.save_target.fingerprint.unwrap_or_default());
        }
        if let Some(lock) = self.lock.as_mut().filter(|_| !is_in_place)
            && let Ok(moved) = FileLock::take(&self.save_target.path)
        {
            *lock = moved;
        }
        Ok(notes)
    }

    /// Deletes the journal, and stops journalling.
    pub(super) fn abandon(&mut self) {
        if let Some(mut journal) = self.journal.take() {
            let _ = journal.clear();
        }
    }
}

/// Converts a journal's I/O `error` into one for clients, starting with `lead`. Any path in its
/// text is removed.
fn unavailable(lead: &str, error: &std::io::Error) -> Error {
    let text = error.to_string();
    let cause = text.split(" at path ").next().unwrap_or_default();
    Error::Unavailable(format!("{lead}the journal beside the file cannot be written ({cause})"))
}

/// Finds a `private` journal of an earlier run, and returns its changes in a form that can be
/// written to `engine`.
///
/// That journal starts from the file's own rows, so the changes begin with `undo`, which reverts
/// the writes that `engine` has inherited.
fn recover(
    private: &Journal,
    path: &Path,
    engine: &Engine,
    mut undo: Vec<Change>,
    notes: &mut Vec<String>,
) -> Option<Recovered> {
    let (search, trial) = (private.search(path, engine), engine.fork());
    notes.extend(search.refusals);
    let mut journal = search.found?;
    trial.write_checked(&Context::default(), &undo, |_, _| Ok(())).ok()?;
    let changes = journal.replay(&trial, notes).changes;
    if changes.is_empty() {
        journal.retire();
        return None;
    }
    undo.extend(changes);
    Some(Recovered { journal, changes: Some(undo) })
}
