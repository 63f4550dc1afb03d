//! The methods of [`View`] that only read its state. Each one forwards to the part that owns it.

use quadrille_query::{Calculated, Column, Request, Schema, Value};

use super::{
    Action, Bar, Chart, Choices, Completions, Cursor, Definition, Heading, Language, Lines, Member,
    Preview, Row, Settings, Side, Summary, Target, Task, Ticks, View, Wording, filter, formulas,
    remember,
};
use crate::edit::Document;
use crate::{Error, Provider, Reading, team};

/// The resource and its columns.
impl View {
    /// Returns the name of the resource, as it was given to [`View::open`].
    #[must_use]
    pub fn name(&self) -> &str {
        &self.rows.resource().name
    }

    /// Returns the resource's columns, followed by the view's calculated columns.
    #[must_use]
    pub fn schema(&self) -> &Schema {
        &self.rows.resource().schema
    }

    /// Returns how the resource's file was parsed, if any of that had to be guessed.
    #[must_use]
    pub fn reading(&self) -> Option<&Reading> {
        self.rows.resource().provider.reading()
    }

    /// Returns the resource as a [`Document`], if it keeps its changes until they are saved.
    #[must_use]
    pub fn document(&self) -> Option<&dyn Document> {
        self.rows.resource().provider.document()
    }

    /// Returns whether the user is allowed to do `action` to the resource.
    #[must_use]
    pub fn allows(&self, action: team::Action) -> bool {
        self.rows.resource().allows(action)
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

    /// Returns the widest texts loaded so far under `heading`, from which a widget sizes the
    /// column.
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

// Calculated columns and references.
impl View {
    /// Returns the columns that the user can display. The schema may have more, which the view uses
    /// to group, to sort and to search.
    #[must_use]
    #[doc(hidden)]
    pub fn columns(&self) -> &[Column] {
        self.rows.resource().listed()
    }

    /// Returns the column that holds the title of the reference `column`, or else `column` itself.
    #[must_use]
    #[doc(hidden)]
    pub fn shown_column<'a>(&'a self, column: &'a str) -> &'a str {
        formulas::titles::or_itself(self.schema(), column)
    }

    /// Returns the name of each calculated column that cannot be computed now, with the reason.
    #[must_use]
    #[doc(hidden)]
    pub fn formula_mistakes(&self) -> &[(String, quadrille_query::Error)] {
        &self.rows.resource().columns.mistakes
    }

    /// Starts computing the first rows of `column`, which is new or takes the place of the
    /// calculated column `replaced`. The task fails if the formula is not valid.
    #[must_use]
    #[doc(hidden)]
    pub fn preview(&self, replaced: Option<&str>, column: Calculated) -> Task<Preview> {
        formulas::preview(self.rows.resource(), self.settings(), replaced, column)
    }

    /// Starts finding the completions for the end of `text`, which is the start of a formula.
    #[must_use]
    #[doc(hidden)]
    pub fn completions(&self, text: &str) -> Task<Completions> {
        formulas::complete(self.rows.resource(), text)
    }

    /// Returns whether a calculated column or a title reads another table, or might if it were open.
    #[must_use]
    #[doc(hidden)]
    pub fn reads_other_tables(&self) -> bool {
        let mut formulas = self.schema().columns().iter().filter_map(Column::formula);
        !self.formula_mistakes().is_empty()
            || formulas.any(|formula| formula.joins().next().is_some())
    }

    /// Starts listing the columns of the open table `name`.
    #[must_use]
    #[doc(hidden)]
    pub fn columns_of(&self, name: &str) -> Task<Vec<Member>> {
        formulas::columns_of(self.rows.resource(), name)
    }

    /// Starts listing the steps that can follow `path`, which starts at a column.
    #[must_use]
    #[doc(hidden)]
    pub fn members(&self, path: &[String]) -> Task<Vec<Member>> {
        formulas::members(self.rows.resource(), path)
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
    /// [`Action::Reset`] restores.
    #[must_use]
    #[doc(hidden)]
    pub fn is_reset(&self) -> bool {
        *self.rows.settings() == self.rows.reset_settings()
    }

    /// Returns the view's settings as versioned JSON, which [`View::recall`] restores. The settings
    /// include the filters, the sort, the groups and the layout of the columns.
    ///
    /// # Errors
    /// When a filter rule does not fit the resource's columns.
    pub fn remember(&self) -> Result<String, Error> {
        remember::write(self.settings(), self.rows.resource())
    }

    /// Returns the request for the data rows that pass the filters, in the order that they would
    /// have if every group were open.
    ///
    /// # Errors
    /// When a filter rule does not fit the resource's columns.
    #[doc(hidden)]
    pub fn rows_request(&self) -> Result<Request, Error> {
        Ok(self.settings().flattened(self.schema()).request(self.schema())?)
    }

    /// Translates the current filter and search into `language`.
    ///
    /// # Errors
    /// When the language cannot express the filter, even approximately.
    #[doc(hidden)]
    pub fn wording(&self, language: Language) -> Result<Wording, quadrille_query::Error> {
        filter::write_filter(language, self.settings(), self.rows.resource())
    }

    /// Parses `text` as a filter in `language`, and returns the action that makes it the view's
    /// whole filter. Empty text means no filter.
    ///
    /// # Errors
    /// When `text` cannot be parsed, or does not fit the resource's columns.
    #[doc(hidden)]
    pub fn read_filter(
        &self,
        language: Language,
        text: &str,
    ) -> Result<Action, quadrille_query::Error> {
        filter::read_filter(language, text, self.rows.resource())
    }

    /// Starts listing the values of `column` that contain `search`, for its filter menu. If
    /// `is_narrowed` is true, only the rows that pass the filters on the other columns are counted.
    #[must_use]
    #[doc(hidden)]
    pub fn choices(&self, column: &str, search: &str, is_narrowed: bool) -> Task<Choices> {
        filter::choices(self.rows.resource(), column, search, is_narrowed.then(|| self.settings()))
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
    /// [`Action::Stop`] cancels the loading.
    #[must_use]
    pub fn progress(&self) -> Option<u8> {
        self.rows.progress()
    }

    /// Returns the error that stopped the rows from loading, if there was one.
    /// [`Action::Retry`] requests them again.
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

/// Editing.
impl View {
    /// Returns whether the user may change the resource's cells.
    #[must_use]
    pub fn is_editable(&self) -> bool {
        self.rows.resource().is_editable()
    }

    /// Returns the focused cell, if it has loaded and the user may edit it.
    #[must_use]
    #[doc(hidden)]
    pub fn target(&self) -> Option<Target> {
        Target::at_cursor(&self.rows, &self.selection)
    }

    /// Validates `text` as a new value for `column`, without writing anything.
    ///
    /// # Errors
    /// When the column is unknown or read-only, or does not accept the value.
    pub fn check(&self, column: &str, text: &str) -> Result<(), Error> {
        self.rows.resource().validate_input(column, text)
    }

    /// Starts listing the values of `column`, to suggest while a cell is edited. The list is empty
    /// if the column has many distinct values, or if no value repeats.
    #[must_use]
    #[doc(hidden)]
    pub fn suggestions(&self, column: &str) -> Task<Vec<String>> {
        filter::suggestions(self.rows.resource(), column)
    }

    /// Returns the column that stores the order of the rows, if rows can be dragged now. They can
    /// while they are sorted by that column and the user may change it.
    #[must_use]
    #[doc(hidden)]
    pub fn row_order(&self) -> Option<&str> {
        self.rows.order_column()
    }

    /// Returns whether there is an edit to undo, and whether there is one to redo.
    #[must_use]
    pub fn can_undo_and_redo(&self) -> (bool, bool) {
        (self.editing.can_undo(), self.editing.can_redo())
    }

    /// Returns the percentage done while an edit, a save or an export is running, and otherwise
    /// `None`.
    #[must_use]
    pub fn writing(&self) -> Option<u8> {
        self.editing.progress()
    }

    /// Returns the result of the last edit, save or export: a message for the user, or the error.
    #[must_use]
    pub fn outcome(&self) -> Option<&Result<String, Error>> {
        self.editing.outcome()
    }
}

// The statistics that `View::update_figures` computes.
impl View {
    /// Returns whether a histogram, the summary, the chart or a pinned row is still loading.
    #[must_use]
    #[doc(hidden)]
    pub fn is_figuring(&self) -> bool {
        self.statistics.is_loading() || self.rows.is_loading_pinned()
    }

    /// Returns the histogram of `column` over the rows that pass the filter. Numbers and dates have
    /// a bar for each range, and other columns have one for each of their most common values.
    #[must_use]
    #[doc(hidden)]
    pub fn histogram(&self, column: &str) -> &[Bar] {
        self.rows.resource().column_id(column).map_or(&[], |id| self.statistics.histogram(id))
    }

    /// Returns the count, sum and average of the selected range, if it has several cells and they
    /// have been computed. The summary of an earlier range is never returned.
    #[must_use]
    #[doc(hidden)]
    pub fn summary(&self) -> Option<&Summary> {
        self.statistics.summary(&self.rows, self.cursor())
    }

    /// Returns the chart of the selected range or, if only one cell is selected, of the outermost
    /// groups.
    #[must_use]
    #[doc(hidden)]
    pub fn chart(&self) -> Option<&Result<Chart, Error>> {
        self.statistics.chart()
    }
}
