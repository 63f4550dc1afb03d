//! What is wrong with a request, in words for the person who wrote it.

use std::fmt::Write;

use crate::{Cause, Limit};

/// A request that cannot be answered as written. Its text names the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    limit: Option<Limit>,
    cause: Option<Cause>,
}

/// The sort of mistake that an [`Error`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request is not well formed, or contradicts itself.
    Malformed,
    /// It names a column, operator or member that does not exist.
    Unknown,
    /// A value or operator does not suit its column.
    WrongType,
    /// It is past one of the [`Limits`](crate::Limits).
    Limit,
    /// The language that it is translated to cannot say it.
    Unsupported,
}

impl Error {
    /// The sort of mistake.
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

    /// Reports that no `what` is called `name`, and suggests the nearest of `known`.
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
        Self { kind, message: message.into(), limit: None, cause: None }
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

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn needs_schema() -> Self {
        Self::unsupported("a search of all text columns needs to know the columns. Give --source")
    }

    /// Says where in the request the mistake is.
    pub(crate) fn at(mut self, place: &str) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }
}

/// How much of a user's text a message repeats, in characters.
const SHOWN: usize = 80;

/// `text` in quotes, cut short when it would drown the message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The one of `known` that `name` is most likely a slip for.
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
