//! The trail as rows: one for each changed cell, and one for each row that came or went.

use std::collections::HashMap;

use quadrille_core::team::Action;
use quadrille_core::{Context, Error, Provider};

use super::trail::{self, Selection};
use crate::team::access::Guarded;
use crate::team::store::Store;
use crate::team::team_list::{Row, record_json};

pub(in crate::team) const COLUMNS: [&str; 10] =
    ["time", "user", "action", "resource", "record", "field", "old", "new", "confirmed", "id"];

/// Those of one resource or of one `record` there, the newest first.
///
/// The asker must be able to read the row as it was before the change, after it, and as it last was.
/// For a row that is gone, they must be able to delete, restore or purge it.
pub(in crate::team) async fn rows(
    context: &Context,
    store: &Store,
    resource: &Guarded,
    record: Option<&str>,
) -> Result<Vec<Row>, Error> {
    let (name, schema) = (&resource.resource.name, resource.schema(context).await?);
    let entries = trail::read(
        store,
        name,
        record.map_or(Selection::All, |record| Selection::Of(record.into())),
    )
    .await?;
    let (readable, removable) = (
        resource.readable_rows(),
        resource.allowed_rows(&[Action::Delete, Action::Restore, Action::Purge]),
    );
    let both: Vec<_> = entries
        .iter()
        .flat_map(|entry| [entry.effect.old.as_ref(), entry.effect.new.as_ref()])
        .collect();
    let (reads, removes) = (
        resource.matches(context, readable.as_ref(), &both).await?,
        resource.matches(context, removable.as_ref(), &both).await?,
    );
    let (mut is_open, mut rows) = (HashMap::<&str, bool>::new(), Vec::new());
    for (at, entry) in entries.iter().enumerate() {
        let (old, new, action) = (2 * at, 2 * at + 1, entry.action.as_str());
        let is_gone = matches!(action, "delete" | "purge" | "unpurge");
        let last = if is_gone { removes[old] || removes[new] } else { reads[new] };
        let is_still = *is_open.entry(&entry.record).or_insert(last);
        is_open.extend(entry.former.as_deref().map(|former| (former, is_still)));
        if action == "create" {
            // Older entries are of another record that had this key.
            is_open.remove(&*entry.record);
        }
        if !is_still || [old, new].iter().any(|&side| both[side].is_some() && !reads[side]) {
            continue;
        }
        let mut add = |field: Option<&str>, [old, new]: [Option<String>; 2]| {
            let id = field.map_or(entry.name.clone(), |field| format!("{}.{field}", entry.name));
            let [user, action, resource, record] =
                [&entry.user, &entry.action, name, &entry.record].map(|text| Some(text.clone()));
            let texts = vec![user, action, resource, record, field.map(str::to_owned), old, new];
            rows.push(Row {
                time: Some(entry.time),
                order: entry.id,
                texts,
                flag: entry.is_confirmed,
                id,
            });
        };
        let whole = |side: usize| both[side].map(|record| record_json(record, &schema));
        match action {
            "edit" => {
                for column in schema.columns() {
                    if let Some(cells) = entry.effect.change(&column.name) {
                        add(Some(&column.name), cells.map(|cell| cell.map(str::to_owned)));
                    }
                }
            }
            "delete" | "purge" => add(None, [whole(old), None]),
            _ => add(None, [None, whole(new)]),
        }
    }
    Ok(rows)
}
