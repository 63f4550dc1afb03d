//! `strftime` and `strptime`, which write and read dates in a format.

use std::fmt::Write;

use chrono::{Datelike, NaiveDate, NaiveDateTime, TimeDelta, Timelike};

use super::{Call, Function, Op, Outcome, function};
use crate::formula::builder::Builder;
use crate::formula::scalar::{NANOS_PER_SECOND, timestamp, wall_clock};
use crate::formula::{Id, Scalar};
use crate::{Error, Type, Zone};

pub(super) const FUNCTIONS: &[Function] = &[
    function("strftime", "date, format", 2..=2, |b, args| {
        let is_swapped = b.kind(args[0]) == Type::Text && b.kind(args[1]) != Type::Text;
        let (date, format) = (args[usize::from(is_swapped)], args[usize::from(!is_swapped)]);
        let operands = [b.moment(date)?, build_format(b, format, WRITTEN)?];
        Ok(b.call(Op::Strftime, &operands, Type::Text))
    }),
    function("strptime", "text, format", 2..=2, |b, args| {
        let operands = [b.text(args[0])?, build_format(b, args[1], READ)?];
        let format = b.constant_text(operands[1]).unwrap_or_default();
        let has_offset = pieces(format).any(|piece| matches!(piece, Piece::Field('z', _)));
        Ok(b.call(Op::Strptime, &operands, Type::Timestamp(has_offset.then_some(Zone::UTC))))
    }),
];

/// The letters that may follow `%` in the format of `strftime`, and in that of `strptime`.
const WRITTEN: &str = "aAbBdfgGhHIjmMnpSuUVwWyYz";
const READ: &str = "aAbBdfghHIjmMnpSyYz";

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

enum Piece {
    Plain(char),
    /// The letter after a `%`, and whether its number is padded with zeros.
    Field(char, bool),
}

fn pieces(format: &str) -> impl Iterator<Item = Piece> {
    let mut chars = format.chars().peekable();
    std::iter::from_fn(move || {
        let first = chars.next()?;
        if first != '%' || chars.next_if_eq(&'%').is_some() {
            return Some(Piece::Plain(first));
        }
        let is_padded = chars.next_if_eq(&'-').is_none();
        Some(Piece::Field(chars.next().unwrap_or(' '), is_padded))
    })
}

/// Validates a constant format against the `known` letters, and spells out its abbreviations.
fn build_format(b: &mut Builder, format: Id, known: &str) -> Result<Id, Error> {
    let Some(format) = b.constant_text(format) else {
        return Err(Error::wrong_type("needs a format in quotes, such as '%Y-%m-%d'"));
    };
    let mut plain = String::with_capacity(format.len());
    for piece in pieces(format) {
        match piece {
            Piece::Plain('%') => plain.push_str("%%"),
            Piece::Plain(c) => plain.push(c),
            Piece::Field('x' | 'F', _) => plain.push_str("%Y-%m-%d"),
            Piece::Field('X' | 'T', _) => plain.push_str("%H:%M:%S"),
            Piece::Field('c', _) => plain.push_str("%Y-%m-%d %H:%M:%S"),
            Piece::Field(letter, is_padded) if known.contains(letter) => {
                let _ = write!(plain, "%{}{letter}", if is_padded { "" } else { "-" });
            }
            Piece::Field(letter, _) => {
                return Err(Error::malformed(format!("has no field %{letter}")));
            }
        }
    }
    Ok(b.text_literal(&plain))
}

/// Appends an offset from UTC as `+02` or `+05:30`.
pub(super) fn write_offset(seconds: i128, out: &mut String) {
    let (sign, minutes) = (if seconds < 0 { '-' } else { '+' }, seconds.abs() / 60);
    let _ = write!(out, "{sign}{:02}", minutes / 60);
    if minutes % 60 > 0 {
        let _ = write!(out, ":{:02}", minutes % 60);
    }
}

/// Returns the seconds by which the wall-clock `time` of the timestamp `value` is ahead of UTC.
pub(super) fn offset(time: NaiveDateTime, value: i128) -> i128 {
    (timestamp(time, None) - value) / NANOS_PER_SECOND
}

pub(super) fn strftime<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let Some(time) = wall_clock(call.exact(0), call.kinds[0]) else { return Ok(Scalar::Null) };
    let (mut out, weekday) = (String::with_capacity(32), time.weekday());
    for piece in pieces(call.text(1)) {
        let (letter, is_padded) = match piece {
            Piece::Field(letter, is_padded) => (letter, is_padded),
            Piece::Plain(c) => {
                out.push(c);
                continue;
            }
        };
        let (number, width): (i64, usize) = match letter {
            'Y' => (time.year().into(), if time.year() < 0 { 0 } else { 4 }),
            'G' => (time.iso_week().year().into(), 4),
            'y' => ((time.year().abs() % 100).into(), 2),
            'm' => (time.month().into(), 2),
            'd' => (time.day().into(), 2),
            'j' => (time.ordinal().into(), 3),
            'H' => (time.hour().into(), 2),
            'I' => (time.hour12().1.into(), 2),
            'M' => (time.minute().into(), 2),
            'S' => (time.second().into(), 2),
            'g' => ((time.nanosecond() / 1_000_000).into(), 3),
            'f' => ((time.nanosecond() / 1000).into(), 6),
            'n' => (time.nanosecond().into(), 9),
            'u' => (weekday.number_from_monday().into(), 1),
            'w' => (weekday.num_days_from_sunday().into(), 1),
            'V' => (time.iso_week().week().into(), 2),
            'U' => (((time.ordinal0() + 7 - weekday.num_days_from_sunday()) / 7).into(), 2),
            'W' => (((time.ordinal0() + 7 - weekday.num_days_from_monday()) / 7).into(), 2),
            'z' if call.kinds[0] == Type::Date => {
                write_offset(0, &mut out);
                continue;
            }
            'z' => {
                write_offset(offset(time, call.exact(0)), &mut out);
                continue;
            }
            _ => {
                let name = match letter {
                    'p' => ["AM", "PM"][usize::from(time.hour12().0)],
                    'a' | 'A' => WEEKDAYS[weekday.num_days_from_monday() as usize],
                    _ => MONTHS[time.month0() as usize],
                };
                out.push_str(if matches!(letter, 'a' | 'b' | 'h') { &name[..3] } else { name });
                continue;
            }
        };
        let width = if is_padded { width } else { 0 };
        let _ = write!(out, "{number:0width$}");
    }
    call.text_result(&out)
}

/// Takes from one to `most` digits from the start of `text`. Returns their value and their count.
pub(super) fn take_digits(text: &mut &str, most: usize) -> Option<(u32, usize)> {
    let count = text.bytes().take(most).take_while(u8::is_ascii_digit).count();
    let (digits, rest) = text.split_at(count);
    *text = rest;
    Some((digits.parse().ok()?, count))
}

/// Takes one of `names` from the start of `text`, in any case, and returns its index. If `is_short`,
/// only the first three letters of a name are expected.
fn take_name(text: &mut &str, names: &[&str], is_short: bool) -> Option<u32> {
    let (index, name) = (0..).zip(names).find_map(|(index, name)| {
        let name = if is_short { &name[..3] } else { name };
        text.get(..name.len())?.eq_ignore_ascii_case(name).then_some((index, name))
    })?;
    *text = &text[name.len()..];
    Some(index)
}

/// Takes an offset such as `Z`, `+02` or `-05:30` from the start of `text`, and returns its seconds.
pub(super) fn take_offset(text: &mut &str) -> Option<i64> {
    let is_part = |c: char| c.is_ascii_digit() || "+-:Zz".contains(c);
    let (offset, rest) = text.split_at(text.find(|c| !is_part(c)).unwrap_or(text.len()));
    *text = rest;
    Some(crate::model::clock::read_offset(offset)?.local_minus_utc().into())
}

fn parse(text: &str, format: &str) -> Option<NaiveDateTime> {
    let text = &mut text.trim_ascii_start();
    let (mut year, mut month, mut day, mut ordinal) = (1900, 1, 1, None);
    let (mut clock, mut nanos, mut is_pm, mut offset) = ([0; 3], 0, None, 0);
    let mut was_space = false;
    for piece in pieces(format.trim_ascii_start()) {
        let is_space = matches!(piece, Piece::Plain(c) if c.is_ascii_whitespace());
        let mut number = |most| take_digits(text, most).map(|(number, _)| number);
        match piece {
            Piece::Plain(_) if is_space && was_space => {}
            Piece::Plain(_) if is_space => {
                *text = text.strip_prefix(|c: char| c.is_ascii_whitespace())?.trim_ascii_start();
            }
            Piece::Plain(c) => *text = text.strip_prefix(c)?,
            Piece::Field('Y', _) => year = number(4)?,
            Piece::Field('y', _) => {
                year = number(2).map(|n| n + if n < 69 { 2000 } else { 1900 })?;
            }
            Piece::Field('m', _) => month = number(2)?,
            Piece::Field('d', _) => day = number(2)?,
            Piece::Field('j', _) => ordinal = Some(number(3)?),
            Piece::Field('H', _) => clock[0] = number(2)?,
            Piece::Field('I', _) => clock[0] = number(2).filter(|hour| (1..=12).contains(hour))?,
            Piece::Field('M', _) => clock[1] = number(2)?,
            Piece::Field('S', _) => clock[2] = number(2)?,
            Piece::Field(letter @ ('g' | 'f' | 'n'), _) => {
                let most = [('g', 3), ('f', 6)].iter().find(|(known, _)| *known == letter);
                let (fraction, digits) = take_digits(text, most.map_or(9, |(_, most)| *most))?;
                nanos = (digits..9).fold(fraction, |nanos, _| nanos * 10) / 1000 * 1000;
            }
            Piece::Field('p', _) => is_pm = Some(take_name(text, &["AM", "PM"], false)?),
            Piece::Field('z', _) => offset = take_offset(text)?,
            Piece::Field(letter @ ('a' | 'A'), _) => {
                take_name(text, &WEEKDAYS, letter == 'a')?;
            }
            Piece::Field(letter, _) => month = 1 + take_name(text, &MONTHS, letter != 'B')?,
        }
        was_space = is_space;
    }
    if let Some(is_pm) = is_pm {
        clock[0] = Some(clock[0]).filter(|&hour| hour <= 12)? % 12 + 12 * is_pm;
    }
    let date = match ordinal {
        Some(ordinal) => NaiveDate::from_yo_opt(year.cast_signed(), ordinal)?,
        None => NaiveDate::from_ymd_opt(year.cast_signed(), month, day)?,
    };
    let time = date.and_hms_nano_opt(clock[0], clock[1], clock[2], nanos)?;
    time.checked_sub_signed(TimeDelta::seconds(offset)).filter(|_| text.trim_ascii().is_empty())
}

pub(super) fn strptime<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    parse(call.text(0), call.text(1)).map(|time| timestamp(time, None)).into()
}
