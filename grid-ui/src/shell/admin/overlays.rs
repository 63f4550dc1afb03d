//! What the user can open over or beside any page: dialogs, Configure mode, and a banner of notes.

use egui::Ui;
use quadrille_admin::control::{Desk, Page};
use quadrille_core::locale::tr;

use super::UiCommand;
use super::configure::{Configuring, Part};
use super::palette::Palette;
use crate::Setup;
use crate::controls::field;
use crate::dialog::{self, banner, buttons, capitalised, is_entered};
use crate::shell::resource::Resource;
use crate::theme::Theme;

/// The state of each overlay that is open.
#[derive(Default)]
pub(super) struct Overlays {
    palette: Option<Palette>,
    /// The text typed in the dialog that names a saved view, while that dialog is open.
    view_name: Option<String>,
    configuring: Option<Configuring>,
    /// Warnings that stay in a banner until the user hides them.
    notes: Vec<String>,
}

impl Overlays {
    /// Returns whether the palette is searching for records.
    pub(super) fn is_loading(&self) -> bool {
        self.palette.as_ref().is_some_and(Palette::is_loading)
    }

    /// Returns the state of Configure mode, or `None` if that mode is off.
    pub(super) fn configuring(&self) -> Option<Configuring> {
        self.configuring
    }

    pub(super) fn toggle_configuring(&mut self) {
        self.configuring = self.configuring.is_none().then(Configuring::default);
    }

    /// Turns Configure mode on, with `part` selected.
    pub(super) fn select_part(&mut self, part: Part) {
        self.configuring = Some(Configuring { selected: Some(part) });
    }

    /// Clears the selection of Configure mode, and leaves that mode on or off as it is.
    pub(super) fn deselect_part(&mut self) {
        if let Some(configuring) = &mut self.configuring {
            configuring.selected = None;
        }
    }

    pub(super) fn add_notes(&mut self, notes: impl IntoIterator<Item = String>) {
        self.notes.extend(notes);
    }

    /// Draws the banner of notes, if there are any.
    pub(super) fn show_notes(&mut self, ui: &mut Ui, theme: &Theme) {
        if !self.notes.is_empty()
            && banner(ui, theme, &capitalised(&self.notes.join("\n")), false, &[tr("hide")])
                .is_some()
        {
            self.notes.clear();
        }
    }

    pub(super) fn open_palette(&mut self) {
        self.palette = Some(Palette::default());
    }

    /// Draws the palette if it is open. When the user picks a line, closes the palette and returns
    /// that line's command.
    pub(super) fn show_palette(
        &mut self,
        ui: &Ui,
        theme: &Theme,
        desk: &Desk,
        setup: &Setup,
        resources: &[Resource],
        page: &Page,
    ) -> Option<UiCommand> {
        let palette = self.palette.as_mut()?;
        let matches = palette.search(desk, setup, resources, page);
        let (command, is_escaped) = palette.show(ui, theme, matches);
        self.palette.take_if(|_| command.is_some() || is_escaped);
        command
    }

    /// Opens the dialog that asks for the name of a saved view.
    pub(super) fn ask_view_name(&mut self) {
        self.view_name = Some(String::new());
    }

    /// Draws the dialog that names a saved view, if it is open. When the user confirms a name that
    /// is not blank, closes the dialog and returns the command that saves the view.
    pub(super) fn show_view_name_dialog(&mut self, ui: &Ui, theme: &Theme) -> Option<UiCommand> {
        let name = self.view_name.as_mut()?;
        let (clicked, is_escaped) = dialog::show(ui, theme, tr("save-this-view"), |ui| {
            let response = field(ui, name, tr("name-of-the-view"), ui.available_width());
            let is_entered = is_entered(&response);
            if ui.memory(egui::Memory::focused).is_none() {
                response.request_focus();
            }
            ui.weak(tr("it-keeps-filters"));
            buttons(ui, theme, &[tr("save-the-view"), tr("cancel")]).or(is_entered.then_some(0))
        });
        let name = name.trim().to_owned();
        let command = match clicked {
            Some(0) if name.is_empty() => return None,
            None if !is_escaped => return None,
            Some(0) => Some(UiCommand::SaveView(name)),
            _ => None,
        };
        self.view_name = None;
        command
    }
}
