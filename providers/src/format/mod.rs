//! The kinds of file that are read and written.

pub(crate) mod arrow;
pub(crate) mod columnar;
pub(crate) mod csv;
pub(crate) mod detect;
pub(crate) mod export;
pub(crate) mod json;
pub(crate) mod kept_reading;
mod options;
pub(crate) mod parquet;
pub(crate) mod read;
pub(crate) mod reguess;
mod save;
pub(crate) mod text;
#[cfg_attr(not(feature = "workbook"), path = "workbook/disabled.rs")]
pub(crate) mod workbook;

use std::path::Path;

use quadrille_core::Chunk;

pub(crate) use self::options::Options;
pub(crate) use self::save::{Restrictions, Shape};
use crate::bytes::Compression;

/// The chunks of each column.
pub(crate) type Columns = Vec<Vec<Chunk>>;

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Apache Parquet.
    Parquet,
    /// Arrow IPC, as a file (Feather 2) or a stream.
    Arrow,
    /// Comma-separated text with a header.
    Csv,
    /// Tab-separated text with a header.
    Tsv,
    /// A JSON list of objects.
    Json,
    /// One JSON object on each line.
    JsonLines,
    /// A spreadsheet. xlsx, xls and ods are read, and xlsx is written.
    Workbook,
}

impl Format {
    /// The format that the extension of `path` stands for, if any.
    #[must_use]
    pub fn of(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "parquet" | "parq" | "pq" => Self::Parquet,
            "arrow" | "arrows" | "feather" | "ipc" => Self::Arrow,
            "csv" => Self::Csv,
            "tsv" | "tab" => Self::Tsv,
            "json" => Self::Json,
            "jsonl" | "ndjson" => Self::JsonLines,
            "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" => Self::Workbook,
            _ => return None,
        })
    }

    /// Returns the format that the name of `path` stands for, ignoring a final `.gz` or `.zst`.
    pub(crate) fn named(path: &Path) -> Option<Self> {
        Self::of(&Compression::named(path).1)
    }

    /// Returns whether the format stores one type for each column, and so cannot hold strays.
    pub(crate) fn is_columnar(self) -> bool {
        matches!(self, Self::Parquet | Self::Arrow)
    }

    /// Its usual name.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Parquet => "Parquet",
            Self::Arrow => "Arrow",
            Self::Csv => "CSV",
            Self::Tsv => "TSV",
            Self::Json => "JSON",
            Self::JsonLines => "JSON Lines",
            Self::Workbook => "workbook",
        }
    }
}
