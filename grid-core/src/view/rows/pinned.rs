//! Rows that stay on show, whatever the scroll, the sort and the filter.

use std::collections::HashMap;
use std::sync::Arc;

use quadrille_query::Value;

use super::{Block, Row};
use crate::Provider;
use crate::view::{Link, Side, Task, View};

type Key = Vec<Value>;

#[derive(Default)]
pub(crate) struct Pinned {
    keys: Vec<(Key, Side)>,
    blocks: HashMap<Key, Block>,
    coming: Option<Task<HashMap<Key, Block>>>,
}

impl Pinned {
    pub(crate) fn set(&mut self, key: Key, side: Option<Side>, link: &Arc<Link>) {
        self.keys.retain(|(own, _)| *own != key);
        self.keys.extend(side.map(|side| (key, side)));
        self.refresh(link);
    }

    /// Forgets the rows at once, since they have other columns, and asks for them again.
    pub(crate) fn reload(&mut self, link: &Arc<Link>) {
        self.blocks.clear();
        self.refresh(link);
    }

    pub(crate) fn refresh(&mut self, link: &Arc<Link>) {
        let (keys, asker) = (self.keys.clone(), Arc::clone(link));
        let work = async move {
            let mut blocks = HashMap::new();
            for (key, _) in keys {
                let found = asker.provider.lookup(&asker.context, std::slice::from_ref(&key));
                let block = Block::new(&found.await?)?;
                blocks.extend((block.rows > 0).then_some((key, block)));
            }
            Ok(blocks)
        };
        self.coming = (!self.keys.is_empty()).then(|| Task::spawn(&link.waker, work));
    }

    pub(crate) fn update(&mut self) {
        if let Some(blocks) = self.coming.as_ref().and_then(Task::take) {
            (self.blocks, self.coming) = (blocks.unwrap_or_default(), None);
        }
    }

    pub(crate) fn is_loading(&self) -> bool {
        self.coming.is_some()
    }
}

impl View {
    /// The rows that are pinned at `side`. A pivot shows none.
    pub fn pinned(&self, side: Side) -> impl Iterator<Item = Row<'_>> {
        let keys = self
            .pinned
            .keys
            .iter()
            .filter(move |(_, own)| *own == side && self.settings.pivots.is_empty());
        keys.filter_map(|(key, _)| Some(self.shown.alone(self.pinned.blocks.get(key)?)))
    }

    /// Where the row with `key` is pinned, if it is.
    #[must_use]
    #[doc(hidden)]
    pub fn pin_of(&self, key: &[Value]) -> Option<Side> {
        self.pinned.keys.iter().find(|(own, _)| own == key).map(|(_, side)| *side)
    }
}
