//! Loads what a record's page shows: the record, the rows that depend on it, and its neighbours in
//! a list.

use quadrille_core::Error;
use quadrille_core::locale::tr;
use quadrille_query::{Filter, Request, Test, Value};

use crate::{Catalog, Record};

/// The number of keys that are read at a time while searching a list for a record.
const SEARCH_STEP: u64 = 50_000;
/// The most rows of a list that are searched for a record.
const MAX_SEARCHED: u64 = 2_000_000;

/// Loads the record of `resource` with `key`, including its references through join tables.
///
/// # Errors
/// Fails if there is no such resource or record, or if a source fails.
pub async fn record(catalog: Catalog, resource: String, key: Vec<Value>) -> Result<Record, Error> {
    let entry = catalog.entry(&resource)?;
    let found = Record::each(&entry.provider.lookup(&catalog.context, &[key]).await?)?.pop();
    let mut record = found.ok_or_else(|| Error::Conflict(tr("there-is-no-such-record").into()))?;
    for field in &entry.model.fields {
        let Some(through) = field.target.as_ref().and_then(|target| target.through.as_ref()) else {
            continue;
        };
        let mut request = Request::default();
        request.filter = Filter::column(
            &through.from,
            Test::In(record.cell(&through.source_column).map(Value::from).into_iter().collect()),
        );
        let rows = Record::each(
            &catalog.entry(&through.resource)?.provider.ask(&catalog.context, &request).await?,
        )?;
        record.joined.insert(
            field.name.clone(),
            rows.iter().filter_map(|row| row.cell(&through.to)).map(str::to_owned).collect(),
        );
    }
    Ok(record)
}

/// Counts the rows whose foreign keys point to `record`, which the database may delete or change
/// along with it. Returns the label and the count of each resource that has such rows.
///
/// # Errors
/// Fails if a source fails.
pub async fn dependents(
    catalog: Catalog,
    resource: String,
    record: Record,
) -> Result<Vec<(String, u64)>, Error> {
    let mut found = Vec::new();
    for entry in catalog.entries() {
        let has = |(column, target): (&String, &String)| {
            Filter::column(
                column,
                Test::In(record.cell(target).map(Value::from).into_iter().collect()),
            )
        };
        let keys = entry.model.schema.references().iter().filter(|key| key.resource == resource);
        let tests: Vec<_> =
            keys.map(|key| Filter::all(key.columns.iter().zip(&key.targets).map(has))).collect();
        if !tests.is_empty() {
            let mut request = Request::default();
            (request.filter, request.end) = (Filter::any(tests), Some(0));
            let count = entry.provider.ask(&catalog.context, &request).await?.total;
            found.extend(
                count
                    .filter(|&count| count > 0)
                    .map(|count| (entry.model.label.text().to_owned(), count)),
            );
        }
    }
    Ok(found)
}

/// A record's position in a list, and the keys of the records on either side of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Neighbours {
    /// The record's position in the list, counted from 0.
    pub position: u64,
    /// The number of records in the list, if the source knows it.
    pub total: Option<u64>,
    /// The key of the previous record, or `None` at the start of the list.
    pub previous: Option<Vec<Value>>,
    /// The key of the next record, or `None` at the end of the list.
    pub next: Option<Vec<Value>>,
}

/// Finds the record of `resource` with `key` among the rows of the ungrouped request `list`.
///
/// It looks near the position `hint` first, and then in the first two million rows. Returns `None`
/// if the record is not found there.
///
/// # Errors
/// Fails if `list` or `key` does not suit the resource, or if the source fails.
pub async fn neighbours(
    catalog: Catalog,
    (resource, key): (String, Vec<Value>),
    mut list: Request,
    hint: u64,
) -> Result<Option<Neighbours>, Error> {
    let (entry, context) = (catalog.entry(&resource)?, &catalog.context);
    let (schema, key) = (&entry.model.schema, entry.model.schema.convert_key(&key)?);
    list.columns = Some(schema.key().to_vec());
    let list = list.check(schema, &context.clock, &context.limits)?;
    let keys = async |window: std::ops::Range<u64>| {
        let page = entry.provider.answer(context, &list.with_window(window)).await?;
        Ok::<_, Error>((page.key_values()?, page.total))
    };
    let is_wanted = |found: &Vec<Value>| schema.convert_key(found).is_ok_and(|found| found == key);
    let near = hint.saturating_sub(2)..hint.saturating_add(3);
    for window in std::iter::once(near.clone()).chain(
        (0..MAX_SEARCHED / SEARCH_STEP).map(|part| part * SEARCH_STEP..(part + 1) * SEARCH_STEP),
    ) {
        let (found, _) = keys(window.clone()).await?;
        if let Some(position) = found.iter().position(is_wanted).map(|at| window.start + at as u64)
        {
            let (around, total) = keys(position.saturating_sub(1)..position + 2).await?;
            let (previous, next) = (
                around.first().filter(|_| position > 0).cloned(),
                around.get(1 + usize::from(position > 0)).cloned(),
            );
            return Ok(Some(Neighbours { position, total, previous, next }));
        } else if window != near && (found.len() as u64) < SEARCH_STEP {
            break;
        }
    }
    Ok(None)
}
