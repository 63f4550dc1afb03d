//! What the window is given by the program that opens it.

use std::path::PathBuf;
use std::sync::Arc;

use quadrille_core::{Context, Exporter, Opener, Source};

/// The sources of a [`Shell`](super::Shell), and what it may do with them.
#[derive(Clone)]
pub struct Setup {
    pub(super) sources: Vec<Arc<dyn Source>>,
    pub(super) context: Context,
    pub(super) exporter: Option<Arc<dyn Exporter>>,
    pub(super) opener: Option<Arc<dyn Opener>>,
    pub(super) state: Option<PathBuf>,
}

impl Setup {
    /// Shows `sources`, and asks them with `context`.
    #[must_use]
    pub fn new(sources: Vec<Arc<dyn Source>>, context: Context) -> Self {
        Self { sources, context, exporter: None, opener: None, state: None }
    }

    /// Offers to open further files, which are picked or dropped, with `opener`.
    #[must_use]
    pub fn with_opener(self, opener: Arc<dyn Opener>) -> Self {
        Self { opener: Some(opener), ..self }
    }

    /// Remembers in `folder` how each source was last shown, the window's look, and recent files.
    #[must_use]
    pub fn with_state(self, folder: impl Into<PathBuf>) -> Self {
        Self { state: Some(folder.into()), ..self }
    }

    /// Offers to export views with `exporter`.
    #[must_use]
    pub fn with_exporter(self, exporter: Arc<dyn Exporter>) -> Self {
        Self { exporter: Some(exporter), ..self }
    }
}
