//! The second stage of a write: checks it against the user's roles and other users' record locks.

use quadrille_core::edit::{Assignment, Change, Content};
use quadrille_core::locale::tr;
use quadrille_core::team::Action;
use quadrille_core::{Context, Error, say};
use quadrille_query::{Case, Comparison, Filter, Limit, Schema, Test, Type, Value};

use super::resolve::{KeyedChange, StoredRows, unsupported_change};
use super::{PreparedWrite, references};
use crate::team::access::{Guarded, forbidden};
use crate::team::effect::Effect;
use crate::team::live::user_name;
use crate::team::trash::TrashMode;

/// The filters that the rows of a write must pass, both before and after it, for each kind of change.
#[derive(Default)]
pub(super) struct Bounds {
    edit: Vec<Filter>,
    create: Vec<Filter>,
    delete: Vec<Filter>,
}

impl Bounds {
    /// Returns whether any of the filters can exclude a row.
    pub(super) fn limits_rows(&self) -> bool {
        [&self.edit, &self.create, &self.delete].into_iter().flatten().any(|rows| !rows.is_empty())
    }
}

fn out_of_reach() -> Error {
    Error::Forbidden(tr("that-would-put-row-where").into())
}

/// Returns the error for an assignment whose content is neither one value nor a list of values.
pub(super) fn unsupported_content() -> Error {
    Error::Refused("a team's resource takes only plain values".into())
}

/// Checks that the user's roles allow the action and the fields of `change`, without reading a row,
/// and adds the rows that they allow it on to `bounds`.
///
/// Returns the change to make, which for an insert includes the values that a row rule fixes.
pub(super) fn action(
    rows: &StoredRows<'_>,
    change: &Change,
    bounds: &mut Bounds,
) -> Result<Change, Error> {
    let mut change = change.clone();
    match &mut change {
        Change::Update { set, .. } => bounds.edit.push(bound(rows, Action::Edit, set)?),
        Change::Insert { rows: count, set } => {
            let bound = bound(rows, Action::Create, set)?;
            rows.context.limits.allow(Limit::LocalRows, *count)?;
            add_fixed_values(&bound, set);
            require_key(rows, set)?;
            bounds.create.push(bound);
        }
        Change::Delete(_) => bounds.delete.push(bound(rows, Action::Delete, &[])?),
        _ => return Err(unsupported_change()),
    }
    Ok(change)
}

/// Returns a filter for the rows in which the user may do `action` with the assignments in `set`.
fn bound(rows: &StoredRows<'_>, action: Action, set: &[Assignment]) -> Result<Filter, Error> {
    let Guarded { rights, resource, .. } = rows.guarded;
    let mut parts =
        vec![rights.allowed_rows(action).ok_or_else(|| forbidden(action, &resource.name))?];
    parts.extend(rights.readable_rows());
    for Assignment { column, content, .. } in set {
        rows.visible_schema.position(column)?;
        let refusal = || Error::Forbidden(say!("your-roles-do-not-allow-setting", column));
        parts.push(rights.writes(action, column).ok_or_else(refusal)?);
        if !matches!(content, Content::Same(_) | Content::Listed(_)) {
            return Err(unsupported_content());
        }
    }
    parts.dedup();
    Ok(Filter::all(parts))
}

/// Fills in each column that `set` leaves null and for which `bound` allows only one value, as
/// `owner = CURRENT_USER` does.
fn add_fixed_values(bound: &Filter, set: &mut Vec<Assignment>) {
    for part in bound.conjuncts() {
        let (column, value) = match part {
            Filter::Column(column, Test::In(values)) if values.len() == 1 => (column, &values[0]),
            Filter::Column(column, Test::Compare(Comparison::Equal, value, Case::Exact)) => {
                (column, value)
            }
            _ => continue,
        };
        set.retain(|assignment| {
            assignment.column != *column
                || !matches!(assignment.content, Content::Same(Value::Null))
        });
        if set.iter().all(|assignment| assignment.column != *column) {
            set.push(Assignment::same(column, value.clone()));
        }
    }
}

/// Fails if an insert into a file would leave its key empty. A file generates only integer keys.
fn require_key(rows: &StoredRows<'_>, set: &[Assignment]) -> Result<(), Error> {
    let schema = &rows.visible_schema;
    let is_left_empty = |name: &&String| {
        set.iter().all(|assignment| assignment.column != **name)
            && schema.get(name).is_some_and(|key| key.kind != Type::Integer)
    };
    match schema.key().iter().find(is_left_empty) {
        Some(name) if rows.guarded.resource.source.document().is_some() => {
            Err(Error::Invalid(vec![(name.clone(), "is the key, and must have a value".into())]))
        }
        _ => Ok(()),
    }
}

/// Checks the other rows that `change` involves: those that its values refer to, those whose cells
/// it expects, and those that refer to a row that it deletes.
pub(super) async fn related_rows(
    rows: &mut StoredRows<'_>,
    change: &KeyedChange,
) -> Result<(), Error> {
    let (guarded, context) = (rows.guarded, rows.context);
    match change {
        KeyedChange::Update { set, expect, .. } => {
            references::check_targets(guarded, context, set).await?;
            // A conflict quotes the value that was found, so an expected cell must be readable.
            for expected in expect {
                rows.visible_schema.position(&expected.column)?;
            }
            let mut keys: Vec<_> = expect.iter().map(|expected| expected.key.clone()).collect();
            keys.dedup();
            rows.require_visible(&keys).await
        }
        KeyedChange::Insert { set, .. } => references::check_targets(guarded, context, set).await,
        KeyedChange::Delete { keys } => match guarded.resource.trash_mode {
            TrashMode::MoveToStore => references::check_dependents(rows, keys).await,
            TrashMode::None | TrashMode::MarkInTable(_) => Ok(()),
        },
    }
}

/// Checks that each row in `effects` is within `bounds`, both before and after the write.
pub(super) async fn effects(
    guarded: &Guarded,
    context: &Context,
    effects: &[Effect],
    bounds: &Bounds,
) -> Result<(), Error> {
    // Each kind of change is known by whether its row exists before the write, and after it.
    for (filters, exists) in [
        (&bounds.edit, (true, true)),
        (&bounds.create, (false, true)),
        (&bounds.delete, (true, false)),
    ] {
        let bound = Filter::all(filters.clone());
        let effects =
            effects.iter().filter(|effect| (effect.old.is_some(), effect.new.is_some()) == exists);
        let old: Vec<_> =
            effects.clone().filter_map(|effect| effect.old.as_ref().map(Some)).collect();
        let new: Vec<_> = effects.filter_map(|effect| effect.new.as_ref().map(Some)).collect();
        if guarded.matches(context, Some(&bound), &old).await?.contains(&false) {
            return Err(Error::Forbidden(tr("your-roles-do-not-allow").into()));
        } else if guarded.matches(context, Some(&bound), &new).await?.contains(&false) {
            return Err(out_of_reach());
        }
    }
    Ok(())
}

/// Checks that the user may change, in some way, every row of an undo, a restore or a purge.
pub(super) async fn replay(
    guarded: &Guarded,
    context: &Context,
    prepared: &PreparedWrite,
) -> Result<(), Error> {
    let records = prepared.effects.iter().flat_map(Effect::records).chain(&prepared.trash_only);
    let records: Vec<_> = records.map(Some).collect();
    let actions = [Action::Edit, Action::Create, Action::Delete, Action::Restore, Action::Purge];
    let changeable = guarded.allowed_rows(&actions);
    if guarded.matches(context, changeable.as_ref(), &records).await?.contains(&false) {
        return Err(out_of_reach());
    }
    Ok(())
}

/// Fails with a conflict if another user holds the lock on a record with one of `keys`.
pub(super) fn record_locks<'k>(
    guarded: &Guarded,
    context: &Context,
    schema: &Schema,
    mut keys: impl Iterator<Item = &'k Vec<Value>>,
) -> Result<(), Error> {
    let (locks, resource) = (&guarded.pass.team.hub.locks, &guarded.resource.name);
    keys.try_for_each(|key| locks.check(resource, schema.convert_key(key)?, user_name(context)))
}
