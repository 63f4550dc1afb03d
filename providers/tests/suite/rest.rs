//! The real fakerest and json-server, as they are and behind the habits of other servers.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use futures_lite::future::block_on;
use quadrille_core::edit::{Change, Rows};
use quadrille_core::{Context, Error, Progress, Provider, Source};
use quadrille_providers::RestSource;
use quadrille_query::Request;
use serde_json::{Value as Json, json};

use crate::conformance::{passes_the_suite, replay};
use crate::memory::recorded_records;
use crate::{assignments, column, explained, fixture, keys_where, rows, update, write};

const SERVERS: [&str; 2] = ["fakerest", "json-server"];

struct Server {
    process: Child,
    url: String,
}

impl Server {
    /// See `serve.mjs` for the `habits`.
    fn start(kind: &str, records: &[Json], habits: &Json) -> Self {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rest/serve.mjs");
        let process = Command::new("node")
            .args([script, kind])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn();
        let mut server = Self {
            process: process.expect("Node.js is needed; scripts/test installs it"),
            url: String::new(),
        };
        writeln!(
            server.process.stdin.as_ref().unwrap(),
            "{}",
            json!({"records": records, "habits": habits})
        )
        .unwrap();
        server.url = BufReader::new(server.process.stdout.take().unwrap())
            .lines()
            .next()
            .expect("its packages are needed; scripts/test installs them")
            .unwrap();
        server
    }

    fn open(&self) -> Arc<dyn Provider> {
        RestSource::new(&self.url).unwrap().open(&Progress::default()).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

fn posts(count: u64) -> Vec<Json> {
    let title = |id: u64| {
        ["Hello world", "a.b (draft)", "WORLDLY", "other"][usize::try_from(id % 4).unwrap()]
    };
    (1..=count).map(|id| json!({"id": id, "title": title(id), "views": id * 7 % 10, "meta": {"tags": [id]}})).collect()
}

#[test]
fn fakerest_passes_the_suite_and_the_recorded_cases() {
    let server = Server::start("fakerest", &recorded_records(), &json!({}));
    assert_eq!(replay(&*server.open(), &fixture("conformance")), 600);
    passes_the_suite(&*server.open());
}

#[test]
fn json_server_passes_the_suite_and_the_recorded_cases() {
    let server = Server::start("json-server", &recorded_records(), &json!({}));
    assert_eq!(replay(&*server.open(), &fixture("conformance")), 600);
    passes_the_suite(&*server.open());
}

#[test]
fn what_the_server_can_do_runs_there() {
    for (kind, exact, loose) in [
        (
            "fakerest",
            r#"filter={"views_gte":8}&sort=["views","DESC"]&range=[2,3]"#,
            r#"filter={"title_q":"world"}"#,
        ),
        (
            "json-server",
            "views_gte=8&_sort=views,id&_order=DESC,ASC&_start=2&_end=4",
            "title_like=world&",
        ),
    ] {
        let server = Server::start(kind, &posts(20), &json!({}));
        let posts = server.open();
        let (reply, ran) = explained(&*posts, "views >= 8", &["-views"], 2..4);
        assert!(ran.contains(exact) && !ran.contains("engine"), "{ran}");
        assert_eq!(reply.unwrap()["rowKeys"], json!([4, 14]));
        let (reply, ran) = explained(&*posts, "title ILIKE 'world%'", &[], 0..2);
        assert!(
            ran.contains(loose) && ran.ends_with("the engine finishes on 10 fetched rows"),
            "{ran}"
        );
        assert_eq!(reply.unwrap()["rowKeys"], json!([2, 6]));
        passes_the_suite(&*posts);
    }
}

#[test]
fn an_operator_that_the_server_ignores_is_not_relied_on() {
    // One is found out at the start, and one that is ignored for a single column by its answer.
    for (kind, ignored) in
        SERVERS.into_iter().flat_map(|kind| [(kind, "_gte"), (kind, "views_gte")])
    {
        let server = Server::start(kind, &posts(20), &json!({"ignores": ignored}));
        let posts = server.open();
        for _ in 0..2 {
            let (reply, ran) = explained(&*posts, "views >= 8", &[], 0..3);
            assert_eq!(
                (&reply.as_ref().unwrap()["rowKeys"], &reply.as_ref().unwrap()["rowCount"]),
                (&json!([4, 7, 14]), &json!(4))
            );
            assert_eq!(ran.contains("_gte"), ignored == "views_gte", "{ran}");
        }
    }
}

#[test]
fn a_null_beyond_the_first_records_still_sorts_first() {
    let mut records = posts(1200);
    records[1100]["views"] = Json::Null;
    for kind in SERVERS {
        let server = Server::start(kind, &records, &json!({}));
        assert_eq!(
            explained(&*server.open(), "TRUE", &["views"], 0..2).0.unwrap()["rowKeys"],
            json!([1101, 10])
        );
    }
}

#[test]
fn a_capped_page_and_a_missing_total_lose_no_rows() {
    for kind in SERVERS {
        let server = Server::start(kind, &posts(30), &json!({"cap": 7, "hidesTotal": true}));
        let posts = server.open();
        let reply = explained(&*posts, "TRUE", &[], 5..25).0.unwrap();
        assert_eq!((&reply["rowKeys"], &reply["rowCount"]), (&(6..=25).collect(), &Json::Null));
        assert_eq!(explained(&*posts, "TRUE", &[], 25..50).0.unwrap()["rowCount"], 30);
        assert_eq!(
            keys_where(&*posts, "title LIKE '%(%'", &["-id"]),
            json!([29, 25, 21, 17, 13, 9, 5, 1])
        );
    }
}

#[test]
fn retry_after_is_obeyed_and_a_server_that_is_down_is_named() {
    let server = Server::start("fakerest", &posts(5), &json!({"busyAt": 3, "retryAfter": "1"}));
    let provider = server.open();
    assert_eq!(column(&*provider, "id"), json!([1, 2, 3, 4, 5]));
    let url = server.url.clone();
    drop(server);
    let error =
        block_on(provider.ask(&Context::default(), &Request::default())).unwrap_err().to_string();
    assert!(error.starts_with(&format!("{url}: the server does not answer")), "{error}");

    let server =
        Server::start("json-server", &posts(5), &json!({"busyAt": 1, "retryAfter": "3600"}));
    let error = RestSource::new(&server.url).unwrap().open(&Progress::default()).err().unwrap();
    assert!(error.to_string().ends_with("Try again in 3600 seconds"), "{error}");
}

#[test]
fn a_token_goes_in_a_header_and_into_no_message() {
    let server = Server::start("json-server", &posts(5), &json!({"token": "Bearer open"}));
    let source =
        RestSource::new(&format!("{}?key=sesame", server.url.replace("//", "//ali:sesame@")))
            .unwrap();
    let error = source.open(&Progress::default()).err().unwrap().to_string();
    assert!(
        error.contains("401")
            && !format!("{error}{source:?}{:?}", source.identity()).contains("sesame"),
        "{error}"
    );
    let source =
        RestSource::new(&server.url).unwrap().with_header("Authorization", "Bearer open").unwrap();
    write(&*source.open(&Progress::default()).unwrap(), &[update("id = 1", &[("views", "2.5")])])
        .unwrap();
}

#[test]
fn a_write_that_fails_midway_says_what_went_through() {
    for kind in SERVERS {
        let server = Server::start(kind, &posts(4), &json!({"refusesId": "3"}));
        let posts = server.open();
        assert!(!posts.editor().unwrap().is_atomic());
        let error = write(&*posts, &[update("TRUE", &[("title", "new")])]).unwrap_err();
        assert_eq!(
            error.to_string(),
            r#"column "title" is refused: taken. Before that, the change went through for 2 rows: 1, 2"#
        );
        assert!(matches!(error, Error::Partial { .. }));
        assert_eq!(
            rows(&*posts)[1],
            json!({"id": 2, "title": "new", "views": 4, "meta": r#"{"tags":[2]}"#})
        );

        let written = write(
            &*posts,
            &[Change::Insert {
                rows: 1,
                set: assignments(&[("title", "fifth"), ("meta", "{\"a\":1}")]),
            }],
        )
        .unwrap();
        assert_eq!(written.inserted, [["5".into()]]);
        write(&*posts, &[Change::Delete(Rows::Keys(vec![vec![1.into()]]))]).unwrap();
        assert_eq!(column(&*posts, "title"), json!(["new", "other", "Hello world", "fifth"]));
    }
}
