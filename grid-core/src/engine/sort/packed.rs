//! Sorts rows by packing as much of their keys as fits into one integer, then doing so again
//! within each run of ties.

use rayon::prelude::*;

use super::before::prefix;
use super::{Key, compare};
use crate::contract::error::Result;
use crate::engine::stop::Stop;
use crate::engine::store::{Keys, Row, Texts, text_at};

/// A run this short is cheaper to compare than to pack.
const SHORT: usize = 8;
/// A run this long is worth sharing among threads.
const LONG: usize = 4096;
/// How many times a run is packed before plain comparison takes over, which bounds the stack.
const ROUNDS: usize = 24;

type Entry = (u64, Row);

/// `rows` in the order of `keys`. Ties keep row order.
pub(crate) fn sort(keys: &[Key<'_>], rows: Vec<Row>, stop: &Stop) -> Result<Vec<Row>> {
    let mut entries: Vec<Entry> = rows.into_iter().map(|row| (0, row)).collect();
    sort_run(keys, 0, &mut entries, ROUNDS, stop);
    stop.check()?;
    Ok(entries.into_iter().map(|(_, row)| row).collect())
}

/// Sorts `run`, whose rows agree on the first `skip` bytes of the first key.
fn sort_run(keys: &[Key<'_>], skip: usize, run: &mut [Entry], rounds: usize, stop: &Stop) {
    if keys.is_empty() || run.len() <= SHORT || rounds == 0 {
        return run.sort_unstable_by(|a, b| compare(keys, a.1, b.1));
    } else if stop.check().is_err() {
        return;
    }
    let (used, skip) = match keys[0].keys {
        Keys::Coded(_) => (pack_codes(keys, run), 0),
        Keys::Text(chunks) => (1, pack_text(chunks, &keys[0], skip, run)),
    };
    let ties = |tied: &mut [Entry]| match keys[0].keys {
        _ if tied.len() == 1 => {}
        Keys::Text(chunks)
            if text_at(chunks, keys[0].place(tied[0].1)).is_some_and(|text| text.len() > skip) =>
        {
            sort_run(keys, skip, tied, rounds - 1, stop);
        }
        _ => sort_run(&keys[used..], 0, tied, rounds - 1, stop),
    };
    if run.len() < LONG {
        run.sort_unstable_by_key(|entry| entry.0);
        run.chunk_by_mut(|a, b| a.0 == b.0).for_each(ties);
    } else {
        run.par_sort_unstable_by_key(|entry| entry.0);
        run.par_chunk_by_mut(|a, b| a.0 == b.0).for_each(ties);
    }
}

fn fill(run: &mut [Entry], pack: impl Fn(Row) -> u64 + Sync) {
    if run.len() < LONG {
        for entry in run {
            entry.0 = pack(entry.1);
        }
    } else {
        run.par_iter_mut().with_min_len(LONG / 2).for_each(|entry| entry.0 = pack(entry.1));
    }
}

/// Packs the leading keys that are codes and fit together. Gives how many that is.
fn pack_codes(keys: &[Key<'_>], run: &mut [Entry]) -> usize {
    let mut room = u64::BITS;
    let fitting = keys.iter().map_while(|key| {
        let Keys::Coded(coded) = key.keys else { return None };
        let bits = u64::BITS - coded.top.leading_zeros();
        room = room.checked_sub(bits)?;
        Some((coded, bits, key))
    });
    let fitting: Vec<_> = fitting.collect();
    fill(run, |row| {
        fitting.iter().fold(0, |packed, &(coded, bits, key)| {
            let code = coded.get(key.place(row));
            packed.unbounded_shl(bits) | if key.descending { coded.top - code } else { code }
        })
    });
    fitting.len()
}

/// Packs the first seven bytes in which the rows differ, then how many bytes remain, up to eight.
/// Gives how many bytes of the text that has accounted for.
fn pack_text(chunks: &[Texts], key: &Key<'_>, skip: usize, run: &mut [Entry]) -> usize {
    let mut rests = run
        .iter()
        .filter_map(|entry| text_at(chunks, key.place(entry.1)))
        .map(|text| &text.as_bytes()[skip..]);
    let mut shared = rests.next().unwrap_or_default();
    while let (Some(rest), false) = (rests.next(), shared.is_empty()) {
        if !rest.starts_with(shared) {
            shared = &shared[..shared.iter().zip(rest).take_while(|(a, b)| a == b).count()];
        }
    }
    let skip = skip + shared.len();
    fill(run, |row| {
        let packed = text_at(chunks, key.place(row)).map_or(0, |text| {
            prefix(text.as_bytes(), skip, text.len()) & !0xff
                | ((text.len() - skip).min(8) as u64 + 1)
        });
        if key.descending { !packed } else { packed }
    });
    skip + 7
}
