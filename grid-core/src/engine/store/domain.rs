//! What a column's codes stand for.

use std::sync::Arc;

use arrow_buffer::i256;

use super::Texts;

#[derive(Clone)]
pub(crate) enum Domain {
    /// Code 1 is this integer, and each next code one more. Booleans, decimals, dates and times
    /// are the integers that Arrow stores for them.
    Integers(i128),
    /// The same, where each integer is a float's [`Float::key`].
    Floats(i128, Float),
    /// Code `n` is entry `n - 1` of these ascending integers, which span more than 64 bits.
    Wide(Arc<[i256]>),
    /// Code `n` is entry `n - 1` of this ascending text, whose chunks are full.
    Dictionary(Arc<[Texts]>),
}

impl Domain {
    /// The integer that `code`, which is not null, stands for. Text has none, and gives its rank.
    pub(crate) fn integer(&self, code: u64) -> i256 {
        match self {
            Self::Integers(first) | Self::Floats(first, _) => {
                i256::from_i128(first + i128::from(code - 1))
            }
            Self::Wide(values) => values[code as usize - 1],
            Self::Dictionary(_) => i256::from_i128(code.into()),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Float {
    Single,
    Double,
}

impl Float {
    /// An integer in the order of the floats. Both zeros have one key, and every NaN the largest.
    #[inline]
    pub(crate) fn key(self, value: f64) -> i64 {
        match self {
            Self::Single => {
                let bits =
                    if value.is_nan() { f32::NAN } else { value as f32 + 0.0 }.to_bits() as i32;
                (bits ^ (bits >> 31 & i32::MAX)).into()
            }
            Self::Double => {
                let bits = if value.is_nan() { f64::NAN } else { value + 0.0 }.to_bits() as i64;
                bits ^ (bits >> 63 & i64::MAX)
            }
        }
    }

    /// The float that has `key`.
    #[inline]
    pub(crate) fn value(self, key: i64) -> f64 {
        match self {
            Self::Single => f32::from_bits((key ^ (key >> 63 & i64::from(i32::MAX))) as u32).into(),
            Self::Double => f64::from_bits((key ^ (key >> 63 & i64::MAX)) as u64),
        }
    }

    /// The float that `code`, which is not null, stands for where code 1 has the key `first`.
    #[inline]
    pub(crate) fn decode(self, first: i128, code: u64) -> f64 {
        self.value((first as i64).wrapping_add(code as i64).wrapping_sub(1))
    }
}
