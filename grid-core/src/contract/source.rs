//! How the window and the server come by providers, without knowing what is behind them.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::{Error, Provider};

/// Something that can be opened as one resource, such as a file.
pub trait Source: Send + Sync {
    /// The name of the resource.
    fn name(&self) -> &str;

    /// What tells it from every other source, in this run and the next. It holds no secret.
    /// Without one, nothing is remembered of it.
    fn identity(&self) -> Option<String> {
        None
    }

    /// The file or folder that an [`Opener`] would find it in again.
    fn location(&self) -> Option<&Path> {
        None
    }

    /// Opens it, blocking until it can answer requests.
    ///
    /// # Errors
    /// When it cannot be read, with the cause.
    fn open(&self, progress: &Progress) -> Result<Arc<dyn Provider>, Error>;

    /// What a user can say of how it is read.
    fn options(&self) -> Vec<SourceOption> {
        Vec::new()
    }

    /// This source with `value` for one of its options. An empty value leaves that to be guessed.
    ///
    /// # Errors
    /// When it has no such option, or that cannot have the value.
    fn with_option(&self, option: &str, _value: &str) -> Result<Arc<dyn Source>, Error> {
        Err(quadrille_query::Error::unknown("option", option, []).into())
    }
}

/// Finds the sources in a file or folder that a user has picked.
pub trait Opener: Send + Sync {
    /// One for each of its tables. This blocks, and whatever is wrong shows when they are opened.
    fn sources(&self, path: &Path) -> Vec<Arc<dyn Source>>;

    /// Something to try for a user who has nothing to open.
    fn demo(&self) -> Option<Arc<dyn Source>> {
        None
    }
}

/// One thing that a user can say of how a [`Source`] is read.
///
/// The option `type` is for one column at a time: its values are `column=choice`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceOption {
    /// As on the command line, without the dashes.
    pub name: String,
    /// Its usual values.
    pub choices: Vec<String>,
    /// The values that it has been given.
    pub given: Vec<String>,
}

impl SourceOption {
    /// An option called `name`.
    #[must_use]
    pub fn new(name: &str, choices: Vec<String>, given: Vec<String>) -> Self {
        Self { name: name.to_owned(), choices, given }
    }
}

/// How far a long job has come. One thread does the job, and others watch.
#[derive(Debug, Default)]
pub struct Progress {
    done: AtomicU64,
    total: AtomicU64,
}

impl Progress {
    /// Starts again from nothing, with `total` units to do.
    pub fn begin(&self, total: u64) {
        self.done.store(0, Ordering::Relaxed);
        self.total.store(total, Ordering::Relaxed);
    }

    /// Counts `units` more as done.
    pub fn advance(&self, units: u64) {
        self.done.fetch_add(units, Ordering::Relaxed);
    }

    /// The share that is done, from 0 to 100.
    #[must_use]
    pub fn percent(&self) -> u8 {
        let done = self.done.load(Ordering::Relaxed).saturating_mul(100);
        let share = done.checked_div(self.total.load(Ordering::Relaxed)).unwrap_or(0);
        u8::try_from(share.min(100)).unwrap_or(100)
    }
}
