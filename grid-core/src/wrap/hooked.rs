//! Runs an application's callbacks before and after each call to a provider.

use std::sync::Arc;

use async_trait::async_trait;
use quadrille_query::{CheckedRequest, Schema};

use super::Wrapper;
use crate::edit::{Change, Written, editor_of};
use crate::{Context, Error, Page, Provider};

/// The callbacks that a [`Hooked`] provider runs. By default each returns what it is given. An
/// error from one ends the call.
#[async_trait]
pub trait Hooks: Send + Sync {
    /// Receives the schema before the caller does, and may change it.
    async fn after_schema(&self, _context: &Context, schema: Schema) -> Result<Schema, Error> {
        Ok(schema)
    }

    /// Receives each request before it runs, including those for distinct values, histograms and
    /// lookups by key. Use [`CheckedRequest::narrowed`] to hide rows.
    async fn before_read(
        &self,
        _context: &Context,
        request: CheckedRequest,
    ) -> Result<CheckedRequest, Error> {
        Ok(request)
    }

    /// Receives each page before the caller does, and may change it.
    async fn after_read(
        &self,
        _context: &Context,
        _request: &CheckedRequest,
        page: Page,
    ) -> Result<Page, Error> {
        Ok(page)
    }

    /// Receives the changes of each write before they are applied, including a write that undoes
    /// another.
    async fn before_write(
        &self,
        _context: &Context,
        changes: Vec<Change>,
    ) -> Result<Vec<Change>, Error> {
        Ok(changes)
    }

    /// Receives the result of each write. An error from here does not undo the write.
    async fn after_write(
        &self,
        _context: &Context,
        _changes: &[Change],
        written: Written,
    ) -> Result<Written, Error> {
        Ok(written)
    }
}

/// Wraps a provider so that [`Hooks`] run around its calls.
pub struct Hooked {
    inner: Arc<dyn Provider>,
    hooks: Box<dyn Hooks>,
}

impl Hooked {
    /// Wraps `inner` so that `hooks` run around its calls.
    pub fn new(inner: Arc<dyn Provider>, hooks: impl Hooks + 'static) -> Self {
        Self { inner, hooks: Box::new(hooks) }
    }
}

#[async_trait]
impl Wrapper for Hooked {
    fn inner(&self) -> &dyn Provider {
        &*self.inner
    }

    async fn on_schema(&self, context: &Context) -> Result<Schema, Error> {
        self.hooks.after_schema(context, self.inner.schema(context).await?).await
    }

    async fn on_page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        // A hook may filter on a column that was not requested. The planner removes such columns again.
        let request = request.widened(self.inner.schema(context).await?);
        let request = self.hooks.before_read(context, request).await?;
        let page = self.inner.answer(context, &request).await?;
        self.hooks.after_read(context, &request, page).await
    }

    async fn on_write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let changes = self.hooks.before_write(context, changes.to_vec()).await?;
        let written = editor_of(&*self.inner)?.write(context, &changes).await?;
        self.hooks.after_write(context, &changes, written).await
    }
}
