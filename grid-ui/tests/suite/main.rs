//! The window, used through its accessibility tree as a person would use it.

mod admin;
mod around;
mod columns;
mod editing;
mod editors;
mod embedded;
mod filters;
mod generated;
mod gestures;
mod journeys;
mod keys;
mod languages;
mod ranges;
mod refresh;
mod rows;
mod selection;
mod states;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::Role;
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, HarnessBuilder, Node};
use quadrille_core::{Context, Source};
use quadrille_providers::{FileExporter, FileSource};
use quadrille_ui::{Grid, Setup, Shell};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures").join(name)
}

fn files(paths: &[PathBuf]) -> Vec<Arc<dyn Source>> {
    paths.iter().map(|path| Arc::new(FileSource::new(path)) as Arc<dyn Source>).collect()
}

/// What is in the window: Quadrille's own shell, or a grid that an application embeds.
enum App {
    Starting(Box<Setup>),
    Shell(Box<Shell>),
    Embedded(Box<Grid>),
}

/// With the last text that it put on the clipboard.
struct Window(Harness<'static, App>, String);

impl Window {
    /// A character that the bundled fonts lack fails the test.
    fn open(paths: &[PathBuf]) -> Self {
        Self::build(files(paths), Harness::builder())
    }

    /// For data in scripts that the real window draws with the system's fonts.
    fn with_system_scripts(paths: &[PathBuf]) -> Self {
        Self::build(files(paths), Harness::builder().allow_missing_glyphs())
    }

    fn build(sources: Vec<Arc<dyn Source>>, builder: HarnessBuilder<App>) -> Self {
        let setup = Setup::new(sources, Context::default()).with_exporter(Arc::new(FileExporter));
        Self::of(App::Starting(Box::new(setup)), builder)
    }

    fn of(app: App, builder: HarnessBuilder<App>) -> Self {
        let show = |ui: &mut egui::Ui, app: &mut App| match app {
            App::Starting(setup) => {
                *app = App::Shell(Box::new(Shell::new(ui, Setup::clone(setup))));
            }
            App::Shell(shell) => shell.show(ui),
            App::Embedded(grid) => grid.show(ui),
        };
        let builder = builder.with_size([1440.0, 860.0]).with_theme(egui::Theme::Light);
        let mut window = Self(builder.build_ui_state(show, app), String::new());
        window.settle();
        window
    }

    /// Draws frames until nothing is loading. The deadline only turns a hang into a failure.
    fn settle(&mut self) {
        let (deadline, mut quiet) = (Instant::now() + Duration::from_mins(2), 0);
        while quiet < 4 {
            assert!(Instant::now() < deadline, "it is still loading");
            self.0.step();
            for command in &self.0.output().platform_output.commands {
                if let egui::OutputCommand::CopyText(text) = command {
                    self.1.clone_from(text);
                }
            }
            let is_loading = match self.0.state() {
                App::Starting(_) => true,
                App::Shell(shell) => shell.is_loading(),
                App::Embedded(grid) => grid.is_loading(),
            };
            quiet = if is_loading { 0 } else { quiet + 1 };
            std::thread::sleep(Duration::from_millis(if quiet == 0 { 5 } else { 0 }));
        }
    }

    #[track_caller]
    fn get<'w>(&'w self, role: Role, label: &'w str) -> Node<'w> {
        self.0.get_by_role_and_label(role, label)
    }

    #[track_caller]
    fn click(&mut self, role: Role, label: &str) {
        self.get(role, label).click();
        self.settle();
    }

    /// Types into whatever has the focus.
    fn write(&mut self, text: &str) {
        self.0.event(egui::Event::Text(text.into()));
        self.settle();
    }

    fn press(&mut self, key: egui::Key) {
        self.0.key_press(key);
        self.settle();
    }

    fn shortcut(&mut self, key: egui::Key) {
        self.0.key_press_modifiers(egui::Modifiers::COMMAND, key);
        self.settle();
    }

    /// Picks `column` from the menu of the button called `label`.
    fn pick(&mut self, label: &str, column: &str) {
        self.click(Role::Button, label);
        self.write(column);
        self.click(Role::Button, column);
    }

    fn shows(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    fn selected(&self) -> Vec<String> {
        let cells = self
            .0
            .query_all_by(|node| node.role() == Role::Cell && node.is_selected() == Some(true));
        cells.map(|cell| cell.accesskit_node().label().unwrap()).collect()
    }

    /// The cells on show, line by line.
    fn lines(&self) -> Vec<Vec<String>> {
        let roles = [Role::Cell, Role::DisclosureTriangle, Role::RowHeader];
        let nodes = self.0.query_all_by(move |node| roles.contains(&node.role()));
        let mut cells: Vec<_> =
            nodes.map(|node| (node.rect().min, node.accesskit_node().label().unwrap())).collect();
        cells.sort_by(|(a, _), (b, _)| a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x)));
        let lines = cells.chunk_by(|(a, _), (b, _)| (a.y - b.y).abs() < 0.5);
        lines.map(|line| line.iter().map(|(_, text)| text.clone()).collect()).collect()
    }
}
