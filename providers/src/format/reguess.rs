//! Checks whether a text file that is being saved would be read back as the same table, by guessing
//! it again.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8};
use quadrille_core::edit::Draft;
use quadrille_core::{Cells, Progress, Reading};
use quadrille_query::Type;

use super::read::{Content, Opened, with_retry};
use super::text::columns::{Pieces, decide, par_try_each, survey_piece};
use super::text::words::is_missing;
use super::text::{Kind, Strategy};
use super::{Options, Shape};
use crate::bytes::{Compression, FileError, Input};

/// Returns the name and kind that each column of `draft` must be read back with. `kinds` are those
/// that the columns had when the file was opened.
pub(crate) fn columns(draft: &Draft, kinds: &[Kind]) -> Vec<(String, Kind)> {
    let each = draft.schema().columns().iter().zip(kinds);
    each.map(|(column, &kind)| {
        (column.name.clone(), if column.kind == Type::Text { Kind::Text } else { kind })
    })
    .collect()
}

/// A table that has just been written to a text file, and how the original file was read.
pub(crate) struct Reguess<'a> {
    pub(crate) draft: &'a Draft,
    pub(crate) shape: &'a Shape,
    pub(crate) columns: &'a [(String, Kind)],
    /// The reading options that the user gave, without any kept reading.
    pub(crate) options: &'a Options,
    /// Whether the old file needed a kept reading. Even an unedited column may then be guessed
    /// wrongly.
    pub(crate) was_kept: bool,
}

impl Reguess<'_> {
    /// Returns whether guessing the `new` file, under the name `path`, gives the table that was
    /// saved.
    pub(crate) fn agrees(&self, path: &Path, new: Input) -> Result<bool, FileError> {
        let (Shape::Csv(encoding, _) | Shape::Json(encoding, _)) = *self.shape else {
            return Ok(true);
        };
        let (new, _) = Compression::decompress(new, &self.options.allowance)?;
        let attempt = |strategy| {
            // An optimistic read assumes UTF-8.
            let strategy = if encoding == UTF_8 { strategy } else { Strategy::Careful };
            let Opened { content, shape, mut reading } =
                Opened::new(path, new.clone(), self.options, strategy, &Progress::default())?;
            let (Shape::Csv(guessed, _) | Shape::Json(guessed, _)) = shape else {
                return Ok(false);
            };
            if guessed != encoding && !(guessed == UTF_8 && is_ascii_in(encoding, &new)?) {
                return Ok(false);
            }
            match (content, self.shape) {
                (Content::Csv(csv), Shape::Csv(_, layout)) if csv.has_rows_of(layout)? => {
                    self.kinds_agree(&csv, &mut reading)
                }
                (Content::Json(json), Shape::Json(..)) if json.row_count() == self.rows() => {
                    self.kinds_agree(&json, &mut reading)
                }
                _ => Ok(false),
            }
        };
        // If guessing cannot even open the file, its reading must be kept.
        Ok(with_retry(&self.options.allowance, attempt).unwrap_or(false))
    }

    fn rows(&self) -> u64 {
        self.draft.saved_rows() + self.draft.unsaved().inserted - self.draft.unsaved().deleted
    }

    /// Returns whether the columns of `pieces` would be guessed as their saved kinds, or as kinds
    /// that lose nothing.
    fn kinds_agree(&self, pieces: &dyn Pieces, reading: &mut Reading) -> Result<bool, FileError> {
        let (names, schema) = (pieces.names(), self.draft.schema());
        let places: Option<Vec<usize>> = names
            .iter()
            .map(|name| schema.get(name).and_then(|_| schema.position(name).ok()))
            .collect();
        let Some(places) = places.filter(|places| places.len() == self.columns.len()) else {
            return Ok(false);
        };
        let (saved_kind, wanted) =
            (|column: usize| self.columns[places[column]].1, self.options.types_of(names)?);
        let all: Vec<usize> = (0..names.len()).collect();
        let mut surveys = survey_piece(pieces, 0, &all, &wanted)?;
        let first = decide(pieces, &surveys, &wanted, self.options, reading);
        // Without strays, a column has only values of its saved kind. If its first piece is guessed
        // as that kind, the other pieces cannot change the guess, and need not be read.
        let is_in_doubt = |&column: &usize| {
            let is_touched = self.was_kept
                || self.draft.writes(places[column])
                || self.draft.unsaved().deleted > 0;
            let has_strays =
                self.draft.take(places[column], &[]).is_ok_and(|(_, strays)| strays.is_some());
            let is_settled = first[column] == saved_kind(column)
                && !has_strays
                && (saved_kind(column) != Kind::Text || surveys[column].is_text);
            is_touched && !is_settled
        };
        let doubted: Vec<usize> = all.into_iter().filter(is_in_doubt).collect();
        if doubted.is_empty() {
            return Ok(true);
        }
        let mut rest = vec![Vec::new(); pieces.count() - 1];
        par_try_each(&mut rest, |piece, surveys| {
            survey_piece(pieces, piece + 1, &doubted, &wanted).map(|found| *surveys = found)
        })?;
        for found in rest {
            doubted.iter().zip(&found).for_each(|(&column, more)| surveys[column].add(more));
        }
        let guessed = decide(pieces, &surveys, &wanted, self.options, reading);
        let changed: Vec<usize> =
            doubted.into_iter().filter(|&column| guessed[column] != saved_kind(column)).collect();
        if changed.iter().any(|&column| saved_kind(column) != Kind::Text) {
            return Ok(false);
        }
        for &column in &changed {
            if self.has_missing_word(places[column])? {
                return Ok(false);
            }
        }
        text_round_trips(pieces, &changed, &guessed)
    }

    /// Returns whether `column` of the table has text such as `NA`, which would be read as missing
    /// in a column of another type.
    fn has_missing_word(&self, column: usize) -> Result<bool, FileError> {
        const ROWS: usize = 1 << 16;
        for first in (1..self.draft.next_number()).step_by(ROWS) {
            let rows: Vec<u64> =
                (first..first + ROWS as u64).filter(|&row| self.draft.has_row(row)).collect();
            let cells = Cells::new(&self.draft.take(column, &rows)?.0)?;
            if (0..rows.len()).filter_map(|row| cells.text(row)).any(|text| is_missing(text.trim()))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Returns whether every cell of the text `columns` is formatted back to the same text when it is
/// read as its guessed kind in `kinds`. Then nothing is lost, and numbers that were typed into an
/// empty column can be summed the next time.
///
/// The caller must have checked that any word for a missing value in those columns is missing in
/// the table too.
fn text_round_trips(
    pieces: &dyn Pieces,
    columns: &[usize],
    kinds: &[Kind],
) -> Result<bool, FileError> {
    let mut verdicts = vec![true; if columns.is_empty() { 0 } else { pieces.count() }];
    par_try_each(&mut verdicts, |piece, is_same| {
        pieces.read(piece, columns, &mut |column, cells| {
            let typed = Cells::new(&kinds[column].convert(cells)?.0)?;
            *is_same &= cells.iter().enumerate().all(|(row, cell)| {
                typed.text(row).as_deref()
                    == cell.as_text().as_deref().filter(|text| !is_missing(text.trim()))
            });
            Ok(())
        })
    })?;
    Ok(!verdicts.contains(&false))
}

/// Returns whether `input` is all ASCII, and `encoding` reads ASCII as UTF-8 does.
fn is_ascii_in(encoding: &'static Encoding, input: &Input) -> Result<bool, FileError> {
    Ok(encoding.is_ascii_compatible() && input.read(0..input.size())?.is_ascii())
}
