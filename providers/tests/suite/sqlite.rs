//! What is particular to SQLite.

use futures_lite::future::{block_on, poll_once};
use quadrille_core::edit::{Change, Rows};
use quadrille_core::{Context, Source};
use quadrille_providers::SqliteSource;
use quadrille_query::Request;
use serde_json::json;

use crate::conformance::passes_the_suite;
use crate::databases::{Client, Sqlite};
use crate::{ask, column, filter, keys_where, types, update, write};

const MIXED: &str = "
CREATE TABLE mixed (n INTEGER, seen DATETIME, any, word TEXT COLLATE NOCASE, bytes BLOB, done BOOLEAN, zoned TEXT);
INSERT INTO mixed VALUES
  (10, '2024-03-20T09:00:00', 1, 'a', x'00ff', 1, '2024-03-20T10:00:00+02:00'),
  ('n/a', '2024-03-20 10:00:00', 'two', 'A', NULL, 0, '2024-03-20T09:00:00Z'),
  (2, '2024-03-20T08:00', 3.5, 'b', x'01', 'true', NULL),
  (NULL, '2024-03-21', x'61', NULL, x'', NULL, '2024-03-19T23:00:00-11:00'),
  (7, '2024-03-20T10:00:00.5', NULL, 'B', x'01', 1, NULL);";

fn mixed() -> std::sync::Arc<Sqlite> {
    let database = Sqlite::start();
    database.execute(MIXED);
    database
}

#[test]
fn a_column_may_hold_several_types_and_a_timestamp_a_space_or_a_t() {
    let database = mixed();
    let mixed = database.open("mixed");
    assert_eq!(
        types(&*mixed),
        ["integer", "timestamp", "text", "text", "text", "boolean", "timestamp"]
    );
    assert_eq!(column(&*mixed, "n"), json!([10, "n/a", 2, null, 7]));
    assert_eq!(ask(&*mixed, &json!({}))["strays"], json!([{"row": 1, "column": "n"}]));
    assert_eq!(column(&*mixed, "any"), json!(["1", "two", "3.5", "\\x61", null]));
    assert_eq!(keys_where(&*mixed, "n > 5", &[]), json!([1, 5]));
    assert_eq!(
        keys_where(&*mixed, "seen >= '2024-03-20 09:00:00'", &["seen"]),
        json!([1, 2, 5, 4])
    );
    assert_eq!(keys_where(&*mixed, "zoned IS NOT NULL", &["zoned"]), json!([1, 2, 4]));
    assert_eq!(keys_where(&*mixed, "word = 'a'", &[]), json!([1]));
    passes_the_suite(&*mixed);
}

#[test]
fn a_write_follows_its_column_and_an_undo_restores_each_stored_value() {
    let database = mixed();
    let dump = || {
        database.cell("SELECT group_concat(_rowid_ || quote(n) || quote(seen) || quote(any) || quote(bytes) || quote(done)) FROM mixed")
    };
    let (mixed, before) = (database.open("mixed"), dump());
    let written = write(
        &*mixed,
        &[update(
            "TRUE",
            &[
                ("n", "1"),
                ("seen", "2025-01-02 03:04:05"),
                ("any", "x"),
                ("bytes", "\\x0a"),
                ("done", "false"),
            ],
        )],
    )
    .unwrap();
    assert!(dump().starts_with("11'2025-01-02T03:04:05''x'X'0A'0,"), "{}", dump());
    write(&*mixed, &written.undo).unwrap();
    assert_eq!(dump(), before);
    let written = write(&*mixed, &[Change::Delete(Rows::Numbers([2, 4].into()))]).unwrap();
    assert_eq!(keys_where(&*mixed, "TRUE", &[]), json!([1, 3, 5]));
    write(&*mixed, &written.undo).unwrap();
    assert_eq!(dump(), before);
}

#[test]
fn what_another_program_writes_later_is_read_with_the_same_care() {
    let database = Sqlite::start();
    database.execute("CREATE TABLE t (id INTEGER PRIMARY KEY, at DATETIME, n INTEGER); INSERT INTO t VALUES (1, '2024-03-20 12:00:00', 1)");
    let table = database.open("t");
    database.execute("INSERT INTO t VALUES (2, '2024-03-20T08:00:00', 'none')");
    assert_eq!(keys_where(&*table, "at < '2024-03-20 10:00:00'", &[]), json!([2]));
    assert_eq!(keys_where(&*table, "n > 0", &[]), json!([1]));
}

#[test]
fn each_table_and_view_is_listed_and_a_damaged_file_is_an_error() {
    let database = mixed();
    database.execute("CREATE VIEW \"a view\" AS SELECT 1 AS one; CREATE TABLE counted (id INTEGER PRIMARY KEY AUTOINCREMENT)");
    let tables = SqliteSource::tables(&database.1).unwrap();
    assert_eq!(tables.iter().map(Source::name).collect::<Vec<_>>(), ["a view", "counted", "mixed"]);
    let cut = database.1.with_file_name("cut.db");
    std::fs::write(&cut, &std::fs::read(&database.1).unwrap()[..200]).unwrap();
    assert!(
        SqliteSource::tables(&cut)
            .unwrap_err()
            .to_string()
            .contains("cut.db: database disk image is malformed")
    );
}

#[test]
fn a_dropped_request_stops_its_statement() {
    let database = Sqlite::start();
    database.execute(
        "CREATE TABLE size (n INTEGER); INSERT INTO size VALUES (3);
         CREATE VIEW endless AS WITH RECURSIVE r(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM r, size WHERE id < n) SELECT id FROM r",
    );
    let (endless, context, mut request) =
        (database.open("endless"), Context::default(), Request::default());
    database.execute("UPDATE size SET n = 1e15; PRAGMA busy_timeout = 0");
    request.filter = filter("id < 0");
    let mut asking = endless.ask(&context, &request);
    // A reader keeps everyone from writing for as long as it runs.
    let is_read = || database.run("UPDATE size SET n = n + 1", &[]).is_err();
    while !is_read() {
        assert!(block_on(poll_once(&mut asking)).is_none());
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    drop(asking);
    database.execute("PRAGMA busy_timeout = 60000; DELETE FROM size");
}

#[test]
fn a_real_among_long_integers_is_the_stray() {
    let database = Sqlite::start();
    database.execute("CREATE TABLE t (n INTEGER); INSERT INTO t VALUES (1700000000000000001), (1700000000000000003), (5), (2.5)");
    let table = database.open("t");
    assert_eq!(keys_where(&*table, "n > 100", &[]), json!([1, 2]));
    assert!(
        table.reading().unwrap().notes[0]
            .starts_with(r#"column "n" has cells that are not of type integer"#)
    );
}

#[test]
fn a_write_never_replaces_respells_or_loses_track_of_a_row() {
    let database = Sqlite::start();
    database.execute(
        r"CREATE TABLE t (id TEXT PRIMARY KEY, word TEXT UNIQUE ON CONFLICT REPLACE, zip STRING, any);
          INSERT INTO t VALUES ('a', 'x', 'N1', 1), ('b', 'y', 'N2', 'two');
          CREATE TABLE alike (k BLOB PRIMARY KEY); INSERT INTO alike VALUES (x'00ff'), ('\x00ff')",
    );
    let table = database.open("t");
    for (change, cause) in [
        (update("TRUE", &[("word", "z")]), "must be unique"),
        (update("id = 'a'", &[("zip", "01234")]), "would store it as a number"),
        (Change::Insert { rows: 1, set: Vec::new() }, "is the key"),
    ] {
        assert!(write(&*table, &[change]).unwrap_err().to_string().contains(cause));
    }
    write(&*table, &[update("id = 'a'", &[("any", "7")])]).unwrap();
    assert_eq!(
        database.cell("SELECT group_concat(word || zip || quote(any)) FROM t"),
        "xN17,yN2'two'"
    );
    assert_eq!(keys_where(&*database.open("alike"), "TRUE", &[]), json!([1, 2]));
}

#[test]
fn a_search_finds_letters_that_are_ascii_only_in_lower_case() {
    let database = Sqlite::start();
    database.execute(
        "CREATE TABLE words (word TEXT); INSERT INTO words VALUES
          ('a 5\u{212a}m run'), ('a 5KM run'), ('ALİ'), ('ali'), ('ALİYE'), ('CAFÉS'), ('50% off'), (NULL)",
    );
    let words = database.open("words");
    for (condition, expected) in [
        ("word ILIKE '%km r%'", json!([1, 2])),
        ("word ILIKE '%li%'", json!([3, 4, 5])),
        ("word ILIKE '%lİy%'", json!([5])),
        ("word ILIKE '%li_y%'", json!([5])),
        ("word ILIKE '%fés'", json!([6])),
        ("word ILIKE '%m_r%'", json!([1, 2])),
        ("word NOT ILIKE '%a%'", json!([7])),
    ] {
        assert_eq!(keys_where(&*words, condition, &[]), expected, "{condition}");
    }
}

#[test]
fn a_new_time_is_spelled_as_the_others_in_its_column() {
    for (declared, old, new, stored) in [
        ("DATETIME", "2024-01-01 10:00:00.000", "2024-03-20 12:00:00", "2024-03-20 12:00:00.000"),
        ("DATETIME", "2024-01-01 10:00:00.250", "2024-03-20 12:00:00", "2024-03-20 12:00:00.000"),
        (
            "DATETIME",
            "2024-01-01 10:00:00.000000",
            "2024-03-20 12:00:00.5",
            "2024-03-20 12:00:00.500000",
        ),
        ("DATETIME", "2024-01-01 10:00:00.0", "2024-03-20 12:00:00.25", "2024-03-20 12:00:00.250"),
        ("DATETIME", "2024-01-01T10:00", "2024-03-20 12:00:00", "2024-03-20T12:00"),
        ("TEXT", "2024-01-01T10:00:00.000Z", "2024-03-20 12:00:00", "2024-03-20T12:00:00.000Z"),
        ("TEXT", "2024-01-01 10:00:00+00:00", "2024-03-20 12:00:00", "2024-03-20 12:00:00+00:00"),
        ("TIME", "10:00:00.000000", "12:00:00", "12:00:00.000000"),
    ] {
        let database = Sqlite::start();
        database.execute(&format!(
            "CREATE TABLE t (id INTEGER PRIMARY KEY, at {declared}); INSERT INTO t VALUES (1, '{old}'), (2, NULL)"
        ));
        let table = database.open("t");
        write(&*table, &[update("id = 2", &[("at", new)])]).unwrap();
        assert_eq!(database.cell("SELECT at FROM t WHERE id = 2"), stored);
        assert_eq!(keys_where(&*table, &format!("at = '{new}'"), &[]), json!([2]), "{old}");
    }
}

#[test]
fn opening_a_database_again_keeps_the_locks_that_other_programs_rely_on() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.db");
    let other_program = |script: &str| {
        let code = "import sqlite3, sys\nc = sqlite3.connect(sys.argv[1])\nc.executescript(sys.argv[2])\n\
            print(c.execute('SELECT group_concat(word) FROM t').fetchone()[0])\nc.close()";
        let mut python = std::process::Command::new("python3");
        String::from_utf8(python.args(["-c", code]).arg(&path).arg(script).output().unwrap().stdout)
            .unwrap()
    };
    other_program(
        "PRAGMA journal_mode = WAL; CREATE TABLE t (id INTEGER PRIMARY KEY, word TEXT); INSERT INTO t VALUES (1, 'a')",
    );
    let progress = quadrille_core::Progress::default();
    let table = SqliteSource::new(&path, "t").open(&progress).unwrap();
    write(&*table, &[update("id = 1", &[("word", "b")])]).unwrap();

    assert!(SqliteSource::is_database(&path));
    for name in ["t.db", "t.db-shm", "t.*"] {
        let file = quadrille_providers::FileSource::new(folder.path().join(name));
        assert!(file.held().open(&progress).is_err());
    }
    // A program that finds no lock takes itself for the last, and deletes the log.
    assert_eq!(other_program("INSERT INTO t VALUES (2, 'theirs')"), "b,theirs\n");
    assert!(folder.path().join("t.db-wal").exists());
    write(&*table, &[update("id = 1", &[("word", "c")])]).unwrap();
    drop(table);
    assert_eq!(other_program(""), "c,theirs\n");
}
