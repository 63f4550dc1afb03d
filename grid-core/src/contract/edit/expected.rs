//! Optimistic concurrency: checks that a cell still holds the value that its editor last saw.

use quadrille_query::{Column, Value};

use crate::Error;

/// The value that one cell must still hold for an update to go ahead.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Expected {
    /// The key of the cell's row.
    pub key: Vec<Value>,
    /// The name of the cell's column.
    pub column: String,
    /// The value that the writer last saw in the cell.
    pub value: Value,
}

/// Formats a row's `key` for a message, such as `7` or `(7, a)`.
#[must_use]
pub fn spell_key(key: &[Value]) -> String {
    let parts: Vec<String> = key.iter().map(|part| format!("{:.80}", part.to_string())).collect();
    if parts.len() == 1 { parts.concat() } else { format!("({})", parts.join(", ")) }
}

impl Expected {
    /// Creates the expectation that the row with `key` has `value` in `column`.
    pub fn new(key: Vec<Value>, column: impl Into<String>, value: Value) -> Self {
        Self { key, column: column.into(), value }
    }

    /// Checks that the value `found` in `column` is the expected one. `new` is the value that was
    /// to be written, for the message.
    ///
    /// # Errors
    /// [`Error::Conflict`], which gives the values, when they differ.
    pub fn verify(&self, column: &Column, found: &Value, new: Option<&Value>) -> Result<(), Error> {
        // A stray has no value of the column's type, and is compared as its text.
        let typed = |value: &Value| {
            column.convert(value).unwrap_or_else(|_| Value::Text(value.to_string()))
        };
        if typed(found) == typed(&self.value) {
            return Ok(());
        }
        let spell = |value: &Value| match value {
            Value::Null => "nothing".into(),
            _ => format!("{:?}", format!("{:.80}", value.to_string())),
        };
        let yours =
            new.map(|new| format!(", so {} was not written", spell(new))).unwrap_or_default();
        Err(Error::Conflict(format!(
            "someone else has changed {:?} in row {} from {} to {}{yours}",
            self.column,
            spell_key(&self.key),
            spell(&self.value),
            spell(found),
        )))
    }
}
