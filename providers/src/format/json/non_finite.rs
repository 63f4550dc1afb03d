//! Lets a strict JSON parser accept the bare `NaN` and `Infinity` that Python writes.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem;

/// Each non-standard word, and a number of the same length that stands in for it during parsing.
const WORDS: [(&str, &str); 2] = [("NaN", "0.0"), ("Infinity", "1.000000")];

/// The offset of each `NaN` or `Infinity` that has been replaced by a number, with the original
/// word.
#[derive(Default)]
pub(super) struct BareWords(Vec<(usize, &'static str)>);

impl BareWords {
    /// Replaces each bare `NaN` and `Infinity` in `json` with a number of the same length, so that
    /// no offset changes.
    pub(super) fn take(json: &mut [u8]) -> Self {
        let mut found = Vec::new();
        if WORDS.iter().all(|(word, _)| memmem::find(json, word.as_bytes()).is_none()) {
            return Self(found);
        }
        let (mut in_string, mut escaped) = (false, false);
        for at in 1..json.len() {
            let before = json[at - 1];
            in_string ^= before == b'"' && !escaped;
            escaped = before == b'\\' && !escaped;
            if in_string || !b":[,- \t\r\n".contains(&before) {
                continue;
            }
            for (word, number) in WORDS {
                let after = json[at..].strip_prefix(word.as_bytes()).and_then(<[u8]>::first);
                if after.is_some_and(|after| b",]} \t\r\n".contains(after)) {
                    json[at..at + word.len()].copy_from_slice(number.as_bytes());
                    found.push((at, word));
                }
            }
        }
        Self(found)
    }

    /// Returns `part`, which is at `place` in the text, with its original words put back.
    pub(super) fn restore<'a>(&self, part: &'a str, place: Range<usize>) -> Cow<'a, str> {
        let first = self.0.partition_point(|&(at, _)| at < place.start);
        let mut part = Cow::Borrowed(part);
        for &(at, word) in self.0[first..].iter().take_while(|&&(at, _)| at < place.end) {
            part.to_mut().replace_range(at - place.start..at - place.start + word.len(), word);
        }
        part
    }
}
