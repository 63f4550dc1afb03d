//! Numbers the members of a set of integers in ascending order.
//!
//! The set is a bitmap, and each 64-bit word is stored with the count of the members before it. So
//! a rank takes one lookup and one population count.

use rayon::prelude::*;

use crate::contract::error::Result;
use crate::engine::selection::{BLOCK, Mask, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::{CHUNK_ROWS, Coded};

const WORDS: usize = CHUNK_ROWS / 64;

/// A set of integers that can say in constant time how many of its members are less than a given
/// integer. That count is the integer's *rank*.
pub(crate) struct Ranks {
    /// The set as a bitmap. The integer `n` is a member if the row with index `n` is selected.
    pub(super) members: Selection,
    /// Each word of the bitmap, with the number of members before that word. An empty word at the
    /// end lets the integer just past the bitmap be ranked too.
    words: Vec<(u64, u32)>,
}

impl Ranks {
    pub(crate) fn new(members: Selection) -> Self {
        let padded = members
            .masks()
            .iter()
            .flat_map(|mask| mask.words.iter().copied().chain(std::iter::repeat(0)).take(WORDS));
        let words = padded.chain([0]).scan(0, |before, word| {
            *before += word.count_ones();
            Some((word, *before - word.count_ones()))
        });
        Self { words: words.collect(), members }
    }

    /// Builds the set of the codes that `rows` have in the column `coded`.
    pub(super) fn of_codes(coded: &Coded, rows: &Selection, stop: &Stop) -> Result<Self> {
        let (size, parts) = (coded.top as usize + 1, rayon::current_num_threads().min(8));
        let found = stop.try_map(parts, |part| {
            let (mut found, mut codes) = (Mask::none(size), [0; BLOCK]);
            for chunk in (part..rows.chunks()).step_by(parts) {
                stop.check()?;
                rows.blocks(chunk, &mut |block| {
                    for &mut code in coded.chunks[chunk].read(block, &mut codes) {
                        found.insert(code as usize);
                    }
                });
            }
            Ok(found)
        })?;
        let masks = (0..size.div_ceil(CHUNK_ROWS)).into_par_iter().map(|chunk| {
            let mut mask = Mask::none(CHUNK_ROWS.min(size - chunk * CHUNK_ROWS));
            for found in &found {
                let words = mask.words.iter_mut().zip(&found.words[chunk * WORDS..]);
                words.for_each(|(word, found)| *word |= found);
            }
            mask
        });
        Ok(Self::new(Selection::new(masks.collect())))
    }

    /// Returns the rank of `integer`: the number of members that are less than it.
    pub(crate) fn get(&self, integer: usize) -> usize {
        let mut one = [integer as u64];
        self.replace(&mut one);
        one[0] as usize
    }

    /// Replaces each of `integers` with its rank: the number of members that are less than it.
    pub(super) fn replace(&self, integers: &mut [u64]) {
        replace(&self.words, integers);
    }

    pub(super) fn bytes(&self) -> usize {
        self.members.bytes() + size_of_val(self.words.as_slice())
    }
}

#[multiversion::multiversion(targets("x86_64+popcnt+bmi2"))]
fn replace(words: &[(u64, u32)], integers: &mut [u64]) {
    for integer in integers {
        let (word, before) = words[(*integer / 64) as usize];
        *integer = (before + (word & ((1 << (*integer % 64)) - 1)).count_ones()).into();
    }
}
