//! The formats that hold only text: how they are read as typed columns, and how a value is
//! written back in its column's way.

mod cell;
mod columns;
mod csv;
mod csv_splices;
mod date;
mod encoding;
mod fields;
mod footer;
mod habit;
mod header;
mod joined;
mod json;
mod json_lines;
mod json_splices;
mod json_words;
mod kept;
mod kind;
mod number;
mod plain;
pub(super) mod reguess;
mod stream;
mod survey;
mod words;

pub(super) use self::columns::{Pieces, load};
pub(super) use self::csv::{Care, Csv, Layout};
pub(super) use self::date::Order;
pub(super) use self::encoding::{Decoded, Splice};
pub(super) use self::habit::in_plain_form;
pub(super) use self::joined::Joined;
pub(super) use self::json::Json;
pub(super) use self::json_lines::JsonLines;
pub(super) use self::kept::Kept;
pub(super) use self::kind::Kind;
pub(super) use self::number::Mark;
pub(super) use self::stream::stream;
pub(crate) use self::words::is_missing;

/// The number of the line that comes after `before`.
fn line_after(before: &[u8]) -> u64 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', before);
    1 + ends.filter(|&at| !before[at..].starts_with(b"\r\n")).count() as u64
}

/// The number of the line that the byte at `offset` of `text` is on.
fn line_at(text: &super::Input, offset: u64) -> std::io::Result<u64> {
    let (mut line, mut is_after_return) = (1, false);
    text.blocks(0..offset, |block| {
        line += line_after(block) - 1 - u64::from(is_after_return && block.starts_with(b"\n"));
        is_after_return = block.ends_with(b"\r");
    })?;
    Ok(line)
}
