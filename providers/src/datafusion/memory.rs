//! Divides a budget's memory among DataFusion's queries.

use std::sync::Arc;

use async_lock::{Mutex, MutexGuard};
use datafusion::common::Result;
use datafusion::execution::disk_manager::{DiskManagerBuilder, DiskManagerMode};
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::prelude::{SessionConfig, SessionContext};

use super::cancel::with_checkpoints;
use super::pool::Pool;
use super::session::allow_deep_filters;
use super::spill::Spills;
use crate::file::DiskTable;

/// The smallest memory pool that DataFusion can work in: room for a few batches.
const MIN_POOL_BYTES: usize = 32 << 20;

/// The memory for DataFusion's queries on all the tables that share one budget.
#[derive(Debug)]
pub(crate) struct QueryMemory {
    /// The size of the whole budget.
    bytes: u64,
    /// The pool that groupings and sorts allocate from.
    pool: Arc<Pool>,
    /// One lock for large queries on rows, and one for large queries on groups.
    locks: [Mutex<()>; 2],
}

fn size(bytes: u64) -> usize {
    bytes.try_into().unwrap_or(usize::MAX)
}

fn pool(bytes: usize) -> Arc<Pool> {
    // Each core needs room of its own to spill in.
    let cores = SessionConfig::new().target_partitions().min(1 + bytes / (2 * MIN_POOL_BYTES));
    Arc::new(Pool::new(bytes.max(MIN_POOL_BYTES), cores))
}

/// The memory pool that a DataFusion session allocates from.
#[derive(Clone, Copy)]
pub(super) enum PoolChoice {
    /// The pool that all sessions of the budget share.
    Shared,
    /// A private pool, whose size is the shared pool's divided by this number.
    Private(usize),
    /// A private pool the size of the result cache. A query that outgrows it fails, and does not
    /// spill to disk.
    Small,
}

impl QueryMemory {
    /// Creates the query memory for a budget of `bytes` bytes.
    pub(crate) fn new(bytes: u64) -> Self {
        // A third is left over, because DataFusion does not count batches between operators.
        Self { bytes, pool: pool(size(bytes / 3 * 2)), locks: Default::default() }
    }

    /// Waits until no other large query of the same kind is running, so that each has the whole
    /// pool. Queries on rows do not wait for queries on groups.
    pub(super) async fn lock(&self, is_grouped: bool) -> MutexGuard<'_, ()> {
        self.locks[usize::from(is_grouped)].lock().await
    }

    pub(super) fn session(&self, choice: PoolChoice) -> Result<SessionContext> {
        let (shared, disk) = (&self.pool, DiskManagerMode::Custom(Arc::new(Spills::default())));
        let (pool, disk) = match choice {
            PoolChoice::Shared => (shared.clone(), disk),
            PoolChoice::Private(count) => (pool(shared.bytes / count), disk),
            PoolChoice::Small => (
                Arc::new(Pool::new(self.room().max(MIN_POOL_BYTES), shared.cores)),
                DiskManagerMode::Disabled,
            ),
        };
        let config = allow_deep_filters(SessionConfig::new())
            .with_batch_size(DiskTable::BATCH_ROWS)
            .with_round_robin_repartition(false)
            .with_target_partitions(pool.cores)
            .with_sort_spill_reservation_bytes(pool.bytes / pool.cores / 8);
        let runtime = RuntimeEnvBuilder::new()
            .with_memory_pool(pool)
            .with_disk_manager_builder(DiskManagerBuilder::default().with_mode(disk));
        let plain = SessionContext::new_with_config_rt(config, runtime.build_arc()?);
        Ok(SessionContext::new_with_state(with_checkpoints(plain.state())))
    }

    /// Returns the bytes that one scan may use for the rows it keeps. The result cache has the
    /// same size.
    pub(super) fn room(&self) -> usize {
        size((self.bytes / 8).min(64 << 20))
    }
}
