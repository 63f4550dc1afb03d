//! The `Provider` trait, through which a grid reads any source, and the context of each call.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use async_trait::async_trait;
use quadrille_query::{CheckedRequest, Clock, Filter, Limits, Request, Schema, Value};

use crate::edit::{Document, Editor};
use crate::team::Action;
use crate::{Abilities, Error, Joinable, Page, Progress, Reading};

/// The user, clock and limits of a call to a [`Provider`]. Every call carries one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Context {
    /// The name of the signed-in user, if the application has sign-in.
    pub user: Option<String>,
    /// Any data that an application wants to pass to its own provider.
    pub meta: serde_json::Value,
    /// The clock by which date presets such as `today` are evaluated.
    pub clock: Clock,
    /// The limits on the size of a request and its answer.
    pub limits: Limits,
    /// If it is set, providers add a line to it for each step that they run, as `--explain` shows.
    pub trace: Option<Trace>,
    /// Whether the write restores values that were stored before, as an undo does. Validation rules
    /// for new values let such a write pass.
    pub restores: bool,
    /// Whether the caller needs [`Page::total`]. If not, a provider may skip counting the rows.
    pub wants_total: bool,
    /// If it is set, a provider reports the progress of a long read to it.
    pub progress: Option<Arc<Progress>>,
}

/// A log of the steps that answered a request, such as the SQL that was sent. Clones share one log.
#[derive(Clone, Debug, Default)]
pub struct Trace(Arc<Mutex<Vec<String>>>);

impl Trace {
    /// Removes and returns the lines that have been logged so far.
    #[must_use]
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Context {
    /// Adds `line` to the trace, if the context has one. The line must hold no password or other
    /// secret.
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

/// Answers requests for the rows of one resource, such as a file or a database table.
///
/// Its futures run on any executor, and dropping one cancels its work. Only [`Provider::schema`]
/// and [`Provider::page`] have to be implemented. Callers use [`Provider::ask`] or
/// [`Provider::answer`], which answer the whole of a request or fail: they never leave out a
/// condition.
///
/// To build on another provider, implement [`Wrapper`](crate::wrap::Wrapper) instead, whose
/// defaults forward to that provider.
#[async_trait]
pub trait Provider: Send + Sync {
    /// Returns the columns that the context's user may see.
    async fn schema(&self, context: &Context) -> Result<Schema, Error>;

    /// Returns the rows that `request` asks for. The request is always within
    /// [`Provider::abilities`]. The page must fill the request's window, unless the rows end first.
    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error>;

    /// Returns the filters, sorts and groupings that [`Provider::page`] can run. By default there
    /// are none.
    fn abilities(&self) -> Abilities {
        Abilities::default()
    }

    /// Returns whether [`Provider::page`] may be sent requests that filter, sort, group or aggregate
    /// by calculated columns. If it then refuses one as unsupported, the planner finishes that.
    #[doc(hidden)]
    fn calculates(&self) -> bool {
        false
    }

    /// Drops any rows that are cached on the way to the source, which someone else may have changed.
    #[doc(hidden)]
    fn drop_cached_rows(&self) {}

    /// Offers the rows of `request` to be joined where they are. Returns `None` if they have to be
    /// fetched.
    #[doc(hidden)]
    async fn join_side(
        &self,
        _context: &Context,
        _request: &CheckedRequest,
    ) -> Result<Option<Joinable>, Error> {
        Ok(None)
    }

    /// Answers any `request`. The provider runs what it can, and the engine does the rest on up to
    /// [`Limit::LocalRows`](quadrille_query::Limit::LocalRows) fetched rows.
    async fn answer(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        crate::plan::answer(self, context, request, None).await
    }

    /// Returns the rows that have `keys`, each once and in any order. Keys of rows that do not
    /// exist are skipped.
    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        super::lookup::lookup(self, context, keys).await
    }

    /// Returns the editor that changes the resource, or `None` if it is read-only.
    fn editor(&self) -> Option<&dyn Editor> {
        None
    }

    /// Returns whether a window should offer `action` to the user. A provider that returns `false`
    /// must also refuse the action.
    fn allows(&self, _action: Action) -> bool {
        true
    }

    /// Returns the document that saves the resource, if its changes stay in memory until they are
    /// saved.
    fn document(&self) -> Option<&dyn Document> {
        None
    }

    /// Returns the format and options with which the source was read, if it is a file or the like.
    fn reading(&self) -> Option<&Reading> {
        None
    }

    /// Validates `request` against the schema, and answers it.
    async fn ask(&self, context: &Context, request: &Request) -> Result<Page, Error> {
        let schema = self.schema(context).await?;
        self.answer(context, &request.check(&schema, &context.clock, &context.limits)?).await
    }

    /// Returns the distinct values of `column` among the rows that pass `filter`, in ascending
    /// order and limited to the positions in `window`.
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

    /// Counts the rows that pass `filter` in each bin of `column`. A bin runs from one of the
    /// ascending `edges` up to, but not including, the next.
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

/// Returns whether `column`, and each column that `filter` tests, is a stored column of `schema`.
#[must_use]
pub fn are_stored(schema: &Schema, column: &str, filter: &Filter) -> bool {
    is_stored(schema, column) && tests_only_stored(schema, filter)
}

fn is_stored(schema: &Schema, column: &str) -> bool {
    schema.get(column).is_some_and(|column| column.formula().is_none())
}

/// Returns whether `filter` tests only stored columns of `schema`. A search tests every text column.
pub(crate) fn tests_only_stored(schema: &Schema, filter: &Filter) -> bool {
    let mut texts =
        schema.columns().iter().filter(|column| column.kind == quadrille_query::Type::Text);
    filter.columns().into_iter().all(|name| is_stored(schema, name))
        && !(filter.has_search() && texts.any(|column| column.formula().is_some()))
}

/// Computes a histogram by sending `provider` one counting request for each bin.
///
/// # Errors
/// When a request fails.
pub async fn count_bins<P: Provider + ?Sized>(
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
