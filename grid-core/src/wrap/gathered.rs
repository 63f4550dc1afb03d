//! Batches concurrent lookups by key into one call.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use async_lock::OnceCell;
use async_trait::async_trait;
use quadrille_query::Value;

use super::Wrapper;
use crate::contract::error::Result;
use crate::{Context, Page, Provider};

/// Wraps a provider so that concurrent lookups by key are sent to it as one call.
///
/// The lookups of one user are batched if they are awaited together, or are made while an earlier
/// call is running. Each caller gets only the rows that it asked for.
pub struct Gathered {
    inner: Arc<dyn Provider>,
    /// The batches that have not been sent yet, so that more keys can be added to them.
    open: Mutex<Vec<Weak<Batch>>>,
    sending: async_lock::Mutex<()>,
}

struct Batch {
    context: Context,
    keys: Mutex<Vec<Vec<Value>>>,
    found: OnceCell<Result<Page>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Gathered {
    /// Wraps `inner` so that its lookups are batched.
    #[must_use]
    pub fn new(inner: Arc<dyn Provider>) -> Self {
        Self { inner, open: Mutex::default(), sending: async_lock::Mutex::new(()) }
    }

    fn join(&self, context: &Context, keys: &HashSet<Vec<Value>>) -> Arc<Batch> {
        let mut open = lock(&self.open);
        open.retain(|batch| batch.strong_count() > 0);
        let is_same_caller = |batch: &Arc<Batch>| {
            (&batch.context.user, &batch.context.meta) == (&context.user, &context.meta)
        };
        let found = open.iter().filter_map(Weak::upgrade).find(is_same_caller);
        let batch = found.unwrap_or_else(|| {
            let batch = Arc::new(Batch {
                context: context.clone(),
                keys: Mutex::default(),
                found: OnceCell::new(),
            });
            open.push(Arc::downgrade(&batch));
            batch
        });
        lock(&batch.keys).extend(keys.iter().cloned());
        batch
    }

    async fn send(&self, batch: &Arc<Batch>) -> Result<Page> {
        futures_lite::future::yield_now().await;
        let _turn = self.sending.lock().await;
        lock(&self.open).retain(|open| !std::ptr::eq(open.as_ptr(), Arc::as_ptr(batch)));
        let (mut keys, mut seen) = (lock(&batch.keys).clone(), HashSet::new());
        keys.retain(|key| seen.insert(key.clone()));
        self.inner.lookup(&batch.context, &keys).await
    }
}

#[async_trait]
impl Wrapper for Gathered {
    fn inner(&self) -> &dyn Provider {
        &*self.inner
    }

    fn changes_reads(&self) -> bool {
        false
    }

    async fn on_lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page> {
        // A key of the wrong type fails its own caller alone.
        let schema = self.inner.schema(context).await?;
        let wanted = keys.iter().map(|key| schema.convert_key(key)).collect::<Result<_, _>>()?;
        let batch = self.join(context, &wanted);
        let page = batch.found.get_or_init(|| self.send(&batch)).await.clone()?;
        let is_wanted =
            |key: &Vec<Value>| schema.convert_key(key).is_ok_and(|key| wanted.contains(&key));
        let rows = (0..).zip(page.key_values()?).filter(|(_, key)| is_wanted(key));
        let rows: Vec<usize> = rows.map(|(row, _)| row).collect();
        Ok(Page { total: Some(rows.len() as u64), ..page.take(&rows)? })
    }
}
