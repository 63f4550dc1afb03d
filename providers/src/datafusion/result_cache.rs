//! Remembers the results of statements, which hold for good since the table cannot change.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use arrow_array::RecordBatch;

const MOST_BANDS: usize = 256;

/// A run of a statement's rows.
#[derive(Clone)]
pub(super) struct Band {
    /// The place of the first.
    pub(super) start: u64,
    pub(super) rows: RecordBatch,
    /// How many the statement has, if that is known.
    pub(super) total: Option<u64>,
}

impl Band {
    pub(super) fn whole(rows: RecordBatch) -> Self {
        Self { start: 0, total: Some(rows.num_rows() as u64), rows }
    }

    /// Just its rows at `window`, if it has all that there are.
    pub(super) fn cut(&self, window: &Range<u64>) -> Option<Self> {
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

/// Each band after its statement, with the newest first.
pub(super) struct Results {
    bands: Mutex<VecDeque<(String, Band)>>,
    room: usize,
}

impl Results {
    pub(super) fn new(room: usize) -> Self {
        Self { bands: Mutex::default(), room }
    }

    /// The rows at `window` of `statement`. Their total is from any band that has it.
    pub(super) fn find(&self, statement: &str, window: &Range<u64>) -> Option<Band> {
        let bands = self.bands.lock().unwrap_or_else(PoisonError::into_inner);
        let own = || bands.iter().filter(|(own, _)| own == statement).map(|(_, band)| band);
        let total = own().find_map(|band| band.total);
        own().find_map(|band| Band { total, ..band.clone() }.cut(window))
    }

    pub(super) fn keep(&self, statement: &str, band: &Band) {
        let size =
            |statement: &str, band: &Band| statement.len() + band.rows.get_array_memory_size();
        let (mut bands, mut bytes) = (self.bands.lock().unwrap_or_else(PoisonError::into_inner), 0);
        if size(statement, band) <= self.room {
            bands.push_front((statement.to_owned(), band.clone()));
        }
        bands.truncate(MOST_BANDS);
        bands.retain(|(statement, band)| {
            bytes += size(statement, band);
            bytes <= self.room
        });
    }
}
