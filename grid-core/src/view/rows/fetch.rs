//! Asks for any window on any level of a grid.

use std::ops::Range;
use std::sync::Arc;

use async_lock::OnceCell;
use quadrille_query::{Filter, Request, Test, Value};

use super::hierarchy::TreeIndex;
use crate::contract::error::Result;
use crate::view::{Resource, Settings};
use crate::{Page, Progress};

/// About how many cells are in memory at once when many rows are read.
const PAGE_CELLS: u64 = 1 << 20;

/// It is for one state of the settings and of the resource.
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

    /// The same, telling `progress` how far it has come, and counting the rows only if it `wants_total`.
    pub(crate) fn with_progress(&self, progress: &Arc<Progress>, wants_total: bool) -> Self {
        let mut resource = Resource::clone(&self.resource);
        resource.context.progress = Some(Arc::clone(progress));
        resource.context.wants_total = wants_total || self.settings.hierarchy().is_some();
        Self { resource: Arc::new(resource), ..self.clone() }
    }

    /// The rows at `window` of the level at `path` and, in a tree, how many children each has.
    /// With no `columns` named, it has them all.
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
            None => resource.ask_all_columns(request).await,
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

    /// Gives `visit` all of `window` of the level at `path`, a page at a time.
    pub(crate) async fn walk(
        &self,
        path: &[Value],
        window: Range<u64>,
        columns: &[&str],
        mut visit: impl FnMut(Page) -> Result<()>,
    ) -> Result<()> {
        // A tree asks for rows by a list of their ids.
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

    /// What the rows of the level at `path` pass, unless they are in a tree.
    pub(crate) fn filter(&self, path: &[Value]) -> Result<Option<Filter>> {
        let opened = self.settings.groups.iter().zip(path);
        let opened =
            opened.map(|(column, key)| Filter::column(column, Test::In(vec![key.clone()])));
        let filter =
            Filter::all(opened.chain([self.settings.filter(None, &self.resource.schema)?]));
        Ok(self.settings.hierarchy().is_none().then_some(filter))
    }
}
