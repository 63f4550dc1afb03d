//! Makes sort keys for the two special orders: text ignoring case, and numbers by absolute value.
//!
//! The new keys sort plainly into the wanted order, so the sort itself knows nothing of collations.

use arrow_array::builder::StringBuilder;
use arrow_buffer::i256;
use rayon::prelude::*;

use crate::contract::error::Result;
use crate::engine::filter::push_lower;
use crate::engine::stop::Stop;
use crate::engine::store::{Coded, Domain, Keys, Texts};

/// Returns keys that sort as `keys` would in lower case, if they are text, or else by absolute
/// value. The result is only for sorting: its codes do not decode to the column's values.
pub(crate) fn collate(keys: &Keys, stop: &Stop) -> Result<Keys> {
    let lower_all = |chunks: &[Texts]| stop.map(chunks.len(), |chunk| lower(&chunks[chunk]));
    let coded = match keys {
        Keys::Text(chunks) => return lower_all(chunks).map(Keys::Text),
        Keys::Coded(coded) => coded,
    };
    match &coded.domain {
        Domain::Integers(first) | Domain::Floats(first, _) if *first >= 0 => Ok(keys.clone()),
        &Domain::Integers(first) => {
            let least = (first + i128::from(coded.top) - 1).min(0).unsigned_abs();
            recode(coded, stop, |code| {
                ((first + i128::from(code - 1)).unsigned_abs() - least) as u64 + 1
            })
        }
        &Domain::Floats(first, float) => {
            recode(coded, stop, |code| float.key(float.decode(first, code).abs()) as u64 + 1)
        }
        Domain::Wide(values) => by_rank(
            coded,
            &values.iter().copied().map(i256::wrapping_abs).collect::<Vec<_>>(),
            stop,
        ),
        Domain::Dictionary(entries) => {
            let lowered = lower_all(entries)?;
            by_rank(
                coded,
                &lowered.iter().flat_map(|texts| texts.array.iter().flatten()).collect::<Vec<_>>(),
                stop,
            )
        }
    }
}

fn lower(texts: &Texts) -> Texts {
    if texts.is_ascii && !texts.has_capitals {
        return texts.clone();
    }
    let mut builder = StringBuilder::with_capacity(texts.rows(), texts.array.value_data().len());
    let mut lowered = String::new();
    for text in &texts.array {
        lowered.clear();
        push_lower(text.unwrap_or_default(), &mut lowered);
        builder.append_option(text.map(|_| &lowered));
    }
    Texts::new(builder.finish())
}

/// Returns keys in which each code `n` is replaced by the rank of `entries[n - 1]`. Equal entries
/// share a rank.
fn by_rank<T: Ord + Copy + Send + Sync>(coded: &Coded, entries: &[T], stop: &Stop) -> Result<Keys> {
    let mut sorted: Vec<(T, usize)> = entries.iter().copied().zip(0..).collect();
    sorted.par_sort_unstable();
    let mut ranks = vec![0; entries.len()];
    for (rank, equal) in (1..).zip(sorted.chunk_by(|a, b| a.0 == b.0)) {
        for &(_, entry) in equal {
            ranks[entry] = rank;
        }
    }
    if ranks.iter().copied().eq(1..=ranks.len() as u64) {
        return Ok(Keys::Coded(coded.clone()));
    }
    recode(coded, stop, |code| ranks[code as usize - 1])
}

/// Returns keys in which each code but null is replaced by `map(code)`.
fn recode(coded: &Coded, stop: &Stop, map: impl Fn(u64) -> u64 + Sync) -> Result<Keys> {
    let chunks = stop.map(coded.chunks.len(), |chunk| coded.chunks[chunk].map(&map))?;
    Ok(Keys::Coded(Coded::new(chunks, Domain::Integers(0))))
}
