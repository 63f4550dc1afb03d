//! Finds the rows of a chunk that sort before a given row, the *bound*.
//!
//! The first sort key splits the rows into those before the bound, those tied with it, and the
//! rest. Each later key splits only the rows that are still tied. Rows that tie on every key are
//! decided by their position in the table.

use std::cmp::Ordering;

use super::Key;
use crate::engine::filter::in_range;
use crate::engine::selection::{Mask, ones};
use crate::engine::store::{Keys, Row, Texts, text_at};

/// Returns the rows of `within`, a mask over the chunk numbered `chunk`, that sort before `bound`.
pub(super) fn before(keys: &[Key<'_>], chunk: usize, within: &Mask, bound: Row) -> Mask {
    let mut before = Mask::none(within.rows);
    let mut tied = within.clone();
    for key in keys {
        if tied.is_empty() {
            break;
        }
        let (less, equal) = match key.keys {
            _ if key.via.is_some() => split_row_by_row(key, chunk, &tied, bound),
            Keys::Coded(coded) => {
                let (codes, code) = (&coded.chunks[chunk], coded.get(bound));
                // First find the rows that are not after the bound. That leaves few rows to test
                // for equality.
                let side = if key.descending { code..u64::MAX } else { 0..code + 1 };
                let reached = in_range(codes, &side, &tied);
                let equal = in_range(codes, &(code..code + 1), &reached);
                (reached.without(&equal), equal)
            }
            Keys::Text(chunks) => {
                let (less, equal) = split_text(&chunks[chunk], &tied, text_at(chunks, bound));
                (if key.descending { tied.without(&less).without(&equal) } else { less }, equal)
            }
        };
        before.add(&less);
        tied = equal;
    }
    match chunk.cmp(&bound.chunk()) {
        Ordering::Less => {}
        Ordering::Equal => tied.keep_before(bound.offset()),
        Ordering::Greater => return before,
    }
    before.add(&tied);
    before
}

/// Returns the rows of `within` that `key` sorts before `bound`, and the rows that tie with
/// `bound`. It compares row by row, for a key that is reached through [`Key::via`].
fn split_row_by_row(key: &Key<'_>, chunk: usize, within: &Mask, bound: Row) -> (Mask, Mask) {
    let (mut less, mut equal) = (Mask::none(within.rows), Mask::none(within.rows));
    within.blocks(&mut |block| {
        block.each(|_, offset| {
            let order = key.compare(Row::new(chunk, offset), bound);
            less.insert_if(offset, order.is_lt());
            equal.insert_if(offset, order.is_eq());
        });
    });
    (less, equal)
}

/// Returns the first eight bytes of `bytes[start..end]`, padded with zeros, as a big-endian
/// integer. Such integers compare as the bytes do.
#[inline]
pub(super) fn prefix(bytes: &[u8], start: usize, end: usize) -> u64 {
    // Reading on into the next row and masking it off saves a branch on the length.
    let word = bytes[start..].first_chunk::<8>().copied().unwrap_or_else(|| {
        let mut padded = [0; 8];
        padded[..end - start].copy_from_slice(&bytes[start..end]);
        padded
    });
    u64::from_be_bytes(word) & !u64::MAX.unbounded_shr((end - start).min(8) as u32 * 8)
}

/// Returns the rows of `within` whose text is less than `bound`, and the rows whose text equals
/// `bound`. Null, which is `None`, is less than any text.
fn split_text(texts: &Texts, within: &Mask, bound: Option<&str>) -> (Mask, Mask) {
    let Some(bound) = bound.map(str::as_bytes) else {
        return (Mask::none(within.rows), within.keep(|first, _| !texts.valid(first)));
    };
    let (offsets, bytes) = (texts.array.value_offsets(), texts.array.value_data());
    let bound_prefix = prefix(bound, 0, bound.len());
    let mut equal = Mask::none(within.rows);
    let less = within.keep(|first, word| {
        let valid = texts.valid(first);
        let mut less = !valid;
        for bit in ones(word & valid) {
            let (start, end) = (offsets[first + bit] as usize, offsets[first + bit + 1] as usize);
            let prefix = prefix(bytes, start, end);
            less |= u64::from(prefix < bound_prefix) << bit;
            if prefix == bound_prefix {
                let order = bytes[start..end].cmp(bound);
                less |= u64::from(order.is_lt()) << bit;
                equal.words[first / 64] |= u64::from(order.is_eq()) << bit;
            }
        }
        less
    });
    (less, equal)
}
