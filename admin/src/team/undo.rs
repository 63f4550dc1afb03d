//! The data that undoes each recent write.
//!
//! Undo data can contain values that the writer may not see. So the team keeps it in memory, and
//! gives the writer only an id.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use quadrille_core::edit::Change;
use quadrille_core::locale::tr;
use quadrille_core::{Context, Error};

use super::audit::trail::TrashMoves;
use super::effect::{Effect, Outcome};
use super::lock;
use super::store::random_name;
use super::write::PreparedWrite;

/// How many writes can be undone. Beyond this, the oldest are forgotten.
const MAX_WRITES: usize = 5000;
/// How many cells the undo data may hold in all. Beyond this, the oldest writes are forgotten.
const MAX_CELLS: usize = 1_000_000;

/// The data that undoes one write.
pub(super) struct Undo {
    /// The changes that the source gave to take the write back.
    pub(super) changes: Vec<Change>,
    /// The entries of the audit trail that undoing takes out of the trash, or puts back.
    pub(super) trash_moves: TrashMoves,
    /// What the write did.
    pub(super) outcome: Arc<Outcome>,
}

impl Undo {
    /// Returns the write that does the undoing.
    pub(super) fn prepare(&self) -> PreparedWrite {
        PreparedWrite {
            changes: self.changes.clone(),
            effects: self.outcome.effects.iter().map(Effect::reversed).collect(),
            trash_moves: self.trash_moves.clone(),
            trash_only: self.outcome.trash_only.clone(),
        }
    }
}

struct Entry {
    id: String,
    user: Option<String>,
    resource: String,
    undo: Arc<Undo>,
}

#[derive(Default)]
struct Entries {
    oldest_first: VecDeque<Entry>,
    /// How many cells the entries hold in all.
    cells: usize,
}

/// The undo data of a team's latest writes, by id.
#[derive(Default)]
pub(super) struct UndoStore(Mutex<Entries>);

impl UndoStore {
    /// Stores `undo` for the user of `context`, and returns the id with which only they get it back.
    pub(super) fn put(
        &self,
        undo: Undo,
        context: &Context,
        resource: &str,
    ) -> Result<String, Error> {
        let (id, mut entries) = (random_name::<16>()?, lock(&self.0));
        entries.cells += undo.outcome.cell_count();
        while (entries.cells > MAX_CELLS || entries.oldest_first.len() >= MAX_WRITES)
            && let Some(oldest) = entries.oldest_first.pop_front()
        {
            entries.cells -= oldest.undo.outcome.cell_count();
        }
        entries.oldest_first.push_back(Entry {
            id: id.clone(),
            user: context.user.clone(),
            resource: resource.to_owned(),
            undo: Arc::new(undo),
        });
        Ok(id)
    }

    /// Returns the name of the resource that the undo data with `id` is for.
    pub(super) fn resource(&self, id: &str) -> Result<String, Error> {
        let entries = lock(&self.0);
        let found = entries.oldest_first.iter().rfind(|entry| entry.id == id);
        found.map(|entry| entry.resource.clone()).ok_or_else(forgotten)
    }

    /// Returns the undo data with `id`, if it belongs to the user of `context` and to `resource`.
    pub(super) fn get(
        &self,
        id: &str,
        context: &Context,
        resource: &str,
    ) -> Result<Arc<Undo>, Error> {
        let entries = lock(&self.0);
        let found = entries.oldest_first.iter().rfind(|entry| {
            entry.id == id && entry.user == context.user && entry.resource == resource
        });
        found.map(|entry| Arc::clone(&entry.undo)).ok_or_else(forgotten)
    }

    /// Removes the undo data with `id`, once it has been used.
    pub(super) fn remove(&self, id: &str) {
        let mut entries = lock(&self.0);
        if let Some(position) = entries.oldest_first.iter().rposition(|entry| entry.id == id)
            && let Some(removed) = entries.oldest_first.remove(position)
        {
            entries.cells -= removed.undo.outcome.cell_count();
        }
    }
}

fn forgotten() -> Error {
    Error::Refused(tr("that-change-can-no-longer").into())
}
