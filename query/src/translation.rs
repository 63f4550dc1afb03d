//! What a translation is made with, and what comes of it.

use std::borrow::Cow;
use std::fmt;

use crate::model::error::quoted;
use crate::{Clock, Error, Filter, Limits, Schema, Type};

/// What is known while a filter is read or written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scope {
    /// With a schema, columns are checked and values take their types. Without, each value's own
    /// type decides.
    pub schema: Option<Schema>,
    /// Gives date presets their meaning, in a language that has none.
    pub clock: Clock,
    /// How large a filter may be.
    pub limits: Limits,
}

impl Scope {
    /// The system's clock and the default limits, with or without a schema.
    #[must_use]
    pub fn new(schema: Option<Schema>) -> Self {
        Self { schema, clock: Clock::system(), limits: Limits::default() }
    }

    pub(crate) fn kind(&self, column: &str) -> Type {
        self.schema
            .as_ref()
            .and_then(|schema| schema.get(column))
            .map_or(Type::Unknown, |column| column.kind)
    }

    /// `filter` once it is within the limits and, if there is a schema, typed by it.
    pub(crate) fn admit<'f>(&self, filter: &'f Filter) -> Result<Cow<'f, Filter>, Error> {
        filter.fits(&self.limits)?;
        self.schema
            .as_ref()
            .map_or(Ok(Cow::Borrowed(filter)), |schema| filter.typed(schema).map(Cow::Owned))
    }
}

/// How far a writer may go beyond what the language's usual readers know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Only what they know, though that may change the meaning or leave a part over.
    Standard,
    /// Whatever it takes to keep the meaning.
    Exact,
}

/// A filter in another language, with all that was lost on the way.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Translation<T> {
    /// What could be said.
    pub output: T,
    /// Where `output` means something a little different.
    pub approximations: Vec<Approximation>,
    /// What could not be said at all. A row must pass this as well as `output`.
    pub left_over: Filter,
}

impl<T> Translation<T> {
    /// `output`, with nothing lost.
    pub fn new(output: T) -> Self {
        Self { output, approximations: Vec::new(), left_over: Filter::default() }
    }

    /// The same losses, with `output` made into something else.
    pub fn map<U>(self, make: impl FnOnce(T) -> U) -> Translation<U> {
        Translation {
            output: make(self.output),
            approximations: self.approximations,
            left_over: self.left_over,
        }
    }
}

/// A change of meaning in a [`Translation`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Approximation {
    /// The column whose condition or sort has changed.
    pub column: String,
    /// How.
    pub change: String,
}

impl Approximation {
    /// A `change` to what is asked of `column`.
    pub fn new(column: impl Into<String>, change: impl Into<String>) -> Self {
        Self { column: column.into(), change: change.into() }
    }
}

impl fmt::Display for Approximation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", quoted(&self.column), self.change)
    }
}

/// Whether `text` has a letter that has another case.
pub(crate) fn has_case(text: &str) -> bool {
    text.chars().any(|c| c.is_lowercase() || !c.to_lowercase().eq([c]))
}
