//! Loads the rows of many small groups at once, so that the levels inside them are worked out here.
//!
//! Asking the source for each group would read the whole table once for each.

use std::collections::HashSet;
use std::ops::Range;

use futures_lite::future::block_on;
use quadrille_core::{Cells, Engine, Error, Export, Page, Table};
use quadrille_query::{Filter, Request, Schema, Test};

/// The most rows, and the most groups, in a batch.
const MAX_ROWS: u64 = 1 << 16;
const MAX_GROUPS: usize = 4096;
/// Fewer groups than this are asked for one by one.
const MIN_GROUPS: usize = 16;

/// Cuts the groups in `page` into runs that have few rows together, or are one large group.
pub(super) fn of(page: &Page) -> Result<Vec<Range<usize>>, Error> {
    let sizes = page.rows.columns().last().map(Cells::new).transpose()?;
    let (mut batches, mut rows) = (Vec::<Range<usize>>::new(), 0);
    for group in 0..page.rows.num_rows() {
        let size =
            sizes.as_ref().and_then(|sizes| sizes.text(group)?.parse().ok()).unwrap_or(MAX_ROWS);
        match batches.last_mut() {
            Some(last) if rows + size <= MAX_ROWS && last.len() < MAX_GROUPS => {
                (last.end, rows) = (group + 1, rows + size);
            }
            _ => {
                batches.push(group..group + 1);
                rows = size;
            }
        }
    }
    Ok(batches)
}

/// An engine with the rows of these `groups` of `page`, and what `request` becomes on it. Gives
/// nothing where the source is to be asked for each group.
pub(super) fn load(
    view: &Export<'_>,
    request: &Request,
    page: &Page,
    groups: Range<usize>,
) -> Result<Option<(Engine, Request)>, Error> {
    if groups.len() < MIN_GROUPS {
        return Ok(None);
    }
    let Export { provider, context, .. } = *view;
    let (schema, limits) = (block_on(provider.schema(context))?, context.limits.for_any_filter());
    let keys = Cells::new(&page.rows.column(0).slice(groups.start, groups.len()))?;
    let keys = (0..groups.len()).map(|group| keys.value(group)).collect();
    let among = Filter::column(&request.groups[request.group_keys.len()], Test::In(keys));
    let checked = request.check(&schema, &context.clock, &context.limits)?;
    let mut rows = Request::default();
    rows.filter = Filter::all([checked.conditions(), among]);

    let summed = request.values.iter().map(|value| &value.column);
    let used = request.groups.iter().chain(&request.pivots).chain(summed).chain(schema.key());
    let used: HashSet<&str> = used
        .chain(request.sort.iter().map(|key| &key.field))
        .map(String::as_str)
        .chain(rows.filter.columns())
        .collect();
    let columns = schema.columns().iter().filter(|column| used.contains(column.name.as_str()));
    let narrow = Schema::new(columns.cloned().collect())?.with_key(schema.key().to_vec())?;
    let rows = block_on(provider.answer(context, &rows.check(&narrow, &context.clock, &limits)?))?;
    // In a file a stray counts as missing, as it would here. A database may count it otherwise.
    if provider.document().is_none() && rows.strays.iter().any(Option::is_some) {
        return Ok(None);
    }
    let mut local = request.clone();
    (local.filter, local.search) = Default::default();
    Ok(Some((Engine::new(Table::from_batches(&rows.rows.schema(), &[rows.rows])?), local)))
}
