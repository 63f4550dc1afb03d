//! The values that a formula computes with.

use std::hash::{Hash, Hasher};

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Timelike, Utc};

use crate::{Number, Type, Value, Zone};

pub(super) const NANOS_PER_SECOND: i128 = 1_000_000_000;
/// The nanoseconds in a day of 24 hours.
pub const NANOS_PER_DAY: i128 = 86_400 * NANOS_PER_SECOND;

/// One value of a formula. The type of its node says what it stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar<'a> {
    /// No value.
    Null,
    /// An integer, a boolean as 0 or 1, a decimal as a count of its last digit, a date as days
    /// since 1970, or a time, timestamp or duration as nanoseconds.
    Exact(i128),
    /// A float of either precision.
    Float(f64),
    /// Text.
    Text(&'a str),
}

/// A [`Scalar`] that owns its text. It is a constant in a formula.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Literal {
    /// No value.
    Null,
    /// See [`Scalar::Exact`].
    Exact(i128),
    /// The bits of a float.
    Float(u64),
    /// Text.
    Text(String),
}

impl Hash for Literal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Null => {}
            Self::Exact(value) => value.hash(state),
            Self::Float(bits) => bits.hash(state),
            Self::Text(text) => text.hash(state),
        }
    }
}

impl Literal {
    /// Borrows the constant as a scalar.
    pub fn scalar(&self) -> Scalar<'_> {
        match self {
            Self::Null => Scalar::Null,
            Self::Exact(value) => Scalar::Exact(*value),
            Self::Float(bits) => Scalar::Float(f64::from_bits(*bits)),
            Self::Text(text) => Scalar::Text(text),
        }
    }
}

impl From<Scalar<'_>> for Literal {
    fn from(scalar: Scalar<'_>) -> Self {
        match scalar {
            Scalar::Null => Self::Null,
            Scalar::Exact(value) => Self::Exact(value),
            Scalar::Float(value) => Self::Float(value.to_bits()),
            Scalar::Text(text) => Self::Text(text.into()),
        }
    }
}

impl From<bool> for Scalar<'_> {
    fn from(value: bool) -> Self {
        Self::Exact(value.into())
    }
}

impl<T: Into<i128>> From<Option<T>> for Scalar<'_> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, |value| Self::Exact(value.into()))
    }
}

impl Scalar<'_> {
    /// Converts a scalar of type `kind` to the form that a request uses. Returns `None` for a date
    /// that is outside the calendar.
    pub fn to_value(self, kind: Type) -> Option<Value> {
        let number = |units: i128, scale: i8| {
            Some(Value::Number(units.to_string().parse::<Number>().ok()?.shifted(-scale)))
        };
        match (self, kind) {
            (Self::Null, _) => Some(Value::Null),
            (Self::Text(text), _) => Some(text.into()),
            (Self::Float(value), _) => Some(value.into()),
            (Self::Exact(value), Type::Boolean) => Some((value != 0).into()),
            (Self::Exact(days), Type::Date) => date(days).map(Value::Date),
            (Self::Exact(nanos), Type::Time) => Some(Value::Time(instant(nanos)?.time())),
            (Self::Exact(nanos), Type::Timestamp(None)) => local(nanos, None).map(Value::DateTime),
            (Self::Exact(nanos), Type::Timestamp(_)) => instant(nanos).map(Value::Instant),
            (Self::Exact(nanos), Type::Duration) => number(nanos, 9),
            (Self::Exact(units), _) => number(units, scale_of(kind)),
        }
    }
}

/// Returns the number of digits after the point in `kind`, which is 0 unless it is a decimal.
pub fn scale_of(kind: Type) -> i8 {
    if let Type::Decimal { scale } = kind { scale } else { 0 }
}

/// Returns ten to the power of `digits`, if that is from 1 to the largest power that 128 bits hold.
pub fn power_of_ten(digits: impl TryInto<usize>) -> Option<i128> {
    const POWERS: [i128; 39] = {
        let (mut powers, mut at) = ([1; 39], 1);
        while at < powers.len() {
            powers[at] = powers[at - 1] * 10;
            at += 1;
        }
        powers
    };
    POWERS.get(digits.try_into().ok()?).copied()
}

pub(super) fn date(days: i128) -> Option<NaiveDate> {
    NaiveDate::from_epoch_days(days.try_into().ok()?)
}

fn instant(nanos: i128) -> Option<DateTime<Utc>> {
    if let Ok(nanos) = i64::try_from(nanos) {
        return Some(DateTime::from_timestamp_nanos(nanos));
    }
    let seconds = nanos.div_euclid(NANOS_PER_SECOND).try_into().ok()?;
    DateTime::from_timestamp(seconds, nanos.rem_euclid(NANOS_PER_SECOND).try_into().ok()?)
}

/// Returns the wall-clock time of the timestamp `nanos` in `zone`.
pub(super) fn local(nanos: i128, zone: Option<Zone>) -> Option<NaiveDateTime> {
    let instant = instant(nanos)?;
    let Some(zone) = zone.filter(|zone| *zone != Zone::UTC) else {
        return Some(instant.naive_utc());
    };
    instant.naive_utc().checked_add_offset(*zone.show(instant).offset())
}

/// Returns the timestamp at which clocks in `zone` show `local`. A time that occurs twice, when
/// clocks go back, means the second occurrence, as it does in DuckDB and PostgreSQL.
pub(super) fn timestamp(local: NaiveDateTime, zone: Option<Zone>) -> i128 {
    let instant = match zone.filter(|zone| *zone != Zone::UTC) {
        Some(zone) => zone.resolve_latest(local),
        None => local.and_utc(),
    };
    i128::from(instant.timestamp()) * NANOS_PER_SECOND
        + i128::from(instant.timestamp_subsec_nanos())
}

/// Returns the nanoseconds from midnight to `time`.
pub(super) fn time_of_day(time: NaiveTime) -> i128 {
    i128::from(time.num_seconds_from_midnight()) * NANOS_PER_SECOND + i128::from(time.nanosecond())
}

/// Returns the time zone of `kind`, if it is a timestamp that has one.
pub(super) fn zone_of(kind: Type) -> Option<Zone> {
    if let Type::Timestamp(zone) = kind { zone } else { None }
}

/// Returns the wall-clock time of `value`, which is a date, a time of day or a timestamp.
pub(super) fn wall_clock(value: i128, kind: Type) -> Option<NaiveDateTime> {
    if kind == Type::Date { date(value).map(Into::into) } else { local(value, zone_of(kind)) }
}
