//! Saves delimited text by replacing only the bytes of the changed cells and rows.

use std::io::Write;
use std::ops::Range;

use quadrille_core::edit::{Draft, Fate, Step};
use quadrille_core::{Cells, Progress};
use rayon::prelude::*;

use super::read::{Csv, Layout, Rows};
use crate::bytes::FileError;
use crate::format::text::cell::Form;
use crate::format::text::kind::Kind;
use crate::format::text::notation::{EXAMPLES, Notation};
use crate::format::text::{Decoded, Splice, Strategy, words};

/// How the values of one column are written in the file.
struct Style {
    notation: Notation,
    is_quoted: bool,
    /// The field that stands for a missing value, with any quotes.
    missing: String,
}

/// Formats new fields and rows in the style of the file.
struct Writer<'a> {
    layout: &'a Layout,
    draft: &'a Draft,
    styles: Vec<Style>,
    /// The delimiter, with any padding.
    gap: String,
}

/// Copies the `decoded` file to `out` with the changes of `draft`. Returns a note if totals under
/// the rows may now be out of date.
pub(crate) fn write(
    decoded: &Decoded,
    layout: &Layout,
    draft: &Draft,
    kinds: &[Kind],
    out: &mut dyn Write,
    progress: &Progress,
) -> Result<Option<String>, FileError> {
    let csv = Csv::with(decoded.text.clone(), layout.clone(), Strategy::Careful)?;
    let splices = csv.splices(kinds, draft, progress)?;
    decoded.write(&splices, out)?;
    Ok((layout.has_footer() && !splices.is_empty())
        .then(|| "the totals or remarks under the rows are kept as they were".into()))
}

impl Csv {
    /// Returns the replacements that turn this file, whose columns are of `kinds`, into `draft`.
    fn splices(
        &self,
        kinds: &[Kind],
        draft: &Draft,
        progress: &Progress,
    ) -> Result<Vec<Splice>, FileError> {
        progress.begin(2 * self.pieces.len() as u64);
        let count = |piece| {
            self.with_rows(piece, |rows| {
                (rows.lines.len() as u64, rows.lines.last().map(|line| line.range.end))
            })
            .inspect(|_| progress.advance(1))
        };
        let counts: Vec<_> =
            (0..self.pieces.len()).into_par_iter().map(count).collect::<Result<_, _>>()?;
        let mut total = 0;
        let positions: Vec<Range<u64>> = counts
            .iter()
            .map(|(rows, _)| {
                total += rows;
                total - rows..total
            })
            .collect();
        if total != draft.saved_rows() {
            return Err(FileError::changed());
        }
        let (dialect, line_end) = (self.layout.dialect, self.layout.line_end.as_str());
        let gap = format!(
            "{}{}",
            char::from(dialect.delimiter),
            if dialect.is_padded { " " } else { "" }
        );
        let writer =
            Writer { layout: &self.layout, draft, styles: self.styles(kinds, draft)?, gap };
        let pieces = positions.into_par_iter().enumerate().map(|(piece, positions)| {
            progress.advance(1);
            let steps = draft.steps(positions);
            if steps.is_empty() {
                return Ok(Vec::new());
            }
            self.with_rows(piece, |rows| writer.piece(rows, self.pieces[piece].start, &steps))?
        });
        let mut splices: Vec<Splice> =
            pieces.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();

        // New rows follow the last row, and so come before blank rows and totals.
        let last = counts
            .iter()
            .zip(&self.pieces)
            .rev()
            .find_map(|((_, end), piece)| Some(piece.start + (*end)? as u64));
        let end = last.unwrap_or(self.pieces[0].start);
        let added = writer.lines(&draft.appended())?;
        if !added.is_empty() {
            let is_ended =
                matches!(self.input.read(end.saturating_sub(1)..end)?[..], [b'\n' | b'\r'])
                    || draft
                        .steps(total.saturating_sub(1)..total)
                        .last()
                        .is_some_and(|step| step.fate == Fate::Deleted);
            let text = added.join(line_end);
            splices.push((
                end..end,
                if is_ended { text + line_end } else { line_end.to_owned() + &text },
            ));
        }
        Ok(splices)
    }

    /// Learns each column's style from the fields that the file already has.
    fn styles(&self, kinds: &[Kind], draft: &Draft) -> Result<Vec<Style>, FileError> {
        let Layout { dialect, width, .. } = self.layout;
        let mut fields: Vec<Vec<String>> = vec![Vec::new(); kinds.len()];
        let mut missing: Vec<Option<String>> = vec![None; kinds.len()];
        for piece in 0..self.pieces.len() {
            let is_unknown = |column: usize| {
                fields[column].is_empty() && kinds[column] != Kind::Missing && draft.writes(column)
            };
            if piece > 0 && !(0..kinds.len()).any(is_unknown) {
                break;
            }
            self.with_rows(piece, |rows| {
                for (column, &kind) in kinds.iter().enumerate() {
                    for field in rows.column(column, width) {
                        let cell = dialect.cell(field);
                        if cell.form == Form::Missing
                            || (kind != Kind::Text && cell.as_value().is_none())
                        {
                            missing[column].get_or_insert_with(|| field.to_owned());
                        } else if fields[column].len() < EXAMPLES {
                            fields[column].push(field.to_owned());
                        }
                    }
                }
            })?;
        }
        let usual = missing.iter().flatten().find(|field| words::is_missing(field)).cloned();
        let usual = if dialect.quotes_all { "\"\"".into() } else { usual.unwrap_or_default() };
        let style = |((fields, missing), &kind): ((&Vec<String>, Option<String>), &Kind)| {
            let examples: Vec<&str> = fields.iter().map(|field| dialect.cell(field).text).collect();
            // A column counts as always quoted only if some field has quotes that it does not need.
            let is_quoted = fields.iter().all(|field| field.starts_with('"'))
                && examples.iter().any(|text| !self.layout.needs_quotes(text));
            let missing = missing.filter(|field| kind != Kind::Missing || words::is_missing(field));
            Style {
                notation: Notation::learn(kind, &examples),
                is_quoted: is_quoted || dialect.quotes_all,
                missing: missing.unwrap_or_else(|| usual.clone()),
            }
        };
        Ok(fields.iter().zip(missing).zip(kinds).map(style).collect())
    }
}

impl Layout {
    fn needs_quotes(&self, text: &str) -> bool {
        words::is_missing(text)
            || text.contains([self.dialect.delimiter.into(), '"', '\n', '\r'])
            || text.trim().is_empty()
            || (self.dialect.is_padded && text.trim() != text)
    }
}

impl Writer<'_> {
    fn field(&self, column: usize, cells: &Cells, row: usize) -> String {
        let style = &self.styles[column];
        let Some(text) = cells.text(row) else { return style.missing.clone() };
        let text = if cells.is_stray(row) { text } else { style.notation.write(&text) };
        if style.is_quoted || self.layout.needs_quotes(&text) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text
        }
    }

    /// Returns a replacement for the first field if all the `fields` are blank, because a blank row
    /// would be skipped when it is read.
    fn keep_visible<'f>(&self, mut fields: impl Iterator<Item = &'f str>) -> Option<String> {
        fields.all(|field| self.layout.dialect.is_blank(field)).then(|| "NA".into())
    }

    /// Formats the new rows that have these `numbers`, without their line ends.
    fn lines(&self, numbers: &[u64]) -> Result<Vec<String>, FileError> {
        let columns = (0..self.styles.len()).map(|column| self.draft.cells(column, numbers));
        let columns = columns.collect::<Result<Vec<Cells>, _>>()?;
        let line = |row| {
            let mut fields: Vec<String> = columns
                .iter()
                .enumerate()
                .map(|(column, cells)| self.field(column, cells, row))
                .collect();
            if let Some(visible) = self.keep_visible(fields.iter().map(String::as_str)) {
                fields[0] = visible;
            }
            fields.resize(self.layout.width, String::new());
            fields.join(&self.gap)
        };
        Ok((0..numbers.len()).map(line).collect())
    }

    /// Returns the replacements for the `steps` in one piece, which begins at offset `start` in the
    /// file.
    fn piece(&self, rows: &Rows<'_>, start: u64, steps: &[Step]) -> Result<Vec<Splice>, FileError> {
        let numbers = |wanted: &dyn Fn(&Step) -> bool| {
            steps.iter().filter(|step| wanted(step)).map(|step| step.number).collect::<Vec<_>>()
        };
        let mut inserted = self.lines(&numbers(&|step| step.fate == Fate::Inserted))?.into_iter();
        let mut edits = Vec::new();
        for column in (0..self.styles.len()).filter(|&column| self.draft.writes(column)) {
            let numbers = numbers(&|step| {
                step.fate == Fate::Edited && self.draft.is_changed(column, step.number)
            });
            edits.push((column, self.draft.cells(column, &numbers)?, numbers, 0));
        }
        let (mut splices, width) = (Vec::new(), self.layout.width);
        let mut splice = |range: Range<usize>, new: String| {
            splices.push((start + range.start as u64..start + range.end as u64, new));
        };
        for step in steps {
            let line = &rows.lines[step.index];
            let spans = &rows.fields[step.index * width..][..line.fields.min(width)];
            match step.fate {
                Fate::Deleted => splice(line.range.clone(), String::new()),
                Fate::Inserted => splice(
                    line.range.start..line.range.start,
                    inserted.next().unwrap_or_default() + &self.layout.line_end,
                ),
                Fate::Edited => {
                    let mut new: Vec<(usize, String)> = Vec::new();
                    for (column, cells, numbers, next) in &mut edits {
                        if numbers.get(*next) == Some(&step.number) {
                            new.push((*column, self.field(*column, cells, *next)));
                            *next += 1;
                        }
                    }
                    let kept = spans
                        .iter()
                        .enumerate()
                        .filter(|(column, _)| new.iter().all(|(edited, _)| edited != column));
                    let fields = new
                        .iter()
                        .map(|(_, field)| field.as_str())
                        .chain(kept.map(|(_, span)| &rows.text[span.range()]));
                    if let (Some(visible), Some((_, first))) =
                        (self.keep_visible(fields), new.first_mut())
                    {
                        *first = visible;
                    }
                    // A short row gains the delimiters that lead to the field.
                    let (end, mut count) = (
                        spans.last().map_or(line.range.start, |span| span.range().end),
                        spans.len(),
                    );
                    for (column, field) in new {
                        if let Some(span) = spans.get(column) {
                            splice(span.range(), field);
                        } else {
                            splice(end..end, self.gap.repeat(column + 1 - count) + &field);
                            count = column + 1;
                        }
                    }
                }
            }
        }
        Ok(splices)
    }
}
