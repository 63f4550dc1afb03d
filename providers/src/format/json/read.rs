//! Reads a JSON list of objects, or objects one after another. Nested values are kept as their text.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use encoding_rs::UTF_8;
use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::non_finite::BareWords;
use crate::bytes::{FileError, Input};
use crate::format::Format;
use crate::format::text::cell::{Cell, Form};
use crate::format::text::columns::{Pieces, Visit};
use crate::format::text::encoding::not_in;
use crate::format::text::line_after;
use crate::format::text::number::DecimalMark;

const PIECE_ROWS: usize = 32_768;
/// The most distinct member names. With more, the names are probably data, and the table would not
/// fit in memory.
pub(super) const MAX_COLUMNS: usize = 10_000;

/// A JSON or JSON Lines file in memory, with the byte range of each row.
pub(crate) struct Json {
    pub(super) text: String,
    pub(super) rows: Vec<Range<usize>>,
    /// The offset just inside the list that holds the rows, or `None` if the rows are not in a
    /// list.
    pub(super) list: Option<usize>,
    pub(crate) format: Format,
    words: BareWords,
    names: Vec<String>,
    columns: HashMap<String, usize>,
}

impl Json {
    /// Parses `input` and finds its columns. `named` is the format of the file's extension.
    pub(crate) fn open(
        input: &Input,
        named: Format,
        notes: &mut Vec<String>,
    ) -> Result<Self, FileError> {
        let mut json = Self::without_columns(input, named, notes)?;
        json.set_names(json.find_names()?);
        Ok(json)
    }

    /// Parses a file whose columns are known to be `names`, although some may be in none of its
    /// rows.
    pub(crate) fn with_columns(
        input: &Input,
        format: Format,
        names: Vec<String>,
    ) -> Result<Self, FileError> {
        let mut json = Self::without_columns(input, format, &mut Vec::new())?;
        json.set_names(names);
        Ok(json)
    }

    pub(crate) fn row_count(&self) -> u64 {
        self.rows.len() as u64
    }

    /// Sets the columns. `names` must include every member of every row.
    pub(super) fn set_names(&mut self, names: Vec<String>) {
        self.columns = names.iter().cloned().zip(0..).collect();
        self.names = names;
    }

    /// Finds the rows of `input`, without looking for its columns.
    pub(crate) fn without_columns(
        input: &Input,
        named: Format,
        notes: &mut Vec<String>,
    ) -> Result<Self, FileError> {
        let mut bytes = input.read(0..input.size())?;
        let words = BareWords::take(&mut bytes);
        let text = String::from_utf8(bytes).map_err(|error| {
            let line = line_after(&error.as_bytes()[..error.utf8_error().valid_up_to()]);
            FileError::on_line(line, not_in(UTF_8)).retryable()
        })?;
        let mut json = Self {
            text,
            rows: Vec::new(),
            list: None,
            format: Format::Json,
            words,
            names: Vec::new(),
            columns: HashMap::new(),
        };
        let (rows, list) = json.find_rows(named, notes)?;
        let format = if list.is_none() && (rows.len() != 1 || named != Format::Json) {
            Format::JsonLines
        } else {
            Format::Json
        };
        let list = list.map(|list| json.place(list).start + 1);
        (json.rows, json.list, json.format) =
            (rows.iter().map(|row| json.place(row.get())).collect(), list, format);
        Ok(json)
    }

    /// Returns the JSON text of each row, and of the array that holds them if there is one. `named`
    /// is the format that the file's name or the user gave. If that is JSON and the file is an object
    /// with exactly one array of objects, that array holds the rows, and `notes` says so.
    fn find_rows(
        &self,
        named: Format,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<&RawValue>, Option<&str>), FileError> {
        let text = self.text.trim_start_matches('\u{feff}').trim_start();
        if text.starts_with('[') {
            return Ok((self.parse(text)?, Some(text)));
        }
        let rows = serde_json::Deserializer::from_str(text).into_iter().collect::<Result<_, _>>();
        let rows: Vec<&RawValue> = rows.map_err(|error| {
            // The parser notices an unfinished line only on a later one, so each line is parsed
            // alone to find it.
            let mut lines =
                text.lines().filter(|line| named == Format::JsonLines && !line.trim().is_empty());
            lines
                .find_map(|line| self.parse::<&RawValue>(line).err())
                .unwrap_or_else(|| self.invalid(text, &error))
        })?;
        let (&[only], Format::Json) = (rows.as_slice(), named) else { return Ok((rows, None)) };
        // An API's reply often wraps its rows in one member, as Quadrille's does in `rowData`.
        let lists =
            self.members(only.get())?.into_iter().filter_map(|(name, value)| {
                let items: Vec<&RawValue> = serde_json::from_str(value.get()).ok()?;
                (!items.is_empty() && items.iter().all(|item| item.get().starts_with('{')))
                    .then_some((name, items, value.get()))
            });
        let Ok([(name, items, list)]) = <[_; 1]>::try_from(lists.collect::<Vec<_>>()) else {
            return Ok((rows, None));
        };
        notes.push(format!("the rows are those of the member {name:?}"));
        Ok((items, Some(list)))
    }

    /// Returns the names of all the rows' members, in the order in which they first appear.
    fn find_names(&self) -> Result<Vec<String>, FileError> {
        let pieces = self.rows.par_chunks(PIECE_ROWS).map(|rows| {
            let (mut seen, mut names) = (HashSet::new(), Vec::new());
            for row in rows {
                names.extend(
                    self.members(&self.text[row.clone()])?
                        .into_iter()
                        .map(|(name, _)| name)
                        .filter(|name| seen.insert(name.clone())),
                );
            }
            Ok(names)
        });
        let (mut seen, mut names) = (HashSet::new(), Vec::new());
        for piece in pieces.collect::<Vec<Result<_, FileError>>>() {
            names.extend(
                piece?.into_iter().filter(|name| seen.insert(name.clone())).map(Cow::into_owned),
            );
        }
        match names.len() {
            0 => Err(FileError::new("the file is empty: it has no objects with members")),
            count if count > MAX_COLUMNS => Err(FileError::new(format!(
                "its objects have {count} different members, past the limit of {MAX_COLUMNS} columns. Each row must be an object of its own"
            ))),
            _ => Ok(names),
        }
    }

    pub(super) fn members<'a>(
        &self,
        row: &'a str,
    ) -> Result<Vec<(Cow<'a, str>, &'a RawValue)>, FileError> {
        if !row.starts_with('{') {
            return Err(
                self.error_at(row, "each row must be a JSON object, such as {\"name\": \"value\"}")
            );
        }
        self.parse::<Members<'_>>(row).map(|members| members.0)
    }

    /// Converts the JSON text `value` to the text and form of a cell.
    pub(super) fn cell<'a>(&self, value: &'a str) -> Result<(Cow<'a, str>, Form), FileError> {
        Ok(match value.as_bytes() {
            b"null" => ("".into(), Form::Missing),
            [b'"', ..] => (self.parse::<Text<'_>>(value)?.0, Form::String),
            [b'{' | b'[', ..] => (without_space(&self.as_written(value)).into(), Form::String),
            _ => (self.as_written(value), Form::Unquoted),
        })
    }

    /// Returns `part`, a slice of the text, with any `NaN` and `Infinity` restored.
    pub(super) fn as_written<'a>(&self, part: &'a str) -> Cow<'a, str> {
        self.words.restore(part, self.place(part))
    }

    fn parse<'a, T: Deserialize<'a>>(&self, part: &'a str) -> Result<T, FileError> {
        serde_json::from_str(part).map_err(|error| self.invalid(part, &error))
    }

    /// Returns the byte range of `part`, which must be a slice of the file's text.
    pub(super) fn place(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        start..start + part.len()
    }

    fn line(&self, part: &str) -> u64 {
        line_after(&self.text.as_bytes()[..self.place(part).start])
    }

    fn error_at(&self, part: &str, cause: impl Into<String>) -> FileError {
        FileError::on_line(self.line(part), cause)
    }

    fn invalid(&self, part: &str, error: &serde_json::Error) -> FileError {
        let message = error.to_string();
        let detail = message.split(" at line ").next().unwrap_or_default();
        let cause = if error.is_eof() { "the JSON is cut short" } else { "this is not valid JSON" };
        FileError::on_line(
            self.line(part) + (error.line() as u64).saturating_sub(1),
            format!("{cause} ({detail})"),
        )
    }
}

impl Pieces for Json {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn mark(&self) -> Option<DecimalMark> {
        Some(DecimalMark::Point)
    }

    fn count(&self) -> usize {
        self.rows.len().div_ceil(PIECE_ROWS)
    }

    fn read(
        &self,
        piece: usize,
        columns: &[usize],
        visit: &mut Visit<'_>,
    ) -> Result<(), FileError> {
        let rows = &self.rows[piece * PIECE_ROWS..self.rows.len().min((piece + 1) * PIECE_ROWS)];
        self.read_rows(rows, columns, visit)
    }
}

impl Json {
    pub(super) fn read_rows(
        &self,
        rows: &[Range<usize>],
        columns: &[usize],
        visit: &mut Visit<'_>,
    ) -> Result<(), FileError> {
        let mut values: Vec<Vec<(usize, &RawValue)>> = vec![Vec::new(); self.columns.len()];
        for (at, row) in rows.iter().enumerate() {
            for (name, value) in self.members(&self.text[row.clone()])? {
                let values = &mut values[self.columns[&*name]];
                if values.last().is_some_and(|&(last, _)| last == at) {
                    return Err(self.error_at(
                        value.get(),
                        format!("an object has the member {name:?} twice"),
                    ));
                }
                values.push((at, value));
            }
        }
        columns.iter().try_for_each(|&column| {
            let read = values[column].iter().map(|&(at, value)| Ok((at, self.cell(value.get())?)));
            let (read, mut cells) =
                (read.collect::<Result<Vec<_>, FileError>>()?, vec![Cell::MISSING; rows.len()]);
            for (at, (text, form)) in &read {
                cells[*at] = Cell { text, form: *form };
            }
            visit(column, &cells)
        })
    }
}

/// Removes the whitespace between the tokens of `json`, so that equal values have equal text.
fn without_space(json: &str) -> String {
    let (mut in_string, mut escaped) = (false, false);
    let kept = json.chars().filter(|&c| {
        in_string ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        in_string || !c.is_ascii_whitespace()
    });
    kept.collect()
}

/// A JSON string, borrowed from the input if it has no escapes.
#[derive(serde::Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's members in order, with their values left unparsed.
#[derive(Default)]
struct Members<'a>(Vec<(Cow<'a, str>, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(parser: D) -> Result<Self, D::Error> {
        parser.deserialize_map(Self::default())
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut access: A) -> Result<Self, A::Error> {
        while let Some((Text(name), value)) = access.next_entry()? {
            self.0.push((name, value));
        }
        Ok(self)
    }
}
