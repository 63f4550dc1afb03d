//! The one place where a [`UiCommand`] is carried out, by handing it to the parts that it concerns.

use egui::{Ui, ViewportCommand};
use quadrille_admin::Record;
use quadrille_admin::control::Page;
use quadrille_core::view::View;

use super::configure::{Part, list_action};
use super::customisations::PartEdit;
use super::navigation::Destination;
use super::saving::{Exit, FailedSave};
use super::{Admin, UiCommand, is_team_list};
use crate::shell::preferences;
use crate::shell::resource::Resource;

impl Admin {
    /// Carries out `commands` in order, and asks for another frame to show their effect.
    pub(in crate::shell) fn apply(
        &mut self,
        ui: &Ui,
        commands: impl IntoIterator<Item = UiCommand>,
        resources: &mut [Resource],
    ) {
        for command in commands {
            let resource = self.current(resources).map(|index| &mut resources[index]);
            self.apply_one(ui, command, resource);
            ui.request_repaint();
        }
    }

    /// Carries out `command`. `resource` is the one that the open page belongs to.
    fn apply_one(&mut self, ui: &Ui, command: UiCommand, resource: Option<&mut Resource>) {
        let identity = resource.as_deref().map(Resource::identity).unwrap_or_default();
        let mut grid = resource.and_then(Resource::grid_mut);
        if let (UiCommand::AddColumn { is_lookup }, Some(grid)) = (&command, &mut grid) {
            return grid.ask_for_column(*is_lookup);
        }
        let list = grid.map(crate::Grid::view_mut);
        match (command, list) {
            (UiCommand::Go(page), _) => self.go(page),
            (UiCommand::StepHistory(steps), _) => self.leave(Destination::History(steps)),
            (UiCommand::GoToRecordAt(page, position), _) => self.go_to_record(page, position),
            (UiCommand::OpenCursorRecord, Some(list)) => _ = self.open_cursor_record(list),
            (UiCommand::LeaveForm, _) => {
                if let Some(destination) = self.navigation.take_deferred() {
                    self.leave(destination);
                }
            }
            (UiCommand::KeepEditing, _) => self.navigation.cancel_deferred(),
            (UiCommand::SignOut, _) => self.leave(Destination::Exit(Exit::SignOut)),
            (UiCommand::EditList(edit), Some(list)) => list.edit(edit),
            (UiCommand::Submit(request), _) => {
                self.saves.submit(ui, self.navigation.page().clone(), *request);
            }
            (UiCommand::UndoSave, _) => self.saves.undo(),
            (UiCommand::DismissUndone, _) => self.saves.dismiss_undone(),
            (UiCommand::RetrySave(index), _) => self.leave(Destination::FailedSave(index)),
            (UiCommand::DismissFailure(index), _) => drop(self.saves.take_failure(index)),
            (UiCommand::OpenPalette, _) => self.overlays.open_palette(),
            (UiCommand::SelectPart(part), _) => self.overlays.select_part(part),
            (UiCommand::ToggleConfigure, _) => self.overlays.toggle_configuring(),
            (UiCommand::EditPart { part, key, edit }, list) => {
                self.edit_part(&key, edit, list.filter(|_| part == Part::List));
            }
            (UiCommand::AskViewName, _) => self.overlays.ask_view_name(),
            (UiCommand::SaveView(name), Some(list)) => {
                let warning = match list.remember() {
                    Ok(settings) => self.customisations.save_view(identity, name, settings),
                    Err(error) => Some(error.to_string()),
                };
                self.overlays.add_notes(warning);
            }
            (UiCommand::OpenView(settings), Some(list)) => {
                let notes = list.recall(&settings).unwrap_or_else(|error| vec![error.to_string()]);
                self.overlays.add_notes(notes);
                if let Some(name) = self.page().resource() {
                    self.go(Page::List(name.into()));
                }
            }
            (UiCommand::RemoveView(name), _) => {
                self.overlays.add_notes(self.customisations.remove_view(identity, &name));
            }
            (UiCommand::SetLocale(locale), _) => preferences::set_locale(ui, locale),
            (UiCommand::SetTheme(theme), _) => ui.set_theme(theme),
            // These commands act on the list, which is still opening or has failed to open.
            (
                UiCommand::OpenCursorRecord
                | UiCommand::EditList(_)
                | UiCommand::SaveView(_)
                | UiCommand::OpenView(_),
                None,
            )
            | (UiCommand::AddColumn { .. }, _) => {}
        }
    }

    /// Opens `page`, unless it is open already. If a form has unsaved typing, the user is asked first.
    fn go(&mut self, page: Page) {
        if page != *self.page() {
            self.leave(Destination::Page(page));
        }
    }

    /// Handles a request to close the window. If any change is unsent, cancels the request, arranges
    /// to close once the changes are sent, and returns `true`.
    pub(in crate::shell) fn delay_closing(&mut self, ui: &Ui) -> bool {
        let is_needed = self.has_unsent();
        if is_needed {
            ui.send_viewport_cmd(ViewportCommand::CancelClose);
            self.leave(Destination::Exit(Exit::CloseWindow));
        }
        is_needed
    }

    /// Leaves the open page for `destination`, or defers that if a form has unsaved typing.
    fn leave(&mut self, destination: Destination) {
        match destination {
            Destination::History(steps) if !self.navigation.can_step(steps) => return,
            _ if self.navigation.has_unsaved_form() => return self.navigation.defer(destination),
            Destination::Page(page) => self.navigation.go(page),
            Destination::History(steps) => self.navigation.step(steps),
            Destination::FailedSave(index) => {
                if let FailedSave { error, retry: Some((page, form)) } =
                    self.saves.take_failure(index)
                {
                    self.navigation.reopen_form(self.catalog.desk(), page, form, &error);
                }
                return;
            }
            Destination::Exit(exit) => {
                self.saves.exit_when_sent(exit);
                self.navigation.close_page();
            }
        }
        self.page_changed();
    }

    /// Deselects the part that was being configured, and asks for a frame to load the new page in.
    pub(super) fn page_changed(&mut self) {
        self.overlays.deselect_part();
        self.catalog.desk().waker.wake_by_ref();
    }

    /// Opens the `page` of a record that is at `position` in its list.
    fn go_to_record(&mut self, page: Page, position: u64) {
        self.navigation.set_position(position);
        self.go(page);
    }

    /// Opens the record under the cursor of `list`. Returns `None` if the cursor is on no record.
    fn open_cursor_record(&mut self, list: &View) -> Option<()> {
        let position = list.cursor().at.position;
        let (row, name) = (list.row(position)?, self.page().resource()?);
        if is_team_list(name) {
            // A row of the activity or the trash names a record of another resource.
            let model = &self.catalog.desk().catalog.get(&row.text("resource")?)?.model;
            let key = Record::key_of(&row.text("record")?, &model.schema);
            self.go(Page::Show(model.name.clone(), key));
        } else {
            self.go_to_record(Page::Show(name.into(), row.key()?), position);
        }
        Some(())
    }

    /// Makes `edit` to the part of a page with `key`. `list` is given if that part is the list.
    fn edit_part(&mut self, key: &str, edit: PartEdit, list: Option<&mut View>) {
        if let Some((list, action)) = list.zip(list_action(&edit)) {
            list.apply(action);
            // A reset also clears the labels, which are stored outside the view.
            if !matches!(edit, PartEdit::Reset) {
                return;
            }
        }
        self.overlays.add_notes(self.customisations.edit_part(key, edit));
        self.catalog.invalidate_labels();
    }
}
