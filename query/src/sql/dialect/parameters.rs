//! Collects the values that a statement binds.

use std::fmt::Write;

use serde_json::Value as Json;

use super::{SqlDialect, SqlExpr};
use crate::Error;

/// Once a statement has more parameters than this, the writer saves them: it binds every set of
/// several values as one, and spends none on optimisations. That keeps any filter within the default
/// limits under SQLite's maximum of 32,766.
const MANY_PARAMETERS: usize = 2000;

/// The values that are bound to the statement being written.
#[derive(Debug)]
pub struct Parameters {
    dialect: &'static dyn SqlDialect,
    is_inline: bool,
    values: Vec<Json>,
}

impl Parameters {
    pub(in crate::sql) fn new(dialect: &'static dyn SqlDialect, is_inline: bool) -> Self {
        Self { dialect, is_inline, values: Vec::new() }
    }

    /// Returns whether the writer puts values in the SQL as literals, instead of binding them.
    #[must_use]
    pub fn is_inline(&self) -> bool {
        self.is_inline
    }

    /// Binds `value` as the next parameter, even if the writer is inline, and returns its placeholder.
    pub fn bind(&mut self, value: Json) -> SqlExpr {
        self.values.push(value);
        let mut placeholder = String::with_capacity(8);
        placeholder.push(self.dialect.placeholder_prefix());
        let _ = write!(placeholder, "{}", self.values.len());
        SqlExpr::new(placeholder)
    }

    /// Returns safe SQL for any `text`: a placeholder, or a quoted literal if the writer is inline.
    ///
    /// # Errors
    /// Fails if the text contains a NUL character and the dialect does not allow that.
    pub fn text(&mut self, text: String) -> Result<SqlExpr, Error> {
        self.validate_text(&text)?;
        Ok(if self.is_inline {
            SqlExpr::new(self.dialect.text_literal(&text))
        } else {
            self.bind(text.into())
        })
    }

    /// Fails if `text` contains a NUL character and the dialect does not allow that.
    pub(in crate::sql) fn validate_text(&self, text: &str) -> Result<(), Error> {
        if !self.dialect.allows_nul() && text.contains('\0') {
            return Err(self.dialect.unsupported("compare text that has a NUL character"));
        }
        Ok(())
    }

    /// Returns whether so many parameters are bound that further ones should be used sparingly.
    pub(in crate::sql) fn are_many(&self) -> bool {
        self.values.len() > MANY_PARAMETERS
    }

    /// Returns the bound values in order, or fails if there are more than the database accepts.
    pub(in crate::sql) fn finish(self) -> Result<Vec<Json>, Error> {
        let (count, limit) = (self.values.len(), self.dialect.max_parameters());
        if count > limit {
            let action = format!("bind {count} values: its limit is {limit}");
            return Err(self.dialect.unsupported(&action));
        }
        Ok(self.values)
    }
}
