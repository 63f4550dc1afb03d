//! The bar of actions that appears while rows are ticked.

use egui::{RichText, Ui};
use quadrille_core::locale::{counted, tr};
use quadrille_core::say;
use quadrille_core::view::Action;

use super::command::Command;
use super::{Scene, UiCommand};

pub(super) fn show(ui: &mut Ui, scene: &mut Scene<'_>) {
    let (view, theme) = (scene.view, scene.theme);
    ui.horizontal_wrapped(|ui| {
        let ticked = say!("rows-ticked", rows = counted(view.ticked(), "row"));
        ui.label(RichText::new(ticked).font(theme.font(true)).color(theme.accent_text));
        for command in [Command::SetTicked, Command::DeleteTicked, Command::ExportTicked] {
            if command.is_offered(scene) && ui.button(command.label(scene)).clicked() {
                command.run(ui, scene);
            }
        }
        for (place, (label, _)) in scene.extensions.bulk_actions.iter().enumerate() {
            scene
                .ui_commands
                .extend(ui.button(label).clicked().then_some(UiCommand::RunBulkAction(place)));
        }
        if view.matching() > Some(view.ticked()) && ui.button(tr("tick-all-that-match")).clicked() {
            scene.actions.push(Action::TickAll(true));
        }
        if ui.button(tr("untick-all")).clicked() {
            scene.actions.push(Action::TickAll(false));
        }
    });
}
