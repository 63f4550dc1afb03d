//! Orders and identifies the rows of a PostgreSQL view that has no key.
//!
//! A view has no order that lasts from one statement to the next, so ties are broken by all its
//! columns. Numbering its rows would stop filters from using indexes, so a row's key is a hash of
//! its cells. Identical rows get consecutive keys, counting up from their hash.

use std::sync::Arc;

use arrow_array::Int64Array;
use quadrille_core::{Context, Error, Page};
use quadrille_query::sql::{Storage, Table, quoted};
use quadrille_query::{CheckedRequest, Filter, Request, Schema, Test, Value};

use super::{SqlProvider, counts, free_name};

/// The smallest hash. Hashes are below twice this, so a JSON number holds them exactly. A smaller
/// key is a row's position, from 1.
const MIN_HASH: i64 = 1 << 52;
/// The most identical rows that can be found by their keys.
const MAX_COPIES: i64 = 1 << 24;

/// Wraps `table`, which has the columns of `schema`, so that all its columns break ties and a hash
/// of each row serves as its row number.
pub(crate) fn hashed(table: &Table, schema: &Schema) -> Table {
    let cell = |name: &String| match table.storage.get(name) {
        Some(Storage::AsText | Storage::Array) => {
            format!("CAST({} AS TEXT) COLLATE \"C\"", quoted(name))
        }
        _ => quoted(name),
    };
    let names = || schema.columns().iter().map(|column| &column.name);
    let (number, cells) =
        (free_name(schema), names().map(|name| quoted(name)).collect::<Vec<_>>().join(", "));
    let mut hashed = table.clone();
    hashed.ties = names().map(cell).collect();
    hashed.from = format!(
        "(SELECT {cells}, hashtextextended(CAST(ROW({cells}) AS TEXT) COLLATE \"C\", 0) & {} | {MIN_HASH} AS {} FROM {}) AS hashed",
        MIN_HASH - 1,
        quoted(&number),
        table.from
    );
    hashed.row_number = Some(number);
    hashed
}

fn with_keys(mut page: Page, keys: Vec<i64>) -> Result<Page, Error> {
    let (name, rows) = (page.keys.schema_ref().field(0).name().clone(), keys.len());
    page.keys = Page::batch(vec![(name, Arc::new(Int64Array::from(keys)) as _)], rows)?;
    Ok(page)
}

/// Turns the `hashes` of consecutive rows into keys. `copies` is how many rows identical to the
/// first one come before it.
fn keys(hashes: &[i64], copies: i64) -> Vec<i64> {
    let runs = hashes.chunk_by(PartialEq::eq).enumerate();
    runs.flat_map(|(at, run)| (run[0] + if at == 0 { copies } else { 0 }..).take(run.len()))
        .collect()
}

impl SqlProvider {
    /// Fetches a page of rows and gives each its key. The schema of `request` must have the hash as
    /// its key.
    pub(super) async fn hashed_rows(
        &self,
        context: &Context,
        request: &CheckedRequest,
        table: &Table,
    ) -> Result<Page, Error> {
        // Fetch one row early, to see whether the page starts in the middle of a run of identical
        // rows.
        let window = request.window();
        let before = window.start.saturating_sub(1);
        let page = self.select(context, &request.with_window(before..window.end), table).await?;
        let (hashes, extra) = (counts(page.keys.column(0))?, usize::from(window.start > 0));
        let (mut low, mut first) = (0, before);
        if extra == 1 && hashes.len() > 1 && hashes[0] == hashes[1] {
            // Find the start of the run, by steps that double and then by bisection.
            let mut step = Some(1);
            while low < first {
                let at = step.map_or(low.midpoint(first), |step| first.saturating_sub(step));
                let row = self.select(context, &request.with_window(at..at + 1), table).await?;
                if counts(row.keys.column(0))? == hashes[..1] {
                    (first, step) = (at, step.map(|step: u64| 2 * step));
                } else {
                    (low, step) = (at + 1, None);
                }
            }
        }
        let page = with_keys(page, keys(&hashes, (before - first).cast_signed()))?;
        page.take(&(extra..hashes.len()).collect::<Vec<_>>())
    }

    /// Fetches the rows with the `wanted` keys. `schema` must have the hash as its key.
    pub(super) async fn find_hashed(
        &self,
        context: &Context,
        schema: &Schema,
        table: &Table,
        wanted: &[Vec<Value>],
    ) -> Result<Page, Error> {
        let wanted: Vec<i64> =
            wanted.iter().filter_map(|key| key[0].to_string().parse().ok()).collect();
        let select = async |filter, window| {
            let mut request = Request::default();
            request.filter = filter;
            let request =
                request.check(schema, &context.clock, &context.limits.for_any_filter())?;
            self.select(context, &request.with_window(window), table).await
        };
        let (hashes, positions): (Vec<i64>, _) =
            wanted.into_iter().partition(|&key| key >= MIN_HASH);
        let near = |&key: &i64| {
            let (low, high) = ((key - MAX_COPIES).into(), key.into());
            Filter::column(&schema.key()[0], Test::Between { low, high, inclusive: true })
        };
        let page = select(Filter::any(hashes.iter().map(near)), 0..u64::MAX).await?;
        let found = keys(&counts(page.keys.column(0))?, 0);
        let rows: Vec<usize> =
            (0..found.len()).filter(|&row| hashes.contains(&found[row])).collect();
        let mut pages = vec![with_keys(page, found)?.take(&rows)?];
        for position in positions.into_iter().filter(|&position| position > 0) {
            let end = position.unsigned_abs();
            let row = select(Filter::default(), end - 1..end).await?;
            let keys = vec![position; row.rows.num_rows()];
            pages.push(with_keys(row, keys)?);
        }
        Page::join(&pages)
    }
}
