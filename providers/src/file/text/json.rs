//! Reads a JSON list of objects, or objects one after another. Nested values are kept as their text.

use std::borrow::Cow;
use std::fmt;

use hashbrown::{HashMap, HashSet};
use quadrille_core::Progress;
use rayon::prelude::*;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Cell, Form, NOT_UTF8, Pieces, Visit, line_after, utf8};
use crate::Format;
use crate::file::sniff::BYTE_ORDER_MARK;
use crate::file::{Fault, Input, Loaded};

const PIECE_ROWS: usize = 32_768;
/// Past this, the members are data and not names, and a table of them would not fit in memory.
const MOST_COLUMNS: usize = 10_000;

pub(in crate::file) fn load(
    input: &Input,
    format: Format,
    progress: &Progress,
) -> Result<Loaded, Fault> {
    let bytes = input.read(0..input.size())?;
    let bytes = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&bytes);
    let text =
        utf8(bytes).map_err(|valid| Fault::on_line(line_after(&bytes[..valid]), NOT_UTF8))?;
    let mut json = Json { text, rows: Vec::new(), columns: HashMap::new() };
    let mut notes = Vec::new();
    let format = json.find_rows(format, &mut notes)?;
    let names = json.find_columns()?;
    let table = super::load(&json, &names, progress)?;
    Ok(Loaded { table, format, delimiter: None, notes })
}

struct Json<'a> {
    text: &'a str,
    rows: Vec<&'a RawValue>,
    columns: HashMap<String, usize>,
}

impl<'a> Json<'a> {
    fn find_rows(&mut self, named: Format, notes: &mut Vec<String>) -> Result<Format, Fault> {
        if self.text.trim_start().starts_with('[') {
            self.rows = self.parse(self.text)?;
            return Ok(Format::Json);
        }
        let rows =
            serde_json::Deserializer::from_str(self.text).into_iter().collect::<Result<_, _>>();
        self.rows = rows.map_err(|error| {
            // A line that lacks its end is found out only on a later one.
            let mut lines = self
                .text
                .lines()
                .filter(|line| named == Format::JsonLines && !line.trim().is_empty());
            lines
                .find_map(|line| self.parse::<&RawValue>(line).err())
                .unwrap_or_else(|| self.invalid(self.text, &error))
        })?;
        let (&[only], Format::Json) = (self.rows.as_slice(), named) else {
            return Ok(Format::JsonLines);
        };
        // An API's reply wraps its rows in one member, as ours does in rowData.
        let lists = self.members(only)?.into_iter().filter_map(|(name, value)| {
            let items: Vec<&RawValue> = serde_json::from_str(value.get()).ok()?;
            (!items.is_empty() && items.iter().all(|item| item.get().starts_with('{')))
                .then_some((name, items))
        });
        if let Ok([(name, items)]) = <[_; 1]>::try_from(lists.collect::<Vec<_>>()) {
            notes.push(format!("the rows are those of the member {name:?}"));
            self.rows = items;
        }
        Ok(Format::Json)
    }

    /// Every member's name, in the order in which they first appear.
    fn find_columns(&mut self) -> Result<Vec<String>, Fault> {
        let pieces = self.rows.par_chunks(PIECE_ROWS).map(|rows| {
            let (mut seen, mut names) = (HashSet::new(), Vec::new());
            for row in rows {
                names.extend(
                    self.members(row)?
                        .into_iter()
                        .map(|(name, _)| name)
                        .filter(|name| seen.insert(name.clone())),
                );
            }
            Ok(names)
        });
        let mut names = Vec::new();
        for piece in pieces.collect::<Vec<Result<_, Fault>>>() {
            for name in piece? {
                self.columns.entry_ref(&*name).or_insert_with(|| {
                    names.push(name.to_string());
                    names.len() - 1
                });
            }
        }
        match names.len() {
            0 => Err(Fault::new("the file is empty: it has no objects with members")),
            count if count > MOST_COLUMNS => Err(Fault::new(format!(
                "its objects have {count} different members, past the limit of {MOST_COLUMNS} columns. Each row must be an object of its own"
            ))),
            _ => Ok(names),
        }
    }

    fn members(&self, row: &'a RawValue) -> Result<Vec<(Cow<'a, str>, &'a RawValue)>, Fault> {
        if !row.get().starts_with('{') {
            return Err(self.fault(
                row.get(),
                "each row must be a JSON object, such as {\"name\": \"value\"}",
            ));
        }
        self.parse::<Members<'_>>(row.get()).map(|members| members.0)
    }

    fn cell(&self, value: &'a RawValue) -> Result<Cell<'a>, Fault> {
        let text = value.get();
        Ok(match text.as_bytes() {
            b"null" => Cell::MISSING,
            [b'"', ..] => Cell { text: self.parse::<Text<'_>>(text)?.0, form: Form::String },
            [b'{' | b'[', ..] => Cell { text: without_space(text).into(), form: Form::String },
            _ => Cell { text: text.into(), form: Form::Open },
        })
    }

    fn parse<T: Deserialize<'a>>(&self, part: &'a str) -> Result<T, Fault> {
        serde_json::from_str(part).map_err(|error| self.invalid(part, &error))
    }

    /// The line on which `part`, a slice of the text, begins.
    fn line(&self, part: &str) -> u64 {
        line_after(&self.text.as_bytes()[..part.as_ptr().addr() - self.text.as_ptr().addr()])
    }

    fn fault(&self, part: &str, cause: impl Into<String>) -> Fault {
        Fault::on_line(self.line(part), cause)
    }

    fn invalid(&self, part: &str, error: &serde_json::Error) -> Fault {
        let message = error.to_string();
        let detail = message.split(" at line ").next().unwrap_or_default();
        let cause = if error.is_eof() { "the JSON is cut short" } else { "this is not valid JSON" };
        Fault::on_line(
            self.line(part) + (error.line() as u64).saturating_sub(1),
            format!("{cause} ({detail})"),
        )
    }
}

impl Pieces for Json<'_> {
    fn count(&self) -> usize {
        self.rows.len().div_ceil(PIECE_ROWS)
    }

    fn read(&self, piece: usize, columns: &[usize], visit: &mut Visit<'_>) -> Result<(), Fault> {
        let rows = &self.rows[piece * PIECE_ROWS..self.rows.len().min((piece + 1) * PIECE_ROWS)];
        let mut values: Vec<Vec<(usize, &RawValue)>> = vec![Vec::new(); self.columns.len()];
        for (at, row) in rows.iter().enumerate() {
            for (name, value) in self.members(row)? {
                let values = &mut values[self.columns[&*name]];
                if values.last().is_some_and(|&(last, _)| last == at) {
                    return Err(
                        self.fault(value.get(), format!("an object has the member {name:?} twice"))
                    );
                }
                values.push((at, value));
            }
        }
        columns.iter().try_for_each(|&column| {
            let mut cells = vec![Cell::MISSING; rows.len()];
            for &(at, value) in &values[column] {
                cells[at] = self.cell(value)?;
            }
            visit(column, &cells)
        })
    }
}

/// `json` without the space between its tokens, so that equal values have equal text.
fn without_space(json: &str) -> String {
    let (mut in_string, mut escaped) = (false, false);
    let kept = json.chars().filter(|&c| {
        in_string ^= c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        in_string || !c.is_ascii_whitespace()
    });
    kept.collect()
}

/// A string, borrowed where it has no escapes.
#[derive(serde::Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's members in order, with their values unread.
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
