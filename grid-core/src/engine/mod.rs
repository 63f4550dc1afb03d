//! The in-memory engine, which filters, sorts, groups and pivots a table.
//!
//! A request runs as a series of stages. A grid shows only about a hundred rows, so the stages pass
//! bitmaps and row numbers to one another, and values are copied only for the rows of the page.
//! Each stage's result is cached by its inputs, so scrolling costs only that last copy.

#![expect(
    clippy::cast_possible_truncation,
    clippy::cast_possible_wrap,
    clippy::cast_precision_loss,
    clippy::cast_sign_loss,
    reason = "moving integers between widths is what the kernels do; each chunk records its bounds"
)]

mod answer;
mod cache;
mod edit;
mod filter;
mod formula;
mod group;
mod selection;
mod sort;
mod stages;
mod stop;
mod store;

use std::sync::{Arc, Mutex, PoisonError, RwLock};

use async_trait::async_trait;
pub use edit::{Draft, Step};
pub use formula::{arrow_type, calculate};
use quadrille_query::{CheckedRequest, Filter, Request, Schema, Value};
pub use store::{CHUNK_ROWS, Chunk, Table};

use self::cache::Cache;
use self::stages::{Stage, Stages};
use self::stop::{Stop, StopOnDrop};
use crate::contract::error::contain;
use crate::contract::provider::{are_stored, count_bins};
use crate::edit::{Change, Editor, Written};
use crate::{Abilities, Context, Error, Joinable, Page, Provider};

/// The default size of an engine's cache of results, in bytes.
const DEFAULT_BUDGET: usize = 256 << 20;

/// The provider and editor for a [`Table`] in memory. Clones share the table and the cache.
#[derive(Clone)]
pub struct Engine {
    /// The current table. A write replaces it, so a running request still sees the table as it was
    /// when the request began.
    draft: Arc<RwLock<Arc<Draft>>>,
    writing: Arc<Mutex<()>>,
    cache: Arc<Cache<Stage>>,
}

impl Engine {
    /// Creates an engine for `table`, with a cache of up to 256 MiB.
    #[must_use]
    pub fn new(table: Table) -> Self {
        Self::with_cache(table, DEFAULT_BUDGET)
    }

    /// Creates an engine for `table`, whose cache holds up to `bytes` besides the results that
    /// requests are using.
    #[must_use]
    pub fn with_cache(table: Table, bytes: usize) -> Self {
        let draft = Arc::new(RwLock::new(Arc::new(Draft::new(table))));
        Self { draft, writing: Arc::default(), cache: Arc::new(Cache::new(bytes)) }
    }

    /// Returns a snapshot of the current table and its unsaved changes.
    #[must_use]
    #[doc(hidden)]
    pub fn draft(&self) -> Arc<Draft> {
        Arc::clone(&self.draft.read().unwrap_or_else(PoisonError::into_inner))
    }

    /// Records that the current table has been saved, so that it has no unsaved changes.
    #[doc(hidden)]
    pub fn mark_saved(&self) {
        let _alone = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
        self.replace(Draft::new(self.draft().table.clone()));
    }

    /// Returns an independent engine that starts from the current table. Writes to it do not affect
    /// this one.
    #[must_use]
    #[doc(hidden)]
    pub fn fork(&self) -> Self {
        let draft = Arc::new(RwLock::new(self.draft()));
        Self { draft, writing: Arc::default(), cache: Arc::new(Cache::new(0)) }
    }

    /// Applies `changes`, and calls `accept` with the result before any reader can see it. This
    /// blocks.
    ///
    /// # Errors
    /// When a change cannot be applied, or `accept` fails. The table is then exactly as it was.
    #[doc(hidden)]
    pub fn write_checked(
        &self,
        context: &Context,
        changes: &[Change],
        accept: impl FnOnce(&Draft, &mut Written) -> Result<(), Error>,
    ) -> Result<Written, Error> {
        contain(|| {
            let _alone = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
            let mut draft = Draft::clone(&self.draft());
            let mut written = draft.apply(context, changes)?;
            accept(&draft, &mut written)?;
            self.replace(draft);
            Ok(written)
        })
    }

    fn replace(&self, draft: Draft) {
        *self.draft.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(draft);
    }
}

#[async_trait]
impl Provider for Engine {
    async fn schema(&self, _: &Context) -> Result<Schema, Error> {
        Ok(self.draft().table.schema.clone())
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let (draft, cache) = (self.draft(), Arc::clone(&self.cache));
        let (context, request, stop) = (context.clone(), request.clone(), Stop::default());
        let _until_dropped = StopOnDrop(stop.clone());
        // A request may wait for another's stage, so it has a thread of its own, outside the pool.
        let work = move || {
            answer::answer(
                &Stages { table: &draft.table, cache: &cache, stop: &stop, context: &context },
                &draft,
                &request,
            )
        };
        blocking::unblock(|| contain(work)).await
    }

    fn abilities(&self) -> Abilities {
        Abilities::all()
    }

    fn calculates(&self) -> bool {
        true
    }

    async fn join_side(
        &self,
        _: &Context,
        request: &CheckedRequest,
    ) -> Result<Option<Joinable>, Error> {
        Ok(Some(Joinable { request: request.clone(), source: Arc::new(self.clone()) }))
    }

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        /// The most row numbers that are looked up with one request each.
        const FEW: usize = 64;
        let draft = self.draft();
        if keys.len() <= FEW || !draft.schema().key().is_empty() {
            return crate::contract::lookup::lookup(self, context, keys).await;
        }
        let number =
            |key: &Vec<Value>| Ok(draft.schema().convert_key(key)?[0].to_string().parse().ok());
        let numbers = keys.iter().map(number).collect::<Result<Vec<Option<u64>>, Error>>()?;
        let table = &draft.table;
        let mut rows: Vec<_> = numbers
            .into_iter()
            .filter_map(|number| table.row(number?))
            .filter(|&row| table.all.contains(row))
            .collect();
        rows.sort_unstable();
        rows.dedup();
        let taken = (0..table.schema.columns().len()).map(|place| table.take(place, &rows));
        let (columns, strays): (Vec<_>, Vec<_>) = taken.collect::<Result<_, _>>()?;
        let names = table.schema.columns().iter().map(|column| column.name.clone());
        let numbers: arrow_array::Int64Array =
            rows.iter().map(|&row| table.number(row).cast_signed()).collect();
        let keys = Page::batch(vec![("row".into(), Arc::new(numbers))], rows.len())?;
        let page = Page::new(
            Page::batch(names.zip(columns).collect(), rows.len())?,
            keys,
            Some(rows.len() as u64),
        );
        Ok(Page { strays, ..page })
    }

    /// Computes a histogram. The filter is run once, and the bins are not cached.
    async fn histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        let (draft, cache, stop) = (self.draft(), Arc::clone(&self.cache), Stop::default());
        if !are_stored(draft.schema(), column, filter) {
            return count_bins(self, context, column, filter, edges).await;
        }
        let check = |filter: Filter| {
            let mut request = Request::default();
            request.filter = filter;
            request.check(draft.schema(), &context.clock, &context.limits)
        };
        let bins = Filter::bins(column, edges).into_iter().map(check);
        let (bins, all) = (bins.collect::<Result<Vec<_>, _>>()?, check(filter.clone())?);
        let (_until_dropped, context) = (StopOnDrop(stop.clone()), context.clone());
        let work = move || {
            let rows =
                Stages { table: &draft.table, cache: &cache, stop: &stop, context: &context }
                    .rows(None, all.filter())?;
            bins.iter()
                .map(|bin| {
                    Ok(filter::select(&draft.table, bin.filter(), &rows, &stop)?.len() as u64)
                })
                .collect()
        };
        blocking::unblock(|| contain(work)).await
    }

    fn editor(&self) -> Option<&dyn Editor> {
        Some(self)
    }
}

#[async_trait]
impl Editor for Engine {
    fn check(&self, column: &str, value: &Value) -> Result<(), Error> {
        self.draft().check(column, value)
    }

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let (engine, context, changes) = (self.clone(), context.clone(), changes.to_vec());
        blocking::unblock(move || engine.write_checked(&context, &changes, |_, _| Ok(()))).await
    }
}
