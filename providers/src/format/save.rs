//! Writes a table's changes into a copy of the file that it came from, whatever its format.

use std::io::Write;
use std::path::Path;

use encoding_rs::Encoding;
use quadrille_core::Progress;
use quadrille_core::edit::Draft;

use super::csv::{self, Layout};
use super::export::written_format;
use super::text::{Decoded, Kind};
use super::{Format, Options, arrow, json, parquet, workbook};
use crate::bytes::{FileError, Input};

/// A file's format, with what must be known of its encoding and layout to write changes back into
/// it.
#[derive(Clone)]
pub(crate) enum Shape {
    Parquet,
    Arrow,
    Csv(&'static Encoding, Layout),
    Json(&'static Encoding, Format),
    /// A sheet of a workbook, with the options that select the same sheet and rows again.
    Sheet(Options),
}

/// What a file's format cannot store, although the engine could.
#[derive(Clone, Copy, Default)]
pub(crate) struct Restrictions {
    /// The encoding that all text must fit, if the file is text.
    pub(crate) encoding: Option<&'static Encoding>,
    /// Whether a column of the null type must stay that way.
    pub(crate) has_fixed_types: bool,
    /// Whether empty text would be read back as missing.
    pub(crate) lacks_empty_text: bool,
    /// Whether the file would lose its columns if it had no rows.
    pub(crate) needs_a_row: bool,
}

impl Shape {
    /// Returns what a file of this shape cannot store.
    pub(crate) fn restrictions(&self) -> Restrictions {
        let none = Restrictions::default();
        match self {
            Self::Csv(encoding, layout) => Restrictions {
                encoding: Some(encoding),
                lacks_empty_text: layout.lacks_empty_text(),
                ..none
            },
            Self::Json(encoding, _) => {
                Restrictions { encoding: Some(encoding), needs_a_row: true, ..none }
            }
            Self::Parquet | Self::Arrow => Restrictions { has_fixed_types: true, ..none },
            Self::Sheet(_) => none,
        }
    }

    /// Returns whether saving the file `source` as `target` keeps its format, judging by their
    /// extensions. If not, the save is an export.
    pub(crate) fn is_same_format(&self, source: &Path, target: &Path) -> bool {
        let detected = match self {
            Self::Sheet(..) => {
                return written_format(target).is_ok_and(|format| format == Format::Workbook);
            }
            Self::Parquet => Format::Parquet,
            Self::Arrow => Format::Arrow,
            Self::Csv(..) => Format::Csv,
            Self::Json(_, format) => *format,
        };
        Format::named(target)
            .is_none_or(|format| format == Format::named(source).unwrap_or(detected))
    }

    /// Copies the file `input` to `out` with the changes of `draft`. For a text file, `kinds` has
    /// the type and notation of each column. Returns a note for the user, if one is needed.
    pub(crate) fn save(
        &self,
        input: Input,
        draft: &Draft,
        kinds: &[Kind],
        out: &mut (dyn Write + Send),
        progress: &Progress,
    ) -> Result<Option<String>, FileError> {
        match self {
            Self::Parquet => parquet::write(&input, draft, out, progress).map(|()| None),
            Self::Arrow => arrow::write(&input, draft, out, progress).map(|()| None),
            Self::Sheet(options) => workbook::write(&input, options, draft, out).map(Some),
            Self::Csv(encoding, layout) => {
                csv::write(&Decoded::known(input, encoding)?, layout, draft, kinds, out, progress)
            }
            Self::Json(encoding, format) => {
                json::write(&Decoded::known(input, encoding)?, *format, draft, kinds, out)
                    .map(|()| None)
            }
        }
    }
}
