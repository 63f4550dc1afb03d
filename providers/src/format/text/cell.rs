//! One value as a text file wrote it.

use std::borrow::Cow;

use super::date::{DateOrder, ParsedDate, ParsedTime};
use super::number::{DecimalMark, ParsedNumber};
use super::words;

/// Its text is without its quotes.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    pub(crate) text: &'a str,
    pub(crate) form: Form,
}

/// What the way that a cell was written says of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Missing,
    /// It may be of any type.
    Unquoted,
    /// It was in quotes, so a quote in it is doubled.
    Quoted,
    /// It may be a date, but is no number or boolean, as a JSON string.
    String,
}

/// What a cell looks like on its own.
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

    /// What it holds in a column of text.
    #[inline]
    pub(crate) fn as_text(&self) -> Option<Cow<'a, str>> {
        match self.form {
            Form::Missing => None,
            Form::Quoted if self.text.contains('"') => Some(self.text.replace("\"\"", "\"").into()),
            _ => Some(self.text.into()),
        }
    }

    /// Its text in a column of any other type, unless it is missing there.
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
