//! Constraints that other programs expect a Parquet or Arrow column to meet, although its type
//! would allow more.

use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Field};
use quadrille_core::Cells;

use crate::bytes::FileError;

/// A limit on the values of a text column, which other readers of its file rely on.
pub(crate) enum Constraint {
    /// Only these values are allowed, as in a Polars Enum or an ordered categorical. The string
    /// describes them for an error message.
    OneOf(HashSet<String>, &'static str),
    /// At most this many distinct values are allowed, because the dictionary's keys are narrow. The
    /// set has those seen so far.
    AtMost(usize, Mutex<HashSet<String>>),
    /// Every value must be valid JSON.
    Json,
}

/// The constraint on each column of a file, if it has one.
pub(crate) type Constraints = Vec<Option<Constraint>>;

fn lock(known: &Mutex<HashSet<String>>) -> MutexGuard<'_, HashSet<String>> {
    known.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Constraint {
    /// Returns the constraint on `field`, if it has one. `dictionary` is called for the entries of
    /// its dictionary, and returns `None` if they cannot be known.
    pub(crate) fn of(
        field: &Field,
        dictionary: impl FnOnce() -> Result<Option<HashSet<String>>, FileError>,
    ) -> Result<Option<Self>, FileError> {
        const ENUM: &str = "the values of its Polars Enum";
        let metadata = |key: &str| field.metadata().get(key).map(String::as_str);
        if let Some(list) = metadata("_PL_ENUM_VALUES2").or_else(|| metadata("_PL_ENUM_VALUES")) {
            return Ok(enum_values(list).map(|values| Self::OneOf(values, ENUM)));
        } else if field.extension_type_name() == Some("arrow.json") {
            return Ok(Some(Self::Json));
        }
        let DataType::Dictionary(keys, _) = field.data_type() else { return Ok(None) };
        let dictionary = || dictionary().map(|values| values.filter(|values| !values.is_empty()));
        if metadata("POLARS.CATEGORICAL_TYPE") == Some("ENUM") {
            return Ok(dictionary()?.map(|values| Self::OneOf(values, ENUM)));
        } else if field.dict_is_ordered() == Some(true) {
            return Ok(dictionary()?.map(|values| Self::OneOf(values, "its ordered categories")));
        }
        let most = match **keys {
            DataType::Int8 => i8::MAX as usize,
            DataType::UInt8 => u8::MAX.into(),
            DataType::Int16 => i16::MAX as usize,
            DataType::UInt16 => u16::MAX.into(),
            _ => return Ok(None),
        };
        Ok(dictionary()?.map(|values| Self::AtMost(most, Mutex::new(values))))
    }

    /// Returns the first of `texts` that breaks the constraint when they are all added, with the
    /// reason.
    pub(crate) fn refusal<'a>(&self, texts: &'a [String]) -> Option<(&'a str, String)> {
        let mut texts = texts.iter().map(String::as_str);
        match self {
            Self::OneOf(values, what) => {
                let text = texts.find(|text| !values.contains(*text))?;
                let mut values: Vec<&str> = values.iter().map(String::as_str).collect();
                values.sort_unstable();
                Some((text, format!("it is not one of {what}: {:.300}", values.join(", "))))
            }
            Self::AtMost(most, known) => {
                let (known, mut new) = (lock(known), HashSet::new());
                let text = texts.find(|&text| {
                    !known.contains(text) && new.insert(text) && known.len() + new.len() > *most
                })?;
                Some((text, format!("its dictionary holds at most {most} different values")))
            }
            // Only a full parse detects an unpaired surrogate, which DuckDB refuses.
            Self::Json => texts.find_map(|text| {
                let error = serde_json::from_str::<serde_json::Value>(text).err()?;
                Some((text, format!("it holds JSON ({error})")))
            }),
        }
    }

    /// Records that `texts` have been written to the column, so that they count towards its limit.
    pub(crate) fn remember(&self, texts: Vec<String>) {
        if let Self::AtMost(_, known) = self {
            lock(known).extend(texts);
        }
    }
}

/// Parses the values of a Polars Enum. Each follows its length in bytes and a semicolon:
/// `3;low4;high`.
fn enum_values(mut list: &str) -> Option<HashSet<String>> {
    let mut values = HashSet::new();
    while !list.is_empty() {
        let (length, rest) = list.split_once(';')?;
        let (value, rest) = rest.split_at_checked(length.parse().ok()?)?;
        values.insert(value.to_owned());
        list = rest;
    }
    Some(values)
}

/// Returns the text of each non-null value in `array`.
pub(crate) fn texts(array: &ArrayRef) -> Result<Vec<String>, quadrille_core::Error> {
    let cells = Cells::new(array)?;
    Ok((0..array.len()).filter_map(|row| cells.text(row)).collect())
}
