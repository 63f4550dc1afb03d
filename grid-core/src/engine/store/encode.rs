//! Encodes one Arrow array as a chunk, independently of the rest of its column.

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal256Type, Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef};
use arrow_buffer::{NullBuffer, i256};
use arrow_schema::DataType;
use quadrille_query::Type;
use rayon::prelude::*;

use super::{CHUNK_ROWS, Codes, Float, Texts, encode_text};
use crate::Error;
use crate::contract::types::{cast, kind, value_type};

/// Some consecutive rows of one column, in the engine's compact form.
///
/// A reader that encodes each batch as it comes, on whichever thread read it, never holds the
/// whole table as plain Arrow arrays. [`Table::from_chunks`](super::Table::from_chunks) joins them.
pub struct Chunk {
    pub(super) content: Content,
    /// The original array, if decoding `content` would not reproduce it bit for bit.
    pub(super) verbatim: Option<ArrayRef>,
    pub(super) rows: usize,
    pub(super) data_type: DataType,
}

pub(super) enum Content {
    /// Integers stored as lanes: lane 1 stands for this integer, and each next lane for one more.
    Integers(i128, Codes),
    /// Integers that span more than 64 bits, and so do not fit in lanes.
    Wide(Vec<Option<i256>>),
    /// Text stored as lanes: lane `n` stands for entry `n - 1`. The entries are unsorted, and may
    /// repeat.
    Dictionary(Texts, Codes),
    Text(Texts),
    /// Lists, structs and binary values, which are stored only in the chunk's `verbatim` array.
    Opaque,
}

impl Chunk {
    /// Encodes consecutive `arrays` of one type as chunks of [`CHUNK_ROWS`] rows.
    ///
    /// # Errors
    /// When their types differ, or one chunk would hold over 2 GiB of text.
    pub fn encode_all(arrays: &[ArrayRef]) -> Result<Vec<Self>, Error> {
        let joined = match arrays {
            [] => return Ok(Vec::new()),
            [only] => only.clone(),
            // Joined dictionaries may outgrow their keys, so it is their values that are joined.
            _ => {
                let plain = arrays.iter().map(|array| cast(array, value_type(array.data_type())));
                let plain = plain.collect::<Result<Vec<_>, _>>()?;
                arrow_select::concat::concat(&plain.iter().map(AsRef::as_ref).collect::<Vec<_>>())?
            }
        };
        let starts = (0..joined.len()).into_par_iter().step_by(CHUNK_ROWS);
        starts
            .map(|start| Self::encode(&joined.slice(start, CHUNK_ROWS.min(joined.len() - start))))
            .collect()
    }

    /// Returns the number of rows in the chunk.
    #[must_use]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Estimates the bytes of memory that the chunk takes.
    #[must_use]
    pub fn bytes(&self) -> usize {
        // An array may be a slice of buffers that other chunks share.
        let sliced =
            |array: &dyn Array| array.to_data().get_slice_memory_size().unwrap_or_default();
        let texts = |texts: &Texts| sliced(&texts.array);
        let content = match &self.content {
            Content::Integers(_, codes) => codes.bytes(),
            Content::Wide(values) => size_of_val(&values[..]),
            Content::Dictionary(entries, codes) => texts(entries) + codes.bytes(),
            Content::Text(values) => texts(values),
            Content::Opaque => 0,
        };
        size_of::<Self>() + content + self.verbatim.as_deref().map_or(0, sliced)
    }

    /// Makes a chunk of `texts`. If there are `lanes`, the texts are a dictionary, and each row has one
    /// more than the index of its entry, or 0 for null.
    pub(crate) fn of_texts(texts: arrow_array::StringArray, lanes: Option<&[u32]>) -> Self {
        let (rows, texts) = (lanes.map_or(texts.len(), <[u32]>::len), Texts::new(texts));
        let content = match lanes {
            Some(lanes) => Content::Dictionary(texts, Codes::new(lanes)),
            None => Content::Text(texts),
        };
        Self { content, verbatim: None, rows, data_type: DataType::Utf8 }
    }

    /// Encodes `values` as a chunk of `data_type`, which Arrow stores as such integers.
    pub(crate) fn of_integers<T: Copy + Ord + Into<i128>>(
        data_type: &DataType,
        values: &[T],
        nulls: Option<&NullBuffer>,
    ) -> Self {
        Self {
            content: integers(values, nulls),
            verbatim: None,
            rows: values.len(),
            data_type: data_type.clone(),
        }
    }

    /// Encodes an `array` of at most [`CHUNK_ROWS`] rows as one chunk.
    pub(crate) fn encode(array: &ArrayRef) -> Result<Self, Error> {
        let (rows, data_type) = (array.len(), value_type(array.data_type()).clone());
        let kind = kind(&data_type);
        if kind == Type::Text {
            return Ok(Self {
                content: encode_text::encode(array)?,
                verbatim: None,
                rows,
                data_type,
            });
        }
        let array = cast(array, &data_type)?;
        let nulls = array.nulls();
        let (content, exact) = match kind {
            Type::Null => (Content::Integers(0, Codes::nulls(rows)), true),
            Type::Nested | Type::Binary => (Content::Opaque, false),
            Type::Boolean => {
                (integers(&array.as_boolean().values().iter().collect::<Vec<_>>(), nulls), true)
            }
            Type::Float32 => {
                floats(array.as_primitive::<Float32Type>().values(), nulls, Float::Single)
            }
            Type::Float64 => {
                floats(array.as_primitive::<Float64Type>().values(), nulls, Float::Double)
            }
            _ => (stored_as_integers(&array), true),
        };
        Ok(Self { content, verbatim: (!exact).then_some(array), rows, data_type })
    }
}

fn stored_as_integers(array: &ArrayRef) -> Content {
    let (data, rows, nulls) = (array.to_data(), array.len(), array.nulls());
    match (array.data_type().primitive_width(), array.data_type().is_unsigned_integer()) {
        (Some(1), false) => integers(&data.buffer::<i8>(0)[..rows], nulls),
        (Some(2), false) => integers(&data.buffer::<i16>(0)[..rows], nulls),
        (Some(4), false) => integers(&data.buffer::<i32>(0)[..rows], nulls),
        (Some(8), false) => integers(&data.buffer::<i64>(0)[..rows], nulls),
        (Some(16), _) => integers(&data.buffer::<i128>(0)[..rows], nulls),
        (Some(1), true) => integers(&data.buffer::<u8>(0)[..rows], nulls),
        (Some(2), true) => integers(&data.buffer::<u16>(0)[..rows], nulls),
        (Some(4), true) => integers(&data.buffer::<u32>(0)[..rows], nulls),
        (Some(8), true) => integers(&data.buffer::<u64>(0)[..rows], nulls),
        _ => {
            let wide = array.as_primitive::<Decimal256Type>();
            let narrow: Option<Vec<i128>> =
                wide.values().iter().map(|value| value.to_i128()).collect();
            narrow.map_or_else(
                || Content::Wide(wide.iter().collect()),
                |narrow| integers(&narrow, nulls),
            )
        }
    }
}

/// Returns the code of `high` if `low` has code 1, or `None` if the codes would not stay below
/// `u64::MAX`.
pub(super) fn top(low: i128, high: i128) -> Option<u64> {
    u64::try_from(high.checked_sub(low)?)
        .ok()
        .filter(|&span| span < u64::MAX - 1)
        .map(|span| span + 1)
}

fn integers<T: Copy + Ord + Into<i128>>(values: &[T], nulls: Option<&NullBuffer>) -> Content {
    let range = match nulls.filter(|nulls| nulls.null_count() > 0) {
        None => extremes(values),
        Some(nulls) => extremes(&nulls.valid_indices().map(|row| values[row]).collect::<Vec<_>>()),
    };
    let Some((low, high)) = range.map(|(low, high)| (low.into(), high.into())) else {
        return Content::Integers(0, Codes::nulls(values.len()));
    };
    let Some(top) = top(low, high) else {
        let valid = |row| nulls.is_none_or(|nulls| nulls.is_valid(row));
        let wide = values
            .iter()
            .enumerate()
            .map(|(row, &value)| valid(row).then(|| i256::from_i128(value.into())));
        return Content::Wide(wide.collect());
    };
    let before = (low as u64).wrapping_sub(1);
    Content::Integers(
        low,
        Codes::pack(values, nulls, top, |value| (value.into() as u64).wrapping_sub(before)),
    )
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
fn extremes<T: Copy + Ord>(values: &[T]) -> Option<(T, T)> {
    let (mut low, mut high) = (*values.first()?, *values.first()?);
    for &value in values {
        (low, high) = (low.min(value), high.max(value));
    }
    Some((low, high))
}

/// Encodes floats, and returns whether decoding is exact. It is not for a negative zero or an
/// unusual NaN, which share a code with another value.
fn floats<F: Copy + Into<f64>>(
    values: &[F],
    nulls: Option<&NullBuffer>,
    float: Float,
) -> (Content, bool) {
    let keys: Vec<i64> = values.iter().map(|&value| float.key(value.into())).collect();
    let same = |(&key, &value): (&i64, &F)| float.value(key).to_bits() == value.into().to_bits();
    (integers(&keys, nulls), keys.iter().zip(values).all(same))
}
