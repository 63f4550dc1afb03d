//! The parts of dates and timestamps, and arithmetic on them. A timestamp's parts are taken in its
//! own time zone.

use chrono::{Datelike, Days, Months, NaiveDate, NaiveDateTime, TimeDelta, Timelike};
use serde::{Deserialize, Serialize};

use super::{Call, Function, Op, function};
use crate::formula::builder::Builder;
use crate::formula::scalar::{
    NANOS_PER_DAY, NANOS_PER_SECOND, time_of_day, timestamp, wall_clock, zone_of,
};
use crate::formula::{Id, Scalar};
use crate::{Error, Type};

pub(super) const FUNCTIONS: &[Function] = &[
    function("year", "date", 1..=1, |b, args| b.date_part(Part::Year, args[0])),
    function("quarter", "date", 1..=1, |b, args| b.date_part(Part::Quarter, args[0])),
    function("month", "date", 1..=1, |b, args| b.date_part(Part::Month, args[0])),
    function("week", "date", 1..=1, |b, args| b.date_part(Part::Week, args[0])),
    function("day", "date", 1..=1, |b, args| b.date_part(Part::Day, args[0])),
    function("isodow", "date", 1..=1, |b, args| b.date_part(Part::Weekday, args[0])),
    function("hour", "time", 1..=1, |b, args| b.date_part(Part::Hour, args[0])),
    function("minute", "time", 1..=1, |b, args| b.date_part(Part::Minute, args[0])),
    function("date_trunc", "unit, date", 2..=2, |b, args| b.truncate(unit(b, args[0])?, args[1])),
    function("date_diff", "unit, start, end", 3..=3, build_difference),
    function("make_date", "year, month, day", 3..=3, |b, args| {
        let operands = [b.integer(args[0])?, b.integer(args[1])?, b.integer(args[2])?];
        Ok(b.call(Op::MakeDate, &operands, Type::Date))
    }),
];

/// A field of a date or a time, which apart from the weekday is also a unit of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the names are the meaning")]
pub enum Part {
    Year,
    Quarter,
    Month,
    /// An ISO 8601 week, which starts on Monday.
    Week,
    Day,
    Hour,
    Minute,
    Second,
    /// The day of the week, from 1 for Monday to 7 for Sunday.
    Weekday,
}

impl Part {
    /// The units of time, longest first.
    pub const UNITS: [Self; 8] = [
        Self::Year,
        Self::Quarter,
        Self::Month,
        Self::Week,
        Self::Day,
        Self::Hour,
        Self::Minute,
        Self::Second,
    ];

    /// Returns the name that SQL has for the part.
    pub fn name(self) -> &'static str {
        match self {
            Self::Year => "year",
            Self::Quarter => "quarter",
            Self::Month => "month",
            Self::Week => "week",
            Self::Day => "day",
            Self::Hour => "hour",
            Self::Minute => "minute",
            Self::Second => "second",
            Self::Weekday => "isodow",
        }
    }

    /// Parses the name of a unit of time, in any case, and in the singular or the plural.
    pub fn unit(name: &str) -> Result<Self, Error> {
        let lower = name.to_ascii_lowercase();
        let singular = lower.strip_suffix('s').unwrap_or(&lower);
        let found = Self::UNITS.into_iter().find(|unit| unit.name() == singular);
        found.ok_or_else(|| Error::unknown("unit", name, Self::UNITS.map(Self::name)))
    }
}

fn unit(b: &Builder, id: Id) -> Result<Part, Error> {
    let name = b.constant_text(id);
    Part::unit(name.ok_or_else(|| Error::wrong_type("needs a unit in quotes, such as 'month'"))?)
}

/// Builds `date_diff`, which counts the boundaries of a unit that lie between two times. For weeks
/// it counts whole runs of seven days instead, as DuckDB does.
fn build_difference(b: &mut Builder, args: &[Id]) -> Result<Id, Error> {
    let (unit, ends) = (unit(b, args[0])?, [b.moment(args[2])?, b.moment(args[1])?]);
    let (ends, _) = b.unify(&ends)?;
    let mut counts = Vec::with_capacity(2);
    for end in ends {
        counts.push(match unit {
            Part::Year => b.date_part(unit, end)?,
            Part::Quarter | Part::Month => {
                let per_year = b.integer_literal(if unit == Part::Month { 12 } else { 4 });
                let (year, part) = (b.date_part(Part::Year, end)?, b.date_part(unit, end)?);
                let before = b.arithmetic(Op::Multiply, year, per_year)?;
                b.arithmetic(Op::Add, before, part)?
            }
            Part::Week | Part::Day | Part::Weekday => b.cast(end, Type::Date, None)?,
            Part::Hour | Part::Minute | Part::Second => {
                let end = b.timestamp(end)?;
                let start = b.truncate(unit, end)?;
                b.call(Op::Epoch, &[start], Type::Integer)
            }
        });
    }
    let difference = b.arithmetic(Op::Subtract, counts[0], counts[1])?;
    let length = match unit {
        Part::Week => b.integer_literal(7),
        Part::Hour => b.integer_literal(3600),
        Part::Minute => b.integer_literal(60),
        _ => return Ok(difference),
    };
    Ok(b.call(Op::Quotient, &[difference, length], Type::Integer))
}

/// An `INTERVAL`, as the nodes of its months, its days and its seconds. It can only be added to a
/// date or a timestamp.
#[derive(Clone, Copy)]
pub(in crate::formula) struct Interval(pub(in crate::formula) [Id; 3]);

impl Builder {
    /// Returns `id`, which must be a date or a timestamp, as a timestamp.
    fn timestamp(&mut self, id: Id) -> Result<Id, Error> {
        let id = self.moment(id)?;
        if self.kind(id) == Type::Date { self.widen(id, Type::Timestamp(None)) } else { Ok(id) }
    }

    pub(in crate::formula) fn date_part(&mut self, part: Part, date: Id) -> Result<Id, Error> {
        let date = match part {
            Part::Hour | Part::Minute | Part::Second if self.kind(date) == Type::Time => date,
            Part::Hour | Part::Minute | Part::Second => self.timestamp(date)?,
            _ => self.moment(date)?,
        };
        Ok(self.call(Op::Extract(part), &[date], Type::Integer))
    }

    /// Builds `date_trunc`, whose result has the type of `date`.
    pub(in crate::formula) fn truncate(&mut self, unit: Part, date: Id) -> Result<Id, Error> {
        let date = self.moment(date)?;
        Ok(match self.kind(date) {
            Type::Date if unit >= Part::Day => date,
            kind => self.call(Op::Truncate(unit), &[date], kind),
        })
    }

    /// Builds the interval of `count` times `unit`.
    pub(in crate::formula) fn interval(
        &mut self,
        count: Id,
        unit: Part,
    ) -> Result<Interval, Error> {
        let (field, factor) = match unit {
            Part::Year => (0, 12),
            Part::Quarter => (0, 3),
            Part::Month => (0, 1),
            Part::Week => (1, 7),
            Part::Day | Part::Weekday => (1, 1),
            Part::Hour => (2, 3600),
            Part::Minute => (2, 60),
            Part::Second => (2, 1),
        };
        let (count, factor) = (self.integer(count)?, self.integer_literal(factor));
        let mut fields = [self.integer_literal(0); 3];
        fields[field] = self.arithmetic(Op::Multiply, count, factor)?;
        Ok(Interval(fields))
    }

    /// Builds the sum of a date or a timestamp and an interval, which is a timestamp.
    pub(in crate::formula) fn add_interval(&mut self, date: Id, by: Interval) -> Result<Id, Error> {
        let (start, Interval([months, days, seconds])) = (self.timestamp(date)?, by);
        Ok(self.call(Op::AddInterval, &[start, months, days, seconds], self.kind(start)))
    }

    /// Builds `a op b` if it adds days to a date, or subtracts dates or timestamps. Returns `None`
    /// if neither operand is a date or a timestamp.
    pub(super) fn date_arithmetic(&mut self, op: Op, a: Id, b: Id) -> Result<Option<Id>, Error> {
        let is_moment = |id| matches!(self.kind(id), Type::Date | Type::Timestamp(_));
        let is_days = |id| self.kind(id).is_number() || self.kind(id) == Type::Null;
        let (date, days) = match op {
            _ if !is_moment(a) && !is_moment(b) => return Ok(None),
            Op::Add if is_moment(a) => (a, b),
            Op::Add => (b, a),
            Op::Subtract if is_days(b) => (a, self.negate(b)?),
            Op::Subtract => {
                let both = [self.moment(a)?, self.moment(b)?];
                return Ok(Some(match self.unify(&both)? {
                    (both, Type::Timestamp(_)) => self.call(Op::Elapsed, &both, Type::Duration),
                    (both, _) => self.call(Op::DaysBetween, &both, Type::Integer),
                }));
            }
            _ => return Ok(None),
        };
        let days = self.integer(days)?;
        if self.kind(date) == Type::Date {
            return Ok(Some(self.call(Op::AddDays, &[date, days], Type::Date)));
        }
        let interval = self.interval(days, Part::Day)?;
        self.add_interval(date, interval).map(Some)
    }
}

pub(super) fn extract<'a>(call: &Call<'a, '_>, part: Part) -> Scalar<'a> {
    let field = |time: NaiveDateTime| match part {
        Part::Year => i64::from(time.year()),
        Part::Quarter => time.quarter().into(),
        Part::Month => time.month().into(),
        Part::Week => time.iso_week().week().into(),
        Part::Day => time.day().into(),
        Part::Hour => time.hour().into(),
        Part::Minute => time.minute().into(),
        Part::Second => time.second().into(),
        Part::Weekday => time.weekday().number_from_monday().into(),
    };
    wall_clock(call.exact(0), call.kinds[0]).map(field).into()
}

pub(super) fn truncate<'a>(call: &Call<'a, '_>, unit: Part) -> Scalar<'a> {
    let value = call.exact(0);
    let start = wall_clock(value, call.kind).and_then(|time| {
        let day = time.date();
        // Subtracting stays within the same hour when clocks go back and show it twice.
        let within =
            |seconds| Some(value - time_of_day(time.time()) % (seconds * NANOS_PER_SECOND));
        let first = match unit {
            Part::Year => day.with_ordinal(1)?,
            Part::Quarter => day.with_day(1)?.with_month0(day.month0() / 3 * 3)?,
            Part::Month => day.with_day(1)?,
            Part::Week => {
                day.checked_sub_days(Days::new(day.weekday().num_days_from_monday().into()))?
            }
            Part::Day | Part::Weekday => day,
            Part::Hour => return within(3600),
            Part::Minute => return within(60),
            Part::Second => return within(1),
        };
        Some(match call.kind {
            Type::Date => first.to_epoch_days().into(),
            kind => timestamp(first.into(), zone_of(kind)),
        })
    });
    start.into()
}

/// Adds months and then days on the calendar, and then seconds. Returns `None` on overflow.
pub(super) fn add_interval(call: &Call<'_, '_>) -> Option<i128> {
    let (mut value, months, days) = (call.exact(0), call.exact(1), call.exact(2));
    if (months, days) != (0, 0) {
        let start = wall_clock(value, call.kind)?;
        let count = Months::new(months.unsigned_abs().try_into().ok()?);
        let moved = match months {
            ..0 => start.checked_sub_months(count)?,
            _ => start.checked_add_months(count)?,
        };
        let moved = moved.checked_add_signed(TimeDelta::try_days(days.try_into().ok()?)?)?;
        // Where the clocks go back, whole days lead to the occurrence that has the same offset.
        let same_offset = value + days * NANOS_PER_DAY;
        let is_same = months == 0 && wall_clock(same_offset, call.kind) == Some(moved);
        value = if is_same { same_offset } else { timestamp(moved, zone_of(call.kind)) };
    }
    value.checked_add(call.exact(3).checked_mul(NANOS_PER_SECOND)?)
}

pub(super) fn epoch<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    Scalar::Exact(call.exact(0).div_euclid(NANOS_PER_SECOND))
}

pub(super) fn make_date<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    let field = |at| u32::try_from(call.exact(at)).ok();
    let date = || NaiveDate::from_ymd_opt(call.exact(0).try_into().ok()?, field(1)?, field(2)?);
    date().map(|date| date.to_epoch_days()).into()
}
