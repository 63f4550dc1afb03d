//! The formats that hold only text: how they are read as typed columns, and how a value is
//! written back in its column's way.

pub(super) mod cell;
pub(super) mod columns;
pub(super) mod date;
pub(super) mod encoding;
mod fast_path;
pub(super) mod joined;
pub(super) mod kind;
pub(super) mod notation;
pub(super) mod number;
pub(super) mod stream;
pub(super) mod survey;
pub(super) mod words;

pub(crate) use self::columns::{Pieces, load};
pub(crate) use self::date::DateOrder;
pub(crate) use self::encoding::{Decoded, Splice};
pub(crate) use self::joined::Joined;
pub(crate) use self::kind::Kind;
pub(crate) use self::notation::parse_in_notation;
pub(crate) use self::number::DecimalMark;
pub(crate) use self::stream::stream;
pub(crate) use self::words::is_missing;

/// The number of the line that comes after `before`.
pub(super) fn line_after(before: &[u8]) -> u64 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', before);
    1 + ends.filter(|&at| !before[at..].starts_with(b"\r\n")).count() as u64
}

/// The number of the line that the byte at `offset` of `text` is on.
pub(super) fn line_at(text: &crate::bytes::Input, offset: u64) -> std::io::Result<u64> {
    let (mut line, mut is_after_return) = (1, false);
    text.blocks(0..offset, |block| {
        line += line_after(block) - 1 - u64::from(is_after_return && block.starts_with(b"\n"));
        is_after_return = block.ends_with(b"\r");
    })?;
    Ok(line)
}

/// Haste takes a file for UTF-8 and cuts it at any line end, which spares a pass over it. Where
/// either is wrong the read fails, and is done again with care.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strategy {
    Optimistic,
    Careful,
}
