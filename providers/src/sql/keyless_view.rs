//! Orders and identifies the rows of a PostgreSQL view that has no key.
//!
//! A view has no order of its own that lasts from one statement to the next, so ties are broken by
//! all its columns. Numbering its rows would keep filters from its indexes, so a row's key is a
//! hash of its cells. Rows that are the same in every cell count up from their hash.

use std::sync::Arc;

use arrow_array::Int64Array;
use quadrille_core::{Context, Error, Page};
use quadrille_query::sql::{Storage, Table, quoted};
use quadrille_query::{CheckedRequest, Filter, Request, Schema, Test, Value};

use super::{SqlProvider, counts, free_name};

/// Hashes are from this up to twice this, which JSON holds exactly. A lesser key is a position.
const LEAST_HASH: i64 = 1 << 52;
/// How many rows that are the same can be found by their keys.
const MOST_COPIES: i64 = 1 << 24;

/// `table`, which has the columns of `schema`, with its ties and with the hash as its row number.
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
        "(SELECT {cells}, hashtextextended(CAST(ROW({cells}) AS TEXT) COLLATE \"C\", 0) & {} | {LEAST_HASH} AS {} FROM {}) AS hashed",
        LEAST_HASH - 1,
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

/// The key of each row with these `hashes`, where so many `copies` of the first come before them.
fn keys(hashes: &[i64], copies: i64) -> Vec<i64> {
    let runs = hashes.chunk_by(PartialEq::eq).enumerate();
    runs.flat_map(|(at, run)| (run[0] + if at == 0 { copies } else { 0 }..).take(run.len()))
        .collect()
}

impl SqlProvider {
    /// The rows of `request`, whose schema has the hash as its key.
    pub(super) async fn hashed_rows(
        &self,
        context: &Context,
        request: &CheckedRequest,
        table: &Table,
    ) -> Result<Page, Error> {
        // With the row before them, it shows whether they begin among copies.
        let window = request.window();
        let before = window.start.saturating_sub(1);
        let page = self.select(context, &request.with_window(before..window.end), table).await?;
        let (hashes, extra) = (counts(page.keys.column(0))?, usize::from(window.start > 0));
        let (mut low, mut first) = (0, before);
        if extra == 1 && hashes.len() > 1 && hashes[0] == hashes[1] {
            // The first copy is searched for in steps that double, and then by halves.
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

    /// The rows with the `wanted` keys. `schema` has the hash as its key.
    pub(super) async fn find_hashed(
        &self,
        context: &Context,
        (schema, table): (&Schema, &Table),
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
            wanted.into_iter().partition(|&key| key >= LEAST_HASH);
        let near = |&key: &i64| {
            let (low, high) = ((key - MOST_COPIES).into(), key.into());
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
