//! A grid inside someone else's egui application: `cargo run -p quadrille-ui --example embed -- FILE`.

use quadrille_core::view::{Tone, View};
use quadrille_core::{Context, Progress, Source};
use quadrille_providers::FileSource;
use quadrille_ui::{Grid, install_theme, waker};

struct App(Grid);

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        egui::Panel::top("mine").show(ui, |ui| ui.heading("My application"));
        self.0.show(ui);
    }
}

fn main() -> eframe::Result {
    let file = FileSource::new(std::env::args().nth(1).unwrap_or("fixtures/planes.csv".into()));
    let create: eframe::AppCreator<'_> = Box::new(|app| {
        install_theme(&app.egui_ctx);
        let opening = View::open(
            file.name(),
            file.open(&Progress::default())?,
            Context::default(),
            waker(&app.egui_ctx),
        );
        let mut view = futures_lite::future::block_on(opening)?;
        view.define(|_, column| {
            column.style(|row| row.text("year").is_none().then_some(Tone::Muted));
        });
        Ok(Box::new(App(Grid::new(view))))
    });
    eframe::run_native("Embedded", eframe::NativeOptions::default(), create)
}
