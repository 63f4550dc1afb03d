//! The state and behaviour of a data grid, independent of any screen or widget toolkit.
//!
//! A [`View`] is one user's grid over one *resource*, which is the table that a [`Provider`]
//! serves. A widget draws the view and passes the user's input to it. No method waits for the
//! provider, except [`View::open`]: requests run in the background, and a later [`View::update`]
//! collects their results.
//!
//! The view's [`Settings`] say what to display. They hold the filter, as a list of [`Rule`]s, along
//! with the sort, the groups, the pivots, the aggregates and the [`Layout`] of the columns. An
//! [`Action`] changes the settings. The old rows then stay on screen until the new ones have
//! loaded. The settings may also add calculated columns, which behave as the resource's own do but
//! cannot be edited.
//!
//! A [`Heading`] is one displayed column. It may be a column of the resource, an aggregate, or a
//! field of a pivot. A developer controls how a column is displayed and edited with its
//! [`Definition`].
//!
//! A [`Row`] is one displayed row. It is either a *data row*, which is a row of the resource, or a
//! *group row*, which aggregates many data rows. A row's *position* is its index among the
//! displayed rows, so it changes with the sort and as groups open. A data row's *key* identifies it
//! in the resource, wherever it is displayed.
//!
//! The user can select in two ways. The [`Cursor`] is the focused cell, with a rectangular *range*
//! of cells that extends from it. [`Ticks`] are the rows whose checkboxes are ticked. Both can
//! cover rows that have never been loaded.
//!
//! An [`Edit`] changes the resource's data. Edits run in the background, one at a time and in
//! order, and can be undone. [`View::outcome`] reports the result of the last one.
//!
//! # Example
//!
//! In each frame, a widget calls [`View::update`] with the positions that are on screen, draws the
//! rows that [`View::row`] returns, and passes what the user did to [`View::apply`] or
//! [`View::edit`]. This function does the same without a screen, to print the first ten rows in the
//! order of one column.
//!
//! ```
//! use std::sync::Arc;
//! use std::task::Waker;
//! use std::time::Duration;
//!
//! use quadrille_core::view::{Action, Shown, View};
//! use quadrille_core::{Context, Error, Provider};
//!
//! async fn print_cheapest(provider: Arc<dyn Provider>) -> Result<(), Error> {
//!     // A widget would pass a waker that schedules its next frame.
//!     let waker = Waker::noop().clone();
//!     let mut view = View::open("products", provider, Context::default(), waker).await?;
//!     view.apply(Action::Sort("price".into()));
//!
//!     while view.is_loading() {
//!         view.update(0..10);
//!         std::thread::sleep(Duration::from_millis(16));
//!     }
//!     if let Some(error) = view.failure() {
//!         return Err(error.clone());
//!     }
//!
//!     for row in (0..10).filter_map(|position| view.row(position)) {
//!         for heading in view.headings() {
//!             if let Shown::Value { text, .. } = row.cell(heading) {
//!                 print!("{text}");
//!             }
//!             print!("\t");
//!         }
//!         println!();
//!     }
//!     Ok(())
//! }
//! ```

mod accessors;
mod action;
mod column;
mod decimal;
mod editing;
mod filter;
mod formulas;
mod remember;
mod resource;
mod rows;
mod selection;
mod settings;
mod statistics;
mod task;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::task::Waker;

pub use action::Action;
#[doc(hidden)]
pub use column::grain;
pub use column::{Definition, Heading, Input, Layout, Role, Shown, Side, Tone, Width};
pub use editing::{Edit, Extent, Target};
#[doc(hidden)]
pub use editing::{Receipt, stepped};
#[doc(hidden)]
pub use filter::{Choice, Choices, Language, Wording};
pub use filter::{Condition, Join, Operator, Rule};
#[doc(hidden)]
pub use formulas::{Completion, Completions, FunctionHelp, Member, Preview};
use quadrille_query::Column;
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
use self::formulas::Columns;
use self::resource::Resource;
use self::rows::{Area, Block, Fetcher, Loading, RowKind, RowModel, Snapshot};
use self::selection::Selection;
use self::statistics::Statistics;
use crate::edit::{Change, Difference};
use crate::locale::tr;
use crate::{Context, Error, Exporter, Provider};

/// The state of one data grid: its settings, its loaded rows, its selection and its edits.
///
/// See the [module documentation](self) for the terms that its methods use, and for an example.
pub struct View {
    // Each part owns its state, and none refers to the view. The methods in this file pass what one
    // part reports on to the others.
    rows: RowModel,
    selection: Selection,
    editing: Editing,
    statistics: Statistics,
}

impl View {
    /// Opens a view of the table that `provider` serves, under the resource name `name`. `waker` is
    /// woken whenever background work finishes, so that the caller can draw another frame.
    ///
    /// # Errors
    /// When the provider fails to return its schema or to count its rows.
    pub async fn open(
        name: &str,
        provider: Arc<dyn Provider>,
        context: Context,
        waker: Waker,
    ) -> Result<Self, Error> {
        let resource = Resource::open(name, provider, context, waker).await?;
        let count = resource.count().await?;
        Ok(Self {
            rows: RowModel::new(resource, count),
            selection: Selection::default(),
            editing: Editing::default(),
            statistics: Statistics::default(),
        })
    }

    /// Calls `define` for each column, to change its [`Definition`] from the default for its type.
    ///
    /// This resets the view's settings, so call it before [`View::recall`].
    pub fn define(&mut self, define: impl Fn(&Column, &mut Definition)) {
        self.rows.define(define);
        self.apply(Action::Reset);
        self.apply(Action::Retry);
    }

    /// Calls `define` to change each column's [`Definition`], without resetting the view. The
    /// definitions' initial widths, pins, headers and visibility therefore have no effect.
    #[doc(hidden)]
    pub fn redefine(&mut self, define: impl Fn(&Column, &mut Definition)) {
        self.rows.redefine(define);
        self.set_settings(self.settings().clone());
        self.statistics.invalidate_histograms();
    }

    /// Collects the results of background work, and requests the rows at `positions` that have not
    /// loaded. Requests for other rows are cancelled.
    ///
    /// Call this once in each frame, with the positions of the rows on screen.
    pub fn update(&mut self, positions: Range<u64>) {
        self.follow_edits();
        match self.rows.update(positions) {
            Loading::Pending => {}
            Loading::Complete => {
                if self.selection.follow_anchor(&self.rows) {
                    self.editing.add_note(tr("row-has-moved-away"));
                }
            }
            Loading::Replaced => self.selection.move_to_top(&self.rows),
        }
    }

    /// Applies an action of the user's, such as a sort or a filter. Any rows that the action needs
    /// are requested by the next [`View::update`].
    pub fn apply(&mut self, action: Action) {
        let mut settings = self.settings().clone();
        match action {
            Action::Toggle(position) => self.rows.toggle(position),
            Action::ToggleDetail(position) => self.rows.toggle_detail(position),
            Action::PinRow(key, side) => self.rows.pin(key, side),
            Action::Tick(key, is_ticked) => self.selection.tick(key, is_ticked),
            // A filtered tree displays ancestors that do not match, and hides matching rows inside
            // closed branches. So tick the displayed rows, and not the matching ones.
            Action::TickAll(true) if settings.hierarchy().is_some() && settings.is_filtered() => {
                self.edit(Edit::TickRows(0..self.height(), true));
            }
            Action::TickAll(is_ticked) => self.selection.tick_all(is_ticked),
            Action::MoveColumn(field, side, beside) => {
                settings.layout.move_field(&field, side, &beside, self.headings(), self.schema());
            }
            Action::Sort(field) | Action::AlsoSort(field) | Action::SetSort(field, _)
                if self.definition(&field).is_some_and(|definition| !definition.sortable) => {}
            Action::Reset => {
                settings = self.rows.reset_settings();
                self.rows.unpin_all();
            }
            Action::Retry => self.rows.reload(),
            Action::Stop => {
                self.rows.stop();
                self.statistics.stop_histograms();
            }
            Action::AddColumn(_) | Action::EditColumn(..) | Action::RemoveColumn(_) => {
                settings.apply(action, self.schema());
                return self.set_calculated(settings);
            }
            action => settings.apply(action, self.schema()),
        }
        self.set_settings(settings);
    }

    /// Moves the cursor. If `extends` is true, only the far corner of its range moves, as when
    /// Shift is held.
    pub fn move_cursor(&mut self, step: Move, extends: bool) {
        self.selection.move_cursor(step, extends, &self.rows);
    }

    /// Restores the settings from `text`, which [`View::remember`] returned.
    ///
    /// Settings for columns that the resource no longer has are left out. Returns a note for the
    /// user about each filter that was left out.
    ///
    /// # Errors
    /// When `text` is malformed, or is in another version of the format. The view is then
    /// unchanged.
    pub fn recall(&mut self, text: &str) -> Result<Vec<String>, Error> {
        let (settings, notes) = remember::read(text, self.rows.resource())?;
        self.set_settings(settings);
        Ok(notes)
    }

    /// Starts `edit` in the background, after any edits that are already queued.
    /// [`View::outcome`] reports the result.
    pub fn edit(&mut self, edit: Edit) {
        self.editing.submit(edit, &self.rows, &mut self.selection);
    }

    /// Runs `start`, and returns the receipt of the edit that it queued on this view, if it queued one.
    #[doc(hidden)]
    pub fn with_receipt(&mut self, start: impl FnOnce(&mut Self)) -> Option<Receipt> {
        self.editing.take_receipt();
        start(self);
        self.editing.take_receipt()
    }

    /// Starts reverting one unsaved change from
    /// [`Document::differences`](crate::edit::Document::differences). The revert is a new edit,
    /// which can itself be undone.
    pub fn revert(&mut self, difference: &Difference) {
        self.editing.revert(difference, self.rows.resource());
    }

    /// Starts exporting the part of the view that `extent` selects to the file at `path`.
    #[doc(hidden)]
    pub fn export(&mut self, exporter: Arc<dyn Exporter>, path: PathBuf, extent: Extent) {
        self.editing.export(exporter, path, extent, &self.rows, self.selection.ticks());
    }

    /// Tells the view whether the user is typing a value.
    ///
    /// The next write expects its cells to be as they were when the typing began. So it conflicts
    /// with a change that someone else has made since, even if that change is already on screen.
    #[doc(hidden)]
    pub fn set_typing(&mut self, is_typing: bool) {
        self.editing.set_typing(is_typing, &self.rows);
    }

    /// Adds a write that was made outside this view to its undo history. `undo` holds the changes
    /// that reverse the write.
    #[doc(hidden)]
    pub fn adopt(&mut self, undo: Vec<Change>) {
        self.editing.adopt(undo);
    }

    /// Returns the text that was copied since the last call, to be put on the system clipboard.
    #[doc(hidden)]
    pub fn take_copied(&mut self) -> Option<String> {
        self.editing.take_copied()
    }

    /// Clears the [`View::outcome`], once the user has seen it.
    #[doc(hidden)]
    pub fn dismiss(&mut self) {
        self.editing.dismiss_outcome();
    }

    /// Keeps the statistics up to date: the [`View::summary`], the histograms of the headings at
    /// the indexes `places`, and, if `is_charted` is true, the [`View::chart`].
    ///
    /// Call this once in each frame. No statistics are started while rows are loading.
    #[doc(hidden)]
    pub fn update_figures(&mut self, places: impl IntoIterator<Item = usize>, is_charted: bool) {
        // A source that reports progress is slow, and its old bars would be mistaken for new ones.
        if self.progress().is_some_and(|done| done > 0) {
            self.statistics.drop_stale_histograms();
        }
        if !self.is_loading() {
            self.statistics.update(&self.rows, self.cursor(), places, is_charted);
        }
    }

    /// Replaces the settings with some that have other calculated columns. Whatever used a column
    /// that is gone is left out, and the user is told of each filter or formula that this breaks.
    fn set_calculated(&mut self, mut settings: Settings) {
        let (old, new) = (self.rows.resource(), self.rows.resource().with_settings(&settings));
        let is_new = |mistake: &&(String, _)| !old.columns.mistakes.contains(mistake);
        let broken = new.columns.mistakes.iter().filter(is_new).map(|(_, error)| error.to_string());
        let mut notes: Vec<String> = broken.collect();
        let is_of_removed =
            |rule: &Rule| rule.column().is_some_and(|name| new.schema.get(name).is_none());
        settings.rules.retain(|rule| !is_of_removed(rule));
        let left_out = settings.retain_valid(&new);
        notes.extend(left_out.iter().map(|error| format!("a filter is left out: {error}")));
        self.set_settings(settings);
        if !notes.is_empty() {
            self.editing.fail(Error::Refused(notes.join(". ")));
        }
    }

    /// Replaces the settings, and makes the selection and the statistics follow the change.
    fn set_settings(&mut self, settings: Settings) {
        let focused = self.selection.focused_heading(&self.rows);
        let change = self.rows.set_settings(settings);
        if change.columns {
            self.statistics = Statistics::default();
        }
        if change.filter {
            self.selection.tick_all(false);
            self.statistics.invalidate_histograms();
        }
        if let Some(focused) = focused.filter(|_| change.layout) {
            self.selection.follow_heading(&focused, &self.rows);
        }
    }

    /// Makes the other parts follow the effects of an edit, if one has just finished.
    fn follow_edits(&mut self) {
        let Some(effects) = self.editing.update(self.rows.resource()) else { return };
        if let Some((keys, is_ticked)) = effects.ticked {
            for key in keys {
                self.selection.tick(key, is_ticked);
            }
        }
        let Resource { columns: old, context, .. } = &**self.rows.resource();
        let unchanged = effects.is_stale.then(|| (Columns::clone(old), self.unfiltered()));
        let Some((mut columns, count)) = effects.columns_and_count.or(unchanged) else { return };
        if columns.formulas != old.formulas {
            columns = Columns::new(columns.source, old.formulas.clone(), context);
        }
        if effects.is_refresh && self.rows.is_stale() {
            // The rows on screen predate a write, which has already anchored the cursor.
        } else if effects.is_refresh || count == self.unfiltered() {
            self.selection.anchor_cursor(&self.rows);
        } else {
            self.selection.forget_rows();
        }
        self.rows.set_unfiltered(count);
        if self.rows.resource().has_columns_of(&columns.schema) {
            self.rows.refresh(columns);
            self.statistics.invalidate_histograms();
        } else {
            self.follow_columns(columns);
        }
    }

    /// Restarts the view on `columns`, which differ from its own. The columns that remain keep
    /// their settings and their definitions.
    fn follow_columns(&mut self, columns: Columns) {
        let remembered = self.remember();
        let open = self.rows.begin_column_change(columns);
        match remembered.and_then(|text| self.recall(&text)) {
            Ok(notes) if notes.is_empty() => {}
            Ok(notes) => self.editing.fail(Error::Conflict(notes.join(". "))),
            Err(error) => self.editing.fail(error),
        }
        self.rows.finish_column_change(open);
        self.statistics = Statistics::default();
    }
}
