//! A provider's answer.

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions, UInt64Array};
use arrow_buffer::BooleanBuffer;
use arrow_schema::{Field, Schema};
use arrow_select::take::{take, take_record_batch};

use crate::{Cells, Error};

/// One window of rows.
///
/// A group row holds the group column, then the aggregates or the pivot fields, then `childCount`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Page {
    /// The rows in the window.
    pub rows: RecordBatch,
    /// The key of each row: one column for each part of it. A group's key is its value.
    pub keys: RecordBatch,
    /// How many rows this level has in all, if the source knows.
    pub total: Option<u64>,
    /// The names of the columns that a pivot made, in order. They are the same at every level.
    pub pivot_fields: Vec<String>,
    /// When asked for, one group row without a group column, over all that passes the filter.
    pub grand_total: Option<RecordBatch>,
    /// For each column that has any in the whole table, the text of its *strays*: cells that are
    /// not of its type, and so are null in `rows`. It may be empty if no column has.
    pub strays: Vec<Option<ArrayRef>>,
    /// In the same way, which cells have changes that are not saved.
    pub unsaved: Vec<Option<BooleanBuffer>>,
}

impl Page {
    /// A batch of `rows` from named `columns`, of which there may be none.
    ///
    /// # Errors
    /// When a column has another length.
    pub fn batch(columns: Vec<(String, ArrayRef)>, rows: usize) -> Result<RecordBatch, Error> {
        let field = |(name, array): (String, ArrayRef)| {
            (Field::new(name, array.data_type().clone(), true), array)
        };
        let (fields, arrays): (Vec<Field>, Vec<ArrayRef>) = columns.into_iter().map(field).unzip();
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        Ok(RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), arrays, &options)?)
    }

    /// A page of `rows` with their `keys`, out of `total`.
    #[must_use]
    pub fn new(rows: RecordBatch, keys: RecordBatch, total: Option<u64>) -> Self {
        Self {
            rows,
            keys,
            total,
            pivot_fields: Vec::new(),
            grand_total: None,
            strays: Vec::new(),
            unsaved: Vec::new(),
        }
    }

    pub(crate) fn key_cells(&self) -> Result<Vec<Cells>, Error> {
        self.keys.columns().iter().map(Cells::new).collect()
    }

    /// The same with only its `rows`, in that order.
    pub(crate) fn take(&self, rows: &[usize]) -> Result<Self, Error> {
        let places = UInt64Array::from_iter_values(rows.iter().map(|&row| row as u64));
        let strays = self
            .strays
            .iter()
            .map(|strays| strays.as_ref().map(|strays| take(strays, &places, None)).transpose());
        let marks = |marks: &BooleanBuffer| rows.iter().map(|&row| marks.value(row)).collect();
        Ok(Self {
            rows: take_record_batch(&self.rows, &places)?,
            keys: take_record_batch(&self.keys, &places)?,
            strays: strays.collect::<Result<_, _>>()?,
            unsaved: self.unsaved.iter().map(|own| own.as_ref().map(marks)).collect(),
            ..self.clone()
        })
    }

    /// The cells of each column, with its strays.
    ///
    /// # Errors
    /// As for [`Cells::new`].
    pub fn cells(&self) -> Result<Vec<Cells>, Error> {
        let cells = |(column, array): (usize, &ArrayRef)| {
            Ok(Cells::new(array)?.with_strays(self.strays.get(column).and_then(Option::as_ref)))
        };
        self.rows.columns().iter().enumerate().map(cells).collect()
    }
}
