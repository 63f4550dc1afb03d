//! The admin: the pages around the grids, such as the overview, a record, a form and the calendar.
//!
//! [`Admin`] coordinates six parts, each of which owns its state and knows nothing of `Admin`:
//!
//! - [`CatalogState`] has the model of each resource, and the cached titles of references.
//! - [`Navigation`] has the history of pages, and the state of the open page.
//! - [`Saves`] sends the pages' changes, and keeps those that failed.
//! - [`LiveUpdates`] follows a team's changes and record locks.
//! - [`Customisations`] stores the saved views and the arrangements of pages.
//! - [`Overlays`] has the dialogs, Configure mode and the banner of notes.
//!
//! In each frame, [`Admin::update`] collects the results of background work, and [`Admin::show`]
//! draws. Drawing code changes only its own widgets' state. For anything else it returns a
//! [`UiCommand`], which [`Admin::apply`] carries out.

mod apply;
mod catalog;
mod command;
mod configure;
mod customisations;
mod field;
mod list_columns;
mod live;
mod navigation;
mod overlays;
mod page;
mod page_context;
mod palette;
mod panels;
mod saved_views;
mod saving;
mod top_bar;

use std::sync::Arc;
use std::task::Waker;

use egui::{Frame, Margin, Panel, Ui};
use quadrille_admin::control::Page;
use quadrille_core::locale::tr;
use quadrille_core::team::{ACTIVITY, Membership, News};

use self::catalog::{CatalogState, resource_label};
pub(super) use self::catalog::{described, is_team_list};
pub(super) use self::command::UiCommand;
use self::configure::{Configuring, Part, show_inspector};
use self::customisations::Customisations;
use self::live::LiveUpdates;
use self::navigation::Navigation;
use self::overlays::Overlays;
use self::page_context::PageContext;
pub(super) use self::saving::Exit;
use self::saving::{SaveEvent, Saves};
use super::Setup;
use super::open_tables::OpenTables;
use super::resource::Resource;
use crate::theme::Theme;

/// The pages around the grids. It coordinates its parts, each of which owns its state.
pub(super) struct Admin {
    catalog: CatalogState,
    navigation: Navigation,
    saves: Saves,
    live: LiveUpdates,
    customisations: Customisations,
    overlays: Overlays,
}

impl Admin {
    /// Creates the pages, with `first` open. `waker` is woken when background work ends.
    pub(super) fn new(setup: &Setup, first: Page, tables: OpenTables, waker: Waker) -> Self {
        let (customisations, warning) = Customisations::load(setup);
        let mut overlays = Overlays::default();
        overlays.add_notes(warning);
        Self {
            catalog: CatalogState::new(tables, waker),
            navigation: Navigation::new(first),
            saves: Saves::default(),
            live: LiveUpdates::default(),
            customisations,
            overlays,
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
            || self.overlays.is_loading()
            || (is_list
                && self.current(resources).is_some_and(|index| resources[index].is_loading()))
    }

    pub(super) fn is_configuring(&self) -> bool {
        self.overlays.configuring().is_some()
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
        let (catalogs, writes) = self.catalog.versions();
        if let Some(index) = self.current(resources).filter(|_| catalogs > 0) {
            resources[index].follow_other_tables(catalogs, writes);
        }
        if !self.catalog.is_guessing() {
            let list = self.current(resources).and_then(|index| resources[index].view());
            self.navigation.load(self.catalog.desk(), list);
        }
        let label = self.page().resource().map(|name| self.label(setup, name));
        self.navigation.set_window_title(ui, label.as_deref());
        exit
    }

    /// Returns the window's tables, as formulas see them.
    pub(super) fn tables(&self) -> &OpenTables {
        self.catalog.tables()
    }

    fn update_catalog(&mut self, setup: &Setup, resources: &[Resource]) {
        if self.catalog.guess_if_changed(setup, resources) {
            self.saves.connect(resources);
        }
        if let Some(catalog) = self.catalog.poll() {
            self.overlays
                .add_notes(catalog.notes().iter().filter(|_| setup.project.is_some()).cloned());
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

    /// Draws the side bar's "Views" section for `resource`, and returns what was clicked there.
    pub(super) fn show_views(
        &self,
        ui: &mut Ui,
        theme: &Theme,
        resource: &Resource,
    ) -> Option<UiCommand> {
        let catalog = &self.catalog.desk().catalog;
        saved_views::show(ui, theme, resource, self.page(), catalog, &self.customisations)
    }

    /// Draws the open page with its overlays. The commands of each step are applied before the next
    /// step is drawn.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        theme: &Theme,
        setup: &Setup,
        resources: &mut [Resource],
    ) {
        let (page, current) = (self.page().clone(), self.current(resources));
        let commands = top_bar::shortcuts(ui, resources);
        self.apply(ui, commands, resources);

        self.overlays.show_notes(ui, theme);
        if let Some(Configuring { selected }) = self.overlays.configuring() {
            let resource = self.current(resources).map(|index| &resources[index]);
            let catalog = &self.catalog.desk().catalog;
            let command =
                show_inspector(ui, theme, selected, resource, catalog, &self.customisations, setup);
            self.apply(ui, command, resources);
        }

        let commands = self.show_page(ui, theme, setup, resources, &page, current);
        self.apply(ui, commands, resources);

        let (desk, page) = (self.catalog.desk(), self.navigation.page());
        let command = self.overlays.show_palette(ui, theme, desk, setup, resources, page);
        self.apply(ui, command, resources);
        if self.current(resources).is_some() {
            let command = self.overlays.show_view_name_dialog(ui, theme);
            self.apply(ui, command, resources);
        }
        let command = self.navigation.confirm_leaving(ui, theme);
        self.apply(ui, command, resources);
        let command = self.saves.show_toasts(ui, theme);
        self.apply(ui, command, resources);

        if self.catalog.links().update(self.catalog.desk()) {
            ui.request_repaint();
        }
    }

    /// Draws `page` with the top bar and the application's panels, and returns what the user did.
    /// `current` is the index of the page's resource.
    fn show_page(
        &mut self,
        ui: &mut Ui,
        theme: &Theme,
        setup: &Setup,
        resources: &mut [Resource],
        page: &Page,
        current: Option<usize>,
    ) -> Vec<UiCommand> {
        let resource = current.map(|index| &resources[index]);
        let identity = resource.map(Resource::identity).unwrap_or_default();
        let list = resource.and_then(Resource::view);
        let mut context = PageContext {
            theme: *theme,
            desk: self.catalog.desk(),
            setup,
            links: self.catalog.links(),
            customisations: &self.customisations,
            identity: &identity,
            configuring: self.overlays.configuring(),
            commands: Vec::new(),
        };
        // A lone table's grid needs no top bar until the user has been to another page.
        let is_alone = setup.project.is_none()
            && resources.len() == 1
            && matches!(page, Page::List(_))
            && !self.navigation.can_step(-1)
            && !self.navigation.can_step(1);
        if !is_alone {
            let frame = Frame::new().fill(theme.paper).inner_margin(Margin::symmetric(12, 6));
            Panel::top("bar")
                .resizable(false)
                .frame(frame)
                .show(ui, |ui| top_bar::show(ui, &mut context, &self.navigation, list));
        }
        self.live.show_banner(ui, theme, self.navigation.page());
        panels::show(ui, &mut context, &self.navigation, list);
        let room = ui.available_rect_before_wrap();
        match (self.navigation.state_mut(), current.map(|index| (index, &mut resources[index]))) {
            (Some(state), _) => {
                drop(ui.push_id(("page", format!("{page:?}")), |ui| state.show(ui, &mut context)));
            }
            (None, Some((index, resource)))
                if matches!(page, Page::List(_)) || resource.view().is_none() =>
            {
                ui.push_id(index, |ui| resource.show(ui, theme, setup));
                context.make_selectable(ui, room, Part::List);
                if resource.grid_mut().is_some_and(|grid| std::mem::take(&mut grid.wants_record)) {
                    context.commands.push(UiCommand::OpenCursorRecord);
                }
            }
            _ => crate::controls::notice(ui, theme, tr("loading"), "", |_| ()),
        }
        let mut commands = context.commands;
        commands.extend(self.catalog.links().take_clicked().into_iter().map(UiCommand::Go));
        commands
    }
}
