//! Fetches any window of rows from any level of a grid.

use std::ops::Range;
use std::sync::Arc;

use async_lock::OnceCell;
use quadrille_query::{Filter, Request, Test, Value};

use super::hierarchy::TreeIndex;
use crate::contract::error::Result;
use crate::view::formulas::titles;
use crate::view::{Resource, Settings};
use crate::{Page, Progress};

/// The approximate number of cells in each page, when many rows are read a page at a time.
const PAGE_CELLS: u64 = 1 << 20;

/// Fetches rows for one fixed set of settings. It caches the index of a tree, so it must be
/// replaced when the data changes.
#[derive(Clone)]
pub(crate) struct Fetcher {
    pub(crate) resource: Arc<Resource>,
    pub(crate) settings: Arc<Settings>,
    index: Arc<OnceCell<TreeIndex>>,
}

impl Fetcher {
    pub(crate) fn new(resource: &Arc<Resource>, settings: &Settings) -> Self {
        Self {
            resource: Arc::clone(resource),
            settings: Arc::new(settings.clone()),
            index: Arc::default(),
        }
    }

    /// Returns a copy of this fetcher that reports to `progress`. Unless `wants_total` is true or
    /// the rows are a tree, it lets the provider skip counting the rows.
    pub(crate) fn with_progress(&self, progress: &Arc<Progress>, wants_total: bool) -> Self {
        let mut resource = Resource::clone(&self.resource);
        resource.context.progress = Some(Arc::clone(progress));
        resource.context.wants_total = wants_total || self.settings.hierarchy().is_some();
        Self { resource: Arc::new(resource), ..self.clone() }
    }

    /// Fetches the rows at `window` in the level at `path`. For a tree, also returns the number of
    /// children of each row.
    ///
    /// If `columns` is `None`, every column is fetched. `with_total` adds the grand total.
    pub(crate) async fn page(
        &self,
        path: &[Value],
        window: Range<u64>,
        columns: Option<&[&str]>,
        with_total: bool,
    ) -> Result<(Page, Vec<u64>)> {
        let resource = &*self.resource;
        let ask = async |request: &Request| match columns {
            Some(columns) => resource.ask(request, columns).await,
            None => resource.answer(request).await,
        };
        let mut request = self.settings.request(&resource.schema)?;
        let Some(hierarchy) = self.settings.hierarchy() else {
            (request.start, request.end, request.group_keys) =
                (window.start, Some(window.end), path.to_vec());
            request.grand_total = with_total
                && (request.pivot_mode || request.groups.len() + request.values.len() > 0);
            return Ok((ask(&request).await?, Vec::new()));
        };
        let index =
            self.index.get_or_try_init(|| TreeIndex::build(resource, &request, hierarchy)).await?;
        let (mut page, children) = index.page(resource, path, window, columns).await?;
        if with_total {
            (request.end, request.grand_total) = (Some(0), true);
            page.grand_total = ask(&request).await?.grand_total;
        }
        Ok((page, children))
    }

    /// Fetches all the rows at `window` in the level at `path`, and passes them to `visit` a page
    /// at a time.
    pub(crate) async fn walk(
        &self,
        path: &[Value],
        window: Range<u64>,
        columns: &[&str],
        mut visit: impl FnMut(Page) -> Result<()>,
    ) -> Result<()> {
        // A tree requests rows by listing their ids, so its pages must be small.
        let max_rows = if self.settings.hierarchy().is_some() { 10_000 } else { PAGE_CELLS };
        let (mut start, step) =
            (window.start, (PAGE_CELLS / (columns.len() as u64 + 1)).clamp(1, max_rows));
        while start < window.end {
            let end = window.end.min(start.saturating_add(step));
            let (page, _) = self.page(path, start..end, Some(columns), false).await?;
            start = if (page.rows.num_rows() as u64) < end - start { window.end } else { end };
            visit(page)?;
        }
        Ok(())
    }

    /// Returns the filter that selects the data rows under the level at `path`. Returns `None` for
    /// a tree, whose levels no filter describes.
    pub(crate) fn filter(&self, path: &[Value]) -> Result<Option<Filter>> {
        let opened = self.settings.groups.iter().zip(path);
        let opened = opened.map(|(column, key)| {
            Filter::column(
                titles::group_key(&self.resource.schema, column),
                Test::In(vec![key.clone()]),
            )
        });
        let filter =
            Filter::all(opened.chain([self.settings.filter(None, &self.resource.schema)?]));
        Ok(self.settings.hierarchy().is_none().then_some(filter))
    }
}
