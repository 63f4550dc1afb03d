//! What the toolbar, the menus and the keys can have done, each with its label and its shortcut.

use egui::{Key, KeyboardShortcut, Modifiers, Ui};
use quadrille_core::view::{Edit, counted};

use super::file_dialog::FileDialog;
use super::form::Form;
use super::{Dialog, Scene};
use crate::controls::Item;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Command {
    Undo,
    Redo,
    Save,
    SaveAs,
    Export,
    NewRow,
    DeleteRow,
    SetMatching,
    DeleteMatching,
}

const SHIFT_COMMAND: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

/// One with Shift comes before the same without, which would match it too.
const SHORTCUTS: [(Command, Modifiers, Key); 7] = [
    (Command::Redo, Modifiers::COMMAND, Key::Y),
    (Command::Redo, SHIFT_COMMAND, Key::Z),
    (Command::Undo, Modifiers::COMMAND, Key::Z),
    (Command::SaveAs, SHIFT_COMMAND, Key::S),
    (Command::Save, Modifiers::COMMAND, Key::S),
    (Command::Export, Modifiers::COMMAND, Key::E),
    (Command::NewRow, Modifiers::COMMAND, Key::N),
];

impl Command {
    /// Runs the one whose shortcut was pressed. While text is typed, Undo and Redo are for that.
    pub(super) fn follow_keys(ui: &Ui, scene: &mut Scene<'_>, is_typing: bool) {
        for (command, modifiers, key) in SHORTCUTS {
            let is_free = !is_typing || !matches!(command, Self::Undo | Self::Redo);
            // One that is not yet enabled may be by the edits that are under way.
            if is_free
                && ui.input_mut(|input| input.consume_key(modifiers, key))
                && command.is_offered(scene)
            {
                command.run(scene);
            }
        }
    }

    /// Whether the resource allows it at all.
    pub(super) fn is_offered(self, scene: &Scene<'_>) -> bool {
        match self {
            Self::Export => scene.exporter.is_some(),
            Self::Save | Self::SaveAs => scene.view.document().is_some(),
            _ => scene.view.is_editable(),
        }
    }

    pub(super) fn is_enabled(self, scene: &Scene<'_>) -> bool {
        let view = scene.view;
        match self {
            Self::Undo => view.can_undo_and_redo().0,
            Self::Redo => view.can_undo_and_redo().1,
            Self::Save => view.document().is_some_and(|document| document.unsaved().count() > 0),
            Self::DeleteRow => view.target().is_some(),
            Self::SetMatching => scene.column().is_some() && view.matching() != Some(0),
            Self::DeleteMatching => view.settings().is_filtered() && view.matching() != Some(0),
            Self::SaveAs | Self::Export | Self::NewRow => true,
        }
    }

    pub(super) fn label(self, scene: &Scene<'_>) -> String {
        let unsaved = scene.view.document().map_or(0, |document| document.unsaved().count());
        match self {
            Self::Undo => "Undo".into(),
            Self::Redo => "Redo".into(),
            Self::Save if unsaved > 0 => format!("Save {}", counted(unsaved, "change")),
            Self::Save => "Save".into(),
            Self::SaveAs => "Save as…".into(),
            Self::Export => "Export".into(),
            Self::NewRow => "New row".into(),
            Self::DeleteRow => "Delete row".into(),
            Self::SetMatching => "Set column in all that match…".into(),
            Self::DeleteMatching => "Delete all that match".into(),
        }
    }

    pub(super) fn shortcut(self, ui: &Ui) -> String {
        let found = SHORTCUTS.iter().find(|(command, ..)| *command == self);
        found
            .map(|&(_, modifiers, key)| ui.format_shortcut(&KeyboardShortcut::new(modifiers, key)))
            .unwrap_or_default()
    }

    pub(super) fn run(self, scene: &mut Scene<'_>) {
        let view = scene.view;
        match self {
            Self::Undo => scene.edits.push(Edit::Undo),
            Self::Redo => scene.edits.push(Edit::Redo),
            Self::Save => scene.edits.push(Edit::Save(None)),
            Self::DeleteRow => {
                scene.edits.extend(view.target().map(|target| Edit::Delete(target.key)));
            }
            Self::DeleteMatching => scene.edits.push(Edit::DeleteMatching),
            Self::SaveAs => scene.dialog_wanted = Some(Dialog::File(FileDialog::save_as(view))),
            Self::Export => scene.dialog_wanted = Some(Dialog::File(FileDialog::export(view))),
            Self::NewRow => scene.dialog_wanted = Some(Dialog::Form(Form::new_row(view))),
            Self::SetMatching => {
                scene.dialog_wanted =
                    scene.column().map(|column| Dialog::Form(Form::matching(view, column)));
            }
        }
    }

    /// Lists those of `commands` that are offered, and runs one that is picked.
    pub(super) fn list(ui: &mut Ui, scene: &mut Scene<'_>, commands: &[Self]) -> Option<()> {
        let mut picked = None;
        for &command in commands.iter().filter(|command| command.is_offered(scene)) {
            let item = Item {
                label: &command.label(scene),
                note: &command.shortcut(ui),
                ..Item::default()
            };
            if ui
                .add_enabled_ui(command.is_enabled(scene), |ui| item.show(ui, &scene.theme))
                .inner
                .clicked()
            {
                picked = Some(command);
            }
        }
        picked.map(|command| command.run(scene))
    }
}
