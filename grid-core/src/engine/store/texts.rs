//! One chunk of text that is stored as plain strings, without a dictionary.

use arrow_array::{Array, StringArray};
use arrow_buffer::{Buffer, OffsetBuffer};

use super::{CHUNK_ROWS, Row};
use crate::Error;
use crate::contract::error::Result;

#[derive(Clone)]
pub(crate) struct Texts {
    pub(crate) array: StringArray,
    pub(crate) is_ascii: bool,
    /// Whether any of the text is an ASCII capital letter.
    pub(crate) has_capitals: bool,
}

impl Texts {
    pub(crate) fn new(array: StringArray) -> Self {
        let offsets = array.offsets();
        let (first, last) = (offsets[0], offsets[array.len()]);
        let bytes = &array.values()[first as usize..last as usize];
        let (is_ascii, has_capitals) = classify_letters(bytes);
        let needed = bytes.len() + offsets.len() * 4;
        // A slice would keep all of its parent alive, and a reader's spare capacity is waste.
        let array = if array.get_buffer_memory_size() > needed + needed / 8 + 1024 {
            let offsets = OffsetBuffer::new(offsets.iter().map(|offset| offset - first).collect());
            let nulls = array.nulls().map(|nulls| nulls.iter().collect());
            StringArray::new(offsets, Buffer::from(bytes), nulls)
        } else {
            array
        };
        Self { array, is_ascii, has_capitals }
    }

    /// Builds a chunk from `values`. The iterator is run twice.
    pub(crate) fn collect<'a>(
        values: impl Iterator<Item = Option<&'a str>> + Clone,
    ) -> Result<Self> {
        Ok(Self::new(strings(values)?))
    }

    /// Splits the `entries` of a dictionary into full chunks.
    pub(crate) fn dictionary(entries: &[&str]) -> Result<Vec<Self>> {
        entries
            .chunks(CHUNK_ROWS)
            .map(|chunk| Self::collect(chunk.iter().copied().map(Some)))
            .collect()
    }

    pub(crate) fn rows(&self) -> usize {
        self.array.len()
    }

    #[inline]
    pub(crate) fn get(&self, offset: usize) -> Option<&str> {
        self.array.is_valid(offset).then(|| self.array.value(offset))
    }

    /// Returns one bit for each of the 64 rows from `first`, which is set if the row is not null.
    #[inline]
    pub(crate) fn valid(&self, first: usize) -> u64 {
        self.array.nulls().map_or(u64::MAX, |nulls| {
            let bits =
                nulls.buffer().bit_chunks(nulls.offset() + first, (nulls.len() - first).min(64));
            bits.iter().next().unwrap_or_else(|| bits.remainder_bits())
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.array.get_buffer_memory_size()
    }
}

/// Builds an array from `values`. The iterator is run twice, so that the array is allocated at its
/// final size.
pub(super) fn strings<'a>(
    values: impl Iterator<Item = Option<&'a str>> + Clone,
) -> Result<StringArray> {
    let (rows, bytes) = values
        .clone()
        .fold((0, 0), |(rows, bytes), text| (rows + 1, bytes + text.map_or(0, str::len)));
    if i32::try_from(bytes).is_err() {
        return Err(Error::Unanswerable(format!(
            "{rows} rows of one column hold over 2 GiB of text"
        )));
    }
    let mut builder = arrow_array::builder::StringBuilder::with_capacity(rows, bytes);
    builder.extend(values);
    Ok(builder.finish())
}

#[inline]
pub(crate) fn text_at(chunks: &[Texts], row: Row) -> Option<&str> {
    chunks[row.chunk()].get(row.offset())
}

/// Returns whether `bytes` are all ASCII, and whether any is a capital letter.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn classify_letters(bytes: &[u8]) -> (bool, bool) {
    let (mut any, mut nearest_to_a) = (0, u8::MAX);
    for &byte in bytes {
        any |= byte;
        nearest_to_a = nearest_to_a.min(byte.wrapping_sub(b'A'));
    }
    (any.is_ascii(), nearest_to_a < 26)
}
