//! The activity and the trash, over HTTP and beside the command line.

use std::fs;

use serde_json::{Value as Json, json};

use super::Office;
use crate::quadrille;
use crate::served::run;

impl Office {
    /// Returns the rows of the activity log that `who` can see, oldest first.
    fn activity(&self, who: &str) -> Vec<String> {
        let rows = self.ok(who, "GET /api/_activity", "");
        let line = |row: &Json| {
            ["user", "action", "record", "field", "old", "new"]
                .map(|name| format!("{:.12}", row[name].as_str().unwrap_or("-")))
                .join(" ")
        };
        rows.as_array().unwrap().iter().rev().map(line).collect()
    }

    fn count(&self) -> Json {
        self.ok("administrator", "POST /ag/flights", r#"{"endRow": 0}"#)["rowCount"].clone()
    }
}

fn marked() -> Office {
    Office::with(|name, text| {
        if name == "flights.csv" {
            text.replace('\n', ",,\n").replacen(",,\n", ",deleted_at,deleted_by\n", 1)
        } else {
            text
        }
    })
}

#[test]
fn each_change_is_recorded_and_shown_to_those_who_may_read_it() {
    let mut office = Office::open();
    office.ok("editor", "PUT /api/flights/3", r#"{"dest": "BOS", "dep_delay": null}"#);
    office.ok("administrator", "PUT /api/flights/3", r#"{"tailnum": "N1"}"#);
    office.ok("administrator", "PUT /api/flights/1", r#"{"dest": "BOS"}"#);
    office.send("editor", "PUT /api/flights/4", r#"{"id": 3}"#).is_error(400, "key");
    let (public, hidden) = (
        ["editor edit 3 dep_delay 2 -", "editor edit 3 dest MIA BOS"],
        ["administrato edit 3 tailnum N619AA N1", "administrato edit 1 dest IAH BOS"],
    );
    assert_eq!(office.activity("reader"), public);
    office.server.stop("KILL");
    office.server = super::serve(office.folder.path());
    assert_eq!(office.activity("administrator"), [public, hidden].concat());
    assert_eq!(office.ok("reader", "GET /api/flights/3", "")["dest"], "BOS");
    office.ok("administrator", "PUT /api/flights/3", r#"{"origin": "EWR"}"#);
    assert_eq!(office.activity("reader"), [""; 0]);
}

#[test]
fn no_change_is_stored_without_its_record() {
    let office = Office::open();
    let store = rusqlite::Connection::open(office.path("quadrille.team.sqlite")).unwrap();
    let break_on = |event| {
        store.execute_batch(&format!("DROP TRIGGER IF EXISTS t; CREATE TRIGGER t BEFORE {event} ON changes BEGIN SELECT raise(ABORT, 'disk full'); END"))
    };
    break_on("INSERT").unwrap();
    office.send("administrator", "DELETE /api/flights/3", "").is_error(500, "log says why");
    office.server.log_until("disk full");
    assert_eq!(office.count(), 1785);
    break_on("UPDATE").unwrap();
    office.ok("administrator", "PUT /api/flights/3", r#"{"dest": "BOS"}"#);
    let row = &office.ok("administrator", "GET /api/_activity", "")[0];
    assert_eq!((&row["new"], &row["confirmed"]), (&json!("BOS"), &json!(false)));
}

#[test]
fn a_deleted_row_is_restored_whole_or_purged_by_someone_else() {
    for (mut office, is_marked) in [(Office::open(), false), (marked(), true)] {
        let before = office.ok("administrator", "GET /api/flights/3", "");
        assert!(before.get("deleted_at").is_none());
        for (who, id) in [("editor", 3), ("editor", 4), ("administrator", 1)] {
            office.ok(who, &format!("DELETE /api/flights/{id}"), "");
        }
        assert_eq!(
            (office.count(), office.send("administrator", "GET /api/flights/3", "").status),
            (json!(1782), 404)
        );
        assert_eq!(office.ok("editor", "GET /api/_trash", "").as_array().unwrap().len(), 2);
        let route = |record: &str| {
            format!("/api/_trash/{}", office.ok("administrator", &format!("GET /api/_trash?record={record}"), "")[0]["id"].as_str().unwrap())
        };
        let [one, three, four] = ["1", "3", "4"].map(route);
        assert_eq!(office.ok("editor", &format!("GET {three}"), "")["user"], "editor");

        assert_eq!(
            office.send("editor", &format!("PATCH {one}"), r#"{"restored": true}"#).status,
            404
        );
        office.ok("editor", &format!("PATCH {three}"), r#"{"restored": true}"#);
        assert_eq!(office.ok("administrator", "GET /api/flights/3", ""), before);
        office.send("editor", &format!("DELETE {four}"), "").is_error(403, "purge");
        office.send("administrator", &format!("DELETE {one}"), "").is_error(403, "someone else");
        office.ok("administrator", &format!("DELETE {four}"), "");
        assert_eq!(office.ok("editor", "GET /api/_trash", ""), json!([]));
        let actions: Vec<_> = office
            .activity("editor")
            .iter()
            .map(|line| line.split(' ').take(3).collect::<Vec<_>>().join(" "))
            .collect();
        assert_eq!(
            actions,
            ["editor delete 3", "editor delete 4", "editor restore 3", "administrato purge 4"]
        );

        office.server.stop("TERM");
        let text = fs::read_to_string(office.path("flights.csv")).unwrap();
        assert_eq!(
            (text.contains("Z,administrator\n"), text.lines().count()),
            (is_marked, 1784 + usize::from(is_marked))
        );
    }
}

#[test]
fn the_command_line_needs_no_sign_in_but_is_recorded_and_keeps_to_the_trash() {
    let mut office = marked();
    office.server.stop("TERM");
    let command = |line: &str| {
        run(quadrille(&line.split(' ').collect::<Vec<_>>())
            .args([".", "--table", "flights"])
            .current_dir(office.folder.path())
            .env("USER", "op"))
    };
    command("edit --where id<3 --delete --dry-run").unwrap();
    command("edit --where id=1 --delete").unwrap();
    assert!(
        command("query --limit 1 --format csv")
            .unwrap()
            .ends_with("distance\n2,UA,1714,LGA,IAH,N24211,2013-01-01T10:00:00,4,20,1416\n")
    );
    office.server = super::serve(office.folder.path());
    assert_eq!(office.activity("administrator"), [r#"op (local) delete 1 - {"id":"1","c -"#]);
}

#[test]
fn postgresql_rows_are_marked_or_moved_and_come_back_whole() {
    let postgres = crate::postgres_server::PostgresServer::start();
    let mut client = postgres.client();
    let tables = "CREATE TABLE moved (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, owner text, price numeric(9, 2), tags text[], more jsonb, seen timestamptz, twice numeric GENERATED ALWAYS AS (price * 2) STORED);
        INSERT INTO moved (owner, price, tags, more, seen) VALUES ('o''x', 1.50, '{a,\"b c\"}', '{\"k\": [1]}', '2024-03-20 14:30:00.123456+01'), ('other', 2, NULL, NULL, NULL);
        CREATE TABLE marked AS SELECT *, NULL::timestamptz AS deleted_at FROM moved; ALTER TABLE marked ADD PRIMARY KEY (id)";
    client.batch_execute(tables).unwrap();
    let resource =
        |name| format!("[resources.{name}]\nsource = '{}'\nsoft_delete = true\n", postgres.url());
    let role = "[[roles.r]]\naction = '*'\nresource = '*'\nrows = 'owner = CURRENT_USER'";
    let (folder, _) = crate::served::files([(
        "quadrille.toml",
        &(resource("moved") + &resource("marked") + role),
    )]);
    super::user(folder.path(), "add o'x --role r --password-stdin", "o'x").unwrap();
    let office =
        Office { server: super::serve(folder.path()), tokens: std::sync::Mutex::default(), folder };
    for name in ["moved", "marked"] {
        let mut stored = || {
            client
                .query_one(
                    &format!("SELECT string_agg(t::text, ' ' ORDER BY id) FROM {name} t"),
                    &[],
                )
                .unwrap()
                .get::<_, String>(0)
        };
        let before = stored();
        assert_eq!(office.send("o'x", &format!("DELETE /api/{name}/2"), "").status, 404);
        office.ok("o'x", &format!("DELETE /api/{name}/1"), "");
        assert!(
            office.ok("o'x", &format!("GET /api/{name}"), "") == json!([]) && stored() != before
        );
        let id = office.ok("o'x", "GET /api/_trash", "")[0]["id"].clone();
        office.ok(
            "o'x",
            &format!("PATCH /api/_trash/{}", id.as_str().unwrap()),
            r#"{"restored": true}"#,
        );
        assert_eq!(stored(), before);
    }
}
