//! The reading options, with which a user overrides what would be guessed about a file.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::Encoding;
use quadrille_core::{Error, SourceOption};
use quadrille_query::Limits;

use super::kept_reading::KeptReading;
use super::text::{DateOrder, DecimalMark};
use crate::bytes::{Allowance, FileError, Input};

/// A type that `--type` can give a column of a text file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnType {
    Text,
    Integer,
    Number,
    Decimal,
    Boolean,
    Date,
    Time,
    Timestamp,
}

const TYPES: [(&str, ColumnType); 8] = [
    ("text", ColumnType::Text),
    ("integer", ColumnType::Integer),
    ("number", ColumnType::Number),
    ("decimal", ColumnType::Decimal),
    ("boolean", ColumnType::Boolean),
    ("date", ColumnType::Date),
    ("time", ColumnType::Time),
    ("timestamp", ColumnType::Timestamp),
];

/// The name of each option, with the values that are offered for it.
const CHOICES: [(&str, &str); 8] = [
    (
        "encoding",
        "UTF-8 UTF-16LE UTF-16BE windows-1252 windows-1250 windows-1251 ISO-8859-15 macintosh Shift_JIS GBK Big5 EUC-KR",
    ),
    ("delimiter", ", ; tab | space"),
    ("header-row", "0 1 2 3 4 5 6 7 8 9 10"),
    ("units-rows", "0 1 2 3"),
    ("footer-rows", "0 1 2 3 4 5"),
    ("extra-fields", "true false"),
    ("decimal", ". ,"),
    ("date-order", "dmy mdy ymd"),
];

/// Everything that controls how a file is read. An option that is `None` is guessed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) delimiter: Option<u8>,
    pub(super) header_row: Option<usize>,
    pub(super) units_rows: Option<usize>,
    pub(super) footer_rows: Option<usize>,
    pub(super) extra_fields: bool,
    pub(crate) mark: Option<DecimalMark>,
    pub(crate) order: Option<DateOrder>,
    pub(crate) sheet: Option<String>,
    /// The reading that a save has kept for the file, which replaces the guesses.
    pub(crate) kept: Option<Arc<KeptReading>>,
    pub(crate) limits: Limits,
    /// The memory that reading the file may take.
    pub(crate) allowance: Allowance,
    types: BTreeMap<String, ColumnType>,
    /// Each option's value as the user typed it, by the option's name and, for a type, its column.
    given: BTreeMap<(String, String), String>,
}

impl Options {
    /// Parses `value` and sets the option `name`. An empty value, or `column=` for a type, restores
    /// the guess.
    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let wrong = |wanted: &str| Error::Source(format!("--{name} takes {wanted}, not {value:?}"));
        let (column, text) = match name {
            "type" => {
                value.rsplit_once('=').ok_or_else(|| wrong("COLUMN=TYPE, such as zip=text"))?
            }
            _ => ("", value),
        };
        let lower = Some(text.to_lowercase()).filter(|text| !text.is_empty());
        let rows = || {
            lower
                .as_ref()
                .map(|text| text.parse().map_err(|_| wrong("a number of rows")))
                .transpose()
        };
        match (name, lower.as_deref()) {
            ("encoding", label) => {
                self.encoding = label.map(|label| encoding(label).ok_or_else(|| wrong("the name of an encoding, such as utf-8, utf-16, windows-1252 or shift_jis"))).transpose()?;
            }
            ("delimiter", None) => self.delimiter = None,
            ("delimiter", Some(word)) => {
                self.delimiter = Some(match (word, text.as_bytes()) {
                    ("tab" | "\\t", _) => b'\t',
                    ("space", _) => b' ',
                    ("comma", _) => b',',
                    ("semicolon", _) => b';',
                    ("pipe", _) => b'|',
                    (_, &[byte]) if !matches!(byte, b'"' | b'\n' | b'\r') => byte,
                    _ => return Err(wrong("one ASCII character, or tab")),
                });
            }
            ("header-row", _) => self.header_row = rows()?,
            ("units-rows", _) => self.units_rows = rows()?,
            ("footer-rows", _) => self.footer_rows = rows()?,
            ("extra-fields", word @ (None | Some("true" | "false"))) => {
                self.extra_fields = word == Some("true");
            }
            ("extra-fields", _) => return Err(wrong("true or false")),
            ("decimal", None) => self.mark = None,
            ("decimal", Some("." | "point" | "dot" | "period")) => {
                self.mark = Some(DecimalMark::Point);
            }
            ("decimal", Some("," | "comma")) => self.mark = Some(DecimalMark::Comma),
            ("decimal", _) => return Err(wrong(". or ,")),
            ("date-order", None) => self.order = None,
            ("date-order", Some("dmy" | "day-first")) => self.order = Some(DateOrder::Dmy),
            ("date-order", Some("mdy" | "month-first")) => self.order = Some(DateOrder::Mdy),
            ("date-order", Some("ymd" | "year-first")) => self.order = Some(DateOrder::Ymd),
            ("date-order", _) => return Err(wrong("dmy, mdy or ymd")),
            ("sheet", _) => self.sheet = lower.as_ref().map(|_| text.to_owned()),
            ("type", None) => drop(self.types.remove(column)),
            ("type", Some(word)) => {
                let word = match word {
                    "string" => "text",
                    "int" => "integer",
                    "float" | "double" => "number",
                    "bool" => "boolean",
                    "datetime" => "timestamp",
                    word => word,
                };
                let known = TYPES.iter().find(|(name, _)| *name == word);
                let known = known.ok_or_else(|| {
                    wrong(&format!("one of {} after the =", TYPES.map(|(name, _)| name).join(", ")))
                })?;
                self.types.insert(column.to_owned(), known.1);
            }
            _ => {
                return Err(quadrille_query::Error::unknown(
                    "option",
                    name,
                    CHOICES.map(|(name, _)| name),
                )
                .into());
            }
        }
        let key = (name.to_owned(), column.to_owned());
        match lower {
            Some(_) => self.given.insert(key, value.to_owned()),
            None => self.given.remove(&key),
        };
        Ok(())
    }

    /// Returns these options together with any kept reading of the file at `path`, which is open as
    /// `input`.
    pub(crate) fn for_file(&self, path: &Path, input: &Input) -> Result<Self, FileError> {
        Ok(Self { kept: KeptReading::find(path, input, self)?, ..self.clone() })
    }

    /// Returns the name and value of each option that the user gave.
    pub(crate) fn given(&self) -> impl Iterator<Item = (&str, &str)> {
        self.given.iter().map(|((name, _), value)| (name.as_str(), value.as_str()))
    }

    /// Describes the options for which `apply` is true, for a user to choose from.
    pub(crate) fn list(&self, apply: impl Fn(&str) -> bool) -> Vec<SourceOption> {
        let types = TYPES.map(|(name, _)| name).join(" ");
        let all =
            CHOICES.into_iter().chain([("type", types.as_str())]).filter(|(name, _)| apply(name));
        let option = |(name, choices): (&str, &str)| {
            let given = self
                .given()
                .filter(|(option, _)| *option == name)
                .map(|(_, value)| value.to_owned());
            SourceOption::new(
                name,
                choices.split(' ').map(str::to_owned).collect(),
                given.collect(),
            )
        };
        all.map(option).collect()
    }

    /// Returns the type that `--type` gives each of the columns `names`. Fails if it names an
    /// unknown column.
    pub(super) fn types_of(&self, names: &[String]) -> Result<Vec<Option<ColumnType>>, FileError> {
        if let Some(unknown) = self.types.keys().find(|name| !names.contains(name)) {
            let error = quadrille_query::Error::unknown(
                "column",
                unknown,
                names.iter().map(String::as_str),
            );
            return Err(FileError::new(format!("--type: {error}")));
        }
        Ok(names.iter().map(|name| self.types.get(name).copied()).collect())
    }
}

/// Finds an encoding by its WHATWG label, or by the name that Python or Windows uses.
fn encoding(label: &str) -> Option<&'static Encoding> {
    let label = match label {
        "utf-8-sig" | "utf-8-bom" => "utf-8",
        "utf16" | "utf16le" | "utf-16-le" => "utf-16le",
        "utf16be" | "utf-16-be" => "utf-16be",
        "latin-1" => "latin1",
        "cp874" => "windows-874",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "mac-roman" | "mac_roman" | "macroman" => "macintosh",
        label => label,
    };
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    find(label).or_else(|| find(&label.replace('_', "-")))
}
