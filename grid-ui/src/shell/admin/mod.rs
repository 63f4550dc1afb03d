//! The pages around the grids. Each draws a controller's state and says what the user did; only
//! [`Admin`] acts on that.

mod configure;
mod customisations;
mod field;
mod list_columns;
mod live;
mod page;
mod page_context;
mod palette;
mod saved_views;
mod saving;
mod top_bar;

use std::sync::Arc;
use std::task::Waker;

use egui::{Frame, Margin, Panel, Ui, ViewportCommand};
use quadrille_admin::control::{Desk, History, Loaded, Outbox, Page};
use quadrille_admin::{Catalog, Described, Record};
use quadrille_core::locale::{Locale, tr};
use quadrille_core::team::{ACTIVITY, Membership, News, TRASH};

use self::configure::{Configuring, Part};
use self::customisations::Customisations;
use self::field::Links;
use self::live::LiveUpdates;
use self::page::PageState;
use self::page_context::{PageContext, UiCommand};
use self::palette::Palette;
use self::saving::{Failure, Leaving, Sent};
use super::resource::Resource;
use super::{Current, Setup};
use crate::dialog::{banner, capitalised};
use crate::theme::Theme;

pub(super) struct Admin {
    desk: Desk,
    /// The catalog that is being made, and the providers that it is of, by their addresses.
    guessing: (Loaded<Catalog>, Vec<usize>),
    history: History,
    /// The state of the present page, once the catalog has its resource.
    content: Option<PageState>,
    /// Where in its list the present record may be.
    position: u64,
    links: Links,
    outbox: Outbox,
    sent: Vec<Sent>,
    failures: Vec<Failure>,
    /// Whether to say that a change was taken back.
    has_undone: bool,
    live: LiveUpdates,
    /// What the user wants that would lose what they have typed.
    leaving: Option<Leaving>,
    /// What follows once every change has been sent.
    ending: Option<Leaving>,
    pub(super) is_signing_out: bool,
    /// The sum of the resources' revisions that the page has.
    revision: u64,
    customisations: Customisations,
    configuring: Option<Configuring>,
    palette: Option<Palette>,
    /// The name that is being typed for a saved view.
    naming: Option<String>,
    /// The locale in which the lists have their labels, unless those are out of date.
    dressed: Option<Locale>,
    title: String,
    notes: Vec<String>,
}

/// Returns whether `name` is one of the two lists that a team adds: its activity or its trash.
pub(in crate::shell) fn is_team_list(name: &str) -> bool {
    [ACTIVITY, TRASH].contains(&name)
}

pub(in crate::shell) fn described<'s>(setup: &'s Setup, name: &str) -> Option<&'s Described> {
    setup.project.as_ref()?.resources().iter().find(|resource| resource.name() == name)
}

impl Admin {
    pub(super) fn new(setup: &Setup, first: Page, waker: Waker) -> Self {
        let mut notes = Vec::new();
        Self {
            desk: Desk::new(Catalog::default(), waker),
            guessing: Default::default(),
            history: History::new(first),
            content: None,
            position: 0,
            links: Links::default(),
            outbox: Outbox::default(),
            sent: Vec::new(),
            failures: Vec::new(),
            has_undone: false,
            live: LiveUpdates::default(),
            leaving: None,
            ending: None,
            is_signing_out: false,
            revision: 0,
            customisations: Customisations::recall(setup, &mut notes),
            configuring: None,
            palette: None,
            naming: None,
            dressed: None,
            title: String::new(),
            notes,
        }
    }

    pub(super) fn page(&self) -> &Page {
        self.history.page()
    }

    /// The place of the resource that the page is of.
    pub(super) fn current(&self, resources: &[Resource]) -> Option<usize> {
        resources.iter().position(|resource| Some(resource.name()) == self.page().resource())
    }

    /// What the resource `name` is called. Outside a project, a table keeps its own name.
    pub(super) fn label(&self, setup: &Setup, name: &str) -> String {
        let entry = self.desk.catalog.get(name).filter(|_| setup.project.is_some());
        let name = match name {
            ACTIVITY => tr("Activity"),
            TRASH => tr("Trash"),
            _ => name,
        };
        entry.map_or(name, |entry| entry.model.label.text()).to_owned()
    }

    /// Returns how many rows others have changed in `resource` since the user last had it open.
    pub(super) fn unseen_changes(&self, resource: &str) -> Option<u64> {
        self.live.unseen_changes(resource)
    }

    pub(super) fn is_loading(&self, resources: &[Resource]) -> bool {
        let is_listed = matches!(self.page(), Page::List(_));
        self.guessing.0.is_loading()
            || self.outbox.is_sending()
            || self.links.is_loading()
            || self.live.is_loading()
            || self.content.as_ref().is_some_and(PageState::is_loading)
            || self.palette.as_ref().is_some_and(Palette::is_loading)
            || (is_listed
                && self.current(resources).is_some_and(|place| resources[place].is_loading()))
    }

    /// Starts locking edited records through `membership`. `user` names the signed-in user.
    pub(super) fn join_team(&mut self, membership: Arc<dyn Membership>, user: Option<String>) {
        self.live.join(membership, user);
    }

    /// Records the team's `news`, and marks the changed `resources` so that they reload.
    pub(super) fn receive_news(&mut self, news: Vec<News>, resources: &[Resource]) {
        self.live.receive(news, resources);
    }

    pub(super) fn go(&mut self, page: Page) {
        if page != *self.page() {
            self.leave(Leaving::To(page));
        }
    }

    /// Has the present page made again, since the history has moved.
    fn arrive(&mut self) {
        self.content = None;
        self.configuring = self.configuring.map(|_| Configuring(None));
        self.desk.waker.wake_by_ref();
    }

    /// Takes in what has come since the last frame.
    pub(super) fn update(&mut self, ui: &Ui, setup: &Setup, resources: &mut [Resource]) {
        self.follow_resources(setup, resources);
        self.live.follow_page(ui, self.history.page(), &self.desk.waker);
        self.follow_outbox(ui, resources);
        // The activity may be long, and is read again only when it is looked at.
        let is_followed = |name: &str| name != ACTIVITY || self.page().resource() == Some(name);
        for resource in resources.iter_mut().filter(|own| is_followed(own.name())) {
            resource.follow_writes();
        }
        let revision =
            resources.iter().filter_map(Resource::provider).map(|held| held.revision()).sum();
        if std::mem::replace(&mut self.revision, revision) != revision {
            self.links.outdate();
            self.content.iter_mut().for_each(|content| content.refresh(&self.desk));
        }
        if self.dressed.replace(Locale::current()) != Some(Locale::current()) {
            for resource in &mut *resources {
                self.dress(setup, resource);
            }
        }
        if self.content.is_none() && !self.guessing.0.is_loading() {
            let list = self.current(resources).and_then(|place| resources[place].view());
            self.content = PageState::open(&self.desk, self.history.page(), list, self.position);
        }
        let title = super::window::title(
            self.page().resource().map(|name| self.label(setup, name)).as_deref(),
        );
        if std::mem::replace(&mut self.title, title) != self.title {
            ui.send_viewport_cmd(ViewportCommand::Title(self.title.clone()));
        }
    }

    /// Guesses again whenever other resources are open.
    fn follow_resources(&mut self, setup: &Setup, resources: &[Resource]) {
        let open = || {
            resources.iter().filter_map(|resource| Some((resource.name(), resource.provider()?)))
        };
        let addresses: Vec<usize> = open().map(|(_, held)| Arc::as_ptr(held).addr()).collect();
        if addresses != self.guessing.1 && !resources.iter().any(Resource::is_opening) {
            open().for_each(|(name, held)| self.outbox.connect(name, Arc::clone(held)));
            self.desk.activity =
                open().find(|(name, _)| *name == ACTIVITY).map(|(_, held)| Arc::clone(held) as _);
            let all = open().filter(|(name, _)| !is_team_list(name)).map(|(name, held)| {
                (name.to_owned(), Arc::clone(held) as _, described(setup, name).cloned())
            });
            let guess = Catalog::guess(setup.context.clone(), all.collect());
            self.guessing.0.ask(&self.desk, async { Ok(guess.await) });
            self.guessing.1 = addresses;
        }
        if let (true, Some(catalog)) = (self.guessing.0.update(), self.guessing.0.get()) {
            self.notes.extend(catalog.notes().iter().filter(|_| setup.project.is_some()).cloned());
            (self.desk.catalog, self.dressed) = (catalog.clone(), None);
            self.content.take_if(|content| content.form().is_none());
        }
    }

    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        theme: &Theme,
        setup: &Setup,
        resources: &mut [Resource],
    ) {
        let (page, current) = (self.page().clone(), self.current(resources));
        self.follow_keys(ui, resources);
        if !self.notes.is_empty()
            && banner(ui, theme, (&capitalised(&self.notes.join("\n")), false), &[tr("Hide")])
                .is_some()
        {
            self.notes.clear();
        }
        self.show_inspector(ui, theme, setup, resources);
        let (mut content, identity) = (
            self.content.take(),
            current.map(|place| resources[place].identity()).unwrap_or_default(),
        );
        let mut context = PageContext {
            theme: *theme,
            desk: &self.desk,
            setup,
            links: &self.links,
            customisations: &self.customisations,
            identity: &identity,
            configuring: self.configuring,
            commands: Vec::new(),
        };
        // A lone table's grid needs no way to other pages until the user has been to one.
        let is_alone = setup.project.is_none()
            && resources.len() == 1
            && matches!(page, Page::List(_))
            && [-1, 1].iter().all(|&by| self.history.beside(by).is_none());
        if !is_alone {
            let frame = Frame::new().fill(theme.paper).inner_margin(Margin::symmetric(12, 6));
            let list = current.and_then(|place| resources[place].view());
            Panel::top("bar")
                .resizable(false)
                .frame(frame)
                .show(ui, |ui| self.show_bar(ui, &mut context, content.as_ref(), list));
        }
        self.live.show_banner(ui, theme, self.page());
        self.show_panels(
            ui,
            &mut context,
            content.as_ref(),
            current.map(|place| &resources[place]),
        );
        let room = ui.available_rect_before_wrap();
        match (&mut content, current.map(|place| (place, &mut resources[place]))) {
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
        let commands =
            [context.commands, self.links.followed().into_iter().map(UiCommand::Go).collect()]
                .into_iter()
                .flatten();
        self.content = content;
        for command in commands.collect::<Vec<_>>() {
            self.apply(ui, command, resources);
        }
        self.show_palette(ui, theme, setup, resources);
        self.show_naming(ui, theme, resources);
        self.show_saving(ui, theme);
        if self.links.update(&self.desk) {
            ui.request_repaint();
        }
    }

    fn show_panels(
        &self,
        ui: &mut Ui,
        context: &mut PageContext<'_>,
        content: Option<&PageState>,
        resource: Option<&Resource>,
    ) {
        for (place, panel) in context.setup.panels.iter().enumerate() {
            let items = self
                .customisations
                .arrange(&Part::Panel(place).key(context.setup, ""), configure::panel_items(panel));
            let items: Vec<_> = items
                .into_iter()
                .filter(|item| item.is_shown)
                .map(|item| (item.name, item.label))
                .collect();
            let (page, record) = (self.page(), content.and_then(PageState::record));
            let entry = page.resource().and_then(|name| self.desk.catalog.get(name));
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

    fn apply(&mut self, ui: &Ui, command: UiCommand, resources: &mut [Resource]) {
        let list = self.current(resources).and_then(|place| resources[place].view_mut());
        match command {
            UiCommand::Go(page) => self.go(page),
            UiCommand::StepHistory(by) => self.leave(Leaving::By(by)),
            UiCommand::GoToRecordAt(page, position) => {
                self.position = position;
                self.go(page);
            }
            UiCommand::OpenCursorRecord if self.page().resource().is_some_and(is_team_list) => {
                let row = list.and_then(|list| list.row(list.cursor().at.position));
                let entry =
                    row.as_ref().and_then(|row| self.desk.catalog.get(&row.text("resource")?));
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
            UiCommand::Submit(sending) => self.submit(ui, *sending),
        }
        ui.request_repaint();
    }
}
