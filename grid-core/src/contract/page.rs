//! A provider's answer.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt64Type;
use arrow_array::{
    ArrayRef, Int64Array, RecordBatch, RecordBatchOptions, UInt64Array, new_null_array,
};
use arrow_buffer::BooleanBuffer;
use arrow_schema::{DataType, Field, Schema};
use arrow_select::take::{take, take_record_batch};
use quadrille_query::{CheckedRequest, Column, Type, Value};

use crate::contract::types::{kind, value_type};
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

    /// A page of the resource's own `rows` for the window of `request`, out of `total`. Their keys
    /// are the schema's, or else their positions from 1.
    ///
    /// # Errors
    /// When they lack a column of the key.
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

    /// The rows of `pages` one after another, as all that there are. A column that differs in
    /// width between them takes the widest.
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
                let own = marks(page);
                (0..page.rows.num_rows())
                    .map(move |row| own.as_ref().is_some_and(|own| own.value(row)))
            };
            let has_any = pages.iter().any(|page| marks(page).is_some());
            all.unsaved.push(has_any.then(|| pages.iter().flat_map(or_none).collect()));
        }
        Ok(all)
    }

    pub(crate) fn key_cells(&self) -> Result<Vec<Cells>, Error> {
        self.keys.columns().iter().map(Cells::new).collect()
    }

    /// The key of each row, as text.
    ///
    /// # Errors
    /// As for [`Cells::new`].
    pub fn key_values(&self) -> Result<Vec<Vec<Value>>, Error> {
        let parts = self.key_cells()?;
        Ok((0..self.rows.num_rows())
            .map(|row| parts.iter().map(|part| part.value(row)).collect())
            .collect())
    }

    /// Puts `value` in one cell.
    ///
    /// # Errors
    /// When there is no such cell, or it cannot hold that.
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

    /// The keys, where they are the numbers of the rows.
    pub(crate) fn numbers(&self) -> Result<Vec<u64>, Error> {
        let Some(column) = self.keys.columns().first() else { return Ok(Vec::new()) };
        Ok(arrow_cast::cast(column, &DataType::UInt64)?
            .as_primitive::<UInt64Type>()
            .values()
            .to_vec())
    }

    /// The same with only its `rows`, in that order.
    ///
    /// # Errors
    /// When it has no such row.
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
        Ok(Self {
            rows: take_record_batch(&self.rows, &places)?,
            keys: take_record_batch(&self.keys, &places)?,
            strays: strays.collect::<Result<_, _>>()?,
            unsaved: self.unsaved.iter().map(|own| own.as_ref().map(marks)).collect(),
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

/// `arrays` as one, in a type that holds them all.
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
