//! How the window writes a view to a file, without knowing any format.

use std::io::Write;
use std::path::Path;

use quadrille_query::Request;

use crate::edit::Saved;
use crate::{Context, Error, Page, Progress, Provider};

/// Writes whole views to files.
pub trait Exporter: Send + Sync {
    /// The extensions of the formats that it writes, the most usual first.
    fn extensions(&self) -> &[&str];

    /// Writes `view` to `path` in the format of its extension, whole or not at all. This blocks.
    ///
    /// # Errors
    /// When the provider fails, or the file cannot be written.
    fn export(&self, view: &Export<'_>, path: &Path, progress: &Progress) -> Result<Saved, Error>;

    /// Writes what such a file would hold to `out`, in the format of `extension`. This blocks.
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

/// What is exported: every row that a request gives and, of its groups, every level.
#[non_exhaustive]
pub struct Export<'a> {
    /// What answers.
    pub provider: &'a dyn Provider,
    /// Who asks.
    pub context: &'a Context,
    /// What is asked.
    pub request: &'a Request,
    /// The columns to leave out.
    pub hidden: &'a [String],
    /// Makes, of each page of the resource's own rows, the part that is wanted.
    pub sift: &'a dyn Fn(Page) -> Result<Page, Error>,
}

impl<'a> Export<'a> {
    /// The answer to `request`, with all its columns.
    #[must_use]
    pub fn new(provider: &'a dyn Provider, context: &'a Context, request: &'a Request) -> Self {
        Self { provider, context, request, hidden: &[], sift: &Ok }
    }
}

/// Whether a spreadsheet would run `text` as a formula.
#[must_use]
pub fn is_formula(text: &str) -> bool {
    text.starts_with(['=', '+', '-', '@', '\t', '\r'])
        && text.len() > 1
        && !text.parse().is_ok_and(f64::is_finite)
}
