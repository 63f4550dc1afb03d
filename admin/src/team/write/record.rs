//! The third stage of a write: adds it to the audit trail before the source makes it.
//!
//! A source and the team's store share no transaction. So the entries are written first, and are
//! confirmed or removed once the source has answered. A crash in between leaves them unconfirmed.

use quadrille_core::{Context, Error};

use super::PreparedWrite;
use crate::team::access::Guarded;
use crate::team::audit::trail::{self, NewEntry};
use crate::team::effect::Effect;
use crate::team::store::Store;
use crate::team::trash::TrashMode;

/// The unconfirmed entries of one write.
pub(super) struct Pending<'a> {
    store: &'a Store,
    trash_mode: &'a TrashMode,
    /// Whether the write brings back earlier rows, so that an insert is recorded as a restore.
    restores: bool,
    ids: Vec<i64>,
}

/// Adds an unconfirmed entry for each row of `prepared`. Returns `None` if the team has no store.
pub(super) async fn begin<'a>(
    guarded: &'a Guarded,
    context: &Context,
    prepared: &PreparedWrite,
) -> Result<Option<Pending<'a>>, Error> {
    let Some(store) = &guarded.pass.team.store else { return Ok(None) };
    let (resource, user) = (&guarded.resource, context.user.clone().unwrap_or_default());
    let (trash_mode, restores) = (&resource.trash_mode, context.restores);
    let pending = Pending { store, trash_mode, restores, ids: Vec::new() };
    let (entries, moves) = (pending.entries(prepared), prepared.trash_moves.clone());
    let ids = trail::begin(store, user, resource.name.clone(), entries, moves).await?;
    Ok(Some(Pending { ids, ..pending }))
}

impl Pending<'_> {
    /// Returns an entry for each effect of `prepared`, and then one for each of its trash-only rows.
    fn entries(&self, prepared: &PreparedWrite) -> Vec<NewEntry> {
        // A write that returns old entries to the trash must not put its own there too.
        let returns_entries = !prepared.trash_moves.returning.is_empty();
        let is_listed = |record: &Option<_>| {
            record.as_ref().is_some_and(|record| !self.trash_mode.is_marked(record))
        };
        let in_source = prepared.effects.iter().map(|effect| {
            let action = match (is_listed(&effect.old), is_listed(&effect.new)) {
                (true, true) => "edit",
                (true, false) => "delete",
                (false, true) if self.restores => "restore",
                (false, true) => "create",
                (false, false) if effect.new.is_none() => "purge",
                (false, false) => "unpurge",
            };
            let is_in_trash = action == "delete"
                && matches!(self.trash_mode, TrashMode::MoveToStore)
                && !returns_entries;
            NewEntry { action, effect: effect.clone(), is_in_trash }
        });
        let in_trash_only = prepared.trash_only.iter().map(|record| {
            let (action, effect) = if returns_entries {
                ("unpurge", Effect { old: None, new: Some(record.clone()) })
            } else {
                ("purge", Effect { old: Some(record.clone()), new: None })
            };
            NewEntry { action, effect, is_in_trash: false }
        });
        in_source.chain(in_trash_only).collect()
    }

    /// Removes the entries, because the source has certainly not made the write.
    pub(super) async fn cancel(self) -> Result<(), Error> {
        trail::cancel(self.store, self.ids).await
    }

    /// Confirms the entries with the rows of `applied`, as the source has stored them. Returns the
    /// ids of the entries that now keep a row in the trash.
    ///
    /// The write has been made, so a failure of the store is added to `notes` and is not an error.
    pub(super) async fn confirm(
        self,
        applied: &PreparedWrite,
        notes: &mut Vec<String>,
    ) -> Vec<i64> {
        let entries = self.entries(applied);
        let trashed = self.ids.iter().zip(&entries).filter(|(_, entry)| entry.is_in_trash);
        let trashed = trashed.map(|(&id, _)| id).collect();
        let moves = applied.trash_moves.clone();
        if let Err(error) = trail::confirm(self.store, self.ids, entries, moves).await {
            notes.push(format!("the change is made, but its record stays unconfirmed: {error}"));
        }
        trashed
    }
}
