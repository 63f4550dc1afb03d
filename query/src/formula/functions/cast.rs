//! Conversions between types: `CAST`, and the ones that the check inserts.
#![expect(
    clippy::cast_precision_loss,
    clippy::cast_possible_truncation,
    reason = "these are casts"
)]

use std::fmt::Write;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Timelike};

use super::date_text::{offset, take_digits, take_offset, write_offset};
use super::numbers::drop_digits;
use super::{Call, Failure, Op, Outcome};
use crate::formula::builder::{Builder, noun};
use crate::formula::scalar::{time_of_day, timestamp, wall_clock, zone_of};
use crate::formula::{Id, Scalar, Term, power_of_ten, scale_of};
use crate::{Error, Number, Type, Zone};

/// The number of bits in an integer type, or of digits in a decimal type.
pub(in crate::formula) type Size = u8;

/// Returns the type that SQL calls `name`, with its size if it is an integer or a decimal.
pub(in crate::formula) fn named_type(name: &str) -> Result<(Type, Option<Size>), Error> {
    const TYPES: [(&[&str], Type, Option<Size>); 13] = [
        (&["TEXT", "VARCHAR", "STRING", "CHAR"], Type::Text, None),
        (&["BIGINT", "INT8"], Type::Integer, Some(64)),
        (&["INTEGER", "INT", "INT4"], Type::Integer, Some(32)),
        (&["SMALLINT"], Type::Integer, Some(16)),
        (&["TINYINT"], Type::Integer, Some(8)),
        (&["DECIMAL", "NUMERIC"], Type::Decimal { scale: 3 }, Some(18)),
        (&["DOUBLE", "FLOAT8"], Type::Float64, None),
        (&["FLOAT", "REAL"], Type::Float32, None),
        (&["BOOLEAN", "BOOL"], Type::Boolean, None),
        (&["DATE"], Type::Date, None),
        (&["TIME"], Type::Time, None),
        (&["TIMESTAMP", "DATETIME"], Type::Timestamp(None), None),
        (&["TIMESTAMPTZ"], Type::Timestamp(Some(Zone::UTC)), None),
    ];
    let upper = name.to_ascii_uppercase();
    let found = TYPES.iter().find(|(names, ..)| names.contains(&upper.as_str()));
    let known = TYPES.iter().map(|(names, ..)| names[0]);
    found.map(|&(_, kind, size)| (kind, size)).ok_or_else(|| Error::unknown("type", name, known))
}

impl Builder {
    /// Builds the `CAST` of `id` to `kind`. A result that does not fit `size` is null.
    pub(in crate::formula) fn cast(
        &mut self,
        mut id: Id,
        kind: Type,
        size: Option<Size>,
    ) -> Result<Id, Error> {
        // A member of JSON is read as text, so that rows in which it has another type convert too.
        if let Term::Call(Op::Member, operands) = &self.node(id).term
            && self.kind(operands[0]) == Type::Text
        {
            id = self.add(Term::Call(Op::Member, operands.clone()), Type::Text);
        }
        let from = self.kind(id);
        let is_numeric = |kind: Type| kind.is_number() || kind == Type::Boolean;
        let is_possible = match (from, kind) {
            (Type::Null, _) => return Ok(self.null(kind)),
            (Type::Timestamp(Some(_)), Type::Timestamp(Some(_))) => return Ok(id),
            _ if from == kind && size.is_none() => return Ok(id),
            (Type::Nested | Type::Binary, Type::Text) => return self.widen(id, kind),
            (Type::Text | Type::Unknown, _)
            | (_, Type::Text)
            | (Type::Date, Type::Timestamp(_))
            | (Type::Timestamp(_), Type::Date | Type::Time | Type::Timestamp(_)) => true,
            _ => is_numeric(from) && is_numeric(kind),
        };
        if !is_possible {
            return Err(Error::wrong_type(format!(
                "cannot make {} from {}",
                noun(kind),
                noun(from)
            )));
        }
        let size = size.map(|size| self.integer_literal(size.into()));
        Ok(self.call(Op::Cast, &[id].into_iter().chain(size).collect::<Vec<_>>(), kind))
    }
}

/// Converts to a type that should hold the value, and fails if it does not.
pub(super) fn widen<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    match convert(call, call.args[0], call.kinds[0]) {
        Some(Scalar::Exact(value)) => call.exact_result(Some(value)),
        other => other.ok_or(Failure::Overflow),
    }
}

pub(super) fn cast<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    let fits = |value: &Scalar<'_>| match (*value, call.kind, call.args.get(1)) {
        (Scalar::Exact(value), Type::Integer, Some(&Scalar::Exact(bits @ 1..=64))) => {
            (-1 << (bits - 1)..1 << (bits - 1)).contains(&value)
        }
        (Scalar::Exact(units), _, Some(&Scalar::Exact(digits))) => {
            power_of_ten(digits).is_none_or(|end| units.unsigned_abs() < end.unsigned_abs())
        }
        (Scalar::Exact(value), ..) => call.exact_result(Some(value)).is_ok(),
        _ => true,
    };
    convert(call, call.args[0], call.kinds[0]).filter(fits).unwrap_or(Scalar::Null)
}

/// Converts `value`, which has the type `from`, to the type of the result of `call`.
pub(super) fn convert<'a>(
    call: &Call<'a, '_>,
    value: Scalar<'a>,
    from: Type,
) -> Option<Scalar<'a>> {
    let (to, scale) = (call.kind, i32::from(scale_of(call.kind)));
    Some(match (value, to) {
        (Scalar::Null, _) | (Scalar::Text(_), Type::Text) => value,
        (Scalar::Text(text), _) => return parse(call, text),
        (_, Type::Text) => Scalar::Text(call.arena.alloc_str(&spell(value, from)?)),
        (Scalar::Float(number), Type::Boolean) => (number != 0.0).into(),
        (Scalar::Exact(number), Type::Boolean) => (number != 0).into(),
        (Scalar::Float(number), Type::Float32 | Type::Float64) => {
            let result = call.float_result(number);
            let overflows = matches!(result, Scalar::Float(result) if result.is_infinite());
            return (!overflows || number.is_infinite()).then_some(result);
        }
        (Scalar::Float(number), _) => {
            let scaled = number * 10_f64.powi(scale);
            // The nudge rounds 2.675 as it is written, although the nearest double is a little less.
            let rounded = match to {
                Type::Integer => number.round_ties_even(),
                _ => (scaled + 1e-9_f64.copysign(scaled)).round(),
            };
            return (rounded.abs() < 1e38).then_some(Scalar::Exact(rounded as i128));
        }
        (Scalar::Exact(units), Type::Float32 | Type::Float64) => {
            let (scale, units) =
                (scale_of(from), i64::try_from(units).map_or(units as f64, |n| n as f64));
            let factor = 10_f64.powi(scale.unsigned_abs().into());
            call.float_result(if scale < 0 { units * factor } else { units / factor })
        }
        (Scalar::Exact(units), Type::Integer | Type::Decimal { .. }) => {
            Scalar::Exact(match scale - i32::from(scale_of(from)) {
                more @ 0.. => units.checked_mul(power_of_ten(more)?)?,
                fewer => drop_digits(units, (-fewer).into()),
            })
        }
        (_, Type::Timestamp(Some(_))) if zone_of(from).is_some() => value,
        (Scalar::Exact(moment), _) => from_wall_clock(wall_clock(moment, from)?, to),
    })
}

/// Returns the date, the time of day or the timestamp at which clocks show `time`.
fn from_wall_clock<'a>(time: NaiveDateTime, to: Type) -> Scalar<'a> {
    Scalar::Exact(match to {
        Type::Date => time.date().to_epoch_days().into(),
        Type::Time => time_of_day(time.time()),
        _ => timestamp(time, zone_of(to)),
    })
}

/// Parses `text` as the type of the result of `call`.
fn parse<'a>(call: &Call<'a, '_>, text: &str) -> Option<Scalar<'a>> {
    let is_any = |words: [&str; 5]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    let trimmed = text.trim_ascii();
    match call.kind {
        Type::Boolean if is_any(["true", "t", "yes", "y", "1"]) => Some(true.into()),
        Type::Boolean => is_any(["false", "f", "no", "n", "0"]).then_some(false.into()),
        Type::Float32 => Some(call.float_result(ungrouped(trimmed)?.parse::<f32>().ok()?.into())),
        Type::Float64 => Some(call.float_result(ungrouped(trimmed)?.parse().ok()?)),
        Type::Integer | Type::Decimal { .. } => parse_exact(trimmed, call.kind).map(Scalar::Exact),
        Type::Duration => parse_exact(trimmed, Type::Decimal { scale: 9 }).map(Scalar::Exact),
        Type::Time if !trimmed.contains(['-', '/']) => {
            Some(Scalar::Exact(time_of_day(take_time(&mut { trimmed })?)))
        }
        to => match parse_moment(trimmed)? {
            (time, Some(offset)) if zone_of(to).is_some() => {
                let utc = time.checked_sub_signed(TimeDelta::seconds(offset))?;
                Some(Scalar::Exact(timestamp(utc, None)))
            }
            (time, _) => Some(from_wall_clock(time, to)),
        },
    }
}

/// Removes the underscores that group digits, as in `1_000`. Returns `None` if one is misplaced.
fn ungrouped(text: &str) -> Option<std::borrow::Cow<'_, str>> {
    if !text.contains('_') {
        return Some(text.into());
    }
    let is_digit = |c: char| c.is_ascii_digit();
    let mut marks = text.match_indices('_');
    let is_valid =
        marks.all(|(at, _)| text[..at].ends_with(is_digit) && text[at + 1..].starts_with(is_digit));
    is_valid.then(|| text.replace('_', "").into())
}

/// Parses a number, and rounds it to the integer or decimal type `to`.
fn parse_exact(text: &str, to: Type) -> Option<i128> {
    if let Ok(whole) = text.parse::<i64>() {
        return i128::from(whole).checked_mul(power_of_ten(scale_of(to))?);
    }
    let text = ungrouped(text)?;
    for (prefixes, radix) in [(["0x", "0X"], 16), (["0b", "0B"], 2)] {
        if let Some(digits) = prefixes.iter().find_map(|prefix| text.strip_prefix(prefix)) {
            let is_valid = to == Type::Integer && !digits.starts_with('+');
            return u64::from_str_radix(digits, radix).ok().filter(|_| is_valid).map(Into::into);
        }
    }
    let number = text.parse::<Number>().ok().filter(|_| text.trim() == text)?.shifted(scale_of(to));
    let (whole, fraction) = number.as_str().split_once('.').unwrap_or((number.as_str(), "0"));
    let step = if whole.starts_with('-') { -1 } else { 1 };
    whole.parse::<i128>().ok()?.checked_add(if fraction >= "5" { step } else { 0 })
}

/// Takes a time such as `9:05` or `09:05:30.25` from the start of `text`.
fn take_time(text: &mut &str) -> Option<NaiveTime> {
    let after = |mark: char, text: &mut &str, most| {
        *text = text.strip_prefix(mark)?;
        take_digits(text, most)
    };
    let (hour, minute) = (take_digits(text, 2)?.0, after(':', text, 2)?.0);
    let second = if text.starts_with(':') { after(':', text, 2)?.0 } else { 0 };
    let (fraction, digits) = if text.starts_with('.') { after('.', text, 9)? } else { (0, 0) };
    let nanos = (digits..9).fold(fraction, |nanos, _| nanos * 10);
    NaiveTime::from_hms_nano_opt(hour, minute, second, nanos)
}

/// Parses a date that starts with its year, and may have a time and an offset in seconds.
fn parse_moment(mut text: &str) -> Option<(NaiveDateTime, Option<i64>)> {
    let text = &mut text;
    let (year, _) = take_digits(text, 6).filter(|&(_, digits)| digits > 1)?;
    let separator = text.chars().next().filter(|&c| "-/\\ ".contains(c))?;
    let mut field = || {
        *text = text.strip_prefix(separator)?;
        Some(take_digits(text, 2)?.0)
    };
    let date = NaiveDate::from_ymd_opt(year.cast_signed(), field()?, field()?)?;
    if text.is_empty() {
        return Some((date.into(), None));
    }
    *text = text.strip_prefix([' ', 'T'])?.trim_ascii_start();
    let time = date.and_time(take_time(text)?);
    *text = text.trim_ascii_start();
    let offset = if text.is_empty() { None } else { Some(take_offset(text)?) };
    text.is_empty().then_some((time, offset))
}

/// Writes a float as DuckDB does: with a point, or with an exponent if it is very large or small.
fn spell_float(number: f64, kind: Type) -> String {
    if !number.is_finite() {
        return number.to_string().to_lowercase();
    }
    let shortest = match kind {
        Type::Float32 => format!("{:?}", number as f32),
        _ => format!("{number:?}"),
    };
    let Some((digits, exponent)) = shortest.split_once('e') else { return shortest };
    format!("{digits}e{:+03}", exponent.parse::<i32>().unwrap_or_default())
}

fn spell_decimal(units: i128, scale: i8) -> String {
    let Ok(places @ 1..) = usize::try_from(scale) else {
        let zeros = if units == 0 { 0 } else { scale.unsigned_abs() };
        return format!("{units}{}", "0".repeat(zeros.into()));
    };
    let digits = format!("{:0width$}", units.unsigned_abs(), width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{}{whole}.{fraction}", if units < 0 { "-" } else { "" })
}

/// Writes `value`, which has the type `kind`, as text.
fn spell(value: Scalar<'_>, kind: Type) -> Option<String> {
    let value = match (value, kind) {
        (Scalar::Float(number), _) => return Some(spell_float(number, kind)),
        (Scalar::Exact(value), Type::Boolean) => return Some((value != 0).to_string()),
        (Scalar::Exact(value), Type::Date | Type::Time | Type::Timestamp(_)) => value,
        (Scalar::Exact(_), Type::Duration) => return Some(value.to_value(kind)?.to_string()),
        (Scalar::Exact(units), _) => return Some(spell_decimal(units, scale_of(kind))),
        (Scalar::Null | Scalar::Text(_), _) => return None,
    };
    let time = wall_clock(value, kind)?;
    let mut text = match kind {
        Type::Date => return Some(time.date().to_string().trim_start_matches('+').into()),
        Type::Time => String::new(),
        _ => format!("{} ", time.date().to_string().trim_start_matches('+')),
    };
    let _ = write!(text, "{:02}:{:02}:{:02}", time.hour(), time.minute(), time.second());
    if time.nanosecond() > 0 {
        text.push_str(format!(".{:09}", time.nanosecond()).trim_end_matches('0'));
    }
    if zone_of(kind).is_some() {
        write_offset(offset(time, value), &mut text);
    }
    Some(text)
}
