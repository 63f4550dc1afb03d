//! The audit trail as the rows of `_activity`: one for each changed cell, and one for each row that
//! was added or removed.

use std::collections::HashMap;

use quadrille_core::team::Action;
use quadrille_core::{Context, Error, Provider};

use super::trail::{self, Selection};
use crate::team::access::Guarded;
use crate::team::store::Store;
use crate::team::team_list::{Row, record_json};

pub(in crate::team) const COLUMNS: [&str; 10] =
    ["time", "user", "action", "resource", "record", "field", "old", "new", "confirmed", "id"];

/// Returns the activity of `resource`, or of one `record` in it, newest first.
///
/// The user sees a change only if they can read its row as it was before the change, after the
/// change, and in its latest version. If the row has been deleted, they must be able to delete,
/// restore or purge it.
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
    let versions: Vec<_> = entries
        .iter()
        .flat_map(|entry| [entry.effect.old.as_ref(), entry.effect.new.as_ref()])
        .collect();
    let (reads, removes) = (
        resource.matches(context, readable.as_ref(), &versions).await?,
        resource.matches(context, removable.as_ref(), &versions).await?,
    );
    let (mut is_visible, mut rows) = (HashMap::<&str, bool>::new(), Vec::new());
    for (at, entry) in entries.iter().enumerate() {
        let (old, new, action) = (2 * at, 2 * at + 1, entry.action.as_str());
        let is_removed = matches!(action, "delete" | "purge" | "unpurge");
        let last = if is_removed { removes[old] || removes[new] } else { reads[new] };
        let is_latest_visible = *is_visible.entry(&entry.record).or_insert(last);
        is_visible.extend(entry.former.as_deref().map(|former| (former, is_latest_visible)));
        if action == "create" {
            // Older entries belong to another record, which had this key before.
            is_visible.remove(&*entry.record);
        }
        if !is_latest_visible
            || [old, new].iter().any(|&side| versions[side].is_some() && !reads[side])
        {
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
        let as_json = |side: usize| versions[side].map(|record| record_json(record, &schema));
        match action {
            "edit" => {
                for column in schema.columns() {
                    if let Some(cells) = entry.effect.change(&column.name) {
                        add(Some(&column.name), cells.map(|cell| cell.map(str::to_owned)));
                    }
                }
            }
            "delete" | "purge" => add(None, [as_json(old), None]),
            _ => add(None, [None, as_json(new)]),
        }
    }
    Ok(rows)
}
