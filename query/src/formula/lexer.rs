//! Splits the text of a formula into tokens, each with its position.

use std::ops::Range;

use crate::sql::dialect::standard::enclosed;
use crate::{Error, Notation};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    /// A keyword, a function or a column, without quotes.
    Word(String),
    /// A column in double quotes or in brackets.
    Name(String),
    Text(String),
    Number(String),
    Symbol(&'static str),
    End,
}

/// A token, and the bytes of the formula that it was read from.
#[derive(Clone, Debug)]
pub(super) struct Lexeme {
    pub(super) token: Token,
    pub(super) span: Range<usize>,
}

impl Token {
    pub(super) fn is_word(&self, word: &str) -> bool {
        matches!(self, Self::Word(found) if found.eq_ignore_ascii_case(word))
    }

    pub(super) fn is(&self, symbol: &str) -> bool {
        matches!(self, Self::Symbol(found) if *found == symbol)
    }
}

/// The operators and the punctuation, with each one before any that it starts with.
const SYMBOLS: [&str; 22] = [
    "||", "<>", "!=", "<=", ">=", "==", "::", "**", "+", "-", "*", "/", "%", "^", "&", "=", "<",
    ">", "(", ")", ",", ".",
];

fn is_word_start(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// Reads from the opening quote at the start of `text` up to `close`, which is doubled to stand for
/// itself. Returns the content and the bytes that were read.
fn read_quoted(text: &str, close: char) -> Option<(String, usize)> {
    let (mut content, mut rest) = (String::new(), &text[1..]);
    loop {
        let (part, after) = rest.split_once(close)?;
        content.push_str(part);
        let Some(more) = after.strip_prefix(close) else {
            return Some((content, text.len() - after.len()));
        };
        content.push(close);
        rest = more;
    }
}

/// Returns the length of the number at the start of `text`.
fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let whole = digits(0);
    let end = if text[whole..].starts_with('.') { digits(whole + 1) } else { whole };
    let Some(exponent) = text[end..].strip_prefix(['e', 'E']) else { return end };
    let start = end + 1 + usize::from(exponent.starts_with(['+', '-']));
    if digits(start) > start { digits(start) } else { end }
}

/// Splits `text` into tokens, of which the last is [`Token::End`].
pub(super) fn tokenize(text: &str, notation: Notation) -> Result<Vec<Lexeme>, Error> {
    let (mut lexemes, mut at) = (Vec::new(), 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let mistake = |message: String| Error::malformed(message).in_formula(text, at..text.len());
        let quoted = |close, make: fn(String) -> Token| {
            let (content, length) = read_quoted(rest, close)
                .ok_or_else(|| mistake(format!("this {first} has no closing {close}")))?;
            Ok::<_, Error>((Some(make(content)), length))
        };
        let is_sql = notation == Notation::Sql;
        let (token, length) = match first {
            _ if first.is_whitespace() || first == '\u{feff}' => (None, first.len_utf8()),
            _ if is_sql && rest.starts_with("--") => (None, rest.find('\n').unwrap_or(rest.len())),
            _ if is_sql && rest.starts_with("/*") => {
                let end =
                    rest[2..].find("*/").ok_or_else(|| mistake("this /* has no */".into()))?;
                (None, end + 4)
            }
            '[' => quoted(']', Token::Name)?,
            '"' if is_sql => quoted('"', Token::Name)?,
            '"' | '\'' => quoted(first, Token::Text)?,
            _ if rest
                .strip_prefix('.')
                .unwrap_or(rest)
                .starts_with(|c: char| c.is_ascii_digit()) =>
            {
                let length = number_length(rest);
                (Some(Token::Number(rest[..length].into())), length)
            }
            _ if is_word_start(first) => {
                let length = rest.find(|c| !is_word_part(c)).unwrap_or(rest.len());
                (Some(Token::Word(rest[..length].into())), length)
            }
            _ => {
                let symbol = SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol));
                let symbol =
                    symbol.ok_or_else(|| mistake(format!("{first:?} is not an operator")))?;
                (Some(Token::Symbol(symbol)), symbol.len())
            }
        };
        lexemes.extend(token.map(|token| Lexeme { token, span: at..at + length }));
        at += length;
    }
    lexemes.push(Lexeme { token: Token::End, span: at..at });
    Ok(lexemes)
}

/// Splits a SQL condition at each `AND` that is outside any parentheses, `CASE` or `BETWEEN`. A
/// condition that has an `OR` there is not split. A leading `WHERE` is dropped.
pub(crate) fn conjuncts(text: &str) -> Result<Vec<&str>, Error> {
    let lexemes = tokenize(text, Notation::Sql)?;
    let lexemes = &lexemes[usize::from(lexemes[0].token.is_word("WHERE"))..];
    let (mut parts, mut first, mut depth, mut is_in_between) = (Vec::new(), 0, 0_i64, false);
    let between = |first: usize, end: usize| match &lexemes[first..end] {
        [] => "",
        part => &text[part[0].span.start..part[part.len() - 1].span.end],
    };
    for (at, Lexeme { token, .. }) in lexemes.iter().enumerate() {
        depth += i64::from(token.is("(") || token.is_word("CASE"));
        depth -= i64::from(token.is(")") || token.is_word("END"));
        // A column that is called `end` leaves the depth negative, and then nothing is split.
        if depth < 0 || (depth == 0 && token.is_word("OR")) {
            return Ok(vec![between(0, lexemes.len() - 1)]);
        }
        is_in_between |= depth == 0 && token.is_word("BETWEEN");
        let is_and = depth == 0 && token.is_word("AND") && !std::mem::take(&mut is_in_between);
        if is_and || *token == Token::End {
            parts.push(between(first, at));
            first = at + 1;
        }
    }
    Ok(parts)
}

/// Writes the name of a column as a formula has it: bare if it can be, and otherwise in quotes.
pub fn quote_name(name: &str) -> String {
    let is_word = name.starts_with(is_word_start) && name.chars().all(is_word_part);
    let is_keyword = super::parser::KEYWORDS.iter().any(|word| word.eq_ignore_ascii_case(name));
    if is_word && !is_keyword { name.into() } else { enclosed(name, '"') }
}

/// Writes `text` as a constant of a formula.
pub fn quote_text(text: &str) -> String {
    enclosed(text, '\'')
}

/// Replaces `CURRENT_USER` in a SQL condition with the user's `name`, and each `user('attribute')`
/// with what `attribute` gives for it. The values become constants, and are never parsed as SQL.
pub fn fill_in_user<'u>(
    text: &str,
    name: &str,
    attribute: impl Fn(&str) -> Option<&'u str>,
) -> Result<String, Error> {
    let (lexemes, mut filled, mut done) = (tokenize(text, Notation::Sql)?, String::new(), 0);
    for (at, Lexeme { token, span }) in lexemes.iter().enumerate() {
        let (value, end) = match &lexemes[at + 1..] {
            _ if token.is_word("CURRENT_USER") => (Some(name), span.end),
            [open, Lexeme { token: Token::Text(key), .. }, close, ..]
                if token.is_word("user") && open.token.is("(") && close.token.is(")") =>
            {
                (attribute(key), close.span.end)
            }
            _ => continue,
        };
        // The spaces keep the constant apart from a neighbouring quote or prefix.
        filled.extend([
            &text[done..span.start],
            " ",
            &value.map_or("NULL".into(), quote_text),
            " ",
        ]);
        done = end;
    }
    Ok(filled + &text[done..])
}
