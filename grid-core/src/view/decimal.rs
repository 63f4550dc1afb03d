//! Exact decimal arithmetic, for sums and for fill series.

use std::fmt;

use arrow_buffer::i256;
use quadrille_query::Number;

/// An exact decimal number, whose value is `units` divided by 10 to the power of `places`.
#[derive(Clone, Copy, Default)]
pub(super) struct Decimal {
    units: i256,
    places: u32,
}

impl Decimal {
    pub(super) const ONE: Self = Self { units: i256::ONE, places: 0 };

    /// Parses a finite number, keeping as many decimal places as `text` is written with.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let number = text.parse::<Number>().ok().filter(Number::is_finite)?;
        let plain = if text.contains(['e', 'E']) { number.as_str() } else { text };
        let (whole, fraction) = plain.split_once('.').unwrap_or((plain, ""));
        let units = i256::from_string(&[whole, fraction].concat())?;
        Some(Self { units, places: fraction.len().try_into().ok()? })
    }

    /// Returns `self + times * other`, or `None` on overflow.
    pub(super) fn add_multiple(self, times: i64, other: Self) -> Option<Self> {
        let places = self.places.max(other.places);
        let units = |number: Self| {
            number.units.checked_mul(i256::from(10).checked_pow(places - number.places)?)
        };
        Some(Self {
            units: units(self)?.checked_add(units(other)?.checked_mul(times.into())?)?,
            places,
        })
    }

    /// Returns whether the two numbers are equal in value, so that 1.5 equals 1.50.
    pub(super) fn equals(self, other: Self) -> bool {
        self.add_multiple(-1, other).is_some_and(|difference| difference.units == i256::ZERO)
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = self.places as usize;
        let digits = format!("{:0>1$}", self.units.wrapping_abs().to_string(), places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        let (sign, point) =
            (if self.units.is_negative() { "-" } else { "" }, if places > 0 { "." } else { "" });
        write!(f, "{sign}{whole}{point}{fraction}")
    }
}
