//! The options of a grid, and the renderers, editors and actions that an application adds to it.

use std::collections::HashMap;
use std::sync::Arc;

use egui::{Response, Ui};
use quadrille_core::Exporter;
use quadrille_core::view::{Row, View};

use super::Grid;
#[cfg(feature = "shell")]
use super::Part;

/// A function that draws a cell or a detail panel for a row.
pub(crate) type Draw = Box<dyn Fn(&mut Ui, &Row<'_>)>;
type Editor = Box<dyn Fn(&mut Ui, &mut String) -> Response>;
/// A function that is called in each frame with the text that the user has typed. It returns the
/// title and the value of each record that was found, or `None` while it is still searching.
pub(crate) type Search = Box<dyn FnMut(&str) -> Option<Vec<(String, String)>>>;
/// A function that starts picking a new value for a reference that has the given value now. It
/// returns the title of that value, and the search for others.
pub(crate) type Picker = Box<dyn Fn(&str) -> (String, Search)>;
type BulkAction = Box<dyn Fn(&mut View)>;

/// Everything that an application has configured through the `with_` methods of [`Grid`].
#[derive(Default)]
pub(super) struct Extensions {
    pub(super) exporter: Option<Arc<dyn Exporter>>,
    pub(super) renderers: HashMap<String, Draw>,
    pub(super) editors: HashMap<String, Editor>,
    pub(super) pickers: HashMap<String, Picker>,
    pub(super) detail: Option<Draw>,
    pub(super) bulk_actions: Vec<(String, BulkAction)>,
    /// Whether the grid is inside Quadrille's own window, which adds record pages and shortcuts of
    /// its own.
    pub(super) is_in_shell: bool,
    /// Whether the grid lists related rows on a record's page.
    pub(super) is_part_of_page: bool,
    pub(super) appearance: Appearance,
}

/// The ways in which an application has made a grid look different from the default.
#[derive(Clone, Copy, Default)]
pub(super) struct Appearance {
    pub(super) hides_toolbar: bool,
    pub(super) hides_status_bar: bool,
    pub(super) uses_host_theme: bool,
}

impl Grid {
    /// Makes `render` draw each cell of `column`, in place of the cell's text. Group rows and the
    /// total are drawn as usual.
    #[must_use]
    pub fn with_renderer(
        mut self,
        column: &str,
        render: impl Fn(&mut Ui, &Row<'_>) + 'static,
    ) -> Self {
        self.extensions.renderers.insert(column.to_owned(), Box::new(render));
        self
    }

    /// Makes `edit` draw the editor for the cells of `column`.
    ///
    /// `edit` changes the cell's text in place, and returns the response of the widget that should
    /// have the focus. Enter and Tab commit the text and Escape cancels, as in the built-in editor.
    #[must_use]
    pub fn with_editor(
        mut self,
        column: &str,
        edit: impl Fn(&mut Ui, &mut String) -> Response + 'static,
    ) -> Self {
        self.extensions.editors.insert(column.to_owned(), Box::new(edit));
        self
    }

    /// Makes `show` draw the detail panel that opens under a row. By default the panel lists the
    /// row's cells.
    #[must_use]
    pub fn with_detail(mut self, show: impl Fn(&mut Ui, &Row<'_>) + 'static) -> Self {
        self.extensions.detail = Some(Box::new(show));
        self
    }

    /// Adds a button to the bar that appears while rows are ticked. A click calls `run`, which
    /// finds the ticked rows in [`View::ticks`].
    #[must_use]
    pub fn with_bulk_action(mut self, label: &str, run: impl Fn(&mut View) + 'static) -> Self {
        self.extensions.bulk_actions.push((label.to_owned(), Box::new(run)));
        self
    }

    /// Shows or hides the toolbar, which has the search box, the buttons and the main menus. It is
    /// shown by default.
    ///
    /// Without the toolbar, its commands other than search keep their keyboard shortcuts. The column
    /// panel then starts closed, and opens from the cells' context menu.
    #[must_use]
    pub fn with_toolbar(mut self, is_shown: bool) -> Self {
        self.extensions.appearance.hides_toolbar = !is_shown;
        self
    }

    /// Shows or hides the status bar, which has the row count, the page buttons, the selection's sum
    /// and the progress of slow work. It is shown by default. Errors are visible either way.
    #[must_use]
    pub fn with_status_bar(mut self, is_shown: bool) -> Self {
        self.extensions.appearance.hides_status_bar = !is_shown;
        self
    }

    /// Chooses whether the grid takes its colours and its font from the [`egui::Style`] of the `Ui`
    /// that it is shown in, rather than using Quadrille's light or dark colours. It is off by default.
    ///
    /// The grid reads the style in every frame, and never changes it. Do not call
    /// [`install_theme`](crate::install_theme) as well, since that replaces the application's style.
    #[must_use]
    pub fn with_host_theme(mut self, is_used: bool) -> Self {
        self.extensions.appearance.uses_host_theme = is_used;
        self
    }
}

#[cfg(feature = "shell")]
impl Grid {
    /// Replaces all the cell renderers with `renderers`, which are keyed by column name.
    pub(crate) fn set_renderers(&mut self, renderers: HashMap<String, Draw>) {
        self.extensions.renderers = renderers;
    }

    /// Replaces the editors of all the references with `pickers`, which are keyed by column name.
    pub(crate) fn set_pickers(&mut self, pickers: HashMap<String, Picker>) {
        self.extensions.pickers = pickers;
    }

    /// Makes the grid compact, and marks it as a list of related rows on a record's page.
    pub(crate) fn in_page(mut self) -> Self {
        self.extensions.is_part_of_page = true;
        self.compact()
    }

    /// Hides the column panel, the histograms and the query panel until the user asks for them.
    pub(crate) fn compact(mut self) -> Self {
        for part in [Part::Columns, Part::Histograms, Part::Query] {
            self.parts.set(part, false);
        }
        self
    }

    /// Marks the grid as being inside Quadrille's own window.
    pub(crate) fn in_shell(mut self) -> Self {
        self.extensions.is_in_shell = true;
        self
    }
}
