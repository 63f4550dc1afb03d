//! Lets a caller hold a resource's write lock across a read, a write and another read.

use std::sync::{Arc, Mutex};

use async_lock::MutexGuardArc;
use quadrille_core::edit::{Change, Written, editor_of};
use quadrille_core::wrap::Wrapper;
use quadrille_core::{Context, Error, Page, Provider, async_trait};
use quadrille_query::Value;

use crate::team::access::Guarded;
use crate::team::{Pass, Resource, lock};

/// A source whose write lock is held. Nobody else in the team can change its rows, so its latest
/// lookup is cached until the next write.
struct LockedSource {
    source: Arc<dyn Provider>,
    /// The converted keys of the latest lookup, and its answer.
    cached: Mutex<Option<(Vec<Vec<Value>>, Page)>>,
    _write_lock: MutexGuardArc<()>,
}

#[async_trait]
impl Wrapper for LockedSource {
    fn inner(&self) -> &dyn Provider {
        &*self.source
    }

    fn changes_reads(&self) -> bool {
        false
    }

    async fn on_lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        let schema = self.source.schema(context).await?;
        let converted: Result<Vec<_>, _> = keys.iter().map(|key| schema.convert_key(key)).collect();
        let Ok(converted) = converted else { return self.source.lookup(context, keys).await };
        if let Some((_, page)) = lock(&self.cached).as_ref().filter(|(keys, _)| *keys == converted)
        {
            return Ok(page.clone());
        }
        let page = self.source.lookup(context, keys).await?;
        *lock(&self.cached) = Some((converted, page.clone()));
        Ok(page)
    }

    async fn on_write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        *lock(&self.cached) = None;
        editor_of(&*self.source)?.write(context, changes).await
    }
}

impl Pass {
    /// Waits for the write lock of the resource called `name`, and returns a provider that holds the
    /// lock until it is dropped. Returns `None` if `name` is not a table, as `_trash` is not.
    ///
    /// The provider follows the user's roles as that of [`Pass::provider`] does. A row that is looked
    /// up, written and looked up again through it is read from the source only twice. Make its calls
    /// one after another. Any other write to the resource waits until the provider is dropped.
    ///
    /// # Errors
    /// Fails if the source cannot give its schema.
    #[doc(hidden)]
    pub async fn exclusive_provider(
        &self,
        context: &Context,
        name: &str,
    ) -> Result<Option<Arc<dyn Provider>>, Error> {
        let Some(shared) = self.team.resource(name) else { return Ok(None) };
        let source = LockedSource {
            _write_lock: shared.write_lock.lock_arc().await,
            source: Arc::clone(&shared.source),
            cached: Mutex::default(),
        };
        // This copy of the resource has a lock of its own, so its writes do not wait for the held one.
        let private = Resource::new(name, shared.trash_mode.clone(), Arc::new(source));
        Ok(Some(self.linked(context, Guarded::new(context, self, Arc::new(private)).await?)))
    }
}
