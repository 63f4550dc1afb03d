//! Saves JSON by replacing only the bytes of the changed values and rows.

use std::io::Write;
use std::ops::Range;

use quadrille_core::Cells;
use quadrille_core::edit::{Draft, Fate};
use quadrille_query::Type;
use serde_json::Value;

use super::read::Json;
use crate::bytes::FileError;
use crate::format::Format;
use crate::format::text::kind::Kind;
use crate::format::text::notation::{EXAMPLES, Notation};
use crate::format::text::{Decoded, Splice};

/// The punctuation and whitespace that the file has within and between its objects.
struct Spacing<'a> {
    open: &'a str,
    colon: &'a str,
    comma: &'a str,
    close: &'a str,
    between_rows: &'a str,
}

/// How the values of one member are written in the file.
struct Style {
    /// The member's name, in quotes.
    name: String,
    notation: Notation,
    /// Whether new text that is valid JSON is written unquoted. That holds in a column of lists and
    /// objects, and in one that had only nulls.
    takes_json: bool,
}

/// Copies the `decoded` file to `out` with the changes of `draft`.
pub(crate) fn write(
    decoded: &Decoded,
    format: Format,
    draft: &Draft,
    kinds: &[Kind],
    out: &mut dyn Write,
) -> Result<(), FileError> {
    let names: Vec<String> =
        draft.schema().columns().iter().map(|column| column.name.clone()).collect();
    let splices = Json::without_columns(&decoded.text, format, &mut Vec::new())?
        .splices(&names, kinds, draft)?;
    Ok(decoded.write(&splices, out)?)
}

impl Json {
    /// Returns the replacements that turn this file, whose columns have `names` and are of `kinds`,
    /// into `draft`.
    fn splices(
        &self,
        names: &[String],
        kinds: &[Kind],
        draft: &Draft,
    ) -> Result<Vec<Splice>, FileError> {
        if self.rows.len() as u64 != draft.saved_rows() {
            return Err(FileError::changed());
        }
        let (styles, spacing) = (self.styles(names, kinds)?, self.spacing()?);
        let steps = draft.steps(0..draft.saved_rows());
        let mut new: Vec<u64> = steps
            .iter()
            .filter(|step| step.fate == Fate::Inserted)
            .map(|step| step.number)
            .collect();
        new.extend(draft.appended());
        let edited: Vec<u64> =
            steps.iter().filter(|step| step.fate == Fate::Edited).map(|step| step.number).collect();
        let cells = |numbers: &[u64]| {
            (0..names.len())
                .map(|column| draft.cells(column, numbers))
                .collect::<Result<Vec<_>, _>>()
        };
        let (new_cells, edited_cells) = (cells(&new)?, cells(&edited)?);
        let member = |style: &Style, cells: &Cells, row| {
            [&style.name, spacing.colon, &style.write(cells, row)].concat()
        };
        let mut objects = (0..new.len()).map(|row| {
            let members: Vec<String> = styles
                .iter()
                .zip(&new_cells)
                .map(|(style, cells)| member(style, cells, row))
                .collect();
            [spacing.open, &members.join(spacing.comma), spacing.close].concat()
        });

        let mut splices = Vec::new();
        let mut splice = |range: Range<usize>, new: String| {
            splices.push((range.start as u64..range.end as u64, new));
        };
        // A deleted row takes the separator before it, or the one after it if no row remains before
        // it.
        let (mut next_edited, mut leading_deleted, mut is_bare) = (0, 0, false);
        for step in &steps {
            let row = self.rows[step.index].clone();
            match step.fate {
                Fate::Deleted if step.index > leading_deleted => {
                    splice(self.rows[step.index - 1].end..row.end, String::new());
                }
                Fate::Deleted => {
                    splice(
                        row.start..self.rows.get(step.index + 1).map_or(row.end, |next| next.start),
                        String::new(),
                    );
                    leading_deleted += 1;
                }
                Fate::Inserted if step.index > leading_deleted => {
                    let end = self.rows[step.index - 1].end;
                    splice(
                        end..end,
                        spacing.between_rows.to_owned() + &objects.next().unwrap_or_default(),
                    );
                }
                Fate::Inserted => {
                    is_bare = true;
                    splice(
                        row.start..row.start,
                        objects.next().unwrap_or_default() + spacing.between_rows,
                    );
                }
                Fate::Edited => {
                    let changed =
                        (0..names.len()).filter(|&column| draft.is_changed(column, step.number));
                    let values = changed.map(|column| {
                        (
                            &names[column],
                            &styles[column],
                            styles[column].write(&edited_cells[column], next_edited),
                        )
                    });
                    for (range, new) in self.set(row, values, &spacing)? {
                        splice(range, new);
                    }
                    next_edited += 1;
                }
            }
        }
        let added = objects.collect::<Vec<_>>().join(spacing.between_rows);
        let is_emptied = leading_deleted == self.rows.len();
        if is_emptied && added.is_empty() && !is_bare {
            return Err(FileError::new(
                "JSON without a row has no columns, and could not be opened again. Keep a row, or save it as CSV",
            ));
        } else if let Some(last) = self.rows.last().filter(|_| !added.is_empty()) {
            splice(
                last.end..last.end,
                if is_emptied { added } else { spacing.between_rows.to_owned() + &added },
            );
        } else if is_emptied {
            // Only restored rows remain, and the last of them needs no separator after it.
            if let Some((_, new)) = splices.iter_mut().rfind(|(_, new)| !new.is_empty()) {
                new.truncate(new.len() - spacing.between_rows.len());
            }
        }
        Ok(splices)
    }

    /// Returns the replacements, in order, that set members of the object at `row`. Each of
    /// `values` is a member's name, its style and its new JSON text.
    fn set<'v>(
        &self,
        row: Range<usize>,
        values: impl Iterator<Item = (&'v String, &'v Style, String)>,
        spacing: &Spacing<'_>,
    ) -> Result<Vec<(Range<usize>, String)>, FileError> {
        let members = self.members(&self.text[row.clone()])?;
        let end = members.last().map_or(row.start + 1, |(_, value)| self.place(value.get()).end);
        let (mut splices, mut is_first) = (Vec::new(), members.is_empty());
        for (name, style, new) in values {
            splices.push(
                if let Some((_, old)) = members.iter().find(|(member, _)| member == name) {
                    (self.place(old.get()), new)
                } else {
                    let comma = if std::mem::take(&mut is_first) { "" } else { spacing.comma };
                    (end..end, [comma, &style.name, spacing.colon, &new].concat())
                },
            );
        }
        splices.sort_by_key(|(range, _)| range.start);
        Ok(splices)
    }

    fn styles(&self, names: &[String], kinds: &[Kind]) -> Result<Vec<Style>, FileError> {
        let rows = self.rows.iter().take(EXAMPLES).map(|row| self.members(&self.text[row.clone()]));
        let rows = rows.collect::<Result<Vec<_>, _>>()?;
        let style = |(name, &kind): (&String, &Kind)| {
            let values = rows
                .iter()
                .flatten()
                .filter(|(member, value)| member == name && value.get() != "null");
            let values: Vec<_> = values.map(|(_, value)| self.as_written(value.get())).collect();
            let examples: Vec<&str> = values.iter().map(|value| value.trim_matches('"')).collect();
            Style {
                name: Value::from(name.as_str()).to_string(),
                notation: Notation::learn(kind, &examples),
                takes_json: kind == Kind::Missing
                    || (!values.is_empty()
                        && values.iter().all(|value| value.starts_with(['{', '[']))),
            }
        };
        names.iter().zip(kinds).map(|column| Ok(style(column))).collect()
    }

    fn spacing(&self) -> Result<Spacing<'_>, FileError> {
        let line_end = if self.text.contains("\r\n") { "\r\n" } else { "\n" };
        let mut spacing = Spacing {
            open: "{",
            colon: ": ",
            comma: ", ",
            close: "}",
            between_rows: if self.list.is_some() { ", " } else { line_end },
        };
        if let [first, second, ..] = &self.rows[..] {
            spacing.between_rows = &self.text[first.end..second.start];
        }
        let Some(row) = self.rows.first() else { return Ok(spacing) };
        let values: Vec<Range<usize>> = self
            .members(&self.text[row.clone()])?
            .iter()
            .map(|(_, value)| self.place(value.get()))
            .collect();
        let up_to_name =
            |range: Range<usize>| self.text[range].split('"').next().unwrap_or_default();
        if let (Some(first), Some(last)) = (values.first(), values.last()) {
            spacing.open = up_to_name(row.start..first.start);
            spacing.colon = self.text[..first.start].rsplit('"').next().unwrap_or_default();
            spacing.close = &self.text[last.end..row.end];
            spacing.comma =
                values.get(1).map_or(if spacing.colon == ":" { "," } else { ", " }, |second| {
                    up_to_name(first.end..second.start)
                });
        }
        Ok(spacing)
    }
}

impl Style {
    fn write(&self, cells: &Cells, row: usize) -> String {
        let Some(text) = cells.text(row) else { return "null".into() };
        let is_json = |text: &str| {
            serde_json::from_str::<Value>(text)
                .is_ok_and(|value| !value.is_string() && !value.is_null())
        };
        let text = if cells.is_stray(row) { text } else { self.notation.write(&text) };
        let may_be_bare = !cells.is_stray(row)
            && (cells.kind().is_number() || cells.kind() == Type::Boolean || self.takes_json);
        if may_be_bare && is_json(&text) && text.trim() == text && !text.contains(['\n', '\r']) {
            text
        } else {
            Value::from(text).to_string()
        }
    }
}
