//! Counts a grid's top-level rows separately, when the provider returns the first rows without a
//! count.

use std::sync::Arc;

use super::Fetcher;
use crate::Progress;
use crate::contract::error::Result;
use crate::view::Task;

/// The state of the separate request for the number of top-level rows.
#[derive(Default)]
pub(crate) enum RowCount {
    /// The first block has not loaded, so it is not yet known whether a separate request is needed.
    #[default]
    Undecided,
    Pending(Task<Option<u64>>, Arc<Progress>),
    /// No request is needed: the count is known, or the source does not count.
    Settled,
    /// The request was cancelled, and is not repeated.
    Cancelled,
}

impl RowCount {
    /// Starts the request for the count.
    pub(super) fn ask(fetcher: &Fetcher) -> Self {
        let (waker, progress) = (&fetcher.resource.waker, Arc::default());
        let fetcher = fetcher.with_progress(&progress, true);
        let total = async move { Ok(fetcher.page(&[], 0..0, None, false).await?.0.total) };
        Self::Pending(Task::spawn(waker, total), progress)
    }

    pub(crate) fn is_pending(&self) -> bool {
        matches!(self, Self::Pending(..))
    }

    /// Returns the count or its error once, on the first call after the request has finished.
    pub(super) fn take(&mut self) -> Option<Result<u64>> {
        let Self::Pending(task, _) = self else { return None };
        let total = task.take()?;
        *self = Self::Settled;
        total.transpose()
    }
}
