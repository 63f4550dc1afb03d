//! The error for a request that is not valid, worded for the person who wrote the request.

use std::fmt::Write;
use std::ops::Range;

use crate::{Cause, Limit};

/// A request that cannot be answered as written. Its text names the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    limit: Option<Limit>,
    cause: Option<Cause>,
    span: Option<Range<usize>>,
}

/// The class of mistake that an [`Error`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request is not well formed, or contradicts itself.
    Malformed,
    /// The request names a column, operator or member that does not exist.
    Unknown,
    /// A value or operator does not suit its column.
    WrongType,
    /// The request is past one of the [`Limits`](crate::Limits).
    Limit,
    /// The request cannot be expressed in the language that it is being translated to.
    Unsupported,
}

impl Error {
    /// Returns the class of the mistake, which code can match on.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Returns the limit that the request went past, if that is what the error reports.
    #[must_use]
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    /// Returns the error of the JSON or SQL parser that this error reports, if there was one.
    /// The message already describes it.
    #[must_use]
    pub fn underlying(&self) -> Option<&Cause> {
        self.cause.as_ref()
    }

    /// Returns the bytes of a formula's text that the mistake is in, if it is in a formula.
    #[must_use]
    pub fn span(&self) -> Option<Range<usize>> {
        self.span.clone()
    }

    /// Creates the error for an unknown `name`, such as a misspelled column. `what` is the kind of
    /// thing that was named, and the message suggests the nearest of the `known` names.
    pub fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        const LISTED: usize = 24;
        let known: Vec<&str> = known.into_iter().collect();
        let mut message = format!("unknown {what} {}", quoted(name));
        if let Some(near) = nearest(name, &known) {
            let _ = write!(message, ". Did you mean {}?", quoted(near));
        } else if (1..=LISTED).contains(&known.len()) {
            let _ = write!(message, ". Choose from: {}", known.join(", "));
        }
        Self::new(ErrorKind::Unknown, message)
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), limit: None, cause: None, span: None }
    }

    pub(crate) fn past_limit(limit: Limit, message: String) -> Self {
        Self { limit: Some(limit), ..Self::new(ErrorKind::Limit, message) }
    }

    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, message)
    }

    pub(crate) fn wrong_type(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::WrongType, message)
    }

    /// Creates the error for a request that a language or a source cannot express.
    #[doc(hidden)]
    pub fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn needs_schema() -> Self {
        Self::unsupported("a search of all text columns needs to know the columns. Give --source")
    }

    /// Keeps `cause`, the parser's error that the message describes.
    pub(crate) fn caused_by(self, cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self { cause: Some(Cause::new(cause)), ..self }
    }

    /// Records that the mistake is at `span` in the formula `text`, and says so in the message.
    pub(crate) fn in_formula(self, text: &str, span: Range<usize>) -> Self {
        let position = text.get(..span.start).map_or(0, |before| before.chars().count()) + 1;
        Self { span: Some(span), ..self.at(&format!("at character {position}")) }
    }

    /// Makes `subject`, an operator or a function, the subject of a message that starts with a
    /// verb, such as "needs a number". Any other message is prefixed with it.
    pub(crate) fn said_of(mut self, subject: &str) -> Self {
        if self.kind == ErrorKind::Unknown || self.message.starts_with('"') {
            return self.at(subject);
        }
        self.message = format!("{subject} {}", self.message);
        self
    }

    /// Appends the sentence `advice` to the message.
    pub(crate) fn with_advice(mut self, advice: &str) -> Self {
        let stop = if self.message.ends_with('?') { "" } else { "." };
        let _ = write!(self.message, "{stop} {advice}");
        self
    }

    /// Prefixes the message with the `place` in the request where the mistake is.
    pub(crate) fn at(mut self, place: &str) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }
}

/// The most characters of a user's text that a message quotes.
const SHOWN: usize = 80;

/// Returns `text` in quotes for a message, truncated if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// Returns the one of the `known` names that `name` is most likely a misspelling of, if any is
/// close.
pub(crate) fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let length = name.chars().count();
    if length > SHOWN {
        return None;
    }
    let name = name.to_lowercase();
    known
        .iter()
        .map(|&candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= (length + 1) / 3)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
