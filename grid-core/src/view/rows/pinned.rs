//! Pinned rows, which stay on screen regardless of the scroll position, the sort and the filter.

use std::collections::HashMap;
use std::sync::Arc;

use quadrille_query::Value;

use super::Block;
use crate::Provider;
use crate::view::{Resource, Side, Task};

type Key = Vec<Value>;

/// The keys of the pinned rows, and the rows themselves, which are looked up by key.
#[derive(Default)]
pub(crate) struct PinnedRows {
    keys: Vec<(Key, Side)>,
    blocks: HashMap<Key, Block>,
    pending: Option<Task<HashMap<Key, Block>>>,
}

impl PinnedRows {
    /// Pins the row with `key` at `side`, or unpins it if `side` is `None`.
    pub(crate) fn set(&mut self, key: Key, side: Option<Side>, resource: &Arc<Resource>) {
        self.keys.retain(|(pinned, _)| *pinned != key);
        self.keys.extend(side.map(|side| (key, side)));
        self.refresh(resource);
    }

    /// Discards the loaded rows, whose columns are out of date, and requests them again.
    pub(crate) fn reload(&mut self, resource: &Arc<Resource>) {
        self.blocks.clear();
        self.refresh(resource);
    }

    /// Requests the pinned rows again. The old ones stay on screen until the new ones load.
    pub(crate) fn refresh(&mut self, resource: &Arc<Resource>) {
        let (keys, shared) = (self.keys.clone(), Arc::clone(resource));
        let work = async move {
            let mut blocks = HashMap::new();
            for (key, _) in keys {
                let found = shared.provider.lookup(&shared.context, std::slice::from_ref(&key));
                let block = Block::new(&found.await?)?;
                blocks.extend((block.rows > 0).then_some((key, block)));
            }
            Ok(blocks)
        };
        self.pending = (!self.keys.is_empty()).then(|| Task::spawn(&resource.waker, work));
    }

    pub(crate) fn update(&mut self) {
        if let Some(blocks) = self.pending.as_ref().and_then(Task::take) {
            (self.blocks, self.pending) = (blocks.unwrap_or_default(), None);
        }
    }

    pub(crate) fn is_loading(&self) -> bool {
        self.pending.is_some()
    }

    /// Returns a block of one row for each loaded row that is pinned at `side`, in pinning order.
    pub(crate) fn blocks(&self, side: Side) -> impl Iterator<Item = &Block> {
        let keys = self.keys.iter().filter(move |(_, pinned_side)| *pinned_side == side);
        keys.filter_map(|(key, _)| self.blocks.get(key))
    }

    pub(crate) fn side_of(&self, key: &[Value]) -> Option<Side> {
        self.keys.iter().find(|(pinned, _)| pinned == key).map(|(_, side)| *side)
    }
}
