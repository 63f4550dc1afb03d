//! Numbers the members of a set of integers in ascending order, by way of a bitmap.

use rayon::prelude::*;

use crate::contract::error::Result;
use crate::engine::selection::{BLOCK, Mask, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::{CHUNK_ROWS, Coded};

const WORDS: usize = CHUNK_ROWS / 64;

pub(crate) struct Ranks {
    /// The integers, each as the row that has it for its index.
    pub(super) members: Selection,
    /// Each word of those, with how many members come before it. A last one is empty.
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

    /// The codes that `rows` have.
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

    /// How many members are less than `integer`.
    pub(crate) fn get(&self, integer: usize) -> usize {
        let mut one = [integer as u64];
        self.replace(&mut one);
        one[0] as usize
    }

    /// The same for each of `integers`, in its place.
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
