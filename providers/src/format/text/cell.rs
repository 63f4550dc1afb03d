//! One value of a text file, before it has a type.

use std::borrow::Cow;

use super::date::{DateOrder, ParsedDate, ParsedTime};
use super::number::{DecimalMark, ParsedNumber};
use super::words;

/// The text of one value, without its quotes, and how it was written.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub(crate) text: &'a str,
    pub(crate) form: Form,
}

/// How a cell was written, which limits the types that it can have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Missing,
    /// Bare text, which may be of any type.
    Unquoted,
    /// A quoted CSV field, in which each quote is doubled.
    Quoted,
    /// A JSON string, which may be a date but never a number or a boolean.
    String,
}

/// What one cell looks like, judged without the rest of its column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Appearance {
    Empty,
    Word,
    Number,
    Date,
    Boolean,
}

impl<'a> Cell<'a> {
    pub(crate) const MISSING: Self = Self { text: "", form: Form::Missing };

    /// Returns the cell's value in a column of text, or `None` if it is missing.
    #[inline]
    pub(crate) fn as_text(&self) -> Option<Cow<'a, str>> {
        match self.form {
            Form::Missing => None,
            Form::Quoted if self.text.contains('"') => Some(self.text.replace("\"\"", "\"").into()),
            _ => Some(self.text.into()),
        }
    }

    /// Returns the cell's trimmed text for parsing as a number, date or boolean. Returns `None` if
    /// it is a word for a missing value.
    pub(crate) fn as_value(&self) -> Option<&'a str> {
        Some(self.text.trim()).filter(|text| self.form != Form::Missing && !words::is_absent(text))
    }

    pub(crate) fn appearance(&self) -> Appearance {
        let Some(text) = self.as_value() else { return Appearance::Empty };
        let is_date =
            |day: ParsedDate<'_>| DateOrder::ALL.iter().any(|&order| day.date(order).is_some());
        if DecimalMark::ALL.iter().any(|&mark| ParsedNumber::parse(text, mark).is_some()) {
            Appearance::Number
        } else if ParsedDate::parse(text).is_some_and(is_date) || ParsedTime::parse(text).is_some()
        {
            Appearance::Date
        } else if matches!(words::parse_boolean(text), Some((0, _))) {
            Appearance::Boolean
        } else {
            Appearance::Word
        }
    }
}
