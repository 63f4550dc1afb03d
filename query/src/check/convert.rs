//! Converts a value to the type of its column.

use chrono::{NaiveDateTime, NaiveTime};

use crate::model::error::quoted;
use crate::{Column, Error, Type, Value};

impl Column {
    /// Converts `value` to the type of this column. Text is parsed, and nothing is rounded.
    ///
    /// # Errors
    /// When the value cannot be converted, as with `abc` for a column of numbers.
    pub fn convert(&self, value: &Value) -> Result<Value, Error> {
        convert(value, self.kind).ok_or_else(|| {
            let found = match value {
                Value::Text(text) => quoted(text),
                other => other.to_string().chars().take(80).collect(),
            };
            let (name, wanted) = (quoted(&self.name), example(self.kind));
            Error::wrong_type(format!(
                "column {name} is of type {}, so it needs {wanted}, not {found}",
                self.kind.name()
            ))
        })
    }
}

fn example(kind: Type) -> &'static str {
    match kind {
        Type::Boolean => "true or false",
        Type::Date => "a date such as 2024-03-20",
        Type::Time => "a time such as 14:30:00",
        Type::Timestamp(_) => "a date or time such as 2024-03-20 14:30:00",
        Type::Duration => "a number of seconds",
        _ if kind.is_number() => "a number",
        _ => "text",
    }
}

fn convert(value: &Value, kind: Type) -> Option<Value> {
    match (value, kind) {
        (Value::Null, _)
        | (_, Type::Null | Type::Unknown)
        | (Value::Boolean(_), Type::Boolean)
        | (Value::Time(_), Type::Time)
        | (Value::Number(_), Type::Duration)
        | (Value::Instant(_), Type::Timestamp(Some(_))) => Some(value.clone()),
        (Value::Number(_), _) if kind.is_number() => Some(value.clone()),
        (Value::Text(_), _) if kind.is_textual() => Some(value.clone()),
        (Value::Text(text), _) => convert(&parse(text.trim(), kind)?, kind),
        (_, Type::Date) => wall_clock(value).map(|local| match local.time() {
            NaiveTime::MIN => Value::Date(local.date()),
            _ => Value::DateTime(local),
        }),
        (_, Type::Timestamp(None)) => wall_clock(value).map(Value::DateTime),
        (_, Type::Timestamp(Some(zone))) => {
            wall_clock(value).map(|local| Value::Instant(zone.resolve(local)))
        }
        _ => None,
    }
}

fn parse(text: &str, kind: Type) -> Option<Value> {
    match kind {
        Type::Boolean => text.to_ascii_lowercase().parse().ok().map(Value::Boolean),
        Type::Date | Type::Timestamp(_) => Value::from_iso(text),
        Type::Time => text.parse().ok().map(Value::Time),
        Type::Duration => {
            // Replies write a duration as ISO 8601 seconds, such as -PT1.5S.
            let seconds = text.strip_suffix('S').map(|text| text.replacen("PT", "", 1));
            seconds.as_deref().unwrap_or(text).parse().ok().map(Value::Number)
        }
        _ => text.parse().ok().map(Value::Number),
    }
}

/// Returns the local date and time of `value`. An instant is read in UTC, which is how a column
/// without a zone is compared with one.
fn wall_clock(value: &Value) -> Option<NaiveDateTime> {
    match value {
        Value::Date(date) => Some(date.and_time(NaiveTime::MIN)),
        Value::DateTime(local) => Some(*local),
        Value::Instant(instant) => Some(instant.naive_utc()),
        _ => None,
    }
}
