//! Lists, restores and purges the rows in the trash.

use std::collections::{HashMap, HashSet};

use quadrille_core::edit::{Assignment, Change, Content, Editor, Rows, Written};
use quadrille_core::locale::tr;
use quadrille_core::team::{Action, RESTORED};
use quadrille_core::{Context, Error, Provider};
use quadrille_query::{Filter, Limit, Request, Test, Type, Value};

use super::TrashMode;
use crate::Record;
use crate::team::Pass;
use crate::team::access::{Guarded, forbidden};
use crate::team::audit::trail::{self, Selection};
use crate::team::effect::read_rows;
use crate::team::store::Store;
use crate::team::team_list::{Row, TeamList, record_json};
use crate::team::write::{self, KeyedChange, PreparedWrite};

pub(in crate::team) const COLUMNS: [&str; 7] =
    ["time", "user", "resource", "record", "values", RESTORED, "id"];

/// What can be done to a row in the trash.
#[derive(Clone, Copy)]
enum Operation {
    Restore,
    Purge,
}

/// The part of a write to the trash that goes to one resource.
enum Part {
    /// Undoes an earlier write, by the id of its undo data.
    Undo(String),
    /// Restores or purges rows of `resource`.
    Prepared { resource: String, prepared: PreparedWrite },
}

/// A deleted row in the trash.
struct Item {
    id: String,
    /// The id of the entry in the audit trail that keeps the row. It is 0 for a row that is marked
    /// in its table.
    entry: i64,
    time: Option<i64>,
    user: Option<String>,
    /// The row's key, as text.
    name: String,
    record: Record,
}

/// Parses an ISO date or time into milliseconds since 1970.
fn milliseconds(text: &str) -> Option<i64> {
    Some(match Value::from_iso(text)? {
        Value::Instant(time) => time.timestamp_millis(),
        Value::DateTime(time) => time.and_utc().timestamp_millis(),
        Value::Date(day) => chrono::NaiveDateTime::from(day).and_utc().timestamp_millis(),
        _ => return None,
    })
}

/// Returns the deleted rows of `resource` that the user may restore or purge.
async fn items(context: &Context, store: &Store, resource: &Guarded) -> Result<Vec<Item>, Error> {
    let (name, source) = (&resource.resource.name, &resource.resource.source);
    let Some(rows) = resource.allowed_rows(&[Action::Restore, Action::Purge]) else {
        return Ok(Vec::new());
    };
    let items: Vec<Item> = match &resource.resource.trash_mode {
        TrashMode::None => Vec::new(),
        TrashMode::MoveToStore => {
            let item = |entry: trail::Entry| {
                let record = entry.effect.old?;
                Some(Item {
                    id: entry.name,
                    entry: entry.id,
                    time: Some(entry.time),
                    user: Some(entry.user),
                    name: entry.record,
                    record,
                })
            };
            trail::read(store, name, Selection::InTrash)
                .await?
                .into_iter()
                .filter_map(item)
                .collect()
        }
        TrashMode::MarkInTable(marks) => {
            let (mut request, most) = (Request::default(), context.limits.get(Limit::LocalRows));
            (request.filter, request.end) = (
                Filter::all([!Filter::column(&marks.at, Test::Blank), rows.clone()]),
                Some((most as u64).saturating_add(1)),
            );
            let records = Record::each(&source.ask(context, &request).await?)?;
            context.limits.allow(Limit::LocalRows, records.len())?;
            let deletions = trail::read(store, name, Selection::Deletions).await?;
            let users: HashMap<_, _> =
                deletions.iter().rev().map(|entry| (&entry.record, &entry.user)).collect();
            let item = |record: Record| {
                let marked = marks.by.as_ref().and_then(|by| record.cell(by)).map(str::to_owned);
                let user = marked.or_else(|| users.get(&record.id()).map(|&user| user.clone()));
                Item {
                    id: format!("{name}/{}", record.id()),
                    entry: 0,
                    time: record.cell(&marks.at).and_then(milliseconds),
                    user,
                    name: record.id(),
                    record,
                }
            };
            records.into_iter().map(item).collect()
        }
    };
    let passes = resource
        .matches(
            context,
            Some(&rows),
            &items.iter().map(|item| Some(&item.record)).collect::<Vec<_>>(),
        )
        .await?;
    Ok(items.into_iter().zip(passes).filter_map(|(item, passes)| passes.then_some(item)).collect())
}

/// Returns the rows of `_trash` for `resource`, with only the cells that the user may read.
pub(in crate::team) async fn rows(
    context: &Context,
    store: &Store,
    resource: &Guarded,
) -> Result<Vec<Row>, Error> {
    let (schema, name) = (resource.schema(context).await?, &resource.resource.name);
    let items = if resource.is_export_refused() {
        Vec::new()
    } else {
        items(context, store, resource).await?
    };
    let row = |item: Item| {
        let texts = vec![
            item.user,
            Some(name.clone()),
            Some(item.name),
            Some(record_json(&item.record, &schema)),
        ];
        Row { time: item.time, order: item.entry, texts, flag: false, id: item.id }
    };
    Ok(items.into_iter().map(row).collect())
}

/// Returns the inserts that put `items` back into `source`. A row whose integer key has been reused
/// since is inserted without a key, so that the source gives it a new one.
async fn insertions(
    context: &Context,
    source: &dyn Provider,
    items: &[Item],
) -> Result<Vec<KeyedChange>, Error> {
    let schema = source.schema(context).await?;
    let generates_keys =
        matches!(schema.key(), [only] if schema.column(only)?.kind == Type::Integer);
    let keys: Vec<_> = items.iter().map(|item| Record::key_of(&item.name, &schema)).collect();
    let mut taken: HashSet<_> =
        read_rows(source, context, &schema, &keys).await?.into_keys().collect();
    let mut groups = [Vec::new(), Vec::new()];
    for (item, key) in items.iter().zip(&keys) {
        groups[usize::from(generates_keys && !taken.insert(schema.convert_key(key)?))]
            .push(&item.record);
    }
    let each = groups.iter().zip([true, false]).filter(|(records, _)| !records.is_empty()).map(
        |(records, keeps_key)| {
            let stored = schema.columns().iter().filter(|column| {
                if schema.key().contains(&column.name) { keeps_key } else { !column.is_computed }
            });
            let set = stored.map(|column| {
                Assignment::new(
                    &column.name,
                    Content::Listed(records.iter().map(|record| record.value(column)).collect()),
                )
            });
            KeyedChange::Insert { rows: records.len(), set: set.collect() }
        },
    );
    Ok(each.collect())
}

/// Returns the write that restores or purges `items`, which all belong to `resource`.
async fn prepare(
    context: &Context,
    resource: &Guarded,
    operation: Operation,
    items: Vec<Item>,
) -> Result<PreparedWrite, Error> {
    let source = &*resource.resource.source;
    let schema = source.schema(context).await?;
    if let Some(marks) = resource.resource.trash_mode.marks() {
        let keys = items.into_iter().map(|item| item.record.key).collect();
        let change = match operation {
            Operation::Restore => {
                let names = marks.by.iter().chain([&marks.at]);
                let set = names.map(|name| Assignment::same(name, Value::Null)).collect();
                KeyedChange::Update { keys, set, expect: Vec::new() }
            }
            Operation::Purge => KeyedChange::Delete { keys },
        };
        return PreparedWrite::predict(resource, context, vec![change]).await;
    }
    let leaving = items.iter().map(|item| item.entry).collect();
    let mut prepared = match operation {
        Operation::Restore => {
            let mut names = items.iter().flat_map(|item| item.record.cells.keys());
            if let Some(name) = names.find(|name| schema.get(name).is_none()) {
                return Err(Error::Refused(format!(
                    "the table no longer has the column {name:?}, whose values would be lost"
                )));
            }
            let changes = insertions(context, source, &items).await?;
            PreparedWrite::predict(resource, context, changes).await?
        }
        Operation::Purge => {
            let with_key =
                |item: Item| Record { key: Record::key_of(&item.name, &schema), ..item.record };
            let trash_only = items.into_iter().map(with_key).collect();
            PreparedWrite { trash_only, ..PreparedWrite::default() }
        }
    };
    prepared.trash_moves.leaving = leaving;
    Ok(prepared)
}

/// Checks that the user may restore or purge `rows` of the trash, and returns one write for each
/// resource that those rows belong to.
async fn plan(
    context: &Context,
    pass: &Pass,
    list: &TeamList,
    operation: Operation,
    rows: &Rows,
) -> Result<Vec<Part>, Error> {
    let action = match operation {
        Operation::Restore => Action::Restore,
        Operation::Purge => Action::Purge,
    };
    let (mut request, mut parts) = (Request::default(), Vec::new());
    let keys = match rows {
        Rows::Keys(keys) => keys.clone(),
        Rows::Matching(filter) => {
            request.filter = filter.clone();
            list.ask(context, &request).await?.key_values()?
        }
        _ => return Err(Error::Refused("the rows of the trash are named by their ids".into())),
    };
    let mut ids: HashSet<String> = keys.iter().flatten().map(Value::to_string).collect();
    for resource in &pass.guarded_resources(context).await? {
        let mut items =
            items(context, pass.team.store.as_ref().ok_or(Error::Cancelled)?, resource).await?;
        items.retain(|item| ids.remove(&item.id));
        let records: Vec<_> = items.iter().map(|item| Some(&item.record)).collect();
        if items.is_empty() {
            continue;
        }
        if resource
            .matches(context, resource.allowed_rows(&[action]).as_ref(), &records)
            .await?
            .contains(&false)
        {
            return Err(forbidden(action, &resource.resource.name));
        } else if action == Action::Purge
            && pass.team.settings.purge_by_another
            && items.iter().any(|item| item.user.as_deref() == Some(pass.name()))
        {
            return Err(Error::Forbidden(tr("row-that-you-have-deleted").into()));
        }
        items.reverse();
        let prepared = prepare(context, resource, operation, items).await;
        let prepared = prepared.map_err(|error| resource.redact_write_error(error))?;
        parts.push(Part::Prepared { resource: resource.resource.name.clone(), prepared });
    }
    if ids.is_empty() {
        Ok(parts)
    } else {
        Err(Error::Conflict(tr("someone-else-has-restored-or-purged").into()))
    }
}

/// Makes a write to the trash's `list`: an update restores rows, and a delete purges them.
pub(in crate::team) async fn write(
    context: &Context,
    pass: &Pass,
    list: &TeamList,
    changes: &[Change],
) -> Result<Written, Error> {
    let restores = |assignment: &Assignment| match &assignment.content {
        Content::Same(value) => list.check(&assignment.column, value).is_ok(),
        _ => false,
    };
    let mut parts = Vec::new();
    for change in changes {
        match change {
            Change::Kept(id) => parts.push(Part::Undo(id.clone())),
            Change::Delete(rows) => {
                parts.extend(plan(context, pass, list, Operation::Purge, rows).await?);
            }
            Change::Update { rows, set, .. } if !set.is_empty() && set.iter().all(restores) => {
                parts.extend(plan(context, pass, list, Operation::Restore, rows).await?);
            }
            _ => return Err(unsupported_change()),
        }
    }
    let (resources, mut total) = (pass.guarded_resources(context).await?, Written::default());
    let find = |name: &str| {
        let found = resources.iter().find(|guarded| guarded.resource.name == name);
        found.ok_or_else(|| forbidden(Action::Restore, name))
    };
    let make = async |part: Part| match part {
        Part::Undo(id) => {
            write::undo(find(&pass.team.undo_store.resource(&id)?)?, context, &id).await
        }
        Part::Prepared { resource, prepared } => {
            write::replay(find(&resource)?, context, prepared).await
        }
    };
    for part in parts {
        match make(part).await {
            Ok(written) => {
                total.rows += written.rows;
                total.undo.splice(..0, written.undo);
            }
            // Resources share no transaction, so the parts that have been made are undone.
            Err(error) => {
                for change in total.undo {
                    if let Change::Kept(id) = change {
                        make(Part::Undo(id)).await?;
                    }
                }
                return Err(error);
            }
        }
    }
    Ok(total)
}

/// Returns the error for a change to the trash that is neither a restore nor a purge.
pub(in crate::team) fn unsupported_change() -> Error {
    Error::Refused(format!(
        "a row of the trash is restored by setting {RESTORED:?} to true, and purged by deleting it"
    ))
}
