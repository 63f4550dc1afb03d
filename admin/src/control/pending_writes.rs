//! Shows changes that have not been sent yet.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use quadrille_core::edit::{Change, Editor, Written, editor_of};
use quadrille_core::{Context, Error, Page, Provider, async_trait};
use quadrille_query::{CheckedRequest, Filter, Level, Schema, Value};

/// The key of a row, and its new cells or, with none, its deletion.
type Shown = (Vec<Value>, Option<Vec<(String, Value)>>);

/// A provider whose rows show the changes that an [`Outbox`](super::Outbox) is holding back.
///
/// Filters, sorts and totals see a held deletion at once, but a held cell only once it is written.
pub struct Held {
    inner: Arc<dyn Provider>,
    /// Each under the number of its submission.
    shown: Mutex<Vec<(u64, Shown)>>,
    writes: AtomicU64,
}

impl Held {
    /// `inner`, with nothing held.
    #[must_use]
    pub fn new(inner: Arc<dyn Provider>) -> Self {
        Self { inner, shown: Mutex::default(), writes: AtomicU64::new(0) }
    }

    /// Changes whenever its rows may have.
    #[must_use]
    pub fn revision(&self) -> u64 {
        self.writes.load(Ordering::SeqCst)
    }

    /// Says that its rows have changed by another way.
    pub fn touch(&self) {
        self.writes.fetch_add(1, Ordering::SeqCst);
    }

    fn shown(&self) -> MutexGuard<'_, Vec<(u64, Shown)>> {
        self.shown.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Shows a change under `number` or, with none, stops showing it.
    pub(super) fn show(&self, number: u64, change: Option<Shown>) {
        let mut shown = self.shown();
        shown.retain(|(own, _)| *own != number);
        shown.extend(change.map(|change| (number, change)));
        self.writes.fetch_add(1, Ordering::SeqCst);
    }

    fn overlay(&self, mut page: Page, schema: &Schema) -> Result<Page, Error> {
        let shown = self.shown().clone();
        if shown.is_empty() {
            return Ok(page);
        }
        let keys = page
            .key_values()?
            .iter()
            .map(|key| schema.convert_key(key))
            .collect::<Result<Vec<_>, _>>()?;
        let mut rows: Vec<usize> = (0..keys.len()).collect();
        for (_, (key, cells)) in &shown {
            let Some(row) =
                keys.iter().position(|own| schema.convert_key(key).is_ok_and(|key| key == *own))
            else {
                continue;
            };
            rows.retain(|&own| own != row || cells.is_some());
            for (column, value) in
                cells.iter().flatten().filter(|(column, _)| schema.get(column).is_some())
            {
                // One that the page's type cannot hold shows once it is written.
                let _ = page.set(row, column, value);
            }
        }
        page.take(&rows)
    }
}

#[async_trait]
impl Provider for Held {
    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        self.inner.schema(context).await
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let gone: Vec<Vec<Value>> = self
            .shown()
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

    quadrille_core::pass_on!(abilities);

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        self.overlay(self.inner.lookup(context, keys).await?, &self.inner.schema(context).await?)
    }

    async fn histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        self.inner.histogram(context, column, filter, edges).await
    }

    quadrille_core::pass_on!(editor, allows, document, reading);
}

#[async_trait]
impl Editor for Held {
    quadrille_core::pass_on!(check, read, is_atomic);

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let written = editor_of(&*self.inner)?.write(context, changes).await;
        self.writes.fetch_add(1, Ordering::SeqCst);
        written
    }
}
