//! Hides the rows that are marked as deleted, and the columns that mark them.

use std::sync::Arc;

use quadrille_core::team::Action;
use quadrille_core::wrap::Wrapper;
use quadrille_core::{Context, Error, Joinable, Page, Provider, async_trait};
use quadrille_query::{CheckedRequest, Filter, Level, Schema, Value};

use super::MarkColumns;
use crate::Record;

/// A read-only view of a table without its marked rows and its mark columns.
pub(in crate::team) struct WithoutMarkedRows {
    inner: Arc<dyn Provider>,
    marks: MarkColumns,
}

impl WithoutMarkedRows {
    pub(in crate::team) fn new(inner: Arc<dyn Provider>, marks: MarkColumns) -> Self {
        Self { inner, marks }
    }

    /// Returns `request` narrowed to the rows that are not marked.
    async fn unmarked(
        &self,
        context: &Context,
        request: &CheckedRequest,
    ) -> Result<CheckedRequest, Error> {
        let wide = request.widened(self.inner.schema(context).await?);
        Ok(wide.narrowed(&self.marks.unmarked(), &context.clock)?)
    }
}

#[async_trait]
impl Wrapper for WithoutMarkedRows {
    fn inner(&self) -> &dyn Provider {
        &*self.inner
    }

    fn forbids(&self, action: Action) -> bool {
        !matches!(action, Action::List | Action::Show | Action::Export)
    }

    async fn on_schema(&self, context: &Context) -> Result<Schema, Error> {
        self.marks.hide(&self.inner.schema(context).await?)
    }

    async fn on_page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        let page = self.inner.page(context, &self.unmarked(context, request).await?).await?;
        if *request.level() == Level::Rows { page.only(request.schema()) } else { Ok(page) }
    }

    fn passes_formulas(&self) -> bool {
        true
    }

    async fn on_join_side(
        &self,
        context: &Context,
        request: &CheckedRequest,
    ) -> Result<Option<Joinable>, Error> {
        self.inner.join_side(context, &self.unmarked(context, request).await?).await
    }

    async fn on_lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        let page = self.inner.lookup(context, keys).await?;
        let records = Record::each(&page)?;
        let unmarked = (0..records.len()).filter(|&row| !self.marks.is_on(&records[row]));
        let mut page = page.take(&unmarked.collect::<Vec<_>>())?;
        page.total = Some(page.rows.num_rows() as u64);
        page.only(&self.on_schema(context).await?)
    }

    async fn on_histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        let filter = Filter::all([self.marks.unmarked(), filter.clone()]);
        self.inner.histogram(context, column, &filter, edges).await
    }
}
