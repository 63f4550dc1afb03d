//! A provider that caches the rows which the planner had to fetch.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use async_trait::async_trait;
use quadrille_query::{CheckedRequest, Filter, Value};

use super::Local;
use crate::contract::error::Result;
use crate::contract::provider::count_bins;
use crate::contract::wrapper::Wrapper;
use crate::edit::{Change, Written, editor_of};
use crate::{Abilities, Context, Page, Provider};

/// How long cached rows may answer a request for the first page.
const FIRST_PAGE_LIFE: Duration = Duration::from_secs(1);
/// How long cached rows may answer a request for any later page.
const LATER_PAGE_LIFE: Duration = Duration::from_secs(30);
const MOST_ENTRIES: usize = 4;

/// Wraps a provider so that it answers every request, and caches the rows that had to be fetched
/// for that.
///
/// Scrolling on, or opening a group, fetches nothing for 30 seconds. A first page is fetched again
/// after one second, and everything is fetched again after a write.
pub struct Planner {
    inner: Arc<dyn Provider>,
    cache: RowCache,
}

#[derive(Default)]
pub(crate) struct RowCache {
    entries: Mutex<Vec<Entry>>,
    /// Locked while rows are fetched, because a concurrent request may need the same rows.
    fetching: async_lock::Mutex<()>,
    writes: AtomicU64,
}

struct Entry {
    caller: (Option<String>, serde_json::Value),
    sent: Filter,
    fetched: Instant,
    local: Arc<Local>,
}

impl RowCache {
    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns cached rows that include all those which pass `needed`. If there are none, it awaits
    /// `fetch`, which gives such rows and the filter that selected them.
    pub(super) async fn get_or(
        &self,
        context: &Context,
        request: &CheckedRequest,
        needed: &Filter,
        fetch: impl Future<Output = Result<(Filter, Arc<Local>)>>,
    ) -> Result<Arc<Local>> {
        let caller = (context.user.clone(), context.meta.clone());
        let life = if request.window().contains(&0) { FIRST_PAGE_LIFE } else { LATER_PAGE_LIFE };
        let find = || {
            let serves = |entry: &&Entry| {
                entry.caller == caller
                    && entry.fetched.elapsed() < life
                    && entry.sent.conjuncts().iter().all(|part| needed.conjuncts().contains(part))
            };
            self.entries().iter().find(serves).map(|entry| Arc::clone(&entry.local))
        };
        if let Some(local) = find() {
            return Ok(local);
        }
        let _turn = self.fetching.lock().await;
        if let Some(local) = find() {
            return Ok(local);
        }
        let writes = self.writes.load(Ordering::SeqCst);
        let (sent, local) = fetch.await?;
        let mut entries = self.entries();
        if writes == self.writes.load(Ordering::SeqCst) {
            entries.retain(|entry| {
                entry.fetched.elapsed() < LATER_PAGE_LIFE
                    && (&entry.caller, &entry.sent) != (&caller, &sent)
            });
            entries.insert(
                0,
                Entry { caller, sent, fetched: Instant::now(), local: Arc::clone(&local) },
            );
            entries.truncate(MOST_ENTRIES);
        }
        Ok(local)
    }
}

/// A guard that clears the cache when a write ends, even if the write fails or is cancelled.
struct ClearOnDrop<'a>(&'a RowCache);

impl Drop for ClearOnDrop<'_> {
    fn drop(&mut self) {
        self.0.writes.fetch_add(1, Ordering::SeqCst);
        self.0.entries().clear();
    }
}

impl Planner {
    /// Wraps `inner` so that it can answer any request. What it cannot do itself runs in the
    /// engine.
    #[must_use]
    pub fn new(inner: Arc<dyn Provider>) -> Self {
        Self { inner, cache: RowCache::default() }
    }

    /// Clears the cached rows. Call it when the source has been changed other than through this
    /// provider.
    pub fn forget(&self) {
        drop(ClearOnDrop(&self.cache));
    }
}

#[async_trait]
impl Wrapper for Planner {
    fn inner(&self) -> &dyn Provider {
        &*self.inner
    }

    fn on_drop_cached_rows(&self) {
        self.forget();
    }

    fn changes_reads(&self) -> bool {
        false
    }

    fn on_abilities(&self) -> Abilities {
        Abilities::all()
    }

    fn passes_formulas(&self) -> bool {
        true
    }

    async fn on_page(&self, context: &Context, request: &CheckedRequest) -> Result<Page> {
        super::answer(&*self.inner, context, request, Some(&self.cache)).await
    }

    async fn on_histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>> {
        if self.inner.abilities().makes_groups() {
            return self.inner.histogram(context, column, filter, edges).await;
        }
        count_bins(self, context, column, filter, edges).await
    }

    async fn on_write(&self, context: &Context, changes: &[Change]) -> Result<Written> {
        let _forget = ClearOnDrop(&self.cache);
        editor_of(&*self.inner)?.write(context, changes).await
    }
}
