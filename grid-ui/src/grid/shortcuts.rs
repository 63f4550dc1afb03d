//! The keyboard shortcuts of commands, and the dialog that lists them when F1 is pressed.

use egui::{Align, Event, Key, KeyboardShortcut, Modifiers, Role, Sense, Ui, WidgetInfo, vec2};
use quadrille_core::locale::{message_id, tr};

use super::command::Command;
use super::{Part, Scene};
use crate::controls::{line, section};
use crate::dialog::{self, buttons};

const NONE: Modifiers = Modifiers::NONE;
const COMMAND: Modifiers = Modifiers::COMMAND;
const SHIFT_COMMAND: Modifiers = COMMAND.plus(Modifiers::SHIFT);
const SHIFT_ALT: Modifiers = Modifiers::ALT.plus(Modifiers::SHIFT);

type Shortcut = (Command, Modifiers, Key);

/// The shortcuts that work wherever the keyboard focus is.
const ANYWHERE: [Shortcut; 15] = [
    (Command::Undo, COMMAND, Key::Z),
    (Command::Redo, COMMAND, Key::Y),
    (Command::Redo, SHIFT_COMMAND, Key::Z),
    (Command::Save, COMMAND, Key::S),
    (Command::SaveAs, SHIFT_COMMAND, Key::S),
    (Command::Export, COMMAND, Key::E),
    (Command::NewRow, COMMAND, Key::N),
    (Command::Find, COMMAND, Key::F),
    (Command::GoTo, COMMAND, Key::G),
    (Command::Builder, SHIFT_COMMAND, Key::F),
    (Command::Show(Part::FilterRow), SHIFT_COMMAND, Key::L),
    (Command::Show(Part::Chart), Modifiers::ALT, Key::F1),
    (Command::Changes, SHIFT_COMMAND, Key::U),
    (Command::Refresh, NONE, Key::F5),
    (Command::Help, NONE, Key::F1),
];

/// The shortcuts that work only while the table's cells have the keyboard focus.
const IN_CELLS: [Shortcut; 15] = [
    (Command::Copy, COMMAND, Key::C),
    (Command::Cut, COMMAND, Key::X),
    (Command::Paste, COMMAND, Key::V),
    (Command::FillDown, COMMAND, Key::D),
    (Command::FillRight, COMMAND, Key::R),
    (Command::SelectAll, COMMAND, Key::A),
    (Command::SelectColumn, Modifiers::CTRL, Key::Space),
    (Command::TickRows, Modifiers::SHIFT, Key::Space),
    (Command::TickAll, SHIFT_COMMAND, Key::A),
    (Command::EditRow, Modifiers::SHIFT, Key::F2),
    (Command::DeleteRows, COMMAND, Key::Delete),
    (Command::OpenRecord, Modifiers::ALT, Key::Enter),
    (Command::Detail, COMMAND, Key::Enter),
    (Command::MoveRow(-1), SHIFT_ALT, Key::ArrowUp),
    (Command::MoveRow(1), SHIFT_ALT, Key::ArrowDown),
];

/// The navigation keys, as pairs of a description and keys for the F1 dialog. On macOS, Ctrl is
/// shown as Cmd.
const MOVING: [(&str, &str); 10] = [
    (message_id("move-by-a-cell"), message_id("arrows-tab-enter")),
    (message_id("move-by-a-page"), message_id("page-up-page-down")),
    (message_id("start-or-end-of-the-row"), "Home, End"),
    (message_id("first-or-last-cell"), "Ctrl+Home, Ctrl+End"),
    (message_id("to-the-edge"), message_id("ctrl-plus-arrows")),
    (message_id("extend-the-range"), message_id("shift-with-those")),
    (message_id("open-or-close-a-group"), message_id("space")),
    (message_id("the-columns-menu"), "Alt+Down"),
    (message_id("the-cells-menu"), "Shift+F10"),
    (message_id("to-the-controls-and-back"), "F6, Escape"),
];
const EDITING: [(&str, &str); 8] = [
    (message_id("replace-the-cell"), message_id("type")),
    (message_id("edit-the-cell"), "F2"),
    (message_id("commit-and-move"), message_id("enter-tab")),
    (message_id("cancel"), "Escape"),
    (message_id("start-a-new-line"), "Alt+Enter"),
    (message_id("step-a-value-or-choose-one"), message_id("up-down-after-f2")),
    (message_id("switch-a-checkbox"), message_id("space")),
    (message_id("clear-the-range"), message_id("delete")),
];
const WINDOW: [(&str, &str); 4] = [
    (message_id("search-all-tables-and-commands"), "Ctrl+K"),
    (message_id("back-and-forward"), "Alt+Left, Right"),
    (message_id("open-a-file"), "Ctrl+O"),
    (message_id("zoom-in-out-and-back"), "Ctrl+Plus, Minus, 0"),
];

fn find(shortcuts: &[Shortcut], key: Key, modifiers: Modifiers) -> Option<Command> {
    shortcuts
        .iter()
        .find(|(_, bound, pressed)| *pressed == key && modifiers.matches_exact(*bound))
        .map(|(command, ..)| *command)
}

/// Returns the command that a key press runs while the table's cells have the focus.
pub(super) fn in_cells(key: Key, modifiers: Modifiers) -> Option<Command> {
    find(&IN_CELLS, key, modifiers)
}

/// Consumes the key presses that match [`ANYWHERE`], and runs their commands. While a text box has
/// the focus, Undo and Redo are left to that box.
pub(super) fn handle(ui: &Ui, scene: &mut Scene<'_>) {
    let (is_typing, mut commands) = (ui.text_edit_focused(), Vec::new());
    let command = |event: &Event| match *event {
        Event::Key { key: Key::F6, pressed: true, .. } => Some(Command::Find),
        Event::Key { key, pressed: true, modifiers, .. } => find(&ANYWHERE, key, modifiers)
            .filter(|command| !is_typing || !matches!(command, Command::Undo | Command::Redo)),
        _ => None,
    };
    // Without a search box, the keys that lead to it are left to the application.
    let has_search = Command::Find.is_offered(scene);
    let command =
        |event: &Event| command(event).filter(|&found| has_search || found != Command::Find);
    ui.input_mut(|input| {
        input
            .events
            .retain(|event| command(event).inspect(|&found| commands.push(found)).is_none());
    });
    // A command runs even if it is disabled now, since edits that are still being written may
    // enable it.
    commands.retain(|command| command.is_offered(scene));
    for command in commands {
        command.run(ui, scene);
    }
}

/// Returns the shortcut of `command` as menus show it, or empty text if it has none.
pub(super) fn text(ui: &Ui, command: Command) -> String {
    let found = ANYWHERE.iter().chain(&IN_CELLS).find(|(bound, ..)| *bound == command);
    let (names, is_mac) = (&egui::ModifierNames::NAMES, ui.os().is_mac());
    found
        .map(|&(_, modifiers, key)| KeyboardShortcut::new(modifiers, key).format(names, is_mac))
        .unwrap_or_default()
}

/// Shows the dialog that lists every key. Returns whether the dialog stays open.
pub(super) fn show(ui: &Ui, scene: &Scene<'_>) -> bool {
    let (theme, control) = (&scene.theme, if ui.os().is_mac() { "Cmd" } else { "Ctrl" });
    let fixed_lines = |keys: &[(&str, &str)]| {
        keys.iter()
            .map(|&(what, keys)| (tr(what).to_owned(), tr(keys).replace("Ctrl", control)))
            .collect::<Vec<_>>()
    };
    let command_lines = |shortcuts: &[Shortcut]| {
        let offered = shortcuts
            .iter()
            .map(|(command, ..)| *command)
            .filter(|command| command.is_offered(scene));
        let mut lines: Vec<_> = offered
            .map(|command| (command.label(scene).replace('…', ""), text(ui, command)))
            .collect();
        lines.dedup();
        lines
    };
    let window = fixed_lines(if scene.extensions.is_in_shell { &WINDOW } else { &[] });
    let halves = [
        [(tr("moving"), fixed_lines(&MOVING)), (tr("in-the-cells"), command_lines(&IN_CELLS))],
        [
            (tr("editing"), fixed_lines(&EDITING)),
            (tr("anywhere"), [command_lines(&ANYWHERE), window].concat()),
        ],
    ];
    let (clicked, is_escaped) = dialog::wide(ui, theme, tr("keys"), |ui| {
        dialog::list(ui).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.columns(2, |columns| {
                for (ui, sections) in columns.iter_mut().zip(&halves) {
                    for (title, lines) in sections {
                        section(ui, theme, title);
                        for (what, keys) in lines {
                            let (rect, response) = ui.allocate_exact_size(
                                vec2(ui.available_width(), 22.0),
                                Sense::hover(),
                            );
                            let room = rect.shrink2(vec2(8.0, 0.0));
                            let (taken, _) =
                                line(ui, room, Align::Max, keys, theme.font(false), theme.muted);
                            line(
                                ui,
                                room.with_max_x(taken.left() - 8.0),
                                Align::Min,
                                what,
                                theme.font(false),
                                theme.text,
                            );
                            response.widget_info(|| {
                                WidgetInfo::labeled(Role::ListItem, true, format!("{what}: {keys}"))
                            });
                        }
                    }
                }
            });
        });
        buttons(ui, theme, &[tr("close")])
    });
    clicked.is_none() && !is_escaped
}
