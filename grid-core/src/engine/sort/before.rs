//! Finds the rows of a chunk that sort before a given row.

use std::cmp::Ordering;

use super::Key;
use crate::engine::filter::in_range;
use crate::engine::selection::{Mask, ones};
use crate::engine::store::{Keys, Row, Texts, text_at};

/// The rows of `within` that come before `bound`. Each key sees only the ties of those before it.
pub(super) fn before(keys: &[Key<'_>], chunk: usize, within: &Mask, bound: Row) -> Mask {
    let mut before = Mask::none(within.rows);
    let mut tied = within.clone();
    for key in keys {
        if tied.is_empty() {
            break;
        }
        let (less, equal) = match key.keys {
            _ if key.via.is_some() => one_by_one(key, chunk, &tied, bound),
            Keys::Coded(coded) => {
                let (codes, code) = (&coded.chunks[chunk], coded.get(bound));
                // Testing up to the bound first leaves few rows to test for equality.
                let side = if key.descending { code..u64::MAX } else { 0..code + 1 };
                let reached = in_range(codes, &side, &tied);
                let equal = in_range(codes, &(code..code + 1), &reached);
                (reached.without(&equal), equal)
            }
            Keys::Text(chunks) => {
                let (less, equal) = text(&chunks[chunk], &tied, text_at(chunks, bound));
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

/// The rows of `within` that `key` puts before `bound`, and those that it ties with it.
fn one_by_one(key: &Key<'_>, chunk: usize, within: &Mask, bound: Row) -> (Mask, Mask) {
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

/// The first eight bytes of `bytes[start..end]` as an integer in their order, padded with zeros.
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

/// The rows of `within` that are less than `bound`, and those equal to it.
fn text(texts: &Texts, within: &Mask, bound: Option<&str>) -> (Mask, Mask) {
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
