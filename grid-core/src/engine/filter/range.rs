//! Tests a chunk's codes against ranges, 64 rows at a time and in their stored width.

use std::ops::Range;

use multiversion::target::target_cfg_f;

use crate::engine::selection::Mask;
use crate::engine::store::{Codes, Lanes};

/// The rows of `within` whose code is in `range`.
pub(crate) fn in_range(codes: &Codes, range: &Range<u64>, within: &Mask) -> Mask {
    in_ranges(codes, std::slice::from_ref(range), within)
}

/// The rows of `within` whose code is in any of `ranges`.
pub(super) fn in_ranges(codes: &Codes, ranges: &[Range<u64>], within: &Mask) -> Mask {
    // As lanes, each with how many follow it: null is 0, and the rest count from the base.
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

/// Clears the bit of each lane that fails `test` with every one of `runs`.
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
                // Of several spellings, this is the one that compiles to compares into a mask.
                let mut own = 0;
                for (at, &lane) in lanes.iter().enumerate() {
                    own |= u64::from(test(lane, low, span)) << at;
                }
                passed |= own;
            }
        } else {
            // Without mask registers, it is twice as fast to compare into bytes. A product then
            // gathers the low bits of eight of those in its top byte.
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
