//! Loops for the commonest operations on text. Most are for ASCII, where a character is a byte.
//!
//! Each gives exactly what [`Op::apply`] gives, or else declines.

use quadrille_query::formula::{Arena, Op, test_each};

use super::vector::{Values, Vector};

/// Returns the value that the operand `at` has in every row, if that is a count.
fn count(operands: &[&Vector<'_>], at: usize) -> Option<usize> {
    match operands.get(at)?.values {
        Values::Integers(_, [low, high]) if low == high => low.try_into().ok(),
        _ => None,
    }
}

/// Returns the text that the operand `at` has in every row, if it is a constant.
fn constant<'a>(operands: &[&Vector<'a>], at: usize) -> Option<&'a str> {
    let Values::Texts(texts, _) = &operands.get(at)?.values else { return None };
    let first = *texts.first()?;
    texts.iter().all(|&text| std::ptr::eq(text, first)).then_some(first)
}

/// Returns `texts`, which are ASCII, in upper or else lower case. Declines if the copies would take
/// more than `room` bytes.
fn with_case<'a>(
    texts: &[&str],
    is_upper: bool,
    arena: &'a Arena,
    room: usize,
) -> Option<Vec<&'a str>> {
    let bytes = Some(texts.iter().map(|text| text.len()).sum()).filter(|&bytes| bytes <= room)?;
    let mut joined = String::with_capacity(bytes);
    joined.extend(texts.iter().copied());
    let joined = arena.alloc_str(&joined);
    if is_upper {
        joined.make_ascii_uppercase();
    } else {
        joined.make_ascii_lowercase();
    }
    let mut rest = &*joined;
    let take = |text: &&str| {
        let own;
        (own, rest) = rest.split_at(text.len());
        own
    };
    Some(texts.iter().map(take).collect())
}

/// Returns the part of `text` that follows `skipped` separators, which are one ASCII character.
fn part(text: &str, separator: u8, skipped: usize) -> &str {
    let find = |text: &str| memchr::memchr(separator, text.as_bytes());
    let rest = (0..skipped).try_fold(text, |rest, _| Some(&rest[find(rest)? + 1..]));
    rest.map_or("", |rest| &rest[..find(rest).unwrap_or(rest.len())])
}

/// Computes `op` if its first operand is text. The arena may grow by `room` bytes.
pub(super) fn apply<'a>(
    op: Op,
    operands: &[&Vector<'a>],
    arena: &'a Arena,
    room: usize,
) -> Option<Values<'a>> {
    let &Values::Texts(ref texts, is_ascii) = &operands[0].values else { return None };
    let each = texts.iter().copied();
    let results = match op {
        Op::RegexpMatches | Op::Like(_) => {
            return Some(Values::Integers(test_each(op, constant(operands, 1)?, texts)?, [0, 1]));
        }
        Op::SplitPart => {
            let &[separator] = constant(operands, 1)?.as_bytes() else { return None };
            let skipped = count(operands, 2)?.checked_sub(1)?;
            each.map(|text| part(text, separator, skipped)).collect()
        }
        _ if !is_ascii => return None,
        Op::Length => {
            let lengths = each.map(|text| text.len().cast_signed() as i64);
            return Some(Values::Integers(lengths.collect(), [0, i32::MAX.into()]));
        }
        Op::Upper | Op::Lower => with_case(texts, op == Op::Upper, arena, room)?,
        Op::Left => {
            let length = count(operands, 1)?;
            each.map(|text| &text[..length.min(text.len())]).collect()
        }
        Op::Right => {
            let length = count(operands, 1)?;
            each.map(|text| &text[text.len().saturating_sub(length)..]).collect()
        }
        Op::Substr => {
            let start = count(operands, 1)?.checked_sub(1)?;
            let end = if operands.len() > 2 {
                start.checked_add(count(operands, 2)?)?
            } else {
                usize::MAX
            };
            each.map(|text| &text[start.min(text.len())..end.min(text.len())]).collect()
        }
        _ => return None,
    };
    Some(Values::Texts(results, is_ascii))
}
