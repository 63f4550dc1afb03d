//! The error that providers and editors return.

use quadrille_query::{Cause, Value};

/// A failure to open a source, answer a request or apply a write. Its text is written for the user.
/// Use [`Error::kind`] to classify it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request is not valid, and would fail again.
    #[error(transparent)]
    Request(#[from] quadrille_query::Error),
    /// The request is valid, but its answer cannot be represented, as when a sum overflows.
    #[error("{0}")]
    Unanswerable(String),
    /// A change is not allowed, and would be refused again.
    #[error("{0}")]
    Refused(String),
    /// The row or file that was to be changed has changed since the caller read it.
    #[error("{0}")]
    Conflict(String),
    /// Values in a write break the source's rules. Each pair is a column's name and what is wrong
    /// with its value.
    #[error("{}", .0.iter().map(|(column, why)| crate::say!("column-column-why", column = format!("{column:?}"), why = crate::locale::from_english(why))).collect::<Vec<_>>().join("; "))]
    Invalid(Vec<(String, String)>),
    /// A write that is not atomic failed after it had changed some rows.
    #[error("{cause}. Before that, {}", went_through(keys))]
    Partial {
        /// The keys of the rows that were changed, and stay so.
        keys: Vec<Vec<Value>>,
        /// Why the next row could not be changed.
        cause: Box<Error>,
    },
    /// The user must sign in, or sign in again.
    #[error("{0}")]
    SignIn(String),
    /// The user's roles do not allow the action.
    #[error("{0}")]
    Forbidden(String),
    /// Too many sign-ins have failed. The next attempt must wait this many seconds.
    #[error("{}", throttled(*.0))]
    Throttled(u64),
    /// The source failed, as when a file is corrupt or a server cannot be reached.
    #[error("{0}")]
    Source(String),
    /// The source cannot store changes for now, and has stored none of this one. The text names no
    /// file or server, so any client may see it, unlike the text of [`Error::Source`].
    #[error("{0}")]
    Unavailable(String),
    /// The caller stopped waiting.
    #[error("the request was cancelled")]
    Cancelled,
    /// The source failed, as in [`Error::Source`], and the error that caused the failure is kept.
    /// Make one with [`Error::with_cause`].
    #[error("{message}: {cause}")]
    #[non_exhaustive]
    Caused {
        /// What could not be done.
        message: String,
        /// The underlying error.
        cause: Cause,
    },
}

/// The class of an [`Error`], for code that decides what to do without needing the details.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request is wrong or past a limit, and would fail again.
    Request,
    /// The request is valid, but its answer cannot be represented.
    Unanswerable,
    /// The source does not accept the change, and would refuse it again.
    Refused,
    /// The data has changed since the caller read it.
    Conflict,
    /// Values in a write break the rules of their columns.
    Invalid,
    /// A write that is not atomic failed after it had changed some rows.
    Partial,
    /// The user must sign in, or sign in again.
    SignIn,
    /// The user's roles do not allow the action.
    Forbidden,
    /// Too many sign-ins have failed, and the next must wait.
    Throttled,
    /// The source failed. The message may name its files or servers, so keep it from remote clients.
    Source,
    /// The source cannot store changes for now, and has stored none of this one.
    Unavailable,
    /// The caller stopped waiting.
    Cancelled,
}

impl Error {
    /// Reports a failure of the source, and keeps its `cause`. The message says what could not be
    /// done, and the cause's text is shown after it.
    pub fn with_cause(
        message: impl Into<String>,
        cause: impl Into<Box<dyn std::error::Error + Send + Sync>>,
    ) -> Self {
        Self::Caused { message: message.into(), cause: Cause::new(cause) }
    }

    /// Returns the class of the error. Match on it rather than on the wording, which may change.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Request(_) => ErrorKind::Request,
            Self::Unanswerable(_) => ErrorKind::Unanswerable,
            Self::Refused(_) => ErrorKind::Refused,
            Self::Conflict(_) => ErrorKind::Conflict,
            Self::Invalid(_) => ErrorKind::Invalid,
            Self::Partial { .. } => ErrorKind::Partial,
            Self::SignIn(_) => ErrorKind::SignIn,
            Self::Forbidden(_) => ErrorKind::Forbidden,
            Self::Throttled(_) => ErrorKind::Throttled,
            Self::Source(_) | Self::Caused { .. } => ErrorKind::Source,
            Self::Unavailable(_) => ErrorKind::Unavailable,
            Self::Cancelled => ErrorKind::Cancelled,
        }
    }

    /// Returns the error of another library that caused this one, if it was kept. The message
    /// already describes it, which is why [`std::error::Error::source`] does not return it too.
    #[must_use]
    pub fn underlying(&self) -> Option<&Cause> {
        match self {
            Self::Request(error) => error.underlying(),
            Self::Partial { cause, .. } => cause.underlying(),
            Self::Caused { cause, .. } => Some(cause),
            _ => None,
        }
    }
}

fn throttled(seconds: u64) -> String {
    crate::say!("too-many-sign-ins-have-failed", seconds)
}

fn went_through(keys: &[Vec<Value>]) -> String {
    const LISTED: usize = 20;
    let mut listed: Vec<String> =
        keys.iter().take(LISTED).map(|key| crate::edit::spell_key(key)).collect();
    listed.extend((keys.len() > LISTED).then(|| "…".into()));
    format!(
        "the change went through for {}: {}",
        crate::locale::Locale::English.counted(keys.len() as u64, "row"),
        listed.join(", ")
    )
}

impl From<arrow_schema::ArrowError> for Error {
    fn from(error: arrow_schema::ArrowError) -> Self {
        Self::Source(error.to_string())
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Runs `work` and turns a panic in it into an error, so that the caller is not left waiting.
pub(crate) fn contain<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        Err(Error::Source(format!("internal error: {cause}")))
    })
}
