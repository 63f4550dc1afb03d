//! What is in the trash, and its restoring and purging.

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
use crate::team::effect::{foresee, read};
use crate::team::store::Store;
use crate::team::team_list::{Row, TeamList, record_json};
use crate::team::undo::PreparedWrite;

pub(in crate::team) const COLUMNS: [&str; 7] =
    ["time", "user", "resource", "record", "values", RESTORED, "id"];

struct Item {
    id: String,
    /// Its entry in the trail, if that is what keeps it.
    entry: i64,
    time: Option<i64>,
    user: Option<String>,
    name: String,
    record: Record,
}

fn milliseconds(text: &str) -> Option<i64> {
    Some(match Value::from_iso(text)? {
        Value::Instant(time) => time.timestamp_millis(),
        Value::DateTime(time) => time.and_utc().timestamp_millis(),
        Value::Date(day) => chrono::NaiveDateTime::from(day).and_utc().timestamp_millis(),
        _ => return None,
    })
}

/// The deleted rows of `resource` that the asker may restore or purge.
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

/// What puts `items` back. A source may have given an integer key out again, and then gives its old row a new one.
async fn insertions(
    context: &Context,
    source: &dyn Provider,
    items: &[Item],
) -> Result<Vec<Change>, Error> {
    let schema = source.schema(context).await?;
    let counts = matches!(schema.key(), [only] if schema.column(only)?.kind == Type::Integer);
    let keys: Vec<_> = items.iter().map(|item| Record::key_of(&item.name, &schema)).collect();
    let mut taken: HashSet<_> = read(source, context, &keys).await?.into_keys().collect();
    let mut groups = [Vec::new(), Vec::new()];
    for (item, key) in items.iter().zip(&keys) {
        groups[usize::from(counts && !taken.insert(schema.convert_key(key)?))].push(&item.record);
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
            Change::Insert { rows: records.len(), set: set.collect() }
        },
    );
    Ok(each.collect())
}

/// What does `action` to `items`, which are all of `resource`.
async fn step(
    context: &Context,
    resource: &Guarded,
    action: Action,
    items: Vec<Item>,
) -> Result<PreparedWrite, Error> {
    let (source, mut step) = (&*resource.resource.source, PreparedWrite::default());
    let (schema, keys) = (
        source.schema(context).await?,
        Rows::Keys(items.iter().map(|item| item.record.key.clone()).collect()),
    );
    let change = match (resource.resource.trash_mode.marks(), action) {
        (Some(marks), Action::Restore) => Change::update(
            keys,
            marks
                .by
                .iter()
                .chain([&marks.at])
                .map(|name| Assignment::same(name, Value::Null))
                .collect(),
        ),
        (Some(_), _) => Change::Delete(keys),
        (None, Action::Restore) => {
            if let Some(name) = items
                .iter()
                .flat_map(|item| item.record.cells.keys())
                .find(|name| schema.get(name).is_none())
            {
                return Err(Error::Refused(format!(
                    "the table no longer has the column {name:?}, whose values would be lost"
                )));
            }
            step.leaves = items.iter().map(|item| item.entry).collect();
            step.changes = insertions(context, source, &items).await?;
            step.effects = foresee(source, context, &step.changes).await?;
            return Ok(step);
        }
        (None, _) => {
            let named = |item: Item| {
                (item.entry, Record { key: Record::key_of(&item.name, &schema), ..item.record })
            };
            (step.leaves, step.trash_only) = items.into_iter().map(named).unzip();
            return Ok(step);
        }
    };
    step.changes = vec![change];
    step.effects = foresee(source, context, &step.changes).await?;
    Ok(step)
}

/// The names of the steps that do `action` to `rows` of the trash.
async fn steps(
    context: &Context,
    (pass, listing): (&Pass, &TeamList),
    action: Action,
    rows: &Rows,
) -> Result<Vec<String>, Error> {
    let (mut request, mut names) = (Request::default(), Vec::new());
    let keys = match rows {
        Rows::Keys(keys) => keys.clone(),
        Rows::Matching(filter) => {
            request.filter = filter.clone();
            listing.ask(context, &request).await?.key_values()?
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
            return Err(Error::Forbidden(
                tr("a row that you have deleted must be purged by someone else").into(),
            ));
        }
        items.reverse();
        let step = step(context, resource, action, items)
            .await
            .map_err(|error| resource.redact_write_error(error))?;
        names.push(pass.team.undo_store.put(
            step,
            &resource.user_context(context),
            &resource.resource.name,
        )?);
    }
    if ids.is_empty() {
        Ok(names)
    } else {
        Err(Error::Conflict(tr("someone else has restored or purged these rows").into()))
    }
}

pub(in crate::team) async fn write(
    context: &Context,
    pass: &Pass,
    listing: &TeamList,
    changes: &[Change],
) -> Result<Written, Error> {
    let mut names = Vec::new();
    for change in changes {
        let is_restoring = |own: &Assignment| matches!(&own.content, Content::Same(value) if listing.check(&own.column, value).is_ok());
        match change {
            Change::Kept(name) => names.push(name.clone()),
            Change::Delete(rows) => {
                names.extend(steps(context, (pass, listing), Action::Purge, rows).await?);
            }
            Change::Update { rows, set, .. } if !set.is_empty() && set.iter().all(is_restoring) => {
                names.extend(steps(context, (pass, listing), Action::Restore, rows).await?);
            }
            _ => listing.check("", &Value::Null)?,
        }
    }
    let (resources, mut all) = (pass.guarded_resources(context).await?, Written::default());
    let redeem = async |name: &str| {
        let owner = pass.team.undo_store.resource(name)?;
        resources
            .iter()
            .find(|own| own.resource.name == owner)
            .ok_or_else(|| forbidden(Action::Restore, &owner))?
            .redeem(context, name)
            .await
    };
    for name in &names {
        match redeem(name).await {
            Ok(written) => {
                all.rows += written.rows;
                all.undo.splice(..0, written.undo);
            }
            // Resources share no transaction, so those before it go back.
            Err(error) => {
                for change in &all.undo {
                    if let Change::Kept(name) = change {
                        redeem(name).await?;
                    }
                }
                return Err(error);
            }
        }
    }
    Ok(all)
}
