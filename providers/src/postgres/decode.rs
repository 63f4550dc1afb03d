//! Decodes results from PostgreSQL's binary format.

use std::fmt::Write;

use chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta};
use quadrille_core::Error;
use quadrille_query::{Number, Type};
use tokio_postgres::Row;
use tokio_postgres::types::{FromSql, Type as PgType};

use crate::dynamic_types::{Builder, Fetched, Typed};

/// The days from 1970, where Arrow counts from, to 2000, where PostgreSQL counts from.
const EPOCH_DAYS: i32 = 10_957;
const DAY_MICROS: i64 = 86_400_000_000;

/// The undecoded bytes of a value of any type.
struct Bytes<'a>(&'a [u8]);

impl<'a> FromSql<'a> for Bytes<'a> {
    fn from_sql(
        _: &PgType,
        raw: &'a [u8],
    ) -> Result<Self, Box<dyn std::error::Error + Sync + Send>> {
        Ok(Self(raw))
    }

    fn accepts(_: &PgType) -> bool {
        true
    }
}

/// Decodes `rows` into one array for each column, with the given `types`.
pub(super) fn columns(rows: &[Row], types: &[Type]) -> Result<Vec<Fetched>, Error> {
    let column = |(place, &kind): (usize, &Type)| {
        let mut builder = Builder::new(kind);
        for row in rows {
            let bytes = row
                .try_get::<_, Option<Bytes<'_>>>(place)
                .map_err(|error| Error::Source(error.to_string()))?;
            let pg_type = row.columns()[place].type_();
            builder.push_read(match bytes {
                Some(Bytes(bytes)) => cell(pg_type, bytes, kind)
                    .ok_or_else(|| {
                        Error::Source(format!(
                            "a column that was of type {} now comes as {pg_type}. Open the table again",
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

/// Decodes one value of the PostgreSQL type `pg_type`. The inner error is the text of a value that
/// `kind` cannot hold, such as an infinite date. Returns `None` if the two types do not match.
fn cell(pg_type: &PgType, bytes: &[u8], kind: Type) -> Option<Result<Typed, String>> {
    let integer = || match bytes.len() {
        2 => Some(i16::from_be_bytes(bytes.try_into().ok()?).into()),
        4 => Some(i32::from_be_bytes(bytes.try_into().ok()?).into()),
        _ => Some(i64::from_be_bytes(bytes.try_into().ok()?)),
    };
    let out_of_range = |units: i64, most: i64| match units {
        _ if units == most => "infinity".to_owned(),
        _ if units == -most - 1 => "-infinity".to_owned(),
        _ => "after the year 262142".to_owned(),
    };
    Some(match (pg_type, kind) {
        (&PgType::BOOL, Type::Boolean) => Ok(Typed::Boolean(bytes == [1])),
        (&PgType::INT2 | &PgType::INT4 | &PgType::INT8, Type::Integer | Type::Decimal { .. }) => {
            Ok(Typed::Integer(integer()?))
        }
        (&PgType::FLOAT4, Type::Float32) => {
            Ok(Typed::Real(f32::from_be_bytes(bytes.try_into().ok()?).into()))
        }
        (&PgType::FLOAT8, Type::Float64) => {
            Ok(Typed::Real(f64::from_be_bytes(bytes.try_into().ok()?)))
        }
        (&PgType::NUMERIC, Type::Integer | Type::Decimal { .. }) => {
            let text = numeric(bytes)?;
            match (text.parse::<i64>(), text.parse::<Number>()) {
                (Ok(integer), _) if kind == Type::Integer => Ok(Typed::Integer(integer)),
                (_, Ok(number)) if number.is_finite() && number.as_str().len() <= 76 => {
                    Ok(Typed::Digits(number))
                }
                _ => Err(text),
            }
        }
        (&PgType::DATE, Type::Date) => {
            let days = i32::try_from(integer()?).ok()?;
            days.checked_add(EPOCH_DAYS)
                .and_then(NaiveDate::from_epoch_days)
                .map(Typed::Day)
                .ok_or_else(|| out_of_range(days.into(), i32::MAX.into()))
        }
        (&PgType::TIMESTAMP | &PgType::TIMESTAMPTZ, Type::Timestamp(_)) => {
            let micros = integer()?;
            let moment = micros
                .checked_add(i64::from(EPOCH_DAYS) * DAY_MICROS)
                .and_then(DateTime::from_timestamp_micros);
            moment
                .map(|moment| Typed::Moment(moment.naive_utc()))
                .ok_or_else(|| out_of_range(micros, i64::MAX))
        }
        (&PgType::TIME, Type::Time) => match integer()? {
            DAY_MICROS => Err("24:00:00".into()),
            micros => Ok(Typed::Time(NaiveTime::MIN + TimeDelta::microseconds(micros))),
        },
        (&PgType::TEXT | &PgType::VARCHAR, Type::Text) => {
            Ok(Typed::Text(String::from_utf8_lossy(bytes).into()))
        }
        _ => return None,
    })
}

/// Decodes a `numeric` to its text. The format is four 16-bit numbers (the count of digits, the
/// weight of the first, the sign and the scale) followed by digits in base 10,000.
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
