//! Converts between the cells of Arrow arrays and text or values. Replies, exports, group keys and
//! the window all use this one formatting.

mod nested;
mod number;
mod parse;
mod time;
mod units;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, StringArray};
use arrow_schema::DataType;
pub(crate) use parse::{cell, cells};
use quadrille_query::{Type, Value};
pub(crate) use units::in_units;

use crate::Error;
use crate::contract::types::{cast, kind, value_type};

/// How the text of a cell must be written in JSON: as null, bare or quoted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// The cell is null, and nothing was written.
    Null,
    /// A boolean, or a number that a double holds exactly. JSON needs no quotes for it.
    Bare,
    /// Anything else, which JSON must quote.
    Quoted,
}

type Writer = Box<dyn Fn(usize, &mut String) -> Spelling + Send + Sync>;

/// Formats the cells of one Arrow array as text. Dates and times are ISO 8601, and nested values
/// are JSON.
///
/// The text is lossless: used as a filter's value or a group's key, it matches the cell again.
pub struct Cells {
    nulls: Option<arrow_buffer::NullBuffer>,
    kind: Type,
    writer: Writer,
    strays: Option<StringArray>,
}

impl Cells {
    /// Creates a formatter for the cells of `array`.
    ///
    /// # Errors
    /// When Arrow cannot decode the array.
    pub fn new(array: &ArrayRef) -> Result<Self, Error> {
        let array = cast(array, value_type(array.data_type()))?;
        let (nulls, kind) = (array.logical_nulls(), kind(array.data_type()));
        let writer: Writer = match kind {
            Type::Null => Box::new(|_, _| Spelling::Null),
            Type::Boolean => {
                let values = array.as_boolean().clone();
                Box::new(move |row, out| {
                    out.push_str(if values.value(row) { "true" } else { "false" });
                    Spelling::Bare
                })
            }
            Type::Text => {
                let values = cast(&array, &DataType::Utf8View)?.as_string_view().clone();
                quoted(move |row, out| out.push_str(values.value(row)))
            }
            Type::Date | Type::Time | Type::Timestamp(_) | Type::Duration => {
                time::writer(&array, kind)
            }
            Type::Binary => nested::binary(&array)?,
            _ if kind.is_number() => number::writer(&array, kind)?,
            _ => nested::writer(&array)?,
        };
        Ok(Self { nulls, kind, writer, strays: None })
    }

    /// Adds the text of the column's strays: cells that do not fit its type, and so are null in the
    /// array. That text is shown in place of the null.
    #[must_use]
    pub fn with_strays(self, strays: Option<&ArrayRef>) -> Self {
        Self { strays: strays.and_then(|strays| strays.as_string_opt().cloned()), ..self }
    }

    /// Returns whether the cell at `row` holds text that does not fit the column's type.
    #[must_use]
    pub fn is_stray(&self, row: usize) -> bool {
        self.strays.as_ref().is_some_and(|strays| strays.is_valid(row))
    }

    /// Returns the type of the column.
    #[must_use]
    pub fn kind(&self) -> Type {
        self.kind
    }

    /// Appends the text of the cell at `row` to `out`, and returns whether JSON must quote it.
    pub fn write(&self, row: usize, out: &mut String) -> Spelling {
        if self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) {
            let Some(strays) = self.strays.as_ref().filter(|_| self.is_stray(row)) else {
                return Spelling::Null;
            };
            out.push_str(strays.value(row));
            return Spelling::Quoted;
        }
        (self.writer)(row, out)
    }

    /// Returns the text of the cell at `row`, or `None` if it is null.
    #[must_use]
    pub fn text(&self, row: usize) -> Option<String> {
        let mut text = String::new();
        (self.write(row, &mut text) != Spelling::Null).then_some(text)
    }

    /// Returns the cell at `row` as null or as text, which a request's check converts back to the
    /// column's type.
    #[must_use]
    pub fn value(&self, row: usize) -> Value {
        self.text(row).map_or(Value::Null, Value::Text)
    }

    /// Appends the cell at `row` to `out` as JSON.
    pub fn write_json(&self, row: usize, out: &mut String) {
        let start = out.len();
        match self.write(row, out) {
            Spelling::Null => out.push_str("null"),
            Spelling::Bare => {}
            Spelling::Quoted => quote_from(start, out),
        }
    }
}

fn quoted(write: impl Fn(usize, &mut String) + Send + Sync + 'static) -> Writer {
    Box::new(move |row, out| {
        write(row, out);
        Spelling::Quoted
    })
}

/// Turns the end of `out`, from `start`, into a JSON string.
fn quote_from(start: usize, out: &mut String) {
    if out[start..].bytes().any(|byte| byte < b' ' || byte == b'"' || byte == b'\\') {
        let text = out.split_off(start);
        out.push_str(&json_string(&text));
    } else {
        out.insert(start, '"');
        out.push('"');
    }
}

pub(crate) fn json_string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
