//! Tests of the pages around the grid, on a copy of the demo project and on SQLite.

mod customising;
mod fields;
mod forms;
mod formulas;
mod pages;
mod references;
mod saving;
mod team;

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use egui::{Key, Role};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node};
use quadrille_admin::Project;
use quadrille_core::{Context, Source};
use quadrille_providers::FileSource;
use quadrille_ui::Setup;

use crate::{App, Window, fixture};

/// A temporary copy of the demo project, with a state folder for the window.
struct Demo(tempfile::TempDir);

impl Demo {
    fn new() -> Self {
        let demo = Self(tempfile::tempdir().unwrap());
        fs::create_dir(demo.path("demo")).unwrap();
        let files = fixture("demo").read_dir().unwrap();
        let files = files.map(|file| format!("demo/{}", file.unwrap().file_name().display()));
        let shared = ["flights.parquet", "airlines.csv", "airports.csv", "planes.csv"];
        for name in files.chain(shared.map(String::from)) {
            fs::copy(fixture(&name), demo.path(&name)).unwrap();
        }
        demo
    }

    fn open() -> (Self, Window) {
        let demo = Self::new();
        let window = start(demo.setup(|source| source));
        (demo, window)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces `old` with `new` in the demo's project file.
    #[track_caller]
    fn edit_project(&self, old: &str, new: &str) {
        let text = self.read("demo/quadrille.toml");
        assert!(text.contains(old));
        fs::write(self.path("demo/quadrille.toml"), text.replace(old, new)).unwrap();
    }

    fn setup(&self, wrap: impl Fn(Arc<dyn Source>) -> Arc<dyn Source>) -> Setup {
        let project = Project::read(&self.path("demo/quadrille.toml")).unwrap();
        let sources = project.resources().iter().map(|resource| {
            let file = FileSource::new(resource.source().unwrap());
            wrap(resource.govern(Arc::new(resource.key().iter().fold(file, FileSource::with_key))))
        });
        Setup::new(sources.collect(), Context::default())
            .with_project(project)
            .with_state(self.path("state"))
    }

    /// Saves the file of offers through `window`, and returns the offer on that file's `line`,
    /// counted from 1.
    fn offer(&self, window: &mut Window, line: usize) -> serde_json::Value {
        window.button("Save the file");
        self.read("demo/offers.jsonl").lines().nth(line - 1).unwrap().parse().unwrap()
    }
}

/// Opens a window whose clock barely advances, except in [`Window::wait`].
fn start(setup: Setup) -> Window {
    Window::of(App::Starting(Box::new(setup)), Harness::builder().with_step_dt(1e-4))
}

fn text_of(node: &Node<'_>) -> Option<String> {
    let node = node.accesskit_node();
    node.label().or(node.value()).filter(|_| node.role() != Role::TextRun)
}

impl Window {
    fn wait(&mut self, seconds: f64) {
        self.0.input_mut().time = Some(self.0.ctx.input(|input| input.time) + seconds);
        self.settle();
    }

    /// Returns every text that the window shows.
    fn texts(&self) -> Vec<String> {
        self.0.query_all_by(|_| true).filter_map(|node| text_of(&node)).collect()
    }

    /// Asserts that the window shows `text`.
    #[track_caller]
    fn sees(&self, text: &str) {
        assert!(self.shows(text), "{text:?} is not in {:?}", self.texts());
    }

    /// Scrolls to the last widget with `label`, and clicks it.
    #[track_caller]
    fn button(&mut self, label: &str) {
        for is_in_sight in [false, true] {
            let found = self
                .0
                .query_all_by_label(label)
                .rfind(|node| node.accesskit_node().role() != Role::Term);
            let Some(node) = found else {
                panic!("{label:?} is not in {:?}", self.texts());
            };
            if is_in_sight {
                node.click();
            } else {
                node.scroll_to_me();
            }
            self.wait(0.01);
        }
    }

    /// Replaces the contents of the input called `label` with `text`.
    #[track_caller]
    fn enter(&mut self, label: &str, text: &str) {
        self.button(label);
        self.shortcut(Key::A);
        self.press(Key::Backspace);
        self.write(text);
    }

    #[track_caller]
    fn input(&self, label: &str) -> String {
        self.0.get_all_by_label(label).last().unwrap().value().unwrap()
    }

    /// Types `words` in the Ctrl+K palette, and clicks the line with `label`.
    #[track_caller]
    fn find(&mut self, words: &str, label: &str) {
        self.shortcut(Key::K);
        self.write(words);
        self.button(label);
    }

    #[track_caller]
    fn go(&mut self, label: &str) {
        self.find(label, label);
    }

    #[track_caller]
    fn edit(&mut self, title: &str) {
        self.go(title);
        self.button("Edit");
    }

    /// Returns the texts beside the field called `label` on a record's page, joined by `|`.
    #[track_caller]
    fn beside(&self, label: &str) -> String {
        let term = self.rect(Role::Term, label);
        let place = egui::Rect::from_min_size(term.right_top(), egui::vec2(400.0, term.height()));
        let nodes = self.0.query_all_by(|_| true).filter(|node| {
            node.accesskit_node().bounding_box().is_some()
                && place.contains(node.rect().left_center())
        });
        nodes.filter_map(|node| text_of(&node)).collect::<Vec<_>>().join("|")
    }
}
