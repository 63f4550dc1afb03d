//! The checks of foreign keys that a team adds to the source's own.

use std::collections::HashSet;

use quadrille_core::edit::{Assignment, Content};
use quadrille_core::locale::tr;
use quadrille_core::{Context, Error, Provider};
use quadrille_query::{Filter, Request, Test, Value};

use super::authorise::unsupported_content;
use super::resolve::StoredRows;
use crate::Record;
use crate::team::access::Guarded;

/// Returns up to `limit` rows of `provider` that pass `filter`.
async fn find_rows(
    context: &Context,
    provider: &dyn Provider,
    filter: Filter,
    limit: Option<u64>,
) -> Result<Vec<Record>, Error> {
    let mut request = Request::default();
    (request.filter, request.end) = (filter, limit);
    let request = request.check(
        &provider.schema(context).await?,
        &context.clock,
        &context.limits.for_any_filter(),
    )?;
    Record::each(&provider.answer(context, &request).await?)
}

/// Fails if `set` makes a foreign key refer to a row that the user cannot see.
///
/// The check applies where the user can read some, but not all, rows of the key's table. A hidden or
/// deleted row there gets the same error as a row that does not exist.
pub(super) async fn check_targets(
    guarded: &Guarded,
    context: &Context,
    set: &[Assignment],
) -> Result<(), Error> {
    for key in guarded.source_schema.references() {
        let ([name], [target], Some(other)) =
            (&key.columns[..], &key.targets[..], guarded.pass.team.resource(&key.resource))
        else {
            continue;
        };
        let Some(assignment) = set.iter().find(|assignment| assignment.column == *name) else {
            continue;
        };
        let values = match &assignment.content {
            Content::Same(value) => std::slice::from_ref(value),
            Content::Listed(values) => values,
            _ => return Err(unsupported_content()),
        };
        let other = Guarded::new(context, &guarded.pass, other).await?;
        let trash_mode = &other.resource.trash_mode;
        let readable = other.rights.readable_rows();
        let Some(readable) =
            readable.filter(|rows| !rows.is_empty() || trash_mode.marks().is_some())
        else {
            continue;
        };
        let column = other.source_schema.column(target)?;
        let mut missing = values
            .iter()
            .filter(|value| **value != Value::Null)
            .map(|value| column.convert(value))
            .collect::<Result<HashSet<_>, _>>()?;
        let is_target = Filter::column(target, Test::In(missing.iter().cloned().collect()));
        let records =
            find_rows(context, &*other.resource.source, Filter::all([readable, is_target]), None)
                .await
                .map_err(|error| other.redact_write_error(error))?;
        for record in records.iter().filter(|record| !trash_mode.is_marked(record)) {
            missing.remove(&column.convert(&record.value(column))?);
        }
        if !missing.is_empty() {
            let why = format!("refers to no row of {:?}", key.resource);
            return Err(Error::Invalid(vec![(name.clone(), why)]));
        }
    }
    Ok(())
}

/// Fails if other rows refer to the rows with `keys`, which are about to be moved to the trash.
/// A database would delete or change those other rows, and the trash could not bring them back.
pub(super) async fn check_dependents(
    rows: &mut StoredRows<'_>,
    keys: &[Vec<Value>],
) -> Result<(), Error> {
    let (guarded, context) = (rows.guarded, rows.context);
    let name = &guarded.resource.name;
    for other in guarded.pass.team.resources() {
        let schema = other.source.schema(context).await?;
        for key in schema.references().iter().filter(|key| key.resource == *name) {
            let deleted = rows.get(keys).await?;
            let refers = |(column, target): (&String, &String)| {
                let values = deleted.iter().flatten().filter_map(|record| record.cell(target));
                Filter::column(column, Test::In(values.map(Value::from).collect()))
            };
            let survives = (other.name == *name).then(|| !schema.having_keys(keys));
            let filter =
                Filter::all(key.columns.iter().zip(&key.targets).map(refers).chain(survives));
            let dependents = find_rows(context, &*other.source, filter, Some(1)).await;
            if !dependents.map_err(|error| guarded.redact_write_error(error))?.is_empty() {
                return Err(Error::Conflict(tr("other-rows-refer-to-it").into()));
            }
        }
    }
    Ok(())
}
