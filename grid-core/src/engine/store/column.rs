//! One whole column of a table in memory.

use std::cmp::Ordering;
use std::sync::atomic::{self, AtomicU64};
use std::sync::{Arc, OnceLock};

use arrow_array::{ArrayRef, LargeStringArray};
use arrow_schema::DataType;
use quadrille_query::Type;
use rayon::prelude::*;

use super::assemble::assemble;
use super::encode::Content;
use super::{Chunk, Coded, Row, Texts, encode_text, text_at};
use crate::contract::error::Result;
use crate::contract::types::kind;
use crate::{Cells, Error};

/// The form of a column that filters, sorts and groups work on: codes, or plain text.
#[derive(Clone)]
pub(crate) enum Keys {
    Coded(Coded),
    Text(Vec<Texts>),
}

impl Keys {
    /// Compares the values of two rows, in ascending order with null first.
    #[inline]
    pub(crate) fn compare(&self, a: Row, b: Row) -> Ordering {
        match self {
            Self::Coded(coded) => coded.get(a).cmp(&coded.get(b)),
            Self::Text(chunks) => text_at(chunks, a).cmp(&text_at(chunks, b)),
        }
    }

    pub(crate) fn has_nulls(&self) -> bool {
        match self {
            Self::Coded(coded) => coded.chunks.iter().any(|codes| codes.has_nulls),
            Self::Text(chunks) => {
                chunks.iter().any(|texts| arrow_array::Array::null_count(&texts.array) > 0)
            }
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        match self {
            Self::Coded(coded) => coded.chunks.iter().map(super::Codes::bytes).sum(),
            Self::Text(chunks) => chunks.iter().map(Texts::bytes).sum(),
        }
    }
}

pub(crate) struct Column {
    /// The Arrow type of the column's values, which [`Column::take`] returns.
    pub(crate) data_type: DataType,
    /// For each chunk, its original Arrow array if the keys cannot reproduce it exactly, as with
    /// lists or negative zeros. The list may be empty if no chunk needs one.
    pub(super) verbatim: Vec<Option<ArrayRef>>,
    /// The codes or text of the column. For nested and binary columns, the text is formatted only
    /// when a request first needs it.
    keys: OnceLock<Result<Keys>>,
    /// A number that is unique to this column's current values, and identifies them in cache keys.
    pub(crate) version: u64,
}

pub(crate) fn next_version() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    LAST.fetch_add(1, atomic::Ordering::Relaxed)
}

impl Column {
    pub(super) fn new(
        data_type: &DataType,
        verbatim: Vec<Option<ArrayRef>>,
        keys: Option<Keys>,
    ) -> Self {
        let keys = keys.map_or_else(OnceLock::new, |keys| Ok(keys).into());
        Self { data_type: data_type.clone(), verbatim, keys, version: next_version() }
    }

    pub(crate) fn from_chunks(data_type: &DataType, chunks: Vec<Chunk>) -> Result<Self> {
        let kind = kind(data_type);
        let suits = |chunk: &Chunk| {
            &chunk.data_type == data_type
                || (kind, self::kind(&chunk.data_type)) == (Type::Text, Type::Text)
        };
        if let Some(odd) = chunks.iter().find(|chunk| !suits(chunk)) {
            return Err(Error::Source(format!(
                "a column of {data_type} has a chunk of {}",
                odd.data_type
            )));
        }
        let (contents, verbatim): (Vec<Content>, _) =
            chunks.into_iter().map(|chunk| (chunk.content, chunk.verbatim)).unzip();
        let mut column = Self::new(data_type, verbatim, None);
        if !column.is_opaque() {
            column.keys = Ok(assemble(contents, kind)?).into();
        }
        Ok(column)
    }

    /// Creates a column of `data_type` from its codes. The type must not be nested or binary.
    pub(crate) fn from_codes(data_type: &DataType, coded: Coded) -> Self {
        Self::new(data_type, Vec::new(), Some(Keys::Coded(coded)))
    }

    /// Returns whether the column is nested or binary, so that its keys are only a text rendering
    /// of its values.
    pub(crate) fn is_opaque(&self) -> bool {
        matches!(kind(&self.data_type), Type::Nested | Type::Binary)
    }

    /// Returns the codes or text of the column. For a nested or binary column this may wait for
    /// another request, so do not call it on the thread pool.
    pub(crate) fn keys(&self) -> Result<&Keys> {
        let render = |array: &ArrayRef| {
            let cells = Cells::new(array)?;
            let texts: LargeStringArray = (0..array.len()).map(|row| cells.text(row)).collect();
            encode_text::encode(&(Arc::new(texts) as ArrayRef))
        };
        let keys = self.keys.get_or_init(|| {
            assemble(
                self.verbatim.par_iter().flatten().map(render).collect::<Result<_>>()?,
                Type::Text,
            )
        });
        keys.as_ref().map_err(Error::clone)
    }

    /// Returns the column's codes, if its values can be decoded from codes.
    pub(crate) fn coded(&self) -> Option<&Coded> {
        match self.keys.get() {
            Some(Ok(Keys::Coded(coded))) if !self.is_opaque() => Some(coded),
            _ => None,
        }
    }

    /// Returns the column as codes. Plain text is sorted into a dictionary first.
    pub(crate) fn to_coded(&self) -> Result<Coded> {
        match self.keys()? {
            Keys::Coded(coded) => Ok(coded.clone()),
            Keys::Text(chunks) => {
                super::assemble::dictionary(chunks.iter().cloned().map(Content::Text).collect())
            }
        }
    }

    /// Returns the Arrow array of each chunk of a nested or binary column.
    pub(crate) fn verbatim(&self) -> impl Iterator<Item = &ArrayRef> {
        self.verbatim.iter().flatten()
    }

    pub(crate) fn bytes(&self) -> usize {
        let verbatim: usize =
            self.verbatim.iter().flatten().map(|array| array.get_buffer_memory_size()).sum();
        verbatim + self.keys.get().and_then(|keys| keys.as_ref().ok()).map_or(0, Keys::bytes)
    }
}
