//! Quadrille's own window: the list of tables beside the grid of one of them.

mod closing;
mod memory;
mod opening;
mod preferences;
mod reading;
mod resource;
mod setup;
mod store;
mod window;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{CentralPanel, Frame, Key, Margin, Modifiers, Panel, ScrollArea, Ui, ViewportCommand};
use quadrille_core::Source;
use quadrille_core::view::Task;
pub use setup::Setup;
pub use window::{NoWindow, run};

use self::closing::Closing;
use self::opening::{Answer, OpenDialog};
use self::preferences::Preferences;
use self::resource::Resource;
use crate::controls::{Item, notice, section, title};
use crate::dialog::{banner, capitalised};
use crate::menu;
use crate::theme::Theme;

/// The whole window.
pub struct Shell {
    resources: Vec<Resource>,
    current: usize,
    setup: Setup,
    closing: Closing,
    preferences: Preferences,
    dialog: Option<OpenDialog>,
    /// The sources of files that have been picked or dropped.
    finding: Vec<Task<Vec<Arc<dyn Source>>>>,
}

impl Shell {
    /// Starts opening the sources of `setup`, and shows the first.
    #[must_use]
    pub fn new(egui: &egui::Context, mut setup: Setup) -> Self {
        crate::install_theme(egui);
        let (waker, sources) = (crate::waker(egui), std::mem::take(&mut setup.sources));
        let resources =
            sources.into_iter().map(|source| Resource::open(source, &setup, &waker)).collect();
        let preferences = Preferences::recall(egui, &setup);
        Self {
            resources,
            current: 0,
            setup,
            closing: Closing::No,
            preferences,
            dialog: None,
            finding: Vec::new(),
        }
    }

    /// Whether a table is being opened, or rows on show have yet to arrive.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.resources.iter().any(|resource| resource.is_opening() || resource.is_writing())
            || self.resources.get(self.current).is_some_and(Resource::is_loading)
            || self.dialog.as_ref().is_some_and(OpenDialog::is_loading)
            || !self.finding.is_empty()
    }

    /// Draws one frame.
    pub fn show(&mut self, ui: &mut Ui) {
        let theme = Theme::of(ui);
        self.take_in(ui);
        let frame = Frame::new().fill(theme.panel).inner_margin(Margin::same(12));
        let width = if ui.available_width() < 1000.0 { 160.0 } else { 216.0 };
        Panel::left("tables")
            .resizable(false)
            .exact_size(width)
            .frame(frame)
            .show(ui, |ui| self.list(ui, &theme));
        CentralPanel::default().frame(Frame::new().fill(theme.paper)).show(ui, |ui| {
            self.preferences.note.take_if(|note| {
                banner(ui, &theme, (&capitalised(note), false), &["Hide"]).is_some()
            });
            match self.resources.get_mut(self.current) {
                Some(resource) => {
                    drop(ui.push_id(self.current, |ui| resource.show(ui, &theme, &self.setup)));
                }
                None => self.welcome(ui, &theme),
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
            crate::dialog::show(ui, &theme, "Drop to open", |ui| {
                ui.weak("It is added to the list of tables.")
            });
        }
        if let Some(place) = self.closing.show(ui, &theme, &mut self.resources) {
            self.turn_to(ui, place);
        }
        self.preferences.keep(ui);
    }

    /// Follows Ctrl+O and dropped files, and takes in what has been found or opened.
    fn take_in(&mut self, ui: &Ui) {
        let is_typing = self.resources.iter().any(Resource::is_typing);
        if !is_typing && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::O)) {
            self.ask_to_open();
        }
        ui.input(|input| input.raw.dropped_files.clone())
            .iter()
            .for_each(|file| self.open(ui, file.path().to_owned()));
        if let Some(found) = self.finding.first().and_then(Task::take) {
            self.finding.remove(0);
            let place = |source: Arc<dyn Source>| {
                let is_same = |own: &Resource| {
                    own.source
                        .identity()
                        .is_some_and(|identity| Some(identity) == source.identity())
                };
                self.resources.iter().position(is_same).unwrap_or_else(|| {
                    self.resources.push(Resource::open(source, &self.setup, &crate::waker(ui)));
                    self.resources.len() - 1
                })
            };
            let places: Vec<usize> = found.unwrap_or_default().into_iter().map(place).collect();
            if let Some(&place) = places.first() {
                self.turn_to(ui, place);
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

    fn ask_to_open(&mut self) {
        let beside =
            self.resources.get(self.current).and_then(|resource| resource.source.location());
        self.dialog = self.setup.opener.as_ref().map(|_| OpenDialog::new(beside));
    }

    fn open(&mut self, ui: &Ui, path: PathBuf) {
        let find = |opener: Arc<dyn quadrille_core::Opener>| {
            Task::spawn(&crate::waker(ui), async move { Ok(opener.sources(&path)) })
        };
        self.finding.extend(self.setup.opener.clone().map(find));
    }

    fn turn_to(&mut self, ui: &Ui, place: usize) {
        self.current = place;
        ui.send_viewport_cmd(ViewportCommand::Title(window::title(
            self.resources.get(place).map(Resource::name),
        )));
    }

    fn welcome(&mut self, ui: &mut Ui, theme: &Theme) {
        let can_open = self.setup.opener.is_some();
        let detail = if can_open {
            "Drop a file here, or name one when you start: quadrille flights.parquet"
        } else {
            ""
        };
        notice(ui, theme, "No table is open", detail, |ui| {
            if can_open && crate::dialog::primary(ui, theme, "Open a file…").clicked() {
                self.ask_to_open();
            }
            ui.spacing_mut().item_spacing.y = 0.0;
            let recent = self.preferences.recent().filter(|_| can_open).take(6);
            if let Some(path) = opening::recent(ui, theme, recent) {
                self.open(ui, path);
            }
        });
    }

    fn list(&mut self, ui: &mut Ui, theme: &Theme) {
        ui.spacing_mut().item_spacing.y = 0.0;
        title(ui, theme, "Quadrille");
        if !self.resources.is_empty() {
            section(ui, theme, "Tables");
        }
        let height = ui.available_height() - 2.0 * crate::theme::ROW_HEIGHT;
        ScrollArea::vertical().max_height(height).auto_shrink(false).show(ui, |ui| {
            let is_clicked = |&(place, resource): &(usize, &Resource)| {
                Item {
                    label: resource.name(),
                    note: &resource.note(),
                    is_current: place == self.current,
                    ..Item::default()
                }
                .show(ui, theme)
                .clicked()
            };
            if let Some((place, _)) = self.resources.iter().enumerate().filter(is_clicked).last() {
                self.turn_to(ui, place);
            }
            if let Some(resource) = self.resources.get_mut(self.current) {
                resource.show_reading(ui, theme);
            }
        });
        let keys = if ui.os().is_mac() { "Cmd+O" } else { "Ctrl+O" };
        if self.setup.opener.is_some()
            && (Item { label: "Open…", note: keys, ..Item::default() }).show(ui, theme).clicked()
        {
            self.ask_to_open();
        }
        let button = Item { label: "Appearance", ..Item::default() }.show(ui, theme);
        menu::drop_down(&button, 200.0, |ui| preferences::menu(ui, theme));
    }
}
