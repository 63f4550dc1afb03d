//! Gives each row a slot, the same for rows whose keys are equal.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use super::hash;
use super::reduce::Partials;
use crate::engine::selection::{BLOCK, Block, Mask, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::{CHUNK_ROWS, Codes, Keys, Row, text_at};
use crate::error::Result;

/// The slots of some rows. Those of other rows mean nothing.
#[derive(Clone)]
pub(crate) struct Grouping {
    pub(super) slots: Vec<Codes>,
    /// Every slot is below this.
    pub(super) size: usize,
    pub(super) origin: Origin,
}

#[derive(Clone)]
pub(super) enum Origin {
    /// The slots are a column's own codes.
    Column,
    /// The slots are an outer slot times this size, plus an inner one.
    Pairs(usize),
    /// The slots count these rows, the first of each key, from 1.
    Leaders(Selection),
}

/// Whether accumulators for `size` slots cost less than hashing `rows` would.
fn is_dense(size: u64, rows: &Selection) -> bool {
    size <= (2 * rows.len() + CHUNK_ROWS).min(1 << 31) as u64
}

impl Grouping {
    /// Every row in slot 0.
    pub(crate) fn single(rows: &Selection) -> Self {
        let slots = rows.masks().iter().map(|mask| Codes::nulls(mask.rows)).collect();
        Self { slots, size: 1, origin: Origin::Pairs(1) }
    }

    pub(crate) fn by(keys: &Keys, rows: &Selection, stop: &Stop) -> Result<Self> {
        match keys {
            Keys::Coded(coded) if is_dense(coded.top + 1, rows) => Ok(Self {
                slots: coded.chunks.clone(),
                size: coded.top as usize + 1,
                origin: Origin::Column,
            }),
            Keys::Coded(coded) => hash::integers(rows, stop, |chunk, block, out| {
                coded.chunks[chunk].read(block, out);
            }),
            Keys::Text(chunks) => {
                let hasher = RandomState::default();
                let read = |chunk: usize, block: &Block<'_>, out: &mut [u64]| {
                    block.each(|at, offset| out[at] = hasher.hash_one(chunks[chunk].get(offset)));
                };
                hash::group(rows, stop, read, |a, b| text_at(chunks, a) == text_at(chunks, b))
            }
        }
    }

    /// Rows that share a slot both here and in `other`.
    pub(crate) fn and(&self, other: &Self, rows: &Selection, stop: &Stop) -> Result<Self> {
        if self.size == 1 {
            return Ok(other.clone());
        }
        let read = |chunk: usize, block: &Block<'_>, out: &mut [u64]| {
            let mut inner = [0; BLOCK];
            let pairs = self.slots[chunk]
                .read(block, out)
                .iter_mut()
                .zip(other.slots[chunk].read(block, &mut inner));
            pairs.for_each(|(outer, inner)| *outer = *outer * other.size as u64 + *inner);
        };
        let size = self.size as u64 * other.size as u64;
        if !is_dense(size, rows) {
            return hash::integers(rows, stop, read);
        }
        let slots = stop.map(rows.chunks(), |chunk| {
            let (mut slots, mut pairs) = (vec![0_u32; rows.masks()[chunk].rows], [0; BLOCK]);
            rows.blocks(chunk, &mut |block| {
                read(chunk, block, &mut pairs);
                block.each(|at, offset| slots[offset] = pairs[at] as u32);
            });
            Codes::new(&slots)
        })?;
        Ok(Self { slots, size: size as usize, origin: Origin::Pairs(other.size) })
    }

    pub(super) fn slot(&self, row: Row) -> usize {
        self.slots[row.chunk()].get(row.offset()) as usize
    }

    /// The first of `rows` in each slot.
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

    /// One row for each slot. `rows` are those that this was made for.
    pub(crate) fn leaders(&self, rows: &Selection, stop: &Stop) -> Result<Cow<'_, Selection>> {
        if let Origin::Leaders(leaders) = &self.origin {
            return Ok(Cow::Borrowed(leaders));
        }
        // A few slots have usually all been met in the first chunk.
        if self.size <= BLOCK && rows.chunks() > 1 {
            let first = |(chunk, mask): (usize, &Mask)| {
                if chunk == 0 { mask.clone() } else { Mask::none(mask.rows) }
            };
            let early = self.first_of_each(
                &Selection::new(rows.masks().iter().enumerate().map(first).collect()),
                stop,
            )?;
            if early.len() + usize::from(!self.slots.iter().any(|codes| codes.has_nulls))
                == self.size
            {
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
        match &self.origin {
            Origin::Column => 0,
            Origin::Pairs(_) => self.slots.iter().map(Codes::bytes).sum(),
            Origin::Leaders(leaders) => {
                leaders.bytes() + self.slots.iter().map(Codes::bytes).sum::<usize>()
            }
        }
    }
}
