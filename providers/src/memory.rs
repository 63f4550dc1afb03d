//! Data that a program already holds, as a source.

use std::sync::Arc;

use arrow_array::RecordBatch;
use quadrille_core::{Chunk, Engine, Error, Progress, Provider, Source, Table};
use quadrille_query::Column;
use serde::Serialize;

use crate::dynamic_types::records::{self, Object};

/// Arrow batches, serde records or a Polars frame, in the engine.
///
/// It can be edited. Edits stay in the engine, which all that open this source share, and never
/// reach the data that it was made from.
#[derive(Clone)]
pub struct MemorySource {
    name: String,
    engine: Engine,
}

impl MemorySource {
    /// The resource `name`, from `batches` that all have `schema`.
    ///
    /// # Errors
    /// When one has other columns, or two columns share a name.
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

    /// The resource `name`, from structs or maps. They are read as JSON: a column of ISO 8601 text
    /// is one of dates, a nested value is its text, and NaN is null.
    ///
    /// # Errors
    /// When there are none, or one is not a struct or a map.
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
            .map(|(name, survey)| Column::new(name, survey.habit().kind))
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

    /// What [`Source::open`] gives.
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
