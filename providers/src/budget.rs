//! The limit on memory that several sources share.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

#[cfg(feature = "datafusion")]
use crate::datafusion::QueryMemory;

/// The most bytes that a table in memory may use to cache results, however much room there is.
const MAX_CACHE_BYTES: u64 = 256 << 20;

/// A limit on the memory that several sources may use together. Clones share the same limit.
///
/// A table that is loaded into memory keeps its share for as long as the budget lasts.
#[derive(Clone, Debug)]
pub struct Budget(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    bytes: u64,
    /// The bytes that each table in memory uses, by its identity, so that a table which is read
    /// again is counted once.
    claims: Mutex<HashMap<String, u64>>,
    #[cfg(feature = "datafusion")]
    queries: QueryMemory,
}

/// The memory that a budget has granted to one table.
pub(crate) struct Claim {
    /// The bytes that the table may use to cache results.
    pub(crate) cache: usize,
    /// The bytes that no other table has claimed.
    pub(crate) room: u64,
}

impl Budget {
    /// Creates a budget of `bytes` bytes.
    #[must_use]
    pub fn new(bytes: u64) -> Self {
        Self(Arc::new(Shared {
            bytes,
            claims: Mutex::default(),
            #[cfg(feature = "datafusion")]
            queries: QueryMemory::new(bytes),
        }))
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.0.bytes
    }

    /// Reserves `needed` bytes for `table`. If fewer are free, the error is the number that are.
    pub(crate) fn claim(&self, table: &str, needed: u64) -> Result<Claim, u64> {
        let mut claims = self.0.claims.lock().unwrap_or_else(PoisonError::into_inner);
        claims.remove(table);
        let room = self.0.bytes.saturating_sub(claims.values().sum());
        let spare = room.checked_sub(needed).ok_or(room)?;
        claims.insert(table.into(), needed);
        let cache = (spare + needed / 8).min(MAX_CACHE_BYTES);
        Ok(Claim { cache: cache.try_into().unwrap_or(usize::MAX), room })
    }

    /// Replaces the estimate that `table` claimed with the `bytes` that it really uses.
    pub(crate) fn settle(&self, table: &str, bytes: u64) {
        self.0.claims.lock().unwrap_or_else(PoisonError::into_inner).insert(table.into(), bytes);
    }

    /// Returns the part of the budget that DataFusion's queries run in.
    #[cfg(feature = "datafusion")]
    pub(crate) fn queries(&self) -> &QueryMemory {
        &self.0.queries
    }
}
