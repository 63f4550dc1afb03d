//! The team's latest events, in order, from which each listener's feed reads.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use super::locks::Locks;
use crate::Record;
use crate::team::effect::Outcome;
use crate::team::lock;

/// How many events are kept. Beyond this, the oldest are forgotten.
const MAX_EVENTS: usize = 5000;
/// How many cells the kept events may hold in all.
const MAX_CELLS: usize = 1_000_000;

pub(in crate::team) enum EventKind {
    /// A write succeeded.
    Write(Arc<Outcome>),
    /// A record was locked for this long. A duration of zero means that it was unlocked.
    Lock(Record, Duration),
    /// A write failed after it had changed some rows.
    PartialWrite,
}

/// Something that a user did in a resource.
pub(super) struct Event {
    pub(super) resource: String,
    pub(super) user: String,
    pub(super) kind: EventKind,
}

#[derive(Default)]
struct Ring {
    /// How many events have been forgotten, which is the position of the first one that is kept.
    start: u64,
    events: VecDeque<Arc<Event>>,
    cells: usize,
}

/// The team's recent events and its record locks.
#[derive(Default)]
pub(in crate::team) struct Hub {
    ring: Mutex<Ring>,
    /// Wakes the listeners when an event is published.
    pub(super) published: event_listener::Event,
    pub(in crate::team) locks: Locks,
    /// The secret that encrypts a listener's position in the id of a server-sent event.
    pub(super) secret: OnceLock<[u8; 32]>,
}

impl Event {
    fn cell_count(&self) -> usize {
        if let EventKind::Write(outcome) = &self.kind { outcome.cell_count() } else { 0 }
    }
}

impl Hub {
    pub(in crate::team) fn publish(&self, resource: &str, user: &str, kind: EventKind) {
        let (event, mut ring) = (
            Event { resource: resource.to_owned(), user: user.to_owned(), kind },
            lock(&self.ring),
        );
        ring.cells += event.cell_count();
        while (ring.cells > MAX_CELLS || ring.events.len() >= MAX_EVENTS)
            && let Some(oldest) = ring.events.pop_front()
        {
            (ring.cells, ring.start) = (ring.cells - oldest.cell_count(), ring.start + 1);
        }
        ring.events.push_back(Arc::new(event));
        self.published.notify(usize::MAX);
    }

    /// Returns how many events have been published.
    pub(in crate::team) fn revision(&self) -> u64 {
        let ring = lock(&self.ring);
        ring.start + ring.events.len() as u64
    }

    /// Returns the events after the first `count`, or `None` if some of them have been forgotten.
    pub(super) fn since(&self, count: u64) -> Option<Vec<Arc<Event>>> {
        let ring = lock(&self.ring);
        Some(
            ring.events
                .iter()
                .skip(count.checked_sub(ring.start)?.try_into().ok()?)
                .cloned()
                .collect(),
        )
    }
}
