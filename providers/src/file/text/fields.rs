//! Cuts delimited text into records and fields, as RFC 4180 has them.
//!
//! The `csv` crate does not tell `NA` from `"NA"`, and reads a quote that never closes as a field.
//! A quote counts only at the start of a field, so `5" pipe` is plain text.

use std::borrow::Cow;

use memchr::{memchr, memchr2, memchr3};

use super::{Cell, Form};

/// Text that is not well formed, and the offset at which it goes wrong.
pub(super) struct Malformed(pub(super) usize, pub(super) String);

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

/// Where the last whole record in `bytes` ends. They begin with a record, and more may follow.
pub(super) fn last_record_end(bytes: &[u8], delimiter: u8) -> Option<usize> {
    // A last carriage return may be half of a line end.
    let bytes = bytes.strip_suffix(b"\r").unwrap_or(bytes);
    let (mut end, mut outside, mut from) = (None, 0, 0);
    loop {
        let quote = memchr(b'"', &bytes[from..]).map(|found| from + found);
        let opens = |at: usize| {
            at == 0 || matches!(bytes[at - 1], b'\n' | b'\r') || bytes[at - 1] == delimiter
        };
        if let Some(stray) = quote.filter(|&at| !opens(at)) {
            from = stray + 1;
            continue;
        }
        let unquoted = &bytes[outside..quote.unwrap_or(bytes.len())];
        end = unquoted
            .iter()
            .rposition(|byte| matches!(byte, b'\n' | b'\r'))
            .map(|at| outside + at + 1)
            .or(end);
        let Some(closed) = quote.and_then(|at| closing_quote(bytes, at + 1)) else { return end };
        (outside, from) = (closed, closed);
    }
}

/// Reads records one after another.
pub(super) struct Records<'a> {
    text: &'a str,
    delimiter: u8,
    pub(super) position: usize,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, delimiter: u8) -> Self {
        Self { text, delimiter, position: 0 }
    }

    /// Replaces `fields` with those of the next record, quotes and all. False at the end.
    pub(super) fn next(&mut self, fields: &mut Vec<&'a str>) -> Result<bool, Malformed> {
        let bytes = self.text.as_bytes();
        fields.clear();
        if self.position == bytes.len() {
            return Ok(false);
        }
        loop {
            let start = self.position;
            let end = if bytes.get(start) == Some(&b'"') {
                let unclosed = || {
                    Malformed(
                        start,
                        "a quote opens here and never closes. Is the file cut short?".into(),
                    )
                };
                closing_quote(bytes, start + 1).ok_or_else(unclosed)?
            } else {
                start + self.plain_length(&bytes[start..])
            };
            fields.push(&self.text[start..end]);
            self.position = end + 1;
            match bytes[end..] {
                [next, ..] if next == self.delimiter => continue,
                [b'\r', b'\n', ..] => self.position += 1,
                [b'\n' | b'\r', ..] => {}
                [] => self.position = end,
                _ => {
                    return Err(Malformed(
                        end,
                        "text follows a closing quote. A quote inside quotes is written twice"
                            .into(),
                    ));
                }
            }
            return Ok(true);
        }
    }

    #[inline]
    fn plain_length(&self, bytes: &[u8]) -> usize {
        // Most fields end within a few bytes, before a vectorized search has paid for its start.
        let ends = |&byte: &u8| byte == self.delimiter || byte == b'\n' || byte == b'\r';
        let (near, far) = bytes.split_at(bytes.len().min(12));
        let far = || near.len() + memchr3(self.delimiter, b'\n', b'\r', far).unwrap_or(far.len());
        near.iter().position(ends).unwrap_or_else(far)
    }
}

/// The cell that a field from [`Records::next`] stands for.
#[inline]
pub(super) fn cell(field: &str) -> Cell<'_> {
    match field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        None if matches!(field, "" | "NA") => Cell::MISSING,
        None => Cell { text: field.into(), form: Form::Open },
        Some(text @ ("" | "NA")) => Cell { text: text.into(), form: Form::MissingUnlessText },
        Some(text) if text.contains('"') => {
            Cell { text: Cow::Owned(text.replace("\"\"", "\"")), form: Form::Open }
        }
        Some(text) => Cell { text: text.into(), form: Form::Open },
    }
}

/// The one of `candidates` that the first line of `bytes` has most of outside quotes, or the
/// earlier of two.
pub(super) fn delimiter(bytes: &[u8], candidates: &[u8]) -> Option<u8> {
    let mut outside = Vec::new();
    for part in bytes.trim_ascii_start().split(|&byte| byte == b'"').step_by(2) {
        let end = memchr2(b'\n', b'\r', part);
        outside.extend_from_slice(&part[..end.unwrap_or(part.len())]);
        if end.is_some() {
            break;
        }
    }
    let count = |candidate: &u8| memchr::memchr_iter(*candidate, &outside).count();
    candidates.iter().rev().copied().max_by_key(count).filter(|candidate| count(candidate) > 0)
}
