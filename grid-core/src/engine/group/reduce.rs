//! Folds rows into one accumulator for each slot.
//!
//! The chunks are cut into stripes, each with accumulators of its own. The cut depends on the data
//! alone and stripes are merged in order, so no result depends on how many threads there are.
//!
//! Where many slots lie in about the order of their rows, each run of slots is instead folded on
//! its own, from the few chunks that have it. Its accumulators then never leave the cache.

use std::ops::Range;

use super::Grouping;

use crate::contract::error::Result;
use crate::engine::selection::{BLOCK, Block, Mask, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::CHUNK_ROWS;

const MOST_STRIPES: usize = 32;
/// The accumulators of this many slots about fit the cache.
pub(super) const FEW_SLOTS: usize = 8 * CHUNK_ROWS;
/// With up to this many slots, a row would often wait for the one before to update the same
/// accumulator. Each slot then has [`COPIES`] accumulators, which rows use in turn.
const CROWDED: usize = 64;
const COPIES: usize = 8;

/// Gives the final accumulators of a range of slots.
pub(super) struct Partials<'a, S> {
    size: usize,
    finish: Box<dyn Fn(Range<usize>) -> Vec<S> + Sync + 'a>,
}

impl<S> Partials<'_, S> {
    /// The final accumulators of the `chunk`th run of [`CHUNK_ROWS`] slots.
    pub(super) fn merged(&self, chunk: usize) -> Vec<S> {
        (self.finish)(chunk * CHUNK_ROWS..self.size.min((chunk + 1) * CHUNK_ROWS))
    }
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// Turns slots into places among accumulators that begin at `first`, with `1 << shift` for each.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
fn place(slots: &mut [u64], first: u64, shift: u32) {
    for (at, slot) in slots.iter_mut().enumerate() {
        *slot = (*slot - first) << shift | at as u64 & ((1 << shift) - 1);
    }
}

impl Grouping {
    /// Calls `add` with some accumulators, the index there of each row of a block, and the
    /// block's chunk and rows. `merge` adds one accumulator to another, whichever has the earlier rows.
    pub(super) fn reduce<'a, S: Copy + Default + Send + Sync + 'a>(
        &'a self,
        rows: &'a Selection,
        stop: &Stop,
        merge: impl Fn(&mut S, S) + Sync + 'a,
        add: impl Fn(&mut [S], &[u64], usize, &Block<'_>) + Sync + 'a,
    ) -> Result<Partials<'a, S>> {
        let copies = if self.size <= CROWDED { COPIES } else { 1 };
        let fold = move |states: &mut [S], first: usize, chunk: usize, mask: &Mask| {
            let mut buffer = [0; BLOCK];
            mask.blocks(&mut |block| {
                let indexes = self.read(chunk, block, &mut buffer);
                if first > 0 || copies > 1 {
                    place(indexes, first as u64, copies.ilog2());
                }
                add(states, indexes, chunk, block);
            });
        };
        let occupied =
            move |chunks: Range<usize>| chunks.filter(move |&chunk| rows.len_in(chunk) > 0);
        if self.size > FEW_SLOTS && self.follows_rows(rows) {
            let finish = move |slots: Range<usize>| {
                let mut states = vec![S::default(); slots.len()];
                for chunk in occupied(0..rows.chunks())
                    .filter(|&chunk| !overlap(&slots, &self.span(chunk)).is_empty())
                {
                    let mask = self.among(chunk, &slots, &rows.masks()[chunk]);
                    fold(&mut states, slots.start, chunk, &mask);
                }
                states
            };
            return Ok(Partials { size: self.size, finish: Box::new(finish) });
        }
        let stripes = self.stripes(rows);
        let folded = stop.try_map(stripes.len(), |stripe| {
            let (chunks, slots) = &stripes[stripe];
            let mut states = vec![S::default(); slots.len() * copies];
            for chunk in occupied(chunks.clone()) {
                stop.check()?;
                fold(&mut states, slots.start, chunk, &rows.masks()[chunk]);
            }
            Ok(states)
        })?;
        let finish = move |slots: Range<usize>| {
            let mut merged = vec![S::default(); slots.len()];
            for ((_, own), states) in stripes.iter().zip(&folded) {
                let shared = overlap(&slots, own);
                for copy in 0..copies {
                    for slot in shared.clone() {
                        merge(
                            &mut merged[slot - slots.start],
                            states[(slot - own.start) * copies + copy],
                        );
                    }
                }
            }
            merged
        };
        Ok(Partials { size: self.size, finish: Box::new(finish) })
    }

    /// Whether the slots lie in about the order of `rows`.
    pub(super) fn follows_rows(&self, rows: &Selection) -> bool {
        let occupied = (0..rows.chunks()).filter(|&chunk| rows.len_in(chunk) > 0);
        occupied.map(|chunk| self.span(chunk).len()).sum::<usize>() <= 2 * self.size
    }

    /// The chunks and the slots of each stripe: as many stripes as are cheap to merge, but at least two.
    fn stripes(&self, rows: &Selection) -> Vec<(Range<usize>, Range<usize>)> {
        let cut = |count: usize| -> Vec<(Range<usize>, Range<usize>)> {
            let stripes = (0..count).filter_map(|stripe| {
                let chunks = stripe * rows.chunks() / count..(stripe + 1) * rows.chunks() / count;
                let spans = chunks
                    .clone()
                    .filter(|&chunk| rows.len_in(chunk) > 0)
                    .map(|chunk| self.span(chunk));
                let slots = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))?;
                Some((chunks, slots))
            });
            stripes.collect()
        };
        let affordable = (rows.len() / 8).max(self.size + self.size / 4);
        let mut cuts =
            std::iter::successors(Some(MOST_STRIPES), |&count| (count > 4).then_some(count / 2))
                .map(cut);
        cuts.find(|stripes| {
            stripes.iter().map(|(_, slots)| slots.len()).sum::<usize>() <= affordable
        })
        .unwrap_or_else(|| cut(2))
    }

    /// How many of `rows` are in each slot.
    pub(super) fn count<'a>(
        &'a self,
        rows: &'a Selection,
        stop: &Stop,
    ) -> Result<Partials<'a, u32>> {
        self.reduce(
            rows,
            stop,
            |count, more| *count += more,
            |counts, slots, _, _| {
                for &slot in slots {
                    counts[slot as usize] += 1;
                }
            },
        )
    }
}
