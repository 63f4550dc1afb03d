//! One whole column.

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

/// What a column is filtered, sorted and grouped by.
#[derive(Clone)]
pub(crate) enum Keys {
    Coded(Coded),
    Text(Vec<Texts>),
}

impl Keys {
    /// How two rows stand in ascending order.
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
    /// The declared type of its values, which is what [`Column::take`] gives back.
    pub(crate) data_type: DataType,
    /// For each chunk, its array if the keys do not hold all of it. May be empty if none needs one.
    pub(super) verbatim: Vec<Option<ArrayRef>>,
    /// An opaque column's keys are its text, which is not made until a request needs it.
    keys: OnceLock<Result<Keys>>,
    /// No other column has this, so it stands for the column's values in the cache.
    pub(crate) version: u64,
}

pub(super) fn next_version() -> u64 {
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

    /// A column of `coded`, which is not opaque.
    pub(crate) fn from_codes(data_type: &DataType, coded: Coded) -> Self {
        Self::new(data_type, Vec::new(), Some(Keys::Coded(coded)))
    }

    /// Whether its keys are only a rendering of its values.
    pub(crate) fn is_opaque(&self) -> bool {
        matches!(kind(&self.data_type), Type::Nested | Type::Binary)
    }

    /// For an opaque column this may wait on another request, so call it off the thread pool.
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

    /// Its codes, if they alone give back its values.
    pub(crate) fn coded(&self) -> Option<&Coded> {
        match self.keys.get() {
            Some(Ok(Keys::Coded(coded))) if !self.is_opaque() => Some(coded),
            _ => None,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        let verbatim: usize =
            self.verbatim.iter().flatten().map(|array| array.get_buffer_memory_size()).sum();
        verbatim + self.keys.get().and_then(|keys| keys.as_ref().ok()).map_or(0, Keys::bytes)
    }
}
