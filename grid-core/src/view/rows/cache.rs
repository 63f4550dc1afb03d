//! Caches the result of one set of settings, fetching blocks of rows as they scroll into view.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use quadrille_query::Value;

use super::Span;
use super::count::RowCount;
use super::level::Level;
use super::{Block, Fetcher, Row, RowKind};
use crate::view::column::{ColumnFormats, headings};
use crate::view::formulas::titles;
use crate::view::{Heading, Resource, Settings, Task};
use crate::{Error, Progress, Provider};

const BLOCK_ROWS: u64 = 100;
/// The number of rows that are prefetched above and below those on screen.
const PREFETCH_ROWS: u64 = 40;
/// The number of most recently used blocks that stay in the cache.
const MAX_BLOCKS: usize = 64;

/// Identifies a block by the path of its level, and its number within that level.
type BlockAddress = (Vec<Value>, u64);

/// The result of the request for one block.
struct LoadedBlock {
    block: Block,
    /// The number of rows in the block's whole level, if the provider counted them.
    rows: Option<u64>,
    /// The pivot fields and the grand total, which are requested along with the first top-level
    /// block.
    overview: Option<(Vec<String>, Option<Block>)>,
}

/// The loaded rows of one result, and the requests for more of them.
pub(crate) struct RowCache {
    pub(crate) fetcher: Fetcher,
    /// The fetcher's settings, but with the current layout and hidden columns.
    settings: Settings,
    root: Level,
    /// The loaded blocks, each with the value of `updates` when it was last wanted.
    blocks: HashMap<BlockAddress, (u64, Arc<Block>)>,
    /// The number of calls to `update` so far, which is the clock for evicting blocks.
    updates: u64,
    /// The blocks that were loaded before a write. They stay on screen until they have reloaded.
    stale: HashSet<BlockAddress>,
    /// Whether the pivot fields, the grand total and the count of matching rows have yet to load.
    needs_overview: bool,
    requests: HashMap<BlockAddress, (Task<LoadedBlock>, Arc<Progress>)>,
    pub(crate) count: RowCount,
    is_missing_rows: bool,
    pivot_fields: Vec<String>,
    total: Option<Block>,
    pub(crate) formats: ColumnFormats,
    pub(crate) headings: Vec<Heading>,
    pub(crate) matching: Option<u64>,
    pub(crate) failure: Option<Error>,
}

impl RowCache {
    /// Creates an empty cache. Its columns keep the precision and the width that they had in
    /// `before`.
    pub(crate) fn new(
        resource: &Arc<Resource>,
        settings: &Settings,
        before: Option<&Self>,
    ) -> Self {
        Self {
            fetcher: Fetcher::new(resource, settings),
            settings: settings.clone(),
            root: Level::default(),
            blocks: HashMap::new(),
            updates: 0,
            stale: HashSet::new(),
            needs_overview: true,
            requests: HashMap::new(),
            count: RowCount::default(),
            is_missing_rows: true,
            pivot_fields: Vec::new(),
            total: None,
            formats: ColumnFormats::new(resource, settings, before.map(|cache| &cache.formats)),
            headings: headings(resource, settings, &[]),
            matching: None,
            failure: None,
        }
    }

    /// Rebuilds the headings with the layout and the hidden columns of `settings`.
    pub(crate) fn apply_layout(&mut self, settings: &Settings) {
        self.settings.hidden.clone_from(&settings.hidden);
        self.settings.layout.clone_from(&settings.layout);
        self.headings = headings(&self.fetcher.resource, &self.settings, &self.pivot_fields);
    }

    /// Switches to `resource`, which has all the old columns. Rows reload if they lack a new one.
    pub(crate) fn extend(&mut self, resource: &Arc<Resource>) {
        if resource.columns.listed == self.fetcher.resource.columns.listed {
            self.fetcher.resource = Arc::clone(resource);
        } else {
            self.refresh(resource);
        }
        self.formats.extend(resource, &self.settings);
    }

    /// Returns whether a write may have moved the rows since their levels were counted.
    pub(crate) fn is_stale(&self) -> bool {
        self.needs_overview
    }

    /// Splits `positions` into runs of consecutive rows that each lie within one level.
    pub(crate) fn spans(&self, positions: &Range<u64>) -> Vec<Span> {
        let mut spans = Vec::new();
        self.root.runs(0, positions, &mut |level, indexes| {
            let is_whole = Some(indexes.end - indexes.start) == level.rows;
            spans.push(Span {
                path: level.path.clone(),
                kind: self.kind_at(level.path.len()),
                indexes,
                is_whole,
            });
        });
        spans
    }

    /// Returns the loaded data rows that are not stale. The snapshot of a document is empty,
    /// because nobody but its user changes it.
    pub(crate) fn snapshot(&self) -> super::Snapshot {
        let is_shared = self.fetcher.resource.provider.document().is_none() && !self.is_stale();
        let fresh = self.blocks.iter().filter(|(address, _)| {
            is_shared
                && !self.stale.contains(address)
                && self.kind_at(address.0.len()) == RowKind::Data
        });
        let each = fresh.map(|((path, number), (_, block))| {
            (path.clone(), number * BLOCK_ROWS, Arc::clone(block))
        });
        super::Snapshot(each.collect())
    }

    /// Marks the blocks in use as stale and drops the others, so that the rows reload in place.
    pub(crate) fn refresh(&mut self, resource: &Arc<Resource>) {
        (self.fetcher, self.count) = (Fetcher::new(resource, &self.settings), RowCount::Settled);
        self.requests.clear();
        self.blocks.retain(|_, (last_wanted, _)| *last_wanted == self.updates);
        self.stale = self.blocks.keys().cloned().collect();
        (self.needs_overview, self.is_missing_rows, self.failure) = (true, true, None);
    }

    /// Cancels every request for rows, and the request for their count.
    pub(crate) fn cancel(&mut self) {
        self.requests.clear();
        self.count = RowCount::Cancelled;
    }

    /// Cancels every request. If rows on screen are missing, this also records a failure, so that
    /// they are not requested again.
    pub(crate) fn stop(&mut self) {
        self.cancel();
        if self.is_loading() {
            self.failure = Some(Error::Cancelled);
        }
    }

    /// Returns the highest percentage done among the running requests.
    pub(crate) fn percent(&self) -> u8 {
        let counting =
            if let RowCount::Pending(_, progress) = &self.count { Some(progress) } else { None };
        let all = self.requests.values().map(|(_, progress)| progress).chain(counting);
        all.map(|progress| progress.percent()).max().unwrap_or(0)
    }

    pub(crate) fn is_loading(&self) -> bool {
        self.is_missing_rows && self.failure.is_none()
    }

    pub(crate) fn height(&self) -> u64 {
        self.root.height()
    }

    /// Collects finished requests, requests the blocks in and near `positions`, and evicts old
    /// blocks. Returns whether the headings or the column formats may have changed.
    pub(crate) fn update(&mut self, positions: Range<u64>, open: &HashSet<Vec<Value>>) -> bool {
        let mut changed = false;
        let arrived: Vec<_> = self
            .requests
            .iter()
            .filter_map(|(address, (task, _))| Some((address.clone(), task.take()?)))
            .collect();
        for (address, result) in arrived {
            self.requests.remove(&address);
            match result {
                Ok(loaded) => changed |= self.receive(address, loaded, open),
                Err(error) => self.failure = Some(error),
            }
        }
        match self.count.take() {
            Some(Ok(total)) => {
                (self.root.rows, self.matching, changed) = (Some(total), Some(total), true);
            }
            Some(Err(error)) => self.failure = Some(error),
            None => {}
        }
        let needed = self.addresses(positions.start..positions.end.max(positions.start + 1));
        let mut wanted = self.addresses(
            positions.start.saturating_sub(PREFETCH_ROWS)
                ..positions.end.saturating_add(PREFETCH_ROWS),
        );
        // Also want the blocks of the enclosing groups, which a write may have moved. If there are
        // no rows at all, want the first block, because a write may have added some.
        let mut leading: Vec<BlockAddress> =
            wanted.iter().flat_map(|(path, _)| self.leading_to(path)).collect();
        leading.extend((self.needs_overview && wanted.is_empty()).then(BlockAddress::default));
        let is_fresh = |address: &BlockAddress| {
            self.blocks.contains_key(address) && !self.stale.contains(address)
        };
        self.is_missing_rows = self.needs_overview || !needed.iter().chain(&leading).all(is_fresh);
        wanted.extend(leading);
        self.requests.retain(|address, _| wanted.contains(address));
        self.updates += 1;
        for address in wanted {
            let cached =
                self.blocks.get_mut(&address).map(|(last_wanted, _)| *last_wanted = self.updates);
            let is_due = cached.is_none() || self.stale.contains(&address);
            if is_due && !self.requests.contains_key(&address) && self.failure.is_none() {
                self.requests.insert(address.clone(), self.ask(address));
            }
        }
        let mut ages: Vec<u64> =
            self.blocks.values().map(|(last_wanted, _)| *last_wanted).collect();
        ages.sort_unstable();
        if let Some(&cutoff) = ages.iter().rev().nth(MAX_BLOCKS) {
            self.blocks.retain(|_, (last_wanted, _)| *last_wanted >= cutoff);
        }
        changed
    }

    /// Returns the addresses of the blocks that contain `positions`.
    fn addresses(&self, positions: Range<u64>) -> Vec<BlockAddress> {
        let mut addresses: Vec<BlockAddress> = Vec::new();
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

    /// Returns the addresses of the blocks that contain the groups which enclose the level at
    /// `path`.
    fn leading_to(&self, path: &[Value]) -> Vec<BlockAddress> {
        let (mut level, mut addresses) = (&self.root, Vec::new());
        while let Some((index, inner)) =
            level.open.iter().find(|(_, inner)| path.starts_with(&inner.path))
        {
            addresses.push((level.path.clone(), index / BLOCK_ROWS));
            level = inner;
        }
        addresses
    }

    /// Starts the request for one block.
    fn ask(&self, (path, number): BlockAddress) -> (Task<LoadedBlock>, Arc<Progress>) {
        let (is_first, progress) = (self.needs_overview && path.is_empty(), Arc::default());
        let wants_total = !path.is_empty() || matches!(self.count, RowCount::Settled);
        let fetcher = self.fetcher.with_progress(&progress, wants_total);
        let task = Task::spawn(&self.fetcher.resource.waker, async move {
            let window = number * BLOCK_ROWS..(number + 1) * BLOCK_ROWS;
            let (page, children) = fetcher.page(&path, window, None, is_first).await?;
            let (mut block, total) =
                (Block::new(&page)?, page.grand_total.as_ref().map(Block::of_total).transpose()?);
            block.children = children;
            Ok(LoadedBlock {
                block,
                rows: page.total,
                overview: is_first.then_some((page.pivot_fields, total)),
            })
        });
        (task, progress)
    }

    /// Stores a loaded block, and reopens those of its groups whose paths are in `open`. Returns
    /// whether the headings or the column formats may have changed.
    fn receive(
        &mut self,
        (path, number): BlockAddress,
        loaded: LoadedBlock,
        open: &HashSet<Vec<Value>>,
    ) -> bool {
        let LoadedBlock { block, mut rows, overview } = loaded;
        let mut changed = self.formats.absorb(&block, self.kind_at(path.len()));
        if let Some((pivot_fields, total)) = overview {
            self.matching = total.as_ref().map_or(rows, |total| Some(total.child_count(0)));
            if let Some(total) = &total {
                self.formats.absorb(total, RowKind::Total);
            }
            (self.pivot_fields, self.total, changed) = (pivot_fields, total, true);
            self.needs_overview = false;
            self.headings = headings(&self.fetcher.resource, &self.settings, &self.pivot_fields);
            rows = if self.matching == Some(0) { Some(0) } else { rows };
        }
        if path.is_empty() && self.kind_at(0) == RowKind::Data && !self.needs_overview {
            // The count may have arrived separately, or with this block and not with the first.
            let is_flat = self.settings.hierarchy().is_none();
            rows = rows.or(self.matching.filter(|_| is_flat));
            self.matching = self.matching.or(rows);
        }
        if matches!(self.count, RowCount::Undecided) {
            self.count =
                if rows.is_some() { RowCount::Settled } else { RowCount::ask(&self.fetcher) };
        }
        let first = number * BLOCK_ROWS;
        let reopened = (first..)
            .zip(0..block.rows)
            .filter(|&(_, row)| !open.is_empty() && self.can_open(path.len(), &block, row))
            .map(|(index, row)| (index, self.child_level(&path, &block, row)));
        let reopened: Vec<(u64, Level)> =
            reopened.filter(|(_, inner)| open.contains(&inner.path)).collect();
        if let Some(level) = self.root.find(&path) {
            // Without a count, assume that one more row follows each full block.
            let loaded_end = first + block.rows as u64;
            let guess = if loaded_end == first + BLOCK_ROWS {
                level.rows.unwrap_or(0).max(loaded_end + 1)
            } else {
                loaded_end
            };
            level.rows = Some(rows.unwrap_or(guess));
            level.reopen(first..first + BLOCK_ROWS, reopened);
        }
        self.stale.remove(&(path.clone(), number));
        self.blocks.insert((path, number), (self.updates, Arc::new(block)));
        changed
    }

    /// Returns the kind of the rows that are nested inside `depth` groups.
    pub(crate) fn kind_at(&self, depth: usize) -> RowKind {
        match self.settings.groups.get(depth) {
            Some(name) => {
                let schema = &self.fetcher.resource.schema;
                RowKind::Group(schema.position(titles::or_itself(schema, name)).unwrap_or(0))
            }
            None if self.settings.pivots.is_empty() => RowKind::Data,
            None => RowKind::Total,
        }
    }

    /// Returns whether `row` of a `block` at `depth` can be opened. A pivot displays no data rows,
    /// so its innermost groups cannot.
    fn can_open(&self, depth: usize, block: &Block, row: usize) -> bool {
        depth + usize::from(!self.settings.pivots.is_empty()) < self.settings.groups.len()
            || block.children.get(row).is_some_and(|&children| children > 0)
    }

    /// Returns the level inside the group or the tree branch at `row` of `block`.
    fn child_level(&self, path: &[Value], block: &Block, row: usize) -> Level {
        let id = self
            .settings
            .hierarchy()
            .and_then(|tree| self.fetcher.resource.schema.position(&tree.id).ok());
        let path = [path, &[block.cells[id.unwrap_or(0)].value(row)]].concat();
        let counted =
            || (self.kind_at(path.len()) == RowKind::Data).then(|| block.child_count(row));
        Level { rows: block.children.get(row).copied().or_else(counted), path, ..Level::default() }
    }

    /// Opens or closes the group or the branch at `position`, and records the change in `open`.
    pub(crate) fn toggle(&mut self, position: u64, open: &mut HashSet<Vec<Value>>) {
        let Some((level, index)) = self.root.locate(position) else { return };
        let Some(row) = self.row(position).filter(|row| row.is_open.is_some()) else { return };
        let (path, inner) =
            (level.path.clone(), self.child_level(&level.path, row.block, row.offset));
        let Some(level) = self.root.find(&path) else { return };
        open.retain(|opened| !opened.starts_with(&inner.path));
        if level.open.remove(&index).is_none() {
            // Drop the level's cached blocks, because a level learns its size only when a block
            // loads.
            self.blocks.retain(|(path, _), _| !path.starts_with(&inner.path));
            open.insert(inner.path.clone());
            level.open.insert(index, inner);
            self.is_missing_rows = true;
        }
    }

    pub(crate) fn row(&self, position: u64) -> Option<Row<'_>> {
        let (level, index) = self.root.locate(position)?;
        let (_, block) = self.blocks.get(&(level.path.clone(), index / BLOCK_ROWS))?;
        let (depth, offset) = (level.path.len(), usize::try_from(index % BLOCK_ROWS).ok()?);
        let is_open = self.can_open(depth, block, offset).then(|| level.open.contains_key(&index));
        (offset < block.rows).then(|| Row {
            offset,
            kind: self.kind_at(depth),
            depth,
            is_open,
            ..self.standalone_row(block)
        })
    }

    /// Returns the first row of `block` as a data row that is outside every group.
    pub(crate) fn standalone_row<'a>(&'a self, block: &'a Block) -> Row<'a> {
        let schema = &self.fetcher.resource.schema;
        Row {
            schema,
            formats: &self.formats,
            block,
            offset: 0,
            kind: RowKind::Data,
            depth: 0,
            is_open: None,
        }
    }

    pub(crate) fn total(&self) -> Option<Row<'_>> {
        // A pivot without groups already displays the total as its only row. A tree requests a
        // total only for its count.
        let is_wanted = self.kind_at(0) != RowKind::Total
            && self.settings.groups.len() + self.settings.values.len() > 0;
        Some(Row {
            kind: RowKind::Total,
            ..self.standalone_row(self.total.as_ref().filter(|_| is_wanted)?)
        })
    }
}
