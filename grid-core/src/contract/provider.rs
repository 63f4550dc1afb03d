//! The contract between a grid and its source.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use async_trait::async_trait;
use quadrille_query::{CheckedRequest, Clock, Filter, Limits, Request, Schema, Value};

use crate::edit::{Document, Editor};
use crate::team::Action;
use crate::{Abilities, Error, Page, Progress, Reading};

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
    /// If there is one, it is told what runs where.
    pub trace: Option<Trace>,
    /// Whether a write brings back values that were stored before, which rules for new values let pass.
    pub restores: bool,
    /// Whether the asker has any use for [`Page::total`]. If not, a provider need not count.
    pub wants_total: bool,
    /// If there is one, a provider that reads for long tells it how far it has come.
    pub progress: Option<Arc<Progress>>,
}

/// Lines that say what ran where. Its clones share them.
#[derive(Clone, Debug, Default)]
pub struct Trace(Arc<Mutex<Vec<String>>>);

impl Trace {
    /// The lines since this was last called.
    #[must_use]
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Context {
    /// Adds a `line` to the trace, if there is one. It must hold no secret.
    pub fn explain(&self, line: impl FnOnce() -> String) {
        if let Some(trace) = &self.trace {
            trace.0.lock().unwrap_or_else(PoisonError::into_inner).push(line());
        }
    }
}

impl Default for Context {
    fn default() -> Self {
        Self {
            user: None,
            meta: serde_json::Value::Null,
            clock: Clock::system(),
            limits: Limits::default(),
            trace: None,
            restores: false,
            wants_total: true,
            progress: None,
        }
    }
}

/// Reads one resource.
///
/// Its futures run on any executor, and dropping one cancels its work. Only [`Provider::schema`] and
/// [`Provider::page`] have to be written. Callers use [`Provider::ask`] or [`Provider::answer`], which
/// answer the whole of a request or fail: they never leave out a condition.
#[async_trait]
pub trait Provider: Send + Sync {
    /// The columns that the asker may see.
    async fn schema(&self, context: &Context) -> Result<Schema, Error>;

    /// The rows that `request` asks for, which is within the provider's [`Provider::abilities`].
    /// They fill its window, unless the rows end first.
    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error>;

    /// What it can do besides give a window on its rows.
    fn abilities(&self) -> Abilities {
        Abilities::default()
    }

    /// Answers any `request`: the provider does what it can, and the engine the rest, on up to
    /// [`Limit::LocalRows`](quadrille_query::Limit::LocalRows) rows.
    async fn answer(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        crate::plan::answer(self, context, request, None).await
    }

    /// Those of the rows with `keys` that exist, each once, in any order.
    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        super::lookup::lookup(self, context, keys).await
    }

    /// What changes the resource, if anything can.
    fn editor(&self) -> Option<&dyn Editor> {
        None
    }

    /// Whether a window should offer `action`. A provider that says no must also refuse it.
    fn allows(&self, _action: Action) -> bool {
        true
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
        self.answer(context, &request.check(&schema, &context.clock, &context.limits)?).await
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
        count_bins(self, context, column, filter, edges).await
    }
}

/// A histogram, from a request for each of its bins.
pub(crate) async fn count_bins<P: Provider + ?Sized>(
    provider: &P,
    context: &Context,
    column: &str,
    filter: &Filter,
    edges: &[Value],
) -> Result<Vec<u64>, Error> {
    let (mut request, mut counts) = (Request::default(), Vec::new());
    for bin in Filter::bins(column, edges) {
        (request.end, request.pivot_mode) = (Some(0), false);
        request.filter = Filter::all([filter.clone(), bin]);
        let mut total = provider.ask(context, &request).await?.total;
        // A source that does not count its rows has them counted as one group.
        if total.is_none() {
            (request.end, request.pivot_mode) = (None, true);
            let counts = provider.ask(context, &request).await?.cells()?;
            total = counts.last().and_then(|counts| counts.text(0)?.parse().ok());
        }
        counts.push(total.unwrap_or(0));
    }
    Ok(counts)
}
