//! Folds rows into one accumulator for each slot, in parallel.
//!
//! The chunks are divided into *stripes*, which are runs of consecutive chunks. Each stripe is
//! folded into its own array of accumulators, and the arrays are then merged in order. The division
//! depends on the data alone, so no result, not even a sum of floats, depends on the number of
//! threads.
//!
//! There is a second strategy for many slots that ascend roughly with the rows, as when a log is
//! grouped by its time. Each run of slots is then folded separately, from the few chunks that
//! contain it, so its accumulators never leave the CPU's cache.

use std::ops::Range;

use super::Grouping;

use crate::contract::error::Result;
use crate::engine::selection::{BLOCK, Block, Mask, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::CHUNK_ROWS;

const MAX_STRIPES: usize = 32;
/// About the largest number of slots whose accumulators fit the CPU's cache.
pub(super) const FEW_SLOTS: usize = 8 * CHUNK_ROWS;
/// The largest number of slots at which each slot gets [`COPIES`] accumulators, which consecutive
/// rows use in rotation. With so few slots and one accumulator each, a row would often stall until
/// the previous row had updated the same accumulator.
const CONTENDED_SLOTS: usize = 64;
const COPIES: usize = 8;

/// The result of [`Grouping::reduce`]. It produces the final accumulators on demand, one run of
/// slots at a time, so that the runs can be finished in parallel.
pub(super) struct Partials<'a, S> {
    size: usize,
    finish: Box<dyn Fn(Range<usize>) -> Vec<S> + Sync + 'a>,
}

impl<S> Partials<'_, S> {
    /// Returns the final accumulators of the run of [`CHUNK_ROWS`] slots that is numbered `chunk`.
    pub(super) fn merged(&self, chunk: usize) -> Vec<S> {
        (self.finish)(chunk * CHUNK_ROWS..self.size.min((chunk + 1) * CHUNK_ROWS))
    }
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// Replaces each of `slots` with an index into an array of accumulators. The array begins at the
/// slot `first`, and has `1 << shift` copies for each slot.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
fn to_indexes(slots: &mut [u64], first: u64, shift: u32) {
    for (at, slot) in slots.iter_mut().enumerate() {
        *slot = (*slot - first) << shift | at as u64 & ((1 << shift) - 1);
    }
}

impl Grouping {
    /// Folds `rows` into one accumulator of type `S` for each slot.
    ///
    /// `add(accumulators, indexes, chunk, block)` must add each row of the block to the accumulator
    /// at that row's entry in `indexes`. `merge` adds one accumulator to another, and must not
    /// assume which of the two has the earlier rows.
    pub(super) fn reduce<'a, S: Copy + Default + Send + Sync + 'a>(
        &'a self,
        rows: &'a Selection,
        stop: &Stop,
        merge: impl Fn(&mut S, S) + Sync + 'a,
        add: impl Fn(&mut [S], &[u64], usize, &Block<'_>) + Sync + 'a,
    ) -> Result<Partials<'a, S>> {
        let copies = if self.size <= CONTENDED_SLOTS { COPIES } else { 1 };
        let fold = move |states: &mut [S], first: usize, chunk: usize, mask: &Mask| {
            let mut buffer = [0; BLOCK];
            mask.blocks(&mut |block| {
                let indexes = self.read(chunk, block, &mut buffer);
                if first > 0 || copies > 1 {
                    to_indexes(indexes, first as u64, copies.ilog2());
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
                    let mask = self.rows_in_slots(chunk, &slots, &rows.masks()[chunk]);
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
            for ((_, stripe_slots), states) in stripes.iter().zip(&folded) {
                let shared = overlap(&slots, stripe_slots);
                for copy in 0..copies {
                    for slot in shared.clone() {
                        merge(
                            &mut merged[slot - slots.start],
                            states[(slot - stripe_slots.start) * copies + copy],
                        );
                    }
                }
            }
            merged
        };
        Ok(Partials { size: self.size, finish: Box::new(finish) })
    }

    /// Returns whether the slots ascend or descend roughly with `rows`, so that the ranges of slots
    /// in different chunks overlap little.
    pub(super) fn follows_rows(&self, rows: &Selection) -> bool {
        let occupied = (0..rows.chunks()).filter(|&chunk| rows.len_in(chunk) > 0);
        occupied.map(|chunk| self.span(chunk).len()).sum::<usize>() <= 2 * self.size
    }

    /// Divides the chunks into stripes, and returns the range of chunks and the range of slots of
    /// each. It makes as many stripes as are cheap to merge, but cuts the chunks at least in two.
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
            std::iter::successors(Some(MAX_STRIPES), |&count| (count > 4).then_some(count / 2))
                .map(cut);
        cuts.find(|stripes| {
            stripes.iter().map(|(_, slots)| slots.len()).sum::<usize>() <= affordable
        })
        .unwrap_or_else(|| cut(2))
    }

    /// Counts how many of `rows` are in each slot.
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
