//! Tests text against a condition, 64 rows at a time.
//!
//! The rows of a chunk lie end to end in one buffer. So 64 rows are converted to lower case in one
//! pass, and searched for a substring as one text. In a column with a dictionary, each distinct
//! text is tested once, and the result is a set of codes.

use std::ops::Range;
use std::sync::OnceLock;

use hashbrown::HashSet;
use memchr::memmem::Finder;
use quadrille_query::{Case, Comparison, Pattern, Place, Test, Value, is_blank};

use regex::bytes::Regex;

use super::lower::{caseless_regex, lower_ascii, push_lower};
use super::unsupported;
use crate::contract::error::Result;
use crate::engine::selection::{Mask, ones};
use crate::engine::stop::Stop;
use crate::engine::store::{CHUNK_ROWS, Texts};

/// A condition on text, prepared to run on many rows.
pub(super) struct TextTest {
    rule: Rule,
    case: Case,
    passes_null: bool,
}

/// What a [`TextTest`] requires of text that is not null. If the test ignores case, the operands
/// are already in lower case.
enum Rule {
    Blank,
    In(HashSet<Vec<u8>>),
    /// The text must satisfy every one of these comparisons. With none, any text passes.
    Compare(Vec<(Comparison, Vec<u8>)>),
    Starts(Vec<u8>),
    Ends(Vec<u8>),
    /// The text must contain the finder's needle. The regex finds the needle in any case, and is
    /// built when a test that ignores case first meets text that is not ASCII.
    Contains(Box<Finder<'static>>, OnceLock<Option<Regex>>),
    Like(Pattern),
}

impl TextTest {
    pub(super) fn new(test: &Test) -> Result<Self> {
        let case = match test {
            Test::Compare(.., case) | Test::Has(.., case) | Test::Like(_, case) => *case,
            _ => Case::Exact,
        };
        let fold = |text: &str| {
            if case == Case::Ignore { text.to_lowercase().into_bytes() } else { text.into() }
        };
        let bytes = |value: &Value| match value {
            Value::Text(text) => Ok(fold(text)),
            _ => Err(unsupported(test)),
        };
        let rule = match test {
            Test::Null => Rule::In(HashSet::new()),
            Test::Blank => Rule::Blank,
            Test::Like(pattern, _) => Rule::Like(pattern.folded(case)),
            Test::In(values) => Rule::In(
                values
                    .iter()
                    .filter(|value| **value != Value::Null)
                    .map(bytes)
                    .collect::<Result<_>>()?,
            ),
            Test::Compare(comparison, value, _) => {
                Rule::Compare(vec![(*comparison, bytes(value)?)])
            }
            Test::Between { low, high, inclusive: true } => Rule::Compare(vec![
                (Comparison::GreaterOrEqual, bytes(low)?),
                (Comparison::LessOrEqual, bytes(high)?),
            ]),
            Test::Between { low, high, .. } => Rule::Compare(vec![
                (Comparison::Greater, bytes(low)?),
                (Comparison::Less, bytes(high)?),
            ]),
            Test::Has(_, text, _) if text.is_empty() => Rule::Compare(Vec::new()),
            Test::Has(Place::Start, text, _) => Rule::Starts(fold(text)),
            Test::Has(Place::End, text, _) => Rule::Ends(fold(text)),
            Test::Has(Place::Anywhere, text, _) => {
                Rule::Contains(Box::new(Finder::new(&fold(text)).into_owned()), OnceLock::new())
            }
            other => return Err(unsupported(other)),
        };
        Ok(Self { rule, case, passes_null: test.passes_null() })
    }

    /// Returns the ranges of the codes that pass, for a column whose dictionary is `entries`. Each
    /// entry is tested once.
    pub(super) fn codes(&self, entries: &[Texts], stop: &Stop) -> Result<Vec<Range<u64>>> {
        let passed = stop.map(entries.len(), |chunk| {
            self.run(&entries[chunk], &Mask::all(entries[chunk].rows()))
        })?;
        let mut runs: Vec<Range<u64>> = self.passes_null.then_some(0..1).into_iter().collect();
        for (chunk, mask) in passed.iter().enumerate() {
            for (at, &word) in mask.words.iter().enumerate() {
                let codes = ones(word).map(|bit| (chunk * CHUNK_ROWS + at * 64 + bit) as u64 + 1);
                runs.extend(codes.map(|code| code..code + 1));
            }
        }
        Ok(runs)
    }

    /// Returns the rows of `within` whose text in the chunk `texts` passes.
    pub(super) fn run(&self, texts: &Texts, within: &Mask) -> Mask {
        let folds = self.case == Case::Ignore && (texts.has_capitals || !texts.is_ascii);
        let (offsets, values) = (texts.array.value_offsets(), texts.array.value_data());
        let (mut ascii, mut unicode, mut lowered_offsets) = (Vec::new(), String::new(), [0; 65]);
        let caseless = match &self.rule {
            Rule::Contains(finder, caseless) if folds && !texts.is_ascii => caseless
                .get_or_init(|| caseless_regex(std::str::from_utf8(finder.needle()).ok()?))
                .as_ref(),
            _ => None,
        };
        within.keep(|first, word| {
            let offsets = &offsets[first..=within.rows.min(first + 64)];
            let bytes = &values[offsets[0] as usize..offsets[offsets.len() - 1] as usize];
            let rows = if !folds || caseless.is_some() {
                Rows { bytes, offsets }
            } else if texts.is_ascii || bytes.is_ascii() {
                lower_ascii(bytes, &mut ascii);
                Rows { bytes: &ascii, offsets }
            } else {
                unicode.clear();
                for bit in 0..offsets.len() - 1 {
                    if word >> bit & 1 == 1 {
                        push_lower(texts.array.value(first + bit), &mut unicode);
                    }
                    lowered_offsets[bit + 1] = unicode.len() as i32;
                }
                Rows { bytes: unicode.as_bytes(), offsets: &lowered_offsets[..offsets.len()] }
            };
            let valid = texts.valid(first);
            let passed = match &self.rule {
                Rule::Blank => passing_bits(word, |bit| is_blank(texts.array.value(first + bit))),
                Rule::In(set) => passing_bits(word, |bit| set.contains(rows.get(bit))),
                Rule::Compare(all) => passing_bits(word, |bit| {
                    all.iter().all(|(how, with)| satisfies(rows.get(bit), *how, with))
                }),
                Rule::Starts(start) => passing_bits(word, |bit| rows.get(bit).starts_with(start)),
                Rule::Ends(end) => passing_bits(word, |bit| rows.get(bit).ends_with(end)),
                Rule::Like(pattern) => passing_bits(word, |bit| pattern.matches(rows.get(bit))),
                Rule::Contains(finder, _) => match caseless {
                    Some(regex) => {
                        rows.containing(|bytes| regex.find(bytes).map(|found| found.range()))
                    }
                    None => rows.containing(|bytes| {
                        finder.find(bytes).map(|start| start..start + finder.needle().len())
                    }),
                },
            };
            passed & valid | if self.passes_null { !valid } else { 0 }
        })
    }
}

fn satisfies(text: &[u8], comparison: Comparison, with: &[u8]) -> bool {
    match comparison {
        Comparison::Equal => text == with,
        Comparison::NotEqual => text != with,
        Comparison::Less => text < with,
        Comparison::LessOrEqual => text <= with,
        Comparison::Greater => text > with,
        Comparison::GreaterOrEqual => text >= with,
    }
}

/// Returns the set bits of `word` for whose positions `passes` is true.
fn passing_bits(word: u64, passes: impl Fn(usize) -> bool) -> u64 {
    ones(word).fold(0, |passed, bit| passed | u64::from(passes(bit)) << bit)
}

/// The text of up to 64 consecutive rows, end to end in `bytes`. `offsets` has the start of each
/// row and the end of the last, and `bytes` begins at `offsets[0]`.
struct Rows<'a> {
    bytes: &'a [u8],
    offsets: &'a [i32],
}

impl Rows<'_> {
    #[inline]
    fn end(&self, row: usize) -> usize {
        (self.offsets[row + 1] - self.offsets[0]) as usize
    }

    #[inline]
    fn get(&self, row: usize) -> &[u8] {
        &self.bytes[(self.offsets[row] - self.offsets[0]) as usize..self.end(row)]
    }

    /// Returns one bit for each row, set if `find` finds a match inside the row. All the rows are
    /// searched as one text, which is far faster than searching each row.
    fn containing(&self, find: impl Fn(&[u8]) -> Option<Range<usize>>) -> u64 {
        let (mut passed, mut from, mut row) = (0, 0, 0);
        while let Some(found) = find(&self.bytes[from..]) {
            let start = from + found.start;
            while self.end(row) <= start {
                row += 1;
            }
            // If this match runs into the next row, any later one in this row would too.
            passed |= u64::from(from + found.end <= self.end(row)) << row;
            from = self.end(row);
        }
        passed
    }
}
