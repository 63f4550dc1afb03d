//! Presents data that a program already holds as a source.

use std::sync::Arc;

use arrow_array::RecordBatch;
use quadrille_core::{Chunk, Engine, Error, Progress, Provider, Source, Table};
use quadrille_query::Column;
use serde::Serialize;

use crate::dynamic_types::records::{self, Object};

/// A table in memory, made from Arrow batches, serde records or a Polars frame.
///
/// The table can be edited. Every provider opened from this source sees the edits, and the data
/// that it was made from never changes.
#[derive(Clone)]
pub struct MemorySource {
    name: String,
    engine: Engine,
}

impl MemorySource {
    /// Creates the table `name` from Arrow `batches`, which must all have `schema`.
    ///
    /// # Errors
    /// Fails if a batch's columns differ from `schema`, or if two columns have the same name.
    pub fn from_batches(
        name: impl Into<String>,
        schema: &arrow_schema::Schema,
        batches: &[RecordBatch],
    ) -> Result<Self, Error> {
        let shape = |schema: &arrow_schema::Schema| {
            schema
                .fields()
                .iter()
                .map(|field| (field.name().clone(), field.data_type().clone()))
                .collect::<Vec<_>>()
        };
        if let Some(at) =
            batches.iter().position(|batch| shape(batch.schema_ref()) != shape(schema))
        {
            return Err(Error::Source(format!(
                "batch {} has other columns than the schema",
                at + 1
            )));
        }
        Ok(Self { name: name.into(), engine: Engine::new(Table::from_batches(schema, batches)?) })
    }

    /// Creates the table `name` from structs or maps, one for each row.
    ///
    /// The records are converted to JSON first. So a column of ISO 8601 text becomes a date column,
    /// a nested value becomes its JSON text, and NaN becomes null.
    ///
    /// # Errors
    /// Fails if `records` is empty, or if a record does not serialise as a struct or a map.
    pub fn from_records<T: Serialize>(
        name: impl Into<String>,
        records: &[T],
    ) -> Result<Self, Error> {
        let object = |(at, record): (usize, &T)| match serde_json::to_value(record) {
            Ok(serde_json::Value::Object(object)) => Ok(object),
            Ok(_) => Err(Error::Source(format!("record {} is not a struct or a map", at + 1))),
            Err(error) => Err(Error::Source(format!("record {} cannot be read: {error}", at + 1))),
        };
        let objects = records.iter().enumerate().map(object).collect::<Result<Vec<Object>, _>>()?;
        let columns: Vec<Column> = records::survey(&objects)
            .into_iter()
            .map(|(name, survey)| Column::new(name, survey.profile().kind))
            .collect();
        let (batch, strays) = records::rows(&objects, &columns)?;
        let mut table = Table::from_batches(&batch.schema(), &[batch])?;
        for (column, strays) in columns.iter().zip(strays) {
            if let Some(strays) = strays {
                table = table.with_strays(&column.name, Chunk::encode_all(&[strays])?)?;
            }
        }
        Ok(Self { name: name.into(), engine: Engine::new(table) })
    }

    /// Returns the table's provider. This is [`Source::open`] without the progress argument or the
    /// `Result`.
    #[must_use]
    pub fn provider(&self) -> Arc<dyn Provider> {
        Arc::new(self.engine.clone())
    }
}

impl Source for MemorySource {
    fn name(&self) -> &str {
        &self.name
    }

    fn open(&self, _: &Progress) -> Result<Arc<dyn Provider>, Error> {
        Ok(self.provider())
    }
}
