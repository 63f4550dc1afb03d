//! Adapts the deletes of a write to the resource's trash.

use quadrille_core::Error;
use quadrille_core::edit::{editor_of, spell_key};
use quadrille_query::Value;

use super::resolve::{KeyedChange, StoredRows};
use crate::team::trash::TrashMode;

/// Turns each delete into an update, where rows are marked as deleted in their table. Where rows
/// are moved to the store, checks that each could be restored. Returns whether a change was rewritten.
pub(super) async fn lower(
    rows: &mut StoredRows<'_>,
    changes: &mut [KeyedChange],
) -> Result<bool, Error> {
    let mut is_rewritten = false;
    for change in changes {
        let keys = match change {
            KeyedChange::Delete { keys } => keys,
            KeyedChange::Update { .. } | KeyedChange::Insert { .. } => continue,
        };
        match &rows.guarded.resource.trash_mode {
            TrashMode::None => {}
            TrashMode::MoveToStore => check_restorable(rows, keys).await?,
            TrashMode::MarkInTable(marks) => {
                let set = marks.assignments(rows.context, &rows.schema)?;
                *change =
                    KeyedChange::Update { keys: std::mem::take(keys), set, expect: Vec::new() };
                is_rewritten = true;
            }
        }
    }
    Ok(is_rewritten)
}

/// Fails unless each row with one of `keys` could be inserted again exactly as it is.
async fn check_restorable(rows: &mut StoredRows<'_>, keys: &[Vec<Value>]) -> Result<(), Error> {
    let (schema, editor) = (rows.schema.clone(), editor_of(&*rows.guarded.resource.source)?);
    for record in rows.get(keys).await?.into_iter().flatten() {
        for column in schema.columns() {
            if column.is_computed || record.cell(&column.name).is_none() {
                continue;
            }
            let value = record.value(column);
            let restored =
                editor.read(&column.name, &value).ok().and_then(|read| column.convert(&read).ok());
            if restored.is_none() || restored != column.convert(&value).ok() {
                let why = format!(
                    "has a value in row {} that could not be restored from the trash. Change or empty it first",
                    spell_key(&record.key)
                );
                return Err(Error::Invalid(vec![(column.name.clone(), why)]));
            }
        }
    }
    Ok(())
}
