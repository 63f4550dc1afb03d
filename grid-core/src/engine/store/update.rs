//! Copies a column with new values in some rows. The copy shares every chunk in which no row
//! changes.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, StringArray, new_null_array};
use arrow_schema::DataType;
use rayon::prelude::*;

use super::encode::Content;
use super::{Chunk, Coded, Codes, Column, Domain, Keys, Row, Texts};
use crate::contract::error::Result;
use crate::engine::selection::Block;

/// The rows of one chunk that an update changes, and the index of the first one among all the
/// changed rows.
#[derive(Clone, Copy, Default)]
struct Patch<'a> {
    rows: &'a [Row],
    first: usize,
}

impl Patch<'_> {
    /// Returns each changed offset with the index of its new value, out of `count` values. A single
    /// value serves every row.
    fn each(self, count: usize) -> impl Iterator<Item = (usize, usize)> {
        (self.first..).zip(self.rows).map(move |(at, row)| (row.offset(), at.min(count - 1)))
    }
}

impl Column {
    /// Creates a column of nulls, whose chunks have the given numbers of rows.
    pub(crate) fn nulls(
        data_type: &DataType,
        chunk_sizes: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        Self::from_chunks(data_type, Vec::new())?.with_null_chunks(chunk_sizes)
    }

    /// Returns a copy of the column with more chunks of nulls, which have the given numbers of
    /// rows.
    pub(crate) fn with_null_chunks(
        &self,
        chunk_sizes: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        let (mut verbatim, mut keys) = (self.verbatim.clone(), self.own_keys()?.cloned());
        for rows in chunk_sizes {
            verbatim.push(keys.is_none().then(|| new_null_array(&self.data_type, rows)));
            match &mut keys {
                Some(Keys::Coded(coded)) => coded.chunks.push(Codes::nulls(rows)),
                Some(Keys::Text(chunks)) => chunks.push(Texts::new(StringArray::new_null(rows))),
                None => {}
            }
        }
        Ok(Self::new(&self.data_type, verbatim, keys))
    }

    fn own_keys(&self) -> Result<Option<&Keys>> {
        (!self.is_opaque()).then(|| self.keys()).transpose()
    }

    /// Returns a copy of the column with `values` at the ascending `rows`. There is one value for
    /// each row, or one for all.
    pub(crate) fn updated(&self, rows: &[Row], values: &ArrayRef) -> Result<Self> {
        let (mut patches, mut first) = (vec![Patch::default(); self.verbatim.len()], 0);
        for rows in rows.chunk_by(|a, b| a.chunk() == b.chunk()) {
            patches[rows[0].chunk()] = Patch { rows, first };
            first += rows.len();
        }
        let text = || arrow_cast::cast(values, &DataType::Utf8);
        let keys = match self.own_keys()? {
            Some(Keys::Text(chunks)) => Keys::Text(plain(chunks, &patches, text()?.as_string())?),
            Some(Keys::Coded(coded @ Coded { domain: Domain::Dictionary(entries), .. })) => {
                Keys::Coded(dictionary(coded, entries, &patches, text()?.as_string())?)
            }
            _ => return self.encoded_again(&patches, values),
        };
        Ok(Self::new(&self.data_type, self.verbatim.clone(), Some(keys)))
    }

    fn encoded_again(&self, patches: &[Patch<'_>], values: &ArrayRef) -> Result<Self> {
        let chunks = patches.par_iter().enumerate().map(|(chunk, patch)| {
            let verbatim = self.verbatim[chunk].clone();
            let rows = self.coded().map_or_else(
                || verbatim.as_ref().map_or(0, Array::len),
                |coded| coded.chunks[chunk].rows,
            );
            if patch.rows.is_empty() {
                let content = self.coded().map_or(Content::Opaque, |coded| content(coded, chunk));
                return Ok(Chunk { content, verbatim, rows, data_type: self.data_type.clone() });
            }
            let old =
                self.take(&(0..rows).map(|offset| Row::new(chunk, offset)).collect::<Vec<_>>())?;
            let mut sources: Vec<(usize, usize)> = (0..rows).map(|offset| (0, offset)).collect();
            patch.each(values.len()).for_each(|(offset, at)| sources[offset] = (1, at));
            Chunk::encode(&arrow_select::interleave::interleave(&[&old, values], &sources)?)
        });
        Self::from_chunks(&self.data_type, chunks.collect::<Result<_>>()?)
    }
}

/// Converts one chunk of an integer column back to the form that it had before the column was
/// assembled.
fn content(coded: &Coded, chunk: usize) -> Content {
    let codes = &coded.chunks[chunk];
    match coded.domain {
        Domain::Integers(first) | Domain::Floats(first, _) => {
            Content::Integers(first + i128::from(codes.base), Codes { base: 0, ..codes.clone() })
        }
        _ => {
            let value = |offset| {
                Some(codes.get(offset))
                    .filter(|&code| code != 0)
                    .map(|code| coded.domain.integer(code))
            };
            Content::Wide((0..codes.rows).map(value).collect())
        }
    }
}

fn plain(chunks: &[Texts], patches: &[Patch<'_>], values: &StringArray) -> Result<Vec<Texts>> {
    let patched = chunks.par_iter().zip(patches).map(|(texts, patch)| {
        if patch.rows.is_empty() {
            return Ok(texts.clone());
        }
        let mut all: Vec<Option<&str>> = texts.array.iter().collect();
        patch
            .each(values.len())
            .for_each(|(offset, at)| all[offset] = values.is_valid(at).then(|| values.value(at)));
        Texts::collect(all.into_iter())
    });
    patched.collect()
}

/// Updates a dictionary column. New text is inserted among the sorted `entries`, so every larger
/// code is raised in every chunk.
fn dictionary(
    coded: &Coded,
    entries: &Arc<[Texts]>,
    patches: &[Patch<'_>],
    values: &StringArray,
) -> Result<Coded> {
    let old: Vec<&str> = entries.iter().flat_map(|texts| texts.array.iter().flatten()).collect();
    let distinct: hashbrown::HashSet<&str> = values.iter().flatten().collect();
    let mut new: Vec<&str> =
        distinct.into_iter().filter(|text| old.binary_search(text).is_err()).collect();
    new.par_sort_unstable();
    let places: Vec<u64> =
        new.iter().map(|text| old.partition_point(|entry| entry < text) as u64).collect();
    let moved = |code: u64| code + places.partition_point(|&place| place < code) as u64;
    let mut all = [old, new].concat();
    all.sort_unstable();
    let code = |text: Option<&str>| {
        text.map_or(0, |text| all.partition_point(|&entry| entry <= text) as u64)
    };
    let written: Vec<u64> = (0..values.len())
        .into_par_iter()
        .map(|at| code(values.is_valid(at).then(|| values.value(at))))
        .collect();
    let chunks = coded.chunks.par_iter().zip(patches).map(|(codes, patch)| {
        let (low, high) = (codes.base + 1, codes.base + codes.top);
        let codes = match codes.top {
            0 => codes.clone(),
            _ if moved(low) - low == moved(high) - high => {
                Codes { base: moved(low) - 1, ..codes.clone() }
            }
            _ => codes.spread(&(low..=high).map(moved).collect::<Vec<_>>()),
        };
        if patch.rows.is_empty() {
            return codes;
        }
        let mut all = vec![0; codes.rows];
        codes.read(&Block::Run(0..codes.rows), &mut all);
        patch.each(written.len()).for_each(|(offset, at)| all[offset] = written[at]);
        Codes::new(&all)
    });
    let entries =
        if places.is_empty() { Arc::clone(entries) } else { Texts::dictionary(&all)?.into() };
    Ok(Coded::new(chunks.collect(), Domain::Dictionary(entries)))
}
