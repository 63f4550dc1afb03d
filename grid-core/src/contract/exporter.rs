//! The trait through which the window exports a view without knowing any file format.

use std::io::Write;
use std::path::Path;

use quadrille_query::Request;

use crate::edit::Saved;
use crate::{Context, Error, Page, Progress, Provider};

/// Writes whole views to files.
pub trait Exporter: Send + Sync {
    /// Returns the file extensions of the formats that can be written, the most common first.
    fn extensions(&self) -> &[&str];

    /// Writes `view` to `path`, in the format that its extension names. The file is written
    /// completely or not at all. This blocks.
    ///
    /// # Errors
    /// When the provider fails, or the file cannot be written.
    fn export(&self, view: &Export<'_>, path: &Path, progress: &Progress) -> Result<Saved, Error>;

    /// Writes `view` to `out`, in the format that `extension` names. This blocks.
    ///
    /// # Errors
    /// When the provider or `out` fails.
    fn stream(
        &self,
        view: &Export<'_>,
        extension: &str,
        out: &mut (dyn Write + Send),
    ) -> Result<(), Error>;
}

/// The description of an export: every row that a request selects and, if it is grouped, every
/// level of its groups.
#[non_exhaustive]
pub struct Export<'a> {
    /// The provider whose rows are exported.
    pub provider: &'a dyn Provider,
    /// The user and limits under which the rows are read.
    pub context: &'a Context,
    /// The filter, sort and grouping of the export.
    pub request: &'a Request,
    /// The columns to leave out.
    pub hidden: &'a [String],
    /// A function that is applied to each page of ungrouped rows, and returns the rows of it that
    /// are to be exported.
    pub sift: &'a dyn Fn(Page) -> Result<Page, Error>,
    /// A function that is applied to every page just before it is written. It gives the columns
    /// their names, and the keys of groups their labels.
    #[doc(hidden)]
    pub relabel: &'a dyn Fn(Page) -> Result<Page, Error>,
}

impl<'a> Export<'a> {
    /// Describes an export of the whole answer to `request`, with all its columns.
    #[must_use]
    pub fn new(provider: &'a dyn Provider, context: &'a Context, request: &'a Request) -> Self {
        Self { provider, context, request, hidden: &[], sift: &Ok, relabel: &Ok }
    }
}

/// Returns whether a spreadsheet would run `text` as a formula.
#[must_use]
pub fn is_formula(text: &str) -> bool {
    text.starts_with(['=', '+', '-', '@', '\t', '\r'])
        && text.len() > 1
        && !text.parse().is_ok_and(f64::is_finite)
}
