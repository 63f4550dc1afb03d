//! A whole table in memory.

use std::fmt;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, SchemaRef};
use quadrille_query::{Schema, Type};
use rayon::prelude::*;

use super::column::next_version;
use super::{CHUNK_ROWS, Chunk, Column, Row};
use crate::Error;
use crate::contract::error::Result;
use crate::contract::types::{schema_of, value_type};
use crate::engine::group::Grouping;
use crate::engine::selection::Selection;
use crate::engine::stop::Stop;

/// A table in the engine's compact columnar form. An [`Engine`](crate::Engine) answers requests on
/// it.
///
/// Its key is the column `id` if that is unique and never null, and otherwise the row number.
#[derive(Clone)]
pub struct Table {
    pub(crate) schema: Schema,
    /// The declared fields, with dictionaries replaced by the type of their values.
    pub(crate) fields: SchemaRef,
    pub(crate) columns: Vec<Arc<Column>>,
    /// For each column that has any, the text of the cells that do not fit its type.
    pub(crate) strays: Vec<Option<Arc<Column>>>,
    /// The rows that are not deleted.
    pub(crate) all: Arc<Selection>,
    /// A number that changes whenever `all` does, and identifies it in cache keys.
    pub(crate) version: u64,
    /// For each chunk, the number of rows that are stored before it. One more entry at the end has
    /// the total.
    pub(super) starts: Arc<[usize]>,
    /// The number of stored rows that are in use or deleted. The rest are spare rows for inserts.
    pub(crate) used: usize,
    /// A column besides the key in which each new row gets the next integer.
    pub(crate) counted: Option<String>,
    /// The calculated columns of the request that this copy of the table is for, by name.
    pub(crate) calculated: Vec<(String, Arc<Column>)>,
}

pub(super) fn starts(cuts: impl Iterator<Item = usize>) -> Arc<[usize]> {
    let ends = cuts.scan(0, |sum, rows| {
        *sum += rows;
        Some(*sum)
    });
    std::iter::once(0).chain(ends).collect()
}

impl Table {
    /// Builds a table from Arrow `batches`, which all have the schema `declared`.
    ///
    /// # Errors
    /// When a batch does not match the schema, there are no columns, or two columns share a name.
    pub fn from_batches(
        declared: &arrow_schema::Schema,
        batches: &[RecordBatch],
    ) -> Result<Self, Error> {
        if batches.iter().any(|batch| batch.num_columns() != declared.fields().len()) {
            return Err(Error::Source("a batch has more or fewer columns than its schema".into()));
        }
        // Many small batches make one chunk; a few may as well stay apart.
        let least = if batches.len() > 64 { CHUNK_ROWS / 2 } else { 0 };
        let mut runs: Vec<(usize, Vec<&RecordBatch>)> = Vec::new();
        for batch in batches {
            match runs.last_mut() {
                Some((rows, run)) if *rows < least => {
                    *rows += batch.num_rows();
                    run.push(batch);
                }
                _ => runs.push((batch.num_rows(), vec![batch])),
            }
        }
        let encode = |column: usize, run: &[&RecordBatch]| {
            Chunk::encode_all(
                &run.iter().map(|batch| batch.column(column).clone()).collect::<Vec<_>>(),
            )
        };
        let columns = (0..declared.fields().len()).into_par_iter().map(|column| {
            let runs =
                runs.par_iter().map(|(_, run)| encode(column, run)).collect::<Result<Vec<_>>>()?;
            Ok(runs.into_iter().flatten().collect())
        });
        Self::from_chunks(declared, columns.collect::<Result<_>>()?)
    }

    /// Builds a table from the encoded chunks of each field in `declared`. Every column must be
    /// split into chunks at the same rows.
    ///
    /// # Errors
    /// When the chunks do not match the fields or each other, or two fields share a name.
    #[doc(hidden)]
    pub fn from_chunks(
        declared: &arrow_schema::Schema,
        mut columns: Vec<Vec<Chunk>>,
    ) -> Result<Self, Error> {
        for chunks in &mut columns {
            chunks.retain(|chunk| chunk.rows > 0);
        }
        let cuts = |chunks: &Vec<Chunk>| chunks.iter().map(|chunk| chunk.rows).collect::<Vec<_>>();
        let rows = columns
            .first()
            .map(cuts)
            .ok_or_else(|| Error::Source("the table has no columns".into()))?;
        if columns.len() != declared.fields().len()
            || columns.iter().any(|chunks| cuts(chunks) != rows)
        {
            return Err(Error::Source("the table's columns differ in length".into()));
        } else if rows.len() > Row::MAX_CHUNKS {
            return Err(Error::Source(format!("a table holds at most {} chunks", Row::MAX_CHUNKS)));
        }
        let plain = |field: &Arc<Field>| {
            Field::clone(field).with_data_type(value_type(field.data_type()).clone())
        };
        let fields: Vec<Field> = declared.fields().iter().map(plain).collect();
        let schema = schema_of(declared)?;
        let columns = columns
            .into_par_iter()
            .zip(&fields)
            .map(|(chunks, field)| Column::from_chunks(field.data_type(), chunks).map(Arc::new));
        let columns = columns.collect::<Result<_>>()?;
        let fields = Arc::new(arrow_schema::Schema::new(fields));
        let mut table = Self {
            strays: vec![None; fields.fields().len()],
            schema,
            fields,
            columns,
            all: Arc::new(Selection::all(rows.iter().copied())),
            version: next_version(),
            starts: starts(rows.iter().copied()),
            used: rows.iter().sum(),
            counted: None,
            calculated: Vec::new(),
        };
        if table.can_be_key("id")? {
            table.schema = table.schema.with_key(vec!["id".into()])?;
        }
        Ok(table)
    }

    /// Attaches the text of the cells in column `name` that do not fit its type, and so are null.
    /// `chunks` must be split as the column is. Pages show that text, while filters and sorts see
    /// only the null.
    ///
    /// # Errors
    /// When there is no such column, or the chunks do not match it.
    #[doc(hidden)]
    pub fn with_strays(mut self, name: &str, mut chunks: Vec<Chunk>) -> Result<Self, Error> {
        chunks.retain(|chunk| chunk.rows > 0);
        if starts(chunks.iter().map(Chunk::rows)) != self.starts {
            return Err(Error::Source("the strays and their column differ in length".into()));
        }
        self.strays[self.schema.position(name)?] =
            Some(Arc::new(Column::from_chunks(&DataType::Utf8, chunks)?));
        Ok(self)
    }

    /// Makes the column `name` the table's key.
    ///
    /// # Errors
    /// When the column has a null or a repeated value.
    pub fn with_key(mut self, name: &str) -> Result<Self, Error> {
        if !self.can_be_key(&self.schema.column(name)?.name)? {
            return Err(Error::Source(format!(
                "column {name:?} cannot be the key: some row has none, or the same as another"
            )));
        }
        self.schema = self.schema.with_key(vec![name.to_owned()])?;
        Ok(self)
    }

    /// Makes each new row get the next integer in the column `name`, as it does in an integer key.
    #[doc(hidden)]
    #[must_use]
    pub fn counting(self, name: &str) -> Self {
        Self { counted: Some(name.to_owned()), ..self }
    }

    /// Returns the number of rows, not counting deleted ones.
    #[must_use]
    pub fn rows(&self) -> u64 {
        self.all.len() as u64
    }

    pub(crate) fn column(&self, name: &str) -> Result<&Column> {
        match self.calculated.iter().find(|(known, _)| known == name) {
            Some((_, column)) => Ok(column),
            None => Ok(&self.columns[self.schema.position(name)?]),
        }
    }

    /// Returns a handle to the stored column `name`.
    pub(crate) fn shared_column(&self, name: &str) -> Result<Arc<Column>> {
        Ok(Arc::clone(&self.columns[self.schema.position(name)?]))
    }

    fn can_be_key(&self, name: &str) -> Result<bool> {
        if self.schema.get(name).is_none_or(|column| column.kind == Type::Nested) {
            return Ok(false);
        }
        let id = self.column(name)?;
        Ok(!id.keys()?.has_nulls() && Self::are_distinct(id, &self.all)?)
    }

    pub(crate) fn are_distinct(column: &Column, rows: &Selection) -> Result<bool> {
        let stop = Stop::default();
        Ok(Grouping::by(column.keys()?, rows, &stop)?.leaders(rows, &stop)?.len() == rows.len())
    }

    /// Returns the values of a column at `rows`, and the text of any cells that do not fit its
    /// type.
    pub(crate) fn take(&self, column: usize, rows: &[Row]) -> Result<(ArrayRef, Option<ArrayRef>)> {
        let strays = self.strays[column].as_ref().map(|strays| strays.take(rows));
        Ok((self.columns[column].take(rows)?, strays.transpose()?))
    }

    /// Returns the row number of `row`. Numbers start at 1, and deleted rows keep theirs.
    pub(crate) fn number(&self, row: Row) -> u64 {
        (self.starts[row.chunk()] + row.offset()) as u64 + 1
    }

    pub(crate) fn numbers(&self, rows: &[Row]) -> Arc<[u64]> {
        rows.iter().map(|&row| self.number(row)).collect()
    }

    pub(crate) fn row(&self, number: u64) -> Option<Row> {
        let before =
            usize::try_from(number).ok()?.checked_sub(1).filter(|&before| before < self.used)?;
        let chunk = self.starts.partition_point(|&start| start <= before) - 1;
        Some(Row::new(chunk, before - self.starts[chunk]))
    }

    pub(crate) fn rows_numbered(&self, numbers: &[u64]) -> Result<Vec<Row>> {
        let row = |&number: &u64| {
            self.row(number).ok_or_else(|| Error::Conflict(format!("there is no row {number}")))
        };
        numbers.iter().map(row).collect()
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("rows", &self.rows())
            .field("columns", &self.schema.columns())
            .finish_non_exhaustive()
    }
}
