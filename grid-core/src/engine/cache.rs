//! A cache of the results of stages, which evicts the least recently used to stay within a budget.

use std::any::Any;
use std::hash::Hash;
use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;

use crate::contract::error::Result;

/// The number of a cached result, which is unique among all caches. The cache key of a later stage names its inputs by these
/// numbers.
pub(super) type Id = u64;

/// The bytes that are counted for each cache entry, besides its result.
const OVERHEAD: usize = 1024;

/// A handle to a stage's result. The cache does not evict the result while a handle exists.
pub(super) struct Cached<T> {
    pub(super) id: Id,
    value: Arc<T>,
    _in_use: Arc<Slot>,
}

impl<T> Cached<T> {
    /// Returns the result in a form that can outlive its place in the cache.
    pub(super) fn shared(&self) -> Arc<T> {
        Arc::clone(&self.value)
    }
}

impl<T> Deref for Cached<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

/// The place of one result. It is locked while the result is computed, so that a second request for
/// it waits for the first.
type Slot = Mutex<Option<Arc<dyn Any + Send + Sync>>>;

struct Entry {
    slot: Arc<Slot>,
    id: Id,
    bytes: usize,
    last_used: u64,
}

pub(super) struct Cache<K> {
    state: Mutex<State<K>>,
    budget: usize,
}

struct State<K> {
    entries: HashMap<K, Entry>,
    bytes: usize,
    clock: u64,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<K: Hash + Eq + Clone> Cache<K> {
    pub(super) fn new(budget: usize) -> Self {
        Self { state: Mutex::new(State { entries: HashMap::new(), bytes: 0, clock: 0 }), budget }
    }

    pub(super) fn has(&self, key: &K) -> bool {
        lock(&self.state).entries.contains_key(key)
    }

    /// Returns the result for `key`, calling `make` if it is not cached. `make` also returns the
    /// result's size in bytes.
    ///
    /// This may wait for another request, so it must not be called on the thread pool.
    pub(super) fn get<T: Any + Send + Sync>(
        &self,
        key: &K,
        make: impl FnOnce() -> Result<(T, usize)>,
    ) -> Result<Cached<T>> {
        let (id, slot) = lock(&self.state).touch(key);
        let mut content = lock(&slot);
        let value = if let Some(value) = content.clone().and_then(|value| value.downcast().ok()) {
            value
        } else {
            let made = make();
            lock(&self.state).account(
                key,
                made.as_ref().map_or(0, |(_, bytes)| *bytes),
                self.budget,
            );
            let value = Arc::new(made?.0);
            *content = Some(value.clone());
            value
        };
        drop(content);
        Ok(Cached { id, value, _in_use: slot })
    }
}

impl<K: Hash + Eq + Clone> State<K> {
    fn touch(&mut self, key: &K) -> (Id, Arc<Slot>) {
        self.clock += 1;
        let new = || {
            (
                key.clone(),
                Entry {
                    slot: Arc::default(),
                    id: super::store::next_version(),
                    bytes: 0,
                    last_used: 0,
                },
            )
        };
        let (_, entry) = self.entries.raw_entry_mut().from_key(key).or_insert_with(new);
        entry.last_used = self.clock;
        (entry.id, Arc::clone(&entry.slot))
    }

    /// Records the size of the result for `key`. If the cache is then over `budget`, it evicts the
    /// least recently used results.
    fn account(&mut self, key: &K, bytes: usize, budget: usize) {
        if let Some(entry) = self.entries.get_mut(key) {
            self.bytes = self.bytes - entry.bytes + bytes + OVERHEAD;
            entry.bytes = bytes + OVERHEAD;
        }
        if self.bytes <= budget {
            return;
        }
        let is_idle = |entry: &Entry| Arc::strong_count(&entry.slot) == 1;
        let mut idle: Vec<_> = self
            .entries
            .values()
            .filter(|entry| is_idle(entry))
            .map(|entry| (entry.last_used, entry.bytes))
            .collect();
        idle.sort_unstable();
        // Freeing a little extra spares the next results this search.
        let (mut left, mut newest_to_go) = (self.bytes, 0);
        for (last_used, bytes) in idle {
            if left > budget - budget / 8 {
                (left, newest_to_go) = (left - bytes, last_used);
            }
        }
        self.entries.retain(|_, entry| entry.last_used > newest_to_go || !is_idle(entry));
        self.bytes = self.entries.values().map(|entry| entry.bytes).sum();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn put(cache: &Cache<u8>, key: u8) -> Cached<u8> {
        cache.get(&key, || Ok((key, 10_000))).unwrap()
    }

    #[test]
    fn a_result_is_made_once() {
        let cache = Cache::new(100_000);
        put(&cache, 1);
        assert_eq!(*cache.get::<u8>(&1, || unreachable!()).unwrap(), 1);
    }

    #[test]
    fn a_failure_is_not_kept() {
        let cache = Cache::new(100_000);
        assert!(cache.get::<u8>(&1, || Err(crate::Error::Cancelled)).is_err());
        assert_eq!(*put(&cache, 1), 1);
    }

    #[test]
    fn over_budget_the_least_recently_used_goes_unless_it_is_held() {
        let cache = Cache::new(40_000);
        let _held = put(&cache, 1);
        for key in [2, 3, 2, 4] {
            put(&cache, key);
        }
        assert_eq!([1, 2, 3, 4].map(|key| cache.has(&key)), [true, true, false, true]);
    }
}
