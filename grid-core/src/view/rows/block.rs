//! Rows that have arrived, made ready to show while still off the drawing thread.

use arrow_array::RecordBatch;
use arrow_buffer::BooleanBuffer;

use quadrille_query::Value;

use crate::contract::error::Result;
use crate::view::column::CellFormat;
use crate::{Cells, Page};

pub(crate) struct Block {
    pub(crate) rows: usize,
    pub(crate) cells: Vec<Cells>,
    pub(crate) formats: Vec<CellFormat>,
    pub(crate) keys: Vec<Cells>,
    pub(crate) unsaved: Vec<Option<BooleanBuffer>>,
    /// In a tree, how many children each row has.
    pub(crate) children: Vec<u64>,
}

impl Drop for Block {
    /// Freeing thousands of columns would take longer than a frame has.
    fn drop(&mut self) {
        if self.cells.len() > 256 {
            let parts = (std::mem::take(&mut self.cells), std::mem::take(&mut self.formats));
            blocking::unblock(move || drop(parts)).detach();
        }
    }
}

impl Block {
    pub(crate) fn new(page: &Page) -> Result<Self> {
        let (cells, rows) = (page.cells()?, page.rows.num_rows());
        let formats = cells.iter().map(|cells| CellFormat::of(cells, rows)).collect();
        Ok(Self {
            rows,
            cells,
            formats,
            keys: page.key_cells()?,
            unsaved: page.unsaved.clone(),
            children: Vec::new(),
        })
    }

    pub(crate) fn key(&self, row: usize) -> Vec<Value> {
        self.keys.iter().map(|cells| cells.value(row)).collect()
    }

    pub(crate) fn of_total(total: &RecordBatch) -> Result<Self> {
        Self::new(&Page::new(total.clone(), total.project(&[])?, None))
    }

    /// How many rows the group at `row` has, which a group row holds last.
    pub(crate) fn child_count(&self, row: usize) -> u64 {
        self.cells.last().and_then(|counts| counts.text(row)?.parse().ok()).unwrap_or(0)
    }
}
