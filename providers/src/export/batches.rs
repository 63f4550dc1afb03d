//! Loads the rows of many small groups in one request, so that their subgroups can be computed in
//! memory.
//!
//! Asking the source for each group's subgroups would scan the whole table once for each group.

use std::collections::HashSet;
use std::ops::Range;

use futures_lite::future::block_on;
use quadrille_core::{Cells, Engine, Error, Export, Page, Table};
use quadrille_query::{Filter, Request, Test};

/// The most rows in one batch of groups.
const MAX_ROWS: u64 = 1 << 16;
/// The most groups in one batch.
const MAX_GROUPS: usize = 4096;
/// The fewest groups that are worth loading as a batch. Fewer are requested one by one.
const MIN_GROUPS: usize = 16;

/// Splits the group rows of `page` into batches. A batch is a run of groups with few rows in all,
/// or a single large group.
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

/// Loads the rows of a batch of the `groups` of `page` into an engine. Returns the engine, and
/// `request` adapted to it. Returns `None` if the source must be asked for each group instead.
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
    let summed = request.values.iter().map(|value| &value.column);
    let used = request.groups.iter().chain(&request.pivots).chain(summed).chain(schema.key());
    let used: HashSet<&String> = used.chain(request.sort.iter().map(|key| &key.field)).collect();
    let whole = checked.whole_schema()?;
    let names = whole.columns().iter().map(|column| &column.name);
    let mut rows = Request::builder()
        .filter(Filter::all([checked.conditions(), among]))
        .columns(names.filter(|name| used.contains(name)))
        .build();
    rows.calculated.clone_from(&request.calculated);
    let rows = block_on(provider.answer(context, &rows.check(&schema, &context.clock, &limits)?))?;
    // A file counts a stray as missing, and so would the engine. A database may treat it
    // differently.
    if provider.document().is_none() && rows.strays.iter().any(Option::is_some) {
        return Ok(None);
    }
    let mut local = request.clone();
    // The engine has the calculated columns as stored ones.
    (local.filter, local.search, local.calculated, local.columns) = Default::default();
    Ok(Some((Engine::new(Table::from_batches(&rows.rows.schema(), &[rows.rows])?), local)))
}
