//! The contract between a grid and its source.

use std::ops::Range;

use async_trait::async_trait;
use quadrille_query::{
    Case, CheckedRequest, Clock, Comparison, Filter, Limits, Request, Schema, Test, Value,
};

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

    /// For each of the ascending `edges` but the last, how many of the rows that pass `filter`
    /// have a value in `column` from that edge up to the next.
    async fn histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        let (mut request, mut counts) = (Request::default(), Vec::new());
        request.end = Some(0);
        for bin in bins(column, edges) {
            request.filter = Filter::all([filter.clone(), bin]);
            let total = self.ask(context, &request).await?.total;
            counts.push(
                total.ok_or_else(|| {
                    Error::Unanswerable("the source does not count its rows".into())
                })?,
            );
        }
        Ok(counts)
    }
}

/// What the rows in each bin of a histogram pass.
pub(crate) fn bins(column: &str, edges: &[Value]) -> Vec<Filter> {
    let test =
        |side, edge: &Value| Filter::column(column, Test::Compare(side, edge.clone(), Case::Exact));
    let bin = |ends: &[Value]| {
        Filter::all([test(Comparison::GreaterOrEqual, &ends[0]), test(Comparison::Less, &ends[1])])
    };
    edges.windows(2).map(bin).collect()
}
