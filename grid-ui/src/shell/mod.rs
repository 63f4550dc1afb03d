//! Quadrille's own window: the list of tables beside the grid of one of them.

mod resource;
mod window;

use std::sync::Arc;

use egui::{CentralPanel, Frame, Margin, Panel, ScrollArea, Ui, ViewportCommand};
use quadrille_core::{Context, Source};
pub use window::{NoWindow, run};

use self::resource::Resource;
use crate::controls::{Item, notice, section, title};
use crate::theme::Theme;

/// The whole window.
pub struct Shell {
    resources: Vec<Resource>,
    current: usize,
}

impl Shell {
    /// Starts opening `sources`, and shows the first.
    #[must_use]
    pub fn new(egui: &egui::Context, sources: Vec<Arc<dyn Source>>, context: &Context) -> Self {
        crate::install_theme(egui);
        let waker = crate::waker(egui);
        let resources = sources
            .into_iter()
            .map(|source| Resource::open(source, context.clone(), waker.clone()));
        Self { resources: resources.collect(), current: 0 }
    }

    /// Whether a table is being opened, or rows on show have yet to arrive.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.resources.iter().any(Resource::is_opening)
            || self.resources.get(self.current).is_some_and(Resource::is_loading)
    }

    /// Draws one frame.
    pub fn show(&mut self, ui: &mut Ui) {
        let theme = Theme::of(ui);
        self.resources.iter_mut().for_each(|resource| resource.poll(ui));
        let frame = Frame::new().fill(theme.panel).inner_margin(Margin::same(12));
        let width = if ui.available_width() < 1000.0 { 160.0 } else { 216.0 };
        Panel::left("tables")
            .resizable(false)
            .exact_size(width)
            .frame(frame)
            .show(ui, |ui| self.list(ui, &theme));
        CentralPanel::default().frame(Frame::new().fill(theme.paper)).show(ui, |ui| {
            match self.resources.get_mut(self.current) {
                Some(resource) => drop(ui.push_id(self.current, |ui| resource.show(ui, &theme))),
                None => notice(
                    ui,
                    &theme,
                    "No table is open",
                    "Name a file when you start: quadrille flights.parquet",
                    |_| (),
                ),
            }
        });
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
        });
    }
}
