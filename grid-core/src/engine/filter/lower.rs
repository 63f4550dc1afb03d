//! Converts text to lower case exactly as `str::to_lowercase` does, but faster.

use std::fmt::Write;
use std::sync::LazyLock;

use regex::bytes::Regex;

/// A lookup table of the lower case of each character up to U+FFFF. An entry is `None` if the lower
/// case is not one character, or depends on the neighbouring characters. Indexing this table is
/// faster than the standard library's search for each character.
static LOWER: LazyLock<Vec<Option<char>>> = LazyLock::new(|| {
    let lower = |c: char| {
        let mut lower = c.to_lowercase();
        if c == 'Σ' || lower.len() > 1 { None } else { lower.next() }
    };
    (0..0x1_0000).map(|point| char::from_u32(point).and_then(lower)).collect()
});

/// Appends `text` in lower case to `out`.
pub(crate) fn push_lower(text: &str, out: &mut String) {
    let start = out.len();
    if text.is_ascii() {
        out.push_str(text);
        return out[start..].make_ascii_lowercase();
    }
    let table = LOWER.as_slice();
    for c in text.chars() {
        match table.get(c as usize) {
            Some(Some(lower)) => out.push(*lower),
            None => out.extend(c.to_lowercase()),
            Some(None) => {
                out.truncate(start);
                return out.push_str(&text.to_lowercase());
            }
        }
    }
}

/// Builds a regex that matches exactly the text whose lower case contains `needle`, so that the
/// text need not be converted first. `needle` must be in lower case.
///
/// Returns `None` if `needle` is long, or has a character that [`LOWER`] cannot account for, such
/// as a sigma, whose lower case depends on its neighbours.
pub(super) fn caseless_regex(needle: &str) -> Option<Regex> {
    if needle.len() > 256 || needle.contains(|c| matches!(c, 'σ' | 'ς' | '\u{307}' | '\u{10000}'..))
    {
        return None;
    }
    let mut pattern = String::new();
    for (at, c) in needle.char_indices() {
        let cases = LOWER
            .iter()
            .zip(0_u32..)
            .filter(|(lower, _)| **lower == Some(c))
            .map(|(_, point)| point);
        // The lower case of İ is an i followed by a combining dot. The needle has no such dot, so İ
        // can match only an i that ends the needle.
        let dotted = (&needle[at..] == "i").then_some(u32::from('İ'));
        pattern.push('[');
        cases.chain(dotted).try_for_each(|point| write!(pattern, "\\x{{{point:x}}}")).ok()?;
        pattern.push(']');
    }
    Regex::new(&pattern).ok()
}

/// Replaces the contents of `out` with `bytes`, with ASCII letters in lower case.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(super) fn lower_ascii(bytes: &[u8], out: &mut Vec<u8>) {
    out.resize(bytes.len(), 0);
    for (out, byte) in out.iter_mut().zip(bytes) {
        *out = byte.to_ascii_lowercase();
    }
}
