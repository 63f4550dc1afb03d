//! Groups keys that are too sparse to index by: text, floats, wide ids and their pairs.
//!
//! Rows are first split by hash into partitions whose tables fit the cache, so that threads
//! share nothing. Slots are numbered in the order of their first rows, whatever the hash.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;
use rayon::prelude::*;

use super::grouping::{Grouping, Slots};
use super::ranks::Ranks;
use crate::contract::error::Result;
use crate::engine::selection::{Block, Mask, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::{Codes, Row, Texts, text_at};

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
    let seed = RandomState::default().hash_one(0);
    let hashes = |chunk: usize, block: &Block<'_>, out: &mut [u64]| {
        read(chunk, block, out);
        for key in &mut out[..block.len()] {
            *key = mix(mix(*key ^ seed)).rotate_left(24);
        }
    };
    let (splits, leaders) = lead(rows, stop, hashes)?;
    number(splits, leaders, stop)
}

pub(super) fn text(chunks: &[Texts], rows: &Selection, stop: &Stop) -> Result<Grouping> {
    // Two texts share a hash about once in a million large tables. Another seed then parts them.
    loop {
        let hasher = RandomState::default();
        let (splits, leaders) = lead(rows, stop, |chunk, block, out| {
            block.each(|at, offset| out[at] = hasher.hash_one(chunks[chunk].get(offset)));
        })?;
        let agree = stop.map(splits.len(), |chunk| {
            let followers = splits[chunk].led().filter(|(row, leader)| row != leader);
            // With the places known first, the reads of far rows overlap.
            let pairs: Vec<_> = followers
                .map(|(row, leader)| (text_at(chunks, row), text_at(chunks, leader)))
                .collect();
            pairs.iter().all(|(own, leading)| own == leading)
        })?;
        if !agree.contains(&false) {
            return number(splits, leaders, stop);
        }
    }
}

/// Finds for each row its leader, the first with the same hash. Also gives all the leaders.
fn lead(
    rows: &Selection,
    stop: &Stop,
    read: impl Fn(usize, &Block<'_>, &mut [u64]) + Sync,
) -> Result<(Vec<Split>, Selection)> {
    let count = (rows.len() / PARTITION_ROWS).next_power_of_two().min(MOST_PARTITIONS);
    let mut splits = stop.map(rows.chunks(), |chunk| Split::new(rows, chunk, count, &read))?;
    let mut partitions: Vec<Vec<(&mut [u64], &[u16])>> =
        (0..count).map(|_| Vec::with_capacity(splits.len())).collect();
    for Split { entries, offsets, starts, .. } in &mut splits {
        let mut rest = entries.as_mut_slice();
        for (partition, ends) in partitions.iter_mut().zip(starts.windows(2)) {
            let own = rest.split_off_mut(..ends[1] - ends[0]).unwrap_or_default();
            partition.push((own, &offsets[ends[0]..ends[1]]));
        }
    }
    partitions.into_par_iter().try_for_each_init(Leaders::default, |table, parts| {
        table.clear(parts.iter().map(|(entries, _)| entries.len()).sum());
        for (chunk, (entries, offsets)) in parts.into_iter().enumerate() {
            stop.check()?;
            for (entry, &offset) in entries.iter_mut().zip(offsets) {
                *entry = table.first(*entry, Row::new(chunk, offset.into())).index() as u64;
            }
        }
        stop.check()
    })?;
    let leaders = stop.map(splits.len(), |chunk| {
        let mut mask = Mask::none(rows.masks()[chunk].rows);
        splits[chunk].led().for_each(|(row, leader)| mask.insert_if(row.offset(), row == leader));
        mask
    })?;
    Ok((splits, Selection::new(leaders)))
}

/// Gives each row the rank of its leader. A split is freed as soon as its slots are made.
fn number(splits: Vec<Split>, leaders: Selection, stop: &Stop) -> Result<Grouping> {
    let ranks = Ranks::new(leaders);
    let slots = splits.into_par_iter().map(|mut split| {
        stop.check()?;
        ranks.replace(&mut split.entries);
        let mut slots = vec![0; ranks.members.masks()[split.chunk].rows];
        for (offset, rank) in split.offsets.into_iter().zip(split.entries) {
            slots[usize::from(offset)] = rank as u32 + 1;
        }
        Ok(Codes::new(&slots))
    });
    let slots = slots.collect::<Result<_>>()?;
    Ok(Grouping { size: ranks.members.len() + 1, slots: Slots::Numbered(slots, ranks.members) })
}

/// The first row with each hash in one partition, by open addressing.
#[derive(Default)]
struct Leaders {
    /// A power of two of them, at most half in use.
    places: Vec<(u64, Row)>,
    used: usize,
}

impl Leaders {
    fn clear(&mut self, rows: usize) {
        self.places.clear();
        self.places.resize(2 * rows.clamp(8, PARTITION_ROWS).next_power_of_two(), (0, Row::NONE));
        self.used = 0;
    }

    /// The first row that came with `hash`, which may be `row`.
    #[inline]
    #[expect(clippy::needless_bitwise_bool, reason = "it spares a branch")]
    fn first(&mut self, hash: u64, row: Row) -> Row {
        if 2 * self.used >= self.places.len() {
            self.grow();
        }
        let last = self.places.len() - 1;
        let mut at = hash as usize & last;
        // A new key and a known one take the same path, since no branch could predict them.
        while (self.places[at].0 != hash) & (self.places[at].1 != Row::NONE) {
            at = (at + 1) & last;
        }
        let known = self.places[at].1;
        self.used += usize::from(known == Row::NONE);
        self.places[at] = (hash, known.min(row));
        known.min(row)
    }

    #[cold]
    fn grow(&mut self) {
        let larger = Self { places: vec![(0, Row::NONE); 2 * self.places.len()], used: 0 };
        for (hash, row) in std::mem::replace(self, larger).places {
            if row != Row::NONE {
                self.first(hash, row);
            }
        }
    }
}

/// The rows of one chunk, ordered by partition and within that by offset.
struct Split {
    chunk: usize,
    /// Each row's hash, and later its leader.
    entries: Vec<u64>,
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
        // The table takes the lowest bits.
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

    /// Each row with its leader, once those are found.
    fn led(&self) -> impl Iterator<Item = (Row, Row)> {
        let rows = self.offsets.iter().map(|&offset| Row::new(self.chunk, offset.into()));
        rows.zip(self.entries.iter().map(|&leader| Row::nth(leader as usize)))
    }
}
