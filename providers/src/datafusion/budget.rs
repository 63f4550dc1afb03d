//! The memory that several sources share.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use datafusion::common::Result;
use datafusion::execution::disk_manager::{DiskManagerBuilder, DiskManagerMode};
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::prelude::{SessionConfig, SessionContext};

use super::cancel::with_checkpoints;
use super::pool::Pool;
use super::session::deep;
use super::spill::Spills;
use crate::file::DiskTable;

/// The most that a table in memory keeps of its results, however much room there is.
const MOST_CACHED: u64 = 256 << 20;

/// DataFusion cannot work in less than a few batches.
const LEAST_POOL: usize = 32 << 20;

/// How much memory the sources that are given it may take together. Its clones are the same budget.
///
/// A table that is loaded keeps its part for as long as the budget lasts.
#[derive(Clone, Debug)]
pub struct Budget(pub(super) Arc<Shared>);

#[derive(Debug)]
pub(super) struct Shared {
    bytes: u64,
    /// What each table in memory takes, by its identity, so that reading it again takes no more.
    claims: Mutex<HashMap<String, u64>>,
    /// What DataFusion's groupings and sorts have.
    pool: Arc<Pool>,
    /// Statements that hold much take turns, so that each has all the room. Those on rows do not
    /// wait for those on groups.
    pub(super) turns: [async_lock::Mutex<()>; 2],
}

/// What a table may have.
pub(crate) struct Claim {
    /// The bytes for its cache of results.
    pub(crate) cache: usize,
    /// The bytes that no other table has claimed.
    pub(crate) room: u64,
}

fn size(bytes: u64) -> usize {
    bytes.try_into().unwrap_or(usize::MAX)
}

fn pool(bytes: usize) -> Arc<Pool> {
    // Each core needs room of its own to spill in.
    let cores = SessionConfig::new().target_partitions().min(1 + bytes / (2 * LEAST_POOL));
    Arc::new(Pool::new(bytes.max(LEAST_POOL), cores))
}

/// Where a session works.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Shared,
    /// In a pool of its own, as one of so many.
    Apart(usize),
    /// In the room of a remembered result. It fails rather than spill.
    Small,
}

impl Budget {
    /// A budget of so many `bytes`.
    #[must_use]
    pub fn new(bytes: u64) -> Self {
        // DataFusion does not count what is in flight.
        let pool = pool(size(bytes / 3 * 2));
        Self(Arc::new(Shared { bytes, claims: Mutex::default(), pool, turns: Default::default() }))
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.0.bytes
    }

    /// Sets the `needed` bytes aside for a `table`. If there are not so many, it gives what is left.
    pub(crate) fn claim(&self, table: &str, needed: u64) -> Result<Claim, u64> {
        let mut claims = self.0.claims.lock().unwrap_or_else(PoisonError::into_inner);
        claims.remove(table);
        let room = self.0.bytes.saturating_sub(claims.values().sum());
        let spare = room.checked_sub(needed).ok_or(room)?;
        claims.insert(table.into(), needed);
        Ok(Claim { cache: size((spare + needed / 8).min(MOST_CACHED)), room })
    }

    /// Replaces the claim of `table` with the `bytes` that it has turned out to take.
    pub(crate) fn settle(&self, table: &str, bytes: u64) {
        self.0.claims.lock().unwrap_or_else(PoisonError::into_inner).insert(table.into(), bytes);
    }

    pub(super) fn session(&self, place: Place) -> Result<SessionContext> {
        let (shared, disk) = (&self.0.pool, DiskManagerMode::Custom(Arc::new(Spills::default())));
        let (pool, disk) = match place {
            Place::Shared => (shared.clone(), disk),
            Place::Apart(count) => (pool(shared.bytes / count), disk),
            Place::Small => (
                Arc::new(Pool::new(self.room().max(LEAST_POOL), shared.cores)),
                DiskManagerMode::Disabled,
            ),
        };
        let config = deep(SessionConfig::new())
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

    /// The bytes for the rows that one pass keeps, and again for the results that are remembered.
    pub(super) fn room(&self) -> usize {
        size((self.0.bytes / 8).min(64 << 20))
    }
}
