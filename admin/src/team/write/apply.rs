//! The fourth stage of a write: sends it to the source, and reads back what the source has stored.

use std::collections::HashSet;

use quadrille_core::edit::{Written, editor_of};
use quadrille_core::{Context, Error, ErrorKind, Provider};
use quadrille_query::Value;

use super::PreparedWrite;
use crate::team::effect::{Effect, read_rows};

/// Writes `prepared` to `source`, and replaces its predicted rows with the stored ones.
pub(super) async fn write(
    source: &dyn Provider,
    context: &Context,
    prepared: &mut PreparedWrite,
) -> Result<Written, Error> {
    let mut written = if prepared.changes.is_empty() {
        Written::default()
    } else {
        editor_of(source)?.write(context, &prepared.changes).await?
    };
    read_back(source, context, &mut prepared.effects, &written.inserted).await;
    written.rows += prepared.trash_only.len() as u64;
    // The source's own account of the changes may hold values that the writer may not read.
    written.done.clear();
    Ok(written)
}

/// Replaces each new row in `effects` with the row as it is stored. A row that cannot be read keeps
/// its predicted values. `inserted` has the keys that the source gave to the inserted rows.
async fn read_back(
    source: &dyn Provider,
    context: &Context,
    effects: &mut [Effect],
    inserted: &[Vec<Value>],
) {
    let inserts = effects.iter_mut().filter(|effect| effect.old.is_none());
    let inserts: Vec<_> = inserts.filter_map(|effect| effect.new.as_mut()).collect();
    if inserts.len() == inserted.len() {
        inserts.into_iter().zip(inserted).for_each(|(record, key)| record.key.clone_from(key));
    }
    let new_key = |effect: &Effect| Some(effect.new.as_ref()?.key.clone());
    let keys: Vec<_> = effects.iter().filter_map(new_key).collect();
    let Ok(schema) = source.schema(context).await else { return };
    let Ok(mut stored) = read_rows(source, context, &schema, &keys).await else { return };
    for record in effects.iter_mut().filter_map(|effect| effect.new.as_mut()) {
        if let Some(row) = schema.convert_key(&record.key).ok().and_then(|key| stored.remove(&key))
        {
            *record = row;
        }
    }
}

/// Returns whether some of `effects` may have happened, although `source` answered with `error`.
///
/// The answer is no only if the error is a refusal, or if every row is found unchanged.
pub(super) async fn may_have_written(
    source: &dyn Provider,
    context: &Context,
    error: &Error,
    effects: &[Effect],
) -> bool {
    let is_refusal = matches!(
        error.kind(),
        ErrorKind::Request
            | ErrorKind::Unanswerable
            | ErrorKind::Refused
            | ErrorKind::Conflict
            | ErrorKind::Invalid
            | ErrorKind::SignIn
            | ErrorKind::Forbidden
            | ErrorKind::Throttled
            | ErrorKind::Unavailable
    );
    if is_refusal {
        return false;
    }
    // An inserted row has no key yet, so nothing can show that it was not stored.
    let old: Option<Vec<_>> = effects.iter().map(|effect| effect.old.as_ref()).collect();
    let Some(old) = old else { return true };
    let keys: Vec<_> = old.iter().map(|record| record.key.clone()).collect();
    let Ok(schema) = source.schema(context).await else { return true };
    let Ok(stored) = read_rows(source, context, &schema, &keys).await else { return true };
    let stored: HashSet<_> = stored.values().map(|record| (&record.key, &record.cells)).collect();
    !old.iter().all(|record| stored.contains(&(&record.key, &record.cells)))
}
