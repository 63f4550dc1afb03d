//! Shows a pandas `RangeIndex`, which a file stores only in its metadata, as a column.
//!
//! Such an index labels rows by position. As a column, each label stays with its row when rows are
//! deleted or added, and a save then stores it as pandas stores any other index.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array};
use arrow_schema::{DataType, Field, Schema};
use quadrille_core::{Chunk, Table};
use serde_json::{Value as Json, json};

use crate::bytes::FileError;
use crate::format::Columns;

/// The key of pandas' entry in the metadata of a schema.
pub(crate) const KEY: &str = "pandas";

/// A pandas `RangeIndex` that has a name. An unnamed one only counts the rows, and is not shown.
#[derive(Clone)]
pub(crate) struct RangeIndex {
    /// The name of the column that shows the index.
    pub(crate) column: String,
    start: i64,
    step: i64,
    /// All of pandas' metadata for the file.
    entry: Json,
}

fn entry(schema: &Schema) -> Option<Json> {
    serde_json::from_str(schema.metadata().get(KEY)?).ok()
}

impl RangeIndex {
    /// Returns the named range index of a file with this `schema` and number of `rows`. As in
    /// pandas, a range of another length is ignored.
    pub(crate) fn of(schema: &Schema, rows: u64) -> Option<Self> {
        let entry = entry(schema)?;
        let [range] = &entry["index_columns"].as_array()?[..] else { return None };
        let [start, stop, step] = ["start", "stop", "step"].map(|member| range[member].as_i64());
        let (start, stop, step) = (start?, stop?, step.filter(|&step| step != 0)?);
        let name = match &range["name"] {
            Json::Null => return None,
            Json::String(name) => name.clone(),
            other => other.to_string(),
        };
        let is_empty = (stop > start) != (step > 0);
        let length = if is_empty { 0 } else { stop.abs_diff(start).div_ceil(step.unsigned_abs()) };
        let is_free = |name: &String| schema.column_with_name(name).is_none();
        let column = [name, "__index_level_0__".into()].into_iter().find(is_free)?;
        (length == rows && entry["columns"].is_array()).then_some(Self {
            column,
            start,
            step,
            entry,
        })
    }

    /// Returns the index's labels for the rows at `positions`, counted from 0.
    pub(crate) fn labels(&self, positions: impl Iterator<Item = u64>) -> ArrayRef {
        let label = |at: u64| self.start.wrapping_add(at.cast_signed().wrapping_mul(self.step));
        Arc::new(Int64Array::from_iter_values(positions.map(label)))
    }

    /// Returns `schema` with the index as its last column, and with metadata that tells pandas so.
    pub(crate) fn stored_in(&self, schema: &Schema) -> Schema {
        let mut entry = self.entry.clone();
        let column = json!({
            "name": entry["index_columns"][0]["name"], "field_name": self.column,
            "pandas_type": "int64", "numpy_type": "int64", "metadata": null,
        });
        entry["columns"].as_array_mut().into_iter().for_each(|all| all.push(column.clone()));
        entry["index_columns"] = json!([self.column]);
        let mut metadata: HashMap<String, String> = schema.metadata().clone();
        metadata.insert(KEY.into(), entry.to_string());
        let index = Arc::new(Field::new(&self.column, DataType::Int64, true));
        let fields: Vec<_> = schema.fields().iter().cloned().chain([index]).collect();
        Schema::new_with_metadata(fields, metadata)
    }
}

/// Appends the file's named range index to its `columns`, if it has one.
pub(crate) fn with_index(
    schema: Schema,
    mut columns: Columns,
) -> Result<(Schema, Columns), FileError> {
    let mut spans: Vec<Range<u64>> = Vec::new();
    for chunk in columns.iter().take(1).flatten() {
        let start = spans.last().map_or(0, |last| last.end);
        spans.push(start..start + chunk.rows() as u64);
    }
    let Some(index) = RangeIndex::of(&schema, spans.last().map_or(0, |last| last.end)) else {
        return Ok((schema, columns));
    };
    let mut chunks = Vec::new();
    for span in spans {
        chunks.extend(Chunk::encode_all(&[index.labels(span)])?);
    }
    columns.push(chunks);
    Ok((index.stored_in(&schema), columns))
}

/// Makes `table` give each new row the next label, if `schema` has a named pandas index of
/// integers.
pub(crate) fn with_counting_index(table: Table, schema: &Schema) -> Table {
    let entry = entry(schema).unwrap_or_default();
    match entry["index_columns"].as_array().map(Vec::as_slice) {
        Some([Json::String(column)]) => table.counting(column),
        _ => table,
    }
}
