//! Folds rows into one accumulator for each slot.
//!
//! The chunks are cut into stripes, each with accumulators of its own. The cut depends on the data
//! alone and stripes are merged in order, so no result depends on how many threads there are.

use std::ops::Range;

use super::Grouping;
use crate::engine::selection::{BLOCK, Block, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::CHUNK_ROWS;
use crate::error::Result;

const MOST_STRIPES: usize = 32;

type Merge<'a, S> = Box<dyn Fn(&mut [S], &[S]) + Send + Sync + 'a>;

/// The accumulators of each stripe, after the first slot that it covers.
pub(super) struct Partials<'a, S> {
    stripes: Vec<(usize, Vec<S>)>,
    size: usize,
    merge: Merge<'a, S>,
}

impl<S: Copy + Default> Partials<'_, S> {
    /// The final accumulators of the `chunk`th run of [`CHUNK_ROWS`] slots.
    pub(super) fn merged(&self, chunk: usize) -> Vec<S> {
        let slots = chunk * CHUNK_ROWS..self.size.min((chunk + 1) * CHUNK_ROWS);
        let mut merged = vec![S::default(); slots.len()];
        for (first, states) in &self.stripes {
            let shared = slots.start.max(*first)..slots.end.min(first + states.len());
            if !shared.is_empty() {
                (self.merge)(
                    &mut merged[shared.start - slots.start..],
                    &states[shared.start - first..shared.end - first],
                );
            }
        }
        merged
    }
}

impl Grouping {
    /// Calls `add` with a stripe's accumulators, the index there of each row of a block, and the
    /// block's chunk and rows. `merge` adds a later stripe's accumulator to an earlier one's.
    pub(super) fn reduce<'a, S: Copy + Default + Send>(
        &self,
        rows: &Selection,
        stop: &Stop,
        merge: impl Fn(&mut S, S) + Send + Sync + 'a,
        add: impl Fn(&mut [S], &[u64], usize, &Block<'_>) + Sync,
    ) -> Result<Partials<'a, S>> {
        let stripes = self.stripes(rows);
        let stripes = stop.try_map(stripes.len(), |stripe| {
            let (chunks, slots) = &stripes[stripe];
            let (mut states, mut buffer) = (vec![S::default(); slots.len()], [0; BLOCK]);
            for chunk in chunks.clone() {
                stop.check()?;
                rows.blocks(chunk, &mut |block| {
                    let indexes = self.slots[chunk].read(block, &mut buffer);
                    if slots.start > 0 {
                        for index in indexes.iter_mut() {
                            *index -= slots.start as u64;
                        }
                    }
                    add(&mut states, indexes, chunk, block);
                });
            }
            Ok((slots.start, states))
        })?;
        let merge = move |into: &mut [S], from: &[S]| {
            into.iter_mut().zip(from).for_each(|(into, &from)| merge(into, from));
        };
        Ok(Partials { stripes, size: self.size, merge: Box::new(merge) })
    }

    /// The chunks and the slots of each stripe: as many stripes as are cheap to merge, but at least two.
    fn stripes(&self, rows: &Selection) -> Vec<(Range<usize>, Range<usize>)> {
        let cut = |count: usize| -> Vec<(Range<usize>, Range<usize>)> {
            let stripes = (0..count).filter_map(|stripe| {
                let chunks = stripe * rows.chunks() / count..(stripe + 1) * rows.chunks() / count;
                let spans = chunks
                    .clone()
                    .filter(|&chunk| rows.len_in(chunk) > 0)
                    .map(|chunk| self.slots[chunk].span());
                let slots = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))?;
                Some((chunks, slots.start as usize..slots.end as usize))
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
    pub(super) fn count(&self, rows: &Selection, stop: &Stop) -> Result<Partials<'static, u32>> {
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
