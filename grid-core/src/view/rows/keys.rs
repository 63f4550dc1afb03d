//! Gathers the keys of rows for a change to them.

use quadrille_query::{Schema, Value};

use crate::Page;
use crate::contract::error::Result;
use crate::edit::Rows;

/// Millions of numbers take a tenth of the room that they would as keys.
pub(crate) enum RowKeys {
    Numbers(Vec<u64>),
    Stored(Vec<Vec<Value>>),
}

impl RowKeys {
    pub(crate) fn new(schema: &Schema) -> Self {
        if schema.key().is_empty() { Self::Numbers(Vec::new()) } else { Self::Stored(Vec::new()) }
    }

    pub(crate) fn add(&mut self, page: &Page) -> Result<()> {
        match self {
            Self::Numbers(numbers) => {
                numbers.extend(page.numbers()?);
            }
            Self::Stored(keys) => {
                keys.extend(page.key_values()?);
            }
        }
        Ok(())
    }

    /// Each as [`Row::key`](crate::view::Row::key) gives it.
    pub(crate) fn into_values(self) -> Vec<Vec<Value>> {
        match self {
            Self::Numbers(numbers) => {
                numbers.iter().map(|number| vec![Value::Text(number.to_string())]).collect()
            }
            Self::Stored(keys) => keys,
        }
    }
}

impl From<RowKeys> for Rows {
    fn from(keys: RowKeys) -> Self {
        match keys {
            RowKeys::Numbers(numbers) => Self::Numbers(numbers.into()),
            RowKeys::Stored(keys) => Self::Keys(keys),
        }
    }
}
