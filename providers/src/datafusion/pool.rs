//! DataFusion's fair pool of memory, with three changes.
//!
//! Stages that only hand rows on get a small allowance in place of an equal share, which leaves the
//! pool to those that must hold everything. A first grouping is also faster for fitting the cache.
//!
//! Whatever can spill is never refused while it holds next to nothing. A slice of a grouping's result
//! is counted at the size of the whole, so a sort would else fail over memory that it does not take.
//!
//! The merge of a sort cannot spill, and one may take all that is free. So each is sure of as
//! much as its sort could have held.

use std::collections::{HashMap, HashSet};
use std::fmt;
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
    /// What the merge of each sort holds, in all its reservations.
    merging: Mutex<HashMap<usize, usize>>,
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
            merging: Mutex::default(),
        }
    }

    /// Records whether `consumer` is over its allowance, and says whether to refuse it: never twice running.
    fn refuses(&self, consumer: &MemoryConsumer, is_over: bool) -> bool {
        let mut refused = self.refused.lock().unwrap_or_else(PoisonError::into_inner);
        !refused.remove(&consumer.id()) && is_over && refused.insert(consumer.id())
    }

    /// What `consumer` holds after `change`, if it is the merge of a sort.
    fn merging(
        &self,
        consumer: &MemoryConsumer,
        change: impl FnOnce(usize) -> usize,
    ) -> Option<usize> {
        consumer.name().starts_with("ExternalSorterMerge").then(|| {
            let mut all = self.merging.lock().unwrap_or_else(PoisonError::into_inner);
            let held = change(all.remove(&consumer.id()).unwrap_or(0));
            all.extend((held > 0).then_some((consumer.id(), held)));
            held
        })
    }

    fn try_grow_fairly(&self, reservation: &MemoryReservation, bytes: usize) -> Result<()> {
        let consumer = reservation.consumer();
        let is_due = match self.merging(consumer, |held| held) {
            Some(held) => held + bytes <= self.bytes / self.cores,
            None => consumer.can_spill() && reservation.size() <= bytes / 8,
        };
        if is_due {
            self.fair.grow(reservation, bytes);
        } else {
            self.fair.try_grow(reservation, bytes)?;
        }
        self.merging(consumer, |held| held + bytes);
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
        self.merging(reservation.consumer(), |held| held + bytes);
    }

    fn shrink(&self, reservation: &MemoryReservation, bytes: usize) {
        self.fair(reservation.consumer()).inspect(|fair| fair.shrink(reservation, bytes));
        self.merging(reservation.consumer(), |held| held.saturating_sub(bytes));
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
