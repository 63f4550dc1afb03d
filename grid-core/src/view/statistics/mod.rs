//! The part of a view that computes statistics in the background: a histogram for each heading, and
//! the summary and the chart of the selected range.

mod bins;
mod chart;
mod histogram;
mod summary;

pub use chart::{Chart, Series};
pub use histogram::Bar;
use quadrille_query::ColumnId;
pub use summary::Summary;

use self::histogram::Histograms;
use super::{Area, Cursor, Role, RowModel, Task};
use crate::Error;

/// The histograms, the range's summary and the chart, with the tasks that compute them.
#[derive(Default)]
pub(super) struct Statistics {
    histograms: Histograms,
    summary: RangeResult<Summary>,
    chart: RangeResult<Chart>,
}

impl Statistics {
    /// Collects finished results, and starts computing any that are out of date: the summary of the
    /// range at `cursor`, the histograms of the headings at the indexes `visible`, and, if
    /// `is_charted` is true, the chart.
    pub(super) fn update(
        &mut self,
        rows: &RowModel,
        cursor: Cursor,
        visible: impl IntoIterator<Item = usize>,
        is_charted: bool,
    ) {
        let (key, waker) = (RangeKey::new(rows, cursor), &rows.resource().waker);
        let has_range = key.range.is_some();
        let selected = || rows.area(cursor.rows(), cursor.columns());
        self.summary.update(has_range.then_some(key), || Task::spawn(waker, selected().summary()));
        let has_chart = is_charted && (has_range || rows.is_aggregated());
        self.chart.update(has_chart.then_some(key), || {
            let area = if has_range { selected() } else { top_level(rows) };
            Task::spawn(waker, area.chart())
        });
        let headings = visible.into_iter().filter_map(|index| rows.headings().get(index));
        let columns: Vec<ColumnId> = headings
            .filter_map(|heading| rows.resource().column_id(heading.column.as_deref()?))
            .collect();
        self.histograms.update(rows.resource(), rows.settings(), &columns);
    }

    /// Marks every histogram as stale. The old bars stay on screen until they are recomputed.
    pub(super) fn invalidate_histograms(&mut self) {
        self.histograms.invalidate();
    }

    pub(super) fn drop_stale_histograms(&mut self) {
        self.histograms.drop_stale();
    }

    /// Stops computing histograms until they are next invalidated.
    pub(super) fn stop_histograms(&mut self) {
        self.histograms.stop();
    }

    pub(super) fn is_loading(&self) -> bool {
        self.histograms.is_loading()
            || self.summary.pending.is_some()
            || self.chart.pending.is_some()
    }

    pub(super) fn histogram(&self, column: ColumnId) -> &[Bar] {
        self.histograms.get(column)
    }

    /// Returns the summary, but only if it describes the present cells of the range at `cursor`.
    pub(super) fn summary(&self, rows: &RowModel, cursor: Cursor) -> Option<&Summary> {
        let RangeResult { key, pending, result } = &self.summary;
        let is_current = pending.is_none() && *key == Some(RangeKey::new(rows, cursor));
        result.as_ref()?.as_ref().ok().filter(|_| is_current)
    }

    pub(super) fn chart(&self) -> Option<&Result<Chart, Error>> {
        self.chart.result.as_ref()
    }
}

/// Returns the keys and the aggregates of the outermost groups.
fn top_level(rows: &RowModel) -> Area {
    let mut area = rows.area(0..rows.height(), 0..rows.headings().len());
    area.spans.retain(|span| span.path.is_empty());
    area.headings.retain(|heading| heading.role != Role::Column);
    area
}

/// Identifies the cells from which a summary or a chart was computed.
#[derive(Clone, Copy, PartialEq, Eq)]
struct RangeKey {
    /// The version of the grid's cells, from [`RowModel::versions`].
    version: u64,
    /// The selected range, or `None` if only one cell is selected.
    range: Option<Cursor>,
}

impl RangeKey {
    fn new(rows: &RowModel, cursor: Cursor) -> Self {
        Self { version: rows.versions().cells, range: (cursor.at != cursor.end).then_some(cursor) }
    }
}

/// A value that is computed in the background for the most recently selected range.
struct RangeResult<T> {
    key: Option<RangeKey>,
    pending: Option<Task<T>>,
    /// The last result to arrive. While `pending` is set, it belongs to an earlier key.
    result: Option<Result<T, Error>>,
}

impl<T> Default for RangeResult<T> {
    fn default() -> Self {
        Self { key: None, pending: None, result: None }
    }
}

impl<T: Send + 'static> RangeResult<T> {
    /// Calls `start` if `key` has changed, and collects a finished result. A `key` of `None` means
    /// that no result is wanted.
    fn update(&mut self, key: Option<RangeKey>, start: impl FnOnce() -> Task<T>) {
        if std::mem::replace(&mut self.key, key) != key {
            self.pending = key.map(|_| start());
            self.result.take_if(|_| key.is_none());
        }
        if let Some(result) = self.pending.as_ref().and_then(Task::take) {
            (self.result, self.pending) = (Some(result), None);
        }
    }
}
