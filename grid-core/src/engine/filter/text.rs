//! Tests text, 64 rows at a time.

use std::ops::Range;
use std::sync::OnceLock;

use hashbrown::HashSet;
use memchr::memmem::Finder;
use quadrille_query::{Case, Comparison, Pattern, Place, Test, Value, is_blank};

use regex::bytes::Regex;

use super::lower::{in_any_case, lower_ascii, push_lower};
use super::unsupported;
use crate::contract::error::Result;
use crate::engine::selection::{Mask, ones};
use crate::engine::stop::Stop;
use crate::engine::store::{CHUNK_ROWS, Texts};

pub(super) struct TextTest {
    rule: Rule,
    case: Case,
    passes_null: bool,
}

enum Rule {
    Blank,
    In(HashSet<Vec<u8>>),
    /// Every one of these comparisons holds.
    Compare(Vec<(Comparison, Vec<u8>)>),
    Starts(Vec<u8>),
    Ends(Vec<u8>),
    /// With what finds it in any case, which is made when text that is not ASCII is first met.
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

    /// The codes that pass in a column with the dictionary `entries`: each entry is tested once.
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

    pub(super) fn run(&self, texts: &Texts, within: &Mask) -> Mask {
        let folds = self.case == Case::Ignore && (texts.has_capitals || !texts.is_ascii);
        let (offsets, values) = (texts.array.value_offsets(), texts.array.value_data());
        let (mut ascii, mut unicode, mut moved) = (Vec::new(), String::new(), [0; 65]);
        let any_case = match &self.rule {
            Rule::Contains(finder, any_case) if folds && !texts.is_ascii => any_case
                .get_or_init(|| in_any_case(std::str::from_utf8(finder.needle()).ok()?))
                .as_ref(),
            _ => None,
        };
        within.keep(|first, word| {
            let offsets = &offsets[first..=within.rows.min(first + 64)];
            let bytes = &values[offsets[0] as usize..offsets[offsets.len() - 1] as usize];
            let rows = if !folds || any_case.is_some() {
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
                    moved[bit + 1] = unicode.len() as i32;
                }
                Rows { bytes: unicode.as_bytes(), offsets: &moved[..offsets.len()] }
            };
            let valid = texts.valid(first);
            let passed = match &self.rule {
                Rule::Blank => each(word, |bit| is_blank(texts.array.value(first + bit))),
                Rule::In(set) => each(word, |bit| set.contains(rows.get(bit))),
                Rule::Compare(all) => {
                    each(word, |bit| all.iter().all(|(how, with)| holds(rows.get(bit), *how, with)))
                }
                Rule::Starts(start) => each(word, |bit| rows.get(bit).starts_with(start)),
                Rule::Ends(end) => each(word, |bit| rows.get(bit).ends_with(end)),
                Rule::Like(pattern) => each(word, |bit| pattern.matches(rows.get(bit))),
                Rule::Contains(finder, _) => match any_case {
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

fn holds(text: &[u8], comparison: Comparison, with: &[u8]) -> bool {
    match comparison {
        Comparison::Equal => text == with,
        Comparison::NotEqual => text != with,
        Comparison::Less => text < with,
        Comparison::LessOrEqual => text <= with,
        Comparison::Greater => text > with,
        Comparison::GreaterOrEqual => text >= with,
    }
}

fn each(word: u64, passes: impl Fn(usize) -> bool) -> u64 {
    ones(word).fold(0, |passed, bit| passed | u64::from(passes(bit)) << bit)
}

/// Up to 64 rows that lie end to end in `bytes`, which starts at the first of `offsets`.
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

    /// Searches all the rows as one text, which is far faster than searching each.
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
