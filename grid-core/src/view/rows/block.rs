//! A block of loaded rows. It is prepared for display in the background, off the drawing thread.

use arrow_array::RecordBatch;
use arrow_buffer::BooleanBuffer;

use quadrille_query::Value;

use crate::contract::error::Result;
use crate::view::column::CellFormat;
use crate::{Cells, Page};

/// One page of rows from the provider, with its cells decoded and measured for display.
pub(crate) struct Block {
    pub(crate) rows: usize,
    pub(crate) cells: Vec<Cells>,
    pub(crate) formats: Vec<CellFormat>,
    pub(crate) keys: Vec<Cells>,
    /// For each column, a bit for each row that says whether the cell has an unsaved change.
    pub(crate) unsaved: Vec<Option<BooleanBuffer>>,
    /// In a tree, the number of children of each row. Empty otherwise.
    pub(crate) children: Vec<u64>,
}

impl Drop for Block {
    /// Frees a wide block on a background thread, because freeing thousands of columns takes longer
    /// than a frame.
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

    /// Returns a block whose only row is a grand total.
    pub(crate) fn of_total(total: &RecordBatch) -> Result<Self> {
        Self::new(&Page::new(total.clone(), total.project(&[])?, None))
    }

    /// Returns the number of data rows in the group at `row`. A group row has this count in its
    /// last column.
    pub(crate) fn child_count(&self, row: usize) -> u64 {
        self.cells.last().and_then(|counts| counts.text(row)?.parse().ok()).unwrap_or(0)
    }
}
