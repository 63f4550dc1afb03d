//! The file formats. Each has a folder with its own code to read, save and export.
//!
//! To *save* is to copy the original file with a table's changes applied, keeping everything else.
//! To *export* is to write rows as a new file.
//!
//! Two folders hold shared code: [`text`] guesses types for CSV, JSON and workbooks, and
//! [`columnar`] serves Parquet and Arrow. The files [`detect`], [`read`], [`save`] and [`export`]
//! dispatch to the right format.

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

/// A table's data, as a list of chunks for each column.
pub(crate) type Columns = Vec<Vec<Chunk>>;

/// A file format that Quadrille can read and write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Apache Parquet, a compressed columnar format (`.parquet`).
    Parquet,
    /// Arrow IPC, as a file (Feather 2) or a stream (`.arrow`).
    Arrow,
    /// Comma-separated text with a header row (`.csv`).
    Csv,
    /// Tab-separated text with a header row (`.tsv`).
    Tsv,
    /// A JSON list with one object for each row (`.json`).
    Json,
    /// JSON Lines: text with one JSON object on each line (`.jsonl`).
    JsonLines,
    /// A spreadsheet workbook. The formats xlsx, xls and ods can be read, and xlsx can be written.
    Workbook,
}

impl Format {
    /// Returns the format that the extension of `path` stands for, ignoring case, or `None` for an
    /// unknown extension.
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

    /// Returns the format's name for use in messages, such as `JSON Lines`.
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
