//! The JSON forms in which a window sends a write, and a server reports its result.

use quadrille_query::{Filter, Schema, Value};
use serde::{Deserialize, Serialize};

use super::schema::WireSchema;
use super::{Text, texts, values, write_filter};
use crate::Error;
use crate::contract::error::Result;
use crate::edit::{Assignment, Change, Content, Expected, Rows, Written};

/// A value in a write. Numbers are sent apart from text, because a file parses text in its own
/// notation, such as a decimal comma.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Cell {
    Text(Text),
    Number { number: String },
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum WireContent {
    Listed(Vec<Cell>),
    Same(Cell),
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum WireRows {
    Matching(String),
    Keys(Vec<Vec<Text>>),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum WireChange {
    Update(WireRows, Vec<(String, WireContent)>, Vec<(Vec<Text>, String, Text)>),
    Insert(usize, Vec<(String, WireContent)>),
    Delete(WireRows),
    Kept(String),
}

impl Cell {
    fn of(value: &Value) -> Self {
        match value {
            Value::Number(number) => Self::Number { number: number.to_string() },
            Value::Null => Self::Text(None),
            other => Self::Text(Some(other.to_string())),
        }
    }

    fn read(self) -> Value {
        match self {
            Self::Number { number } => number.parse().map_or(Value::Text(number), Value::Number),
            Self::Text(text) => text.map_or(Value::Null, Value::Text),
        }
    }
}

impl WireChange {
    pub(super) fn of(change: &Change, schema: &Schema) -> Result<Self> {
        let foreign =
            || Error::Refused("a server takes rows by their keys, and plain values".into());
        let which = |rows: &Rows| match rows {
            Rows::Matching(filter) => write_filter(filter, schema).map(WireRows::Matching),
            Rows::Keys(keys) => Ok(WireRows::Keys(keys.iter().map(|key| texts(key)).collect())),
            Rows::Numbers(_) => Err(foreign()),
        };
        let given = |set: &[Assignment]| {
            let each = set.iter().map(|item| match &item.content {
                Content::Same(value) => {
                    Ok((item.column.clone(), WireContent::Same(Cell::of(value))))
                }
                Content::Listed(values) => Ok((
                    item.column.clone(),
                    WireContent::Listed(values.iter().map(Cell::of).collect()),
                )),
                _ => Err(foreign()),
            });
            each.collect::<Result<Vec<_>>>()
        };
        let expected = |item: &Expected| {
            (
                texts(&item.key),
                item.column.clone(),
                (item.value != Value::Null).then(|| item.value.to_string()),
            )
        };
        Ok(match change {
            Change::Update { rows, set, expect } => {
                Self::Update(which(rows)?, given(set)?, expect.iter().map(expected).collect())
            }
            Change::Insert { rows, set } => Self::Insert(*rows, given(set)?),
            Change::Delete(rows) => Self::Delete(which(rows)?),
            Change::Kept(name) => Self::Kept(name.clone()),
            Change::Restore(_) => return Err(foreign()),
        })
    }

    pub(super) fn read(
        self,
        filter: impl Fn(&str) -> Result<Filter, quadrille_query::Error>,
    ) -> Result<Change> {
        let rows = |which| match which {
            WireRows::Matching(text) => filter(&text).map(Rows::Matching),
            WireRows::Keys(keys) => Ok(Rows::Keys(keys.into_iter().map(values).collect())),
        };
        let set = |set: Vec<(String, WireContent)>| {
            let each = set.into_iter().map(|(column, given)| match given {
                WireContent::Same(cell) => Assignment::same(column, cell.read()),
                WireContent::Listed(cells) => Assignment::new(
                    column,
                    Content::Listed(cells.into_iter().map(Cell::read).collect()),
                ),
            });
            each.collect()
        };
        let expected = |(key, column, value): (_, String, Text)| {
            Expected::new(values(key), column, value.map_or(Value::Null, Value::Text))
        };
        Ok(match self {
            Self::Update(which, given, expect) => Change::Update {
                rows: rows(which)?,
                set: set(given),
                expect: expect.into_iter().map(expected).collect(),
            },
            Self::Insert(rows, given) => Change::Insert { rows, set: set(given) },
            Self::Delete(which) => Change::Delete(rows(which)?),
            Self::Kept(name) => Change::Kept(name),
        })
    }
}

/// The result of a write, as the server sends it. It holds the ids of the undo data that the server
/// keeps, and never the old values.
#[derive(Serialize, Deserialize)]
pub(super) struct Outcome {
    rows: u64,
    inserted: Vec<Vec<Text>>,
    undo: Vec<String>,
    notes: Vec<String>,
    schema: WireSchema,
}

impl Outcome {
    pub(super) fn of(written: Written, schema: &Schema) -> Self {
        let name = |change| if let Change::Kept(name) = change { Some(name) } else { None };
        Self {
            rows: written.rows,
            inserted: written.inserted.iter().map(|key| texts(key)).collect(),
            undo: written.undo.into_iter().filter_map(name).collect(),
            notes: written.notes,
            schema: WireSchema::of(schema),
        }
    }

    pub(super) fn read(self) -> Result<(Written, Schema)> {
        let written = Written {
            rows: self.rows,
            done: Vec::new(),
            inserted: self.inserted.into_iter().map(values).collect(),
            undo: self.undo.into_iter().map(Change::Kept).collect(),
            notes: self.notes,
        };
        Ok((written, self.schema.read()?))
    }
}
