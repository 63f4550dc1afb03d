//! Collects the keys of the rows that a change will apply to.

use quadrille_query::{Schema, Value};

use crate::Page;
use crate::contract::error::Result;
use crate::edit::Rows;

/// A list of row keys. Row numbers are stored as integers, which take a tenth of the memory of
/// general keys.
pub(crate) enum RowKeys {
    /// The row numbers of a table that has no key columns.
    Numbers(Vec<u64>),
    /// The values of the key columns in each row.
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

    /// Removes each key for which `is_wanted` returns false.
    pub(crate) fn retain(&mut self, is_wanted: impl Fn(&[Value]) -> bool) {
        match self {
            Self::Numbers(numbers) => {
                numbers.retain(|number| is_wanted(&[Value::Text(number.to_string())]));
            }
            Self::Stored(keys) => keys.retain(|key| is_wanted(key)),
        }
    }

    /// Returns the keys in the form that [`Row::key`](crate::view::Row::key) uses.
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
