//! The values that a request compares cells with.

use std::fmt;

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, SecondsFormat, Utc};

use crate::Number;

/// A literal in a filter, or the key of a group.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    Null,
    /// True or false.
    Boolean(bool),
    /// A number. When it is compared with a duration, it is a number of seconds.
    Number(Number),
    /// Text. [`Request::check`](crate::Request::check) parses it as the type of the column that it
    /// is compared with.
    Text(String),
    /// A calendar date. When it is compared with a timestamp, it means the start of that day.
    Date(NaiveDate),
    /// A time of day.
    Time(NaiveTime),
    /// A local date and time, with no time zone.
    DateTime(NaiveDateTime),
    /// A point in time that does not depend on a time zone.
    Instant(DateTime<Utc>),
}

impl Value {
    /// Parses an ISO 8601 date, with or without a time and an offset. A space may replace the `T`.
    #[must_use]
    pub fn from_iso(text: &str) -> Option<Self> {
        if let Some(local) = read_usual(text) {
            return Some(Self::DateTime(local));
        }
        let text = text.trim();
        let Some((date, time)) = text.split_once(['T', 't', ' ']) else {
            return read_date(text).map(Self::Date);
        };
        let (time, offset) = time.split_at(time.find(['Z', 'z', '+', '-']).unwrap_or(time.len()));
        let local = read_date(date)?.and_time(time.trim().parse().ok()?);
        if offset.is_empty() {
            return Some(Self::DateTime(local));
        }
        let utc = local.checked_sub_offset(crate::model::clock::read_offset(offset)?)?;
        Some(Self::Instant(utc.and_utc()))
    }

    /// Converts the value to JSON. Null, booleans and numbers that a double holds exactly keep
    /// their types, and anything else becomes text.
    pub(crate) fn to_json(&self) -> serde_json::Value {
        match self {
            Self::Null => serde_json::Value::Null,
            Self::Boolean(value) => (*value).into(),
            Self::Number(number) => {
                number.to_json().map_or_else(|| number.as_str().into(), Into::into)
            }
            other => other.to_string().into(),
        }
    }

    /// Reads a date, a date with a time, or a time of day.
    pub(crate) fn from_date_or_time(text: &str) -> Option<Self> {
        Self::from_iso(text).or_else(|| text.parse().ok().map(Self::Time))
    }

    pub(crate) fn is_nan(&self) -> bool {
        matches!(self, Self::Number(number) if number.is_nan())
    }
}

/// Parses `YYYY-MM-DD HH:MM:SS`, the form that AG Grid sends, several times faster than the general
/// parser does.
fn read_usual(text: &str) -> Option<NaiveDateTime> {
    let [_, _, _, _, b'-', _, _, b'-', _, _, b' ' | b'T', _, _, b':', _, _, b':', _, _] =
        text.as_bytes()
    else {
        return None;
    };
    let number = |at: std::ops::Range<usize>| {
        text.as_bytes()[at]
            .iter()
            .try_fold(0, |number, &digit| Some(number * 10 + char::from(digit).to_digit(10)?))
    };
    NaiveDate::from_ymd_opt(number(0..4)?.cast_signed(), number(5..7)?, number(8..10)?)?
        .and_hms_opt(number(11..13)?, number(14..16)?, number(17..19)?)
}

fn read_date(text: &str) -> Option<NaiveDate> {
    // chrono would read 01-02-03 as a day in the year 1.
    let year = text.trim_start_matches(['+', '-']).split('-').next()?;
    if year.len() < 4 { None } else { text.parse().ok() }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.write_str("null"),
            Self::Boolean(value) => value.fmt(f),
            Self::Number(value) => value.fmt(f),
            Self::Text(value) => f.write_str(value),
            Self::Date(value) => value.fmt(f),
            Self::Time(value) => value.fmt(f),
            Self::DateTime(value) => value.fmt(f),
            Self::Instant(value) => {
                f.write_str(&value.to_rfc3339_opts(SecondsFormat::AutoSi, true))
            }
        }
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Boolean(value)
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Self::Number(value.into())
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Number(value.into())
    }
}

impl From<&str> for Value {
    fn from(value: &str) -> Self {
        Self::Text(value.into())
    }
}
