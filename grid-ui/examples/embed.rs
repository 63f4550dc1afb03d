//! A grid inside another egui application, in that application's theme, beside a log of its events.
//!
//! Run it with `cargo run -p quadrille-ui --example embed -- FILE`. Add `--bars` to show the
//! grid's toolbar and status bar.

use quadrille_core::view::{Tone, View};
use quadrille_core::{Context, Progress, Source};
use quadrille_providers::FileSource;
use quadrille_ui::{Grid, GridEvent, waker};

struct App {
    grid: Grid,
    /// A line of text for each event, oldest first.
    log: Vec<String>,
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        egui::Panel::top("title").show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.heading("My application");
                for (theme, label) in [(egui::Theme::Light, "Light"), (egui::Theme::Dark, "Dark")] {
                    if ui.selectable_label(ui.ctx().theme() == theme, label).clicked() {
                        ui.ctx().set_theme(theme);
                    }
                }
            });
        });
        egui::Panel::left("log").exact_size(240.0).show(ui, |ui| {
            ui.strong("Events");
            for line in self.log.iter().rev().take(30) {
                ui.label(line);
            }
        });
        for event in self.grid.show_with_events(ui) {
            self.log.push(describe(&event, self.grid.view()));
            // The log was drawn before the grid, so it needs another frame.
            ui.request_repaint();
        }
    }
}

fn describe(event: &GridEvent, view: &View) -> String {
    match event {
        GridEvent::CellClicked { position, column, .. } => {
            let text = view.row(*position).and_then(|row| row.text(column));
            format!("Clicked {column}: {}", text.unwrap_or_default())
        }
        GridEvent::CellDoubleClicked { key, column, .. } => {
            format!("Double-clicked {column} of {key:?}")
        }
        GridEvent::SelectionChanged(range) => {
            format!("Selected rows {:?}, columns {:?}", range.rows(), range.columns())
        }
        GridEvent::TicksChanged => format!("Ticked rows: {}", view.ticked()),
        GridEvent::CellEdited { key, column, value, .. } => {
            format!("Set {column} of {key:?} to {value}")
        }
        other => format!("{other:?}"),
    }
}

fn main() -> eframe::Result {
    let (flags, paths): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with("--"));
    let has_bars = flags.iter().any(|flag| flag == "--bars");
    let file = FileSource::new(paths.first().map_or("fixtures/planes.csv", String::as_str));
    let create: eframe::AppCreator<'_> = Box::new(|app| {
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
        let grid =
            Grid::new(view).with_host_theme(true).with_toolbar(has_bars).with_status_bar(has_bars);
        Ok(Box::new(App { grid, log: Vec::new() }))
    });
    eframe::run_native("Embedded", eframe::NativeOptions::default(), create)
}
