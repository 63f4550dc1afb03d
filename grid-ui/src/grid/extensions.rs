//! What an application adds to a grid.

use std::collections::HashMap;
use std::sync::Arc;

use egui::{Response, Ui};
use quadrille_core::Exporter;
use quadrille_core::view::{Row, View};

use super::Grid;
#[cfg(feature = "shell")]
use super::Part;

pub(crate) type Draw = Box<dyn Fn(&mut Ui, &Row<'_>)>;
type Editor = Box<dyn Fn(&mut Ui, &mut String) -> Response>;
type BulkAction = Box<dyn Fn(&mut View)>;

#[derive(Default)]
pub(super) struct Extensions {
    pub(super) exporter: Option<Arc<dyn Exporter>>,
    pub(super) renderers: HashMap<String, Draw>,
    pub(super) editors: HashMap<String, Editor>,
    pub(super) detail: Option<Draw>,
    pub(super) bulk_actions: Vec<(String, BulkAction)>,
    /// Whether the window around it opens files and zooms, so that those keys are listed too.
    pub(super) is_in_shell: bool,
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
    /// The same, where `render` draws each cell of `column` in the resource's own rows.
    #[must_use]
    pub fn with_renderer(
        mut self,
        column: &str,
        render: impl Fn(&mut Ui, &Row<'_>) + 'static,
    ) -> Self {
        self.extensions.renderers.insert(column.to_owned(), Box::new(render));
        self
    }

    /// The same, where `edit` draws the editor of `column`. It changes the cell's text, and gives
    /// the widget that is to have the focus. Enter, Tab and Escape work as in any editor.
    #[must_use]
    pub fn with_editor(
        mut self,
        column: &str,
        edit: impl Fn(&mut Ui, &mut String) -> Response + 'static,
    ) -> Self {
        self.extensions.editors.insert(column.to_owned(), Box::new(edit));
        self
    }

    /// The same, where `show` draws the detail under a row, in place of the list of its cells.
    #[must_use]
    pub fn with_detail(mut self, show: impl Fn(&mut Ui, &Row<'_>) + 'static) -> Self {
        self.extensions.detail = Some(Box::new(show));
        self
    }

    /// The same, with a button for the ticked rows. `run` finds those in [`View::ticks`].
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
    /// Replaces all the renderers.
    pub(crate) fn set_renderers(&mut self, renderers: HashMap<String, Draw>) {
        self.extensions.renderers = renderers;
    }

    /// The same as a part of a record's page.
    pub(crate) fn in_page(mut self) -> Self {
        self.extensions.is_part_of_page = true;
        self.compact()
    }

    /// The same with only its rows, until the user asks for more.
    pub(crate) fn compact(mut self) -> Self {
        for part in [Part::Columns, Part::Histograms, Part::Query] {
            self.parts.set(part, false);
        }
        self
    }

    pub(crate) fn in_shell(mut self) -> Self {
        self.extensions.is_in_shell = true;
        self
    }
}
