//! Cancels the engine's work when the caller stops waiting for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use crate::Error;
use crate::contract::error::Result;

/// A shared flag that tells running work to stop.
#[derive(Clone, Default)]
pub(crate) struct Stop(Arc<AtomicBool>);

/// A guard that sets its cancellation flag when it is dropped.
pub(crate) struct StopOnDrop(pub(crate) Stop);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.0.store(true, Ordering::Relaxed);
    }
}

impl Stop {
    pub(crate) fn check(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Runs `work` in parallel for each index below `count`, and fails with `Cancelled` if the flag
    /// is set meanwhile.
    pub(crate) fn map<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> T + Sync,
    ) -> Result<Vec<T>> {
        self.try_map(count, |index| Ok(work(index)))
    }

    pub(crate) fn try_map<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        (0..count)
            .into_par_iter()
            .with_max_len(1)
            .map(|index| self.check().and_then(|()| work(index)))
            .collect()
    }
}
