//! Caches the results of queries. They never go stale, because the table cannot change.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use arrow_array::RecordBatch;

const MAX_RANGES: usize = 256;

/// Consecutive rows of a query's result.
#[derive(Clone)]
pub(super) struct RowRange {
    /// The position of the first row in the whole result, from 0.
    pub(super) start: u64,
    pub(super) rows: RecordBatch,
    /// The number of rows in the whole result, if that is known.
    pub(super) total: Option<u64>,
}

impl RowRange {
    pub(super) fn whole(rows: RecordBatch) -> Self {
        Self { start: 0, total: Some(rows.num_rows() as u64), rows }
    }

    /// Returns only the rows in `window`, or `None` if this range lacks some of them.
    pub(super) fn slice(&self, window: &Range<u64>) -> Option<Self> {
        let end = window.end.min(self.total.unwrap_or(u64::MAX));
        if window.start >= end {
            return Some(Self {
                start: window.start,
                rows: self.rows.slice(0, 0),
                total: self.total,
            });
        }
        let [from, to] =
            [window.start, end].map(|place| usize::try_from(place.checked_sub(self.start)?).ok());
        let (from, to) = (from?, to.filter(|&to| to <= self.rows.num_rows())?);
        Some(Self {
            start: window.start,
            rows: self.rows.slice(from, to - from),
            total: self.total,
        })
    }
}

/// A cache of ranges of rows, each stored with the query that it came from. It holds at most `room`
/// bytes, and evicts the oldest first.
pub(super) struct ResultCache {
    ranges: Mutex<VecDeque<(String, RowRange)>>,
    room: usize,
}

impl ResultCache {
    pub(super) fn new(room: usize) -> Self {
        Self { ranges: Mutex::default(), room }
    }

    /// Returns the rows in `window` of `statement`, if they are cached. The total is taken from any
    /// cached range of that statement.
    pub(super) fn find(&self, statement: &str, window: &Range<u64>) -> Option<RowRange> {
        let ranges = self.ranges.lock().unwrap_or_else(PoisonError::into_inner);
        let matching =
            || ranges.iter().filter(|(cached, _)| cached == statement).map(|(_, range)| range);
        let total = matching().find_map(|range| range.total);
        matching().find_map(|range| RowRange { total, ..range.clone() }.slice(window))
    }

    pub(super) fn insert(&self, statement: &str, range: &RowRange) {
        let size = |statement: &str, range: &RowRange| {
            statement.len() + range.rows.get_array_memory_size()
        };
        let (mut ranges, mut bytes) =
            (self.ranges.lock().unwrap_or_else(PoisonError::into_inner), 0);
        if size(statement, range) <= self.room {
            ranges.push_front((statement.to_owned(), range.clone()));
        }
        ranges.truncate(MAX_RANGES);
        ranges.retain(|(statement, range)| {
            bytes += size(statement, range);
            bytes <= self.room
        });
    }
}
