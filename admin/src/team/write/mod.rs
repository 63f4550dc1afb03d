//! The pipeline that every write to a team's resource goes through.
//!
//! A write holds its resource's write lock from the first stage to the last:
//!
//! 1. [`resolve`] finds the keys of the rows, reads each row once, and predicts its new state.
//! 2. [`authorise`] checks the changes and those rows against the user's roles.
//! 3. [`record`] adds the rows to the audit trail as unconfirmed entries.
//! 4. [`apply`] writes to the source and reads the new rows back. The entries are then confirmed.
//! 5. [`publish`] tells the listeners.
//!
//! The stages pass each row's state before and after the write along as an [`Effect`].

mod apply;
mod authorise;
mod exclusive;
mod publish;
mod record;
mod references;
mod resolve;
mod soft_delete;

use std::sync::Arc;

use quadrille_core::edit::{Change, Editor, Written, editor_of};
use quadrille_core::{Context, Error, async_trait};
use quadrille_query::Value;

use self::authorise::Bounds;
pub(super) use self::resolve::KeyedChange;
use self::resolve::StoredRows;
use super::access::Guarded;
use super::audit::trail::TrashMoves;
use super::effect::{Effect, Outcome};
use super::undo::Undo;
use crate::Record;

/// A write in the source's own terms, with its predicted effect on each row.
#[derive(Default)]
pub(super) struct PreparedWrite {
    pub(super) changes: Vec<Change>,
    pub(super) effects: Vec<Effect>,
    pub(super) trash_moves: TrashMoves,
    /// Rows that exist only in the team's store, and that the write purges from the trash or puts
    /// back into it. The source is not told of them.
    pub(super) trash_only: Vec<Record>,
}

impl PreparedWrite {
    /// Reads the rows that `changes` name, and predicts the effects. This authorises nothing.
    pub(super) async fn predict(
        guarded: &Guarded,
        context: &Context,
        changes: Vec<KeyedChange>,
    ) -> Result<Self, Error> {
        let effects = StoredRows::new(guarded, context).await?.predict(&changes).await?;
        Ok(Self::new(changes, effects))
    }

    fn new(changes: Vec<KeyedChange>, effects: Vec<Effect>) -> Self {
        let changes = changes.into_iter().map(Change::from).collect();
        Self { changes, effects, ..Self::default() }
    }
}

/// A write that the source has made.
struct Committed {
    written: Written,
    /// What takes the write back. It is `None` if the write reached no row.
    undo: Option<Undo>,
}

impl Committed {
    /// Stores the undo data, and returns the result for the writer, who gets only an id for that data.
    fn finish(self, guarded: &Guarded, context: &Context) -> Result<Written, Error> {
        let Self { mut written, undo } = self;
        if let Some(undo) = undo {
            let id = guarded.pass.team.undo_store.put(undo, context, &guarded.resource.name)?;
            written.undo = vec![Change::Kept(id)];
        }
        Ok(written)
    }
}

#[async_trait]
impl Editor for Guarded {
    fn check(&self, column: &str, value: &Value) -> Result<(), Error> {
        self.read(column, value)?;
        editor_of(&*self.resource.source)?.check(column, value)
    }

    fn read(&self, column: &str, value: &Value) -> Result<Value, Error> {
        if self.source_schema.get(column).is_none() || !self.rights.reads(column) {
            return Err(quadrille_query::Error::unknown("column", column, []).into());
        }
        editor_of(&*self.resource.source)?.read(column, value)
    }

    fn is_atomic(&self) -> bool {
        self.resource.source.editor().is_none_or(Editor::is_atomic)
    }

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        match changes {
            [Change::Kept(id)] => undo(self, context, id).await,
            _ => write_changes(self, context, changes).await,
        }
    }
}

/// Makes the updates, inserts and deletes that a user has asked for.
async fn write_changes(
    guarded: &Guarded,
    context: &Context,
    changes: &[Change],
) -> Result<Written, Error> {
    let context = &guarded.user_context(context);
    let _lock = guarded.resource.write_lock.lock().await;
    let redact = |error| guarded.redact_write_error(error);

    let mut rows = StoredRows::new(guarded, context).await?;
    let (mut keyed, mut bounds) = (Vec::new(), Bounds::default());
    for change in changes {
        // The action is checked first, so that a change which the roles forbid outright reads nothing.
        let change = authorise::action(&rows, change, &mut bounds)?;
        let change = rows.resolve(change, keyed.is_empty()).await?;
        authorise::related_rows(&mut rows, &change).await?;
        keyed.push(change);
    }
    let mut authorised = None;
    if bounds.limits_rows() || guarded.hides_any {
        let effects = rows.predict(&keyed).await?;
        authorise::effects(guarded, context, &effects, &bounds).await?;
        authorised = Some(effects);
    }
    let prepared = prepare(rows, keyed, authorised).await.map_err(redact)?;
    let committed = commit(guarded, context, prepared).await.map_err(redact)?;

    // A default or a trigger may have made a row differ from its prediction.
    if let Some(undo) = committed.undo.as_ref().filter(|_| bounds.limits_rows()) {
        let listed = undo.outcome.as_listed(&guarded.resource.trash_mode);
        if let Err(refusal) = authorise::effects(guarded, context, &listed, &bounds).await {
            let rollback = resolve::refresh(guarded, context, undo.prepare()).await;
            commit_replay(guarded, context, rollback.map_err(redact)?).await.map_err(redact)?;
            return Err(refusal);
        }
    }
    committed.finish(guarded, context)
}

/// Puts authorised `changes` in the source's terms, and checks that nobody else has locked their
/// rows. `predicted` has their effects, if those were needed to authorise them.
async fn prepare(
    mut rows: StoredRows<'_>,
    mut changes: Vec<KeyedChange>,
    predicted: Option<Vec<Effect>>,
) -> Result<PreparedWrite, Error> {
    let is_rewritten = soft_delete::lower(&mut rows, &mut changes).await?;
    let keys = changes.iter().flat_map(KeyedChange::keys);
    authorise::record_locks(rows.guarded, rows.context, &rows.schema, keys)?;
    let effects = match predicted.filter(|_| !is_rewritten) {
        Some(effects) => effects,
        None => rows.predict(&changes).await?,
    };
    Ok(PreparedWrite::new(changes, effects))
}

/// Undoes the user's earlier write whose undo data has this `id`. An id works once.
pub(super) async fn undo(guarded: &Guarded, context: &Context, id: &str) -> Result<Written, Error> {
    let (context, undo_store) = (&guarded.user_context(context), &guarded.pass.team.undo_store);
    let _lock = guarded.resource.write_lock.lock().await;
    let prepared = undo_store.get(id, context, &guarded.resource.name)?.prepare();
    let written = replay_locked(guarded, context, prepared).await?;
    undo_store.remove(id);
    Ok(written)
}

/// Makes a write that was prepared without the write lock: a restore or a purge from the trash.
pub(super) async fn replay(
    guarded: &Guarded,
    context: &Context,
    prepared: PreparedWrite,
) -> Result<Written, Error> {
    let _lock = guarded.resource.write_lock.lock().await;
    replay_locked(guarded, &guarded.user_context(context), prepared).await
}

/// Makes a write that was prepared earlier, if its rows are unchanged and the user's roles still
/// reach them. The caller holds the write lock.
async fn replay_locked(
    guarded: &Guarded,
    context: &Context,
    prepared: PreparedWrite,
) -> Result<Written, Error> {
    let prepared = resolve::refresh(guarded, context, prepared).await?;
    authorise::replay(guarded, context, &prepared).await?;
    let committed = commit_replay(guarded, context, prepared).await;
    committed.map_err(|error| guarded.redact_write_error(error))?.finish(guarded, context)
}

/// Commits a write that brings back earlier values, which field rules let pass.
async fn commit_replay(
    guarded: &Guarded,
    context: &Context,
    prepared: PreparedWrite,
) -> Result<Committed, Error> {
    let source = &*guarded.resource.source;
    editor_of(source)?;
    let keys = prepared.effects.iter().filter_map(|effect| Some(&effect.old.as_ref()?.key));
    authorise::record_locks(guarded, context, &source.schema(context).await?, keys)?;
    if prepared.changes.is_empty() && prepared.trash_only.is_empty() {
        return Err(Error::Refused("this source cannot undo a change".into()));
    }
    let mut context = context.clone();
    context.restores = true;
    commit(guarded, &context, prepared).await
}

/// Records, applies and publishes a write that has been authorised.
async fn commit(
    guarded: &Guarded,
    context: &Context,
    mut prepared: PreparedWrite,
) -> Result<Committed, Error> {
    let source = &*guarded.resource.source;
    let pending = record::begin(guarded, context, &prepared).await?;
    let mut written = match apply::write(source, context, &mut prepared).await {
        Ok(written) => written,
        Err(error) => {
            // Entries for a write that may have been made stay in the trail, unconfirmed.
            if let Some(pending) = pending
                && !apply::may_have_written(source, context, &error, &prepared.effects).await
            {
                pending.cancel().await?;
            }
            publish::failure(guarded, context, &error);
            return Err(error);
        }
    };
    let mut trash_moves = prepared.trash_moves.reversed();
    if let Some(pending) = pending {
        let trashed = pending.confirm(&prepared, &mut written.notes).await;
        trash_moves.leaving.extend(trashed);
    }
    let changes = std::mem::take(&mut written.undo);
    let outcome = Arc::new(Outcome { effects: prepared.effects, trash_only: prepared.trash_only });
    if outcome.effects.is_empty() && outcome.trash_only.is_empty() {
        return Ok(Committed { written, undo: None });
    }
    publish::outcome(guarded, context, &outcome);
    Ok(Committed { written, undo: Some(Undo { changes, trash_moves, outcome }) })
}
