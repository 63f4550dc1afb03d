//! Finds a pivot's keys, its pages and its count in all of its cells, which take only one scan.

use std::ops::Range;

use arrow_array::{ArrayRef, RecordBatch, UInt64Array};
use arrow_ord::partition::partition;
use arrow_ord::sort::{SortColumn, lexsort};
use quadrille_core::Error;

/// A row for each cell: the key of its group, and then the pivot's. Groups are in order.
pub(super) struct Cells(pub(super) RecordBatch);

impl Cells {
    /// The first `most` different keys of a pivot on so many `columns`, in order.
    pub(super) fn keys(&self, columns: usize, most: usize) -> Result<Vec<ArrayRef>, Error> {
        let keys = self.0.columns()[1..=columns].iter();
        let keys = keys.map(|values| SortColumn { values: values.clone(), options: None });
        let sorted = lexsort(&keys.collect::<Vec<_>>(), None)?;
        let runs = partition(&sorted)?.ranges();
        let firsts: UInt64Array = runs.iter().take(most).map(|run| run.start as u64).collect();
        Ok(arrow_select::take::take_arrays(&sorted, &firsts, None)?)
    }

    /// The cells of the groups at `window`, and how many groups there are.
    pub(super) fn page(&self, window: &Range<u64>) -> Result<(RecordBatch, u64), Error> {
        let groups = partition(&self.0.columns()[..1])?.ranges();
        let [start, end] = [window.start, window.end].map(|place| {
            let group = usize::try_from(place).ok().and_then(|place| groups.get(place));
            group.map_or(self.0.num_rows(), |cells| cells.start)
        });
        Ok((self.0.slice(start, end - start), groups.len() as u64))
    }
}
