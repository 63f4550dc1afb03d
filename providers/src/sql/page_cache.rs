//! Caches the row count of recent queries, and where their pages ended, so that scrolling is cheap.
//!
//! A query here is a filter, a grouping level and a sort order. The next page of a cached query
//! needs no new count, and can seek by its sort keys instead of skipping rows with `OFFSET`.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use quadrille_core::{Cells, Error, Page};
use quadrille_query::sql::Table;
use quadrille_query::sql::dialect::NanOrder;
use quadrille_query::{
    Case, CheckedRequest, Collation, Column, Comparison, Filter, Level, Order, OrderBy, Test, Type,
    Value,
};

/// How long an entry is used. This bounds how long another program's changes can go unnoticed by a
/// client that does not return to the first row.
const TIME_TO_LIVE: Duration = Duration::from_secs(30);
/// The most queries that are cached.
const MAX_ENTRIES: usize = 64;
/// The most seek points that are cached for one query.
const MAX_SEEK_POINTS: usize = 1024;

/// A position in a query's rows from which the database can continue without an `OFFSET`.
#[derive(Clone)]
pub(super) struct SeekPoint {
    pub(super) position: u64,
    /// The filter that passes exactly the rows from `position` on.
    pub(super) after: Filter,
}

/// The counts and seek points of a table's recent queries.
#[derive(Default)]
pub(super) struct PageCache(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    /// The cached queries, most recently used first.
    all: Vec<Entry>,
    /// How many times the cache has been cleared by a write.
    writes: u64,
}

/// What is cached for one query.
struct Entry {
    query: Query,
    counted: Instant,
    total: u64,
    /// For each position where a page ended, the filter that passes the rows from there on.
    seek_points: BTreeMap<u64, Filter>,
}

/// What the cache knew about a query when a request began.
pub(super) struct Cached {
    pub(super) total: Option<u64>,
    /// The last seek point at or before the first row that the request wants.
    pub(super) seek_point: Option<SeekPoint>,
    writes: u64,
}

/// What decides the rows of a query and their order, including its calculated columns.
type Query = (Filter, Level, Vec<Order>, Vec<Column>);

fn query_of(request: &CheckedRequest) -> Query {
    (
        request.conditions(),
        request.level().clone(),
        request.order().to_vec(),
        request.calculated().to_vec(),
    )
}

impl PageCache {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Looks up the query of `request`. A request for the first row always misses, so that it sees
    /// current data.
    pub(super) fn lookup(&self, request: &CheckedRequest) -> Cached {
        let (query, start, mut entries) =
            (query_of(request), request.window().start, self.entries());
        entries.all.retain(|entry| entry.counted.elapsed() < TIME_TO_LIVE);
        let entry = entries.all.iter().find(|entry| start > 0 && entry.query == query);
        let seek_point = entry.and_then(|entry| entry.seek_points.range(..=start).next_back());
        let seek_point =
            seek_point.map(|(&position, after)| SeekPoint { position, after: after.clone() });
        Cached { total: entry.map(|entry| entry.total), seek_point, writes: entries.writes }
    }

    /// Caches the `total` and the seek point that were found for `request`, unless the table has
    /// been written to since the lookup.
    pub(super) fn store(
        &self,
        request: &CheckedRequest,
        cached: &Cached,
        total: u64,
        seek_point: Option<SeekPoint>,
    ) {
        let (query, mut entries) = (query_of(request), self.entries());
        // What a join reads depends on the user, and changes without a write to this table.
        let mut formulas = request.calculated().iter().filter_map(Column::formula);
        if entries.writes != cached.writes
            || formulas.any(|formula| formula.joins().next().is_some())
        {
            return;
        }
        let old = entries
            .all
            .iter()
            .position(|entry| entry.query == query)
            .map(|at| entries.all.remove(at));
        let mut entry = match old {
            Some(old) if cached.total == Some(total) => old,
            // A request for the count alone keeps the seek points, if the count has not changed.
            Some(old) if old.total == total && request.window().is_empty() => old,
            _ => Entry { query, counted: Instant::now(), total, seek_points: BTreeMap::new() },
        };
        if entry.seek_points.len() >= MAX_SEEK_POINTS {
            entry.seek_points.clear();
        }
        entry
            .seek_points
            .extend(seek_point.map(|seek_point| (seek_point.position, seek_point.after)));
        entries.all.insert(0, entry);
        entries.all.truncate(MAX_ENTRIES);
    }

    pub(super) fn clear(&self) {
        let mut entries = self.entries();
        entries.all.clear();
        entries.writes += 1;
    }
}

impl SeekPoint {
    /// Returns the seek point just after `page`, which answers `request` from row `start`. Returns
    /// `None` if a filter cannot express that position in the request's order.
    pub(super) fn after(
        page: &Page,
        start: u64,
        request: &CheckedRequest,
        table: &Table,
        nan_order: NanOrder,
    ) -> Result<Option<Self>, Error> {
        let (schema, mut keys) = (request.schema(), Vec::new());
        for key in request.order() {
            match &key.by {
                OrderBy::Column(name)
                    if key.collation == Collation::Plain && schema.get(name).is_some() =>
                {
                    keys.push((name, key.descending));
                }
                _ => return Ok(None),
            }
        }
        for name in schema.key() {
            keys.extend(keys.iter().all(|key| key.0 != name).then_some((name, false)));
        }
        let (Some(last), true) = (page.rows.num_rows().checked_sub(1), keys.len() <= 16) else {
            return Ok(None);
        };
        let mut after = None;
        for (name, descends) in keys.into_iter().rev() {
            let place = schema.position(name)?;
            let cells =
                Cells::new(page.rows.column(place))?.with_strays(page.strays[place].as_ref());
            let (value, is_float) =
                (cells.value(last), matches!(cells.kind(), Type::Float32 | Type::Float64));
            let is_inexpressible = matches!(&value, Value::Text(text) if text.contains(['\0', '\u{fffd}']) || (is_float && text == "NaN"));
            if cells.is_stray(last) || is_inexpressible {
                return Ok(None);
            }
            let test = |test| Filter::column(name, test);
            let compared = |comparison| test(Test::Compare(comparison, value.clone(), Case::Exact));
            // Null (descending) and NaN (ascending) sort after every value but fail every
            // comparison, so they need their own test.
            let end = match descends {
                true if !table.required.contains(name) => Some(test(Test::Null)),
                false if is_float && nan_order != NanOrder::Absent => {
                    Some(test(Test::In(vec![f64::NAN.into()])))
                }
                _ => None,
            };
            let (beyond, from) = match (&value, descends) {
                (Value::Null, true) => (Filter::any([]), test(Test::Null)),
                (Value::Null, false) => (!test(Test::Null), Filter::default()),
                (_, true) => (compared(Comparison::Less), compared(Comparison::LessOrEqual)),
                (_, false) => (compared(Comparison::Greater), compared(Comparison::GreaterOrEqual)),
            };
            // An index can serve `a >= x AND (a > x OR ...)`, but not the equivalent single `OR`.
            let from_this_key = match after {
                Some(rest) => Filter::all([from, Filter::any([beyond, rest])]),
                None => beyond,
            };
            after = Some(Filter::any(
                [from_this_key].into_iter().chain(end.filter(|_| value != Value::Null)),
            ));
        }
        Ok(after.map(|after| Self { position: start + last as u64 + 1, after }))
    }
}
