//! Turns dynamically typed values into typed columns.
//!
//! In SQLite and in JSON each value has its own type, so one column can mix numbers and text. A
//! [`Survey`] counts a column's values and chooses one type for it. A [`Builder`] then converts the
//! values to an Arrow array. A value that does not fit the column's type is a *stray*: it is null
//! in the array, and its text is kept beside it.

mod column;
pub(crate) mod records;
mod survey;
pub(crate) mod tally;

use std::borrow::Cow;
use std::fmt::Write;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, SubsecRound};
use quadrille_query::{Number, Type, Value};
use serde_json::Value as Json;

pub(crate) use self::column::{Builder, Fetched, data_type};
pub(crate) use self::survey::{ColumnProfile, Survey};

/// The magnitude up to which an `f64` holds every integer exactly.
const MAX_SAFE: u64 = 1 << 53;

/// A dynamically typed value as SQLite or JSON stores it, before it is converted to its column's
/// type.
pub(crate) enum DynamicValue<'a> {
    Null,
    Boolean(bool),
    Integer(i64),
    Real(f64),
    Text(Cow<'a, str>),
    Bytes(&'a [u8]),
    /// A JSON array or object.
    Nested(&'a Json),
}

/// A value that has been converted to its column's type.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Typed {
    Boolean(bool),
    Integer(i64),
    Real(f64),
    /// An exact decimal number.
    Digits(Number),
    Text(String),
    Day(NaiveDate),
    Time(NaiveTime),
    /// A timestamp. It is in UTC if the column has a time zone.
    Moment(NaiveDateTime),
}

impl<'a> From<&'a Json> for DynamicValue<'a> {
    fn from(json: &'a Json) -> Self {
        match json {
            Json::Null => Self::Null,
            Json::Bool(value) => Self::Boolean(*value),
            Json::Number(number) => match (number.as_i64(), number.as_f64()) {
                (Some(integer), _) => Self::Integer(integer),
                (None, Some(real)) if number.is_f64() => Self::Real(real),
                _ => Self::Text(number.to_string().into()),
            },
            Json::String(text) => Self::Text(text.into()),
            nested => Self::Nested(nested),
        }
    }
}

/// Formats `bytes` as lowercase hexadecimal.
pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}

/// Parses hexadecimal into bytes. Returns `None` if `hex` is not pairs of hexadecimal digits.
pub(crate) fn unhex(hex: &str) -> Option<Vec<u8>> {
    let digit = |at: usize| u8::try_from(char::from(*hex.as_bytes().get(at)?).to_digit(16)?).ok();
    (0..hex.len()).step_by(2).map(|at| Some(digit(at)? * 16 + digit(at + 1)?)).collect()
}

/// Returns how many digits `number` has after its decimal point.
pub(crate) fn places(number: &Number) -> usize {
    number.as_str().split_once('.').map_or(0, |(_, fraction)| fraction.len())
}

impl DynamicValue<'_> {
    /// Returns the value as it is shown to a user, or `None` for null.
    pub(crate) fn text(&self) -> Option<String> {
        Some(match self {
            Self::Null => return None,
            Self::Boolean(value) => value.to_string(),
            Self::Integer(value) => value.to_string(),
            Self::Real(value) => Number::from(*value).to_string(),
            Self::Text(text) => text.to_string(),
            Self::Bytes(bytes) => format!("\\x{}", hex(bytes)),
            Self::Nested(json) => json.to_string(),
        })
    }

    /// Returns the value as a number, parsing it if it is text. Text with a leading zero, such as
    /// `00501`, is a code and not a number.
    fn number(&self) -> Option<Number> {
        match self {
            Self::Integer(value) => Some((*value).into()),
            Self::Real(value) => Some((*value).into()),
            Self::Text(text) => {
                let is_code =
                    matches!(text.trim_start_matches('-').as_bytes(), [b'0', b'0'..=b'9', ..]);
                text.parse().ok().filter(|number: &Number| number.is_finite() && !is_code)
            }
            _ => None,
        }
    }

    /// Parses a text value as an ISO 8601 date or timestamp.
    fn iso(&self) -> Option<Value> {
        let Self::Text(text) = self else { return None };
        matches!(text.as_bytes(), [b'0'..=b'9', _, _, _, b'-', _, _, b'-', _, _, ..])
            .then(|| Value::from_iso(text))?
    }

    /// Converts the value to the type `kind`. Returns `None` if the value is null or does not fit
    /// that type.
    pub(crate) fn read(&self, kind: Type) -> Option<Typed> {
        Some(match (self, kind) {
            (Self::Null, _) => return None,
            (Self::Boolean(value), Type::Boolean) => Typed::Boolean(*value),
            (Self::Integer(value @ (0 | 1)), Type::Boolean) => Typed::Boolean(*value == 1),
            (Self::Text(text), Type::Boolean) => {
                Typed::Boolean(text.to_ascii_lowercase().parse().ok()?)
            }
            (Self::Integer(value), Type::Integer) => Typed::Integer(*value),
            (_, Type::Integer) => Typed::Integer(self.number()?.as_str().parse().ok()?),
            (Self::Real(value), Type::Float64) => Typed::Real(*value),
            (Self::Integer(value), Type::Float64) if value.unsigned_abs() > MAX_SAFE => {
                return None;
            }
            (_, Type::Float64) => {
                let number = self.number()?;
                Typed::Real(Some(number.to_f64()).filter(|&real| Number::from(real) == number)?)
            }
            (_, Type::Decimal { scale }) => Typed::Digits(self.number().filter(|number| {
                number.is_finite()
                    && number.as_str().len() < 38
                    && places(number) <= scale.unsigned_abs().into()
            })?),
            (_, Type::Date) => match self.iso()? {
                Value::Date(day) => Typed::Day(day),
                _ => return None,
            },
            (_, Type::Timestamp(_)) => Typed::Moment(match self.iso()? {
                Value::Date(day) => day.into(),
                Value::DateTime(local) => local.trunc_subsecs(6),
                Value::Instant(instant) => instant.naive_utc().trunc_subsecs(6),
                _ => return None,
            }),
            (Self::Text(text), Type::Time) => {
                Typed::Time(text.parse::<NaiveTime>().ok()?.trunc_subsecs(6))
            }
            (_, Type::Text) => Typed::Text(self.text()?),
            _ => return None,
        })
    }

    /// Returns whether the stored value is the canonical form of `typed`. Generated SQL compares
    /// correctly only with values in that form.
    pub(crate) fn is_usual(&self, typed: &Typed) -> bool {
        match (self, typed) {
            (Self::Text(_), Typed::Text(_)) => true,
            (Self::Text(text), Typed::Day(_)) => text.len() == 10,
            (Self::Text(text), Typed::Time(time)) => *text == time.to_string(),
            (Self::Text(text), Typed::Moment(moment)) => *text == moment.to_string(),
            (Self::Text(_), _) | (_, Typed::Text(_)) => false,
            _ => true,
        }
    }
}
