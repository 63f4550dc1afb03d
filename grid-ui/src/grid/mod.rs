//! The grid with its controls. Each part reads the view and says what the user did; only
//! [`Grid::show`] changes the view.

mod chips;
mod filter_menu;
mod header;
mod panel;
mod picker;
mod rows;
mod scrollbar;
mod status;
mod table;
mod toolbar;
mod widths;
mod zones;

use egui::{CentralPanel, Frame, Margin, Panel, Rect, Ui};
use quadrille_core::view::{Action, View};

use self::filter_menu::FilterMenu;
use self::table::Table;
use crate::theme::Theme;

/// A data grid for one [`View`]: search, filters, rows, groups, pivots and totals.
pub struct Grid {
    view: View,
    table: Table,
    menu: Option<FilterMenu>,
    /// What is typed in "Find a column".
    find: String,
    /// Whether the column panel is shown, once the user has said.
    panel_choice: Option<bool>,
}

/// What every part is drawn from, and where it says what the user did.
struct Scene<'a> {
    view: &'a View,
    theme: Theme,
    actions: Vec<Action>,
    /// The column whose filter menu is to open, and what it is to hang from.
    menu_wanted: Option<(String, Rect)>,
}

impl Grid {
    /// A grid that shows `view`.
    #[must_use]
    pub fn new(view: View) -> Self {
        Self { view, table: Table::default(), menu: None, find: String::new(), panel_choice: None }
    }

    /// What it shows.
    #[must_use]
    pub fn view(&self) -> &View {
        &self.view
    }

    /// Whether anything on show has yet to arrive.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.view.is_loading() || self.menu.as_ref().is_some_and(FilterMenu::is_loading)
    }

    /// Draws one frame in all the room that `ui` has. It never waits for rows.
    pub fn show(&mut self, ui: &mut Ui) {
        self.table.announce(&mut self.view);
        let theme = Theme::of(ui);
        let mut scene = Scene { view: &self.view, theme, actions: Vec::new(), menu_wanted: None };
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
        Panel::bottom("status")
            .resizable(false)
            .frame(bar(0))
            .show(ui, |ui| status::show(ui, &scene));
        CentralPanel::default()
            .frame(Frame::new().fill(theme.paper))
            .show(ui, |ui| self.table.show(ui, &mut scene));

        if let Some((column, anchor)) = scene.menu_wanted.take() {
            let was_open = self.menu.as_ref().is_some_and(|menu| menu.hangs_from(anchor));
            self.menu = if was_open { None } else { FilterMenu::new(&self.view, &column, anchor) };
            ui.request_repaint();
        } else {
            self.menu.take_if(|menu| !menu.show(ui, &mut scene));
        }

        let actions = scene.actions;
        if !actions.is_empty() || self.table.has_moved() {
            ui.request_repaint();
        }
        for action in actions {
            self.view.apply(action);
        }
    }
}
