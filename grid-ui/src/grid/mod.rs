//! The grid widget: the table, and the bars, panels, menus and dialogs around it.
//!
//! Drawing never changes the [`View`]. Each part reads the view through a [`Scene`], and records
//! there what the user did. [`Grid::show`] applies those records at the end of the frame.

mod bulk;
mod chart;
mod columns;
mod command;
mod dialogs;
mod editor;
mod event;
mod extensions;
mod filter;
mod scene;
mod shortcuts;
mod status;
mod table;
mod toolbar;

use std::sync::Arc;

use egui::{CentralPanel, Frame, Margin, Panel, Ui};
use quadrille_core::Exporter;
use quadrille_core::locale::tr;
use quadrille_core::view::{Action, Move, Spot, View};

use self::chart::ChartPanel;
use self::columns::panel::ColumnPanel;
use self::dialogs::Dialog;
#[cfg(feature = "shell")]
pub(crate) use self::editor::calendar;
pub use self::event::GridEvent;
use self::event::{PendingEdits, SelectionSnapshot};
use self::extensions::Extensions;
#[cfg(feature = "shell")]
pub(crate) use self::extensions::{Draw, Picker, Search};
use self::filter::{FilterMenu, QueryPanel};
use self::scene::{Part, Parts, Scene, UiCommand};
use self::table::Table;
use crate::dialog::{banner, capitalised};
use crate::theme::Theme;

/// An egui widget that shows a [`View`] as a data grid, with search, filters, groups, pivots,
/// totals, charts and editing.
///
/// Keep the grid between frames, and call [`Grid::show`] or [`Grid::show_with_events`] in each.
pub struct Grid {
    view: View,
    extensions: Extensions,
    table: Table,
    filter_menu: Option<FilterMenu>,
    dialog: Option<Box<dyn Dialog>>,
    query: QueryPanel,
    chart: ChartPanel,
    column_panel: ColumnPanel,
    /// The column that the user has just added, until it is displayed and the cursor is on it.
    added_column: Option<String>,
    parts: Parts,
    pending_edits: PendingEdits,
    /// Whether the user has asked to open the record under the cursor. The shell reads and clears
    /// this flag.
    pub(crate) wants_record: bool,
    /// Whether the user has asked for the form that creates a record. The shell reads and clears
    /// this flag.
    pub(crate) wants_new: bool,
}

impl Grid {
    /// Creates a grid that shows `view`.
    #[must_use]
    pub fn new(view: View) -> Self {
        Self {
            view,
            extensions: Extensions::default(),
            table: Table::default(),
            filter_menu: None,
            dialog: None,
            query: QueryPanel::default(),
            chart: ChartPanel::default(),
            column_panel: ColumnPanel::default(),
            added_column: None,
            parts: Parts::default(),
            pending_edits: PendingEdits::default(),
            wants_record: false,
            wants_new: false,
        }
    }

    /// Adds an Export button, which writes the rows to a file with `exporter`.
    #[must_use]
    pub fn with_exporter(mut self, exporter: Arc<dyn Exporter>) -> Self {
        self.extensions.exporter = Some(exporter);
        self
    }

    /// Returns the view that the grid shows, to read its rows, selection and settings.
    #[must_use]
    pub fn view(&self) -> &View {
        &self.view
    }

    /// Returns the view that the grid shows, so that the application can sort, filter or edit it.
    pub fn view_mut(&mut self) -> &mut View {
        &mut self.view
    }

    /// Returns whether the grid is still waiting for something, such as rows, histograms, the
    /// values of a menu or the end of an edit.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.view.is_loading()
            || self.view.is_figuring()
            || self.table.is_loading()
            || self.column_panel.is_loading()
            || self.filter_menu.as_ref().is_some_and(FilterMenu::is_loading)
            || self.dialog.as_ref().is_some_and(|dialog| dialog.is_loading())
    }

    /// Lets the view collect the rows and edits that have finished, without drawing. The shell
    /// calls this for grids that are not on screen.
    pub(crate) fn update(&mut self) {
        self.table.update_view(&mut self.view);
        self.column_panel.update();
    }

    /// Returns whether a cell editor is open, with text that has not been committed to the view.
    #[cfg(feature = "shell")]
    pub(crate) fn is_typing(&self) -> bool {
        self.table.is_editing()
    }

    /// Draws the grid in all the space that `ui` has left, and applies the user's input to the view.
    /// Call it once in each frame. It never blocks: rows that are still loading are placeholders.
    pub fn show(&mut self, ui: &mut Ui) {
        self.show_with_events(ui);
    }

    /// Draws the grid as [`Grid::show`] does, and returns what the user did.
    ///
    /// An edit is reported in the frame in which the source has accepted it.
    pub fn show_with_events(&mut self, ui: &mut Ui) -> Vec<GridEvent> {
        let before = SelectionSnapshot::of(&self.view);
        self.update();
        let mut events = self.pending_edits.take_finished();
        events.extend(self.draw_and_apply(ui));
        before.report_changes(&self.view, &mut events);
        events
    }

    /// Draws every part of the grid, and then applies what the user did to the view. Returns the
    /// events for clicks on cells.
    fn draw_and_apply(&mut self, ui: &mut Ui) -> Vec<GridEvent> {
        if let Some(text) = self.view.take_copied() {
            ui.copy_text(text);
        }
        let appearance = self.extensions.appearance;
        let theme = if appearance.uses_host_theme { Theme::of_host(ui) } else { Theme::of(ui) };
        let room = ui.available_size();
        let shown = self.parts.shown(room, self.view.settings().is_filtered(), appearance);
        let mut scene = Scene::new(&self.view, &self.extensions, theme, shown);
        let is_covered = self.filter_menu.is_some()
            || self.dialog.is_some()
            || !ui.memory(|memory| memory.is_above_modal_layer(ui.layer_id()));
        self.table.take_keys(ui, &self.view, is_covered);
        if !is_covered && !self.table.is_editing() {
            shortcuts::handle(ui, &mut scene);
        }
        let bar =
            |vertical| Frame::new().fill(theme.paper).inner_margin(Margin::symmetric(12, vertical));

        if scene.shows(Part::Columns) {
            let frame = Frame::new().fill(theme.panel).inner_margin(Margin::same(12));
            let side = Panel::right("columns").resizable(false).exact_size(260.0).frame(frame);
            side.show(ui, |ui| self.column_panel.show(ui, &mut scene));
        }
        if !appearance.hides_toolbar {
            Panel::top("toolbar")
                .resizable(false)
                .frame(bar(8))
                .show(ui, |ui| toolbar::show(ui, &mut scene));
        }
        if !self.view.settings().rules.is_empty() {
            Panel::top("chips")
                .resizable(false)
                .frame(bar(8))
                .show(ui, |ui| filter::chips::show(ui, &mut scene));
        }
        if let (Some(Err(error)), None) = (self.view.outcome(), &self.dialog)
            && banner(ui, &theme, &capitalised(&error.to_string()), true, &[tr("dismiss")])
                .is_some()
        {
            scene.ui_commands.push(UiCommand::DismissOutcome);
        }
        if !appearance.hides_status_bar {
            Panel::bottom("status")
                .resizable(false)
                .frame(bar(0))
                .show(ui, |ui| status::show(ui, &mut scene, self.table.lines()));
        }
        if scene.shows(Part::Query) {
            lower_panel("query", room.y, 0.16, 96.0)
                .frame(Frame::new().fill(theme.paper))
                .show(ui, |ui| self.query.show(ui, &mut scene));
        }
        if scene.shows(Part::Chart) {
            lower_panel("chart", room.y, 0.34, 150.0)
                .frame(bar(8))
                .show(ui, |ui| self.chart.show(ui, &mut scene));
        }
        if self.view.ticked() > 0 {
            Panel::bottom("bulk")
                .resizable(false)
                .frame(bar(6).fill(theme.selection))
                .show(ui, |ui| bulk::show(ui, &mut scene));
        }
        CentralPanel::default()
            .frame(Frame::new().fill(theme.paper))
            .show(ui, |ui| self.table.show(ui, &mut scene));
        columns::show_dragged(ui);
        if !scene
            .ui_commands
            .iter()
            .any(|command| matches!(command, UiCommand::ToggleFilterMenu(..)))
        {
            self.filter_menu.take_if(|filter_menu| !filter_menu.show(ui, &mut scene));
        }
        self.dialog.take_if(|dialog| !dialog.show(ui, &mut scene));

        let (with_bars, with_chart) = (scene.shows(Part::Histograms), scene.shows(Part::Chart));
        let Scene { actions, edits, moves, ui_commands, clicks, .. } = scene;
        if actions.len() + edits.len() + moves.len() + ui_commands.len() > 0
            || self.table.has_scrolled()
        {
            ui.request_repaint();
        }
        for command in ui_commands {
            self.run_ui_command(command);
        }
        for edit in edits {
            self.pending_edits.start(&mut self.view, edit);
        }
        self.view.set_typing(self.table.is_editing() || self.dialog.is_some());
        for (step, extends) in moves {
            self.view.move_cursor(step, extends);
        }
        self.apply_actions(actions);
        self.view.update_figures(self.table.columns().filter(|_| with_bars), with_chart);
        clicks
    }

    /// Applies `actions` to the view, and brings a column that one of them adds into sight.
    fn apply_actions(&mut self, actions: Vec<Action>) {
        let mut headings = self.view.headings().iter();
        let added = self.added_column.as_ref();
        if let Some(column) =
            added.and_then(|name| headings.position(|heading| heading.field == *name))
        {
            self.view.move_cursor(Move::To(Spot { column, ..self.view.cursor().at }), false);
            self.added_column = None;
        }
        for action in actions {
            self.added_column = match &action {
                Action::AddColumn(column) => Some(column.name.clone()),
                _ => None,
            };
            self.view.apply(action);
        }
    }

    /// Returns the keyboard focus to an open cell editor, after another screen has covered the
    /// grid.
    #[cfg(feature = "shell")]
    pub(crate) fn resume(&mut self) {
        self.table.resume();
    }

    /// Opens the dialog that adds a calculated column, or one that is looked up in another table.
    #[cfg(feature = "shell")]
    pub(crate) fn ask_for_column(&mut self, is_lookup: bool) {
        use dialogs::FormulaDialog;
        let dialog = if is_lookup {
            FormulaDialog::look_up(&self.view, None)
        } else {
            FormulaDialog::add(&self.view)
        };
        self.dialog = Some(Box::new(dialog));
    }

    fn run_ui_command(&mut self, command: UiCommand) {
        match command {
            UiCommand::ToggleFilterMenu(column, anchor) => {
                let was_open = self
                    .filter_menu
                    .as_ref()
                    .is_some_and(|filter_menu| filter_menu.is_anchored_at(anchor));
                let has_rule = self.view.settings().rule(&column).is_some();
                let column = if has_rule { &column } else { self.view.shown_column(&column) };
                self.filter_menu =
                    FilterMenu::new(&self.view, column, anchor).filter(|_| !was_open);
            }
            UiCommand::OpenDialog(dialog) => self.dialog = Some(dialog),
            UiCommand::Export(path, extent) => {
                if let Some(exporter) = &self.extensions.exporter {
                    self.view.export(Arc::clone(exporter), path, extent);
                }
            }
            UiCommand::Revert(difference) => {
                let events = vec![GridEvent::RowsChanged];
                self.pending_edits.track(&mut self.view, events, |view| view.revert(&difference));
            }
            UiCommand::DismissOutcome => self.view.dismiss(),
            UiCommand::Show(part, is_shown) => self.parts.set(part, is_shown),
            UiCommand::RunBulkAction(place) => {
                (self.extensions.bulk_actions[place].1)(&mut self.view);
            }
            UiCommand::OpenRecord => self.wants_record = true,
            UiCommand::NewRecord => self.wants_new = true,
            UiCommand::FocusSearch => {}
        }
    }
}

/// Returns a resizable panel below the table. It starts with a `share` of the grid's `height`, and
/// is never less than `least` points high.
fn lower_panel(name: &str, height: f32, share: f32, least: f32) -> Panel {
    Panel::bottom(name)
        .resizable(true)
        .default_size((height * share).max(least))
        .size_range(least..=(height * 0.4).max(least))
}
