//! Writes SQL that runs on stock databases and gives the engine's rows.
//!
//! It is built as a sqlparser tree. Names are always quoted, and values are bound.

mod aggregate;
mod ast;
mod bind;
mod condition;
mod groups;
mod rounding;
mod select;
mod table;
mod text;

use std::borrow::Cow;

use self::bind::Binder;
pub use self::table::{Storage, Table, quoted};
use super::dialect::{Dialect, SqlDialect};
use crate::{Error, Filter, Scope, Type};

/// An expression or a statement, with the values to bind to it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sql {
    /// Its placeholders are numbered: `?1` in SQLite, and `$1` elsewhere.
    pub text: String,
    /// Text, numbers, booleans and lists of them. The SQL casts each to the type that it stands for.
    pub params: Vec<serde_json::Value>,
    /// For a statement, the type of each column of its result, where the schema is known.
    pub types: Vec<Type>,
}

impl Sql {
    /// A statement written by other means.
    #[must_use]
    pub fn new(text: String, params: Vec<serde_json::Value>, types: Vec<Type>) -> Self {
        Self { text, params, types }
    }
}

/// Writes filters and requests in one dialect.
#[derive(Clone, Copy, Debug)]
pub struct Writer {
    dialect: &'static dyn SqlDialect,
    is_inline: bool,
}

impl Writer {
    /// A writer that binds every value.
    #[must_use]
    pub fn new(dialect: Dialect) -> Self {
        Self::for_dialect(dialect.implementation())
    }

    /// Creates a writer for any implementation of [`SqlDialect`]. It binds every value as a parameter.
    ///
    /// A reference to a constant, such as `&MyDialect`, is `'static`. Keep a dialect that is
    /// configured at run time in a `static`, such as a [`OnceLock`](std::sync::OnceLock).
    #[must_use]
    pub fn for_dialect(dialect: &'static dyn SqlDialect) -> Self {
        Self { dialect, is_inline: false }
    }

    /// For a connection to SQLite that has the function `quadrille_lower`, which lower-cases text
    /// in full Unicode, and whose `LIKE` ignores case as it does by default. Text can then be ordered
    /// without regard to case, and is searched faster.
    #[must_use]
    pub fn with_lower(self) -> Self {
        Self { dialect: self.dialect.with_lower().unwrap_or(self.dialect), ..self }
    }

    /// Writes each value in place instead, quoted and on one line, for a person to read or paste.
    #[must_use]
    pub fn inline(self) -> Self {
        Self { is_inline: true, ..self }
    }

    /// A `WHERE` expression that is true for the rows that pass `filter`.
    ///
    /// # Errors
    /// When the dialect cannot say it, or it does not suit the scope's schema or limits.
    pub fn filter(self, filter: &Filter, scope: &Scope) -> Result<Sql, Error> {
        let filter = match &scope.schema {
            Some(schema) => Cow::Owned(filter.check(schema, &scope.clock, &scope.limits)?),
            None => scope.admit(filter)?,
        };
        let mut binder = Binder::new(self, scope);
        let expression = binder.filter(&filter)?;
        binder.finish(&expression, Vec::new())
    }
}
