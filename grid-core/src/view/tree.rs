//! The rows for one state of the settings, fetched in blocks as they are looked at.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use quadrille_query::{Request, Value};

use super::block::Block;
use super::heading::headings;
use super::level::Level;
use super::row::{Kind, Row};
use super::shapes::Shapes;
use super::{Heading, Link, Settings, Task};
use crate::Error;

const BLOCK_ROWS: u64 = 100;
/// How many rows beyond those on show are fetched ahead.
const AHEAD: u64 = 40;
/// How many blocks are kept.
const KEPT: usize = 64;

/// A level's path, and a block's number in it.
type Address = (Vec<Value>, u64);

struct Arrival {
    block: Block,
    rows: Option<u64>,
    /// With the first block come the pivot's fields and the grand total.
    overview: Option<(Vec<String>, Option<Block>)>,
}

pub(super) struct Tree {
    link: Arc<Link>,
    settings: Settings,
    root: Level,
    /// Each block, after the update in which it was last wanted.
    blocks: HashMap<Address, (u64, Block)>,
    updates: u64,
    /// The blocks that a write has outdated. They are shown until they have come again.
    stale: HashSet<Address>,
    needs_overview: bool,
    asked: HashMap<Address, Task<Arrival>>,
    is_missing_rows: bool,
    fields: Vec<String>,
    total: Option<Block>,
    pub(super) shapes: Shapes,
    pub(super) headings: Vec<Heading>,
    pub(super) matching: Option<u64>,
    pub(super) failure: Option<Error>,
}

impl Tree {
    pub(super) fn new(link: &Arc<Link>, settings: &Settings, before: Option<&Self>) -> Self {
        Self {
            link: Arc::clone(link),
            settings: settings.clone(),
            root: Level::default(),
            blocks: HashMap::new(),
            updates: 0,
            stale: HashSet::new(),
            needs_overview: true,
            asked: HashMap::new(),
            is_missing_rows: true,
            fields: Vec::new(),
            total: None,
            shapes: Shapes::new(link, settings, before.map(|tree| &tree.shapes)),
            headings: headings(link, settings, &[]),
            matching: None,
            failure: None,
        }
    }

    pub(super) fn hide(&mut self, hidden: &BTreeSet<String>) {
        self.settings.hidden.clone_from(hidden);
        self.headings = headings(&self.link, &self.settings, &self.fields);
    }

    /// Has everything asked for again, in its place.
    pub(super) fn refresh(&mut self, link: &Arc<Link>) {
        self.link = Arc::clone(link);
        self.asked.clear();
        self.blocks.retain(|_, (last_wanted, _)| *last_wanted == self.updates);
        self.stale = self.blocks.keys().cloned().collect();
        (self.needs_overview, self.is_missing_rows, self.failure) = (true, true, None);
    }

    pub(super) fn cancel(&mut self) {
        self.asked.clear();
    }

    pub(super) fn is_loading(&self) -> bool {
        self.is_missing_rows && self.failure.is_none()
    }

    pub(super) fn height(&self) -> u64 {
        self.root.height()
    }

    /// Says whether the headings or their shapes changed.
    pub(super) fn update(&mut self, positions: Range<u64>, open: &HashSet<Vec<Value>>) -> bool {
        let mut changed = false;
        let arrived: Vec<_> = self
            .asked
            .iter()
            .filter_map(|(address, task)| Some((address.clone(), task.take()?)))
            .collect();
        for (address, result) in arrived {
            self.asked.remove(&address);
            match result {
                Ok(arrival) => changed |= self.receive(address, arrival, open),
                Err(error) => self.failure = Some(error),
            }
        }
        let needed = self.addresses(positions.start..positions.end.max(positions.start + 1));
        let mut wanted = self
            .addresses(positions.start.saturating_sub(AHEAD)..positions.end.saturating_add(AHEAD));
        // After a write, the groups that lead to these rows may have moved, and there may be no rows.
        let mut leading: Vec<Address> =
            wanted.iter().flat_map(|(path, _)| self.leading_to(path)).collect();
        leading.extend((self.needs_overview && wanted.is_empty()).then(Address::default));
        let is_there =
            |address: &Address| self.blocks.contains_key(address) && !self.stale.contains(address);
        self.is_missing_rows = self.needs_overview || !needed.iter().chain(&leading).all(is_there);
        wanted.extend(leading);
        self.asked.retain(|address, _| wanted.contains(address));
        self.updates += 1;
        for address in wanted {
            let kept =
                self.blocks.get_mut(&address).map(|(last_wanted, _)| *last_wanted = self.updates);
            let is_due = kept.is_none() || self.stale.contains(&address);
            if is_due && !self.asked.contains_key(&address) && self.failure.is_none() {
                self.asked.insert(address.clone(), self.ask(address));
            }
        }
        let mut ages: Vec<u64> =
            self.blocks.values().map(|(last_wanted, _)| *last_wanted).collect();
        ages.sort_unstable();
        if let Some(&oldest_kept) = ages.iter().rev().nth(KEPT) {
            self.blocks.retain(|_, (last_wanted, _)| *last_wanted >= oldest_kept);
        }
        changed
    }

    fn addresses(&self, positions: Range<u64>) -> Vec<Address> {
        let mut addresses: Vec<Address> = Vec::new();
        for (level, index) in positions.map_while(|position| self.root.locate(position)) {
            if !addresses
                .iter()
                .any(|(path, number)| *path == level.path && *number == index / BLOCK_ROWS)
            {
                addresses.push((level.path.clone(), index / BLOCK_ROWS));
            }
        }
        addresses
    }

    /// The blocks that hold the groups which lead to the level at `path`.
    fn leading_to(&self, path: &[Value]) -> Vec<Address> {
        let (mut level, mut addresses) = (&self.root, Vec::new());
        while let Some((index, inner)) =
            level.open.iter().find(|(_, inner)| path.starts_with(&inner.path))
        {
            addresses.push((level.path.clone(), index / BLOCK_ROWS));
            level = inner;
        }
        addresses
    }

    fn ask(&self, (path, number): Address) -> Task<Arrival> {
        let is_first = self.needs_overview && path.is_empty();
        let request = self.settings.request(&self.link.schema).map(|mut request: Request| {
            (request.start, request.end) = (number * BLOCK_ROWS, Some((number + 1) * BLOCK_ROWS));
            request.group_keys = path;
            request.grand_total =
                is_first && (request.pivot_mode || request.groups.len() + request.values.len() > 0);
            request
        });
        let link = Arc::clone(&self.link);
        Task::spawn(&self.link.waker, async move {
            let request =
                request?.check(&link.schema, &link.context.clock, &link.context.limits)?;
            let page = link.provider.page(&link.context, &request).await?;
            let total = page.grand_total.as_ref().map(Block::of_total).transpose()?;
            Ok(Arrival {
                block: Block::new(&page)?,
                rows: page.total,
                overview: is_first.then_some((page.pivot_fields, total)),
            })
        })
    }

    fn receive(
        &mut self,
        (path, number): Address,
        arrival: Arrival,
        open: &HashSet<Vec<Value>>,
    ) -> bool {
        let Arrival { block, mut rows, overview } = arrival;
        let mut changed = self.shapes.absorb(&block, self.kind_at(path.len()));
        if let Some((fields, total)) = overview {
            self.matching = total.as_ref().map_or(rows, |total| Some(total.child_count(0)));
            if let Some(total) = &total {
                self.shapes.absorb(total, Kind::Total);
            }
            (self.fields, self.total, changed) = (fields, total, true);
            self.needs_overview = false;
            self.headings = headings(&self.link, &self.settings, &self.fields);
            rows = if self.matching == Some(0) { Some(0) } else { rows };
        }
        let first = number * BLOCK_ROWS;
        let opens = self.opens_at(path.len()) && !open.is_empty();
        let reopened = (first..)
            .zip(0..block.rows)
            .filter(|_| opens)
            .map(|(index, row)| (index, self.inner(&path, &block, row)));
        let reopened: Vec<(u64, Level)> =
            reopened.filter(|(_, inner)| open.contains(&inner.path)).collect();
        if let Some(level) = self.root.find(&path) {
            // Without a total, there is one more row for as long as blocks come full.
            let seen = first + block.rows as u64;
            let guess = if seen == first + BLOCK_ROWS {
                level.rows.unwrap_or(0).max(seen + 1)
            } else {
                seen
            };
            level.rows = Some(rows.unwrap_or(guess));
            level.reopen(first..first + BLOCK_ROWS, reopened);
        }
        self.stale.remove(&(path.clone(), number));
        self.blocks.insert((path, number), (self.updates, block));
        changed
    }

    fn kind_at(&self, depth: usize) -> Kind {
        match self.settings.groups.get(depth) {
            Some(name) => Kind::Group(self.link.schema.position(name).unwrap_or(0)),
            None if self.settings.pivots.is_empty() => Kind::Own,
            None => Kind::Total,
        }
    }

    /// Whether rows at `depth` are groups that open. A pivot shows none of the resource's own rows.
    fn opens_at(&self, depth: usize) -> bool {
        depth + usize::from(!self.settings.pivots.is_empty()) < self.settings.groups.len()
    }

    /// The level under the group at `row` of `block`.
    fn inner(&self, path: &[Value], block: &Block, row: usize) -> Level {
        let path = [path, &[block.cells[0].value(row)]].concat();
        let rows = (self.kind_at(path.len()) == Kind::Own).then(|| block.child_count(row));
        Level { path, rows, ..Level::default() }
    }

    pub(super) fn toggle(&mut self, position: u64, open: &mut HashSet<Vec<Value>>) {
        let Some((level, index)) = self.root.locate(position) else { return };
        let Some(row) = self.row(position).filter(|row| self.opens_at(row.depth)) else { return };
        let (path, inner) = (level.path.clone(), self.inner(&level.path, row.block, row.offset));
        let Some(level) = self.root.find(&path) else { return };
        open.retain(|opened| !opened.starts_with(&inner.path));
        if level.open.remove(&index).is_none() {
            // Blocks that are kept would not be received again, and so not give their level its size.
            self.blocks.retain(|(path, _), _| !path.starts_with(&inner.path));
            open.insert(inner.path.clone());
            level.open.insert(index, inner);
            self.is_missing_rows = true;
        }
    }

    pub(super) fn row(&self, position: u64) -> Option<Row<'_>> {
        let (level, index) = self.root.locate(position)?;
        let (_, block) = self.blocks.get(&(level.path.clone(), index / BLOCK_ROWS))?;
        let (depth, offset) = (level.path.len(), usize::try_from(index % BLOCK_ROWS).ok()?);
        let is_open = self.opens_at(depth).then(|| level.open.contains_key(&index));
        (offset < block.rows).then(|| Row {
            shapes: &self.shapes,
            block,
            offset,
            kind: self.kind_at(depth),
            depth,
            is_open,
        })
    }

    pub(super) fn total(&self) -> Option<Row<'_>> {
        // A pivot without groups has the total as its only row.
        let block = self.total.as_ref().filter(|_| self.kind_at(0) != Kind::Total)?;
        Some(Row {
            shapes: &self.shapes,
            block,
            offset: 0,
            kind: Kind::Total,
            depth: 0,
            is_open: None,
        })
    }
}
