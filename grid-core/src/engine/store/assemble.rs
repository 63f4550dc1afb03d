//! Joins chunks that were encoded separately into one column, so that a code means the same value
//! in all of them.

use arrow_buffer::i256;
use quadrille_query::Type;
use rayon::prelude::*;

use super::encode::{Content, top};
use super::{Coded, Codes, Domain, Float, Keys, Texts, encode_text};
use crate::contract::error::Result;

pub(super) fn assemble(chunks: Vec<Content>, kind: Type) -> Result<Keys> {
    if kind.is_textual() {
        return text(chunks);
    }
    let ends = chunks.iter().try_fold((i128::MAX, i128::MIN), |(low, high), chunk| match chunk {
        Content::Integers(_, codes) if codes.top == 0 => Some((low, high)),
        &Content::Integers(first, ref codes) => {
            Some((low.min(first), high.max(first + i128::from(codes.top - 1))))
        }
        _ => None,
    });
    let low = match ends {
        Some((low, high)) if low > high => 0,
        Some((low, high)) if top(low, high).is_some() => low,
        _ => return Ok(Keys::Coded(ranked(chunks))),
    };
    let chunks = chunks.into_iter().filter_map(|chunk| match chunk {
        Content::Integers(_, codes) if codes.top == 0 => Some(codes),
        Content::Integers(first, codes) => Some(Codes { base: (first - low) as u64, ..codes }),
        _ => None,
    });
    let domain = match kind {
        Type::Float32 => Domain::Floats(low, Float::Single),
        Type::Float64 => Domain::Floats(low, Float::Double),
        _ => Domain::Integers(low),
    };
    Ok(Keys::Coded(Coded::new(chunks.collect(), domain)))
}

/// Encodes a column of integers that span more than 64 bits, by giving each its rank among the
/// distinct values.
fn ranked(chunks: Vec<Content>) -> Coded {
    let widen = |chunk| match chunk {
        Content::Integers(first, codes) => {
            let value = |row| Some(codes.get(row)).filter(|&lane| lane != 0);
            (0..codes.rows)
                .map(|row| value(row).map(|lane| Domain::Integers(first).integer(lane)))
                .collect()
        }
        Content::Wide(values) => values,
        _ => Vec::new(),
    };
    let chunks: Vec<Vec<Option<i256>>> = chunks.into_par_iter().map(widen).collect();
    let mut distinct: Vec<i256> = chunks.iter().flatten().flatten().copied().collect();
    distinct.par_sort_unstable();
    distinct.dedup();
    let rank = |value: &Option<i256>| {
        value.map_or(0, |value| distinct.partition_point(|&entry| entry <= value) as u64)
    };
    let chunks = chunks
        .par_iter()
        .map(|values| Codes::new(&values.iter().map(rank).collect::<Vec<_>>()))
        .collect();
    Coded::new(chunks, Domain::Wide(distinct.into()))
}

/// Joins chunks of text. A column is either all dictionary or all plain text, so the chunks that
/// are in the minority are converted.
fn text(chunks: Vec<Content>) -> Result<Keys> {
    let (mut plain, mut coded) = (0, 0);
    for chunk in &chunks {
        match chunk {
            Content::Text(texts) => plain += texts.rows(),
            Content::Dictionary(_, codes) => coded += codes.rows,
            _ => {}
        }
    }
    if plain > coded {
        let expand = |chunk| match chunk {
            Content::Dictionary(entries, codes) => {
                let entry =
                    |row| (codes.get(row) as usize).checked_sub(1).and_then(|at| entries.get(at));
                Some(Texts::collect((0..codes.rows).map(entry)))
            }
            Content::Text(texts) => Some(Ok(texts)),
            _ => None,
        };
        return chunks.into_par_iter().filter_map(expand).collect::<Result<_>>().map(Keys::Text);
    }
    dictionary(chunks).map(Keys::Coded)
}

/// Joins chunks of text into codes of one sorted dictionary.
pub(super) fn dictionary(chunks: Vec<Content>) -> Result<Coded> {
    let condense = |chunk| match chunk {
        Content::Dictionary(entries, codes) => Some(Ok((entries, codes))),
        Content::Text(texts) => encode_text::dictionary(&texts, usize::MAX).transpose(),
        _ => None,
    };
    let chunks: Vec<(Texts, Codes)> =
        chunks.into_par_iter().filter_map(condense).collect::<Result<_>>()?;
    let mut ranks: hashbrown::HashMap<&str, u64> = chunks
        .iter()
        .flat_map(|(entries, _)| entries.array.iter().flatten())
        .map(|entry| (entry, 0))
        .collect();
    let mut sorted: Vec<&str> = ranks.keys().copied().collect();
    sorted.par_sort_unstable();
    ranks.extend(sorted.iter().copied().zip(1..));
    let recode = |(entries, codes): &(Texts, Codes)| {
        let ranks: Vec<u64> = entries.array.iter().flatten().map(|entry| ranks[entry]).collect();
        codes.map(|lane| ranks[lane as usize - 1])
    };
    let domain = Domain::Dictionary(Texts::dictionary(&sorted)?.into());
    Ok(Coded::new(chunks.par_iter().map(recode).collect(), domain))
}
