//! Gives each row a *slot*: a small integer that is the same for rows whose keys are equal.
//!
//! Slots index arrays of accumulators, so their range must not be much larger than the number of
//! rows. [`Grouping::by`] takes the cheapest way to get such a range:
//!
//! - If a column's codes have a small range, the codes are the slots.
//! - If the range is larger but fits a bitmap, a slot is a code's rank among the codes in use.
//! - Otherwise, and for plain text, the keys are hashed and numbered.
//!
//! [`Grouping::and`] combines two groupings, as the two digits of one number, and hashes that
//! number if its range is too large.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::hash;
use super::ranks::Ranks;
use super::reduce::{FEW_SLOTS, Partials};
use crate::contract::error::Result;
use crate::engine::filter::in_range;
use crate::engine::selection::{BLOCK, Block, Mask, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::{CHUNK_ROWS, Codes, Keys, Row};

/// The slot of each row in a selection. Rows with equal keys share a slot. For a row outside the
/// selection that the grouping was made for, the slot is meaningless.
#[derive(Clone)]
pub(crate) struct Grouping {
    pub(super) slots: Slots,
    /// The number of possible slots. Every slot is less than this, and some may have no rows.
    pub(super) size: usize,
}

/// How a [`Grouping`] finds the slot of a row.
#[derive(Clone)]
pub(super) enum Slots {
    /// The slot is the row's code in the grouped column.
    Column(Vec<Codes>),
    /// The slot is the rank of the row's code among the codes that the selected rows have.
    Ranked(Vec<Codes>, Arc<Ranks>),
    /// The slot is stored for each row. Keys are numbered from 1 in the order of their first rows,
    /// and the selection holds those first rows.
    Numbered(Vec<Codes>, Selection),
    /// The slot is `outer_slot * inner.size + inner_slot`, for the groupings `[outer, inner]`.
    /// Computing that on each pass is cheaper than storing it.
    Pairs(Box<[Grouping; 2]>),
}

/// Returns whether an array of accumulators for `size` slots costs less than hashing `rows`.
fn is_dense(size: u64, rows: &Selection) -> bool {
    size <= (2 * rows.len() + CHUNK_ROWS).min(1 << 31) as u64
}

impl Grouping {
    /// Returns the grouping that puts every row in slot 0.
    pub(crate) fn single(rows: &Selection) -> Self {
        let slots = rows.masks().iter().map(|mask| Codes::nulls(mask.rows)).collect();
        Self { slots: Slots::Column(slots), size: 1 }
    }

    /// Groups `rows` by the values of one column, `keys`.
    pub(crate) fn by(keys: &Keys, rows: &Selection, stop: &Stop) -> Result<Self> {
        let coded = match keys {
            Keys::Coded(coded) => coded,
            Keys::Text(chunks) => return hash::text(chunks, rows, stop),
        };
        let size = coded.top + 1;
        let by_code = Self { slots: Slots::Column(coded.chunks.clone()), size: size as usize };
        if is_dense(size, rows) && (by_code.size <= FEW_SLOTS || by_code.follows_rows(rows)) {
            Ok(by_code)
        } else if size <= (32 * rows.len()).min(1 << 28) as u64 {
            // Prices and times use a small part of their range of codes. A bitmap finds which codes
            // are in use.
            let ranks = Arc::new(Ranks::of_codes(coded, rows, stop)?);
            Ok(Self {
                size: ranks.members.len(),
                slots: Slots::Ranked(coded.chunks.clone(), ranks),
            })
        } else {
            hash::integers(rows, stop, |chunk, block, out| {
                by_code.read(chunk, block, out);
            })
        }
    }

    /// Groups `rows` by two keys at once. Rows share a slot in the result if they share one both in
    /// `self` and in `other`.
    pub(crate) fn and(&self, other: &Self, rows: &Selection, stop: &Stop) -> Result<Self> {
        if self.size == 1 {
            return Ok(other.clone());
        }
        let size = self.size as u64 * other.size as u64;
        let pairs = Self {
            slots: Slots::Pairs(Box::new([self.clone(), other.clone()])),
            size: size as usize,
        };
        if is_dense(size, rows) {
            return Ok(pairs);
        }
        hash::integers(rows, stop, |chunk, block, out| {
            pairs.read(chunk, block, out);
        })
    }

    /// Writes the slots of the rows of `block` to the start of `out`, and returns that part of
    /// `out`.
    pub(super) fn read<'o>(
        &self,
        chunk: usize,
        block: &Block<'_>,
        out: &'o mut [u64],
    ) -> &'o mut [u64] {
        match &self.slots {
            Slots::Column(slots) | Slots::Numbered(slots, _) => slots[chunk].read(block, out),
            Slots::Ranked(codes, ranks) => {
                let out = codes[chunk].read(block, out);
                ranks.replace(out);
                out
            }
            Slots::Pairs(pair) => {
                let ([outer, inner], mut buffer) = (&**pair, [0; BLOCK]);
                let out = outer.read(chunk, block, out);
                join(out, inner.size as u32, inner.read(chunk, block, &mut buffer));
                out
            }
        }
    }

    pub(super) fn slot(&self, row: Row) -> usize {
        match &self.slots {
            Slots::Column(slots) | Slots::Numbered(slots, _) => {
                slots[row.chunk()].get(row.offset()) as usize
            }
            Slots::Ranked(codes, ranks) => ranks.get(codes[row.chunk()].get(row.offset()) as usize),
            Slots::Pairs(pair) => pair[0].slot(row) * pair[1].size + pair[1].slot(row),
        }
    }

    /// Returns a range that contains the slot of every row in `chunk`.
    pub(super) fn span(&self, chunk: usize) -> Range<usize> {
        match &self.slots {
            Slots::Column(slots) | Slots::Numbered(slots, _) => {
                let span = slots[chunk].span();
                span.start as usize..span.end as usize
            }
            Slots::Ranked(codes, ranks) => {
                let span = codes[chunk].span();
                ranks.get(span.start as usize)..ranks.get(span.end as usize)
            }
            Slots::Pairs(pair) => {
                let outer = pair[0].span(chunk);
                outer.start * pair[1].size..outer.end * pair[1].size
            }
        }
    }

    /// Returns the rows of `within` whose slots are in the range `wanted`.
    pub(super) fn rows_in_slots(&self, chunk: usize, wanted: &Range<usize>, within: &Mask) -> Mask {
        let wanted = wanted.start as u64..wanted.end as u64;
        if let Slots::Column(slots) | Slots::Numbered(slots, _) = &self.slots {
            return in_range(&slots[chunk], &wanted, within);
        }
        let (mut kept, mut slots) = (Mask::none(within.rows), [0; BLOCK]);
        within.blocks(&mut |block| {
            let slots = self.read(chunk, block, &mut slots);
            block.each(|at, offset| kept.insert_if(offset, wanted.contains(&slots[at])));
        });
        kept
    }

    /// Finds the first of `rows` in each slot. A slot with no rows gets [`Row::NONE`].
    pub(super) fn first_rows<'a>(
        &'a self,
        rows: &'a Selection,
        stop: &Stop,
    ) -> Result<Partials<'a, Row>> {
        self.reduce(
            rows,
            stop,
            |first: &mut Row, other| *first = other.min(*first),
            |firsts, slots, chunk, block| {
                block.each(|at, offset| {
                    let first: &mut Row = &mut firsts[slots[at] as usize];
                    if *first == Row::NONE {
                        *first = Row::new(chunk, offset);
                    }
                });
            },
        )
    }

    /// Returns the *leaders*: the first row of each slot that has rows. `rows` must be the
    /// selection that this grouping was made for.
    pub(crate) fn leaders(&self, rows: &Selection, stop: &Stop) -> Result<Cow<'_, Selection>> {
        if let Slots::Numbered(_, leaders) = &self.slots {
            return Ok(Cow::Borrowed(leaders));
        }
        // When there are few slots, the first chunk usually has a row of each, and the other chunks
        // need not be read.
        if self.size <= BLOCK && rows.chunks() > 1 {
            let first = |(chunk, mask): (usize, &Mask)| {
                if chunk == 0 { mask.clone() } else { Mask::none(mask.rows) }
            };
            let early = self.first_of_each(
                &Selection::new(rows.masks().iter().enumerate().map(first).collect()),
                stop,
            )?;
            let has_slot_zero = (0..rows.chunks()).any(|chunk| self.span(chunk).start == 0);
            if early.len() + usize::from(!has_slot_zero) == self.size {
                return Ok(Cow::Owned(early));
            }
        }
        self.first_of_each(rows, stop).map(Cow::Owned)
    }

    fn first_of_each(&self, rows: &Selection, stop: &Stop) -> Result<Selection> {
        let firsts = self.first_rows(rows, stop)?;
        let mut masks: Vec<Mask> = rows.masks().iter().map(|mask| Mask::none(mask.rows)).collect();
        for chunk in 0..self.size.div_ceil(CHUNK_ROWS) {
            for row in firsts.merged(chunk).into_iter().filter(|&row| row != Row::NONE) {
                masks[row.chunk()].insert(row.offset());
            }
        }
        Ok(Selection::new(masks))
    }

    pub(crate) fn bytes(&self) -> usize {
        match &self.slots {
            Slots::Column(_) => 0,
            Slots::Ranked(_, ranks) => ranks.bytes(),
            Slots::Numbered(slots, leaders) => {
                leaders.bytes() + slots.iter().map(Codes::bytes).sum::<usize>()
            }
            Slots::Pairs(pair) => pair.iter().map(Self::bytes).sum(),
        }
    }
}

/// Replaces each slot in `outer` with the slot of its pair, as [`Slots::Pairs`] defines it.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
fn join(outer: &mut [u64], inner_size: u32, inner: &[u64]) {
    for (outer, inner) in outer.iter_mut().zip(inner) {
        *outer = u64::from(*outer as u32) * u64::from(inner_size) + inner;
    }
}
