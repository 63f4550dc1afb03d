//! The toolbar above the table: the search box, the buttons, and the More and View menus.

use egui::{Align, Button, Layout, Ui};
use quadrille_core::locale::tr;
use quadrille_core::view::{Action, Paging};

use super::columns::picker;
use super::command::Command;
use super::{Part, Scene, UiCommand, shortcuts};
use crate::controls::{field, framed_icon};
use crate::dialog::primary;
use crate::icon::Icon;
use crate::menu;

/// The toolbar's buttons, from right to left. Those that do not fit are reached through the menus.
const BUTTONS: [Command; 5] =
    [Command::NewRow, Command::Export, Command::Show(Part::Chart), Command::Undo, Command::Redo];
const MORE_MENU: [&[Command]; 5] = [
    &[Command::Undo, Command::Redo, Command::Changes, Command::Refresh],
    &[
        Command::NewRow,
        Command::OpenRecord,
        Command::EditRow,
        Command::DeleteRows,
        Command::SetMatching,
        Command::DeleteMatching,
    ],
    &[Command::AddColumn, Command::LookUp],
    &[Command::SaveAs, Command::Export],
    &[Command::Builder, Command::GoTo, Command::Help],
];
const VIEW_MENU: [&[Command]; 3] = [
    &[
        Command::Show(Part::Columns),
        Command::Show(Part::Histograms),
        Command::Show(Part::FilterRow),
        Command::Show(Part::Query),
        Command::Show(Part::Chart),
    ],
    &[
        Command::Paging(Paging::Endless),
        Command::Paging(Paging::Fit),
        Command::Paging(Paging::Rows(25)),
        Command::Paging(Paging::Rows(100)),
    ],
    &[Command::Tree, Command::FitAll, Command::Reset],
];

pub(super) fn show(ui: &mut Ui, scene: &mut Scene<'_>) {
    ui.horizontal(|ui| {
        let mut search = scene.view.settings().search.clone();
        let response = field(
            ui,
            &mut search,
            tr("search-text-columns"),
            (ui.available_width() * 0.26).clamp(110.0, 260.0),
        );
        if response.changed() {
            scene.actions.push(Action::Search(search));
        }
        if scene.ui_commands.iter().any(|command| matches!(command, UiCommand::FocusSearch)) {
            response.request_focus();
        }
        let (button, view) = (ui.button(tr("plus-filter")), scene.view);
        if let Some(column) =
            picker::column(&button, scene, |column| super::filter::is_offered(view, &column.name))
        {
            scene.ui_commands.push(UiCommand::ToggleFilterMenu(column, button.rect));
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| buttons(ui, scene));
    });
}

fn buttons(ui: &mut Ui, scene: &mut Scene<'_>) {
    menu::drop_down(&framed_icon(ui, &scene.theme, Icon::Panel, tr("view")), 290.0, |ui| {
        Command::list(ui, scene, &VIEW_MENU)
    });
    menu::drop_down(&framed_icon(ui, &scene.theme, Icon::More, tr("more")), 290.0, |ui| {
        Command::list(ui, scene, &MORE_MENU)
    });
    let mut room = ui.available_width();
    let width = |command: Command| {
        crate::controls::width(ui, &command.label(scene), scene.theme.font(false)) + 30.0
    };
    let offered =
        std::iter::once(Command::Save).chain(BUTTONS).filter(|command| command.is_offered(scene));
    let fitting = offered.take_while(|&command| {
        room -= width(command);
        room > 0.0 || command == Command::Save
    });
    let mut commands: Vec<Command> = fitting.collect();
    // Redo is listed last so that it is the first to be dropped, but it belongs to the right of
    // Undo.
    if let [.., undo, redo @ Command::Redo] = &mut commands[..] {
        std::mem::swap(undo, redo);
    }
    for command in commands {
        let (label, is_enabled) = (command.label(scene), command.is_enabled(scene));
        let (button, detail) =
            match scene.view.document().filter(|_| command == Command::Save && is_enabled) {
                Some(document) => {
                    (primary(ui, &scene.theme, &label), format!("{}: ", document.unsaved()))
                }
                None => (ui.add_enabled(is_enabled, Button::new(label)), String::new()),
            };
        if button.on_hover_text(detail + &shortcuts::text(ui, command)).clicked() {
            command.run(ui, scene);
        }
    }
}
