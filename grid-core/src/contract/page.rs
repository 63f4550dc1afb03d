//! The page of rows that a provider returns for a request.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;
use arrow_array::{
    ArrayRef, Int64Array, RecordBatch, RecordBatchOptions, UInt64Array, new_null_array,
};
use arrow_buffer::BooleanBuffer;
use arrow_schema::{DataType, Field, Schema};
use arrow_select::take::take;
use quadrille_query::{CheckedRequest, Column, Type, Value};

use crate::contract::types::{kind, value_type};
use crate::{Cells, Error};

/// A provider's answer to a request: a range of rows, with their keys and the total number of rows.
///
/// A group row holds the group column, then the aggregates or the pivot columns, then `childCount`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Page {
    /// The rows at the positions that were requested.
    pub rows: RecordBatch,
    /// The key of each row, with one column for each part of the key. A group's key is its value.
    pub keys: RecordBatch,
    /// The number of rows at this level of grouping, on all pages, if the source knows it.
    pub total: Option<u64>,
    /// The names of the columns that a pivot made, in order. They are the same at every level of
    /// grouping.
    pub pivot_fields: Vec<String>,
    /// One row of aggregates over all the rows that pass the filter, if the request asked for it.
    pub grand_total: Option<RecordBatch>,
    /// For each column, the text of its *strays*: cells, such as `n/a` among numbers, that do not
    /// fit the column's type and so are null in `rows`. An entry is `None` if the whole column has
    /// no strays, and the list may be empty if no column has any.
    pub strays: Vec<Option<ArrayRef>>,
    /// For each column, which of the page's cells have unsaved changes. An entry is `None`, or the
    /// list is empty, where there are none.
    pub unsaved: Vec<Option<BooleanBuffer>>,
    /// Messages for the user about the answer, such as that a `lookup` had several matches.
    pub notes: Vec<String>,
}

impl Page {
    /// Builds a record batch from named `columns` of length `rows`. There may be no columns.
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

    /// Creates a page of `rows` with their `keys`, out of `total` rows in all.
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
            notes: Vec::new(),
        }
    }

    /// Creates the page that answers an ungrouped `request` with `rows`, out of `total` rows in
    /// all. The keys are taken from the schema's key columns, or else are the rows' positions
    /// counted from 1.
    ///
    /// # Errors
    /// When the rows lack a key column.
    pub fn of(
        request: &CheckedRequest,
        rows: RecordBatch,
        total: Option<u64>,
    ) -> Result<Self, Error> {
        let keys = if request.schema().key().is_empty() {
            let first = request.window().start.cast_signed().saturating_add(1);
            let numbers = Int64Array::from_iter_values((first..i64::MAX).take(rows.num_rows()));
            Self::batch(vec![("row".into(), Arc::new(numbers))], rows.num_rows())?
        } else {
            let places = request.schema().key().iter().map(|name| rows.schema_ref().index_of(name));
            rows.project(&places.collect::<Result<Vec<_>, _>>()?)?
        };
        Ok(Self::new(rows, keys, total))
    }

    /// Concatenates `pages` into one page, whose total is its own number of rows. If a column's
    /// Arrow type differs between the pages, the widest type is used.
    ///
    /// # Errors
    /// When there is no page, or they have different columns.
    pub fn join(pages: &[Self]) -> Result<Self, Error> {
        let first = pages.first().ok_or_else(|| Error::Source("there is no page".into()))?;
        let count = pages.iter().map(|page| page.rows.num_rows()).sum();
        let batch = |part: fn(&Self) -> &RecordBatch| {
            let column = |field: &Arc<Field>| {
                let each = pages.iter().map(|page| {
                    Ok(part(page).column(part(page).schema_ref().index_of(field.name())?).clone())
                });
                Ok((field.name().clone(), joined(&each.collect::<Result<Vec<_>, Error>>()?)?))
            };
            let columns = part(first).schema_ref().fields().iter().map(column);
            Self::batch(columns.collect::<Result<_, Error>>()?, count)
        };
        let mut all =
            Self::new(batch(|page| &page.rows)?, batch(|page| &page.keys)?, Some(count as u64));
        for column in 0..all.rows.num_columns() {
            let strays = |page: &Self| page.strays.get(column).cloned().flatten();
            let or_none = |page: &Self| {
                strays(page)
                    .unwrap_or_else(|| new_null_array(&DataType::Utf8, page.rows.num_rows()))
            };
            let has_any = pages.iter().any(|page| strays(page).is_some());
            all.strays.push(
                has_any
                    .then(|| joined(&pages.iter().map(or_none).collect::<Vec<_>>()))
                    .transpose()?,
            );
            let marks = |page: &Self| page.unsaved.get(column).cloned().flatten();
            let or_none = |page: &Self| {
                let unsaved = marks(page);
                (0..page.rows.num_rows())
                    .map(move |row| unsaved.as_ref().is_some_and(|bits| bits.value(row)))
            };
            let has_any = pages.iter().any(|page| marks(page).is_some());
            all.unsaved.push(has_any.then(|| pages.iter().flat_map(or_none).collect()));
        }
        Ok(all)
    }

    pub(crate) fn key_cells(&self) -> Result<Vec<Cells>, Error> {
        self.keys.columns().iter().map(Cells::new).collect()
    }

    /// Returns the key of each row, with each part as text.
    ///
    /// # Errors
    /// When Arrow cannot decode a key column.
    pub fn key_values(&self) -> Result<Vec<Vec<Value>>, Error> {
        let parts = self.key_cells()?;
        Ok((0..self.rows.num_rows())
            .map(|row| parts.iter().map(|part| part.value(row)).collect())
            .collect())
    }

    /// Replaces the cell at `row` in `column` with `value`.
    ///
    /// # Errors
    /// When there is no such cell, or the column cannot hold the value.
    pub fn set(&mut self, row: usize, column: &str, value: &Value) -> Result<(), Error> {
        let (place, count) = (self.rows.schema_ref().index_of(column)?, self.rows.num_rows());
        let after = count
            .checked_sub(row + 1)
            .ok_or_else(|| Error::Source("the page has no such row".into()))?;
        let replaced = |old: &ArrayRef, value: &Value| {
            let new = crate::contract::cell::cell(
                &Field::new(column, value_type(old.data_type()).clone(), true),
                value,
            )?;
            joined(&[old.slice(0, row), new, old.slice(row + 1, after)])
        };
        let names = self.rows.schema_ref().fields().iter().map(|field| field.name().clone());
        let mut columns: Vec<(String, ArrayRef)> =
            names.zip(self.rows.columns().iter().cloned()).collect();
        columns[place].1 = replaced(&columns[place].1, value)?;
        self.rows = Self::batch(columns, count)?;
        if let Some(Some(strays)) = self.strays.get_mut(place) {
            *strays = replaced(strays, &Value::Null)?;
        }
        Ok(())
    }

    /// Returns the row numbers of a page whose resource has no key columns.
    pub(crate) fn numbers(&self) -> Result<Vec<u64>, Error> {
        let Some(column) = self.keys.columns().first() else { return Ok(Vec::new()) };
        Ok(arrow_cast::cast(column, &DataType::UInt64)?
            .as_primitive::<UInt64Type>()
            .values()
            .to_vec())
    }

    /// Returns a page of only the rows at the positions `rows`, in that order.
    ///
    /// # Errors
    /// When a position is past the end of the page.
    pub fn take(&self, rows: &[usize]) -> Result<Self, Error> {
        if rows.iter().any(|&row| row >= self.rows.num_rows()) {
            return Err(Error::Source("the page has no such row".into()));
        }
        let places = UInt64Array::from_iter_values(rows.iter().map(|&row| row as u64));
        let strays = self
            .strays
            .iter()
            .map(|strays| strays.as_ref().map(|strays| take(strays, &places, None)).transpose());
        let marks = |marks: &BooleanBuffer| rows.iter().map(|&row| marks.value(row)).collect();
        let take_batch = |batch: &RecordBatch| {
            let columns = batch.columns().iter().map(|column| take(column, &places, None));
            // A batch may have no columns, and then only this option gives it a length.
            let options = RecordBatchOptions::new().with_row_count(Some(rows.len()));
            RecordBatch::try_new_with_options(
                batch.schema(),
                columns.collect::<Result<_, _>>()?,
                &options,
            )
        };
        Ok(Self {
            rows: take_batch(&self.rows)?,
            keys: take_batch(&self.keys)?,
            strays: strays.collect::<Result<_, _>>()?,
            unsaved: self.unsaved.iter().map(|bits| bits.as_ref().map(marks)).collect(),
            ..self.clone()
        })
    }

    /// Returns the page with only the columns of `schema`, in the schema's order.
    ///
    /// # Errors
    /// When the page lacks one of those columns.
    pub fn only(self, schema: &quadrille_query::Schema) -> Result<Self, Error> {
        self.with_columns(schema.columns())
    }

    /// Returns the page with only `columns`, in that order.
    pub(crate) fn with_columns(self, columns: &[Column]) -> Result<Self, Error> {
        let fields = self.rows.schema_ref();
        let present = fields.fields().iter().map(|field| field.name());
        if present.eq(columns.iter().map(|column| &column.name)) {
            return Ok(self);
        }
        let places = columns.iter().map(|column| fields.index_of(&column.name));
        let places = places.collect::<Result<Vec<_>, _>>()?;
        Ok(Self {
            rows: self.rows.project(&places)?,
            strays: places.iter().map(|&at| self.strays.get(at).cloned().flatten()).collect(),
            unsaved: places.iter().map(|&at| self.unsaved.get(at).cloned().flatten()).collect(),
            ..self
        })
    }

    /// Returns a formatter for each column, which gives the text of its cells and its strays.
    ///
    /// # Errors
    /// When Arrow cannot decode a column.
    pub fn cells(&self) -> Result<Vec<Cells>, Error> {
        let cells = |(column, array): (usize, &ArrayRef)| {
            Ok(Cells::new(array)?.with_strays(self.strays.get(column).and_then(Option::as_ref)))
        };
        self.rows.columns().iter().enumerate().map(cells).collect()
    }
}

/// Concatenates `arrays`, after casting them to a type that can hold the values of all.
fn joined(arrays: &[ArrayRef]) -> Result<ArrayRef, Error> {
    let wider = |a: DataType, b: DataType| match (kind(&a), kind(&b)) {
        _ if a == b => a,
        (Type::Null, _) => b,
        (Type::Decimal { scale }, Type::Decimal { scale: other }) => {
            DataType::Decimal256(76, scale.max(other))
        }
        (Type::Integer, _) if a == DataType::UInt64 || b == DataType::UInt64 => {
            DataType::Decimal128(38, 0)
        }
        (Type::Integer, _) => DataType::Int64,
        _ => a,
    };
    let types = arrays.iter().map(|array| value_type(array.data_type()).clone());
    let (to, strict) = (
        types.reduce(wider).unwrap_or(DataType::Null),
        arrow_cast::CastOptions { safe: false, ..Default::default() },
    );
    let cast = arrays.iter().map(|array| arrow_cast::cast_with_options(array, &to, &strict));
    let cast = cast.collect::<Result<Vec<_>, _>>()?;
    Ok(arrow_select::concat::concat(&cast.iter().map(AsRef::as_ref).collect::<Vec<_>>())?)
}
