//! A grid without a screen: what the user has asked for, which groups are open, and the rows
//! that have arrived.
//!
//! Each frame, a widget calls [`View::update`] with the rows that it shows, draws what
//! [`View::row`] has, and hands what the user did to [`View::apply`]. None of these waits.

mod action;
mod column;
mod decimal;
mod editing;
mod filter;
mod remember;
mod resource;
mod rows;
mod selection;
mod settings;
mod statistics;
mod task;

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;
use std::task::Waker;

pub use action::Action;
pub use column::{Definition, Heading, Input, Layout, Role, Shown, Side, Tone, Width};
#[doc(hidden)]
pub use column::{counted, with_separators};
#[doc(hidden)]
pub use editing::stepped;
pub use editing::{Edit, Extent, Target};
#[doc(hidden)]
pub use filter::{Choice, Choices, Language, Wording};
pub use filter::{Condition, Join, Operator, Rule};
use quadrille_query::{Column, Request, Schema, Value};
pub use rows::{Branch, Group, Hierarchy, Paging, Row};
#[doc(hidden)]
pub use rows::{Lines, Scroll};
pub use selection::{Cursor, Move, Spot, Ticks};
pub use settings::Settings;
#[doc(hidden)]
pub use statistics::{Bar, Chart, Series, Summary};
#[doc(hidden)]
pub use task::Task;

use self::column::one_line;
use self::editing::Editing;
use self::resource::Resource;
use self::rows::{Area, Block, Fetcher, OpenDetails, PinnedRows, RowCache, RowKind, Snapshot};
use self::selection::CursorAnchor;
use self::statistics::Statistics;
use crate::{Context, Error, Planner, Provider};

/// A column of numbers with one of these names is taken to hold the order of the rows.
const ORDER_NAMES: [&str; 6] =
    ["position", "order", "sort_order", "sortorder", "display_order", "sequence"];

/// One resource as a user is looking at it.
pub struct View {
    resource: Arc<Resource>,
    unfiltered: Option<u64>,
    settings: Settings,
    /// What a reset goes back to.
    initial: Settings,
    /// The keys that lead to each open group. They outlast a new sort or filter.
    open: HashSet<Vec<Value>>,
    shown: RowCache,
    /// The answer to the present settings, until enough of it has come to replace `shown`.
    pending: Option<RowCache>,
    editing: Editing,
    copied: Option<String>,
    cursor: Cursor,
    anchor: CursorAnchor,
    /// The column in which a run of [`Move::Next`] began.
    entry: Option<usize>,
    ticks: Ticks,
    pinned: PinnedRows,
    details: OpenDetails,
    statistics: Statistics,
    /// Changes whenever other cells may stand at a position.
    epoch: u64,
    generation: u64,
    revision: u64,
}

impl View {
    /// Opens a view on the resource called `name`. `waker` is woken whenever rows arrive.
    ///
    /// # Errors
    /// When the provider cannot give its schema or count its rows.
    pub async fn open(
        name: &str,
        provider: Arc<dyn Provider>,
        context: Context,
        waker: Waker,
    ) -> Result<Self, Error> {
        let provider = Arc::new(Planner::new(provider));
        let schema = provider.schema(&context).await?;
        let mut count = Request::default();
        count.end = Some(0);
        let unfiltered = provider.ask(&context, &count).await?.total;
        let definitions =
            schema.columns().iter().map(|column| Arc::new(Definition::new(column))).collect();
        let is_order = |column: &&Column| {
            column.kind.is_number() && ORDER_NAMES.contains(&column.name.to_lowercase().as_str())
        };
        let row_order = schema.columns().iter().find(is_order).map(|column| column.name.clone());
        let resource = Arc::new(Resource {
            name: name.to_owned(),
            provider,
            context,
            schema,
            definitions,
            waker,
        });
        let settings = Settings { row_order, ..Settings::default() };
        let shown = RowCache::new(&resource, &settings, None);
        Ok(Self {
            resource,
            unfiltered,
            initial: settings.clone(),
            settings,
            open: HashSet::new(),
            shown,
            pending: None,
            editing: Editing::default(),
            copied: None,
            cursor: Cursor::default(),
            anchor: CursorAnchor::Unset,
            entry: None,
            ticks: Ticks::default(),
            pinned: PinnedRows::default(),
            details: OpenDetails::default(),
            statistics: Statistics::default(),
            epoch: 0,
            generation: 0,
            revision: 0,
        })
    }

    /// Has `define` change the definition of each column, which begins as the default for its type.
    /// This resets the view, so do it before [`View::recall`].
    pub fn define(&mut self, define: impl Fn(&Column, &mut Definition)) {
        let mut resource = Resource::clone(&self.resource);
        let Settings { hidden, layout, .. } = &mut self.initial;
        for (column, definition) in resource.schema.columns().iter().zip(&mut resource.definitions)
        {
            define(column, Arc::make_mut(definition));
            column::set_or_remove(&mut layout.widths, column.name.clone(), definition.width);
            column::set_or_remove(&mut layout.pins, column.name.clone(), definition.pin);
            column::set_or_remove(
                &mut layout.headers,
                column.name.clone(),
                definition.header.clone(),
            );
            hidden.remove(&column.name);
            hidden.extend(definition.hidden.then(|| column.name.clone()));
        }
        self.resource = Arc::new(resource);
        self.apply(Action::Reset);
        self.apply(Action::Retry);
    }

    /// Has `define` change the definitions of a view that is in use. What they say of how a column
    /// is at first has no effect.
    #[doc(hidden)]
    pub fn redefine(&mut self, define: impl Fn(&Column, &mut Definition)) {
        let mut resource = Resource::clone(&self.resource);
        for (column, definition) in resource.schema.columns().iter().zip(&mut resource.definitions)
        {
            define(column, Arc::make_mut(definition));
        }
        self.resource = Arc::new(resource);
        for cache in self.pending.iter_mut().chain([&mut self.shown]) {
            cache.fetcher.resource = Arc::clone(&self.resource);
            cache.apply_layout(&self.settings);
        }
        self.statistics.histograms.invalidate();
        self.revision += 1;
    }

    /// Starts again on `schema`, which has other columns. Whatever the settings and the definitions
    /// say of the columns that remain still holds.
    fn follow_columns(&mut self, schema: Schema) {
        let remembered = self.remember();
        let definition = |column: &Column| match self.resource.definition(&column.name) {
            Some(known) if self.resource.schema.get(&column.name) == Some(column) => {
                Arc::clone(known)
            }
            _ => Arc::new(Definition::new(column)),
        };
        let definitions = schema.columns().iter().map(definition).collect();
        self.initial.row_order.take_if(|name| schema.get(name).is_none());
        self.resource =
            Arc::new(Resource { schema, definitions, ..Resource::clone(&self.resource) });
        let open = std::mem::take(&mut self.open);
        let groups = std::mem::replace(&mut self.settings, self.initial.clone()).groups;
        self.shown = RowCache::new(&self.resource, &self.settings, None);
        match remembered.and_then(|text| self.recall(&text)) {
            Ok(notes) if notes.is_empty() => {}
            Ok(notes) => self.editing.outcome = Some(Err(Error::Conflict(notes.join(". ")))),
            Err(error) => self.editing.outcome = Some(Err(error)),
        }
        if self.settings.groups == groups {
            self.open = open;
        }
        (self.shown, self.pending) = (RowCache::new(&self.resource, &self.settings, None), None);
        (self.details, self.statistics) = Default::default();
        self.pinned.reload(&self.resource);
        (self.epoch, self.revision) = (self.epoch + 1, self.revision + 1);
    }

    /// The definition of `column`, if there is such a one.
    #[must_use]
    pub fn definition(&self, column: &str) -> Option<&Definition> {
        self.resource.definition(column).map(|definition| &**definition)
    }

    /// The resource's name.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.resource.name
    }

    fn last_spot(&self) -> Spot {
        Spot {
            position: self.height().saturating_sub(1),
            column: self.headings().len().saturating_sub(1),
        }
    }

    /// The cell that has the focus, and the range from it.
    #[must_use]
    pub fn cursor(&self) -> Cursor {
        self.cursor.within(self.last_spot())
    }

    /// Moves the cursor or, if it `extends`, the far corner of its range.
    pub fn move_cursor(&mut self, step: Move, extends: bool) {
        let (from, entry) = (self.cursor().at, self.entry.take());
        let step = match (step, entry) {
            (Move::Return, Some(column)) => Move::To(Spot { position: from.position + 1, column }),
            _ => step,
        };
        self.entry = (step == Move::Next).then_some(entry.unwrap_or(from.column));
        self.cursor = self.cursor().after(step, extends, self.last_spot());
        if self.cursor.at.position != from.position
            || matches!(step, Move::To(_))
            || matches!(step, Move::By(rows, _) if rows != 0)
        {
            self.reanchor();
        }
    }

    /// The resource's columns.
    #[must_use]
    pub fn schema(&self) -> &Schema {
        &self.resource.schema
    }

    /// What the user has asked for. The rows shown may still be those from before.
    #[must_use]
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Whether the settings are those that [`Action::Reset`] goes back to.
    #[must_use]
    #[doc(hidden)]
    pub fn is_reset(&self) -> bool {
        self.settings == self.initial
    }

    /// The rows that are ticked.
    #[must_use]
    pub fn ticks(&self) -> &Ticks {
        &self.ticks
    }

    /// How many those are.
    #[must_use]
    pub fn ticked(&self) -> u64 {
        self.ticks.count(self.matching().unwrap_or(0))
    }

    /// Does what the user did.
    pub fn apply(&mut self, action: Action) {
        let before = self.settings.clone();
        match action {
            Action::Toggle(position) => {
                self.shown.toggle(position, &mut self.open);
                self.epoch += 1;
            }
            Action::ToggleDetail(position) => self.details.toggle(position, &self.shown),
            Action::PinRow(key, side) => self.pinned.set(key, side, &self.resource),
            Action::Tick(key, is_ticked) => self.ticks.set(key, is_ticked),
            // Such a tree shows ancestors that do not match, and hides rows that do.
            Action::TickAll(true)
                if self.settings.hierarchy().is_some() && self.settings.is_filtered() =>
            {
                self.edit(Edit::TickRows(0..self.height(), true));
            }
            Action::TickAll(is_all) => self.ticks = Ticks::all(is_all),
            Action::MoveColumn(field, side, beside) => {
                self.settings.layout.move_field(
                    &field,
                    side,
                    &beside,
                    &self.shown.headings,
                    &self.resource.schema,
                );
            }
            Action::Sort(field) | Action::AlsoSort(field) | Action::SetSort(field, _)
                if self.definition(&field).is_some_and(|definition| !definition.sortable) => {}
            Action::Reset => {
                (self.settings, self.pinned) = (self.initial.clone(), PinnedRows::default());
            }
            Action::Retry => {
                self.pending =
                    Some(RowCache::new(&self.resource, &self.settings, Some(&self.shown)));
            }
            Action::Stop => {
                self.pending.as_mut().unwrap_or(&mut self.shown).stop();
                self.statistics.histograms.stop();
            }
            action => self.settings.apply(action, &self.resource.schema),
        }
        self.follow_settings(&before);
    }

    fn follow_settings(&mut self, before: &Settings) {
        let (now, schema) = (&self.settings, &self.resource.schema);
        let is_same_tree = before.hierarchy() == now.hierarchy();
        let shared_levels =
            before.groups.iter().zip(&now.groups).take_while(|(old, new)| old == new).count();
        self.open.retain(|path| {
            is_same_tree && (path.len() <= shared_levels || now.hierarchy().is_some())
        });
        if before.filter(None, schema) != now.filter(None, schema) {
            self.ticks = Ticks::default();
            self.statistics.histograms.invalidate();
        }
        if !is_same_tree || before.request(schema) != now.request(schema) {
            self.pending = Some(RowCache::new(&self.resource, now, Some(&self.shown)));
        }
        if (&before.hidden, &before.layout) != (&now.hidden, &now.layout) {
            // The cursor goes with its column.
            let place = self.cursor().at.column;
            let field = self.headings().get(place).map(|heading| heading.field.clone());
            self.pending
                .iter_mut()
                .chain([&mut self.shown])
                .for_each(|cache| cache.apply_layout(now));
            let column =
                self.headings().iter().position(|heading| Some(&heading.field) == field.as_ref());
            if let Some(column) = column.filter(|&column| column != place) {
                self.move_cursor(Move::To(Spot { column, ..self.cursor().at }), false);
            }
            (self.revision, self.epoch) = (self.revision + 1, self.epoch + 1);
        }
    }

    /// Takes in the rows that have arrived, and asks for those at `positions` that have not.
    /// Requests for other rows are cancelled.
    pub fn update(&mut self, positions: Range<u64>) {
        self.follow_edits();
        self.pinned.update();
        let Some(pending) = &mut self.pending else {
            self.revision += u64::from(self.shown.update(positions.clone(), &self.open));
            if !self.shown.is_loading() {
                self.details.follow(&self.shown, &positions);
                self.follow_anchor();
            }
            return;
        };
        self.shown.cancel();
        pending.update(0..positions.end.saturating_sub(positions.start), &self.open);
        if let Some(ready) = self.pending.take_if(|pending| !pending.is_loading()) {
            (self.shown, self.details, self.epoch) =
                (ready, OpenDetails::default(), self.epoch + 1);
            self.anchor = CursorAnchor::Unset;
            self.move_cursor(Move::By(-i64::MAX, 0), false);
            self.generation += 1;
            self.revision += 1;
        }
    }

    /// Changes when the rows are replaced by the answer to new settings, to be shown from the top.
    #[must_use]
    #[doc(hidden)]
    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// Changes when the headings or their [`View::samples`] may have.
    #[must_use]
    #[doc(hidden)]
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Whether rows that should be on show have yet to arrive.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.progress().is_some() || self.editing.is_busy()
    }

    /// While rows or their count are on their way, the share that is done of 100, or 0 if the
    /// source does not tell. [`Action::Stop`] gives them up.
    #[must_use]
    pub fn progress(&self) -> Option<u8> {
        let is_waiting =
            self.pending.is_some() || self.shown.is_loading() || self.shown.count.is_pending();
        is_waiting.then(|| self.pending.as_ref().unwrap_or(&self.shown).percent())
    }

    /// Why rows could not be had. [`Action::Retry`] asks again.
    #[must_use]
    pub fn failure(&self) -> Option<&Error> {
        self.shown.failure.as_ref()
    }

    /// The columns on show.
    #[must_use]
    pub fn headings(&self) -> &[Heading] {
        &self.shown.headings
    }

    /// The widest texts seen so far under `heading`, to size its column by.
    #[must_use]
    #[doc(hidden)]
    pub fn samples(&self, heading: &Heading) -> Vec<String> {
        self.shown.formats.samples(heading, self.matching().unwrap_or(0))
    }

    /// How many rows there are to scroll through, counting those of open groups.
    #[must_use]
    pub fn height(&self) -> u64 {
        self.shown.height()
    }

    /// The row at `position`, unless it has yet to arrive.
    #[must_use]
    pub fn row(&self, position: u64) -> Option<Row<'_>> {
        self.shown.row(position)
    }

    /// The grand total, where there are groups or aggregates to total.
    #[must_use]
    pub fn total(&self) -> Option<Row<'_>> {
        self.shown.total()
    }

    /// How many of the resource's rows pass the filters, once that is known.
    #[must_use]
    pub fn matching(&self) -> Option<u64> {
        self.shown.matching
    }

    /// How many rows the resource has, if its source knows.
    #[must_use]
    pub fn unfiltered(&self) -> Option<u64> {
        self.unfiltered
    }
}
