//! Writes to a file over HTTP, through crashes and beside other writers.

use serde_json::json;

use crate::quadrille;
use crate::served::{Server, files, run};

const PRICES: &str =
    "id;name;price\r\n1;\"fig\";9,75\r\n2;pear;n.a.!\r\n3;plum;1.200,50\r\n4;yam;2,00\r\n";

#[test]
fn nothing_is_written_without_the_flag() {
    let (_folder, [path]) = files([("prices.csv", PRICES)]);
    let server = Server::start(&[&path]);
    for call in
        ["POST /api/prices", "PUT /api/prices/1", "PATCH /api/prices/1", "DELETE /api/prices/1"]
    {
        server
            .send(call, &[], if call.starts_with('P') { "{}" } else { "" })
            .is_error(403, "--write");
    }
}

#[test]
fn an_answered_write_survives_a_kill_and_a_clean_stop_saves_only_it() {
    let (folder, [path]) = files([("prices.csv", PRICES)]);
    let start = || Server::start(&[&path, "--write", "--type", "price=decimal"]);
    let mut server = start();
    let mut pear = server.get("/api/prices/2").json();
    pear["name"] = json!("quince");
    assert_eq!(server.send("PUT /api/prices/2", &[], &pear.to_string()).json(), pear);
    assert_eq!(server.post("/api/prices", r#"{"name": "new", "price": 1.5}"#).1["id"], 5);
    server.send("PATCH /api/prices/2", &[], r#"{"id": null}"#).is_error(400, "is the key");
    server.stop("KILL");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), PRICES);
    // A backup that is put back has another time.
    std::fs::write(&path, PRICES).unwrap();
    let seen = run(&mut quadrille(&["query", &path, "--type", "price=decimal", "--format", "csv"]))
        .unwrap();
    assert!(seen.contains("2,quince") && seen.contains("5,new,1.50"), "{seen}");

    let mut server = start();
    assert_eq!(server.send("DELETE /api/prices/4", &[], "").json()["name"], "yam");
    server.stop("KILL");
    let error = run(&mut quadrille(&["serve", &path, "--write", "--port", "0"])).unwrap_err();
    assert!(error.contains("was then read with --type"), "{error}");
    assert!(start().stop("TERM").success());
    let saved = PRICES.replace("pear", "quince").replace("4;yam;2,00", "5;new;1,50");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), saved);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn an_edit_after_a_crash_saves_the_answered_writes_too() {
    let (folder, [path]) = files([("t.csv", "n\n1\n2\n")]);
    let mut server = Server::start(&[&path, "--write"]);
    server.post("/api/t", r#"{"n": 3}"#);
    server.stop("KILL");
    run(&mut quadrille(&["edit", &path, "--row", "1", "--set", "n=0"])).unwrap();
    assert_eq!(
        (
            std::fs::read_to_string(&path).unwrap().as_str(),
            folder.path().read_dir().unwrap().count()
        ),
        ("n\n0\n2\n3\n", 1)
    );
}

#[test]
fn concurrent_writers_lose_no_update() {
    let (_folder, [file, database]) = files([
        ("file.csv", "id,a,b,c,d,count\n1,0,0,0,0,0\n"),
        (
            "t.sqlite",
            "CREATE TABLE base (id INTEGER PRIMARY KEY, a INT, b INT, c INT, d INT, count INT); INSERT INTO base VALUES (1, 0, 0, 0, 0, 0)",
        ),
    ]);
    let server = &Server::start(&[&file, &database, "--write"]);
    for resource in ["file", "base"] {
        let route = &format!("/api/{resource}/1");
        let write = move |field: &str| {
            for round in 1..=10 {
                assert_eq!(
                    server
                        .send(&format!("PATCH {route}"), &[], &json!({field: round}).to_string())
                        .status,
                    200
                );
                assert_eq!(server.post(&format!("/api/{resource}"), "{}").0, 201);
                // A count that is read and written back goes with the record's tag.
                loop {
                    let read = server.get(route);
                    let more =
                        json!({"count": read.json()["count"].as_i64().unwrap() + 1}).to_string();
                    match server
                        .send(
                            &format!("PUT {route}"),
                            &[("if-match", read.headers["etag"].to_str().unwrap())],
                            &more,
                        )
                        .status
                    {
                        200 => break,
                        status => assert_eq!(status, 409),
                    }
                }
            }
        };
        std::thread::scope(|scope| {
            drop(["a", "b", "c", "d"].map(|field| scope.spawn(move || write(field))));
        });
        assert_eq!(
            server.get(route).json(),
            json!({"id": 1, "a": 10, "b": 10, "c": 10, "d": 10, "count": 40})
        );
        assert_eq!(server.get(&format!("/api/{resource}?_end=0")).headers["x-total-count"], "41");
    }
}

#[test]
fn a_second_writer_of_the_file_is_refused() {
    let (_folder, [path]) = files([("t.csv", "n\n1\n")]);
    let mut server = Server::start(&[&path, "--write"]);
    for arguments in [
        &["serve", &path, "--write", "--port", "0"][..],
        &["edit", &path, "--row", "1", "--set", "n=2"],
    ] {
        let error = run(&mut quadrille(arguments)).unwrap_err();
        assert!(error.contains("t.csv: another process is writing this file"), "{error}");
    }
    assert_eq!(Server::start(&[&path]).get("/api/t/1").json()["n"], 1);
    assert!(server.stop("INT").success());
    run(&mut quadrille(&["edit", &path, "--row", "1", "--set", "n=2"])).unwrap();
}

#[test]
fn a_file_that_another_program_changed_is_not_overwritten_and_nothing_is_lost() {
    let (folder, [path]) = files([("t.csv", "n\n1\n")]);
    let mut server = Server::start(&[&path, "--write"]);
    server.post("/api/t", r#"{"n": 2}"#);
    std::fs::write(&path, "n\n100\n").unwrap();
    assert!(!server.stop("TERM").success());
    let mut texts: Vec<String> = folder
        .path()
        .read_dir()
        .unwrap()
        .map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap())
        .collect();
    texts.sort();
    assert_eq!(texts, ["n\n1\n2\n", "n\n100\n"]);
}

#[test]
fn a_refused_write_changes_nothing() {
    let project = "[resources.t]\nsource = 't.csv'\nkey = 'id'\n[resources.u]\nsource = 'u.jsonl'\nkey = 'code'";
    let (table, lines) = ("id,name\n1,fig\n2,pear\n", "{\"code\": \"a\", \"n\": 1}\n");
    let (_folder, [project, path, other]) =
        files([("quadrille.toml", project), ("t.csv", table), ("u.jsonl", lines)]);
    let mut server = Server::start(&[&project, "--write"]);
    for id in ["NA", " ", "", "null", "2", "1.5"] {
        let reply = server.send("PATCH /api/t/1", &[], &json!({"id": id, "name": "x"}).to_string());
        assert_eq!(reply.status, 400, "{id}");
    }
    server.send("POST /api/t", &[], r#"{"id": "NA"}"#).is_error(400, "is the key");
    server.send("POST /api/u", &[], r#"{"n": 2}"#).is_error(400, "is the key");
    server.send("DELETE /api/u/a", &[], "").is_error(400, "without a row");
    assert_eq!(server.post("/api/t", "{}").1["id"], 3);
    // A key in the file's own notation is made, and is answered as made.
    for (old, given, new) in [(3, "1,000", 1000), (1000, "(5)", -5)] {
        let reply =
            server.send(&format!("PATCH /api/t/{old}"), &[], &json!({"id": given}).to_string());
        assert_eq!(reply.json(), json!({"id": new, "name": null}));
    }
    assert!(server.stop("TERM").success());
    assert_eq!(
        [path, other].map(|path| std::fs::read_to_string(path).unwrap()),
        [format!("{table}-5,\n"), lines.into()]
    );
}
