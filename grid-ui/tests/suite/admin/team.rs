//! Tests of windows on the team's demo, both as clients of a real server and directly on the
//! project.

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Key, Modifiers, Role};
use egui_kittest::kittest::Queryable;
use futures_lite::future::block_on;
use quadrille_admin::Project;
use quadrille_admin::team::Team;
use quadrille_core::{Context, Progress, Source};
use quadrille_providers::{FileExporter, FileSource, Remote};
use quadrille_server::Server;
use quadrille_ui::Setup;

use super::start;
use crate::{Window, fixture};

struct TeamDemo {
    team: Team,
    sources: Vec<Arc<dyn Source>>,
    server: Option<tokio::runtime::Runtime>,
    address: std::net::SocketAddr,
    _folder: tempfile::TempDir,
}

impl TeamDemo {
    /// Opens a copy of the team's demo with `keys` added under `[team]`. Each user's name and
    /// password are their role.
    fn new(keys: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for name in ["flights.csv", "airlines.csv"] {
            std::fs::copy(fixture("team").join(name), folder.path().join(name)).unwrap();
        }
        let text = std::fs::read_to_string(fixture("team/quadrille.toml"))
            .unwrap()
            .replace("[team]\n", &format!("[team]\n{keys}\n"));
        let project = Project::parse(
            &text.replace("version = 1", "saving = 'pessimistic'"),
            folder.path().join("quadrille.toml"),
        )
        .unwrap();
        let team = Team::open(&project).unwrap();
        for name in ["administrator", "editor", "reader"] {
            block_on(team.users().unwrap().add(name, &[name.into()], name)).unwrap();
        }
        let sources = project.resources().iter().map(|resource| {
            resource.govern(Arc::new(
                FileSource::new(resource.source().unwrap()).with_key(&resource.key()[0]).held(),
            ))
        });
        Self {
            team,
            sources: sources.collect(),
            server: None,
            address: ([127, 0, 0, 1], 0).into(),
            _folder: folder,
        }
    }

    fn served(keys: &str) -> Self {
        let mut demo = Self::new(keys);
        for source in &demo.sources {
            demo.team.add(source.name(), source.open(&Progress::default()).unwrap()).unwrap();
        }
        demo.serve();
        demo
    }

    fn serve(&mut self) {
        let runtime = self.server.insert(tokio::runtime::Runtime::new().unwrap());
        let listener = runtime.block_on(tokio::net::TcpListener::bind(self.address)).unwrap();
        self.address = listener.local_addr().unwrap();
        let router = Server::new(Context::default())
            .with_team(self.team.clone())
            .writable(true)
            .into_router();
        runtime.spawn(axum::serve(listener, router).into_future());
    }

    fn window(&self, name: &str) -> Window {
        let membership = match self.server {
            Some(_) => {
                Arc::new(Remote::find(&format!("http://{}", self.address)).unwrap().unwrap())
            }
            None => self.team.membership(self.sources.clone(), Context::default(), ""),
        };
        let mut window = start(
            Setup::new(Vec::new(), Context::default())
                .with_exporter(Arc::new(FileExporter))
                .with_membership(membership),
        );
        window.sign_in(name, name);
        window
    }
}

impl Window {
    fn sign_in(&mut self, name: &str, password: &str) {
        self.enter("User name", name);
        self.enter("Password", password);
        self.press(Key::Enter);
    }

    /// Draws frames until `is_done` returns `true`. The deadline only turns a hang into a failure.
    #[track_caller]
    fn until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let begun = Instant::now();
        while !is_done(self) {
            assert!(begun.elapsed() < Duration::from_mins(1), "{:?}", self.texts());
            std::thread::sleep(Duration::from_millis(10));
            self.0.step();
        }
        self.settle();
    }

    #[track_caller]
    fn awaits(&mut self, text: &str) {
        self.until(|window| window.shows(text));
    }

    fn has(&self, button: &str) -> bool {
        self.0.query_all_by_role_and_label(Role::Button, button).next().is_some()
    }

    /// Opens the page of flight 3, which is from JFK to MIA.
    fn open_flight(&mut self) {
        self.go("Go to Flights");
        self.click(Role::Cell, "1141");
        self.chord(Modifiers::ALT, Key::Enter);
    }
}

#[test]
fn each_role_is_offered_only_what_it_may_use() {
    for demo in [TeamDemo::served(""), TeamDemo::new("")] {
        let mut window = demo.window("stranger");
        window.sees("The name or the password is wrong");
        let buttons = ["Airlines", "Activity", "Trash", "Create", "New row", "Export", "Undo"];
        for (name, count, is_offered) in
            [("administrator", "1,785", true), ("reader", "1,130", false), ("editor", "618", true)]
        {
            window.sign_in(name, name);
            window.sees(name);
            window.go("Go to Flights");
            window.sees(&format!("{count} rows"));
            assert_eq!(
                buttons.map(|button| window.has(button)),
                buttons.map(|button| is_offered || button == "Activity"),
                "{name}"
            );
            assert_eq!(window.shows("tailnum"), is_offered);
            window.open_flight();
            assert_eq!(
                ["Edit", "Clone", "Delete"].map(|button| window.has(button)),
                [is_offered; 3]
            );
            if is_offered {
                window.button("Edit");
                assert_eq!(
                    window.0.query_by_role_and_label(Role::TextInput, "Tailnum").is_some(),
                    name == "administrator"
                );
            }
            window.button("Sign out");
            window.awaits("Sign in to Quadrille");
            assert!(!window.shows("Flights"));
        }
    }
}

#[test]
fn two_windows_show_a_live_change_a_lock_and_a_conflict() {
    let demo = TeamDemo::served("");
    let [mut admin, mut editor] = ["administrator", "editor"].map(|name| demo.window(name));
    admin.go("Go to Flights");
    admin.retype("1141", "9001");
    editor.awaits("Flights: 1 row changed by others");
    editor.go("Go to Flights");
    assert!(editor.shows("9001") && !editor.shows("changed by others"));

    editor.click(Role::Cell, "9001");
    editor.presses(&[Key::PageDown; 3]);
    let (scrolled, cursor) = (editor.column(0), editor.selected());
    admin.go("Go to Airlines");
    admin.retype("JetBlue Airways", "Blue");
    editor
        .until(|window| window.0.query_all_by_role_and_label(Role::Link, "Blue").next().is_some());
    assert_eq!((editor.column(0), editor.selected()), (scrolled, cursor));

    editor.shortcut(Key::Home);
    editor.click(Role::Cell, "9001");
    editor.write("1141");
    admin.go("Go to Flights");
    admin.retype("725", "9003");
    admin.retype("9001", "9002");
    editor.awaits("9003");
    editor.awaits("9002");
    editor.press(Key::Enter);
    editor.sees(r#"from "9001" to "9002", so "1141" was not written"#);
    editor.retype("9002", "1141");

    admin.awaits("1141");
    editor.open_flight();
    editor.button("Edit");
    admin.open_flight();
    admin.awaits("editor is editing this record");
    admin.button("Edit");
    admin.enter("Dest", "BOS");
    admin.button("Save");
    editor.enter("Dest", "SEA");
    editor.button("Save");
    assert_eq!(editor.beside("Dest"), "SEA");
    admin.until(|window| {
        !window.shows("editor is editing this record") || window.shows("Editor is editing")
    });
    admin.button("Save");
    admin.sees(r#"from "MIA" to "SEA", so "BOS" was not written"#);
    admin.button("Save");
    editor.until(|window| window.beside("Dest") == "BOS");
}

#[test]
fn tokens_are_renewed_unnoticed_and_an_ended_sign_in_keeps_the_users_work() {
    let demo = TeamDemo::served("access_seconds = 2");
    let end = |window: &mut Window| {
        block_on(demo.team.users().unwrap().set_password("editor", "editor")).unwrap();
        window.awaits("Your work is kept");
        window.sign_in("editor", "editor");
    };
    let mut window = demo.window("editor");
    std::thread::sleep(Duration::from_millis(2100));
    window.open_flight();
    window.button("Edit");
    window.enter("Dest", "BOS");
    end(&mut window);
    assert_eq!(window.input("Dest"), "BOS");
    window.button("Save");
    assert_eq!(window.beside("Dest"), "BOS");

    window.go("Go to Flights");
    window.click(Role::Cell, "725");
    window.write("90");
    end(&mut window);
    window.write("01");
    window.press(Key::Enter);
    window.get(Role::Cell, "9001");
}

#[test]
fn a_dropped_connection_is_shown_and_caught_up() {
    let mut demo = TeamDemo::served("");
    let mut remote = demo.window("reader");
    remote.go("Go to Flights");
    demo.server = None;
    remote.awaits("The server does not answer");
    let mut local = demo.window("editor");
    local.go("Go to Flights");
    local.retype("1141", "9001");
    demo.serve();
    remote.awaits("9001");
    assert!(!remote.shows("does not answer"));
}

#[test]
fn the_activity_leads_to_a_timeline_on_which_a_record_is_reverted() {
    let demo = TeamDemo::served("");
    let mut window = demo.window("editor");
    window.go("Go to Flights");
    window.retype("1141", "9001");
    window.retype("BQN", "XXX");
    window.retype("9001", "9002");
    window.go("Go to Activity");
    window.until(|window| window.lines().len() == 3);
    assert_eq!(
        window.lines()[0][1..8],
        ["editor", "edit", "flights", "3", "flight", "9001", "9002"]
    );
    window.button("Open");
    window.button("History");
    window.sees("Flight: from 1141 to 9001");
    assert!(!window.shows("XXX"));
    window.button("Revert to before this");
    window.awaits("Flight: from 9002 to 1141");
    window.button("History");
    assert_eq!(window.beside("Flight"), "1141");
}

#[test]
fn the_trash_restores_and_purges_with_undo() {
    let demo = TeamDemo::served("");
    let [mut admin, mut editor] = ["administrator", "editor"].map(|name| demo.window(name));
    editor.go("Go to Flights");
    editor.select("1141", "725");
    editor.shortcut(Key::Delete);
    editor.sees("616 rows");
    editor.go("Go to Trash");
    editor.until(|window| window.lines().len() == 2);
    assert!(editor.column(1) == ["editor"; 2] && !editor.has("Purge"));

    admin.go("Go to Trash");
    admin.until(|window| window.lines().len() == 2);
    admin.button("All rows that match");
    admin.button("Purge");
    editor.until(|window| window.lines().is_empty());
    admin.button("Undo");
    editor.until(|window| window.lines().len() == 2);

    editor.click(Role::Cell, "3");
    editor.button("Restore");
    editor.go("Go to Flights");
    editor.awaits("617 rows");
}

#[test]
fn the_cursor_keeps_to_its_row_when_someone_else_deletes_one_above() {
    let demo = TeamDemo::served("");
    let [mut admin, mut editor] = ["administrator", "editor"].map(|name| demo.window(name));
    for (window, cell) in [(&mut editor, "725"), (&mut admin, "1141")] {
        window.go("Go to Flights");
        window.click(Role::Cell, cell);
    }
    admin.shortcut(Key::Delete);
    editor.awaits("617 rows");
    assert_eq!(editor.selected(), ["725"]);
    assert!(!admin.shows("has moved away"));
}

#[test]
fn formulas_and_titles_cover_what_the_role_reads() {
    for demo in [TeamDemo::served(""), TeamDemo::new("")] {
        let mut window = demo.window("editor");
        window.go("Go to Airlines");
        window.add_column("flown", "count(flights)");
        window.click(Role::ColumnHeader, "flown");
        window.click(Role::ColumnHeader, "flown");
        let busiest = window.lines()[0].clone();
        assert_eq!(busiest[1], "JetBlue Airways");

        window.go("Go to Flights");
        window.menu("Menu of carrier", "Group by this column");
        window.sees(&format!("JetBlue Airways {}", busiest[2]));
        window.sees("Total 618");

        let mut window = demo.window("reader");
        window.go("Go to Flights");
        window.go("Add column…");
        window.write("length(tailnum) + 1");
        window.sees("unknown column");
    }
}
