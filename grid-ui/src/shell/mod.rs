//! Quadrille's own window: a side bar that lists the tables, beside the grid or another page of one
//! table.
//!
//! A *source* is something that can be opened, such as a file or a database table. A *resource* is
//! a source in the side bar, with its grid once it has opened. The `admin` module draws the pages
//! around the grids, such as records and forms.

mod admin;
mod close_dialog;
mod open_dialog;
mod open_tables;
mod preferences;
mod reading_dialog;
mod remembered_view;
mod resource;
mod session;
mod setup;
mod sidebar;
mod state_file;
mod team;
mod window;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{CentralPanel, Frame, Key, Margin, Modifiers, Panel, Ui, ViewportCommand};
use quadrille_admin::control::Page;
use quadrille_core::Source;
use quadrille_core::locale::tr;
use quadrille_core::view::Task;
pub use setup::{Current, Setup};
pub use window::{NoWindow, run};

use self::admin::{Admin, Exit, UiCommand};
use self::close_dialog::CloseDialog;
use self::open_dialog::{Answer, OpenDialog};
use self::open_tables::OpenTables;
use self::preferences::Preferences;
use self::resource::Resource;
use self::session::Session;
use crate::controls::notice;
use crate::dialog::{banner, capitalised};
use crate::theme::Theme;

/// Quadrille's whole window as an egui component: the side bar, the tables' grids and the admin's
/// pages. Pass a [`Setup`] to [`run`] to show it in a native window, or call [`Shell::show`] in
/// each frame of your own application.
pub struct Shell {
    resources: Vec<Resource>,
    admin: Admin,
    setup: Setup,
    /// The sign-in to a team, if the window shows a team's workspace.
    session: Option<Session>,
    close_dialog: CloseDialog,
    preferences: Preferences,
    dialog: Option<OpenDialog>,
    /// The background tasks that find the sources in files that the user has picked or dropped.
    pending_sources: Vec<Task<Vec<Arc<dyn Source>>>>,
}

/// Returns `name`, followed by a number if it is one of the names that are `taken`.
fn unique_name<'n>(taken: impl Iterator<Item = &'n str>, name: &str) -> String {
    let taken: Vec<&str> = taken.collect();
    let mut names = std::iter::once(name.to_owned())
        .chain((2..taken.len() + 2).map(|number| format!("{name} ({number})")));
    names.find(|name| !taken.contains(&name.as_str())).unwrap_or_default()
}

/// Starts opening `sources`, and creates their pages. The first page is the project's overview, or
/// the first source's list if there is no project.
fn open_resources(
    egui: &egui::Context,
    setup: &Setup,
    sources: Vec<Arc<dyn Source>>,
) -> (Vec<Resource>, Admin) {
    let (waker, tables, mut resources) =
        (crate::waker(egui), OpenTables::new(&setup.context), Vec::new());
    // Every table is listed before any opens, since a formula field may read one that comes later.
    let mut named: Vec<(String, Arc<dyn Source>)> = Vec::new();
    for source in sources {
        let name = unique_name(named.iter().map(|(name, _)| name.as_str()), source.name());
        named.push((name, source));
    }
    let reserved: Vec<_> = named.iter().map(|(name, _)| tables.reserve(name, setup)).collect();
    for ((_, source), place) in named.into_iter().zip(reserved) {
        resources.push(Resource::open(source, place, setup, &waker));
    }
    let first = resources
        .first()
        .filter(|_| setup.project.is_none())
        .map(|first| Page::List(first.name().into()));
    (resources, Admin::new(setup, first.unwrap_or(Page::Overview), tables, waker))
}

impl Shell {
    /// Creates the window's contents, installs Quadrille's theme in `egui`, and starts opening the
    /// sources of `setup` in the background.
    #[must_use]
    pub fn new(egui: &egui::Context, mut setup: Setup) -> Self {
        crate::install_theme(egui);
        let sources = std::mem::take(&mut setup.sources);
        let (resources, admin) = open_resources(egui, &setup, sources);
        let session = setup.membership.clone().map(|membership| Session::new(egui, membership));
        let preferences = Preferences::load(egui, &setup);
        Self {
            resources,
            admin,
            setup,
            session,
            close_dialog: CloseDialog::Idle,
            preferences,
            dialog: None,
            pending_sources: Vec::new(),
        }
    }

    /// Returns whether the window is waiting for background work, such as opening a table, loading
    /// the visible rows or writing a change.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        if let Some(session) = self.session.as_ref().filter(|session| !session.is_signed_in()) {
            return session.is_loading();
        }
        self.resources.iter().any(|resource| resource.is_opening() || resource.is_writing())
            || self.admin.is_loading(&self.resources)
            || self.dialog.as_ref().is_some_and(OpenDialog::is_loading)
            || !self.pending_sources.is_empty()
    }

    /// Draws one frame of the whole window in `ui`, and handles the user's input.
    pub fn show(&mut self, ui: &mut Ui) {
        let theme = Theme::of(ui);
        preferences::chosen_locale(ui).unwrap_or(self.setup.locale).enter();
        if !self.follow_session(ui, &theme) {
            return;
        }
        self.poll_opening(ui);
        match self.admin.update(ui, &self.setup, &mut self.resources) {
            Some(Exit::CloseWindow) => ui.send_viewport_cmd(ViewportCommand::Close),
            Some(Exit::SignOut) => {
                self.sign_out(ui);
                self.follow_session(ui, &theme);
                return;
            }
            None => {}
        }
        let frame = Frame::new().fill(theme.panel).inner_margin(Margin::same(12));
        let width = if ui.available_width() < 1000.0 { 160.0 } else { 216.0 };
        let sidebar = Panel::left("tables")
            .resizable(false)
            .exact_size(width)
            .frame(frame)
            .show(ui, |ui| self.show_sidebar(ui, &theme));
        self.admin.apply(ui, sidebar.inner, &mut self.resources);
        CentralPanel::default().frame(Frame::new().fill(theme.paper)).show(ui, |ui| {
            self.preferences.note.take_if(|note| {
                banner(ui, &theme, &capitalised(note), false, &[tr("hide")]).is_some()
            });
            if self.resources.is_empty() {
                self.show_welcome(ui, &theme);
            } else {
                self.admin.show(ui, &theme, &self.setup, &mut self.resources);
            }
        });
        if let Some(answer) = self
            .dialog
            .as_mut()
            .and_then(|dialog| dialog.show(ui, &theme, self.preferences.recent()))
        {
            self.dialog = None;
            if let Answer::Open(path) = answer {
                self.open(ui, path);
            }
        }
        if self.setup.opener.is_some() && ui.input(|input| !input.raw.hovered_files.is_empty()) {
            crate::dialog::show(ui, &theme, tr("drop-to-open"), |ui| {
                ui.weak(tr("it-is-added-to-list"))
            });
        }
        let is_close_requested =
            ui.input(|input| input.viewport().close_requested()) && !self.admin.delay_closing(ui);
        if let Some(index) =
            self.close_dialog.show(ui, &theme, &mut self.resources, is_close_requested)
        {
            self.open_list(ui, index);
        }
        self.preferences.save_if_changed(ui);
    }

    /// Handles Ctrl+O and dropped files, adds the sources that have been found as resources, and
    /// checks which resources have finished opening.
    fn poll_opening(&mut self, ui: &Ui) {
        let is_typing = self.resources.iter().any(Resource::is_typing);
        if !is_typing && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::O)) {
            self.start_open_dialog();
        }
        ui.input(|input| input.raw.dropped_files.clone())
            .iter()
            .for_each(|file| self.open(ui, file.path().to_owned()));
        if let Some(found) = self.pending_sources.first().and_then(Task::take) {
            self.pending_sources.remove(0);
            let find_or_open = |source: Arc<dyn Source>| {
                let is_same = |resource: &Resource| {
                    resource
                        .source
                        .identity()
                        .is_some_and(|identity| Some(identity) == source.identity())
                };
                self.resources.iter().position(is_same).unwrap_or_else(|| {
                    let name =
                        unique_name(self.resources.iter().map(Resource::name), source.name());
                    self.resources.push(Resource::open(
                        source,
                        self.admin.tables().reserve(&name, &self.setup),
                        &self.setup,
                        &crate::waker(ui),
                    ));
                    self.resources.len() - 1
                })
            };
            let indices: Vec<usize> =
                found.unwrap_or_default().into_iter().map(find_or_open).collect();
            if let Some(&index) = indices.first() {
                self.open_list(ui, index);
            }
            ui.request_repaint();
        }
        for resource in &mut self.resources {
            if resource.poll(ui, &self.setup)
                && let Some(path) = resource.source.location()
            {
                self.preferences.add_recent(path);
            }
        }
    }

    /// Opens the dialog for picking a file, in the folder of the file that is on show.
    fn start_open_dialog(&mut self) {
        let beside = self
            .admin
            .current(&self.resources)
            .and_then(|index| self.resources[index].source.location());
        self.dialog = self.setup.opener.as_ref().map(|_| OpenDialog::new(beside));
    }

    /// Starts finding the sources at `path` in the background.
    fn open(&mut self, ui: &Ui, path: PathBuf) {
        let find = |opener: Arc<dyn quadrille_core::Opener>| {
            Task::spawn(&crate::waker(ui), async move { Ok(opener.sources(&path)) })
        };
        self.pending_sources.extend(self.setup.opener.clone().map(find));
    }

    /// Opens the list of the resource at `index`.
    fn open_list(&mut self, ui: &Ui, index: usize) {
        let list = Page::List(self.resources[index].name().into());
        self.admin.apply(ui, [UiCommand::Go(list)], &mut self.resources);
    }

    /// Draws the page that is shown while no table is open.
    fn show_welcome(&mut self, ui: &mut Ui, theme: &Theme) {
        let can_open = self.setup.opener.is_some();
        let detail = if self.session.is_some() {
            tr("your-roles-let-you-list-none")
        } else if can_open {
            tr("drop-file-here")
        } else {
            ""
        };
        notice(ui, theme, tr("no-table-is-open"), detail, |ui| {
            if can_open && crate::dialog::primary(ui, theme, tr("open-a-file-more")).clicked() {
                self.start_open_dialog();
            }
            if let Some(demo) = self.setup.opener.as_ref().and_then(|opener| opener.demo())
                && ui.button(tr("try-the-demo")).clicked()
            {
                self.pending_sources.push(Task::spawn(&crate::waker(ui), async { Ok(vec![demo]) }));
            }
            ui.spacing_mut().item_spacing.y = 0.0;
            let recent = self.preferences.recent().filter(|_| can_open).take(6);
            if let Some(path) = open_dialog::show_recent(ui, theme, recent) {
                self.open(ui, path);
            }
        });
    }
}
