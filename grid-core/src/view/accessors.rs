//! The methods of [`View`] that only read its state. Each one forwards to the part that owns it.

use quadrille_query::{Schema, Value};

use super::{Cursor, Definition, Heading, Lines, Row, Settings, Side, Ticks, View};
use crate::Error;

/// The resource and its columns.
impl View {
    /// Returns the name of the resource, as it was given to [`View::open`].
    #[must_use]
    pub fn name(&self) -> &str {
        &self.rows.resource().name
    }

    /// Returns the resource's columns.
    #[must_use]
    pub fn schema(&self) -> &Schema {
        &self.rows.resource().schema
    }

    /// Returns the definition of the column called `column`, or `None` if there is no such column.
    #[must_use]
    pub fn definition(&self, column: &str) -> Option<&Definition> {
        self.rows.resource().definition(column).map(|definition| &**definition)
    }

    /// Returns the displayed columns, from left to right.
    #[must_use]
    pub fn headings(&self) -> &[Heading] {
        self.rows.headings()
    }

    /// Returns the widest texts loaded so far under `heading`, from which a widget sizes the column.
    #[must_use]
    #[doc(hidden)]
    pub fn samples(&self, heading: &Heading) -> Vec<String> {
        self.rows.samples(heading)
    }

    /// Returns a counter that increases whenever the headings or their [`View::samples`] may have
    /// changed.
    #[must_use]
    #[doc(hidden)]
    pub fn revision(&self) -> u64 {
        self.rows.versions().headings
    }
}

/// The settings.
impl View {
    /// Returns the current filters, sort, groups and layout. While new rows are loading, the
    /// displayed rows are still the result of earlier settings.
    #[must_use]
    pub fn settings(&self) -> &Settings {
        self.rows.settings()
    }

    /// Returns whether the settings are the initial ones, which
    /// [`Action::Reset`](super::Action::Reset) restores.
    #[must_use]
    #[doc(hidden)]
    pub fn is_reset(&self) -> bool {
        self.rows.settings() == self.rows.initial_settings()
    }
}

/// The rows.
impl View {
    /// Returns the number of rows to scroll through, including the rows inside open groups.
    #[must_use]
    pub fn height(&self) -> u64 {
        self.rows.height()
    }

    /// Returns the row at `position`, or `None` if it has not loaded or is past the end.
    #[must_use]
    pub fn row(&self, position: u64) -> Option<Row<'_>> {
        self.rows.row(position)
    }

    /// Returns the grand total row, if the view has groups or aggregates.
    #[must_use]
    pub fn total(&self) -> Option<Row<'_>> {
        self.rows.total()
    }

    /// Returns the rows that are pinned at `side`. A pivot displays no pinned rows.
    pub fn pinned(&self, side: Side) -> impl Iterator<Item = Row<'_>> {
        self.rows.pinned(side)
    }

    /// Returns the side at which the row with `key` is pinned, or `None` if it is not pinned.
    #[must_use]
    #[doc(hidden)]
    pub fn pin_of(&self, key: &[Value]) -> Option<Side> {
        self.rows.pin_of(key)
    }

    /// Returns the lines of the page that contains the cursor. `fit` rows fit on screen, and an
    /// open detail panel takes `detail_height` lines.
    #[must_use]
    #[doc(hidden)]
    pub fn lines(&self, fit: u64, detail_height: u64) -> Lines {
        self.rows.lines(self.cursor().lead().position, fit, detail_height)
    }

    /// Returns the number of data rows that pass the filters, once that number is known.
    #[must_use]
    pub fn matching(&self) -> Option<u64> {
        self.rows.matching()
    }

    /// Returns the number of rows in the resource before any filter, if its provider counts them.
    #[must_use]
    pub fn unfiltered(&self) -> Option<u64> {
        self.rows.unfiltered()
    }

    /// Returns a counter that increases whenever the result of new settings replaces the rows. A
    /// widget should then scroll to the top.
    #[must_use]
    #[doc(hidden)]
    pub fn generation(&self) -> u64 {
        self.rows.versions().result
    }

    /// Returns whether the rows on screen or their count are still loading, or an edit is running.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.progress().is_some() || self.editing.is_busy()
    }

    /// Returns the percentage done while rows or their count are loading, and otherwise `None`.
    ///
    /// The percentage is 0 if the provider reports no progress.
    /// [`Action::Stop`](super::Action::Stop) cancels the loading.
    #[must_use]
    pub fn progress(&self) -> Option<u8> {
        self.rows.progress()
    }

    /// Returns the error that stopped the rows from loading, if there was one.
    /// [`Action::Retry`](super::Action::Retry) requests them again.
    #[must_use]
    pub fn failure(&self) -> Option<&Error> {
        self.rows.failure()
    }
}

/// The selection.
impl View {
    /// Returns the cursor: the focused cell, and the selected range that extends from it.
    #[must_use]
    pub fn cursor(&self) -> Cursor {
        self.selection.cursor(&self.rows)
    }

    /// Returns the set of rows whose checkboxes are ticked.
    #[must_use]
    pub fn ticks(&self) -> &Ticks {
        self.selection.ticks()
    }

    /// Returns the number of rows whose checkboxes are ticked.
    #[must_use]
    pub fn ticked(&self) -> u64 {
        self.ticks().count(self.matching().unwrap_or(0))
    }
}
