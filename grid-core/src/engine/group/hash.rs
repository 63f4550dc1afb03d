//! Groups keys that are too sparse to index by: text, floats, wide ids and their pairs.
//!
//! Rows are first split by hash into partitions whose tables fit the cache, so that threads
//! share nothing. Slots are numbered in the order of their first rows, whatever the hash.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::grouping::{Grouping, Origin};
use crate::engine::selection::{BLOCK, Block, Mask, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::{Codes, Row};
use crate::error::Result;

const PARTITION_ROWS: usize = 16_384;
const MOST_PARTITIONS: usize = 1024;

/// Groups by the integers that `read` writes for a block of a chunk.
pub(super) fn integers(
    rows: &Selection,
    stop: &Stop,
    read: impl Fn(usize, &Block<'_>, &mut [u64]) + Sync,
) -> Result<Grouping> {
    // Each step can be undone, so equal hashes mean equal keys.
    let mix = |key: u64| (key ^ key >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let hashes = |chunk: usize, block: &Block<'_>, out: &mut [u64]| {
        read(chunk, block, out);
        for key in &mut out[..block.len()] {
            *key = mix(mix(*key)).rotate_left(16);
        }
    };
    group(rows, stop, hashes, |_, _| true)
}

/// Groups by the hashes that `read` writes. Rows with one hash are together only if `same`.
pub(super) fn group(
    rows: &Selection,
    stop: &Stop,
    read: impl Fn(usize, &Block<'_>, &mut [u64]) + Sync,
    same: impl Fn(Row, Row) -> bool + Sync,
) -> Result<Grouping> {
    let partitions = (rows.len() / PARTITION_ROWS).next_power_of_two().min(MOST_PARTITIONS);
    let split = stop.map(rows.chunks(), |chunk| Split::new(rows, chunk, partitions, &read))?;
    // For each partition, the first row with the key of each of its rows, and where each chunk's begin.
    let found = stop.map(partitions, |partition| {
        let count = split.iter().map(|split| split.partition(partition).len()).sum();
        let mut table: HashTable<(u64, Row)> =
            HashTable::with_capacity(usize::min(count, 2 * PARTITION_ROWS));
        let (mut leaders, mut starts) =
            (Vec::with_capacity(count), Vec::with_capacity(split.len()));
        for (chunk, split) in split.iter().enumerate() {
            starts.push(leaders.len());
            for at in split.partition(partition) {
                let (hash, row) = (split.hashes[at], Row::new(chunk, split.offsets[at].into()));
                leaders.push(
                    match table.entry(
                        hash,
                        |known| known.0 == hash && same(known.1, row),
                        |known| known.0,
                    ) {
                        Entry::Occupied(known) => known.get().1,
                        Entry::Vacant(place) => place.insert((hash, row)).get().1,
                    },
                );
            }
        }
        (leaders, starts)
    })?;
    let each_row = |chunk: usize, visit: &mut dyn FnMut(&[u16], &[Row])| {
        for (partition, (leaders, starts)) in found.iter().enumerate() {
            visit(
                &split[chunk].offsets[split[chunk].partition(partition)],
                &leaders[starts[chunk]..],
            );
        }
    };
    let leaders = Selection::new(stop.map(rows.chunks(), |chunk| {
        let mut mask = Mask::none(rows.masks()[chunk].rows);
        each_row(chunk, &mut |offsets, leaders| {
            for (&offset, &leader) in offsets.iter().zip(leaders) {
                let offset = usize::from(offset);
                mask.words[offset / 64] |=
                    u64::from(leader == Row::new(chunk, offset)) << (offset % 64);
            }
        });
        mask
    })?);
    let ranks = Ranks::new(&leaders);
    let slots = stop.map(rows.chunks(), |chunk| {
        let mut slots = vec![0; rows.masks()[chunk].rows];
        each_row(chunk, &mut |offsets, leaders| {
            for (&offset, &leader) in offsets.iter().zip(leaders) {
                slots[usize::from(offset)] = ranks.get(leader) + 1;
            }
        });
        Codes::new(&slots)
    })?;
    Ok(Grouping { slots, size: leaders.len() + 1, origin: Origin::Leaders(leaders) })
}

/// The rows of one chunk, ordered by partition and within that by offset.
struct Split {
    hashes: Vec<u64>,
    offsets: Vec<u16>,
    starts: Vec<usize>,
}

impl Split {
    fn new(
        rows: &Selection,
        chunk: usize,
        partitions: usize,
        read: impl Fn(usize, &Block<'_>, &mut [u64]),
    ) -> Self {
        // The table takes the lowest bits and the highest seven.
        let partition = |hash: u64| (hash >> 40) as usize & (partitions - 1);
        let count = rows.len_in(chunk);
        let (mut unsorted, mut starts) = (Vec::with_capacity(count), vec![0; partitions + 1]);
        let mut hashes = [0; BLOCK];
        rows.blocks(chunk, &mut |block| {
            read(chunk, block, &mut hashes);
            block.each(|at, offset| {
                starts[partition(hashes[at]) + 1] += 1;
                unsorted.push((hashes[at], offset as u16));
            });
        });
        for partition in 0..partitions {
            starts[partition + 1] += starts[partition];
        }
        let mut next = starts.clone();
        let mut split = Self { hashes: vec![0; count], offsets: vec![0; count], starts };
        for (hash, offset) in unsorted {
            let at = &mut next[partition(hash)];
            (split.hashes[*at], split.offsets[*at]) = (hash, offset);
            *at += 1;
        }
        split
    }

    fn partition(&self, partition: usize) -> std::ops::Range<usize> {
        self.starts[partition]..self.starts[partition + 1]
    }
}

/// Each word of a selection, with how many rows are chosen before it.
struct Ranks(Vec<Vec<(u64, u32)>>);

impl Ranks {
    fn new(rows: &Selection) -> Self {
        let mut before = 0;
        let mut count = |&word: &u64| {
            before += word.count_ones();
            (word, before - word.count_ones())
        };
        Self(rows.masks().iter().map(|mask| mask.words.iter().map(&mut count).collect()).collect())
    }

    #[inline]
    fn get(&self, row: Row) -> u32 {
        let (word, before) = self.0[row.chunk()][row.offset() / 64];
        before + (word & ((1 << (row.offset() % 64)) - 1)).count_ones()
    }
}
