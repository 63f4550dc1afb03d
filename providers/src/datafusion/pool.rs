//! DataFusion's fair memory pool, with three changes.
//!
//! Operators that only pass rows on get a small allowance instead of an equal share. That leaves
//! the pool to operators that must hold all their input. It also makes a partial aggregation
//! faster, because its hash table fits the CPU cache.
//!
//! An operator that can spill is never refused while it holds almost nothing. DataFusion counts a
//! slice of an aggregation's result at the size of the whole, so a sort would otherwise fail over
//! memory that it does not use.
//!
//! The merge phase of a sort cannot spill, and one merge could take all the free memory. So each
//! merge is guaranteed as much as its sort could have held.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::{Mutex, PoisonError};

use datafusion::common::{Result, resources_err};
use datafusion::execution::memory_pool::{
    FairSpillPool, MemoryConsumer, MemoryLimit, MemoryPool, MemoryReservation,
};

/// The most memory that a partial aggregation may hold, so that it stays in the CPU cache.
const CACHE_BYTES: usize = 8 << 20;

#[derive(Debug)]
pub(super) struct Pool {
    fair: FairSpillPool,
    pub(super) bytes: usize,
    /// The number of cores that allocate from the pool at once.
    pub(super) cores: usize,
    /// The ids of the partial aggregations whose last request for memory was refused.
    refused: Mutex<HashSet<usize>>,
    /// The bytes that each sort's merge phase holds across all its reservations, by consumer id.
    merging: Mutex<HashMap<usize, usize>>,
}

/// A kind of DataFusion operator that passes rows on without holding all of its input.
enum StreamingOperator {
    /// A partial aggregation. When it is refused memory it emits its groups, and it fails if its
    /// next request is refused too.
    PartialAggregation,
    /// A repartitioning, which spills to disk when it is refused memory.
    Exchange,
    /// A merge of streams, which holds one batch from each core, and fails if it is refused memory.
    Merge,
}

impl StreamingOperator {
    fn of(consumer: &MemoryConsumer) -> Option<Self> {
        match consumer.name().split('[').next()? {
            "PartialHashAggregateStream" => Some(Self::PartialAggregation),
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

    /// Returns whether to refuse `consumer`, which is done if it is over its allowance, but never
    /// twice in a row.
    fn refuses(&self, consumer: &MemoryConsumer, is_over: bool) -> bool {
        let mut refused = self.refused.lock().unwrap_or_else(PoisonError::into_inner);
        !refused.remove(&consumer.id()) && is_over && refused.insert(consumer.id())
    }

    /// If `consumer` is a sort's merge phase, applies `change` to the bytes that it holds, and
    /// returns the result.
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
        let is_guaranteed = match self.merging(consumer, |held| held) {
            Some(held) => held + bytes <= self.bytes / self.cores,
            None => consumer.can_spill() && reservation.size() <= bytes / 8,
        };
        if is_guaranteed {
            self.fair.grow(reservation, bytes);
        } else {
            self.fair.try_grow(reservation, bytes)?;
        }
        self.merging(consumer, |held| held + bytes);
        Ok(())
    }

    /// Returns the fair pool, unless `consumer` is a streaming operator, which that pool does not
    /// count.
    fn fair(&self, consumer: &MemoryConsumer) -> Option<&FairSpillPool> {
        StreamingOperator::of(consumer).is_none().then_some(&self.fair)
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
        let is_refused = match StreamingOperator::of(consumer) {
            Some(StreamingOperator::PartialAggregation) => {
                self.refuses(consumer, held > allowance.min(CACHE_BYTES))
            }
            Some(StreamingOperator::Exchange) => held > allowance,
            Some(StreamingOperator::Merge) => false,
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
