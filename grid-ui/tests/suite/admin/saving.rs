//! Tests of when a form's change reaches a database, and of what happens if the database refuses
//! it.

use std::sync::Arc;

use egui::{Key, Role, ViewportCommand};
use quadrille_admin::Project;
use quadrille_core::{Context, Source};
use quadrille_providers::SqliteSource;
use quadrille_ui::Setup;

use super::{Demo, start};
use crate::Window;

struct Library {
    connection: rusqlite::Connection,
    _folder: tempfile::TempDir,
}

impl Library {
    /// Opens a window on a new database of books. If `saving` is given, a project file sets that
    /// saving mode.
    fn open(saving: Option<&str>) -> (Self, Window) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("library.db");
        let connection = rusqlite::Connection::open(&path).unwrap();
        connection.execute_batch(
            "CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT NOT NULL UNIQUE, shelf INTEGER REFERENCES shelves ON DELETE CASCADE);
            CREATE TABLE shelves (id INTEGER PRIMARY KEY, name TEXT);
            INSERT INTO shelves VALUES (1, 'Attic'), (2, 'Hall');
            INSERT INTO books VALUES (1, 'Emma', 1), (2, 'Ivanhoe', 1);",
        ).unwrap();
        let tables = SqliteSource::tables(&path).unwrap().into_iter();
        let mut setup = Setup::new(
            tables.map(|table| Arc::new(table) as Arc<dyn Source>).collect(),
            Context::default(),
        );
        if let Some(saving) = saving {
            let text = format!("saving = '{saving}'\nresources.books.source = 'library.db'");
            setup = setup.with_project(Project::parse(&text, &path).unwrap());
        }
        (Self { connection, _folder: folder }, start(setup))
    }

    fn books(&self) -> String {
        let sql = "SELECT group_concat(concat_ws(' ', id, title, shelf), ', ') FROM books";
        self.connection.query_row(sql, [], |row| row.get(0)).unwrap()
    }
}

const FIRST: &str = "1 Emma 1, 2 Ivanhoe 1";
const RENAMED: &str = "1 Kim 1, 2 Ivanhoe 1";

impl Window {
    fn rename(&mut self, title: &str) {
        self.edit("Emma");
        self.enter("Title", title);
        self.button("Save");
    }
}

#[test]
fn a_database_needs_no_project_to_create_edit_and_delete() {
    let (library, mut window) = Library::open(None);
    window.button("Create");
    window.button("Save");
    window.sees("Title must have a value");
    window.enter("Title", "Kim");
    window.choose("Shelf", "Hall");
    window.button("Save");
    assert_eq!(library.books(), format!("{FIRST}, 3 Kim 2"));
    window.button("Edit");
    window.choose("Shelf", "Attic");
    window.button("Save");
    window.wait(5.1);
    assert_eq!(library.books(), format!("{FIRST}, 3 Kim 1"));
    window.button("Delete");
    assert_eq!(window.column(1), ["Emma", "Ivanhoe"]);
    window.wait(5.1);
    assert_eq!(library.books(), FIRST);
    window.shortcut(Key::Z);
    assert_eq!(library.books(), format!("{FIRST}, 3 Kim 1"));
}

#[test]
fn an_undoable_change_shows_at_once_and_is_sent_after_five_seconds() {
    let (library, mut window) = Library::open(None);
    window.rename("Kim");
    assert_eq!(window.beside("Title"), "Kim");
    window.click(Role::Link, "books");
    window.wait(4.5);
    assert_eq!(
        (library.books(), window.column(1)),
        (FIRST.into(), vec!["Kim".into(), "Ivanhoe".into()])
    );
    window.button("Take it back");
    window.wait(6.0);
    assert_eq!(
        (library.books(), window.column(1)),
        (FIRST.into(), vec!["Emma".into(), "Ivanhoe".into()])
    );
    window.rename("Kim");
    window.wait(5.1);
    assert_eq!(library.books(), RENAMED);
    assert!(!window.shows("Take it back"));
}

#[test]
fn closing_the_window_sends_what_is_waiting() {
    let (library, mut window) = Library::open(None);
    window.rename("Kim");
    let mut commands = window.ask_to_close();
    assert_eq!(commands[0], ViewportCommand::CancelClose);
    let begun = std::time::Instant::now();
    while !commands.contains(&ViewportCommand::Close) {
        assert!(begun.elapsed().as_secs() < 120, "it never closes");
        commands = window.commands();
    }
    assert_eq!(library.books(), RENAMED);
}

#[test]
fn a_failure_rolls_the_view_back_and_keeps_what_was_typed() {
    for saving in ["undoable", "optimistic"] {
        let (library, mut window) = Library::open(Some(saving));
        window.rename("Ivanhoe");
        assert_eq!(window.shows("Not saved"), saving == "optimistic");
        window.wait(5.1);
        window.sees("Not saved: column \"title\" must be unique");
        assert_eq!((window.beside("Title"), library.books()), ("Emma".into(), FIRST.into()));
        window.button("Edit again");
        window.sees("Title must be unique");
        assert_eq!(window.input("Title"), "Ivanhoe");
    }
}

#[test]
fn a_pessimistic_form_stays_until_the_source_agrees() {
    let (library, mut window) = Library::open(Some("pessimistic"));
    window.rename("Ivanhoe");
    window.sees("Title must be unique");
    library.connection.execute("UPDATE books SET title = 'Theirs' WHERE id = 1", []).unwrap();
    window.enter("Title", "Kim");
    window.button("Save");
    window.sees("Theirs");
    assert_eq!(window.input("Title"), "Kim");
    window.button("Save");
    assert_eq!((window.beside("Title"), library.books()), ("Kim".into(), RENAMED.into()));
}

#[test]
fn a_change_to_a_file_is_taken_back_too() {
    let (_demo, mut window) = Demo::open();
    window.go("Island hop");
    window.button("Delete");
    assert_eq!(window.lines().len(), 3);
    window.button("Take it back");
    assert_eq!(window.column(1)[2], "Island hop");
    assert!(!window.shows("unsaved"));
}

#[test]
fn a_delete_that_the_database_would_carry_further_asks_first() {
    let (library, mut window) = Library::open(None);
    window.go("Attic");
    window.button("New row");
    assert_eq!(window.input("Shelf"), "Attic");
    window.button("Back");
    window.button("Delete");
    window.sees("Books: 2 rows");
    window.button("Cancel");
    window.wait(6.0);
    assert_eq!(library.books(), FIRST);
}

#[test]
fn a_failure_hides_neither_another_nor_an_undo() {
    let (_library, mut window) = Library::open(None);
    for _ in 0..2 {
        window.rename("Ivanhoe");
        window.sees("Take it back");
        window.wait(5.1);
    }
    assert_eq!(window.texts().iter().filter(|text| *text == "Edit again").count(), 2);
}
