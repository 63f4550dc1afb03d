//! The one spelling of each cell, which replies, exports, group keys and the window all share.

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

/// What a cell's text is in JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    /// The cell is null, and nothing was written.
    Null,
    /// A boolean, or a number that survives being read as a double.
    Bare,
    /// Anything else, which JSON must quote.
    Quoted,
}

type Writer = Box<dyn Fn(usize, &mut String) -> Spelling + Send + Sync>;

/// Spells the cells of one Arrow array. Dates and times are ISO 8601, and nested values JSON.
///
/// The text loses nothing: as a filter's value or a group's key, it finds the cell again.
pub struct Cells {
    nulls: Option<arrow_buffer::NullBuffer>,
    kind: Type,
    writer: Writer,
    strays: Option<StringArray>,
}

impl Cells {
    /// Prepares to spell `array`.
    ///
    /// # Errors
    /// When Arrow cannot decode it.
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

    /// The same, with the text of `strays` wherever that is not null.
    #[must_use]
    pub fn with_strays(self, strays: Option<&ArrayRef>) -> Self {
        Self { strays: strays.and_then(|strays| strays.as_string_opt().cloned()), ..self }
    }

    /// Whether the cell at `row` is text that is not of the column's type.
    #[must_use]
    pub fn is_stray(&self, row: usize) -> bool {
        self.strays.as_ref().is_some_and(|strays| strays.is_valid(row))
    }

    /// The type of the cells.
    #[must_use]
    pub fn kind(&self) -> Type {
        self.kind
    }

    /// Appends the cell at `row` to `out`.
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

    /// The cell at `row`, unless it is null.
    #[must_use]
    pub fn text(&self, row: usize) -> Option<String> {
        let mut text = String::new();
        (self.write(row, &mut text) != Spelling::Null).then_some(text)
    }

    /// The cell at `row` as a value for a request, which the check converts to its type.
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
