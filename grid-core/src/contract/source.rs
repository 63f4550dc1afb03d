//! The traits through which the window and the server open providers without knowing their kind.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::{Error, Provider};

/// Something that can be opened as one resource, such as a file.
pub trait Source: Send + Sync {
    /// Returns the name of the resource, such as a file's name without its extension.
    fn name(&self) -> &str;

    /// Returns text that identifies the source across runs, and holds no secret. The window
    /// remembers a layout and filters under it. If it is `None`, nothing is remembered.
    fn identity(&self) -> Option<String> {
        None
    }

    /// Returns the file or folder from which an [`Opener`] can open the source again.
    fn location(&self) -> Option<&Path> {
        None
    }

    /// Opens the source, and blocks until its provider can answer requests.
    ///
    /// # Errors
    /// When the source cannot be read.
    fn open(&self, progress: &Progress) -> Result<Arc<dyn Provider>, Error>;

    /// Returns the options that a user can set to change how the source is read, such as its
    /// delimiter.
    fn options(&self) -> Vec<SourceOption> {
        Vec::new()
    }

    /// Returns a copy of the source with `option` set to `value`. An empty value means that the
    /// option is guessed.
    ///
    /// # Errors
    /// When the source has no such option, or the value is not valid for it.
    fn with_option(&self, option: &str, _value: &str) -> Result<Arc<dyn Source>, Error> {
        Err(quadrille_query::Error::unknown("option", option, []).into())
    }
}

/// Finds the sources in a file or folder that a user has picked.
pub trait Opener: Send + Sync {
    /// Returns a source for each table at `path`. This blocks. It never fails: a problem is
    /// reported when a source is opened.
    fn sources(&self, path: &Path) -> Vec<Arc<dyn Source>>;

    /// Returns a sample source for a user who has nothing to open, if there is one.
    fn demo(&self) -> Option<Arc<dyn Source>> {
        None
    }
}

/// An option that changes how a [`Source`] is read, such as the delimiter of a CSV file.
///
/// The option `type` applies to one column at a time, so its values have the form `column=choice`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceOption {
    /// The option's name, which is its command-line flag without the dashes.
    pub name: String,
    /// The usual values of the option, to be offered in a menu.
    pub choices: Vec<String>,
    /// The values that the user has set.
    pub given: Vec<String>,
}

impl SourceOption {
    /// Creates an option called `name`, with its usual `choices` and the values that are `given`.
    #[must_use]
    pub fn new(name: &str, choices: Vec<String>, given: Vec<String>) -> Self {
        Self { name: name.to_owned(), choices, given }
    }
}

/// The progress of a long job. The thread that does the job updates it, and other threads read it.
#[derive(Debug, Default)]
pub struct Progress {
    done: AtomicU64,
    total: AtomicU64,
}

impl Progress {
    /// Resets the progress to zero out of `total` units of work.
    pub fn begin(&self, total: u64) {
        self.done.store(0, Ordering::Relaxed);
        self.total.store(total, Ordering::Relaxed);
    }

    /// Records that `units` more units of work are done.
    pub fn advance(&self, units: u64) {
        self.done.fetch_add(units, Ordering::Relaxed);
    }

    /// Returns the percentage of the work that is done, from 0 to 100.
    #[must_use]
    pub fn percent(&self) -> u8 {
        let done = self.done.load(Ordering::Relaxed).saturating_mul(100);
        let share = done.checked_div(self.total.load(Ordering::Relaxed)).unwrap_or(0);
        u8::try_from(share.min(100)).unwrap_or(100)
    }
}
