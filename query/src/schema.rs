//! The columns of a resource, and their types.

use std::collections::HashMap;
use std::sync::Arc;

use crate::error::quoted;
use crate::{Error, Zone};

/// What a column holds, as far as a request can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// Nothing but nulls. It accepts every condition.
    Null,
    /// True or false.
    Boolean,
    /// Whole numbers of any width.
    Integer,
    /// Single-precision floats. A literal is rounded to that precision, so `0.1` finds its cell.
    Float32,
    /// Double-precision floats.
    Float64,
    /// Exact decimals.
    Decimal {
        /// Digits after the point.
        scale: i8,
    },
    /// Unicode text.
    Text,
    /// Days.
    Date,
    /// Times of day.
    Time,
    /// Dates with times. With a zone they are moments, shown and filtered in that zone.
    Timestamp(Option<Zone>),
    /// Lengths of time.
    Duration,
    /// Lists, structs, maps and the like, which are shown, filtered and sorted as text.
    Nested,
    /// Bytes, which are shown, filtered and sorted as text.
    Binary,
    /// Not known, as when a request is translated without its source. Values stay as they are.
    Unknown,
}

impl Type {
    /// The name that users see.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Boolean => "boolean",
            Self::Integer => "integer",
            Self::Float32 | Self::Float64 => "number",
            Self::Decimal { .. } => "decimal",
            Self::Text => "text",
            Self::Date => "date",
            Self::Time => "time",
            Self::Timestamp(_) => "timestamp",
            Self::Duration => "duration",
            Self::Nested => "nested",
            Self::Binary => "binary",
            Self::Unknown => "unknown",
        }
    }

    /// Whether this is an integer, a float or a decimal.
    #[must_use]
    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Float32 | Self::Float64 | Self::Decimal { .. })
    }

    /// Whether this is text, or is treated as text.
    #[must_use]
    pub fn is_textual(self) -> bool {
        matches!(self, Self::Text | Self::Nested | Self::Binary)
    }
}

/// One column of a [`Schema`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Column {
    /// Its name, which may be any text.
    pub name: String,
    /// What it holds.
    pub kind: Type,
}

impl Column {
    /// A column called `name` that holds `kind`.
    pub fn new(name: impl Into<String>, kind: Type) -> Self {
        Self { name: name.into(), kind }
    }
}

/// The columns of a resource, in order. Cloning one is cheap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    columns: Arc<[Column]>,
    positions: Arc<HashMap<String, usize>>,
    key: Arc<[String]>,
}

impl Schema {
    /// A schema whose rows are told apart by their numbers.
    ///
    /// # Errors
    /// When two columns share a name.
    pub fn new(columns: Vec<Column>) -> Result<Self, Error> {
        let mut positions = HashMap::with_capacity(columns.len());
        for (position, column) in columns.iter().enumerate() {
            if positions.insert(column.name.clone(), position).is_some() {
                return Err(Error::malformed(format!(
                    "two columns are named {}",
                    quoted(&column.name)
                )));
            }
        }
        Ok(Self { columns: columns.into(), positions: Arc::new(positions), key: Arc::new([]) })
    }

    /// Names the columns whose values tell rows apart.
    ///
    /// # Errors
    /// When one of them does not exist.
    pub fn with_key(mut self, key: Vec<String>) -> Result<Self, Error> {
        for name in &key {
            self.position(name)?;
        }
        self.key = key.into();
        Ok(self)
    }

    /// Every column.
    #[must_use]
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The columns of the key. With none, a row's key is its number from 1.
    #[must_use]
    pub fn key(&self) -> &[String] {
        &self.key
    }

    /// The column called `name`, if there is one.
    #[must_use]
    pub fn get(&self, name: &str) -> Option<&Column> {
        self.positions.get(name).map(|&position| &self.columns[position])
    }

    /// Where the column called `name` stands.
    ///
    /// # Errors
    /// When there is none, with the nearest name as a suggestion.
    pub fn position(&self, name: &str) -> Result<usize, Error> {
        self.positions.get(name).copied().ok_or_else(|| {
            Error::unknown("column", name, self.columns.iter().map(|column| column.name.as_str()))
        })
    }

    /// The column called `name`.
    ///
    /// # Errors
    /// As for [`Schema::position`].
    pub fn column(&self, name: &str) -> Result<&Column, Error> {
        Ok(&self.columns[self.position(name)?])
    }
}
