//! Shows changes in a resource's rows before they have been sent to its source.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use quadrille_core::edit::{Change, Written, editor_of};
use quadrille_core::wrap::Wrapper;
use quadrille_core::{Abilities, Context, Error, Page, Provider, async_trait};
use quadrille_query::{CheckedRequest, Filter, Level, Schema, Value};

/// One pending change: the row's key, and either its new cells or `None` if the row is to be
/// deleted.
type PendingChange = (Vec<Value>, Option<Vec<(String, Value)>>);

/// A provider that wraps another, and overlays the changes that an [`Outbox`](super::Outbox) has
/// not sent yet.
///
/// Filters, sorts and totals reflect a pending deletion at once. They reflect a pending change to a
/// cell only once it is written.
pub struct PendingWrites {
    inner: Arc<dyn Provider>,
    /// The pending changes, each with the number of its submission.
    pending: Mutex<Vec<(u64, PendingChange)>>,
    revision: AtomicU64,
}

impl PendingWrites {
    /// Wraps `inner`, with no changes pending.
    #[must_use]
    pub fn new(inner: Arc<dyn Provider>) -> Self {
        Self { inner, pending: Mutex::default(), revision: AtomicU64::new(0) }
    }

    /// Returns a counter that changes whenever this provider's rows may have changed.
    #[must_use]
    pub fn revision(&self) -> u64 {
        self.revision.load(Ordering::SeqCst)
    }

    /// Advances the revision, to signal that the rows were changed without going through this
    /// provider.
    pub fn touch(&self) {
        self.revision.fetch_add(1, Ordering::SeqCst);
    }

    fn pending(&self) -> MutexGuard<'_, Vec<(u64, PendingChange)>> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sets the pending change of the submission `number`, or removes it if `change` is `None`.
    pub(super) fn set_pending(&self, number: u64, change: Option<PendingChange>) {
        let mut pending = self.pending();
        pending.retain(|(submission, _)| *submission != number);
        pending.extend(change.map(|change| (number, change)));
        self.revision.fetch_add(1, Ordering::SeqCst);
    }

    /// Applies the pending changes to the rows of `page`.
    fn overlay(&self, mut page: Page, schema: &Schema) -> Result<Page, Error> {
        let pending = self.pending().clone();
        if pending.is_empty() {
            return Ok(page);
        }
        let keys = page
            .key_values()?
            .iter()
            .map(|key| schema.convert_key(key))
            .collect::<Result<Vec<_>, _>>()?;
        let mut rows: Vec<usize> = (0..keys.len()).collect();
        for (_, (key, cells)) in &pending {
            let Some(row) = keys
                .iter()
                .position(|row_key| schema.convert_key(key).is_ok_and(|key| key == *row_key))
            else {
                continue;
            };
            rows.retain(|&other| other != row || cells.is_some());
            for (column, value) in
                cells.iter().flatten().filter(|(column, _)| schema.get(column).is_some())
            {
                // A value that the page's column type cannot hold is not shown until it is written.
                let _ = page.set(row, column, value);
            }
        }
        page.take(&rows)
    }
}

#[async_trait]
impl Wrapper for PendingWrites {
    fn inner(&self) -> &dyn Provider {
        &*self.inner
    }

    fn on_abilities(&self) -> Abilities {
        self.inner.abilities()
    }

    fn passes_formulas(&self) -> bool {
        self.inner.calculates()
    }

    async fn on_page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let gone: Vec<Vec<Value>> = self
            .pending()
            .iter()
            .filter(|(_, (_, cells))| cells.is_none())
            .map(|(_, (key, _))| key.clone())
            .collect();
        let page = if gone.is_empty() {
            self.inner.page(context, request).await?
        } else {
            self.inner
                .answer(
                    context,
                    &request.narrowed(&!request.schema().having_keys(&gone), &context.clock)?,
                )
                .await?
        };
        if *request.level() == Level::Rows {
            self.overlay(page, request.schema())
        } else {
            Ok(page)
        }
    }

    async fn on_lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        self.overlay(self.inner.lookup(context, keys).await?, &self.inner.schema(context).await?)
    }

    async fn on_histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        self.inner.histogram(context, column, filter, edges).await
    }

    async fn on_write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let written = editor_of(&*self.inner)?.write(context, changes).await;
        self.revision.fetch_add(1, Ordering::SeqCst);
        written
    }
}
