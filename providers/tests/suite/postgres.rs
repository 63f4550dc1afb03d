//! What is particular to PostgreSQL.

use std::time::{Duration, Instant};

use futures_lite::future::{block_on, poll_once};
use quadrille_core::edit::{Change, Rows};
use quadrille_core::{Context, Error, Progress, Source};
use quadrille_providers::PostgresSource;
use quadrille_query::Request;
use serde_json::json;

use crate::conformance::passes_the_suite;
use crate::databases::{Client, Postgres};
use crate::postgres_server::{PASSWORD, PostgresServer};
use crate::{assignments, column, explained, filter, keys_where, rows, types, update, write};

const TYPES: &str = r#"
CREATE TYPE mood AS ENUM ('sad', 'ok', 'Glad');
CREATE DOMAIN cents AS numeric(6, 2);
CREATE TABLE typed (
  id uuid PRIMARY KEY, small smallint, single real, exact numeric, money cents, doc jsonb, mood mood, tags text[], grid int[],
  at timestamptz, clock time, span interval, bytes bytea, padded char(4), short varchar(3), place point,
  twice int GENERATED ALWAYS AS (small * 2) STORED);
INSERT INTO typed VALUES
  ('b0000000-0000-4000-8000-000000000001', 7, 0.1, 12345678901234567890.123, 9.75, '{"a": [1, null]}', 'ok', '{"x,y","q\"",NULL}', '{{1,2},{3,4}}',
   '2024-03-20 14:30:00.25+02', '09:30', '1 day 02:00', '\x00ff', 'ab', 'é', '(1,2)'),
  ('a0000000-0000-4000-8000-000000000002', -3, 'NaN', -0.00005, 0, '"text"', 'Glad', '{}', '{5}',
   '1969-12-31 23:59:59Z', '23:59:59.999999', '-3 mons', '', 'abcd', 'Ab', '(0,0)'),
  ('c0000000-0000-4000-8000-000000000003', NULL, NULL, 10000, NULL, NULL, 'sad', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);"#;

#[test]
fn its_common_types_are_read_and_any_other_is_text() {
    let database = Postgres::start();
    database.execute(TYPES);
    let typed = database.open("typed");
    assert_eq!(types(&*typed)[..5], ["text", "integer", "number", "decimal", "decimal"]);
    let expected = json!({
        "id": "b0000000-0000-4000-8000-000000000001", "small": 7, "single": 0.1, "exact": "12345678901234567890.12300", "money": 9.75,
        "doc": r#"{"a": [1, null]}"#, "mood": "ok", "tags": r#"["x,y","q\"",null]"#, "grid": "[[1,2],[3,4]]",
        "at": "2024-03-20T12:30:00.250Z", "clock": "09:30:00", "span": "1 day 02:00:00", "bytes": "\\x00ff", "padded": "ab", "short": "é",
        "place": "(1,2)", "twice": 14,
    });
    assert_eq!(rows(&*typed)[1], expected);
    assert_eq!(column(&*typed, "exact")[0], -0.00005);
    let dump = || {
        database
            .cell("SELECT string_agg(typed::text, ' ' ORDER BY id) FROM typed")
            .replace("000", "")
    };
    let before = dump();
    passes_the_suite(&*typed);
    assert_eq!(dump().replace(['0', '.'], ""), before.replace(['0', '.'], ""));

    write(
        &*typed,
        &[update("mood = 'sad'", &[("exact", "0.1234567"), ("tags", r#"["a\\b", "{}"]"#)])],
    )
    .unwrap();
    assert_eq!(
        database.cell("SELECT exact || tags[1] || tags[2] FROM typed WHERE mood = 'sad'"),
        "0.1234567a\\b{}"
    );
    assert_eq!(
        keys_where(&*typed, "exact = 0.1234567", &[]),
        json!(["c0000000-0000-4000-8000-000000000003"])
    );
    for (name, text) in [
        ("small", "40000"),
        ("mood", "meh"),
        ("doc", "{"),
        ("short", "long"),
        ("span", "soon"),
        ("grid", "[1.5]"),
        ("twice", "1"),
        ("id", "x"),
    ] {
        let error = write(&*typed, &[update("mood = 'sad'", &[("padded", "z"), (name, text)])])
            .unwrap_err();
        assert!(error.to_string().starts_with(&format!("column {name:?}")), "{error}");
    }
}

#[test]
fn what_no_column_can_hold_is_a_stray_and_comes_back_after_an_undo() {
    let database = Postgres::start();
    database.execute(
        "CREATE TABLE far (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, day date, n numeric(4, 1));
         INSERT INTO far (day, n) VALUES ('infinity', 'NaN'), ('0044-03-15 BC', 1), ('12000-01-01', 2)",
    );
    let (far, dump) = (database.open("far"), || {
        database.cell("SELECT string_agg(far::text, ' ' ORDER BY id) FROM far")
    });
    assert_eq!(
        (column(&*far, "day"), column(&*far, "n")),
        (json!(["infinity", "-0043-03-15", "+12000-01-01"]), json!(["NaN", 1.0, 2.0]))
    );
    let (before, written) =
        (dump(), write(&*far, &[Change::Delete(Rows::Matching(filter("TRUE")))]).unwrap());
    write(&*far, &written.undo).unwrap();
    assert_eq!(dump(), before);
    let written =
        write(&*far, &[Change::Insert { rows: 1, set: assignments(&[("n", "3")]) }]).unwrap();
    assert_eq!(written.inserted, [["4".into()]]);
}

#[test]
fn other_schemas_and_tables_without_a_key_are_read() {
    let database = Postgres::start();
    database.execute("CREATE SCHEMA \"Old\"; CREATE TABLE \"Old\".log (line text); INSERT INTO \"Old\".log VALUES ('b'), ('a'), ('b')");
    let log = database.open("Old.log");
    assert_eq!(keys_where(&*log, "TRUE", &["-line"]), json!([1, 3, 2]));
    assert!(log.editor().is_none() && log.reading().unwrap().notes[0].contains("no primary key"));
}

#[test]
fn a_page_by_a_key_is_served_by_its_index() {
    let database = Postgres::start();
    database.execute("CREATE TABLE t (id uuid PRIMARY KEY); INSERT INTO t SELECT gen_random_uuid() FROM generate_series(1, 20000); ANALYZE t");
    let table = database.open("t");
    explained(&*table, "TRUE", &["-id"], 0..100).0.unwrap();
    let ran = explained(&*table, "TRUE", &["-id"], 100..200).1;
    let (sql, params) =
        ran.strip_prefix("PostgreSQL runs: ").unwrap().split_once(" -- with ").unwrap();
    let plan = format!(
        "{:?}",
        database
            .run(&format!("EXPLAIN {sql}"), &serde_json::from_str::<Vec<_>>(params).unwrap())
            .unwrap()
    );
    assert!(plan.contains("Index Cond") && !plan.contains("Sort"), "{plan}");
}

fn wait_until(mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_mins(1);
    while !holds() {
        assert!(Instant::now() < deadline);
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn a_cancelled_request_cancels_its_statement() {
    let database = Postgres::start();
    database.execute("CREATE TABLE t (seconds int); CREATE VIEW slow AS SELECT pg_sleep(seconds)::text AS slept FROM t; INSERT INTO t VALUES (3600)");
    let (slow, context, request) = (database.open("slow"), Context::default(), Request::default());
    let sleepers =
        || database.cell("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'");
    let mut asking = slow.ask(&context, &request);
    wait_until(|| block_on(poll_once(&mut asking)).is_none() && sleepers() == "1");
    drop(asking);
    wait_until(|| sleepers() == "0");
    database.execute("UPDATE t SET seconds = 0");
    assert_eq!(column(&*slow, "slept"), json!([""]));
}

#[test]
fn a_restarted_server_is_reconnected_to() {
    let database = Postgres::start();
    database.execute("CREATE TABLE t (id int PRIMARY KEY, n int); INSERT INTO t VALUES (1, 1)");
    let table = database.open("t");
    assert_eq!(column(&*table, "n"), json!([1]));
    database.server.control("restart");
    write(&*table, &[update("TRUE", &[("n", "2")])]).unwrap();
    database.server.control("stop");
    let Err(Error::Source(why)) = explained(&*table, "TRUE", &[], 0..1).0 else { panic!() };
    assert!(
        why.starts_with("postgres://test@127.0.0.1:")
            && why.contains("refused")
            && !why.contains(PASSWORD),
        "{why}"
    );
    database.server.control("start");
    assert_eq!(column(&*table, "n"), json!([2]));
}

#[test]
fn sslmode_decides_what_is_asked_of_the_server() {
    let server = PostgresServer::start();
    server
        .client()
        .batch_execute(
            "CREATE VIEW own AS SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()",
        )
        .unwrap();
    let is_encrypted = |host: &str, settings: &str| {
        let url = format!(
            "{}?{}",
            server.url().replace("127.0.0.1", host),
            settings.replace('~', server.folder.path().to_str().unwrap())
        );
        let source = PostgresSource::tables(&url).map_err(|error| error.to_string())?.remove(0);
        assert!(!format!("{source:?}{:?}", source.identity()).contains(PASSWORD));
        Ok::<_, String>(column(&*source.open(&Progress::default()).unwrap(), "ssl")[0] == true)
    };
    assert_eq!(is_encrypted("localhost", "sslmode=prefer"), Ok(false));
    assert!(
        is_encrypted("localhost", "sslmode=require").unwrap_err().contains("does not support TLS")
    );

    let new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
    for name in ["root", "other"] {
        server
            .tool("openssl", &format!("{new} -subj /CN={name} -keyout {name}.key -out {name}.crt"));
    }
    let signed = "-CA root.crt -CAkey root.key -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE";
    server.tool(
        "openssl",
        &format!("{new} -subj /CN=localhost {signed} -keyout data/server.key -out data/server.crt"),
    );
    server.configure("ssl = on");
    server.control("restart");
    assert_eq!(is_encrypted("localhost", "sslmode=disable"), Ok(false));
    for (host, settings) in [
        ("localhost", "sslmode=prefer"),
        ("127.0.0.1", "sslmode=require"),
        ("127.0.0.1", "sslmode=verify-ca&sslrootcert=~/root.crt"),
        ("localhost", "sslmode=verify-full&sslrootcert=~/root.crt"),
    ] {
        assert_eq!(is_encrypted(host, settings), Ok(true), "{settings}");
    }
    for (host, settings) in [
        ("127.0.0.1", "sslmode=verify-full&sslrootcert=~/root.crt"),
        ("localhost", "sslmode=verify-ca&sslrootcert=~/other.crt"),
        ("localhost", "sslmode=require&sslrootcert=~/other.crt"),
        ("localhost", "sslmode=verify-full"),
    ] {
        assert!(is_encrypted(host, settings).unwrap_err().contains("certificate"), "{settings}");
    }

    // The two kinds that PostgreSQL's manual makes: self-signed with a common name, and of version 1.
    server.tool(
        "openssl",
        &format!("{new} -subj /CN=localhost -keyout data/server.key -out data/server.crt"),
    );
    server.control("restart");
    let pinned = "sslmode=verify-full&sslrootcert=~/data/server.crt";
    assert_eq!(
        (is_encrypted("localhost", pinned), is_encrypted("127.0.0.1", pinned).is_err()),
        (Ok(true), true)
    );
    server.tool("openssl", "req -new -key data/server.key -subj /CN=localhost -out server.csr");
    server.tool("openssl", "x509 -req -in server.csr -CA root.crt -CAkey root.key -CAcreateserial -out data/server.crt");
    server.control("restart");
    assert_eq!(is_encrypted("localhost", "sslmode=require"), Ok(true));
}

#[test]
fn a_time_that_would_be_rounded_is_refused() {
    let database = Postgres::start();
    database.execute(
        "CREATE TABLE t (id int PRIMARY KEY, whole timestamp(0), zoned timestamptz(2), clock time(0), span interval(1), many timestamp(0)[]);
         INSERT INTO t (id) VALUES (1)",
    );
    let table = database.open("t");
    for (name, rounded, exact) in [
        ("whole", "2024-03-20 10:00:00.6", "2024-03-20 10:00:00.000"),
        ("zoned", "2024-03-20 10:00:00.125Z", "2024-03-20 10:00:00.120Z"),
        ("clock", "23:59:59.9", "23:59:59"),
        ("span", "00:00:01.25", "00:00:01.2"),
        ("many", r#"["2024-03-20 10:00:00.6"]"#, r#"["2024-03-20 10:00:00"]"#),
    ] {
        let error = write(&*table, &[update("id = 1", &[(name, rounded)])]).unwrap_err();
        assert!(error.to_string().contains("would round it"), "{error}");
        write(&*table, &[update("id = 1", &[(name, exact)])]).unwrap();
    }
}

#[test]
fn the_pages_of_a_view_with_no_key_have_each_row_once() {
    let database = Postgres::start();
    database.execute(
        "CREATE TABLE t AS SELECT n, (n % 7)::text AS kind, json_build_array(n % 2) AS doc FROM generate_series(1, 20000) n;
         CREATE INDEX by_n ON t (n); ANALYZE t;
         CREATE VIEW shuffled AS SELECT kind, doc, greatest(n, 250) AS n FROM t WHERE n <= 1000 ORDER BY random();
         CREATE VIEW plain AS SELECT * FROM t;
         CREATE VIEW with_id AS SELECT n AS id, kind FROM t;
         CREATE VIEW with_repeated_id AS SELECT kind AS id, n FROM t",
    );
    let view = database.open("shuffled");
    for sort in [&[][..], &["-kind"]] {
        let (mut keys, mut numbers) = (Vec::new(), Vec::new());
        for start in (0..1000).step_by(10) {
            let page = explained(&*view, "TRUE", sort, start..start + 10).0.unwrap();
            keys.extend(
                page["rowKeys"].as_array().unwrap().iter().map(|key| key.as_i64().unwrap()),
            );
            numbers.extend(
                page["rowData"].as_array().unwrap().iter().map(|row| row["n"].as_i64().unwrap()),
            );
        }
        for (key, number) in keys.iter().zip(&numbers).step_by(37) {
            let found = block_on(view.lookup(&Context::default(), &[vec![(*key).into()]])).unwrap();
            assert_eq!(found.key_values().unwrap()[0][0].to_string(), key.to_string());
            assert_eq!(found.cells().unwrap()[2].text(0), Some(number.to_string()));
        }
        numbers.sort_unstable();
        assert_eq!(numbers, (1..=1000).map(|number| number.max(250)).collect::<Vec<_>>());
        assert_eq!(keys.iter().collect::<std::collections::HashSet<_>>().len(), 1000);
    }

    let plain = database.open("plain");
    let third = block_on(plain.lookup(&Context::default(), &[vec![3.into()]])).unwrap();
    assert_eq!(third.cells().unwrap()[0].text(0).unwrap(), "3");
    let ran = explained(&*plain, "n = 77", &[], 0..10).1;
    let sql = ran.split("runs: ").nth(1).unwrap().split(" -- ").next().unwrap().replace("$1", "77");
    let plan = format!("{:?}", database.run(&format!("EXPLAIN {sql}"), &[]).unwrap());
    assert!(plan.contains("by_n"), "{plan}");

    assert_eq!(keys_where(&*database.open("with_id"), "id < 3", &[]), json!([1, 2]));
    assert_eq!(column(&*database.open("with_repeated_id"), "n")[0], 7);
}
