//! The bar above the grid: the search, and the buttons.

use egui::{Align, Button, Key, Layout, Modifiers, Ui};
use quadrille_core::view::Action;

use super::command::Command;
use super::{Scene, picker};
use crate::controls::{field, framed_icon};
use crate::dialog::primary;
use crate::icon::Icon;
use crate::menu;

/// From the right. Those for which there is no room are only in the menu.
const BUTTONS: [Command; 4] = [Command::NewRow, Command::Export, Command::Redo, Command::Undo];
const MENU: [Command; 8] = [
    Command::Undo,
    Command::Redo,
    Command::NewRow,
    Command::DeleteRow,
    Command::SetMatching,
    Command::DeleteMatching,
    Command::SaveAs,
    Command::Export,
];

/// Says whether the user asked to show or hide the column panel.
pub(super) fn show(ui: &mut Ui, scene: &mut Scene<'_>, shows_panel: bool) -> bool {
    let row = ui.horizontal(|ui| {
        let mut search = scene.view.settings().search.clone();
        let response = field(
            ui,
            &mut search,
            "Search text columns",
            (ui.available_width() * 0.28).clamp(110.0, 260.0),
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
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let hint = if shows_panel { "Hide the column panel" } else { "Show the column panel" };
            let toggles_panel = framed_icon(ui, &scene.theme, Icon::Panel, hint).clicked();
            buttons(ui, scene);
            toggles_panel
        })
        .inner
    });
    row.inner
}

fn buttons(ui: &mut Ui, scene: &mut Scene<'_>) {
    if MENU.iter().any(|command| command.is_offered(scene)) {
        menu::drop_down(&framed_icon(ui, &scene.theme, Icon::More, "More"), 260.0, |ui| {
            Command::list(ui, scene, &MENU)
        });
    }
    for command in std::iter::once(Command::Save).chain(BUTTONS) {
        let (label, is_enabled) = (command.label(scene), command.is_enabled(scene));
        if !command.is_offered(scene) || (command != Command::Save && ui.available_width() < 84.0) {
            continue;
        }
        let (button, detail) =
            match scene.view.document().filter(|_| command == Command::Save && is_enabled) {
                Some(document) => {
                    (primary(ui, &scene.theme, &label), format!("{}: ", document.unsaved()))
                }
                None => (ui.add_enabled(is_enabled, Button::new(label)), String::new()),
            };
        if button.on_hover_text(detail + &command.shortcut(ui)).clicked() {
            command.run(scene);
        }
    }
}
