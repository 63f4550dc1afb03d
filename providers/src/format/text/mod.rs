//! What the formats without types share: guessing the type of a column from its text, and writing a
//! new value in that column's notation.
//!
//! A format splits its file into [`Pieces`], which are read in parallel as cells of text. A
//! [`survey`] counts what each column's cells could be, and chooses a [`Kind`]: a type with its
//! notation, such as numbers with a decimal comma. A cell that does not fit its column's kind is a
//! *stray*: it is null in the column, and its text is kept beside it.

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

/// Returns the number, from 1, of the line on which the text `before` ends.
pub(super) fn line_after(before: &[u8]) -> u64 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', before);
    1 + ends.filter(|&at| !before[at..].starts_with(b"\r\n")).count() as u64
}

/// Returns the number, from 1, of the line that has the byte at `offset` of `text`.
pub(super) fn line_at(text: &crate::bytes::Input, offset: u64) -> std::io::Result<u64> {
    let (mut line, mut is_after_return) = (1, false);
    text.blocks(0..offset, |block| {
        line += line_after(block) - 1 - u64::from(is_after_return && block.starts_with(b"\n"));
        is_after_return = block.ends_with(b"\r");
    })?;
    Ok(line)
}

/// Whether a text file is read with shortcuts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// Assumes UTF-8, and splits the file at any line end, which saves a pass over it. If either is
    /// wrong the read fails, and is retried carefully.
    Optimistic,
    /// Checks the encoding first, and never splits the file inside a quoted field.
    Careful,
}
