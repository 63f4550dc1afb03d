//! The bar above the grid: the search, and the buttons.

use egui::{Align, Button, Key, Layout, Modifiers, Ui};
use quadrille_core::view::Action;

use super::{Scene, picker};
use crate::controls::field;

/// Says whether the user asked to show or hide the column panel.
pub(super) fn show(ui: &mut Ui, scene: &mut Scene<'_>, shows_panel: bool) -> bool {
    let row = ui.horizontal(|ui| {
        let mut search = scene.view.settings().search.clone();
        let response = field(
            ui,
            &mut search,
            "Search text columns",
            (ui.available_width() - 170.0).clamp(80.0, 260.0),
        );
        if response.changed() {
            scene.actions.push(Action::Search(search));
        }
        if ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::F)) {
            response.request_focus();
        }
        let button = ui.button("+ Filter");
        if let Some(column) = picker::column(&button, scene, |_| true) {
            scene.menu_wanted = Some((column, button.rect));
        }
        let hint = if shows_panel { "Hide the column panel" } else { "Show the column panel" };
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add(Button::new("Columns")).on_hover_text(hint).clicked()
        })
        .inner
    });
    row.inner
}
