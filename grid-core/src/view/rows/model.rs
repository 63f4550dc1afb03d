//! The part of a view that decides what to request from the provider, and holds what has loaded.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use quadrille_query::{Column, Value};

use super::cache::RowCache;
use super::lines::OpenDetails;
use super::pinned::PinnedRows;
use super::{Area, Fetcher, Lines, Row, RowKind, Snapshot, Versions};
use crate::Error;
use crate::view::formulas::titles;
use crate::view::{Columns, Definition, Heading, Resource, Settings, Side};

/// A view's settings, and the rows that have been loaded for them.
///
/// When the settings change, the old rows stay on screen until the first new ones have loaded.
pub(crate) struct RowModel {
    resource: Arc<Resource>,
    /// The number of rows in the resource before any filter, if the provider counts them.
    unfiltered: Option<u64>,
    settings: Settings,
    /// The settings that a reset restores.
    initial: Settings,
    /// The path of each open group. Groups stay open through a new sort or filter.
    open: HashSet<Vec<Value>>,
    /// The rows on screen, which may be the result of earlier settings.
    shown: RowCache,
    /// The result of the current settings, until enough of it has loaded to replace `shown`.
    pending: Option<RowCache>,
    pinned: PinnedRows,
    details: OpenDetails,
    versions: Versions,
}

/// Which aspects of the settings [`RowModel::set_settings`] changed, for the other parts to follow.
pub(crate) struct SettingsChange {
    /// Whether different rows may now pass the filter.
    pub(crate) filter: bool,
    /// Whether columns were hidden, shown, moved, pinned or resized.
    pub(crate) layout: bool,
    /// Whether calculated columns were added, changed or removed.
    pub(crate) columns: bool,
}

/// The state of the displayed rows after a call to [`RowModel::update`].
pub(crate) enum Loading {
    /// Some of the rows on screen, or the result of new settings, are still loading.
    Pending,
    /// No row on screen is still loading.
    Complete,
    /// The result of new settings has just replaced the rows on screen.
    Replaced,
}

/// The groups that were open before the resource's columns changed.
pub(crate) struct OpenGroups {
    /// The columns that the rows were grouped by.
    columns: Vec<String>,
    paths: HashSet<Vec<Value>>,
}

impl RowModel {
    pub(crate) fn new(resource: Resource, unfiltered: Option<u64>) -> Self {
        let settings = Settings::initial(&resource.schema);
        let resource = Arc::new(resource);
        Self {
            shown: RowCache::new(&resource, &settings, None),
            resource,
            unfiltered,
            initial: settings.clone(),
            settings,
            open: HashSet::new(),
            pending: None,
            pinned: PinnedRows::default(),
            details: OpenDetails::default(),
            versions: Versions::default(),
        }
    }

    /// Collects the rows that have loaded, requests those at `positions` that have not, and cancels
    /// requests for any others.
    pub(crate) fn update(&mut self, positions: Range<u64>) -> Loading {
        self.pinned.update();
        let Some(pending) = &mut self.pending else {
            if self.shown.update(positions.clone(), &self.open) {
                self.versions.headings_changed();
            }
            if self.shown.is_loading() {
                return Loading::Pending;
            }
            self.details.follow(&self.shown, &positions);
            return Loading::Complete;
        };
        self.shown.cancel();
        pending.update(0..positions.end.saturating_sub(positions.start), &self.open);
        let Some(ready) = self.pending.take_if(|pending| !pending.is_loading()) else {
            return Loading::Pending;
        };
        self.shown = ready;
        self.details = OpenDetails::default();
        self.versions.result_replaced();
        Loading::Replaced
    }

    /// Replaces the settings. New rows are requested only if the new settings select other rows.
    pub(crate) fn set_settings(&mut self, settings: Settings) -> SettingsChange {
        let old = std::mem::replace(&mut self.settings, settings);
        let before = Arc::clone(&self.resource);
        let columns = before.formulas_for(&self.settings) != before.columns.formulas;
        if columns {
            self.resource = Arc::new(before.with_settings(&self.settings));
        }
        let (new, schema) = (&self.settings, &self.resource.schema);
        // A search covers every text column, including the new ones.
        let means_the_same = !columns
            || (self.resource.columns.extends(&before.columns) && new.search.trim().is_empty());
        let is_same_tree = old.hierarchy() == new.hierarchy();
        let (old_request, new_request) = (old.request(&before.schema), new.request(schema));
        let is_same_level = |(a, b): &(&String, &String)| {
            a == b
                && before.schema.get(a).and_then(Column::formula)
                    == schema.get(b).and_then(Column::formula)
                && titles::of(&before.schema, a) == titles::of(schema, b)
        };
        let shared_levels = old.groups.iter().zip(&new.groups).take_while(is_same_level).count();
        self.open.retain(|path| {
            is_same_tree && (path.len() <= shared_levels || new.hierarchy().is_some())
        });
        let change = SettingsChange {
            filter: old.filter(None, &before.schema) != new.filter(None, schema)
                || (!means_the_same && new.is_filtered()),
            layout: columns || old.hidden != new.hidden || old.layout != new.layout,
            columns,
        };
        if !is_same_tree || !means_the_same || old_request != new_request {
            self.reload();
        } else if columns {
            self.pending.as_mut().unwrap_or(&mut self.shown).extend(&self.resource);
        }
        if columns {
            self.pinned.reload(&self.resource);
        }
        if change.layout {
            for cache in self.pending.iter_mut().chain([&mut self.shown]) {
                cache.apply_layout(&self.settings);
            }
            self.versions.columns_changed();
        }
        change
    }

    /// Requests the rows for the current settings from the top, as a new result.
    pub(crate) fn reload(&mut self) {
        self.pending = Some(RowCache::new(&self.resource, &self.settings, Some(&self.shown)));
    }

    /// Cancels the requests for rows and for their count.
    pub(crate) fn stop(&mut self) {
        self.pending.as_mut().unwrap_or(&mut self.shown).stop();
    }

    /// Requests the rows on screen again after a write, without scrolling or closing any group.
    /// `columns` must be the same as before, though their types may differ.
    pub(crate) fn refresh(&mut self, columns: Columns) {
        let resource = Arc::new(self.resource.with_same_columns(columns));
        self.current_caches().for_each(|cache| cache.refresh(&resource));
        self.resource = resource;
        self.pinned.refresh(&self.resource);
        self.versions.cells_changed();
    }

    /// Returns the caches that have the resource's columns. The rows on screen may have older ones.
    fn current_caches(&mut self) -> impl Iterator<Item = &mut RowCache> {
        let is_current = self.shown.fetcher.resource.has_columns_of(&self.resource.schema);
        self.pending.iter_mut().chain(is_current.then_some(&mut self.shown))
    }

    pub(crate) fn set_unfiltered(&mut self, count: Option<u64>) {
        self.unfiltered = count;
    }

    /// Switches to different `columns`, and to the initial settings.
    ///
    /// The caller restores the settings that still apply, and then passes the returned groups to
    /// [`RowModel::finish_column_change`].
    pub(crate) fn begin_column_change(&mut self, columns: Columns) -> OpenGroups {
        self.initial.row_order.take_if(|name| columns.schema.get(name).is_none());
        self.resource = Arc::new(self.resource.with_columns(columns));
        let columns = std::mem::replace(&mut self.settings, self.initial.clone()).groups;
        self.shown = RowCache::new(&self.resource, &self.settings, None);
        OpenGroups { columns, paths: std::mem::take(&mut self.open) }
    }

    /// Discards every row that has the old columns, and reopens the `open` groups if the grouping
    /// is unchanged.
    pub(crate) fn finish_column_change(&mut self, open: OpenGroups) {
        if self.settings.groups == open.columns {
            self.open = open.paths;
        }
        self.shown = RowCache::new(&self.resource, &self.settings, None);
        self.pending = None;
        self.details = OpenDetails::default();
        self.pinned.reload(&self.resource);
        self.versions.columns_changed();
    }

    /// Lets `define` change each column's definition, and copies the widths, pins, headers and
    /// visibility that the definitions state into the initial settings.
    pub(crate) fn define(&mut self, define: impl Fn(&Column, &mut Definition)) {
        self.resource = Arc::new(self.resource.with_definitions(|column, definition| {
            define(column, definition);
            self.initial.lay_out(&column.name, definition);
        }));
    }

    /// Lets `define` change each column's definition, without changing any setting.
    pub(crate) fn redefine(&mut self, define: impl Fn(&Column, &mut Definition)) {
        self.resource = Arc::new(self.resource.with_definitions(define));
        let (resource, settings) = (Arc::clone(&self.resource), self.settings.clone());
        for cache in self.current_caches() {
            cache.fetcher.resource = Arc::clone(&resource);
            cache.apply_layout(&settings);
        }
        self.versions.headings_changed();
    }

    /// Opens or closes the group, or the branch of a tree, at `position`.
    pub(crate) fn toggle(&mut self, position: u64) {
        self.shown.toggle(position, &mut self.open);
        self.versions.cells_changed();
    }

    /// Opens or closes the detail panel of the row at `position`.
    pub(crate) fn toggle_detail(&mut self, position: u64) {
        self.details.toggle(position, &self.shown);
    }

    /// Pins the row with `key` at `side`, or unpins it if `side` is `None`.
    pub(crate) fn pin(&mut self, key: Vec<Value>, side: Option<Side>) {
        self.pinned.set(key, side, &self.resource);
    }

    pub(crate) fn unpin_all(&mut self) {
        self.pinned = PinnedRows::default();
    }

    pub(crate) fn resource(&self) -> &Arc<Resource> {
        &self.resource
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Returns the settings that a reset leaves: the initial ones, with the calculated columns.
    pub(crate) fn reset_settings(&self) -> Settings {
        Settings { calculated: self.settings.calculated.clone(), ..self.initial.clone() }
    }

    pub(crate) fn versions(&self) -> Versions {
        self.versions
    }

    pub(crate) fn headings(&self) -> &[Heading] {
        &self.shown.headings
    }

    /// Returns the widest texts loaded so far under `heading`.
    pub(crate) fn samples(&self, heading: &Heading) -> Vec<String> {
        self.shown.formats.samples(heading, self.matching().unwrap_or(0))
    }

    /// Returns the number of positions, which includes the rows inside open groups.
    pub(crate) fn height(&self) -> u64 {
        self.shown.height()
    }

    pub(crate) fn row(&self, position: u64) -> Option<Row<'_>> {
        self.shown.row(position)
    }

    pub(crate) fn total(&self) -> Option<Row<'_>> {
        self.shown.total()
    }

    /// Returns the loaded rows that are pinned at `side`. A pivot displays none.
    pub(crate) fn pinned(&self, side: Side) -> impl Iterator<Item = Row<'_>> {
        let blocks = self.pinned.blocks(side).filter(|_| self.settings.pivots.is_empty());
        blocks.map(|block| self.shown.standalone_row(block))
    }

    pub(crate) fn pin_of(&self, key: &[Value]) -> Option<Side> {
        self.pinned.side_of(key)
    }

    pub(crate) fn is_loading_pinned(&self) -> bool {
        self.pinned.is_loading()
    }

    /// Returns the lines of the page that contains `position`. `fit` rows fit on screen, and an
    /// open detail panel takes `detail_height` lines.
    pub(crate) fn lines(&self, position: u64, fit: u64, detail_height: u64) -> Lines {
        let page_size = self.settings.paging.page_size(fit);
        Lines::new(self.height(), page_size, position, &self.details, detail_height)
    }

    /// Returns the number of data rows that pass the filter, once it is known.
    pub(crate) fn matching(&self) -> Option<u64> {
        self.shown.matching
    }

    pub(crate) fn unfiltered(&self) -> Option<u64> {
        self.unfiltered
    }

    /// Returns the percentage done while rows or their count are loading, and otherwise `None`.
    pub(crate) fn progress(&self) -> Option<u8> {
        let is_waiting =
            self.pending.is_some() || self.shown.is_loading() || self.shown.count.is_pending();
        is_waiting.then(|| self.pending.as_ref().unwrap_or(&self.shown).percent())
    }

    pub(crate) fn failure(&self) -> Option<&Error> {
        self.shown.failure.as_ref()
    }

    /// Returns whether a write may have moved the rows on screen since they were loaded.
    pub(crate) fn is_stale(&self) -> bool {
        self.shown.is_stale()
    }

    /// Returns whether other rows are about to take the positions of those on screen.
    pub(crate) fn is_about_to_change(&self) -> bool {
        self.pending.is_some() || self.is_stale()
    }

    /// Returns whether the top-level rows on screen are groups or totals, and not data rows.
    pub(crate) fn is_aggregated(&self) -> bool {
        self.shown.kind_at(0) != RowKind::Data
    }

    /// Returns the column that stores the order of the rows, if the rows are sorted by it and the
    /// user may change it.
    pub(crate) fn order_column(&self) -> Option<&str> {
        let column = self.settings.row_order.as_deref()?;
        let is_sorted = self.settings.sort.first().is_some_and(|key| key.field == column);
        (is_sorted && self.resource.is_editable() && self.resource.definition(column)?.editable)
            .then_some(column)
    }

    /// Returns the fetcher for the settings of the rows on screen.
    pub(crate) fn fetcher(&self) -> &Fetcher {
        &self.shown.fetcher
    }

    /// Returns the loaded rows as the user sees them now, to detect other people's changes later.
    pub(crate) fn snapshot(&self) -> Snapshot {
        self.shown.snapshot()
    }

    /// Returns the rectangle of cells in the rows at `positions`, under the headings at `columns`.
    pub(crate) fn area(&self, positions: Range<u64>, columns: Range<usize>) -> Area {
        let headings = self.headings().iter().take(columns.end).skip(columns.start);
        Area {
            fetcher: self.fetcher().clone(),
            spans: self.shown.spans(&positions),
            snapshot: self.snapshot(),
            headings: headings.cloned().collect(),
        }
    }
}
