//! The pages around the grids. Each draws a controller's state and says what the user did; only
//! [`Admin`] acts on that.

mod catalog;
mod command;
mod configure;
mod customisations;
mod field;
mod list_columns;
mod live;
mod navigation;
mod page;
mod page_context;
mod palette;
mod saved_views;
mod saving;
mod top_bar;

use std::sync::Arc;
use std::task::Waker;

use egui::{Frame, Margin, Panel, Ui, ViewportCommand};
use quadrille_admin::Record;
use quadrille_admin::control::Page;
use quadrille_core::locale::tr;
use quadrille_core::team::{ACTIVITY, Membership, News};

use self::catalog::{CatalogState, resource_label};
pub(super) use self::catalog::{described, is_team_list};
pub(super) use self::command::UiCommand;
use self::configure::{Configuring, Part};
use self::customisations::Customisations;
use self::live::LiveUpdates;
use self::navigation::{Destination, Navigation};
use self::page_context::PageContext;
use self::palette::Palette;
pub(super) use self::saving::Exit;
use self::saving::{FailedSave, SaveEvent, Saves};
use super::resource::Resource;
use super::{Current, Setup};
use crate::dialog::{banner, capitalised};
use crate::theme::Theme;

/// The pages around the grids. It coordinates its parts, each of which owns its state.
pub(super) struct Admin {
    catalog: CatalogState,
    navigation: Navigation,
    saves: Saves,
    live: LiveUpdates,
    customisations: Customisations,
    configuring: Option<Configuring>,
    palette: Option<Palette>,
    naming: Option<String>,
    notes: Vec<String>,
}

impl Admin {
    /// Creates the pages, with `first` open. `waker` is woken when background work ends.
    pub(super) fn new(setup: &Setup, first: Page, waker: Waker) -> Self {
        let mut notes = Vec::new();
        Self {
            catalog: CatalogState::new(waker),
            navigation: Navigation::new(first),
            saves: Saves::default(),
            live: LiveUpdates::default(),
            customisations: Customisations::recall(setup, &mut notes),
            configuring: None,
            palette: None,
            naming: None,
            notes,
        }
    }

    pub(super) fn page(&self) -> &Page {
        self.navigation.page()
    }

    /// Returns the index in `resources` of the resource that the open page belongs to.
    pub(super) fn current(&self, resources: &[Resource]) -> Option<usize> {
        resources.iter().position(|resource| Some(resource.name()) == self.page().resource())
    }

    /// Returns the label to show for the resource `name`.
    pub(super) fn label(&self, setup: &Setup, name: &str) -> String {
        resource_label(&self.catalog.desk().catalog, setup, name)
    }

    /// Returns how many rows others have changed in `resource` since the user last had it open.
    pub(super) fn unseen_changes(&self, resource: &str) -> Option<u64> {
        self.live.unseen_changes(resource)
    }

    /// Returns whether anything on the open page is waiting for background work.
    pub(super) fn is_loading(&self, resources: &[Resource]) -> bool {
        let is_list = matches!(self.page(), Page::List(_));
        self.catalog.is_guessing()
            || self.saves.is_sending()
            || self.catalog.links().is_loading()
            || self.live.is_loading()
            || self.navigation.is_loading()
            || self.palette.as_ref().is_some_and(Palette::is_loading)
            || (is_list
                && self.current(resources).is_some_and(|index| resources[index].is_loading()))
    }

    /// Returns whether a form has unsaved typing, or a submitted change is not final yet.
    pub(super) fn has_unsent(&self) -> bool {
        self.navigation.has_unsaved_form() || self.saves.is_pending()
    }

    /// Starts locking edited records through `membership`. `user` names the signed-in user.
    pub(super) fn join_team(&mut self, membership: Arc<dyn Membership>, user: Option<String>) {
        self.live.join(membership, user);
    }

    /// Records the team's `news`, and marks the changed `resources` so that they reload.
    pub(super) fn receive_news(&mut self, news: Vec<News>, resources: &[Resource]) {
        self.live.receive(news, resources);
    }

    /// Opens `page`, unless it is open already. If a form has unsaved typing, the user is asked first.
    pub(super) fn go(&mut self, page: Page) {
        if page != *self.page() {
            self.leave(Destination::Page(page));
        }
    }

    /// Handles a request to close the window. If any change is unsent, cancels the request, arranges
    /// to close once the changes are sent, and returns `true`.
    pub(super) fn delay_closing(&mut self, ui: &Ui) -> bool {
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
    fn page_changed(&mut self) {
        self.configuring = self.configuring.map(|_| Configuring(None));
        self.catalog.desk().waker.wake_by_ref();
    }

    /// Collects the results of background work and passes them between the parts. Call it once in
    /// each frame, before drawing. Returns an exit that the user asked for, once it may happen.
    pub(super) fn update(
        &mut self,
        ui: &Ui,
        setup: &Setup,
        resources: &mut [Resource],
    ) -> Option<Exit> {
        self.update_catalog(setup, resources);
        self.live.follow_page(ui, self.navigation.page(), &self.catalog.desk().waker);
        self.update_saves(ui, resources);
        let exit = self.take_exit(resources);
        // The activity list may be long, so it is reloaded only while it is open.
        let is_followed = |name: &str| name != ACTIVITY || self.page().resource() == Some(name);
        for resource in resources.iter_mut().filter(|resource| is_followed(resource.name())) {
            resource.follow_writes();
        }
        if self.catalog.detect_writes(resources) {
            self.navigation.refresh(self.catalog.desk());
        }
        if self.catalog.take_stale_labels() {
            for resource in &mut *resources {
                list_columns::define(resource, &self.catalog, &self.customisations, setup);
            }
        }
        if !self.catalog.is_guessing() {
            let list = self.current(resources).and_then(|index| resources[index].view());
            self.navigation.load(self.catalog.desk(), list);
        }
        let label = self.page().resource().map(|name| self.label(setup, name));
        self.navigation.set_window_title(ui, label.as_deref());
        exit
    }

    fn update_catalog(&mut self, setup: &Setup, resources: &[Resource]) {
        if self.catalog.guess_if_changed(setup, resources) {
            self.saves.connect(resources);
        }
        if let Some(catalog) = self.catalog.poll() {
            self.notes.extend(catalog.notes().iter().filter(|_| setup.project.is_some()).cloned());
            self.navigation.unload_unless_form();
        }
    }

    fn update_saves(&mut self, ui: &Ui, resources: &mut [Resource]) {
        for event in self.saves.poll(ui, self.catalog.desk()) {
            match event {
                SaveEvent::Accepted(submitted, record) => {
                    if self.navigation.save_accepted(&submitted, record) {
                        self.page_changed();
                    }
                }
                SaveEvent::Final { resource: name, undo } => {
                    let resource = resources.iter_mut().find(|resource| resource.name() == name);
                    if let Some(list) = resource.and_then(Resource::view_mut) {
                        list.adopt(undo);
                    }
                }
                SaveEvent::Refused(submitted, error) => {
                    if !self.navigation.save_refused(self.catalog.desk(), &submitted, &error) {
                        self.saves.add_failure(submitted, error);
                    }
                }
            }
        }
    }

    /// Returns the exit that the user asked for, once, when every change has been written and the
    /// lock on any record has been released.
    fn take_exit(&mut self, resources: &[Resource]) -> Option<Exit> {
        let is_busy = resources.iter().any(Resource::is_writing) || self.live.is_loading();
        if is_busy { None } else { self.saves.take_exit() }
    }

    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        theme: &Theme,
        setup: &Setup,
        resources: &mut [Resource],
    ) {
        let (page, current) = (self.page().clone(), self.current(resources));
        for command in top_bar::shortcuts(ui, resources) {
            self.apply(ui, command, resources);
        }
        if !self.notes.is_empty()
            && banner(ui, theme, (&capitalised(&self.notes.join("\n")), false), &[tr("Hide")])
                .is_some()
        {
            self.notes.clear();
        }
        self.show_inspector(ui, theme, setup, resources);
        let identity = current.map(|place| resources[place].identity()).unwrap_or_default();
        let mut context = PageContext {
            theme: *theme,
            desk: self.catalog.desk(),
            setup,
            links: self.catalog.links(),
            customisations: &self.customisations,
            identity: &identity,
            configuring: self.configuring,
            commands: Vec::new(),
        };
        // A lone table's grid needs no way to other pages until the user has been to one.
        let is_alone = setup.project.is_none()
            && resources.len() == 1
            && matches!(page, Page::List(_))
            && !self.navigation.can_step(-1)
            && !self.navigation.can_step(1);
        if !is_alone {
            let frame = Frame::new().fill(theme.paper).inner_margin(Margin::symmetric(12, 6));
            let list = current.and_then(|place| resources[place].view());
            Panel::top("bar")
                .resizable(false)
                .frame(frame)
                .show(ui, |ui| top_bar::show(ui, &mut context, &self.navigation, list));
        }
        self.live.show_banner(ui, theme, self.page());
        self.show_panels(ui, &mut context, current.map(|place| &resources[place]));
        let room = ui.available_rect_before_wrap();
        match (self.navigation.state_mut(), current.map(|place| (place, &mut resources[place]))) {
            (Some(content), _) => {
                drop(
                    ui.push_id(("page", format!("{page:?}")), |ui| content.show(ui, &mut context)),
                );
            }
            (None, Some((place, resource)))
                if matches!(page, Page::List(_)) || resource.view().is_none() =>
            {
                ui.push_id(place, |ui| resource.show(ui, theme, setup));
                context.make_selectable(ui, room, Part::List);
                if resource.grid_mut().is_some_and(|grid| std::mem::take(&mut grid.wants_record)) {
                    context.commands.push(UiCommand::OpenCursorRecord);
                }
            }
            _ => crate::controls::notice(ui, theme, tr("Loading…"), "", |_| ()),
        }
        let commands = [
            context.commands,
            self.catalog.links().followed().into_iter().map(UiCommand::Go).collect(),
        ]
        .into_iter()
        .flatten();

        for command in commands.collect::<Vec<_>>() {
            self.apply(ui, command, resources);
        }
        self.show_palette(ui, theme, setup, resources);
        self.show_naming(ui, theme, resources);
        if let Some(command) = self.navigation.confirm_leaving(ui, theme) {
            self.apply(ui, command, resources);
        }
        if let Some(command) = self.saves.show_toasts(ui, theme) {
            self.apply(ui, command, resources);
        }
        if self.catalog.links().update(self.catalog.desk()) {
            ui.request_repaint();
        }
    }

    fn show_panels(&self, ui: &mut Ui, context: &mut PageContext<'_>, resource: Option<&Resource>) {
        for (place, panel) in context.setup.panels.iter().enumerate() {
            let items = self
                .customisations
                .arrange(&Part::Panel(place).key(context.setup, ""), configure::panel_items(panel));
            let items: Vec<_> = items
                .into_iter()
                .filter(|item| item.is_shown)
                .map(|item| (item.name, item.label))
                .collect();
            let (page, record) = (self.page(), self.navigation.record());
            let entry = page.resource().and_then(|name| self.catalog.desk().catalog.get(name));
            let current = Current {
                page,
                resource: entry,
                record,
                list: resource.and_then(Resource::view),
                items: &items,
            };
            let frame = Frame::new().fill(context.theme.panel).inner_margin(Margin::same(12));
            let shown = Panel::right(egui::Id::unique(("own", place)))
                .default_size(220.0)
                .frame(frame)
                .show(ui, |ui| {
                    ui.take_available_width();
                    crate::controls::title(ui, &context.theme, &panel.0);
                    (panel.2)(ui, &current);
                });
            context.make_selectable(ui, shown.response.rect, Part::Panel(place));
        }
    }

    pub(super) fn apply(&mut self, ui: &Ui, command: UiCommand, resources: &mut [Resource]) {
        let list = self.current(resources).and_then(|place| resources[place].view_mut());
        match command {
            UiCommand::Go(page) => self.go(page),
            UiCommand::StepHistory(by) => self.leave(Destination::History(by)),
            UiCommand::GoToRecordAt(page, position) => {
                self.navigation.set_position(position);
                self.go(page);
            }
            UiCommand::OpenCursorRecord if self.page().resource().is_some_and(is_team_list) => {
                let row = list.and_then(|list| list.row(list.cursor().at.position));
                let entry = row
                    .as_ref()
                    .and_then(|row| self.catalog.desk().catalog.get(&row.text("resource")?));
                if let Some((entry, record)) = entry.zip(row.and_then(|row| row.text("record"))) {
                    self.go(Page::Show(
                        entry.model.name.clone(),
                        Record::key_of(&record, &entry.model.schema),
                    ));
                }
            }
            UiCommand::OpenCursorRecord => {
                let at = list.and_then(|list| {
                    Some((list.cursor().at.position, list.row(list.cursor().at.position)?.key()?))
                });
                if let Some(((position, key), name)) = at.zip(self.page().resource()) {
                    self.apply(
                        ui,
                        UiCommand::GoToRecordAt(Page::Show(name.into(), key), position),
                        resources,
                    );
                }
            }
            UiCommand::EditList(edit) => {
                if let Some(list) = list {
                    list.edit(edit);
                }
            }
            UiCommand::SelectPart(part) => self.configuring = Some(Configuring(Some(part))),
            UiCommand::OpenPalette => self.open_palette(),
            UiCommand::LeaveForm => {
                if let Some(destination) = self.navigation.take_deferred() {
                    self.leave(destination);
                }
            }
            UiCommand::KeepEditing => self.navigation.cancel_deferred(),
            UiCommand::SignOut => self.leave(Destination::Exit(Exit::SignOut)),
            UiCommand::Submit(request) => {
                self.saves.submit(ui, self.navigation.page().clone(), *request);
            }
            UiCommand::UndoSave => self.saves.undo(),
            UiCommand::DismissUndone => self.saves.dismiss_undone(),
            UiCommand::RetrySave(index) => self.leave(Destination::FailedSave(index)),
            UiCommand::DismissFailure(index) => drop(self.saves.take_failure(index)),
        }
        ui.request_repaint();
    }
}
