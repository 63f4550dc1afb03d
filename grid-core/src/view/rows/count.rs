//! The number of a grid's top rows, where it comes later than the first of them.

use std::sync::Arc;

use super::Fetcher;
use crate::Progress;
use crate::contract::error::Result;
use crate::view::Task;

#[derive(Default)]
pub(crate) enum RowCount {
    /// The first block will show whether it has to be asked for.
    #[default]
    Undecided,
    Pending(Task<Option<u64>>, Arc<Progress>),
    /// It came with a block, or later, or the source does not count.
    Settled,
    /// The user would not wait for it.
    Cancelled,
}

impl RowCount {
    pub(super) fn ask(fetcher: &Fetcher) -> Self {
        let (waker, progress) = (&fetcher.resource.waker, Arc::default());
        let fetcher = fetcher.with_progress(&progress, true);
        let total = async move { Ok(fetcher.page(&[], 0..0, None, false).await?.0.total) };
        Self::Pending(Task::spawn(waker, total), progress)
    }

    pub(crate) fn is_pending(&self) -> bool {
        matches!(self, Self::Pending(..))
    }

    /// The number, the first time that this is called after it has come.
    pub(super) fn take(&mut self) -> Option<Result<u64>> {
        let Self::Pending(task, _) = self else { return None };
        let total = task.take()?;
        *self = Self::Settled;
        total.transpose()
    }
}
