//! Derives a pivot's column keys, pages and row count from the full list of its cells, so that the
//! table is scanned only once.

use std::ops::Range;

use arrow_array::{ArrayRef, RecordBatch, UInt64Array};
use arrow_ord::partition::partition;
use arrow_ord::sort::{SortColumn, lexsort};
use quadrille_core::Error;

/// All the cells of a pivot, sorted by group. Each row holds the group's key, then the pivot keys,
/// then the aggregates.
pub(super) struct PivotCells(pub(super) RecordBatch);

impl PivotCells {
    /// Returns the first `most` distinct pivot keys in sorted order, for a pivot on `columns`
    /// columns.
    pub(super) fn keys(&self, columns: usize, most: usize) -> Result<Vec<ArrayRef>, Error> {
        let keys = self.0.columns()[1..=columns].iter();
        let keys = keys.map(|values| SortColumn { values: values.clone(), options: None });
        let sorted = lexsort(&keys.collect::<Vec<_>>(), None)?;
        let runs = partition(&sorted)?.ranges();
        let firsts: UInt64Array = runs.iter().take(most).map(|run| run.start as u64).collect();
        Ok(arrow_select::take::take_arrays(&sorted, &firsts, None)?)
    }

    /// Returns the cells of the groups in `window`, and the total number of groups.
    pub(super) fn page(&self, window: &Range<u64>) -> Result<(RecordBatch, u64), Error> {
        let groups = partition(&self.0.columns()[..1])?.ranges();
        let [start, end] = [window.start, window.end].map(|place| {
            let group = usize::try_from(place).ok().and_then(|place| groups.get(place));
            group.map_or(self.0.num_rows(), |cells| cells.start)
        });
        Ok((self.0.slice(start, end - start), groups.len() as u64))
    }
}
