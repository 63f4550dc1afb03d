//! Paths, aggregates over referring rows and lookups give the same answers on every kind of source.

use std::fmt::Write;
use std::fs;

use serde_json::Value as Json;

use super::chinook::{CHINOOK, by_hand, cells};
use crate::postgres_server::PostgresServer;
use crate::quadrille;
use crate::served::run;

/// Each table with the columns that are copied. The first is its key.
const TABLES: [(&str, &str); 4] = [
    ("Artist", "ArtistId,Name"),
    ("Album", "AlbumId,Title,ArtistId"),
    ("Track", "TrackId,Name,AlbumId,Composer,Milliseconds"),
    ("Employee", "EmployeeId,LastName,ReportsTo"),
];

const REFERENCES: [(&str, &str, &str); 3] = [
    ("Album", "ArtistId", "Artist"),
    ("Track", "AlbumId", "Album"),
    ("Employee", "ReportsTo", "Employee"),
];

/// The table, the flags separated by `;`, the fields to compare, and the same question in SQL.
const QUESTIONS: [(&str, &str, &[&str], &str); 7] = [
    (
        "Track",
        "--group;AlbumId.ArtistId.Name;--agg;sum:Milliseconds",
        &["AlbumId.ArtistId.Name", "Milliseconds"],
        "SELECT a.Name, sum(Milliseconds) FROM Track JOIN Album USING (AlbumId) JOIN Artist a USING (ArtistId) GROUP BY 1 ORDER BY 1",
    ),
    (
        "Track",
        "--where;AlbumId.Title LIKE 'Live%' AND Composer = AlbumId.ArtistId.Name OR Name = AlbumId.Title;--sort;-AlbumId.Title;--sort;TrackId;--select;TrackId,AlbumId.Title",
        &["TrackId", "AlbumId.Title"],
        "SELECT TrackId, Title FROM Track t JOIN Album USING (AlbumId) JOIN Artist a USING (ArtistId) WHERE Title GLOB 'Live*' AND Composer = a.Name OR t.Name = Title ORDER BY 2 DESC, 1",
    ),
    (
        "Artist",
        "--add;albums=count(Album);--sort;-albums;--sort;ArtistId",
        &["Name", "albums"],
        "SELECT Name, count(AlbumId) FROM Artist LEFT JOIN Album USING (ArtistId) GROUP BY ArtistId ORDER BY 2 DESC, ArtistId",
    ),
    (
        "Album",
        "--add;minutes=sum(Track.Milliseconds) / 60000;--add;last=max(Track.Name);--where;minutes > 100;--sort;AlbumId",
        &["Title", "minutes", "last"],
        "SELECT Title, sum(Milliseconds) / 60000.0 m, max(Name) FROM Album JOIN Track USING (AlbumId) GROUP BY AlbumId HAVING m > 100 ORDER BY AlbumId",
    ),
    (
        "Employee",
        "--select;LastName,ReportsTo.ReportsTo.LastName,staff;--add;staff=count(Employee, ReportsTo);--sort;ReportsTo.LastName;--sort;EmployeeId",
        &["LastName", "ReportsTo.ReportsTo.LastName", "staff"],
        "SELECT e.LastName, c.LastName, (SELECT count(*) FROM Employee s WHERE s.ReportsTo = e.EmployeeId) FROM Employee e
            LEFT JOIN Employee b ON b.EmployeeId = e.ReportsTo LEFT JOIN Employee c ON c.EmployeeId = b.ReportsTo ORDER BY b.LastName, e.EmployeeId",
    ),
    (
        "Track",
        "--add;writer=lookup(Composer, Artist.Name, Artist.ArtistId);--group;writer",
        &["writer", "childCount"],
        "SELECT ArtistId, count(*) FROM Track LEFT JOIN Artist a ON a.Name = Composer GROUP BY 1 ORDER BY 1",
    ),
    (
        "Artist",
        "--add;first=lookup(ArtistId, Album.ArtistId, Album.Title);--sort;first;--sort;ArtistId",
        &["ArtistId", "first"],
        "SELECT ArtistId, (SELECT Title FROM Album b WHERE b.ArtistId = a.ArtistId ORDER BY AlbumId) FROM Artist a ORDER BY 2, 1",
    ),
];

/// Asks every question of `source`. Returns what `--explain` said.
fn check(source: &str, more: &[&str]) -> String {
    let mut explained = String::new();
    for (table, flags, fields, sql) in QUESTIONS {
        let mut command = quadrille(&[
            "query",
            source,
            "--table",
            table,
            "--format",
            "json",
            "--limit",
            "9999",
            "--explain",
        ]);
        let output = command.args(more).args(flags.split(';')).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{source} {flags}: {said}");
        let reply: Json = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(
            cells(reply.get("rowData").unwrap_or(&reply), fields),
            by_hand(sql),
            "{source} {flags}"
        );
        explained += &said;
    }
    explained
}

/// Copies the tables into files in `folder`, with the extension that `extension` gives each.
/// Returns the text of a project that lists them.
fn copy(folder: &std::path::Path, extension: impl Fn(&str) -> &'static str) -> String {
    let mut project = String::new();
    for (table, columns) in TABLES {
        let path = match extension(table) {
            "sqlite" => CHINOOK.into(),
            extension => folder.join(format!("{table}.{extension}")),
        };
        let key = columns.split(',').next().unwrap();
        writeln!(project, "[resources.{table}]\nsource = {:?}", path.to_str().unwrap()).unwrap();
        if extension(table) != "sqlite" {
            run(quadrille(&["query", CHINOOK, "--table", table, "--select", columns, "--output"])
                .arg(&path))
            .unwrap();
            writeln!(project, "key = {key:?}").unwrap();
        }
        for (_, column, target) in REFERENCES.iter().filter(|(own, ..)| *own == table) {
            writeln!(project, "fields.{column}.reference = {target:?}").unwrap();
        }
    }
    let path = folder.join("quadrille.toml");
    fs::write(&path, project).unwrap();
    path.to_str().unwrap().into()
}

#[test]
fn in_sqlite_which_joins_by_itself() {
    let explained = check(CHINOOK, &["--max-local-rows", "400"]);
    assert!(explained.contains(r#""Artist""#), "{explained}");
}

#[test]
fn in_files() {
    let folder = tempfile::tempdir().unwrap();
    check(&copy(folder.path(), |_| "csv"), &[]);
    check(&copy(folder.path(), |_| "parquet"), &["--engine", "datafusion"]);
}

#[test]
fn between_a_database_and_files() {
    let folder = tempfile::tempdir().unwrap();
    check(&copy(folder.path(), |table| if table == "Album" { "sqlite" } else { "parquet" }), &[]);
    check(&copy(folder.path(), |table| if table == "Album" { "jsonl" } else { "sqlite" }), &[]);
}

#[test]
fn in_postgres_which_joins_by_itself() {
    let server = PostgresServer::start();
    let mut client = server.client();
    client
        .batch_execute(
            r#"CREATE TABLE "Artist" ("ArtistId" int PRIMARY KEY, "Name" text);
            CREATE TABLE "Album" ("AlbumId" int PRIMARY KEY, "Title" varchar(160), "ArtistId" int REFERENCES "Artist");
            CREATE TABLE "Track" ("TrackId" int PRIMARY KEY, "Name" text, "AlbumId" int REFERENCES "Album", "Composer" text, "Milliseconds" int);
            CREATE TABLE "Employee" ("EmployeeId" int PRIMARY KEY, "LastName" text, "ReportsTo" int REFERENCES "Employee")"#,
        )
        .unwrap();
    for (table, columns) in TABLES {
        let rows = run(&mut quadrille(&[
            "query", CHINOOK, "--table", table, "--select", columns, "--format", "csv", "--limit",
            "9999",
        ]));
        let mut writer =
            client.copy_in(&format!(r#"COPY "{table}" FROM STDIN (FORMAT csv, HEADER)"#)).unwrap();
        std::io::Write::write_all(&mut writer, rows.unwrap().as_bytes()).unwrap();
        writer.finish().unwrap();
    }
    check(&server.url(), &["--max-local-rows", "400"]);

    // A value that is shown as a stray is null in a formula, wherever that runs.
    let odd = "CREATE TABLE odd (id int PRIMARY KEY, n numeric(5, 1), d date);
        INSERT INTO odd VALUES (1, 1.5, '2024-01-01'), (2, 'NaN', 'infinity')";
    client.batch_execute(odd).unwrap();
    for (condition, id) in
        [("n * 2 > 1", 1), ("n * 2 IS NULL", 2), ("d + 1 > DATE '2000-01-01'", 1)]
    {
        let flags = ["--table", "odd", "--select", "id", "--where", condition];
        assert_eq!(
            super::query(&server.url(), &flags).unwrap(),
            format!("id\n{id}\n"),
            "{condition}"
        );
    }
}
