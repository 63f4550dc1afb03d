//! A whole table in memory.

use std::fmt;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{Field, SchemaRef};
use quadrille_query::{Schema, Type};
use rayon::prelude::*;

use super::{CHUNK_ROWS, Chunk, Column, Row};
use crate::Error;
use crate::engine::group::Grouping;
use crate::engine::selection::Selection;
use crate::engine::stop::Stop;
use crate::error::Result;
use crate::types::{schema_of, value_type};

/// Columns in the engine's compact form. An [`Engine`](crate::Engine) answers requests on one.
///
/// Its key is the column `id` if that is unique and never null, and otherwise the row's number.
pub struct Table {
    pub(crate) schema: Schema,
    /// The declared fields, with dictionaries replaced by the type of their values.
    pub(crate) fields: SchemaRef,
    pub(crate) columns: Vec<Column>,
    pub(crate) all: Selection,
}

impl Table {
    /// Encodes `batches`, which all have the fields of `declared`.
    ///
    /// # Errors
    /// As for [`Table::from_chunks`].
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

    /// Joins the chunks of each field in `declared`. All columns must be cut at the same rows.
    ///
    /// # Errors
    /// When the chunks do not match the fields or each other, or two fields share a name.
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
            .map(|(chunks, field)| Column::from_chunks(field.data_type(), chunks));
        let columns = columns.collect::<Result<_>>()?;
        let fields = Arc::new(arrow_schema::Schema::new(fields));
        let mut table = Self { schema, fields, columns, all: Selection::all(rows.into_iter()) };
        if table.has_unique_id()? {
            table.schema = table.schema.with_key(vec!["id".into()])?;
        }
        Ok(table)
    }

    /// How many rows it has.
    #[must_use]
    pub fn rows(&self) -> u64 {
        self.all.len() as u64
    }

    pub(crate) fn column(&self, name: &str) -> Result<&Column> {
        Ok(&self.columns[self.schema.position(name)?])
    }

    fn has_unique_id(&self) -> Result<bool> {
        if self.schema.get("id").is_none_or(|column| column.kind == Type::Nested) {
            return Ok(false);
        }
        let (keys, stop) = (self.column("id")?.keys()?, Stop::default());
        Ok(!keys.has_nulls()
            && Grouping::by(keys, &self.all, &stop)?.leaders(&self.all, &stop)?.len()
                == self.all.len())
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
