//! Tests a chunk's codes against a range, 64 rows at a time and in their stored width.

use std::ops::Range;

use crate::engine::selection::Mask;
use crate::engine::store::{Codes, Lanes};

/// The rows of `within` whose code is in `range`.
pub(crate) fn in_range(codes: &Codes, range: &Range<u64>, within: &Mask) -> Mask {
    // As lanes: null is 0, and the rest count from the base.
    let low = if range.start == 0 { 0 } else { range.start.saturating_sub(codes.base).max(1) };
    let high = range.end.saturating_sub(1).saturating_sub(codes.base).min(codes.top);
    if range.is_empty() || low > high || (high == 0 && !codes.has_nulls) {
        return Mask::none(within.rows);
    } else if high == codes.top && low <= u64::from(!codes.has_nulls) {
        return within.clone();
    }
    let mut passed = within.clone();
    let (words, span) = (&mut passed.words[..], high - low);
    match &codes.lanes {
        Lanes::Same => words.fill(0),
        Lanes::U8(lanes) => {
            keep(lanes, words, move |lane| lane.wrapping_sub(low as u8) <= span as u8);
        }
        Lanes::U16(lanes) => {
            keep(lanes, words, move |lane| lane.wrapping_sub(low as u16) <= span as u16);
        }
        Lanes::U32(lanes) => {
            keep(lanes, words, move |lane| lane.wrapping_sub(low as u32) <= span as u32);
        }
        Lanes::U64(lanes) => keep(lanes, words, move |lane| lane.wrapping_sub(low) <= span),
    }
    passed
}

/// Clears the bit of each lane that fails `test`.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
fn keep<L: Copy, F: Fn(L) -> bool>(lanes: &[L], words: &mut [u64], test: F) {
    let (full, rest) = lanes.as_chunks::<64>();
    for (lanes, word) in full.iter().zip(words.iter_mut()) {
        if *word != 0 {
            // Of several spellings, this is the one that compiles to compares into a mask.
            let mut passed = 0;
            for (at, &lane) in lanes.iter().enumerate() {
                passed |= u64::from(test(lane)) << at;
            }
            *word &= passed;
        }
    }
    if let Some(word) = words.get_mut(full.len()) {
        *word &= rest.iter().rev().fold(0, |bits, &lane| bits << 1 | u64::from(test(lane)));
    }
}
