//! Collects the text that a formula gives for one chunk, as a dictionary while its values repeat.

use std::hash::BuildHasher;

use arrow_array::builder::StringBuilder;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use quadrille_query::formula::Failure;

use super::vector::{VALID, Vector};
use crate::engine::selection::Block;
use crate::engine::store::{Chunk, REPEATS};

/// The bit of a key that says that it is a hash, and not the text itself.
const HASHED: u64 = 1 << 63;

pub(super) struct TextOutput {
    rows: usize,
    /// The entries of the dictionary or, once there is none, the text of each row so far.
    texts: StringBuilder,
    /// The number of values in `texts`.
    count: usize,
    dictionary: Option<Dictionary>,
}

struct Dictionary {
    hasher: RandomState,
    /// The key and the lane of each entry.
    known: HashTable<(u64, u32)>,
    /// For each row, one more than the index of its entry, or 0 for null.
    lanes: Vec<u32>,
}

/// Returns the bytes of the value at `index` of `texts`.
fn entry(texts: &StringBuilder, index: usize) -> &[u8] {
    let offsets = texts.offsets_slice();
    &texts.values_slice()[offsets[index] as usize..offsets[index + 1] as usize]
}

impl TextOutput {
    pub(super) fn new(rows: usize) -> Self {
        let dictionary = Dictionary {
            hasher: RandomState::default(),
            known: HashTable::new(),
            lanes: vec![0; rows],
        };
        Self { rows, texts: StringBuilder::new(), count: 0, dictionary: Some(dictionary) }
    }

    /// Adds `values`, which have the states of `results`, for the rows of `block`.
    pub(super) fn add(
        &mut self,
        block: &Block<'_>,
        values: &[&str],
        results: &Vector<'_>,
    ) -> Result<(), Failure> {
        let bytes: usize = values.iter().map(|text| text.len()).sum();
        i32::try_from(self.texts.values_slice().len() + bytes).or(Err(Failure::TooLong))?;
        let Self { texts, count, .. } = self;
        let Some(Dictionary { hasher, known, lanes }) = &mut self.dictionary else {
            block.each(|at, offset| {
                if results.state(at) == VALID {
                    if offset > *count {
                        texts.append_nulls(offset - *count);
                    }
                    texts.append_value(values[at]);
                    *count = offset + 1;
                }
            });
            return Ok(());
        };
        let mut end = 0;
        block.each(|at, offset| {
            if results.state(at) != VALID {
                return;
            }
            let text = values[at].as_bytes();
            // A short text is its own key, after a 1 that marks its length.
            let key = if text.len() < 8 {
                text.iter().fold(1, |key, &byte| key << 8 | u64::from(byte))
            } else {
                hasher.hash_one(text) | HASHED
            };
            let is_same = |&(other, lane): &(u64, u32)| {
                other == key && (key < HASHED || entry(texts, lane as usize - 1) == text)
            };
            let hash = hasher.hash_one(key);
            lanes[offset] = if let Some(&(_, lane)) = known.find(hash, is_same) {
                lane
            } else {
                texts.append_value(values[at]);
                *count += 1;
                known.insert_unique(hash, (key, *count as u32), |(key, _)| hasher.hash_one(key));
                *count as u32
            };
            end = offset + 1;
        });
        if self.count > self.rows / REPEATS {
            self.drop_dictionary(end)?;
        }
        Ok(())
    }

    /// Stores the text of each row before `end` by itself.
    fn drop_dictionary(&mut self, end: usize) -> Result<(), Failure> {
        let (entries, dictionary) = (self.texts.finish(), self.dictionary.take());
        let lanes = dictionary.iter().flat_map(|dictionary| &dictionary.lanes[..end]);
        let values =
            lanes.map(|lane| lane.checked_sub(1).map(|index| entries.value(index as usize)));
        let bytes: usize = values.clone().flatten().map(str::len).sum();
        i32::try_from(bytes).or(Err(Failure::TooLong))?;
        (self.texts, self.count) = (StringBuilder::with_capacity(self.rows, bytes), end);
        self.texts.extend(values);
        Ok(())
    }

    pub(super) fn finish(mut self) -> Chunk {
        if self.dictionary.is_none() && self.rows > self.count {
            self.texts.append_nulls(self.rows - self.count);
        }
        let lanes = self.dictionary.as_ref().map(|dictionary| &dictionary.lanes[..]);
        Chunk::of_texts(self.texts.finish(), lanes)
    }
}
