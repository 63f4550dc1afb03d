//! Splits delimited text into records and fields, following RFC 4180.
//!
//! The `csv` crate is not used, because it does not distinguish `NA` from `"NA"`, accepts a quote
//! that never closes, and does not report where a field is. A quote is special only at the start of
//! a field, so `5" pipe` is plain text.

use std::ops::Range;

use memchr::memchr;

use crate::format::text::cell::{Cell, Form};
use crate::format::text::words;

/// How a file separates and quotes its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(super) struct Dialect {
    pub(super) delimiter: u8,
    /// Whether a space follows each delimiter, so that spaces around a field are ignored.
    pub(super) is_padded: bool,
    /// Whether every field is quoted, so that `""` is a missing value.
    pub(super) quotes_all: bool,
}

/// A syntax error in delimited text: its byte offset, and a message.
pub(super) struct Malformed(pub(super) usize, pub(super) String);

/// The byte range of a field, including its quotes but not its padding.
#[derive(Clone, Copy)]
pub(super) struct Span(u32, u32);

impl Span {
    pub(super) const EMPTY: Self = Self(0, 0);

    #[inline]
    pub(super) fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }
}

/// Returns the offset just past the closing quote of the field whose text starts at `from`.
fn closing_quote(bytes: &[u8], mut from: usize) -> Option<usize> {
    loop {
        from += memchr(b'"', &bytes[from..])? + 1;
        if bytes.get(from) != Some(&b'"') {
            return Some(from);
        }
        from += 1;
    }
}

impl Dialect {
    pub(super) fn plain(delimiter: u8) -> Self {
        Self { delimiter, is_padded: false, quotes_all: false }
    }

    /// Returns the delimiter as it is written on the command line.
    pub(super) fn name(self) -> String {
        if self.delimiter == b'\t' { "tab".into() } else { char::from(self.delimiter).to_string() }
    }

    /// Returns the offset at which the last complete record in `bytes` ends. `bytes` must start at
    /// a record, and may stop in the middle of one.
    pub(super) fn last_record_end(self, bytes: &[u8]) -> Option<usize> {
        // A final carriage return may be the first half of CRLF.
        let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
        let opens = |at: usize| {
            let before = bytes[..at].iter().rfind(|&&byte| !(self.is_padded && byte == b' '));
            before.is_none_or(|&byte| matches!(byte, b'\n' | b'\r') || byte == self.delimiter)
        };
        let (mut end, mut outside, mut from) = (None, 0, 0);
        loop {
            let quote = memchr(b'"', &bytes[from..]).map(|found| from + found);
            if let Some(stray) = quote.filter(|&at| !opens(at)) {
                from = stray + 1;
                continue;
            }
            let unquoted = &bytes[outside..quote.unwrap_or(bytes.len())];
            end = memchr::memrchr2(b'\n', b'\r', unquoted).map(|at| outside + at + 1).or(end);
            let Some(closed) = quote.and_then(|at| closing_quote(bytes, at + 1)) else {
                return end;
            };
            (outside, from) = (closed, closed);
        }
    }

    /// Converts a raw `field` to a cell, removing its quotes and recognising missing values.
    #[inline]
    pub(super) fn cell(self, field: &str) -> Cell<'_> {
        match field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            None if words::is_missing(field) => Cell { text: field, form: Form::Missing },
            None => Cell { text: field, form: Form::Unquoted },
            Some("") if self.quotes_all => Cell::MISSING,
            Some(text) => Cell { text, form: Form::Quoted },
        }
    }

    /// Returns whether `field` is empty or only whitespace.
    #[inline]
    pub(super) fn is_blank(self, field: &str) -> bool {
        field.trim_start().is_empty() || (self.quotes_all && field == "\"\"")
    }
}

/// Returns a bitmap with one bit for each byte, set at each delimiter and line end, and past the
/// end of `bytes`.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
#[expect(clippy::needless_bitwise_bool, reason = "without branches, it is vectorized")]
fn ends(bytes: &[u8], delimiter: u8) -> Vec<u64> {
    let (full, rest) = bytes.as_chunks::<64>();
    let mut last = [b'\n'; 64];
    last[..rest.len()].copy_from_slice(rest);
    let mut words = vec![0; full.len() + 1];
    for (word, bytes) in words.iter_mut().zip(full.iter().chain([&last])) {
        let mut found = 0;
        for (at, &byte) in bytes.iter().enumerate() {
            found |= u64::from((byte == delimiter) | (byte == b'\n') | (byte == b'\r')) << at;
        }
        *word = found;
    }
    words
}

/// A parser that reads the records of a text of less than 4 GiB, one after another.
pub(super) struct Records<'a> {
    pub(super) text: &'a str,
    dialect: Dialect,
    ends: Vec<u64>,
    pub(super) position: usize,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, dialect: Dialect) -> Self {
        Self { text, dialect, ends: ends(text.as_bytes(), dialect.delimiter), position: 0 }
    }

    /// Appends the fields of the next record to `fields`. Returns false at the end of the text.
    #[inline]
    #[expect(clippy::cast_possible_truncation, reason = "the text is short enough")]
    pub(super) fn next(&mut self, fields: &mut Vec<Span>) -> Result<bool, Malformed> {
        let (bytes, Dialect { delimiter, is_padded, .. }) = (self.text.as_bytes(), self.dialect);
        let spaces = |from: usize| bytes[from..].iter().take_while(|&&byte| byte == b' ').count();
        let mut start = self.position;
        if start == bytes.len() {
            return Ok(false);
        }
        loop {
            if is_padded {
                start += spaces(start);
            }
            let (mut end, next);
            if bytes.get(start) == Some(&b'"') {
                end = closing_quote(bytes, start + 1).ok_or_else(|| {
                    Malformed(
                        start,
                        "a quote opens here and never closes. Is the file cut short?".into(),
                    )
                })?;
                next = end + spaces(end);
            } else {
                next = self.next_end(start);
                end = next;
                while is_padded && end > start && bytes[end - 1] == b' ' {
                    end -= 1;
                }
            }
            fields.push(Span(start as u32, end as u32));
            self.position = match bytes[next..] {
                [byte, ..] if byte == delimiter => {
                    start = next + 1;
                    continue;
                }
                [b'\r', b'\n', ..] => next + 2,
                [b'\n' | b'\r', ..] => next + 1,
                [] => next,
                _ => {
                    let cause =
                        "text follows a closing quote. A quote inside quotes is written twice";
                    return Err(Malformed(end, cause.into()));
                }
            };
            return Ok(true);
        }
    }

    #[inline]
    fn next_end(&self, mut from: usize) -> usize {
        loop {
            let word = self.ends[from / 64] >> (from % 64);
            if word != 0 {
                return from + word.trailing_zeros() as usize;
            }
            from = from / 64 * 64 + 64;
        }
    }
}
