//! Sets of a table's rows, stored as one bitmap for each chunk.

use std::ops::Range;

use super::store::Row;

/// The most rows that a kernel processes at once, so that its scratch arrays stay in the L1 cache.
pub(crate) const BLOCK: usize = 1024;

/// A batch of ascending rows of one chunk: either a contiguous run, or a list of offsets.
#[derive(Clone)]
pub(crate) enum Block<'a> {
    Run(Range<usize>),
    Picks(&'a [u16]),
}

impl Block<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Run(run) => run.len(),
            Self::Picks(picks) => picks.len(),
        }
    }

    /// Calls `visit` with each row's index in the block and its offset in the chunk.
    #[inline]
    pub(crate) fn each(&self, mut visit: impl FnMut(usize, usize)) {
        match self {
            Self::Run(run) => run.clone().enumerate().for_each(|(at, offset)| visit(at, offset)),
            Self::Picks(picks) => {
                picks.iter().enumerate().for_each(|(at, &offset)| visit(at, offset.into()));
            }
        }
    }
}

/// Returns the positions of the bits that are set in `word`, lowest first.
#[inline]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (word != 0).then_some(word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        place
    })
}

/// A bitmap of the selected rows of one chunk. The bits past the chunk's last row are zero.
#[derive(Clone)]
pub(crate) struct Mask {
    pub(crate) words: Vec<u64>,
    /// The number of rows in the chunk, selected or not.
    pub(crate) rows: usize,
}

impl Mask {
    pub(crate) fn none(rows: usize) -> Self {
        Self { words: vec![0; rows.div_ceil(64)], rows }
    }

    pub(crate) fn all(rows: usize) -> Self {
        let mut all = Self { words: vec![u64::MAX; rows.div_ceil(64)], rows };
        all.keep_before(rows);
        all
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    pub(crate) fn insert(&mut self, offset: usize) {
        self.insert_if(offset, true);
    }

    #[inline]
    pub(crate) fn insert_if(&mut self, offset: usize, chosen: bool) {
        self.words[offset / 64] |= u64::from(chosen) << (offset % 64);
    }

    pub(crate) fn set(&mut self, offset: usize, chosen: bool) {
        self.words[offset / 64] &= !(1 << (offset % 64));
        self.insert_if(offset, chosen);
    }

    pub(crate) fn keep_before(&mut self, offset: usize) {
        if let Some((edge, rest)) = self.words[offset / 64..].split_first_mut() {
            *edge &= (1 << (offset % 64)) - 1;
            rest.fill(0);
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word |= other);
    }

    pub(crate) fn remove(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= !other);
    }

    pub(crate) fn without(&self, other: &Self) -> Self {
        let mut rest = self.clone();
        rest.remove(other);
        rest
    }

    /// Calls `visit` with the selected rows, at most [`BLOCK`] at a time. Long contiguous stretches
    /// are passed as runs.
    pub(crate) fn blocks(&self, visit: &mut dyn FnMut(&Block<'_>)) {
        let (mut picks, mut at) = ([0; BLOCK], 0);
        while at < self.words.len() {
            let full = self.words[at..]
                .iter()
                .take(BLOCK / 64)
                .take_while(|&&word| word == u64::MAX)
                .count();
            if full >= 4 {
                visit(&Block::Run(at * 64..(at + full) * 64));
                at += full;
            } else {
                let (filled, taken) = pick(&self.words[at..], at * 64, &mut picks);
                visit(&Block::Picks(&picks[..filled]));
                at += taken;
            }
        }
    }

    /// Returns the selected rows that also pass `test`. It is called with the first offset and the
    /// bits of each word that has selected rows, and returns the bits to keep.
    #[inline]
    pub(crate) fn keep(&self, mut test: impl FnMut(usize, u64) -> u64) -> Self {
        let words = self.words.iter().enumerate();
        let words = words.map(|(at, &word)| if word == 0 { 0 } else { word & test(at * 64, word) });
        Self { words: words.collect(), rows: self.rows }
    }
}

#[multiversion::multiversion(targets("x86_64+popcnt"))]
fn count(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// A set of a table's rows, such as those that pass a filter.
#[derive(Clone)]
pub(crate) struct Selection {
    masks: Vec<Mask>,
    /// For each chunk, the number of selected rows before it. One more entry at the end has the
    /// total.
    starts: Vec<usize>,
}

impl Selection {
    pub(crate) fn new(masks: Vec<Mask>) -> Self {
        let mut starts = vec![0];
        starts.extend(masks.iter().scan(0, |sum, mask| {
            *sum += count(&mask.words);
            Some(*sum)
        }));
        Self { masks, starts }
    }

    pub(crate) fn all(chunk_rows: impl Iterator<Item = usize>) -> Self {
        Self::new(chunk_rows.map(Mask::all).collect())
    }

    pub(crate) fn masks(&self) -> &[Mask] {
        &self.masks
    }

    pub(crate) fn chunks(&self) -> usize {
        self.masks.len()
    }

    pub(crate) fn len(&self) -> usize {
        self.start(self.chunks())
    }

    /// Returns the number of selected rows before `chunk`.
    pub(crate) fn start(&self, chunk: usize) -> usize {
        self.starts[chunk]
    }

    pub(crate) fn contains(&self, row: Row) -> bool {
        let word = self.masks.get(row.chunk()).map_or(0, |mask| mask.words[row.offset() / 64]);
        word >> (row.offset() % 64) & 1 == 1
    }

    pub(crate) fn len_in(&self, chunk: usize) -> usize {
        self.starts[chunk + 1] - self.starts[chunk]
    }

    pub(crate) fn bytes(&self) -> usize {
        self.masks.iter().map(|mask| mask.words.len() * 8).sum()
    }

    /// Returns the rows at `positions` among the selected rows. The positions must ascend, and be
    /// less than `len`.
    pub(crate) fn rows_at(&self, positions: impl Iterator<Item = usize>) -> Vec<Row> {
        // The word that the last position fell in, what is left of it, and the position of that.
        let (mut chunk, mut at, mut word, mut next) = (usize::MAX, 0, 0_u64, 0);
        let find = |position: usize| {
            if chunk == usize::MAX || position >= self.starts[chunk + 1] {
                chunk = self.starts.partition_point(|&start| start <= position) - 1;
                (at, word, next) = (0, self.masks[chunk].words[0], self.starts[chunk]);
            }
            let mask = &self.masks[chunk];
            if self.len_in(chunk) == mask.rows {
                return Row::new(chunk, position - self.starts[chunk]);
            }
            while next + word.count_ones() as usize <= position {
                next += word.count_ones() as usize;
                at += 1;
                word = mask.words[at];
            }
            while next < position {
                word &= word - 1;
                next += 1;
            }
            Row::new(chunk, at * 64 + word.trailing_zeros() as usize)
        };
        positions.map(find).collect()
    }

    /// Calls `visit` with the selected rows of `chunk`, at most [`BLOCK`] at a time.
    pub(crate) fn blocks(&self, chunk: usize, visit: &mut dyn FnMut(&Block<'_>)) {
        if self.len_in(chunk) > 0 {
            self.masks[chunk].blocks(visit);
        }
    }
}

/// Writes the offsets of the bits that are set in `words` to `picks`, for as many whole words as
/// fit. Returns the number of offsets written and the number of words read.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1"))]
fn pick(words: &[u64], first: usize, picks: &mut [u16; BLOCK]) -> (usize, usize) {
    let mut filled = 0;
    for (at, &word) in words.iter().enumerate() {
        if filled + 64 > BLOCK {
            return (filled, at);
        }
        // Eight at a time, past the last bit if need be: a loop of varying length is mispredicted.
        let (mut rest, found) = (word, word.count_ones() as usize);
        for eight in picks[filled..filled + 64].chunks_exact_mut(8).take(found.div_ceil(8)) {
            for pick in eight {
                *pick = (first + at * 64 + rest.trailing_zeros() as usize) as u16;
                rest &= rest.wrapping_sub(1);
            }
        }
        filled += found;
    }
    (filled, words.len())
}
