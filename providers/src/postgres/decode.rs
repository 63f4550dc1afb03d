//! Reads results from PostgreSQL's binary form.

use std::fmt::Write;

use chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta};
use quadrille_core::Error;
use quadrille_query::{Number, Type};
use tokio_postgres::Row;
use tokio_postgres::types::{FromSql, Type as Own};

use crate::dynamic_types::{Builder, Fetched, Typed};

/// PostgreSQL counts from 2000, and Arrow from 1970.
const EPOCH_DAYS: i32 = 10_957;
const DAY_MICROS: i64 = 86_400_000_000;

struct Bytes<'a>(&'a [u8]);

impl<'a> FromSql<'a> for Bytes<'a> {
    fn from_sql(_: &Own, raw: &'a [u8]) -> Result<Self, Box<dyn std::error::Error + Sync + Send>> {
        Ok(Self(raw))
    }

    fn accepts(_: &Own) -> bool {
        true
    }
}

/// The columns of `rows`, which are of `types`.
pub(super) fn columns(rows: &[Row], types: &[Type]) -> Result<Vec<Fetched>, Error> {
    let column = |(place, &kind): (usize, &Type)| {
        let mut builder = Builder::new(kind);
        for row in rows {
            let bytes = row
                .try_get::<_, Option<Bytes<'_>>>(place)
                .map_err(|error| Error::Source(error.to_string()))?;
            let own = row.columns()[place].type_();
            builder.push_read(match bytes {
                Some(Bytes(bytes)) => cell(own, bytes, kind)
                    .ok_or_else(|| {
                        Error::Source(format!(
                            "a column that was of type {} now comes as {own}. Open the table again",
                            kind.name()
                        ))
                    })?
                    .map_err(Some),
                None => Err(None),
            });
        }
        builder.finish()
    };
    types.iter().enumerate().map(column).collect()
}

/// A value, or the text of one that `kind` cannot hold. `None` if `own` is not a type of that kind.
fn cell(own: &Own, bytes: &[u8], kind: Type) -> Option<Result<Typed, String>> {
    let integer = || match bytes.len() {
        2 => Some(i16::from_be_bytes(bytes.try_into().ok()?).into()),
        4 => Some(i32::from_be_bytes(bytes.try_into().ok()?).into()),
        _ => Some(i64::from_be_bytes(bytes.try_into().ok()?)),
    };
    let far = |units: i64, most: i64| match units {
        _ if units == most => "infinity".to_owned(),
        _ if units == -most - 1 => "-infinity".to_owned(),
        _ => "after the year 262142".to_owned(),
    };
    Some(match (own, kind) {
        (&Own::BOOL, Type::Boolean) => Ok(Typed::Boolean(bytes == [1])),
        (&Own::INT2 | &Own::INT4 | &Own::INT8, Type::Integer | Type::Decimal { .. }) => {
            Ok(Typed::Integer(integer()?))
        }
        (&Own::FLOAT4, Type::Float32) => {
            Ok(Typed::Real(f32::from_be_bytes(bytes.try_into().ok()?).into()))
        }
        (&Own::FLOAT8, Type::Float64) => {
            Ok(Typed::Real(f64::from_be_bytes(bytes.try_into().ok()?)))
        }
        (&Own::NUMERIC, Type::Integer | Type::Decimal { .. }) => {
            let text = numeric(bytes)?;
            match (text.parse::<i64>(), text.parse::<Number>()) {
                (Ok(integer), _) if kind == Type::Integer => Ok(Typed::Integer(integer)),
                (_, Ok(number)) if number.is_finite() && number.as_str().len() <= 76 => {
                    Ok(Typed::Digits(number))
                }
                _ => Err(text),
            }
        }
        (&Own::DATE, Type::Date) => {
            let days = i32::try_from(integer()?).ok()?;
            days.checked_add(EPOCH_DAYS)
                .and_then(NaiveDate::from_epoch_days)
                .map(Typed::Day)
                .ok_or_else(|| far(days.into(), i32::MAX.into()))
        }
        (&Own::TIMESTAMP | &Own::TIMESTAMPTZ, Type::Timestamp(_)) => {
            let micros = integer()?;
            let moment = micros
                .checked_add(i64::from(EPOCH_DAYS) * DAY_MICROS)
                .and_then(DateTime::from_timestamp_micros);
            moment
                .map(|moment| Typed::Moment(moment.naive_utc()))
                .ok_or_else(|| far(micros, i64::MAX))
        }
        (&Own::TIME, Type::Time) => match integer()? {
            DAY_MICROS => Err("24:00:00".into()),
            micros => Ok(Typed::Time(NaiveTime::MIN + TimeDelta::microseconds(micros))),
        },
        (&Own::TEXT | &Own::VARCHAR, Type::Text) => {
            Ok(Typed::Text(String::from_utf8_lossy(bytes).into()))
        }
        _ => return None,
    })
}

/// A `numeric` is four numbers (its count of digits, the place of the first, its sign and its
/// scale) and then digits of base 10,000.
fn numeric(bytes: &[u8]) -> Option<String> {
    let words: Vec<u16> =
        bytes.as_chunks().0.iter().map(|&word| u16::from_be_bytes(word)).collect();
    let [_, weight, sign, scale, digits @ ..] = &words[..] else { return None };
    let mut text = match sign {
        0 => String::new(),
        0x4000 => "-".into(),
        0xd000 => return Some("Infinity".into()),
        0xf000 => return Some("-Infinity".into()),
        _ => return Some("NaN".into()),
    };
    let weight = i32::from(weight.cast_signed());
    let digit = |power: i32| {
        usize::try_from(weight - power).ok().and_then(|at| digits.get(at)).copied().unwrap_or(0)
    };
    let _ = write!(text, "{}", digit(weight.max(0)));
    for power in (0..weight).rev() {
        let _ = write!(text, "{:04}", digit(power));
    }
    if *scale > 0 {
        let end = text.len() + 1 + usize::from(*scale);
        text.push('.');
        for place in 1..=i32::from(scale.div_ceil(4)) {
            let _ = write!(text, "{:04}", digit(-place));
        }
        text.truncate(end);
    }
    Some(text)
}
