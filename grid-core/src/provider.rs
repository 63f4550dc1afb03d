//! The contract between a grid and its source.

use std::ops::Range;

use async_trait::async_trait;
use quadrille_query::{CheckedRequest, Clock, Filter, Limits, Request, Schema};

use crate::edit::{Document, Editor};
use crate::{Error, Page, Reading};

/// Who asks, and under what conditions. Every call to a [`Provider`] carries one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Context {
    /// The name of whoever asks, where anyone signs in.
    pub user: Option<String>,
    /// Anything that an application wants to tell its own provider.
    pub meta: serde_json::Value,
    /// Gives date presets their meaning.
    pub clock: Clock,
    /// How large a request may be.
    pub limits: Limits,
}

impl Default for Context {
    fn default() -> Self {
        Self {
            user: None,
            meta: serde_json::Value::Null,
            clock: Clock::system(),
            limits: Limits::default(),
        }
    }
}

/// Reads one resource.
///
/// Its futures run on any executor, and dropping one cancels its work. A provider answers the
/// whole of a request or fails: it never leaves out a condition.
#[async_trait]
pub trait Provider: Send + Sync {
    /// The columns that the asker may see.
    async fn schema(&self, context: &Context) -> Result<Schema, Error>;

    /// The rows that `request` asks for.
    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error>;

    /// What changes the resource, if anything can.
    fn editor(&self) -> Option<&dyn Editor> {
        None
    }

    /// What saves those changes, if they are not saved as they are written.
    fn document(&self) -> Option<&dyn Document> {
        None
    }

    /// How the resource was read from its source.
    fn reading(&self) -> Option<&Reading> {
        None
    }

    /// Checks `request` against the schema, and answers it.
    async fn ask(&self, context: &Context, request: &Request) -> Result<Page, Error> {
        let schema = self.schema(context).await?;
        self.page(context, &request.check(&schema, &context.clock, &context.limits)?).await
    }

    /// A `window` on the values of `column` among the rows that pass `filter`, in ascending order.
    ///
    /// The page's keys are the values, and its rows hold their counts as `childCount`.
    async fn distinct(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        window: Range<u64>,
    ) -> Result<Page, Error> {
        let mut request = Request::default();
        (request.start, request.end) = (window.start, Some(window.end));
        request.filter = filter.clone();
        request.groups = vec![column.to_owned()];
        self.ask(context, &request).await
    }
}
