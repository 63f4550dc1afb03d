//! Computes the median of each group.
//!
//! A counting sort copies the codes into one array, group after group. Codes are in the order of
//! their values, so the middle codes of each group are selected in place, and only those are
//! decoded.

use std::sync::Arc;

use arrow_array::Float64Array;
use arrow_schema::DataType;
use rayon::prelude::*;

use super::Groups;
use super::sum::{quotient, scale};
use crate::contract::error::Result;
use crate::engine::selection::BLOCK;
use crate::engine::stop::Stop;
use crate::engine::store::{Coded, Column, Domain};

impl Groups {
    /// Returns a column with the median of `coded` in each group. `counts` has each group's number
    /// of values that are not null.
    pub(super) fn median(
        &self,
        coded: &Coded,
        data_type: &DataType,
        counts: &[Vec<u32>],
        stop: &Stop,
    ) -> Result<Column> {
        if u32::try_from(coded.top).is_ok() {
            self.median_of(|code| code as u32, coded, data_type, counts, stop)
        } else {
            self.median_of(|code| code, coded, data_type, counts, stop)
        }
    }

    /// Computes the median of each group, storing each code as the type `C` that `narrow` converts
    /// it to. A narrower type saves memory.
    fn median_of<C: Copy + Default + Ord + Into<u64> + Send>(
        &self,
        narrow: impl Fn(u64) -> C,
        coded: &Coded,
        data_type: &DataType,
        counts: &[Vec<u32>],
        stop: &Stop,
    ) -> Result<Column> {
        let mut codes = self.codes_by_group(coded, narrow, counts, stop)?;
        let mut rest = codes.as_mut_slice();
        let mut next = |&count: &u32| rest.split_off_mut(..count as usize).unwrap_or_default();
        let groups: Vec<Vec<&mut [C]>> =
            counts.iter().map(|counts| counts.iter().map(&mut next).collect()).collect();
        let median = |codes: &mut [C]| {
            let (low, high) = stop.check().ok().and_then(|()| middle(codes))?;
            Some(match &coded.domain {
                &Domain::Floats(first, float) => {
                    f64::midpoint(float.decode(first, low), float.decode(first, high))
                }
                domain => quotient(
                    domain.integer(low).wrapping_add(domain.integer(high)),
                    scale(data_type),
                    2,
                ),
            })
        };
        let medians: Vec<Vec<Option<f64>>> = groups
            .into_par_iter()
            .map(|chunk| chunk.into_par_iter().map(median).collect())
            .collect();
        self.column(&DataType::Float64, stop, |chunk| {
            Ok(Arc::new(medians[chunk].iter().collect::<Float64Array>()))
        })
    }

    /// Returns the codes of all the grouped rows that are not null, ordered by group.
    fn codes_by_group<C: Copy + Default>(
        &self,
        coded: &Coded,
        narrow: impl Fn(u64) -> C,
        counts: &[Vec<u32>],
        stop: &Stop,
    ) -> Result<Vec<C>> {
        let (mut next_position, mut total) = (vec![0_u32; self.grouping.size], 0);
        for (chunk, counts) in counts.iter().enumerate() {
            for (slot, count) in self.slots(chunk).zip(counts) {
                next_position[slot] = total;
                total += count;
            }
        }
        let mut grouped = vec![C::default(); total as usize];
        let (mut slots, mut codes) = ([0; BLOCK], [0; BLOCK]);
        for chunk in 0..self.rows.chunks() {
            stop.check()?;
            self.rows.blocks(chunk, &mut |block| {
                let slots = self.grouping.read(chunk, block, &mut slots).iter();
                for (&slot, &mut code) in slots.zip(coded.chunks[chunk].read(block, &mut codes)) {
                    if code != 0 {
                        grouped[next_position[slot as usize] as usize] = narrow(code);
                        next_position[slot as usize] += 1;
                    }
                }
            });
        }
        Ok(grouped)
    }
}

/// Returns the two middle codes of `codes`, which it reorders. For an odd number of codes, both are
/// the same. Returns `None` if there are no codes.
fn middle<C: Copy + Ord + Into<u64>>(codes: &mut [C]) -> Option<(u64, u64)> {
    let count = codes.len();
    if count == 0 {
        return None;
    }
    let (below, &mut high, _) = codes.select_nth_unstable(count / 2);
    let low = if count % 2 == 1 { high } else { below.iter().copied().max()? };
    Some((low.into(), high.into()))
}
