//! Detects a file's format from its first bytes, and checks that against its extension.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::Format;
use crate::bytes::{FileError, Input};

pub(super) const ARROW_FILE: &[u8] = b"ARROW1";
pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

const READABLE: &str =
    "Quadrille reads Parquet, Arrow, CSV, TSV, JSON, JSON Lines, xlsx, xls and ods";

/// The signatures of files that users are likely to try but that cannot be read, each with its
/// explanation.
const OTHERS: [(&[u8], &str); 7] = [
    (b"\xff\xfe\0\0", "UTF-32 text. Save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text. Save it as UTF-8"),
    (b"\xfd7zXZ\0", "compressed with xz. Unpack it first"),
    (b"BZh91AY", "compressed with bzip2. Unpack it first"),
    (b"SQLite format 3\0", "a SQLite database, which can be opened only as a file of its own"),
    (b"%PDF-", "a PDF document, not a table"),
    (b"FEA1", "Feather version 1. Save it as version 2"),
];

/// Detects UTF-16 that has no byte-order mark, by the zero in every other byte of its ASCII
/// characters.
pub(super) fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros =
        |first: usize| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let sides = [(UTF_16LE, zeros(1), zeros(0)), (UTF_16BE, zeros(0), zeros(1))].into_iter();
    sides
        .filter(|&(_, high, low)| high > head.len() / 8 + 2 && low <= high / 16)
        .map(|(encoding, ..)| encoding)
        .next()
}

/// Returns the binary format of `input`, or `None` if it is text. `named` is the format of its
/// extension, and a mismatch is an error. If the user gave an encoding (`has_encoding`), unknown
/// binary data counts as text.
pub(crate) fn binary(
    input: &Input,
    named: Option<Format>,
    has_encoding: bool,
) -> Result<Option<Format>, FileError> {
    let head = input.read(0..8192)?;
    if let Some((_, what)) = OTHERS.iter().find(|(start, _)| head.starts_with(start)) {
        return Err(FileError::new(format!("this is {what}")));
    }
    let zeros = memchr::memchr_iter(0, &head).count();
    let is_text = has_encoding
        || Encoding::for_bom(&head).is_some()
        || utf16(&head).is_some()
        || zeros == 0
        // Fixed-width exports may pad their text with a few zero bytes.
        || (16 * zeros < head.len() && !head.iter().any(|byte| matches!(byte, 1..=8 | 14..=25)));
    // A CSV header could also begin with "PAR1".
    let found = if head.starts_with(b"PAR1") && (zeros > 0 || named == Some(Format::Parquet)) {
        Format::Parquet
    } else if zeros > 0 && (head.starts_with(ARROW_FILE) || head.starts_with(&[0xff; 4])) {
        Format::Arrow
    } else if head.starts_with(b"PK\x03\x04") || head.starts_with(b"\xd0\xcf\x11\xe0") {
        Format::Workbook
    } else if is_text {
        return Ok(None);
    } else {
        let what = named.map_or("a table", described);
        return Err(FileError::new(format!(
            "this is not {what}, but binary data of another kind. {READABLE}"
        )));
    };
    named
        .filter(|&named| named != found)
        .map_or(Ok(Some(found)), |named| Err(misnamed(named, described(found))))
}

/// Returns the format of the decoded text `input`. Fails if the text is empty, is HTML or XML, or
/// contradicts the format `named` by its extension.
pub(crate) fn text(input: &Input, named: Option<Format>) -> Result<Format, FileError> {
    let head = input.read(0..8192)?;
    let text = head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&head).trim_ascii_start();
    let is_markup =
        |start: &[u8]| text.get(..start.len()).is_some_and(|head| head.eq_ignore_ascii_case(start));
    if text.is_empty() && input.size() == head.len() as u64 {
        return Err(FileError::new("the file is empty"));
    } else if is_markup(b"<html") || is_markup(b"<!doctype") || is_markup(b"<?xml") {
        return Err(FileError::new(
            "this is a web page or XML, not a table. Did its download fail?",
        ));
    }
    match (named, looks_like_json(text)) {
        (Some(named @ (Format::Json | Format::JsonLines)), _)
        | (Some(named @ (Format::Csv | Format::Tsv)), false) => Ok(named),
        (None, true) => Ok(Format::Json),
        (None, false) => Ok(Format::Csv),
        (Some(named), true) => Err(misnamed(named, "JSON")),
        (Some(named), false) => Err(misnamed(named, "plain text")),
    }
}

/// Returns whether the reading `option` applies to the `binary` format, or to text if that is
/// `None`.
pub(crate) fn takes(binary: Option<Format>, option: &str) -> bool {
    match binary {
        Some(Format::Workbook) => !matches!(option, "encoding" | "delimiter"),
        Some(_) => false,
        None => option != "sheet",
    }
}

/// Returns whether a user is offered `option` for a file whose extension says that it is `named`.
pub(crate) fn offers(named: Option<Format>, option: &str) -> bool {
    match named {
        Some(Format::Json | Format::JsonLines) => {
            matches!(option, "encoding" | "date-order" | "type")
        }
        Some(Format::Csv | Format::Tsv) | None => takes(None, option),
        binary => takes(binary, option),
    }
}

fn misnamed(named: Format, found: &str) -> FileError {
    FileError::new(format!(
        "this is not {}, as its name says, but {found}. Give it the right extension",
        described(named)
    ))
}

fn described(format: Format) -> &'static str {
    if format == Format::Workbook { "a workbook" } else { format.name() }
}

/// Returns whether `text` starts as JSON rows do. A CSV header such as `[id],[name]` does not.
fn looks_like_json(text: &[u8]) -> bool {
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'{' | b'[' | b']'))
    )
}
