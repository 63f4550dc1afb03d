//! Where an open file's changes go: to a journal as they are made, and into the file when it is saved.

use std::path::Path;

use quadrille_core::edit::{Change, Draft, Written};
use quadrille_core::{Context, Engine, Error, Progress};

use super::FileSource;
use super::inherited::Inherited;
use super::journal::{self, FoundJournal, Journal, list_shared};
use super::save::{JournalHooks, SaveTarget};
use crate::bytes::{FileError, FileLock, Fingerprint, resolve, side_folder};
use crate::format::text::Kind;

pub(super) struct Storage {
    pub(super) save_target: SaveTarget,
    journal: Option<Journal>,
    /// The file's lock, if it is held. Each write is then final.
    lock: Option<FileLock>,
    /// If it is not held, the journals that a server has left beside it.
    inherited: Inherited,
}

/// A private journal of an earlier run, with its changes for as long as they can be written.
pub(super) struct Recovered {
    pub(super) journal: FoundJournal,
    pub(super) changes: Option<Vec<Change>>,
}

impl Storage {
    /// Puts the writes of any journal beside the file into `engine`, which has the file's table.
    /// Also gives what an earlier run has left unsaved in a private journal.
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

    /// Whether it has writes from a server's journal that the file lacks.
    pub(super) fn has_inherited(&self) -> bool {
        self.inherited.journal().is_some()
    }

    /// Journals the write that has made `draft`. If that fails for a held file, the write must be refused.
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

    /// Whether the journal of a held file could not take the last write.
    pub(super) fn is_failing(&self) -> bool {
        self.lock.is_some() && self.journal.as_ref().is_some_and(Journal::is_failing)
    }

    /// Tries whether a journal that has failed could take a write now.
    pub(super) fn probe(&mut self) -> Result<(), Error> {
        self.journal
            .iter_mut()
            .try_for_each(Journal::probe)
            .map_err(|error| unavailable("", &error))
    }

    /// Saves the table of `engine`, whose columns are of `kinds` if it is text. Gives notes on it.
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
        // No server may start between the check of its journal and the removal of that.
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

    /// Removes the journal, and keeps none from now on.
    pub(super) fn abandon(&mut self) {
        if let Some(mut journal) = self.journal.take() {
            let _ = journal.clear();
        }
    }
}

/// The text of some errors has a path, which is left out.
fn unavailable(lead: &str, error: &std::io::Error) -> Error {
    let text = error.to_string();
    let cause = text.split(" at path ").next().unwrap_or_default();
    Error::Unavailable(format!("{lead}the journal beside the file cannot be written ({cause})"))
}

/// The changes in an earlier run's `private` journal, as they are to be written to `engine`.
///
/// That journal starts from the file itself, so they first `undo` what `engine` has inherited.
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
