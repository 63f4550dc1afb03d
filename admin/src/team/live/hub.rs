//! The latest things that have happened, in order.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use event_listener::Event;

use super::locks::Locks;
use crate::Record;
use crate::team::effect::Outcome;
use crate::team::lock;

/// Past so many items, or cells in all, the oldest are forgotten.
const MOST_ITEMS: usize = 5000;
const MOST_CELLS: usize = 1_000_000;

pub(in crate::team) enum EventKind {
    /// A write succeeded.
    Write(Arc<Outcome>),
    /// A lock that lasts so long.
    Lock(Record, Duration),
    /// A write that failed midway.
    PartialWrite,
}

pub(super) struct Item {
    pub(super) resource: String,
    pub(super) user: String,
    pub(super) what: EventKind,
}

#[derive(Default)]
struct Ring {
    /// How many came before the first.
    start: u64,
    items: VecDeque<Arc<Item>>,
    cells: usize,
}

#[derive(Default)]
pub(in crate::team) struct Hub {
    ring: Mutex<Ring>,
    pub(super) bell: Event,
    pub(in crate::team) locks: Locks,
    /// What hides a position in the id of an event.
    pub(super) secret: OnceLock<[u8; 32]>,
}

impl Item {
    fn size(&self) -> usize {
        if let EventKind::Write(outcome) = &self.what { outcome.cell_count() } else { 0 }
    }
}

impl Hub {
    pub(in crate::team) fn publish(&self, resource: &str, user: &str, what: EventKind) {
        let (item, mut ring) =
            (Item { resource: resource.to_owned(), user: user.to_owned(), what }, lock(&self.ring));
        ring.cells += item.size();
        while (ring.cells > MOST_CELLS || ring.items.len() >= MOST_ITEMS)
            && let Some(oldest) = ring.items.pop_front()
        {
            (ring.cells, ring.start) = (ring.cells - oldest.size(), ring.start + 1);
        }
        ring.items.push_back(Arc::new(item));
        self.bell.notify(usize::MAX);
    }

    /// How many things have happened.
    pub(in crate::team) fn revision(&self) -> u64 {
        let ring = lock(&self.ring);
        ring.start + ring.items.len() as u64
    }

    /// Those after the first `count`, unless some are forgotten.
    pub(super) fn since(&self, count: u64) -> Option<Vec<Arc<Item>>> {
        let ring = lock(&self.ring);
        Some(
            ring.items
                .iter()
                .skip(count.checked_sub(ring.start)?.try_into().ok()?)
                .cloned()
                .collect(),
        )
    }
}
