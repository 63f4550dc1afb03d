//! How a formula's read of another table reaches that table's provider.

use std::any::Any;
use std::sync::Arc;

use arrow_array::RecordBatch;
use quadrille_query::formula::{Formula, Join};
use quadrille_query::{
    Aggregate, CheckedRequest, Column, Filter, Function, Limit, Request, Test, Value,
};

use super::error::Result;
use crate::{Context, Error, Page, Provider};

/// The most keys that one request asks for.
const KEYS_PER_REQUEST: usize = 1000;

/// A table that can be joined where it is, without fetching its rows.
pub struct Joinable {
    /// The request for the rows that the user may read.
    pub request: CheckedRequest,
    /// The table, in a form that only providers of its own kind recognise.
    pub source: Arc<dyn Any + Send + Sync>,
}

/// Returns the provider of the table that `join` reads.
///
/// # Errors
/// When the schema that the formula was checked against came from elsewhere than this crate.
pub fn provider_of(join: &Join) -> Result<&Arc<dyn Provider>> {
    let provider = join.provider.downcast_ref::<Arc<dyn Provider>>();
    provider.ok_or_else(|| Error::Unanswerable(format!("the table {:?} is not open", join.table)))
}

/// Fetches the keys and the values of `join` as two columns, in the other table's order. If `keys`
/// are given, rows with other keys may be left out.
///
/// # Errors
/// When the other table fails, or there are more rows than may be fetched.
pub async fn fetch_side(
    context: &Context,
    join: &Join,
    keys: Option<&[Value]>,
) -> Result<RecordBatch> {
    let (provider, limits) = (provider_of(join)?, &context.limits);
    let (most, context) = (
        limits.get(Limit::LocalRows) as u64,
        &Context { wants_total: false, progress: None, ..context.clone() },
    );
    let fetch = async |filter: Filter, rows: u64| {
        let request = join.request(filter, limits)?.with_window(0..rows.saturating_add(1));
        let page = provider.answer(context, &request).await?;
        Ok::<_, Error>(Some(page).filter(|page| page.rows.num_rows() as u64 <= rows))
    };
    let too_many = || {
        let subject = format!(
            "{:?} is in another source, and what would have to be fetched from it",
            join.table
        );
        Error::from(limits.exceeded_by(Limit::LocalRows, Some(&subject)))
    };
    let mut pages = Vec::new();
    if keys.is_none_or(|keys| keys.len() > KEYS_PER_REQUEST) {
        let rows = keys.map_or(most, |keys| most.min(4 * keys.len() as u64));
        pages.extend(fetch(Filter::default(), rows).await?);
    }
    if pages.is_empty() {
        let (keys, mut left) = (keys.ok_or_else(too_many)?, most);
        for keys in keys.chunks(KEYS_PER_REQUEST).chain(keys.is_empty().then_some(keys)) {
            let page = fetch(Filter::column(&join.key, Test::In(keys.to_vec())), left)
                .await?
                .ok_or_else(too_many)?;
            left -= page.rows.num_rows() as u64;
            pages.push(page);
        }
    }
    Ok(Page::join(&pages)?.rows.project(&[0, 1])?)
}

/// Returns a note for each `lookup` in `columns` whose key occurs in several rows of its table, and
/// for each key that its source compares more loosely than a formula. `schema` has the stored columns.
///
/// # Errors
/// When such a table fails.
pub async fn lookup_notes(
    context: &Context,
    schema: &quadrille_query::Schema,
    columns: &[Column],
) -> Result<Vec<String>> {
    let mut pending: Vec<&Arc<Join>> =
        columns.iter().filter_map(Column::formula).flat_map(Formula::joins).collect();
    let (mut seen, mut notes) = (Vec::new(), Vec::new());
    while let Some(join) = pending.pop() {
        pending.extend(join.value.joins());
        let is_collated = |column: &Column| column.is_collated_key;
        let own_key = join.aggregate.and_then(|_| {
            let inputs = columns.iter().filter_map(Column::formula).flat_map(Formula::inputs);
            inputs.filter_map(|name| schema.get(name)).find(|column| is_collated(column))
        });
        if let Some(key) = join.schema.get(&join.key).filter(|key| is_collated(key)).or(own_key) {
            let note = crate::say!("key-is-matched-exactly", column = key.name.clone());
            notes.extend((!notes.contains(&note)).then_some(note));
        }
        if !join.is_lookup || join.is_on_key() || seen.contains(&(&join.table, &join.key)) {
            continue;
        }
        seen.push((&join.table, &join.key));
        let count = |function: Function| Aggregate::new(function, &join.key).named(function.name());
        let request = Request::builder()
            .pivot_mode()
            .aggregate(count(Function::Count))
            .aggregate(count(Function::CountDistinct));
        let counts = provider_of(join)?.ask(context, &request.build()).await?.cells()?;
        if counts[0].text(0) != counts[1].text(0) {
            notes.push(crate::say!(
                "lookup-has-repeats",
                column = join.key.clone(),
                table = join.table.clone()
            ));
        }
    }
    Ok(notes)
}
