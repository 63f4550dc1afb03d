//! Finds whether a text file that is being saved would be guessed as the table that it was made of.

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

/// The columns of `draft`, which were of `kinds` when it was opened, as they are to be read again.
pub(crate) fn columns(draft: &Draft, kinds: &[Kind]) -> Vec<(String, Kind)> {
    let each = draft.schema().columns().iter().zip(kinds);
    each.map(|(column, &kind)| {
        (column.name.clone(), if column.kind == Type::Text { Kind::Text } else { kind })
    })
    .collect()
}

/// A table that has been written to a new file, with how it was read.
pub(crate) struct Reguess<'a> {
    pub(crate) draft: &'a Draft,
    pub(crate) shape: &'a Shape,
    pub(crate) columns: &'a [(String, Kind)],
    /// What the user gave, with no kept reading.
    pub(crate) options: &'a Options,
    /// Whether the old file needed a kept reading. Any column may then still be guessed otherwise.
    pub(crate) was_kept: bool,
}

impl Reguess<'_> {
    /// Whether the `new` file, under the name `path`, gives the same table with no help.
    pub(crate) fn agrees(&self, path: &Path, new: Input) -> Result<bool, FileError> {
        let (Shape::Csv(encoding, _) | Shape::Json(encoding, _)) = *self.shape else {
            return Ok(true);
        };
        let (new, _) = Compression::decompress(new, &self.options.allowance)?;
        let attempt = |strategy| {
            // Haste takes any file for UTF-8.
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
        // A file that cannot even be opened by a guess needs its reading most of all.
        Ok(with_retry(&self.options.allowance, attempt).unwrap_or(false))
    }

    fn rows(&self) -> u64 {
        self.draft.saved_rows() + self.draft.unsaved().inserted - self.draft.unsaved().deleted
    }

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
        // Without strays, a column has only values of its own kind. So if its first piece is taken
        // for that kind, the rest cannot sway the guess, and need not be read.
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

    /// Whether `column` of the table has text such as `NA`, which is missing in a column with a type.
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

/// Whether the text in `columns` is spelled just the same when they are read as their `kinds`. Then
/// nothing is lost, and numbers that were typed into an empty column can be summed the next time.
///
/// Any word for a missing value in them must be missing in the table too.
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

/// Whether `input` has only ASCII, and `encoding` reads that as UTF-8 does.
fn is_ascii_in(encoding: &'static Encoding, input: &Input) -> Result<bool, FileError> {
    Ok(encoding.is_ascii_compatible() && input.read(0..input.size())?.is_ascii())
}
