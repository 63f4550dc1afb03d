//! The context and the result of translating a filter from one language to another.

use std::borrow::Cow;
use std::fmt;

use crate::model::error::quoted;
use crate::{Clock, Error, Filter, Limits, Request, Schema, Type};

/// The context in which a filter is read or written: the schema if it is known, a clock and limits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scope {
    /// The columns that the filter applies to. With a schema, column names are validated and values
    /// are converted to their columns' types. Without one, each value keeps the type that it was
    /// written with.
    pub schema: Option<Schema>,
    /// The clock that turns a date preset, such as "today", into dates for a language that has no
    /// presets.
    pub clock: Clock,
    /// The limits on the size of a filter.
    pub limits: Limits,
}

impl Scope {
    /// Creates a scope with an optional schema, the system clock and the default limits.
    #[must_use]
    pub fn new(schema: Option<Schema>) -> Self {
        Self { schema, clock: Clock::system(), limits: Limits::default() }
    }

    /// Returns the scope with the calculated columns of `request` in its schema, if it has one.
    ///
    /// # Errors
    /// When a formula is not valid, or its name is taken.
    #[doc(hidden)]
    pub fn with_calculated(&self, request: &Request) -> Result<Self, Error> {
        let add = |schema: &Schema| {
            schema.with_calculated(&request.calculated, &self.clock, &self.limits)
        };
        Ok(Self { schema: self.schema.as_ref().map(add).transpose()?, ..self.clone() })
    }

    /// Returns the type of `column`, or [`Type::Unknown`] if there is no schema or no such column.
    pub(crate) fn kind(&self, column: &str) -> Type {
        self.schema
            .as_ref()
            .and_then(|schema| schema.get(column))
            .map_or(Type::Unknown, |column| column.kind)
    }

    /// Validates `filter` against the limits and, if there is a schema, converts its values to
    /// their columns' types.
    pub(crate) fn admit<'f>(&self, filter: &'f Filter) -> Result<Cow<'f, Filter>, Error> {
        filter.fits(&self.limits)?;
        let Some(schema) = &self.schema else { return Ok(Cow::Borrowed(filter)) };
        let schema = schema.with_derived(filter.columns(), &self.clock, &self.limits)?;
        filter.typed(&schema).map(Cow::Owned)
    }
}

/// Whether a filter is written in the standard form of a language, or with Quadrille's extensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Use only what the language's usual readers understand. That may change the filter's meaning,
    /// or leave part of it over.
    Standard,
    /// Use extensions where they are needed to keep the filter's meaning.
    Exact,
}

/// A filter or request written in another language, with a record of what the translation lost.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Translation<T> {
    /// The part that could be translated.
    pub output: T,
    /// The places where `output` means something slightly different from the original.
    pub approximations: Vec<Approximation>,
    /// The part of the filter that could not be translated. A row must pass this as well as
    /// `output`.
    pub left_over: Filter,
}

impl<T> Translation<T> {
    /// Creates a translation that lost nothing.
    pub fn new(output: T) -> Self {
        Self { output, approximations: Vec::new(), left_over: Filter::default() }
    }

    /// Transforms the output with `make`, keeping the approximations and the part left over.
    pub fn map<U>(self, make: impl FnOnce(T) -> U) -> Translation<U> {
        Translation {
            output: make(self.output),
            approximations: self.approximations,
            left_over: self.left_over,
        }
    }
}

/// One place where a [`Translation`] changed the meaning of a filter or request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Approximation {
    /// The column whose condition or sort changed.
    pub column: String,
    /// What changed, in words for a person, such as "case is now ignored".
    pub change: String,
}

impl Approximation {
    /// Records that the condition or sort on `column` changed in the way that `change` describes.
    pub fn new(column: impl Into<String>, change: impl Into<String>) -> Self {
        Self { column: column.into(), change: change.into() }
    }
}

impl fmt::Display for Approximation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", quoted(&self.column), self.change)
    }
}

/// Returns whether `text` contains a letter that has an upper and a lower case.
pub(crate) fn has_case(text: &str) -> bool {
    text.chars().any(|c| c.is_lowercase() || !c.to_lowercase().eq([c]))
}
