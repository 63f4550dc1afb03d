//! What the window is given by the program that opens it.

use std::sync::Arc;

use quadrille_core::{Context, Exporter, Source};

/// The sources of a [`Shell`](super::Shell), and what it may do with them.
#[derive(Clone)]
pub struct Setup {
    pub(super) sources: Vec<Arc<dyn Source>>,
    pub(super) context: Context,
    pub(super) exporter: Option<Arc<dyn Exporter>>,
}

impl Setup {
    /// Shows `sources`, and asks them with `context`.
    #[must_use]
    pub fn new(sources: Vec<Arc<dyn Source>>, context: Context) -> Self {
        Self { sources, context, exporter: None }
    }

    /// Offers to export views with `exporter`.
    #[must_use]
    pub fn with_exporter(self, exporter: Arc<dyn Exporter>) -> Self {
        Self { exporter: Some(exporter), ..self }
    }
}
