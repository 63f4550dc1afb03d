//! Rows that have arrived, made ready to show while still off the drawing thread.

use arrow_array::RecordBatch;

use super::shape::Shape;
use crate::Cells;
use crate::error::Result;

pub(super) struct Block {
    pub(super) rows: usize,
    pub(super) cells: Vec<Cells>,
    pub(super) shapes: Vec<Shape>,
}

impl Drop for Block {
    /// Freeing thousands of columns would take longer than a frame has.
    fn drop(&mut self) {
        if self.cells.len() > 256 {
            let parts = (std::mem::take(&mut self.cells), std::mem::take(&mut self.shapes));
            blocking::unblock(move || drop(parts)).detach();
        }
    }
}

impl Block {
    pub(super) fn new(batch: &RecordBatch) -> Result<Self> {
        let cells = batch.columns().iter().map(Cells::new).collect::<Result<Vec<_>>>()?;
        let shapes = cells.iter().map(|cells| Shape::of(cells, batch.num_rows())).collect();
        Ok(Self { rows: batch.num_rows(), cells, shapes })
    }

    /// How many rows the group at `row` has, which a group row holds last.
    pub(super) fn child_count(&self, row: usize) -> u64 {
        self.cells.last().and_then(|counts| counts.text(row)?.parse().ok()).unwrap_or(0)
    }
}
