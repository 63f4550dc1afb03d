//! Rows that have arrived, made ready to show while still off the drawing thread.

use arrow_array::RecordBatch;
use arrow_buffer::BooleanBuffer;

use super::shape::Shape;
use crate::error::Result;
use crate::{Cells, Page};

pub(super) struct Block {
    pub(super) rows: usize,
    pub(super) cells: Vec<Cells>,
    pub(super) shapes: Vec<Shape>,
    pub(super) keys: Vec<Cells>,
    pub(super) unsaved: Vec<Option<BooleanBuffer>>,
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
    pub(super) fn new(page: &Page) -> Result<Self> {
        let (cells, rows) = (page.cells()?, page.rows.num_rows());
        let shapes = cells.iter().map(|cells| Shape::of(cells, rows)).collect();
        let keys = page.keys.columns().iter().map(Cells::new).collect::<Result<_>>()?;
        Ok(Self { rows, cells, shapes, keys, unsaved: page.unsaved.clone() })
    }

    pub(super) fn of_total(total: &RecordBatch) -> Result<Self> {
        Self::new(&Page::new(total.clone(), total.project(&[])?, None))
    }

    /// How many rows the group at `row` has, which a group row holds last.
    pub(super) fn child_count(&self, row: usize) -> u64 {
        self.cells.last().and_then(|counts| counts.text(row)?.parse().ok()).unwrap_or(0)
    }
}
