//! `LIKE`, and the functions of regular expressions.

use std::cell::RefCell;
use std::thread::LocalKey;

use regex::{Captures, Regex, RegexBuilder};

use super::{Call, Function, Op, Outcome, allow_length, function};
use crate::formula::builder::Builder;
use crate::formula::{Id, Scalar};
use crate::model::error::quoted;
use crate::{Case, Error, Pattern, Place, Test, Type, Value};

pub(super) const FUNCTIONS: &[Function] = &[
    function("regexp_matches", "text, pattern, [options]", 2..=3, |b, args| {
        let operands = [b.text(args[0])?, build_regex(b, args[1], args.get(2))?];
        Ok(b.call(Op::RegexpMatches, &operands, Type::Boolean))
    }),
    function("regexp_extract", "text, pattern, [group], [options]", 2..=4, |b, args| {
        let group = match args.get(2) {
            Some(&group) => b.integer(group)?,
            None => b.integer_literal(0),
        };
        let operands = [b.text(args[0])?, build_regex(b, args[1], args.get(3))?, group];
        Ok(b.call(Op::RegexpExtract, &operands, Type::Text))
    }),
    function("regexp_replace", "text, pattern, new, [options]", 3..=4, |b, args| {
        let operands = [b.text(args[0])?, build_regex(b, args[1], args.get(3))?, b.text(args[2])?];
        let regex = b.constant_text(operands[1]).and_then(|pattern| compile(pattern).ok());
        if let Some((regex, new)) = regex.zip(b.constant_text(operands[2]))
            && !is_replacement(new, &regex)
        {
            return Err(Error::malformed(format!(
                "cannot use {}: a backslash must be followed by another, or by the number of a group",
                quoted(new)
            )));
        }
        Ok(b.call(Op::RegexpReplace, &operands, Type::Text))
    }),
];

/// Returns `pattern` with its `options` written at its start. A constant pattern is validated.
fn build_regex(b: &mut Builder, pattern: Id, options: Option<&Id>) -> Result<Id, Error> {
    let (mut pattern, mut flags) = (b.text(pattern)?, String::new());
    for option in options.map_or("", |&id| b.constant_text(id).unwrap_or("?")).chars() {
        match option {
            'i' => flags.push_str("(?i)"),
            'c' => flags.push_str("(?-i)"),
            's' => flags.push_str("(?s)"),
            'g' => {}
            _ => return Err(Error::malformed("takes the options i, c, s and g, in quotes")),
        }
    }
    if !flags.is_empty() {
        let operands = [b.text_literal(&flags), pattern];
        pattern = b.call(Op::Concat, &operands, Type::Text);
    }
    if let Some(Err(error)) = b.constant_text(pattern).map(compile) {
        let reason = error.to_string();
        let reason = reason.rsplit("error: ").next().unwrap_or_default();
        return Err(Error::malformed(format!("cannot use this pattern: {reason}")).caused_by(error));
    }
    Ok(pattern)
}

impl Builder {
    /// Builds `text LIKE pattern`. `escape` is the pattern's escape character, if it has one.
    pub(in crate::formula) fn like(
        &mut self,
        [text, pattern]: [Id; 2],
        case: Case,
        escape: Option<char>,
    ) -> Result<Id, Error> {
        let (text, mut pattern) = (self.text(text)?, self.text(pattern)?);
        if let Some(constant) = self.constant_text(pattern) {
            pattern = self.text_literal(&Pattern::new(constant, escape)?.to_string());
        } else if escape != Some('\\') {
            return Err(Error::unsupported("takes ESCAPE only with a pattern in quotes"));
        }
        Ok(self.call(Op::Like(case), &[text, pattern], Type::Boolean))
    }
}

/// Compiles `pattern` as DuckDB's RE2 would, in which `\d`, `\w`, `\s` and `\b` know only ASCII.
fn compile(pattern: &str) -> Result<Regex, regex::Error> {
    let (mut ascii, mut chars) = (String::with_capacity(pattern.len()), pattern.chars().peekable());
    let mut is_in_class = false;
    while let Some(c) = chars.next() {
        match c {
            '\\' => match chars.next() {
                Some('d') => ascii.push_str("[0-9]"),
                Some('D') => ascii.push_str("[^0-9]"),
                Some('w') => ascii.push_str("[0-9A-Za-z_]"),
                Some('W') => ascii.push_str("[^0-9A-Za-z_]"),
                Some('s') => ascii.push_str(r"[\t\n\f\r ]"),
                Some('S') => ascii.push_str(r"[^\t\n\f\r ]"),
                Some('b') => ascii.push_str(r"(?-u:\b)"),
                Some('B') => ascii.push_str(r"(?-u:\B)"),
                Some(angle @ ('<' | '>')) => ascii.push(angle),
                other => ascii.extend([c].into_iter().chain(other)),
            },
            '[' if !is_in_class => {
                is_in_class = true;
                ascii.push(c);
                ascii.extend(chars.next_if_eq(&'^'));
                ascii.extend(chars.next_if_eq(&']').map(|_| r"\]"));
            }
            '[' if chars.peek() == Some(&':') => {
                ascii.push(c);
                ascii.extend(chars.by_ref().take_while(|&c| c != ']').chain([']']));
            }
            // RE2 has no nested classes and no operations on sets.
            '[' | '&' | '~' if is_in_class => ascii.extend(['\\', c]),
            _ => {
                is_in_class &= c != ']';
                ascii.push(c);
            }
        }
    }
    RegexBuilder::new(&ascii).build()
}

/// The patterns that a thread has compiled lately, each with its text. `None` is an invalid pattern.
type Compiled<T> = RefCell<Vec<(String, Option<T>)>>;

thread_local! {
    static REGEXES: Compiled<Regex> = const { RefCell::new(Vec::new()) };
    static LIKES: Compiled<Test> = const { RefCell::new(Vec::new()) };
    static FOLDED_LIKES: Compiled<Test> = const { RefCell::new(Vec::new()) };
}

/// Calls `work` with the compiled form of `pattern`. Returns `None` if the pattern is not valid.
fn with_compiled<T, R>(
    cache: &'static LocalKey<Compiled<T>>,
    pattern: &str,
    compile: impl FnOnce() -> Option<T>,
    work: impl FnOnce(&T) -> R,
) -> Option<R> {
    const KEPT: usize = 16;
    cache.with_borrow_mut(|cache| {
        let at = cache.iter().position(|(text, _)| text == pattern).unwrap_or_else(|| {
            cache.truncate(KEPT - 1);
            cache.insert(0, (pattern.to_owned(), compile()));
            0
        });
        cache[at].1.as_ref().map(work)
    })
}

fn with_regex<R>(call: &Call<'_, '_>, work: impl FnOnce(&Regex) -> R) -> Option<R> {
    with_compiled(&REGEXES, call.text(1), || compile(call.text(1)).ok(), work)
}

fn with_like<R>(pattern: &str, case: Case, work: impl FnOnce(&Test) -> R) -> Option<R> {
    let cache = if case == Case::Exact { &LIKES } else { &FOLDED_LIKES };
    let compile = || Some(Test::like(Pattern::new(pattern, Some('\\')).ok()?.folded(case), case));
    with_compiled(cache, pattern, compile, work)
}

/// Returns whether `text` passes `test`, which is a compiled `LIKE`.
fn is_like(text: &str, test: &Test) -> bool {
    match test {
        Test::Has(Place::Start, part, _) => text.starts_with(part),
        Test::Has(Place::Anywhere, part, _) => text.contains(part),
        Test::Has(Place::End, part, _) => text.ends_with(part),
        Test::Like(pattern, _) => pattern.matches(text.as_bytes()),
        equality => matches!(equality, Test::Compare(_, Value::Text(whole), _) if whole == text),
    }
}

pub(super) fn like<'a>(call: &Call<'a, '_>, case: Case) -> Scalar<'a> {
    let text = if case == Case::Exact { call.text(0) } else { super::text::lower(call) };
    with_like(call.text(1), case, |test| is_like(text, test)).into()
}

/// Returns 1 for each of `texts` that matches `pattern`, and 0 for the others. Returns `None` unless
/// `op` is `LIKE` or `regexp_matches`, and the pattern is valid.
pub fn test_each(op: Op, pattern: &str, texts: &[&str]) -> Option<Vec<i64>> {
    match op {
        Op::Like(Case::Exact) => with_like(pattern, Case::Exact, |test| {
            texts.iter().map(|text| is_like(text, test).into()).collect()
        }),
        Op::RegexpMatches => with_compiled(
            &REGEXES,
            pattern,
            || compile(pattern).ok(),
            |regex| texts.iter().map(|text| regex.is_match(text).into()).collect(),
        ),
        _ => None,
    }
}

pub(super) fn matches<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    with_regex(call, |regex| regex.is_match(call.text(0))).into()
}

/// Returns what a group of the pattern matched, or empty text if it matched nothing.
pub(super) fn extract<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    let found = with_regex(call, |regex| match call.exact(2) {
        0 => regex.find(call.text(0)),
        group => regex.captures(call.text(0))?.get(group.try_into().ok()?),
    });
    found.map_or(Scalar::Null, |found| Scalar::Text(found.map_or("", |found| found.as_str())))
}

/// Returns whether each backslash in `new` escapes a backslash or names a group of `regex`.
fn is_replacement(new: &str, regex: &Regex) -> bool {
    let is_group = |c: char| c.to_digit(10).is_some_and(|n| (n as usize) < regex.captures_len());
    new.split(r"\\").all(|part| part.split('\\').skip(1).all(|rest| rest.starts_with(is_group)))
}

/// Appends `new` to `out`, with `\0` to `\9` replaced by those `groups`.
fn expand(new: &str, groups: &Captures<'_>, out: &mut String) {
    let mut chars = new.chars();
    while let Some(c) = chars.next() {
        match (c == '\\').then(|| chars.next()?.to_digit(10)).flatten() {
            Some(group) => out.extend(groups.get(group as usize).map(|found| found.as_str())),
            None => out.push(c),
        }
    }
}

/// Replaces every match of a pattern.
pub(super) fn replace<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let (text, new) = (call.text(0), call.text(2));
    let replaced = with_regex(call, |regex| {
        let (mut out, mut done) = (String::with_capacity(text.len()), 0);
        if !new.contains('\\') {
            for found in regex.find_iter(text) {
                out.extend([&text[done..found.start()], new]);
                done = found.end();
                allow_length(out.len())?;
            }
        } else if is_replacement(new, regex) {
            for groups in regex.captures_iter(text) {
                let found = groups.get_match();
                out.push_str(&text[done..found.start()]);
                expand(new, &groups, &mut out);
                done = found.end();
                allow_length(out.len())?;
            }
        } else {
            return Ok(Scalar::Null);
        }
        super::text::concat(call, &out, &text[done..])
    });
    replaced.unwrap_or(Ok(Scalar::Null))
}
