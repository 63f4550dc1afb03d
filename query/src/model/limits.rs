//! Limits on the size of a request and its answer, so that a mistaken request fails quickly.

use crate::{Error, Type, Value};

/// One of the quantities that [`Limits`] restricts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in the text of a request. 8 MiB by default.
    Body,
    /// Levels of AND and OR in a filter. 64 by default, and never more than 256.
    Depth,
    /// Conditions in a filter. 10,000 by default.
    Conditions,
    /// Values in one set condition. 100,000 by default.
    SetValues,
    /// Rows in one page sent over HTTP. 100,000 by default.
    PageRows,
    /// Columns that a pivot makes. 10,000 by default.
    PivotColumns,
    /// Rows that are fetched from a source to filter, sort or group them locally, or to be able to
    /// undo a change. 100,000 by default.
    LocalRows,
    /// Cells in one reply over HTTP, which are its rows times its columns. 20 million by default.
    Cells,
    /// Digits in a number. 1,000 by default.
    Digits,
    /// Levels of lists and structs in a column's type. 128 by default, and never more than 256.
    Nesting,
    /// Calculated columns in a request. 1,000 by default.
    CalculatedColumns,
    /// Columns, constants and calls in one formula. 10,000 by default.
    FormulaTerms,
    /// References and members that one path goes through. 8 by default, and never more than 32.
    PathSteps,
}

/// The maximum that is allowed for each [`Limit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits([usize; 13]);

impl Default for Limits {
    fn default() -> Self {
        Self([
            8 << 20,
            64,
            10_000,
            100_000,
            100_000,
            10_000,
            100_000,
            20_000_000,
            1000,
            128,
            1000,
            10_000,
            8,
        ])
    }
}

impl Limits {
    /// The highest value that [`Limit::Depth`] and [`Limit::Nesting`] can have. Filters and nested
    /// types are walked recursively, and this depth fits the stack of any thread.
    pub const DEEPEST: usize = 256;

    /// Returns the maximum that is allowed for `limit`.
    #[must_use]
    pub fn get(&self, limit: Limit) -> usize {
        self.0[limit as usize]
    }

    /// Returns these limits with the maximum for `limit` set to `most`.
    #[must_use]
    pub fn with(mut self, limit: Limit, most: usize) -> Self {
        self.0[limit as usize] = match limit {
            Limit::Depth | Limit::Nesting => most.min(Self::DEEPEST),
            Limit::PathSteps => most.min(32),
            _ => most,
        };
        self
    }

    /// Returns these limits without those on a filter's size. Use it for a filter that is combined
    /// from parts which have each been checked.
    #[must_use]
    pub fn for_any_filter(self) -> Self {
        let sizes = [Limit::Depth, Limit::Conditions, Limit::SetValues];
        sizes.into_iter().fold(self, |limits, limit| limits.with(limit, usize::MAX))
    }

    /// Checks that `amount` is within `limit`.
    ///
    /// # Errors
    /// When it is past the limit. The error gives the maximum, and says how to raise it.
    pub fn allow(&self, limit: Limit, amount: usize) -> Result<(), Error> {
        if amount <= self.get(limit) { Ok(()) } else { Err(self.exceeded(limit)) }
    }

    /// Checks that `value`, meant for a column of type `kind`, is not a number with too many
    /// digits.
    ///
    /// # Errors
    /// When it is past [`Limit::Digits`].
    #[doc(hidden)]
    pub fn allow_digits(&self, value: &Value, kind: Type) -> Result<(), Error> {
        let text = match value {
            Value::Number(number) => number.as_str(),
            Value::Text(text) if kind.is_number() || kind == Type::Duration => text,
            _ => return Ok(()),
        };
        self.allow(Limit::Digits, text.bytes().filter(u8::is_ascii_digit).count())
    }

    /// Returns the error that reports going past `limit`.
    #[must_use]
    pub fn exceeded(&self, limit: Limit) -> Error {
        self.exceeded_by(limit, None)
    }

    /// Returns the error that reports going past `limit`. If `subject` is given, the message names
    /// it as the thing that was too large.
    #[must_use]
    pub fn exceeded_by(&self, limit: Limit, subject: Option<&str>) -> Error {
        let (usual, unit, option) = match limit {
            Limit::Body => ("the request", "bytes", "body"),
            Limit::Depth => ("the filter's depth", "levels", "depth"),
            Limit::Conditions => ("the filter", "conditions", "conditions"),
            Limit::SetValues => ("a set", "values", "set-values"),
            Limit::PageRows => ("the page", "rows", "page-rows"),
            Limit::PivotColumns => ("the pivot", "columns", "pivot-columns"),
            Limit::LocalRows => ("what has to be fetched", "rows", "local-rows"),
            Limit::Cells => ("the reply", "cells", "cells"),
            Limit::Digits => ("a number", "digits", "digits"),
            Limit::Nesting => ("a nested type", "levels", "nesting"),
            Limit::CalculatedColumns => ("the request", "calculated columns", "calculated-columns"),
            Limit::FormulaTerms => ("the formula", "terms", "formula-terms"),
            Limit::PathSteps => ("a path", "steps", "path-steps"),
        };
        let (subject, most) = (subject.unwrap_or(usual), self.get(limit));
        let message =
            format!("{subject} is past the limit of {most} {unit}. Raise it with --max-{option}");
        Error::past_limit(limit, message)
    }
}
