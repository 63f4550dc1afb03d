//! Writes SQL that runs on a database without extensions, and returns the same rows as the
//! in-memory engine.
//!
//! Statements are built as sqlparser trees. Names are always quoted, and values are bound as
//! parameters. Whatever differs between databases is asked of the [`SqlDialect`].

mod aggregate;
mod ast;
mod bind;
mod condition;
mod formula;
mod groups;
mod join;
mod rounding;
mod select;
mod table;
mod text;

use std::borrow::Cow;
use std::fmt::{Display, Write};

use self::bind::Binder;
pub(super) use self::condition::operator;
pub use self::join::{JoinSide, SideRows};
pub use self::table::{Storage, Table, quoted};
use super::dialect::{Dialect, Parameters, SqlDialect};
use crate::check::Additions;
use crate::{Error, Filter, Schema, Scope, Type};

/// A SQL expression or statement, with the values to bind to its placeholders.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sql {
    /// The SQL text. Its placeholders are numbered: `?1` in SQLite, and `$1` in PostgreSQL and
    /// DataFusion.
    pub text: String,
    /// The value for each placeholder, in order: text, a number, a boolean or a list of those. The
    /// SQL casts each value to the type that it stands for.
    pub params: Vec<serde_json::Value>,
    /// The type of each column of a statement's result. It is empty for an expression, and for a
    /// `SELECT *` of columns whose types are unknown.
    pub types: Vec<Type>,
}

impl Sql {
    /// Wraps a statement that was not made by a [`Writer`], with its parameters and result types.
    #[must_use]
    pub fn new(text: String, params: Vec<serde_json::Value>, types: Vec<Type>) -> Self {
        Self { text, params, types }
    }
}

/// Writes filters and requests as SQL in one dialect.
#[derive(Clone, Copy, Debug)]
pub struct Writer {
    dialect: &'static dyn SqlDialect,
    is_inline: bool,
    has_call_function: bool,
}

impl Writer {
    /// Creates a writer for a built-in dialect. It binds every value as a parameter.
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
        Self { dialect, is_inline: false, has_call_function: false }
    }

    /// Declares that the SQLite connection has the function `quadrille_lower`, which lower-cases
    /// text in full Unicode, and that its `LIKE` ignores case, as it does by default. Text can then
    /// be sorted ignoring case, and is searched faster. The other built-in dialects are unaffected.
    #[must_use]
    pub fn with_lower(self) -> Self {
        Self { dialect: self.dialect.with_lower().unwrap_or(self.dialect), ..self }
    }

    /// Declares that the connection has the function `quadrille_call`, which runs any operation of a
    /// formula. Its first argument is a [`Signature`](crate::formula::Signature).
    #[doc(hidden)]
    #[must_use]
    pub fn with_call_function(self) -> Self {
        Self { has_call_function: true, ..self }
    }

    /// Makes the writer put each value in the SQL as a literal, quoted and on one line, instead of
    /// binding it. This suits SQL that a person will read or paste.
    #[must_use]
    pub fn inline(self) -> Self {
        Self { is_inline: true, ..self }
    }

    /// Writes a `WHERE` expression that is true for the rows that pass `filter`.
    ///
    /// # Errors
    /// Fails if the dialect cannot express the filter exactly, or if the filter does not match the
    /// scope's schema or exceeds its limits.
    pub fn filter(self, filter: &Filter, scope: &Scope) -> Result<Sql, Error> {
        let Scope { schema, clock, limits } = scope;
        filter.fits(limits)?;
        let mut calculated =
            Additions::check(schema.as_ref(), &[], filter.columns(), clock, limits)?.derived;
        let whole = schema.as_ref().map(|schema| schema.extended(&calculated)).transpose()?;
        let scope = Scope { schema: whole, clock: *clock, limits: *limits };
        let filter = match &scope.schema {
            Some(schema) => Cow::Owned(filter.check(schema, clock, limits)?),
            None => Cow::Borrowed(filter),
        };
        calculated.extend(
            schema
                .iter()
                .flat_map(Schema::columns)
                .filter(|column| column.formula().is_some())
                .cloned(),
        );
        let mut parameters = Parameters::new(self.dialect, self.is_inline);
        let expression =
            Binder::new(self, &scope)
                .write(&calculated, &mut parameters, &|binder| binder.filter(&filter))?;
        self.finish(&expression, parameters, Vec::new())
    }

    /// Renders `tree` as text, and pairs it with its `parameters` and the result's column `types`.
    fn finish(
        self,
        tree: &impl Display,
        parameters: Parameters,
        types: Vec<Type>,
    ) -> Result<Sql, Error> {
        let params = parameters.finish()?;
        let mut text = String::with_capacity(256);
        let _ = write!(text, "{tree}");
        if !self.dialect.allows_nul() && text.contains('\0') {
            return Err(self.dialect.unsupported("have a NUL character in a name"));
        }
        Ok(Sql { text, params, types })
    }
}
