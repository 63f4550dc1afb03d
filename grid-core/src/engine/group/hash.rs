//! Groups by keys that are too sparse to index an array: text, floats, large ids and pairs of keys.
//!
//! The *leader* of a row is the first row with the same key. Grouping has three steps:
//!
//! 1. Each chunk's rows are hashed, and ordered into partitions by the top bits of the hash. A
//!    partition is small enough for its hash table to fit the CPU's cache.
//! 2. Each partition is given to one thread, which finds the leader of each row in it. The threads
//!    share nothing.
//! 3. The leaders are numbered in the order of the table, and each row's slot is its leader's
//!    number. So the slots do not depend on the hash's random seed.
//!
//! Only hashes are compared. For integers the hash is a bijection, so that is exact. For text, each
//! row is compared with its leader afterwards, and a collision restarts the work with a new seed.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;
use rayon::prelude::*;

use super::grouping::{Grouping, Slots};
use super::ranks::Ranks;
use crate::contract::error::Result;
use crate::engine::selection::{Block, Mask, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::{Codes, Row, Texts, text_at};

/// About how many rows a partition should have, so that its hash table fits the CPU's cache.
const PARTITION_ROWS: usize = 16_384;
const MAX_PARTITIONS: usize = 1024;

/// Groups `rows` by an integer key. `read(chunk, block, out)` writes the key of each row of the
/// block to `out`.
pub(super) fn integers(
    rows: &Selection,
    stop: &Stop,
    read: impl Fn(usize, &Block<'_>, &mut [u64]) + Sync,
) -> Result<Grouping> {
    // Each step of the hash is reversible, so equal hashes mean equal keys.
    let mix = |key: u64| (key ^ key >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let seed = RandomState::default().hash_one(0);
    let hashes = |chunk: usize, block: &Block<'_>, out: &mut [u64]| {
        read(chunk, block, out);
        for key in &mut out[..block.len()] {
            *key = mix(mix(*key ^ seed)).rotate_left(24);
        }
    };
    let (partitioned, leaders) = find_leaders(rows, stop, hashes)?;
    assign_slots(partitioned, leaders, stop)
}

/// Groups `rows` by their text in the column `chunks`.
pub(super) fn text(chunks: &[Texts], rows: &Selection, stop: &Stop) -> Result<Grouping> {
    // Two different texts share a hash in about one of a million large tables. The loop then tries
    // again with another seed.
    loop {
        let hasher = RandomState::default();
        let (partitioned, leaders) = find_leaders(rows, stop, |chunk, block, out| {
            block.each(|at, offset| out[at] = hasher.hash_one(chunks[chunk].get(offset)));
        })?;
        let agree = stop.map(partitioned.len(), |chunk| {
            let followers = partitioned[chunk].with_leaders().filter(|(row, leader)| row != leader);
            // Locating all the texts before comparing any lets the CPU overlap the reads of distant
            // rows.
            let pairs: Vec<_> = followers
                .map(|(row, leader)| (text_at(chunks, row), text_at(chunks, leader)))
                .collect();
            pairs.iter().all(|(text, leader_text)| text == leader_text)
        })?;
        if !agree.contains(&false) {
            return assign_slots(partitioned, leaders, stop);
        }
    }
}

/// Finds each row's leader, which is the first row with the same hash. `read` writes the hashes of
/// a block's rows.
///
/// Returns each chunk's rows with their leaders, and the selection of all leaders.
fn find_leaders(
    rows: &Selection,
    stop: &Stop,
    read: impl Fn(usize, &Block<'_>, &mut [u64]) + Sync,
) -> Result<(Vec<PartitionedChunk>, Selection)> {
    let count = (rows.len() / PARTITION_ROWS).next_power_of_two().min(MAX_PARTITIONS);
    let mut partitioned =
        stop.map(rows.chunks(), |chunk| PartitionedChunk::new(rows, chunk, count, &read))?;
    let mut partitions: Vec<Vec<(&mut [u64], &[u16])>> =
        (0..count).map(|_| Vec::with_capacity(partitioned.len())).collect();
    for PartitionedChunk { entries, offsets, starts, .. } in &mut partitioned {
        let mut rest = entries.as_mut_slice();
        for (partition, ends) in partitions.iter_mut().zip(starts.windows(2)) {
            let part = rest.split_off_mut(..ends[1] - ends[0]).unwrap_or_default();
            partition.push((part, &offsets[ends[0]..ends[1]]));
        }
    }
    partitions.into_par_iter().try_for_each_init(LeaderTable::default, |table, parts| {
        table.clear(parts.iter().map(|(entries, _)| entries.len()).sum());
        for (chunk, (entries, offsets)) in parts.into_iter().enumerate() {
            stop.check()?;
            for (entry, &offset) in entries.iter_mut().zip(offsets) {
                *entry = table.first(*entry, Row::new(chunk, offset.into())).index() as u64;
            }
        }
        stop.check()
    })?;
    let leaders = stop.map(partitioned.len(), |chunk| {
        let mut mask = Mask::none(rows.masks()[chunk].rows);
        partitioned[chunk]
            .with_leaders()
            .for_each(|(row, leader)| mask.insert_if(row.offset(), row == leader));
        mask
    })?;
    Ok((partitioned, Selection::new(leaders)))
}

/// Builds the grouping in which a row's slot is 1 plus the rank of its leader. Each chunk's
/// partitions are freed as soon as its slots are made.
fn assign_slots(
    partitioned: Vec<PartitionedChunk>,
    leaders: Selection,
    stop: &Stop,
) -> Result<Grouping> {
    let ranks = Ranks::new(leaders);
    let slots = partitioned.into_par_iter().map(|mut chunk_rows| {
        stop.check()?;
        ranks.replace(&mut chunk_rows.entries);
        let mut slots = vec![0; ranks.members.masks()[chunk_rows.chunk].rows];
        for (offset, rank) in chunk_rows.offsets.into_iter().zip(chunk_rows.entries) {
            slots[usize::from(offset)] = rank as u32 + 1;
        }
        Ok(Codes::new(&slots))
    });
    let slots = slots.collect::<Result<_>>()?;
    Ok(Grouping { size: ranks.members.len() + 1, slots: Slots::Numbered(slots, ranks.members) })
}

/// A hash table, with linear probing, from each hash in one partition to the first row that has
/// that hash.
#[derive(Default)]
struct LeaderTable {
    /// The table's buckets. Their number is a power of two, and at most half are in use. An empty
    /// bucket has [`Row::NONE`].
    buckets: Vec<(u64, Row)>,
    used: usize,
}

impl LeaderTable {
    fn clear(&mut self, rows: usize) {
        self.buckets.clear();
        self.buckets.resize(2 * rows.clamp(8, PARTITION_ROWS).next_power_of_two(), (0, Row::NONE));
        self.used = 0;
    }

    /// Returns the first row that was given with `hash`. If the hash is new, records and returns
    /// `row`. Rows must be given in ascending order.
    #[inline]
    #[expect(clippy::needless_bitwise_bool, reason = "it spares a branch")]
    fn first(&mut self, hash: u64, row: Row) -> Row {
        if 2 * self.used >= self.buckets.len() {
            self.grow();
        }
        let last = self.buckets.len() - 1;
        let mut at = hash as usize & last;
        // A new key and a known key take the same path, since the CPU could not predict a branch
        // between them.
        while (self.buckets[at].0 != hash) & (self.buckets[at].1 != Row::NONE) {
            at = (at + 1) & last;
        }
        let known = self.buckets[at].1;
        self.used += usize::from(known == Row::NONE);
        self.buckets[at] = (hash, known.min(row));
        known.min(row)
    }

    #[cold]
    fn grow(&mut self) {
        let larger = Self { buckets: vec![(0, Row::NONE); 2 * self.buckets.len()], used: 0 };
        for (hash, row) in std::mem::replace(self, larger).buckets {
            if row != Row::NONE {
                self.first(hash, row);
            }
        }
    }
}

/// The selected rows of one chunk, ordered by partition and then by offset.
struct PartitionedChunk {
    chunk: usize,
    /// The hash of each row, until [`find_leaders`] replaces it with the index of the row's leader.
    entries: Vec<u64>,
    /// The offset of each row in the chunk.
    offsets: Vec<u16>,
    /// The position in `entries` where each partition starts, and where the last one ends.
    starts: Vec<usize>,
}

impl PartitionedChunk {
    fn new(
        rows: &Selection,
        chunk: usize,
        partitions: usize,
        read: impl Fn(usize, &Block<'_>, &mut [u64]),
    ) -> Self {
        // Partition by the top bits, since the hash table uses the lowest bits.
        let partition = |hash: u64| (hash >> 54) as usize & (partitions - 1);
        let count = rows.len_in(chunk);
        let (mut hashes, mut starts, mut done) = (vec![0; count], vec![0; partitions + 1], 0);
        rows.blocks(chunk, &mut |block| {
            read(chunk, block, &mut hashes[done..]);
            done += block.len();
        });
        for &hash in &hashes {
            starts[partition(hash) + 1] += 1;
        }
        for partition in 0..partitions {
            starts[partition + 1] += starts[partition];
        }
        let (mut entries, mut offsets) = (vec![0; count], vec![0; count]);
        let (mut next, mut rest) = (starts.clone(), hashes.as_slice());
        rows.blocks(chunk, &mut |block| {
            let hashes = rest.split_off(..block.len()).unwrap_or_default();
            block.each(|at, offset| {
                let place = &mut next[partition(hashes[at])];
                (entries[*place], offsets[*place]) = (hashes[at], offset as u16);
                *place += 1;
            });
        });
        Self { chunk, entries, offsets, starts }
    }

    /// Returns each row with its leader. Call it only after [`find_leaders`].
    fn with_leaders(&self) -> impl Iterator<Item = (Row, Row)> {
        let rows = self.offsets.iter().map(|&offset| Row::new(self.chunk, offset.into()));
        rows.zip(self.entries.iter().map(|&leader| Row::nth(leader as usize)))
    }
}
