//! The mapping from a column's codes back to its values.

use std::sync::Arc;

use arrow_buffer::i256;

use super::Texts;

#[derive(Clone)]
pub(crate) enum Domain {
    /// Code 1 stands for this integer, and each next code for one more. Booleans, decimals, dates
    /// and times use the integers that Arrow stores for them.
    Integers(i128),
    /// Code 1 stands for the float whose [`Float::key`] is this integer, and each next code for the
    /// next key.
    Floats(i128, Float),
    /// Code `n` stands for entry `n - 1` of these ascending integers, which span more than 64 bits.
    Wide(Arc<[i256]>),
    /// Code `n` stands for entry `n - 1` of this sorted dictionary of text, which is stored in full
    /// chunks.
    Dictionary(Arc<[Texts]>),
}

impl Domain {
    /// Returns the integer that the non-null `code` stands for. For text, it returns the code
    /// itself.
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
    /// Maps a float to an integer that sorts in the same order. Both zeros get one key, and every
    /// NaN gets the largest.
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

    /// Returns the float whose [`Float::key`] is `key`.
    #[inline]
    pub(crate) fn value(self, key: i64) -> f64 {
        match self {
            Self::Single => f32::from_bits((key ^ (key >> 63 & i64::from(i32::MAX))) as u32).into(),
            Self::Double => f64::from_bits((key ^ (key >> 63 & i64::MAX)) as u64),
        }
    }

    /// Returns the float that the non-null `code` stands for, in a column where code 1 has the key
    /// `first`.
    #[inline]
    pub(crate) fn decode(self, first: i128, code: u64) -> f64 {
        self.value((first as i64).wrapping_add(code as i64).wrapping_sub(1))
    }
}
