//! Quadrille's own window: the list of tables beside the grid of one of them.

mod closing;
mod reading;
mod resource;
mod setup;
mod window;

use egui::{CentralPanel, Frame, Margin, Panel, ScrollArea, Ui, ViewportCommand};
pub use setup::Setup;
pub use window::{NoWindow, run};

use self::closing::Closing;
use self::resource::Resource;
use crate::controls::{Item, notice, section, title};
use crate::theme::Theme;

/// The whole window.
pub struct Shell {
    resources: Vec<Resource>,
    current: usize,
    setup: Setup,
    closing: Closing,
}

impl Shell {
    /// Starts opening the sources of `setup`, and shows the first.
    #[must_use]
    pub fn new(egui: &egui::Context, mut setup: Setup) -> Self {
        crate::install_theme(egui);
        let (waker, sources) = (crate::waker(egui), std::mem::take(&mut setup.sources));
        let resources = sources.into_iter().map(|source| Resource::open(source, &setup, &waker));
        Self { resources: resources.collect(), current: 0, setup, closing: Closing::No }
    }

    /// Whether a table is being opened, or rows on show have yet to arrive.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.resources.iter().any(|resource| resource.is_opening() || resource.is_writing())
            || self.resources.get(self.current).is_some_and(Resource::is_loading)
    }

    /// Draws one frame.
    pub fn show(&mut self, ui: &mut Ui) {
        let theme = Theme::of(ui);
        self.resources.iter_mut().for_each(|resource| resource.poll(ui, &self.setup));
        let frame = Frame::new().fill(theme.panel).inner_margin(Margin::same(12));
        let width = if ui.available_width() < 1000.0 { 160.0 } else { 216.0 };
        Panel::left("tables")
            .resizable(false)
            .exact_size(width)
            .frame(frame)
            .show(ui, |ui| self.list(ui, &theme));
        CentralPanel::default().frame(Frame::new().fill(theme.paper)).show(ui, |ui| {
            match self.resources.get_mut(self.current) {
                Some(resource) => {
                    drop(ui.push_id(self.current, |ui| resource.show(ui, &theme, &self.setup)));
                }
                None => notice(
                    ui,
                    &theme,
                    "No table is open",
                    "Name a file when you start: quadrille flights.parquet",
                    |_| (),
                ),
            }
        });
        self.current = self.closing.show(ui, &theme, &mut self.resources).unwrap_or(self.current);
    }

    fn list(&mut self, ui: &mut Ui, theme: &Theme) {
        ui.spacing_mut().item_spacing.y = 0.0;
        title(ui, theme, "Quadrille");
        if !self.resources.is_empty() {
            section(ui, theme, "Tables");
        }
        ScrollArea::vertical().show(ui, |ui| {
            for (place, resource) in self.resources.iter().enumerate() {
                let item = Item {
                    label: resource.name(),
                    note: &resource.note(),
                    is_current: place == self.current,
                    ..Item::default()
                };
                if item.show(ui, theme).clicked() {
                    self.current = place;
                    ui.send_viewport_cmd(ViewportCommand::Title(window::title(Some(
                        resource.name(),
                    ))));
                }
            }
            if let Some(resource) = self.resources.get_mut(self.current) {
                resource.show_reading(ui, theme);
            }
        });
    }
}
