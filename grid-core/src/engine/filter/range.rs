//! Tests a chunk's codes against ranges, 64 rows at a time.
//!
//! A chunk stores each code as a *lane*: 0 for null, or else the code minus the chunk's base, in
//! the narrowest integer type that fits. The ranges are converted to lanes, rather than the lanes
//! to codes, so that one SIMD instruction compares as many rows as possible. A chunk that lies
//! wholly inside or outside the ranges is decided from its bounds, without reading any row.

use std::ops::Range;

use multiversion::target::target_cfg_f;

use crate::engine::selection::Mask;
use crate::engine::store::{Codes, Lanes};

/// Returns the rows of `within` whose code is in `range`.
pub(crate) fn in_range(codes: &Codes, range: &Range<u64>, within: &Mask) -> Mask {
    in_ranges(codes, std::slice::from_ref(range), within)
}

/// Returns the rows of `within` whose code is in any of `ranges`.
pub(super) fn in_ranges(codes: &Codes, ranges: &[Range<u64>], within: &Mask) -> Mask {
    // Each range as `(low, span)`: its first lane, and how many lanes follow that one.
    let mut runs = Vec::new();
    for range in ranges {
        let low = if range.start == 0 { 0 } else { range.start.saturating_sub(codes.base).max(1) };
        let high = range.end.saturating_sub(1).saturating_sub(codes.base).min(codes.top);
        if range.is_empty() || low > high || (high == 0 && !codes.has_nulls) {
            continue;
        }
        if high == codes.top && low <= u64::from(!codes.has_nulls) {
            return within.clone();
        }
        runs.push((low, high - low));
    }
    if runs.is_empty() {
        return Mask::none(within.rows);
    }
    let mut passed = within.clone();
    let words = &mut passed.words[..];
    match &codes.lanes {
        Lanes::Same => words.fill(0),
        Lanes::U8(lanes) => {
            keep(lanes, words, &runs, |lane, low, span| lane.wrapping_sub(low as u8) <= span as u8);
        }
        Lanes::U16(lanes) => keep(lanes, words, &runs, |lane, low, span| {
            lane.wrapping_sub(low as u16) <= span as u16
        }),
        Lanes::U32(lanes) => keep(lanes, words, &runs, |lane, low, span| {
            lane.wrapping_sub(low as u32) <= span as u32
        }),
        Lanes::U64(lanes) => {
            keep(lanes, words, &runs, |lane, low, span| lane.wrapping_sub(low) <= span);
        }
    }
    passed
}

/// Clears the bit in `words` of each row whose lane is in none of `runs`. Each run is a
/// `(low, span)`, and `test(lane, low, span)` says whether a lane is in it.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
fn keep<L: Copy, F: Fn(L, u64, u64) -> bool>(
    lanes: &[L],
    words: &mut [u64],
    runs: &[(u64, u64)],
    test: F,
) {
    let (full, rest) = lanes.as_chunks::<64>();
    for (lanes, word) in full.iter().zip(words.iter_mut()).filter(|(_, word)| **word != 0) {
        let mut passed = 0;
        if target_cfg_f!(target_feature = "avx512bw") || size_of::<L>() == 8 {
            for &(low, span) in runs {
                // Of the several ways to write this loop, this one compiles to comparisons into a
                // mask register.
                let mut run_bits = 0;
                for (at, &lane) in lanes.iter().enumerate() {
                    run_bits |= u64::from(test(lane, low, span)) << at;
                }
                passed |= run_bits;
            }
        } else {
            // Without mask registers, it is twice as fast to compare into one byte for each row. A
            // multiplication then gathers the low bits of eight bytes into its top byte.
            let mut bytes = [0; 64];
            for &(low, span) in runs {
                for (byte, &lane) in bytes.iter_mut().zip(lanes) {
                    *byte |= u8::from(test(lane, low, span));
                }
            }
            for (at, &eight) in bytes.as_chunks::<8>().0.iter().enumerate() {
                passed |= (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56)
                    << (8 * at);
            }
        }
        *word &= passed;
    }
    if let Some(word) = words.get_mut(full.len()) {
        let passes = |lane: L| runs.iter().any(|&(low, span)| test(lane, low, span));
        *word &= rest.iter().rev().fold(0, |bits, &lane| bits << 1 | u64::from(passes(lane)));
    }
}
