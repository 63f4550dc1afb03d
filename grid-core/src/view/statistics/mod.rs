//! What is worked out beside the rows: histograms, the range's summary, and its chart.

mod bins;
mod chart;
mod histogram;
mod summary;

pub use chart::{Chart, Series};
pub use histogram::Bar;
pub use summary::Summary;

use self::histogram::Histograms;
use super::{Cursor, Task, View};
use crate::Error;

#[derive(Default)]
pub(super) struct Statistics {
    pub(super) histograms: Histograms,
    summary: RangeResult<Summary>,
    chart: RangeResult<Chart>,
}

/// The result for the last range that was asked about, in one [`View::epoch`].
struct RangeResult<T> {
    key: Option<(u64, Option<Cursor>)>,
    pending: Option<Task<T>>,
    result: Option<Result<T, Error>>,
}

impl<T> Default for RangeResult<T> {
    fn default() -> Self {
        Self { key: None, pending: None, result: None }
    }
}

impl<T: Send + 'static> RangeResult<T> {
    fn follow(&mut self, key: Option<(u64, Option<Cursor>)>, start: impl FnOnce() -> Task<T>) {
        if std::mem::replace(&mut self.key, key) != key {
            self.pending = key.map(|_| start());
            self.result.take_if(|_| key.is_none());
        }
        if let Some(result) = self.pending.as_ref().and_then(Task::take) {
            (self.result, self.pending) = (Some(result), None);
        }
    }
}

impl View {
    /// Works out the [`View::summary`], the histograms of the headings at these `places`, and, if
    /// it `is_charted`, the [`View::chart`]. Call it each frame. The rows themselves come first.
    #[doc(hidden)]
    pub fn update_figures(&mut self, places: impl IntoIterator<Item = usize>, is_charted: bool) {
        if self.progress().is_some_and(|done| done > 0) {
            self.statistics.histograms.drop_stale();
        }
        if self.is_loading() {
            return;
        }
        let (mut statistics, cursor) = (std::mem::take(&mut self.statistics), self.cursor());
        let range = (cursor.at != cursor.end).then_some(cursor);
        let selected = || self.rows.area(cursor.rows(), cursor.columns());
        statistics.summary.follow(range.map(|_| (self.rows.versions().cells, range)), || {
            Task::spawn(&self.rows.resource().waker, selected().summary())
        });
        let has_chart = is_charted && (range.is_some() || self.rows.is_aggregated());
        statistics.chart.follow(has_chart.then_some((self.rows.versions().cells, range)), || {
            let area = if range.is_some() { selected() } else { self.top_level() };
            Task::spawn(&self.rows.resource().waker, area.chart())
        });
        let headings = places.into_iter().filter_map(|index| self.headings().get(index));
        let columns: Vec<&str> = headings.filter_map(|heading| heading.column.as_deref()).collect();
        statistics.histograms.update(self.rows.resource(), self.rows.settings(), &columns);
        self.statistics = statistics;
    }

    fn top_level(&self) -> super::Area {
        let mut area = self.rows.area(0..self.height(), 0..self.headings().len());
        area.spans.retain(|span| span.path.is_empty());
        area.headings.retain(|heading| heading.role != super::Role::Column);
        area
    }

    /// Whether any of those figures, or a pinned row, is on its way.
    #[must_use]
    #[doc(hidden)]
    pub fn is_figuring(&self) -> bool {
        let Statistics { histograms, summary, chart } = &self.statistics;
        histograms.is_loading()
            || summary.pending.is_some()
            || chart.pending.is_some()
            || self.rows.is_loading_pinned()
    }

    /// The bars for `column` under the filter: ranges of numbers and dates, or else the commonest values.
    #[must_use]
    #[doc(hidden)]
    pub fn histogram(&self, column: &str) -> &[Bar] {
        self.statistics.histograms.get(column)
    }

    /// What the range comes to, if it has several cells. That of an earlier range is never given.
    #[must_use]
    #[doc(hidden)]
    pub fn summary(&self) -> Option<&Summary> {
        let RangeResult { key, pending, result } = &self.statistics.summary;
        result.as_ref()?.as_ref().ok().filter(|_| {
            pending.is_none() && *key == Some((self.rows.versions().cells, Some(self.cursor())))
        })
    }

    /// The points of the range or, if that is one cell, of the outermost groups.
    #[must_use]
    #[doc(hidden)]
    pub fn chart(&self) -> Option<&Result<Chart, Error>> {
        self.statistics.chart.result.as_ref()
    }
}
