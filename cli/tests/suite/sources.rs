//! Databases and APIs on the command line.

use crate::postgres_server::{PASSWORD, PostgresServer};
use crate::quadrille;
use crate::served::{Server, files, run};

const SHOP: &str = "
CREATE TABLE shelves (code TEXT PRIMARY KEY);
CREATE TABLE items (id INTEGER PRIMARY KEY, name TEXT NOT NULL, kilos INTEGER, shelf TEXT REFERENCES shelves);
INSERT INTO shelves VALUES ('a');
INSERT INTO items VALUES (30, 'plum', 2, NULL), (10, 'fig', 9, 'a'), (20, 'pear', 1, 'a');";

/// Checks `query`, `schema` and `edit` on the items of [`SHOP`]. `--explain` must show a filter and
/// a sort as `pushed`.
fn works_alike(source: &str, pushed: &str) {
    let on_items =
        |arguments: &[&str]| run(quadrille(arguments).args([source, "--table", "items"]));
    let names =
        || on_items(&["query", "--format=csv", "--group=name"]).unwrap().replace(",1\n", " ");
    let said = on_items(&[
        "query",
        "--where",
        "kilos >= 2",
        "--sort=-kilos",
        "--format=jsonl",
        "--limit=1",
        "--explain",
    ])
    .unwrap();
    assert!(
        said.starts_with(r#"{"id":10,"name":"fig","kilos":9,"shelf":"a"}"#)
            && said.contains(pushed),
        "{said}"
    );
    assert!(on_items(&["schema"]).unwrap().contains("Key: id"));

    let shown = on_items(&["edit", "--row", "2", "--set", "name=quince", "--dry-run"]).unwrap();
    assert!(
        shown.split_whitespace().collect::<String>().contains("20namepearquince")
            && names().contains("pear"),
        "{shown}"
    );
    assert_eq!(
        on_items(&["edit", "--row", "2", "--set", "name=quince"]).unwrap(),
        "Changed 1 row\n"
    );
    assert_eq!(
        on_items(&["edit", "--where", "shelf IS NULL", "--delete"]).unwrap(),
        "Deleted 1 row\n"
    );
    assert_eq!(
        on_items(&["edit", "--insert", "--set", "id=5", "--set", "name=yam"]).unwrap(),
        "Added 1 row, with the key 5\n"
    );
    let error = on_items(&["edit", "--row", "1", "--set", "shelf=z"]).unwrap_err();
    assert!(error.contains(r#"column "shelf" refers to no row of "shelves""#), "{error}");
    assert_eq!(names(), "name,childCount\nfig quince yam ");
}

#[test]
fn sqlite_is_queried_and_edited() {
    let (_folder, [shop]) = files([("shop.sqlite", SHOP)]);
    works_alike(
        &shop,
        r#"SQLite runs: SELECT "id", "name", "kilos", "shelf" FROM "items" WHERE "kilos" >= ?1 ORDER BY "kilos" DESC"#,
    );
    assert!(
        run(&mut quadrille(&["query", &shop]))
            .unwrap_err()
            .ends_with("Pick one with --table: items, shelves\n")
    );
    assert!(
        run(&mut quadrille(&["query", &shop, "--table", "item"]))
            .unwrap_err()
            .contains(r#"Did you mean "items"?"#)
    );
    assert!(
        run(&mut quadrille(&["query", &shop, "--delimiter", ";"]))
            .unwrap_err()
            .contains("--delimiter is for files")
    );
    assert!(
        run(&mut quadrille(&["schema", &shop, "--table", "items"]))
            .unwrap()
            .contains("shelf refers to shelves (code)")
    );
    assert!(run(&mut quadrille(&[&shop])).unwrap().contains("quince"));
}

#[test]
fn an_api_is_queried_and_edited() {
    for (dialect, pushed) in
        [("simple-rest", r#"filter={"kilos_gte":2}"#), ("json-server", "kilos_gte=2")]
    {
        let (_folder, [shop]) = files([("shop.sqlite", SHOP)]);
        let server = Server::start(&[&shop, "--write"]);
        let said = run(&mut quadrille(&[
            "query",
            &format!("{}/api/items", server.address),
            "--rest",
            dialect,
            "--where",
            "kilos >= 2",
            "--explain",
        ]));
        assert!(said.as_ref().unwrap().contains(pushed), "{said:?}");
        works_alike(
            &format!("{}/api", server.address),
            "The server answers: GET http://127.0.0.1:",
        );
    }
}

#[test]
fn postgres_is_queried_edited_and_served_and_its_password_is_never_shown() {
    let server = PostgresServer::start();
    server.client().batch_execute(SHOP).unwrap();
    works_alike(&server.url(), "PostgreSQL runs: SELECT");
    assert_eq!(Server::start(&[&server.url()]).get("/api/items/5").json()["name"], "yam");

    let (port, passfile) = (server.port.to_string(), server.folder.path().join("pgpass"));
    let by_variables = |name: &str, value: &str| {
        let variables = [
            ("PGHOST", "127.0.0.1"),
            ("PGPORT", &port),
            ("PGUSER", "test"),
            ("PGDATABASE", "postgres"),
            (name, value),
        ];
        run(quadrille(&["query", "postgres://", "--table", "shelves", "--format", "csv"])
            .envs(variables))
    };
    std::fs::write(&passfile, format!("other:*:*:*:wrong\n127.0.0.1:*:postgres:test:{PASSWORD}\n"))
        .unwrap();
    std::fs::set_permissions(&passfile, std::os::unix::fs::PermissionsExt::from_mode(0o600))
        .unwrap();
    assert_eq!(by_variables("PGPASSWORD", PASSWORD).unwrap(), "code\na\n");
    assert_eq!(by_variables("PGPASSFILE", passfile.to_str().unwrap()).unwrap(), "code\na\n");

    let url = server.url();
    for arguments in [
        &["query", &url.replace("test:", "other:")][..],
        &["query", &url.replace("/postgres", "/postgres?sslmode=odd")],
        &["query", &url.replace("@127.0.0.1", "")],
        &["query", &url.replace("postgres://", "postgers://")],
        &["query", &url.replace("postgres://", "postgres:/")],
        &["query", &format!("postgres://127.0.0.1:{port}/none?user=test&password={PASSWORD}")],
        &["query", &url.replace("postgres://", "")],
        &["query", &format!("postgres://127.0.0.1:{port}/postgres&password={PASSWORD}")],
        &["query", "airlines.csv", &url],
        &[&url],
    ] {
        let said = run(&mut quadrille(arguments)).unwrap_or_else(|error| error);
        assert!(!said.is_empty() && !said.contains("s3cr") && !said.contains("w?rd"), "{said}");
    }
}
