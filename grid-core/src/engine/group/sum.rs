//! Computes the sum and the mean of each group.
//!
//! Integers and decimals are added exactly. Where it cannot overflow, their codes are added without
//! being decoded: a value is its code plus a constant, so a sum is the sum of the codes plus that
//! constant times the count. Floats are added with compensation for rounding, which gives about
//! twice their precision.

use std::ops::AddAssign;
use std::sync::Arc;

use arrow_array::{ArrayRef, Decimal128Array, Decimal256Array, Float64Array, Int64Array};
use arrow_buffer::{NullBuffer, i256};
use arrow_schema::DataType;
use quadrille_query::Type;

use super::Groups;
use super::reduce::Partials;
use crate::Error;
use crate::contract::error::Result;
use crate::contract::types::kind;
use crate::engine::selection::BLOCK;
use crate::engine::stop::Stop;
use crate::engine::store::{Coded, Codes, Column, Domain};

/// A running sum of floats. `lost` accumulates the rounding errors, and is added to `sum` at the
/// end.
#[derive(Clone, Copy, Default)]
struct Compensated {
    sum: f64,
    lost: f64,
}

impl AddAssign for Compensated {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        // Knuth's two-sum, which finds the rounding error without a branch.
        let sum = self.sum + other.sum;
        let taken = sum - self.sum;
        self.lost += (self.sum - (sum - taken)) + (other.sum - taken) + other.lost;
        self.sum = sum;
    }
}

/// A running sum of integers of up to 76 digits. The low and the high 128 bits of the terms are
/// added separately, so that no intermediate sum overflows.
#[derive(Clone, Copy, Default)]
struct Halves {
    low: i256,
    high: i256,
}

impl AddAssign for Halves {
    fn add_assign(&mut self, other: Self) {
        (self.low, self.high) =
            (self.low.wrapping_add(other.low), self.high.wrapping_add(other.high));
    }
}

impl Halves {
    fn new(value: i256) -> Self {
        let (low, high) = value.to_parts();
        Self { low: i256::from_parts(low, 0), high: i256::from_i128(high) }
    }

    /// Returns the sum, or `None` if it has more than 76 digits.
    fn exact(self) -> Option<i256> {
        let (low, carry) = self.low.to_parts();
        let sum = i256::from_parts(low, self.high.wrapping_add(i256::from_i128(carry)).to_i128()?);
        (sum.checked_abs()? < i256::from_i128(10).wrapping_pow(76)).then_some(sum)
    }
}

/// The sums of all slots, in the cheapest representation that cannot overflow.
enum Sums<'a> {
    Floats(Partials<'a, Compensated>),
    /// Sums of codes in 64 bits, and the constant that turns a code into its value.
    Narrow(Partials<'a, u64>, i128),
    /// Sums of codes in 128 bits, and the constant that turns a code into its value.
    Codes(Partials<'a, u128>, i128),
    Wide(Partials<'a, Halves>),
}

/// The finished sums of one chunk of groups.
enum ChunkSums {
    Floats(Vec<f64>),
    Integers(Vec<i128>),
    Wide(Vec<i256>),
}

/// Returns the number of digits after the decimal point in `data_type`, which is 0 unless the type
/// is a decimal.
pub(super) fn scale(data_type: &DataType) -> i8 {
    if let Type::Decimal { scale } = kind(data_type) { scale } else { 0 }
}

/// Returns `units * 10^-scale / count` as a float.
pub(super) fn quotient(units: i256, scale: i8, count: u32) -> f64 {
    let units = units
        .to_i128()
        .map_or_else(|| units.to_string().parse().unwrap_or(f64::NAN), |units| units as f64);
    let power = 10_f64.powi(scale.unsigned_abs().into());
    if scale < 0 { units * power / f64::from(count) } else { units / (power * f64::from(count)) }
}

/// Returns an upper bound on the absolute value of any sum of values of `coded`. Returns `None` if
/// the column's domain is not `Integers`, or the bound would have more than 37 digits.
fn bound(coded: &Coded) -> Option<i128> {
    let Domain::Integers(first) = coded.domain else { return None };
    let rows: usize = coded.chunks.iter().map(|codes| codes.rows).sum();
    let largest = first
        .checked_sub(1)?
        .checked_abs()?
        .max(first.checked_add(coded.top.into())?.checked_abs()?);
    largest.checked_mul(rows as i128).filter(|&bound| bound < 10_i128.pow(37))
}

impl Groups {
    /// Returns a column with the sum of `coded` in each group, in a type that is wide enough for
    /// any such sum. `counts` has each group's number of values that are not null.
    pub(super) fn sum(
        &self,
        coded: &Coded,
        data_type: &DataType,
        counts: &[Vec<u32>],
        stop: &Stop,
    ) -> Result<Column> {
        let sums = self.add_up(coded, stop)?;
        let result = match (&sums, bound(coded)) {
            (Sums::Floats(_), _) => DataType::Float64,
            (_, None) => DataType::Decimal256(76, scale(data_type)),
            (_, Some(bound)) if !data_type.is_decimal() && i64::try_from(bound).is_ok() => {
                DataType::Int64
            }
            _ => DataType::Decimal128(38, scale(data_type)),
        };
        if let (Sums::Narrow(sums, zero), Some(bound @ ..0x4000_0000_0000_0000)) =
            (&sums, bound(coded))
        {
            // Sums this small become the result's codes directly, counted from the least possible
            // sum.
            let (zero, before) = (*zero as i64, bound as i64 + 1);
            let code = |(sum, &count): (u64, &u32)| match count {
                0 => 0,
                _ => sum.wrapping_add((zero * i64::from(count) + before) as u64),
            };
            let chunks = stop.map(self.chunks(), |chunk| {
                let codes = self.gather(sums, chunk).into_iter().zip(&counts[chunk]).map(code);
                Codes::new(&codes.collect::<Vec<_>>())
            })?;
            return Ok(Column::from_codes(&result, Coded::from_least(chunks, -bound)));
        }
        self.column(&result, stop, |chunk| {
            let counts = &counts[chunk];
            let nulls = counts
                .contains(&0)
                .then(|| counts.iter().map(|&count| count > 0).collect::<NullBuffer>());
            let array: ArrayRef = match self.chunk_sums(&sums, counts, chunk)? {
                ChunkSums::Floats(sums) => Arc::new(Float64Array::new(sums.into(), nulls)),
                ChunkSums::Integers(sums) if result == DataType::Int64 => Arc::new(
                    Int64Array::new(sums.into_iter().map(|sum| sum as i64).collect(), nulls),
                ),
                ChunkSums::Integers(sums) => Arc::new(
                    Decimal128Array::new(sums.into(), nulls).with_data_type(result.clone()),
                ),
                ChunkSums::Wide(sums) => Arc::new(
                    Decimal256Array::new(sums.into(), nulls).with_data_type(result.clone()),
                ),
            };
            Ok(array)
        })
    }

    /// Returns a column with the mean of `coded` in each group. `counts` has each group's number of
    /// values that are not null.
    pub(super) fn mean(
        &self,
        coded: &Coded,
        data_type: &DataType,
        counts: &[Vec<u32>],
        stop: &Stop,
    ) -> Result<Column> {
        let (sums, scale) = (self.add_up(coded, stop)?, scale(data_type));
        self.column(&DataType::Float64, stop, |chunk| {
            let chunk_sums = self.chunk_sums(&sums, &counts[chunk], chunk)?;
            let power = 10_f64.powi(scale.into());
            let means = counts[chunk].iter().enumerate().map(|(group, &count)| {
                (count > 0).then(|| match &chunk_sums {
                    ChunkSums::Floats(sums) => sums[group] / f64::from(count),
                    ChunkSums::Integers(sums) => match i64::try_from(sums[group]) {
                        Ok(units) if scale >= 0 => units as f64 / (power * f64::from(count)),
                        _ => quotient(i256::from_i128(sums[group]), scale, count),
                    },
                    ChunkSums::Wide(sums) => quotient(sums[group], scale, count),
                })
            });
            Ok(Arc::new(means.collect::<Float64Array>()))
        })
    }

    fn add_up<'a>(&'a self, coded: &'a Coded, stop: &Stop) -> Result<Sums<'a>> {
        Ok(match (&coded.domain, bound(coded)) {
            (&Domain::Floats(first, float), _) => {
                Sums::Floats(self.add_each(coded, stop, move |code| Compensated {
                    sum: if code == 0 { 0.0 } else { float.decode(first, code) },
                    lost: 0.0,
                })?)
            }
            (Domain::Integers(first), Some(_))
                if coded.top.checked_mul(self.rows.len() as u64).is_some() =>
            {
                Sums::Narrow(self.add_each(coded, stop, move |code| code)?, first - 1)
            }
            (Domain::Integers(first), Some(_)) => {
                Sums::Codes(self.add_each(coded, stop, u128::from)?, first - 1)
            }
            (domain, _) => Sums::Wide(self.add_each(coded, stop, move |code| {
                if code == 0 { Halves::default() } else { Halves::new(domain.integer(code)) }
            })?),
        })
    }

    fn add_each<'a, S: Copy + Default + Send + Sync + AddAssign + 'a>(
        &'a self,
        coded: &'a Coded,
        stop: &Stop,
        term: impl Fn(u64) -> S + Sync + 'a,
    ) -> Result<Partials<'a, S>> {
        self.grouping.reduce(&self.rows, stop, S::add_assign, move |sums, slots, chunk, block| {
            for (&slot, &mut code) in
                slots.iter().zip(coded.chunks[chunk].read(block, &mut [0; BLOCK]))
            {
                sums[slot as usize] += term(code);
            }
        })
    }

    fn chunk_sums(&self, sums: &Sums<'_>, counts: &[u32], chunk: usize) -> Result<ChunkSums> {
        fn integers<S: Into<u128>>(codes: Vec<S>, counts: &[u32], zero: i128) -> ChunkSums {
            let sum = |(codes, &count): (S, &u32)| codes.into() as i128 + zero * i128::from(count);
            ChunkSums::Integers(codes.into_iter().zip(counts).map(sum).collect())
        }
        Ok(match sums {
            Sums::Floats(sums) => {
                // Once the sum is infinite or NaN, `lost` is NaN and must be ignored.
                let value =
                    |Compensated { sum, lost }| if lost.is_finite() { sum + lost } else { sum };
                ChunkSums::Floats(self.gather(sums, chunk).into_iter().map(value).collect())
            }
            Sums::Narrow(sums, zero) => integers(self.gather(sums, chunk), counts, *zero),
            Sums::Codes(sums, zero) => integers(self.gather(sums, chunk), counts, *zero),
            Sums::Wide(sums) => {
                let exact =
                    self.gather(sums, chunk).into_iter().map(Halves::exact).collect::<Option<_>>();
                ChunkSums::Wide(
                    exact.ok_or_else(|| {
                        Error::Unanswerable("a sum has more than 76 digits".into())
                    })?,
                )
            }
        })
    }
}
