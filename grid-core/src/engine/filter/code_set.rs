//! The set of codes that pass a condition, stored in whichever form is fastest to test.

use std::ops::Range;

use hashbrown::HashSet;

use super::range::in_ranges;
use crate::engine::selection::{Block, Mask};
use crate::engine::store::Codes;

/// The most ranges that a [`CodeSet`] keeps as ranges. Up to this number, a vectorized comparison
/// for each range is faster than a lookup for each row.
const MAX_RUNS: usize = 20;
/// The most codes that a [`CodeSet::Bitmap`] covers, so that the bitmap fits the L2 cache.
const MAX_BITMAP_CODES: u64 = 1 << 23;

/// The codes of a column that pass one condition.
pub(super) enum CodeSet {
    /// A few sorted, disjoint ranges of codes.
    Runs(Vec<Range<u64>>),
    /// One bit for each code from 0, set if the code passes.
    Bitmap(Vec<u64>),
    /// Many scattered codes that are too large for a bitmap.
    Sparse(HashSet<u64>),
}

impl CodeSet {
    /// Builds the set of the codes that are in any of `runs`. The ranges may overlap and be
    /// unsorted.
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
        if runs.len() <= MAX_RUNS {
            Self::Runs(runs)
        } else if end <= MAX_BITMAP_CODES {
            let mut bitmap = Mask::none(end as usize);
            runs.into_iter().flatten().for_each(|code| bitmap.insert(code as usize));
            Self::Bitmap(bitmap.words)
        } else {
            // Only a list of values or a dictionary gives many ranges. Such ranges hold few codes
            // in all, so listing each code is cheap.
            Self::Sparse(runs.into_iter().flatten().collect())
        }
    }

    /// Returns the rows of `within` whose code in the chunk `codes` is in this set.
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
