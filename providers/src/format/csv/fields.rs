//! Cuts delimited text into records and fields, as RFC 4180 has them.
//!
//! The `csv` crate does not tell `NA` from `"NA"`, reads a quote that never closes as a field, and
//! does not say where a field lies. A quote counts only at the start of a field, so `5" pipe` is
//! plain text.

use std::ops::Range;

use memchr::memchr;

use crate::format::text::cell::{Cell, Form};
use crate::format::text::words;

/// How a file parts and quotes its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(super) struct Dialect {
    pub(super) delimiter: u8,
    /// Whether a space follows each delimiter, so that spaces around a field mean nothing.
    pub(super) is_padded: bool,
    /// Whether every field is in quotes, so that `""` is missing.
    pub(super) quotes_all: bool,
}

/// Text that is not well formed, and the offset at which it goes wrong.
pub(super) struct Malformed(pub(super) usize, pub(super) String);

/// Where a field lies, with its quotes but without its padding.
#[derive(Clone, Copy)]
pub(super) struct Span(u32, u32);

impl Span {
    pub(super) const EMPTY: Self = Self(0, 0);

    #[inline]
    pub(super) fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }
}

/// Where the quoted field whose text starts at `from` ends, just past its closing quote.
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

    /// The delimiter, as it is given on the command line.
    pub(super) fn name(self) -> String {
        if self.delimiter == b'\t' { "tab".into() } else { char::from(self.delimiter).to_string() }
    }

    /// Where the last whole record in `bytes` ends. They begin with a record, and more may follow.
    pub(super) fn last_record_end(self, bytes: &[u8]) -> Option<usize> {
        // A last carriage return may be half of a line end.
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

    /// The cell that a field stands for.
    #[inline]
    pub(super) fn cell(self, field: &str) -> Cell<'_> {
        match field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            None if words::is_missing(field) => Cell { text: field, form: Form::Missing },
            None => Cell { text: field, form: Form::Unquoted },
            Some("") if self.quotes_all => Cell::MISSING,
            Some(text) => Cell { text, form: Form::Quoted },
        }
    }

    /// Whether a field has nothing in it but space.
    #[inline]
    pub(super) fn is_blank(self, field: &str) -> bool {
        field.trim_start().is_empty() || (self.quotes_all && field == "\"\"")
    }
}

/// One bit for each byte, set where a field could end, and for all that lies past the last.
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

/// Reads records one after another, from text of less than 4 GiB.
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

    /// Adds the fields of the next record to `fields`. False at the end.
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
