//! The grid with its controls. Each part reads the view and says what the user did; only
//! [`Grid::show`] changes the view.

mod chips;
mod command;
mod editor;
mod file_dialog;
mod filter_menu;
mod form;
mod header;
mod keys;
mod panel;
mod picker;
mod rows;
mod scrollbar;
mod status;
mod table;
mod toolbar;
mod widths;
mod zones;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{CentralPanel, Frame, Margin, Panel, Rect, Ui};
use quadrille_core::Exporter;
use quadrille_core::view::{Action, Edit, Move, View};

use self::command::Command;
use self::file_dialog::FileDialog;
use self::filter_menu::FilterMenu;
use self::form::Form;
use self::table::Table;
use crate::dialog::{banner, capitalised};
use crate::theme::Theme;

/// A data grid for one [`View`]: search, filters, rows, groups, pivots, totals and editing.
pub struct Grid {
    view: View,
    exporter: Option<Arc<dyn Exporter>>,
    table: Table,
    menu: Option<FilterMenu>,
    dialog: Option<Dialog>,
    /// What is typed in "Find a column".
    find: String,
    /// Whether the column panel is shown, once the user has said.
    panel_choice: Option<bool>,
}

enum Dialog {
    Form(Form),
    File(FileDialog),
}

/// What every part is drawn from, and where it says what the user did.
struct Scene<'a> {
    view: &'a View,
    exporter: Option<&'a dyn Exporter>,
    theme: Theme,
    actions: Vec<Action>,
    edits: Vec<Edit>,
    /// Each with whether it extends the range.
    moves: Vec<(Move, bool)>,
    /// The column whose filter menu is to open, and what it is to hang from.
    menu_wanted: Option<(String, Rect)>,
    dialog_wanted: Option<Dialog>,
    /// Where to export to, and whether as rows.
    export_wanted: Option<(PathBuf, bool)>,
    /// Whether the user has seen how the last edit went.
    is_dismissed: bool,
}

impl<'a> Scene<'a> {
    /// The column of the resource that the cursor is in.
    fn column(&self) -> Option<&'a str> {
        self.view.headings().get(self.view.cursor().at.column)?.column.as_deref()
    }
}

impl Grid {
    /// A grid that shows `view`.
    #[must_use]
    pub fn new(view: View) -> Self {
        Self {
            view,
            exporter: None,
            table: Table::default(),
            menu: None,
            dialog: None,
            find: String::new(),
            panel_choice: None,
        }
    }

    /// The same, with an Export button that uses `exporter`.
    #[must_use]
    pub fn with_exporter(self, exporter: Arc<dyn Exporter>) -> Self {
        Self { exporter: Some(exporter), ..self }
    }

    /// What it shows.
    #[must_use]
    pub fn view(&self) -> &View {
        &self.view
    }

    /// What it shows, for the application to act on.
    pub fn view_mut(&mut self) -> &mut View {
        &mut self.view
    }

    /// Whether anything on show has yet to arrive.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.view.is_loading()
            || self.table.has_keys_waiting()
            || self.menu.as_ref().is_some_and(FilterMenu::is_loading)
    }

    /// Takes in edits that have ended, in a frame in which it is not shown.
    pub(crate) fn update(&mut self) {
        self.table.announce(&mut self.view);
    }

    /// Whether a cell is being typed that the view does not have yet.
    pub(crate) fn is_typing(&self) -> bool {
        self.table.is_editing()
    }

    /// Draws one frame in all the room that `ui` has. It never waits for rows.
    pub fn show(&mut self, ui: &mut Ui) {
        self.update();
        let theme = Theme::of(ui);
        let mut scene = Scene {
            view: &self.view,
            exporter: self.exporter.as_deref(),
            theme,
            actions: Vec::new(),
            edits: Vec::new(),
            moves: Vec::new(),
            menu_wanted: None,
            dialog_wanted: None,
            export_wanted: None,
            is_dismissed: false,
        };
        let is_covered = self.menu.is_some()
            || self.dialog.is_some()
            || !ui.memory(|memory| memory.is_above_modal_layer(ui.layer_id()));
        self.table.take_keys(ui, &self.view, is_covered);
        let bar =
            |vertical| Frame::new().fill(theme.paper).inner_margin(Margin::symmetric(12, vertical));

        let shows_panel = self.panel_choice.unwrap_or(ui.available_width() >= 760.0);
        if shows_panel {
            let frame = Frame::new().fill(theme.panel).inner_margin(Margin::same(12));
            let side = Panel::right("columns").resizable(false).exact_size(260.0).frame(frame);
            side.show(ui, |ui| panel::show(ui, &mut scene, &mut self.find));
        }
        Panel::top("toolbar").resizable(false).frame(bar(8)).show(ui, |ui| {
            if toolbar::show(ui, &mut scene, shows_panel) {
                self.panel_choice = Some(!shows_panel);
            }
        });
        if !self.view.settings().conditions.is_empty() {
            Panel::top("chips")
                .resizable(false)
                .frame(bar(8))
                .show(ui, |ui| chips::show(ui, &mut scene));
        }
        if let (Some(Err(error)), None) = (self.view.outcome(), &self.dialog) {
            scene.is_dismissed =
                banner(ui, &theme, (&capitalised(&error.to_string()), true), &["Dismiss"])
                    .is_some();
        }
        Panel::bottom("status")
            .resizable(false)
            .frame(bar(0))
            .show(ui, |ui| status::show(ui, &scene));
        CentralPanel::default()
            .frame(Frame::new().fill(theme.paper))
            .show(ui, |ui| self.table.show(ui, &mut scene));
        if !is_covered && !self.table.is_editing() {
            Command::follow_keys(ui, &mut scene, ui.text_edit_focused());
        }

        if let Some((column, anchor)) = scene.menu_wanted.take() {
            let was_open = self.menu.as_ref().is_some_and(|menu| menu.hangs_from(anchor));
            self.menu = if was_open { None } else { FilterMenu::new(&self.view, &column, anchor) };
            ui.request_repaint();
        } else {
            self.menu.take_if(|menu| !menu.show(ui, &mut scene));
        }
        self.dialog.take_if(|dialog| match dialog {
            Dialog::Form(form) => !form.show(ui, &mut scene),
            Dialog::File(file) => !file.show(ui, &mut scene),
        });

        let Scene { actions, edits, moves, dialog_wanted, export_wanted, is_dismissed, .. } = scene;
        if actions.len() + edits.len() + moves.len() > 0
            || dialog_wanted.is_some()
            || self.table.has_moved()
        {
            ui.request_repaint();
        }
        self.dialog = dialog_wanted.or(self.dialog.take());
        if is_dismissed {
            self.view.dismiss();
        }
        for edit in edits {
            self.view.edit(edit);
        }
        if let Some(((path, as_rows), exporter)) = export_wanted.zip(self.exporter.clone()) {
            self.view.export(exporter, path, as_rows);
        }
        for (step, extends) in moves {
            self.view.move_cursor(step, extends);
        }
        for action in actions {
            self.view.apply(action);
        }
    }
}
