//! Decimal numbers that are kept exactly as a request wrote them, without rounding.

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::model::error::quoted;

/// A decimal number of any length, or NaN, or an infinity.
///
/// Nothing is rounded until the number meets a column, so `9007199254740993` and `2.5` both keep
/// their meaning against integers. It is held in its shortest plain spelling: `1.50e1` is `15`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Number(String);

/// The largest exponent that is accepted. It is beyond every column type, and keeps the number
/// short when it is written out in full.
const MAX_EXPONENT: i32 = 400;

impl Number {
    /// Returns the number as text without an exponent, or as `NaN`, `Infinity` or `-Infinity`.
    #[must_use]
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Returns the double that is nearest to the number.
    #[must_use]
    pub fn to_f64(&self) -> f64 {
        self.0.parse().unwrap_or(f64::NAN)
    }

    /// Returns whether the number is neither NaN nor an infinity.
    #[must_use]
    pub fn is_finite(&self) -> bool {
        self.0.ends_with(|last: char| last.is_ascii_digit())
    }

    pub(crate) fn is_nan(&self) -> bool {
        self.0 == "NaN"
    }

    /// Returns how many digits the number has before and after its decimal point.
    pub(crate) fn digits(&self) -> (usize, usize) {
        let (whole, fraction) = self.0.split_once('.').unwrap_or((&self.0, ""));
        (whole.trim_start_matches(['-', '0']).len(), fraction.len())
    }

    /// Returns the number cut to `places` decimal places, rounding toward zero.
    pub(crate) fn truncated(&self, places: i8) -> Self {
        let shifted = self.shifted(places);
        let whole = shifted.0.split('.').next().unwrap_or_default();
        Self::from_scientific(whole, -i32::from(places)).unwrap_or_else(|| self.clone())
    }

    /// Converts the number to a JSON number, or returns `None` if a double cannot hold it exactly.
    pub(crate) fn to_json(&self) -> Option<serde_json::Number> {
        match self.0.parse::<i64>() {
            Ok(whole) => (whole.unsigned_abs() < 1 << 53).then(|| whole.into()),
            Err(_) => serde_json::Number::from_f64(self.to_f64()).filter(|_| {
                self.0.len() <= 15 || (self.0.contains('.') && Self::from(self.to_f64()) == *self)
            }),
        }
    }

    /// Returns the number multiplied by ten to the power of `places`.
    #[must_use]
    pub fn shifted(&self, places: i8) -> Self {
        Self::from_scientific(&self.0, places.into()).unwrap_or_else(|| self.clone())
    }

    /// Returns `mantissa` times ten to the power of `exponent`, or `None` if the mantissa is not a
    /// number.
    fn from_scientific(mantissa: &str, exponent: i32) -> Option<Self> {
        let unsigned = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = [whole, fraction].concat();
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let significant = digits.trim_start_matches('0');
        let point = i32::try_from(significant.len()).ok()? - i32::try_from(fraction.len()).ok()?;
        let significant = significant.trim_end_matches('0');
        if significant.is_empty() {
            return Some(Self("0".into()));
        }
        let point = point + exponent;
        let places = point.unsigned_abs() as usize;
        let sign = if mantissa.starts_with('-') { "-" } else { "" };
        Some(Self(if point <= 0 {
            [sign, "0.", &"0".repeat(places), significant].concat()
        } else if places >= significant.len() {
            [sign, significant, &"0".repeat(places - significant.len())].concat()
        } else {
            [sign, &significant[..places], ".", &significant[places..]].concat()
        }))
    }

    fn read(text: &str) -> Option<Self> {
        // Most numbers come in their plain spelling already.
        let (whole, fraction) = text.split_once('.').unwrap_or((text, "1"));
        let is_digits =
            |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        let unsigned = whole.strip_prefix('-').unwrap_or(whole);
        let is_trimmed = !fraction.ends_with('0')
            && (!unsigned.starts_with('0') || unsigned == "0")
            && text != "-0";
        if is_digits(unsigned) && is_digits(fraction) && is_trimmed {
            return Some(Self(text.into()));
        }
        let is = |names: &[&str]| names.iter().any(|name| text.eq_ignore_ascii_case(name));
        if is(&["nan"]) {
            return Some(Self("NaN".into()));
        } else if is(&["inf", "infinity", "+inf", "+infinity"]) {
            return Some(Self("Infinity".into()));
        } else if is(&["-inf", "-infinity"]) {
            return Some(Self("-Infinity".into()));
        }
        let Some((mantissa, exponent)) = text.split_once(['e', 'E']) else {
            return Self::from_scientific(text, 0);
        };
        let exponent = exponent.parse().ok();
        Self::from_scientific(
            mantissa,
            exponent.filter(|e| (-MAX_EXPONENT..=MAX_EXPONENT).contains(e))?,
        )
    }
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::read(text.trim())
            .ok_or_else(|| Error::wrong_type(format!("{} is not a number", quoted(text))))
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Self(value.to_string())
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self::read(&value.to_string()).unwrap_or_else(|| Self("NaN".into()))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
