//! Rows that stay on show, whatever the scroll, the sort and the filter.

use std::collections::HashMap;
use std::sync::Arc;

use quadrille_query::{Filter, Request, Test, Value};

use super::{Block, Row};
use crate::error::Result;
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

    pub(crate) fn refresh(&mut self, link: &Arc<Link>) {
        let (keys, asker) = (self.keys.clone(), Arc::clone(link));
        let work = async move {
            let mut blocks = HashMap::new();
            for (key, _) in keys {
                blocks.extend(find(&asker, &key).await?.map(|block| (key, block)));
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

/// The row with `key`, unless it has been deleted.
async fn find(link: &Link, key: &[Value]) -> Result<Option<Block>> {
    let mut request = Request::default();
    if !link.schema.key().is_empty() {
        let parts = link.schema.key().iter().zip(key);
        request.filter = Filter::all(
            parts.map(|(column, part)| Filter::column(column, Test::In(vec![part.clone()]))),
        );
        return Ok(Some(Block::new(&link.ask_all(&request).await?)?).filter(|block| block.rows > 0));
    }
    // No filter asks for a row's number, but the numbers ascend, and only deleted rows leave gaps.
    let number = |key: &[Value]| key.first()?.to_string().parse::<u64>().ok();
    let Some(wanted) = number(key).filter(|&wanted| wanted > 0) else { return Ok(None) };
    let (mut range, mut position) = (0..wanted, wanted - 1);
    while !range.is_empty() {
        (request.start, request.end) = (position, Some(position + 1));
        let block = Block::new(&link.ask_all(&request).await?)?;
        match (block.rows > 0).then(|| number(&block.key(0))).flatten() {
            Some(found) if found == wanted => return Ok(Some(block)),
            Some(found) if found < wanted => range.start = position + 1,
            _ => range.end = position,
        }
        position = range.start.midpoint(range.end);
    }
    Ok(None)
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
    pub fn pin_of(&self, key: &[Value]) -> Option<Side> {
        self.pinned.keys.iter().find(|(own, _)| own == key).map(|(_, side)| *side)
    }
}
