//! The functions of text. Positions and lengths count Unicode code points, and start at 1.

use super::{Call, Function, MANY, Op, Outcome, allow_length, function};
use crate::formula::builder::Builder;
use crate::formula::{Id, Scalar};
use crate::{Error, Type};

/// The characters that `trim` removes unless it is told others: Unicode's space separators.
const SPACES: &str = " \u{a0}\u{1680}\u{2000}\u{2001}\u{2002}\u{2003}\u{2004}\u{2005}\u{2006}\u{2007}\u{2008}\u{2009}\u{200a}\u{202f}\u{205f}\u{3000}";

pub(super) const FUNCTIONS: &[Function] = &[
    function("lower", "text", 1..=1, |b, args| build(b, Op::Lower, args)),
    function("upper", "text", 1..=1, |b, args| build(b, Op::Upper, args)),
    function("initcap", "text", 1..=1, |b, args| build(b, Op::Initcap, args)),
    function("trim", "text, [characters]", 1..=2, |b, args| build(b, Op::Trim, args)),
    function("ltrim", "text, [characters]", 1..=2, |b, args| build(b, Op::LeftTrim, args)),
    function("rtrim", "text, [characters]", 1..=2, |b, args| build(b, Op::RightTrim, args)),
    function("length", "text", 1..=1, |b, args| build(b, Op::Length, args)),
    function("substr", "text, start, [length]", 2..=3, |b, args| build(b, Op::Substr, args)),
    function("left", "text, length", 2..=2, |b, args| build(b, Op::Left, args)),
    function("right", "text, length", 2..=2, |b, args| build(b, Op::Right, args)),
    function("replace", "text, old, new", 3..=3, |b, args| build(b, Op::Replace, args)),
    function("split_part", "text, separator, n", 3..=3, |b, args| build(b, Op::SplitPart, args)),
    function("strpos", "text, part", 2..=2, |b, args| build(b, Op::Strpos, args)),
    function("concat", "value, …", MANY, Builder::concat),
    function("lpad", "text, length, [fill]", 2..=3, |b, args| build(b, Op::LeftPad, args)),
    function("rpad", "text, length, [fill]", 2..=3, |b, args| build(b, Op::RightPad, args)),
];

/// Builds a call of `op`, and fills in an optional argument that was left out.
fn build(b: &mut Builder, op: Op, args: &[Id]) -> Result<Id, Error> {
    let is_integer = |at| match op {
        Op::Substr | Op::Left | Op::Right => at > 0,
        Op::LeftPad | Op::RightPad => at == 1,
        _ => op == Op::SplitPart && at == 2,
    };
    let mut operands = Vec::with_capacity(3);
    for (at, &id) in args.iter().enumerate() {
        operands.push(if is_integer(at) { b.integer(id)? } else { b.text(id)? });
    }
    match (op, args.len()) {
        (Op::Trim | Op::LeftTrim | Op::RightTrim, 1) => operands.push(b.text_literal(SPACES)),
        (Op::LeftPad | Op::RightPad, 2) => operands.push(b.text_literal(" ")),
        _ => {}
    }
    let kind = if matches!(op, Op::Length | Op::Strpos) { Type::Integer } else { Type::Text };
    Ok(b.call(op, &operands, kind))
}

impl Builder {
    /// Builds `concat`, which joins the text of values of any type and skips nulls.
    pub(in crate::formula) fn concat(&mut self, args: &[Id]) -> Result<Id, Error> {
        let mut parts = Vec::with_capacity(args.len());
        for &id in args {
            let operands = [self.cast(id, Type::Text, None)?, self.text_literal("")];
            parts.push(self.call(Op::Coalesce, &operands, Type::Text));
        }
        Ok(self.balanced(Op::Concat, &parts, Type::Text))
    }
}

#[inline]
pub(super) fn length(text: &str) -> i128 {
    (if text.is_ascii() { text.len() } else { text.chars().count() }) as i128
}

/// Splits `text` after its first `count` characters, or at the nearer end if there are not so many.
#[inline]
fn split(text: &str, count: i128) -> (&str, &str) {
    let count = usize::try_from(count.max(0)).unwrap_or(usize::MAX).min(text.len());
    if text.as_bytes()[..count].is_ascii() {
        return text.split_at(count);
    }
    text.split_at(text.char_indices().nth(count).map_or(text.len(), |(at, _)| at))
}

/// Copies the first operand, which is ASCII, to the arena, and changes the copy with `change`.
fn changed_ascii<'a>(call: &Call<'a, '_>, change: impl Fn(&mut str)) -> &'a str {
    let copy = call.arena.alloc_str(call.text(0));
    change(copy);
    copy
}

pub(super) fn lower<'a>(call: &Call<'a, '_>) -> &'a str {
    if call.text(0).is_ascii() {
        return changed_ascii(call, str::make_ascii_lowercase);
    }
    call.arena.alloc_str(&call.text(0).to_lowercase())
}

/// Returns the single character that is the upper case of `c`, as DuckDB has it. Where Unicode's
/// full upper case is several characters, that is `c` itself apart from ß and some Greek letters.
fn upper_case(c: char) -> char {
    let shifted = |by| char::from_u32(u32::from(c) + by).unwrap_or(c);
    match c {
        'ß' => 'ẞ',
        'ᾀ'..='ᾇ' | 'ᾐ'..='ᾗ' | 'ᾠ'..='ᾧ' => shifted(8),
        'ᾳ' | 'ῃ' | 'ῳ' => shifted(9),
        _ if c.to_uppercase().len() > 1 => c,
        _ => c.to_uppercase().next().unwrap_or(c),
    }
}

pub(super) fn upper<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    if call.text(0).is_ascii() {
        return Ok(Scalar::Text(changed_ascii(call, str::make_ascii_uppercase)));
    }
    call.text_result(&call.text(0).chars().map(upper_case).collect::<String>())
}

/// Capitalises each word, and lowers the rest of it. A word is a run of letters and digits.
pub(super) fn initcap<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let mut is_in_word = false;
    let letters = call.text(0).chars().map(|c| {
        if std::mem::replace(&mut is_in_word, c.is_alphanumeric()) {
            c.to_lowercase().next().unwrap_or(c)
        } else if c == 'ß' {
            c
        } else {
            upper_case(c)
        }
    });
    call.text_result(&letters.collect::<String>())
}

pub(super) fn trim<'a>(call: &Call<'a, '_>, at_start: bool, at_end: bool) -> Scalar<'a> {
    let is_trimmed = |c: char| call.text(1).contains(c);
    let text = if at_start { call.text(0).trim_start_matches(is_trimmed) } else { call.text(0) };
    Scalar::Text(if at_end { text.trim_end_matches(is_trimmed) } else { text })
}

/// Returns part of a text. A negative start counts from the end, and a negative length reaches
/// back from the start.
pub(super) fn substr<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    let (text, start) = (call.text(0), call.exact(1));
    let before = if start < 0 { length(text) + start } else { start - 1 };
    if call.args.len() == 2 {
        return Scalar::Text(split(text, before).1);
    }
    let other = before + call.exact(2);
    Scalar::Text(split(split(text, before.max(other)).0, before.min(other)).1)
}

/// Returns the first characters of a text, or for a negative count all but the last ones.
pub(super) fn left<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    let (text, count) = (call.text(0), call.exact(1));
    Scalar::Text(split(text, if count < 0 { length(text) + count } else { count }).0)
}

/// Returns the last characters of a text, or for a negative count all but the first ones.
pub(super) fn right<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    let (text, count) = (call.text(0), call.exact(1));
    Scalar::Text(split(text, if count < 0 { -count } else { length(text) - count }).1)
}

pub(super) fn replace<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let (text, old, new) = (call.text(0), call.text(1), call.text(2));
    if old.is_empty() || !text.contains(old) {
        return Ok(Scalar::Text(text));
    } else if new.len() > old.len() {
        allow_length(text.matches(old).count().saturating_mul(new.len()))?;
    }
    call.text_result(&text.replace(old, new))
}

/// Returns the nth part of a text, counted from the end if n is negative. An empty separator splits
/// the text into its characters.
pub(super) fn split_part<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    fn nth<'t>(mut parts: impl Iterator<Item = &'t str> + Clone, n: i128) -> &'t str {
        let index = if n < 0 { parts.clone().count() as i128 + n } else { n - 1 };
        usize::try_from(index).ok().and_then(|index| parts.nth(index)).unwrap_or_default()
    }
    let (text, separator, n) = (call.text(0), call.text(1), call.exact(2));
    Scalar::Text(match separator.as_bytes() {
        [] => nth(text.split_inclusive(|_| true), n),
        &[byte] => nth(text.split(|c| c == char::from(byte)), n),
        _ => nth(text.split(separator), n),
    })
}

pub(super) fn strpos<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    let (text, part) = (call.text(0), call.text(1));
    let found = match part.as_bytes() {
        &[byte] => text.bytes().position(|other| other == byte),
        // `contains` is several times faster than `find`, and most rows have no match.
        _ => text.contains(part).then(|| text.find(part)).flatten(),
    };
    Scalar::Exact(found.map_or(0, |at| length(&text[..at]) + 1))
}

pub(super) fn concat<'a>(call: &Call<'a, '_>, first: &str, second: &str) -> Outcome<'a> {
    allow_length(first.len() + second.len())?;
    let mut joined =
        bumpalo::collections::String::with_capacity_in(first.len() + second.len(), call.arena);
    joined.push_str(first);
    joined.push_str(second);
    Ok(Scalar::Text(joined.into_bump_str()))
}

/// Pads or cuts a text to a length. If it needs padding and the fill is empty, the result is null.
pub(super) fn pad<'a>(call: &Call<'a, '_>, at_start: bool) -> Outcome<'a> {
    let (text, wanted, fill) = (call.text(0), call.exact(1), call.text(2));
    let Ok(missing @ 1..) = usize::try_from(wanted - length(text)) else {
        return Ok(Scalar::Text(split(text, wanted).0));
    };
    if fill.is_empty() {
        return Ok(Scalar::Null);
    }
    allow_length(missing)?;
    let padding: String = fill.chars().cycle().take(missing).collect();
    if at_start { concat(call, &padding, text) } else { concat(call, text, &padding) }
}
