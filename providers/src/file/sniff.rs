//! Tells a file's format from its first bytes, and holds that against its name.

use super::{Fault, Input};
use crate::Format;

pub(super) const ARROW_FILE: &[u8] = b"ARROW1";
pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

const READABLE: &str = "Quadrille reads Parquet, Arrow, CSV, TSV, JSON and JSON Lines";

/// How files begin that are likely to be tried but cannot be read, and what to say of them.
const OTHERS: [(&[u8], &str); 9] = [
    (b"\xff\xfe", "UTF-16 text. Save it as UTF-8"),
    (b"\xfe\xff", "UTF-16 text. Save it as UTF-8"),
    (b"\x1f\x8b", "compressed with gzip. Unpack it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd. Unpack it first"),
    (b"PK\x03\x04", "a workbook or a ZIP archive. Save or unpack the table as CSV"),
    (b"\xd0\xcf\x11\xe0", "an old Office document. Save the table as CSV"),
    (b"SQLite format 3\0", "a SQLite database. Export the table as CSV"),
    (b"%PDF-", "a PDF document, not a table"),
    (b"FEA1", "Feather version 1. Save it as version 2"),
];

pub(super) fn format(input: &Input, named: Option<Format>) -> Result<Format, Fault> {
    let head = input.read(0..8192)?;
    let text = head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&head).trim_ascii_start();
    if text.is_empty() && input.size() == head.len() as u64 {
        return Err(Fault::new("the file is empty"));
    } else if let Some((_, what)) = OTHERS.iter().find(|(start, _)| head.starts_with(start)) {
        return Err(Fault::new(format!("this is {what}")));
    }
    let is_markup =
        |start: &[u8]| text.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start));
    if is_markup(b"<html") || is_markup(b"<!doctype") || is_markup(b"<?xml") {
        return Err(Fault::new("this is a web page or XML, not a table. Did its download fail?"));
    }
    let is_binary = head.contains(&0);
    // A header may begin with "PAR1" too.
    let found = if head.starts_with(b"PAR1") && (is_binary || named == Some(Format::Parquet)) {
        Format::Parquet
    } else if is_binary && (head.starts_with(ARROW_FILE) || head.starts_with(&[0xff; 4])) {
        Format::Arrow
    } else if is_binary {
        let what = named.map_or("a table", Format::name);
        return Err(Fault::new(format!(
            "this is not {what}, but binary data of another kind. {READABLE}"
        )));
    } else if looks_like_json(text) {
        Format::Json
    } else {
        Format::Csv
    };
    match (named, found) {
        (None, _) => Ok(found),
        (Some(named @ (Format::Csv | Format::Tsv)), Format::Csv)
        | (Some(named @ (Format::Json | Format::JsonLines)), Format::Csv | Format::Json) => {
            Ok(named)
        }
        (Some(named), _) if named == found => Ok(named),
        (Some(named), _) => {
            let found = if found == Format::Csv { "plain text" } else { found.name() };
            let named = named.name();
            Err(Fault::new(format!(
                "this is not {named}, as its name says, but {found}. Give it the right extension"
            )))
        }
    }
}

/// A header such as `[id],[name]` does not.
fn looks_like_json(text: &[u8]) -> bool {
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'{' | b'[' | b']'))
    )
}
