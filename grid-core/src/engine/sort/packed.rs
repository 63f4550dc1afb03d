//! Sorts rows by several keys, comparing integers in place of values.
//!
//! Each round packs as much of the leading keys as fits into one `u64` for each row: several
//! columns of codes, or seven bytes of text. The rows are sorted by that integer. Each *run* of
//! rows that tie is then sorted by another round, on the part of the keys that is left.

use rayon::prelude::*;

use super::before::prefix;
use super::{Key, compare};
use crate::contract::error::Result;
use crate::engine::stop::Stop;
use crate::engine::store::{Keys, Row, Texts, text_at};

/// The longest run that is sorted by comparing its rows directly, which is then cheaper than
/// packing.
const SHORT_RUN: usize = 8;
/// The shortest run that is packed and sorted on several threads.
const PARALLEL_RUN: usize = 4096;
/// The most rounds of packing before direct comparison takes over. It bounds the depth of
/// recursion.
const MAX_ROUNDS: usize = 24;

/// A row, preceded by its packed key for the current round.
type Entry = (u64, Row);

/// Returns `rows` sorted by `keys`. Ties keep the order of the table.
pub(crate) fn sort(keys: &[Key<'_>], rows: Vec<Row>, stop: &Stop) -> Result<Vec<Row>> {
    let mut entries: Vec<Entry> = rows.into_iter().map(|row| (0, row)).collect();
    sort_run(keys, 0, &mut entries, MAX_ROUNDS, stop);
    stop.check()?;
    Ok(entries.into_iter().map(|(_, row)| row).collect())
}

/// Sorts `run` by `keys`, packing it at most `rounds` times. If the first key is text, the rows are
/// known to agree on its first `skip` bytes.
fn sort_run(keys: &[Key<'_>], skip: usize, run: &mut [Entry], rounds: usize, stop: &Stop) {
    if keys.is_empty() || run.len() <= SHORT_RUN || rounds == 0 {
        return run.sort_unstable_by(|a, b| compare(keys, a.1, b.1));
    } else if stop.check().is_err() {
        return;
    }
    let (used, skip) = match keys[0].keys {
        Keys::Coded(_) => (pack_codes(keys, run), 0),
        Keys::Text(chunks) => (1, pack_text(chunks, &keys[0], skip, run)),
    };
    let sort_ties = |tied: &mut [Entry]| match keys[0].keys {
        _ if tied.len() == 1 => {}
        Keys::Text(chunks)
            if text_at(chunks, keys[0].key_row(tied[0].1))
                .is_some_and(|text| text.len() > skip) =>
        {
            sort_run(keys, skip, tied, rounds - 1, stop);
        }
        _ => sort_run(&keys[used..], 0, tied, rounds - 1, stop),
    };
    if run.len() < PARALLEL_RUN {
        run.sort_unstable_by_key(|entry| entry.0);
        run.chunk_by_mut(|a, b| a.0 == b.0).for_each(sort_ties);
    } else {
        run.par_sort_unstable_by_key(|entry| entry.0);
        run.par_chunk_by_mut(|a, b| a.0 == b.0).for_each(sort_ties);
    }
}

/// Sets the packed key of each entry of `run` to `pack(row)`.
fn fill(run: &mut [Entry], pack: impl Fn(Row) -> u64 + Sync) {
    if run.len() < PARALLEL_RUN {
        for entry in run {
            entry.0 = pack(entry.1);
        }
    } else {
        run.par_iter_mut().with_min_len(PARALLEL_RUN / 2).for_each(|entry| entry.0 = pack(entry.1));
    }
}

/// Packs into each entry of `run` as many leading keys as are coded and fit in 64 bits together.
/// Returns the number of keys that were packed.
fn pack_codes(keys: &[Key<'_>], run: &mut [Entry]) -> usize {
    let mut free_bits = u64::BITS;
    let fitting = keys.iter().map_while(|key| {
        let Keys::Coded(coded) = key.keys else { return None };
        let bits = u64::BITS - coded.top.leading_zeros();
        free_bits = free_bits.checked_sub(bits)?;
        Some((coded, bits, key))
    });
    let fitting: Vec<_> = fitting.collect();
    fill(run, |row| {
        fitting.iter().fold(0, |packed, &(coded, bits, key)| {
            let code = coded.get(key.key_row(row));
            packed.unbounded_shl(bits) | if key.descending { coded.top - code } else { code }
        })
    });
    fitting.len()
}

/// Packs into each entry of `run` the seven bytes of text that follow the prefix which all the rows
/// share. The lowest byte holds 1 plus the length after that prefix, capped at eight, so that null
/// and shorter text sort first.
///
/// Returns the offset in the text at which the next round continues.
fn pack_text(chunks: &[Texts], key: &Key<'_>, skip: usize, run: &mut [Entry]) -> usize {
    let mut rests = run
        .iter()
        .filter_map(|entry| text_at(chunks, key.key_row(entry.1)))
        .map(|text| &text.as_bytes()[skip..]);
    let mut shared = rests.next().unwrap_or_default();
    while let (Some(rest), false) = (rests.next(), shared.is_empty()) {
        if !rest.starts_with(shared) {
            shared = &shared[..shared.iter().zip(rest).take_while(|(a, b)| a == b).count()];
        }
    }
    let skip = skip + shared.len();
    fill(run, |row| {
        let packed = text_at(chunks, key.key_row(row)).map_or(0, |text| {
            prefix(text.as_bytes(), skip, text.len()) & !0xff
                | ((text.len() - skip).min(8) as u64 + 1)
        });
        if key.descending { !packed } else { packed }
    });
    skip + 7
}
