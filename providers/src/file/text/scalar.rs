//! Reads one cell as a type, or refuses where that would lose anything.

use chrono::{DateTime, NaiveDate, NaiveTime, Utc};
use quadrille_query::Value;

pub(super) fn boolean(text: &str) -> Option<bool> {
    match text {
        "true" | "True" | "TRUE" => Some(true),
        "false" | "False" | "FALSE" => Some(false),
        _ => None,
    }
}

/// `text` without its minus sign, if it may be a number. `007` and `+4930` are codes.
fn unsigned(text: &str) -> Option<&str> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    match digits.as_bytes() {
        [b'0', b'0'..=b'9', ..] => None,
        [b'0'..=b'9' | b'.', ..] => Some(digits),
        _ => None,
    }
}

pub(super) fn integer(text: &str) -> Option<i64> {
    unsigned(text).and_then(|_| text.parse().ok())
}

pub(super) fn float(text: &str) -> Option<f64> {
    let digits = unsigned(text)?;
    let value = text.parse::<f64>().ok().filter(|value| value.is_finite())?;
    if digits.len() <= 15 || digits.contains(['e', 'E']) {
        return Some(value);
    }
    // Programs print a double in up to 17 digits. More, or an integer it cannot hold, was not one.
    let significant = digits.trim_matches(['0', '.']).bytes().filter(u8::is_ascii_digit).count();
    (significant <= 15 || (significant <= 17 && value.abs() < 2f64.powi(53))).then_some(value)
}

pub(super) fn not_finite(text: &str) -> Option<f64> {
    match text {
        "NaN" | "nan" => Some(f64::NAN),
        "inf" | "Inf" | "Infinity" => Some(f64::INFINITY),
        "-inf" | "-Inf" | "-Infinity" => Some(f64::NEG_INFINITY),
        _ => None,
    }
}

/// The digits of a plain decimal, before and after its point.
fn digits(text: &str) -> Option<(&str, &str)> {
    let digits = unsigned(text).filter(|digits| *digits != ".")?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    whole
        .bytes()
        .chain(fraction.bytes())
        .all(|byte| byte.is_ascii_digit())
        .then_some((whole, fraction))
}

/// How many digits a plain decimal has after its point.
pub(super) fn places(text: &str) -> Option<i8> {
    i8::try_from(digits(text)?.1.len()).ok().filter(|&places| places <= 38)
}

/// A plain decimal in units of its `scale`th place.
pub(super) fn decimal(text: &str, scale: i8) -> Option<i128> {
    let (whole, fraction) = digits(text)?;
    let padding = usize::try_from(scale).ok()?.checked_sub(fraction.len())?;
    let mut digits =
        whole.bytes().chain(fraction.bytes()).chain(std::iter::repeat_n(b'0', padding));
    let units = digits.try_fold(0_i128, |units, digit| {
        units.checked_mul(10)?.checked_add((digit - b'0').into())
    })?;
    (units < 10_i128.pow(38)).then_some(if text.starts_with('-') { -units } else { units })
}

fn number(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0, |number, digit| {
        digit.is_ascii_digit().then(|| number * 10 + u32::from(digit - b'0'))
    })
}

fn calendar_day(text: &[u8]) -> Option<NaiveDate> {
    let [year @ .., b'-', m1, m2, b'-', d1, d2] = <[u8; 10]>::try_from(text).ok()? else {
        return None;
    };
    NaiveDate::from_ymd_opt(number(&year)?.cast_signed(), number(&[m1, m2])?, number(&[d1, d2])?)
}

/// `YYYY-MM-DD` as days since 1970.
pub(super) fn date(text: &str) -> Option<i32> {
    calendar_day(text.as_bytes()).map(|day| day.to_epoch_days())
}

/// An ISO 8601 date and time, which has an offset exactly if `zoned`.
pub(super) fn timestamp(text: &str, zoned: bool) -> Option<DateTime<Utc>> {
    let (day, time) = text.as_bytes().split_at_checked(10)?;
    let day = calendar_day(day)?;
    match (time, zoned) {
        ([], false) => Some(day.and_time(NaiveTime::MIN).and_utc()),
        // The usual spellings, several times faster than the general parser.
        (&[b'T' | b' ', h1, h2, b':', m1, m2, b':', s1, s2], false)
        | (&[b'T' | b' ', h1, h2, b':', m1, m2, b':', s1, s2, b'Z'], true) => Some(
            day.and_hms_opt(number(&[h1, h2])?, number(&[m1, m2])?, number(&[s1, s2])?)?.and_utc(),
        ),
        _ => match (Value::from_iso(text)?, zoned) {
            (Value::DateTime(local), false) => Some(local.and_utc()),
            (Value::Instant(instant), true) => Some(instant),
            _ => None,
        },
    }
}
