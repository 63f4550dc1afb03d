//! SQL's `LIKE` patterns.

use std::fmt::{self, Write};

use crate::model::error::quoted;
use crate::{Case, Comparison, Error, Place, Test};

/// An SQL `LIKE` pattern, in which `%` matches any run of characters and `_` matches any one
/// character.
///
/// When it is displayed, a backslash comes before each literal `%`, `_` and backslash.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern(pub(crate) Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Piece {
    Any,
    One,
    Text(String),
}

impl Pattern {
    /// Parses a pattern. The `escape` character, if there is one, makes the character after it
    /// literal.
    ///
    /// # Errors
    /// When `text` ends with the escape character.
    pub fn new(text: &str, escape: Option<char>) -> Result<Self, Error> {
        let (mut pieces, mut chars) = (Vec::new(), text.chars());
        while let Some(c) = chars.next() {
            let plain = match c {
                _ if Some(c) == escape => chars.next().ok_or_else(|| {
                    Error::malformed(format!(
                        "the pattern {} ends with its escape character",
                        quoted(text)
                    ))
                })?,
                '%' if pieces.last() == Some(&Piece::Any) => continue,
                '%' | '_' => {
                    pieces.push(if c == '%' { Piece::Any } else { Piece::One });
                    continue;
                }
                _ => c,
            };
            match pieces.last_mut() {
                Some(Piece::Text(text)) => text.push(plain),
                _ => pieces.push(Piece::Text(plain.into())),
            }
        }
        Ok(Self(pieces))
    }

    /// Returns the pattern that matches `text` at `place`, or exactly `text` if there is no place.
    pub(crate) fn around(place: Option<Place>, text: String) -> Self {
        let before = matches!(place, Some(Place::Anywhere | Place::End)).then_some(Piece::Any);
        let after = matches!(place, Some(Place::Anywhere | Place::Start)).then_some(Piece::Any);
        Self(before.into_iter().chain([Piece::Text(text)]).chain(after).collect())
    }

    /// Returns the pattern in lower case if `case` is [`Case::Ignore`], to be matched against
    /// lower-cased text. Otherwise the pattern is unchanged.
    #[must_use]
    pub fn folded(&self, case: Case) -> Self {
        let fold = |piece: &Piece| match piece {
            Piece::Text(text) if case == Case::Ignore => Piece::Text(text.to_lowercase()),
            other => other.clone(),
        };
        Self(self.0.iter().map(fold).collect())
    }

    /// Returns whether the pattern matches the whole of `text`, which is UTF-8.
    #[must_use]
    pub fn matches(&self, text: &[u8]) -> bool {
        let after_one = |at: usize| {
            at + 1 + text[at + 1..].iter().take_while(|byte| **byte & 0xc0 == 0x80).count()
        };
        // On a mismatch, only the latest `%` need take more: what it could take covers the others.
        let (mut piece, mut at, mut latest) = (0, 0, None);
        loop {
            (piece, at) = match self.0.get(piece) {
                None if at == text.len() => return true,
                Some(Piece::Any) => *latest.insert((piece + 1, at)),
                Some(Piece::One) if at < text.len() => (piece + 1, after_one(at)),
                Some(Piece::Text(part)) if text[at..].starts_with(part.as_bytes()) => {
                    (piece + 1, at + part.len())
                }
                _ => match latest {
                    Some((piece, _)) if piece == self.0.len() => return true,
                    Some((piece, from)) if from < text.len() => {
                        *latest.insert((piece, after_one(from)))
                    }
                    _ => return false,
                },
            };
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|piece| match piece {
            Piece::Any => f.write_char('%'),
            Piece::One => f.write_char('_'),
            Piece::Text(text) if !text.contains(['%', '_', '\\']) => f.write_str(text),
            Piece::Text(text) => text.chars().try_for_each(|c| match c {
                '%' | '_' | '\\' => write!(f, "\\{c}"),
                _ => f.write_char(c),
            }),
        })
    }
}

impl Test {
    /// Returns the simplest test that is equivalent to `LIKE pattern`. For example, `abc%` becomes
    /// a test that the cell starts with `abc`.
    #[must_use]
    pub fn like(pattern: Pattern, case: Case) -> Self {
        match pattern.0.as_slice() {
            [] => Self::Compare(Comparison::Equal, "".into(), case),
            [Piece::Text(text)] => Self::Compare(Comparison::Equal, text.as_str().into(), case),
            [Piece::Any] => Self::Has(Place::Anywhere, String::new(), case),
            [Piece::Text(text), Piece::Any] => Self::Has(Place::Start, text.clone(), case),
            [Piece::Any, Piece::Text(text)] => Self::Has(Place::End, text.clone(), case),
            [Piece::Any, Piece::Text(text), Piece::Any] => {
                Self::Has(Place::Anywhere, text.clone(), case)
            }
            _ => Self::Like(pattern, case),
        }
    }
}
