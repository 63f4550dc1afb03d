//! DataFusion's fair pool of memory, with three changes.
//!
//! Stages that only hand rows on get a small allowance in place of an equal share, which leaves the
//! pool to those that must hold everything. A first grouping is also faster for fitting the cache.
//!
//! Whatever can spill is never refused while it holds next to nothing. A slice of a grouping's result
//! is counted at the size of the whole, so a sort would else fail over memory that it does not take.
//!
//! The merges of sorts cannot spill, so half of the pool is theirs even while others still hold it.

use std::collections::HashSet;
use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use datafusion::common::{Result, resources_err};
use datafusion::execution::memory_pool::{
    FairSpillPool, MemoryConsumer, MemoryLimit, MemoryPool, MemoryReservation,
};

const CACHE_BYTES: usize = 8 << 20;

#[derive(Debug)]
pub(super) struct Pool {
    fair: FairSpillPool,
    pub(super) bytes: usize,
    /// How many work in it at once.
    pub(super) cores: usize,
    /// The first groupings that were refused when they last asked.
    refused: Mutex<HashSet<usize>>,
    /// What the merges of sorts hold.
    merging: AtomicUsize,
}

/// A stage that only hands rows on.
enum Passing {
    /// When refused, it hands on what it has. It fails if it is then refused what is left.
    FirstGrouping,
    /// When refused, it spills.
    Exchange,
    /// It holds a batch from each core, and fails if it is refused.
    Merge,
}

impl Passing {
    fn of(consumer: &MemoryConsumer) -> Option<Self> {
        match consumer.name().split('[').next()? {
            "PartialHashAggregateStream" => Some(Self::FirstGrouping),
            "RepartitionExec" if consumer.can_spill() => Some(Self::Exchange),
            "RepartitionExec" | "SortPreservingMergeExec" => Some(Self::Merge),
            _ => None,
        }
    }
}

impl Pool {
    pub(super) fn new(bytes: usize, cores: usize) -> Self {
        Self {
            fair: FairSpillPool::new(bytes),
            bytes,
            cores,
            refused: Mutex::default(),
            merging: AtomicUsize::new(0),
        }
    }

    /// Records whether `consumer` is over its allowance, and says whether to refuse it: never twice running.
    fn refuses(&self, consumer: &MemoryConsumer, is_over: bool) -> bool {
        let mut refused = self.refused.lock().unwrap_or_else(PoisonError::into_inner);
        !refused.remove(&consumer.id()) && is_over && refused.insert(consumer.id())
    }

    fn merging(&self, consumer: &MemoryConsumer) -> Option<&AtomicUsize> {
        consumer.name().starts_with("ExternalSorterMerge").then_some(&self.merging)
    }

    fn try_grow_fairly(&self, reservation: &MemoryReservation, bytes: usize) -> Result<()> {
        let (consumer, merging) = (reservation.consumer(), self.merging(reservation.consumer()));
        let is_due = match merging {
            Some(all) => all.load(Ordering::Relaxed) + bytes <= self.bytes / 2,
            None => consumer.can_spill() && reservation.size() <= bytes / 8,
        };
        if is_due {
            self.fair.grow(reservation, bytes);
        } else {
            self.fair.try_grow(reservation, bytes)?;
        }
        merging.map(|all| all.fetch_add(bytes, Ordering::Relaxed));
        Ok(())
    }

    fn fair(&self, consumer: &MemoryConsumer) -> Option<&FairSpillPool> {
        Passing::of(consumer).is_none().then_some(&self.fair)
    }
}

impl fmt::Display for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fair.fmt(f)
    }
}

impl MemoryPool for Pool {
    fn name(&self) -> &str {
        self.fair.name()
    }

    fn register(&self, consumer: &MemoryConsumer) {
        self.fair(consumer).inspect(|fair| fair.register(consumer));
    }

    fn unregister(&self, consumer: &MemoryConsumer) {
        self.refuses(consumer, false);
        self.fair(consumer).inspect(|fair| fair.unregister(consumer));
    }

    fn grow(&self, reservation: &MemoryReservation, bytes: usize) {
        self.fair(reservation.consumer()).inspect(|fair| fair.grow(reservation, bytes));
        self.merging(reservation.consumer()).map(|all| all.fetch_add(bytes, Ordering::Relaxed));
    }

    fn shrink(&self, reservation: &MemoryReservation, bytes: usize) {
        self.fair(reservation.consumer()).inspect(|fair| fair.shrink(reservation, bytes));
        self.merging(reservation.consumer()).map(|all| all.fetch_sub(bytes, Ordering::Relaxed));
    }

    fn try_grow(&self, reservation: &MemoryReservation, bytes: usize) -> Result<()> {
        let (consumer, held) = (reservation.consumer(), reservation.size());
        let allowance = self.bytes / 8 / self.cores;
        let is_refused = match Passing::of(consumer) {
            Some(Passing::FirstGrouping) => {
                self.refuses(consumer, held > allowance.min(CACHE_BYTES))
            }
            Some(Passing::Exchange) => held > allowance,
            Some(Passing::Merge) => false,
            None => return self.try_grow_fairly(reservation, bytes),
        };
        if is_refused { resources_err!("{} is full", consumer.name()) } else { Ok(()) }
    }

    fn reserved(&self) -> usize {
        self.fair.reserved()
    }

    fn memory_limit(&self) -> MemoryLimit {
        self.fair.memory_limit()
    }
}
