//! A provider that remembers the rows which it had to fetch.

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

/// How long fetched rows serve for a first page, and for any other.
const FIRST: Duration = Duration::from_secs(1);
const LATER: Duration = Duration::from_secs(30);
const MOST_KEPT: usize = 4;

/// Makes any provider one that answers every request, and keeps the rows that it had to fetch.
///
/// So scrolling on, or opening a group, fetches nothing for 30 seconds. A first page is fetched
/// again after one second, and everything is after a write.
pub struct Planner {
    inner: Arc<dyn Provider>,
    kept: Kept,
}

#[derive(Default)]
pub(crate) struct Kept {
    entries: Mutex<Vec<Entry>>,
    /// Held while rows are fetched, since those may be what the next request needs too.
    turn: async_lock::Mutex<()>,
    writes: AtomicU64,
}

struct Entry {
    asker: (Option<String>, serde_json::Value),
    sent: Filter,
    fetched: Instant,
    local: Arc<Local>,
}

impl Kept {
    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Rows among which are all that pass `needed`. `fetch` gives such, with the filter that it sent.
    pub(super) async fn get_or(
        &self,
        context: &Context,
        request: &CheckedRequest,
        needed: &Filter,
        fetch: impl Future<Output = Result<(Filter, Arc<Local>)>>,
    ) -> Result<Arc<Local>> {
        let asker = (context.user.clone(), context.meta.clone());
        let life = if request.window().contains(&0) { FIRST } else { LATER };
        let find = || {
            let serves = |entry: &&Entry| {
                entry.asker == asker
                    && entry.fetched.elapsed() < life
                    && entry.sent.conjuncts().iter().all(|part| needed.conjuncts().contains(part))
            };
            self.entries().iter().find(serves).map(|entry| Arc::clone(&entry.local))
        };
        if let Some(local) = find() {
            return Ok(local);
        }
        let _turn = self.turn.lock().await;
        if let Some(local) = find() {
            return Ok(local);
        }
        let writes = self.writes.load(Ordering::SeqCst);
        let (sent, local) = fetch.await?;
        let mut entries = self.entries();
        if writes == self.writes.load(Ordering::SeqCst) {
            entries.retain(|entry| {
                entry.fetched.elapsed() < LATER && (&entry.asker, &entry.sent) != (&asker, &sent)
            });
            entries.insert(
                0,
                Entry { asker, sent, fetched: Instant::now(), local: Arc::clone(&local) },
            );
            entries.truncate(MOST_KEPT);
        }
        Ok(local)
    }
}

/// Forgets the rows when a write ends, however it does.
struct Forget<'a>(&'a Kept);

impl Drop for Forget<'_> {
    fn drop(&mut self) {
        self.0.writes.fetch_add(1, Ordering::SeqCst);
        self.0.entries().clear();
    }
}

impl Planner {
    /// `inner`, with all abilities.
    #[must_use]
    pub fn new(inner: Arc<dyn Provider>) -> Self {
        Self { inner, kept: Kept::default() }
    }

    /// Drops the rows that it has kept, since the source has changed by another way.
    pub fn forget(&self) {
        drop(Forget(&self.kept));
    }
}

#[async_trait]
impl Wrapper for Planner {
    fn inner(&self) -> &dyn Provider {
        &*self.inner
    }

    fn changes_reads(&self) -> bool {
        false
    }

    fn on_abilities(&self) -> Abilities {
        Abilities::all()
    }

    async fn on_page(&self, context: &Context, request: &CheckedRequest) -> Result<Page> {
        super::answer(&*self.inner, context, request, Some(&self.kept)).await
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
        let _forget = Forget(&self.kept);
        editor_of(&*self.inner)?.write(context, changes).await
    }
}
