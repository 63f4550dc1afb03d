//! Tells whether a cell is still as its editor saw it.

use quadrille_query::{Column, Value};

use crate::Error;

/// What one cell must hold for an update to go ahead.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Expected {
    /// The key of its row.
    pub key: Vec<Value>,
    /// Its column.
    pub column: String,
    /// What was seen in it.
    pub value: Value,
}

/// `key` as a message names it.
#[must_use]
pub fn spell_key(key: &[Value]) -> String {
    let parts: Vec<String> = key.iter().map(|part| format!("{:.80}", part.to_string())).collect();
    if parts.len() == 1 { parts.concat() } else { format!("({})", parts.join(", ")) }
}

impl Expected {
    /// That `column` has `value` in the row with `key`.
    pub fn new(key: Vec<Value>, column: impl Into<String>, value: Value) -> Self {
        Self { key, column: column.into(), value }
    }

    /// Holds this against what was `found` in its `column`, where `new` was to be put.
    ///
    /// # Errors
    /// A conflict that gives the values.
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
