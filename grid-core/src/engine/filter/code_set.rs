//! The codes that pass a condition, held in whichever form is fastest to test.

use std::ops::Range;

use hashbrown::HashSet;

use super::range::in_ranges;
use crate::engine::selection::{Block, Mask};
use crate::engine::store::Codes;

/// Up to this many runs, a vectorized compare for each beats a lookup for each row.
const FEW_RUNS: usize = 20;
/// The most codes that a bitmap covers, which keeps it in the second cache.
const BITMAP_CODES: u64 = 1 << 23;

pub(super) enum CodeSet {
    Runs(Vec<Range<u64>>),
    Bitmap(Vec<u64>),
    Sparse(HashSet<u64>),
}

impl CodeSet {
    /// The codes in any of `runs`.
    pub(super) fn new(mut runs: Vec<Range<u64>>) -> Self {
        runs.retain(|run| !run.is_empty());
        runs.sort_unstable_by_key(|run| run.start);
        runs.dedup_by(|next, run| {
            let touches = next.start <= run.end;
            if touches {
                run.end = run.end.max(next.end);
            }
            touches
        });
        let end = runs.last().map_or(0, |run| run.end);
        if runs.len() <= FEW_RUNS {
            Self::Runs(runs)
        } else if end <= BITMAP_CODES {
            let mut bitmap = Mask::none(end as usize);
            runs.into_iter().flatten().for_each(|code| bitmap.insert(code as usize));
            Self::Bitmap(bitmap.words)
        } else {
            // Only a list of values or a dictionary gives many runs, so they hold few codes.
            Self::Sparse(runs.into_iter().flatten().collect())
        }
    }

    pub(super) fn run(&self, codes: &Codes, within: &Mask) -> Mask {
        match self {
            Self::Runs(runs) => in_ranges(codes, runs, within),
            Self::Bitmap(words) => look_up(codes, within, |code| {
                words.get((code / 64) as usize).is_some_and(|word| word >> (code % 64) & 1 == 1)
            }),
            Self::Sparse(set) => look_up(codes, within, |code| set.contains(&code)),
        }
    }
}

fn look_up(codes: &Codes, within: &Mask, passes: impl Fn(u64) -> bool) -> Mask {
    let mut buffer = [0; 64];
    within.keep(|first, _| {
        let read = codes.read(&Block::Run(first..within.rows.min(first + 64)), &mut buffer);
        read.iter().rev().fold(0, |bits, &code| bits << 1 | u64::from(passes(code)))
    })
}
