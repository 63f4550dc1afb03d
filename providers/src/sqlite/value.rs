//! Converts SQLite's values to cells, to parameters, and to JSON that preserves them exactly.

use quadrille_core::Error;
use quadrille_query::{Number, Type};
use rusqlite::ToSql;
use rusqlite::types::{Assign, Value as Stored, ValueRef};
use serde_json::{Value as Json, json};

use super::catalog::ColumnInfo;
use crate::dynamic_types::{DynamicValue, Typed, hex, unhex};

/// Converts a SQLite value to a dynamically typed cell. Text that is not UTF-8 becomes bytes.
pub(super) fn loose(value: ValueRef<'_>) -> DynamicValue<'_> {
    match value {
        ValueRef::Null => DynamicValue::Null,
        ValueRef::Integer(value) => DynamicValue::Integer(value),
        ValueRef::Real(value) => DynamicValue::Real(value),
        ValueRef::Text(bytes) => str::from_utf8(bytes)
            .map_or(DynamicValue::Bytes(bytes), |text| DynamicValue::Text(text.into())),
        ValueRef::Blob(bytes) => DynamicValue::Bytes(bytes),
    }
}

/// Converts `typed` to the standard SQLite value for its type, which is what the generated SQL
/// compares.
pub(super) fn standard_value(typed: Typed) -> Stored {
    match typed {
        Typed::Boolean(value) => value.into(),
        Typed::Integer(value) => value.into(),
        Typed::Real(value) => value.into(),
        Typed::Digits(number) => {
            number.as_str().parse().map_or(Stored::Real(number.to_f64()), Stored::Integer)
        }
        Typed::Text(text) => text.into(),
        Typed::Day(day) => day.to_string().into(),
        Typed::Time(time) => time.to_string().into(),
        Typed::Moment(moment) => moment.to_string().into(),
    }
}

/// Converts a SQLite value to JSON without loss, so that undo can restore it. A value that JSON
/// cannot represent becomes an object with one member: `real`, `text` or `blob`.
pub(super) fn raw(value: ValueRef<'_>) -> Json {
    match value {
        ValueRef::Null => Json::Null,
        ValueRef::Integer(value) => value.into(),
        ValueRef::Real(value) if value.is_finite() => value.into(),
        ValueRef::Real(value) => json!({"real": value.to_string()}),
        ValueRef::Text(bytes) => {
            str::from_utf8(bytes).map_or_else(|_| json!({"text": hex(bytes)}), Json::from)
        }
        ValueRef::Blob(bytes) => json!({"blob": hex(bytes)}),
    }
}

/// A value to bind to a SQLite statement: a parameter of the generated SQL, or an old value that
/// [`raw`] kept for undo.
pub(super) enum Param {
    Stored(Stored),
    /// Text that is not valid UTF-8.
    Text(Vec<u8>),
}

impl From<&Json> for Param {
    fn from(json: &Json) -> Self {
        let bytes = |member: &str| json[member].as_str().and_then(unhex);
        Self::Stored(match json {
            Json::Number(number) => {
                number.as_i64().map_or_else(|| number.as_f64().into(), Stored::Integer)
            }
            Json::String(text) => text.clone().into(),
            _ => match (bytes("text"), bytes("blob")) {
                (Some(text), _) => return Self::Text(text),
                (_, Some(blob)) => blob.into(),
                _ => json["real"].as_str().and_then(|real| real.parse::<f64>().ok()).into(),
            },
        })
    }
}

impl ToSql for Param {
    fn to_sql(&self, assign: Assign) -> rusqlite::Result<()> {
        match self {
            Self::Stored(value) => value.to_sql(assign),
            Self::Text(bytes) => ValueRef::Text(bytes).to_sql(assign),
        }
    }
}

/// Converts `text`, a value in the format that pages use, to a parameter in the format of the other
/// values in `column`. Fails if SQLite would not store the value exactly.
pub(super) fn param(column: &ColumnInfo, text: &str) -> Result<Json, Error> {
    let (profile, keeps_text, column) = (&column.profile, column.keeps_text, &column.column.name);
    let number = text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    let cannot =
        |why: &str| Error::Invalid(vec![(column.into(), format!("cannot take {text:?}: {why}"))]);
    Ok(match profile.kind {
        Type::Boolean => i64::from(text == "true").into(),
        kind if kind.is_number() => {
            let number: Number = text.parse()?;
            match number.as_str().parse::<i64>() {
                Ok(integer) if kind != Type::Float64 => integer.into(),
                _ if number.to_f64().is_nan() => {
                    return Err(cannot("SQLite would store it as null"));
                }
                _ if Number::from(number.to_f64()) != number => {
                    return Err(cannot("SQLite would round it"));
                }
                _ => raw(ValueRef::Real(number.to_f64())),
            }
        }
        _ if number.is_some_and(|number| Number::from(number).as_str() == text)
            && profile.has_numbers =>
        {
            text.parse::<i64>().map_or_else(|_| number.into(), Json::from)
        }
        _ if number.is_some_and(|number| Number::from(number).as_str() != text) && !keeps_text => {
            return Err(cannot(
                "SQLite would store it as a number, which would change how it is written",
            ));
        }
        _ => match text.strip_prefix("\\x").filter(|_| profile.is_bytes) {
            Some(digits) => raw(ValueRef::Blob(
                &unhex(digits).ok_or_else(|| cannot("its digits are not hexadecimal"))?,
            )),
            None => profile.spell(text).into(),
        },
    })
}
