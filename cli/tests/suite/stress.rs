//! Requests and clients that must not take the server down, or hold up others.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use quadrille_core::{Context, Error, Page, Provider};
use quadrille_query::{CheckedRequest, Column, Schema, Type};
use serde_json::json;

use crate::served::Server;

/// Reads from `client` until the server closes the connection. The timeout only turns a hang into a
/// failure.
fn until_closed(mut client: TcpStream) -> String {
    let mut bytes = Vec::new();
    client.set_read_timeout(Some(Duration::from_secs(50))).unwrap();
    if let Err(error) = client.read_to_end(&mut bytes) {
        assert_eq!(error.kind(), std::io::ErrorKind::ConnectionReset);
    }
    String::from_utf8_lossy(&bytes).into()
}

#[test]
fn a_number_with_too_many_digits_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    std::fs::write(&path, "id,n\n1,5\n").unwrap();
    let digits = "7".repeat(700_000);
    let filter = |number: &str| {
        format!(
            r#"{{"filterModel": {{"n": {{"filterType": "number", "type": "lessThan", "filter": {number}}}}}}}"#
        )
    };
    let server = Server::start(&[path.to_str().unwrap(), "--write"]);
    for (call, body) in [
        ("POST /ag/t", filter(&digits)),
        ("POST /ag/t", filter(&format!("\"{digits}\""))),
        ("PATCH /api/t/1", format!(r#"{{"n": "{digits}"}}"#)),
    ] {
        server
            .send(call, &[], &body)
            .is_error(400, "limit of 1000 digits. Raise it with --max-digits");
    }
    let raised = Server::start(&[path.to_str().unwrap(), "--max-digits", "700000"]);
    assert_eq!(raised.post("/ag/t", &filter(&format!("\"{digits}\""))).1["rowCount"], 1);
    assert_eq!(raised.get(&format!("/api/t/{}", &digits[..60_000])).status, 404);
}

#[test]
fn a_reply_has_a_limit_on_its_cells() {
    let server = Server::start(&["planes.csv", "--max-cells", "900"]);
    let pivot = |rows: u32| {
        json!({"rowGroupCols": [{"id": "tailnum"}], "pivotCols": [{"id": "year"}], "pivotMode": true,
            "valueCols": [{"id": "seats", "aggFunc": "sum"}], "endRow": rows})
    };
    for (request, is_within) in [
        (json!({"endRow": 100}), true),
        (json!({"startRow": 3300}), true),
        (json!({"endRow": 101}), false),
        (pivot(10), true),
        (pivot(100), false),
    ] {
        let reply = server.send("POST /ag/planes", &[], &request.to_string());
        if is_within {
            assert_eq!(reply.status, 200, "{}", reply.text());
        } else {
            reply.is_error(400, "limit of 900 cells. Raise it with --max-cells");
        }
    }
    server.get("/api/planes?range=[0,100]").is_error(400, "--max-cells");
}

#[test]
fn replies_that_are_not_read_count_against_memory_until_their_time_is_up() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    std::fs::write(&path, format!("text\n{}", format!("{}\n", "x".repeat(1000)).repeat(80_000)))
        .unwrap();
    let server = Server::start(&[
        path.to_str().unwrap(),
        "--engine",
        "native",
        "--memory",
        "100M",
        "--timeout",
        "15",
    ]);
    server.send("POST /ag/t", &[], "{}").is_error(400, "past the limit of 64 MB for the replies");

    let half = r#"{"endRow": 40000}"#;
    let mut slow = server.abandon("POST /ag/t", half);
    slow.read_exact(&mut [0; 1000]).unwrap();
    server.send("POST /ag/t", &[], half).is_error(503, "limit of 64 MB for the replies being sent");
    assert_eq!(server.post("/ag/t", r#"{"endRow": 100}"#).0, 200);

    let mut tries = (0..60).map(|_| server.post("/ag/t", half));
    let (_, whole) = tries.find(|(status, _)| *status != 503).unwrap();
    assert_eq!(whole["rowData"].as_array().unwrap().len(), 40_000);
    assert_eq!(whole["rowKeys"][39_999], 40_000);
    assert!(
        !until_closed(slow).ends_with("0\r\n\r\n"),
        "a reply that is cut short must not pass for a whole one"
    );
}

#[test]
fn clients_that_withhold_their_bodies_hold_up_nobody() {
    let server = Server::start(&["airlines.csv", "--max-requests", "2", "--max-queue", "0"]);
    let head = "POST /ag/airlines HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nExpect: 100-continue\r\nContent-Length: 9\r\n\r\n";
    let withhold = |_| {
        let mut client = server.connect();
        client.write_all(head.as_bytes()).unwrap();
        // The server asks for the body once it waits for it.
        client.read_exact(&mut [0; 12]).unwrap();
        client
    };
    let mut clients: Vec<TcpStream> = (0..8).map(withhold).collect();
    assert_eq!(server.post("/ag/airlines", "{}").0, 200);
    assert!(until_closed(clients.remove(0)).contains("408 Request Timeout"));
}

#[test]
fn idle_and_half_sent_connections_are_closed() {
    let server = Server::start(&["airlines.csv", "--timeout", "1"]);
    for (sent, answered) in [
        ("", ""),
        ("GET /health HTTP/1.1\r\nHo", ""),
        ("GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n", "200 OK"),
    ] {
        let mut client = server.connect();
        client.write_all(sent.as_bytes()).unwrap();
        assert!(until_closed(client).contains(answered));
    }
}

#[test]
fn a_failure_of_the_source_is_told_to_the_log_and_not_to_the_client() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("private-name.db");
    let database = rusqlite::Connection::open(&path).unwrap();
    database.execute_batch("CREATE TABLE t (id INTEGER PRIMARY KEY)").unwrap();
    let server = Server::start(&[path.to_str().unwrap()]);
    database.execute_batch("DROP TABLE t").unwrap();
    let reply = server.get("/api/t");
    reply.is_error(500, "The server's log says why");
    assert!(!reply.text().contains("private-name"));
    server.log_until("private-name.db: no such table");
}

#[test]
fn a_reference_is_checked_against_a_table_that_the_command_does_not_name() {
    let folder = tempfile::tempdir().unwrap();
    let project = "[resources.teams]\nsource = 'teams.csv'\nsoft_delete = true\n[resources.staff]\nsource = 'staff.csv'\nsoft_delete = true
        fields.team = { reference = 'teams', must_exist = true }";
    for (name, text) in [
        ("quadrille.toml", project),
        ("teams.csv", "id,deleted_at\n1,\n2,\n"),
        ("staff.csv", "id,team\n1,1\n2,2\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let path = folder.path().to_str().unwrap();
    let edit = |table, change: &[&str]| {
        crate::served::run(&mut crate::quadrille(
            &[&["edit", path, "--table", table, "--row", "1"], change].concat(),
        ))
    };
    assert!(edit("staff", &["--set", "team=3"]).unwrap_err().contains("refers to no row"));
    assert!(edit("teams", &["--delete"]).unwrap_err().contains("refer to it"));

    let server = Server::start(&[path, "--write"]);
    server.send("DELETE /api/teams/2", &[], "").is_error(409, "refer to it");
    assert_eq!(server.send("DELETE /api/staff/2", &[], "").status, 200);
    assert_eq!(server.send("DELETE /api/teams/2", &[], "").status, 200);
    server.send("PATCH /api/staff/1", &[], r#"{"team": 2}"#).is_error(400, "refers to no row");
    let trash = server.get("/api/_trash").json();
    let restore = |resource: &str| {
        let item =
            trash.as_array().unwrap().iter().find(|item| item["resource"] == resource).unwrap();
        let id = item["id"].as_str().map_or_else(|| item["id"].to_string(), str::to_owned);
        server.send(&format!("PATCH /api/_trash/{id}"), &[], r#"{"restored": true}"#)
    };
    restore("staff").is_error(400, "refers to no row");
    assert_eq!([restore("teams").status, restore("staff").status], [200, 200]);
}

struct Panicking;

#[quadrille_core::async_trait]
impl Provider for Panicking {
    async fn schema(&self, _: &Context) -> Result<Schema, Error> {
        Ok(Schema::new(vec![Column::new("n", Type::Integer)])?)
    }

    async fn page(&self, _: &Context, _: &CheckedRequest) -> Result<Page, Error> {
        panic!("a provider's own mistake")
    }
}

#[test]
fn a_panic_in_a_provider_fails_only_its_request() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let address = listener.local_addr().unwrap();
    let server = quadrille_server::Server::new(Context::default())
        .resource("t", std::sync::Arc::new(Panicking));
    runtime.spawn(axum::serve(listener, server.into_router()).into_future());
    let mut client = TcpStream::connect(address).unwrap();
    let both = "GET /api/t HTTP/1.1\r\nHost: localhost\r\n\r\nGET /health HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n";
    client.write_all(both.as_bytes()).unwrap();
    let replies = until_closed(client);
    assert!(replies.starts_with("HTTP/1.1 500") && replies.contains("HTTP/1.1 200"), "{replies}");
}

struct Unreachable;

#[quadrille_core::async_trait]
impl Provider for Unreachable {
    async fn schema(&self, _: &Context) -> Result<Schema, Error> {
        Ok(Schema::new(vec![Column::new("n", Type::Integer)])?)
    }

    async fn page(&self, _: &Context, _: &CheckedRequest) -> Result<Page, Error> {
        Err(Error::with_cause("cannot read /private/rows", std::io::Error::other("private disk")))
    }
}

#[test]
fn an_error_with_a_cause_is_a_500_that_keeps_the_cause_from_the_client() {
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let mut client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let server = quadrille_server::Server::new(Context::default())
        .resource("t", std::sync::Arc::new(Unreachable));
    runtime.spawn(axum::serve(listener, server.into_router()).into_future());
    client
        .write_all(b"GET /api/t HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
        .unwrap();
    let reply = until_closed(client);
    assert!(
        reply.starts_with("HTTP/1.1 500") && reply.contains("the source has failed"),
        "{reply}"
    );
    assert!(!reply.contains("private"), "{reply}");
}

/// A provider that counts how many times its rows are read.
struct Counting(std::sync::Arc<dyn Provider>, std::sync::atomic::AtomicUsize);

#[quadrille_core::async_trait]
impl quadrille_core::wrap::Wrapper for Counting {
    fn inner(&self) -> &dyn Provider {
        &*self.0
    }

    async fn on_page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        self.1.fetch_add(1, std::sync::atomic::Ordering::SeqCst);
        self.0.answer(context, request).await
    }
}

#[test]
fn a_put_under_a_row_rule_reads_its_source_twice() {
    use quadrille_core::Source;

    let (runtime, folder) = (tokio::runtime::Runtime::new().unwrap(), tempfile::tempdir().unwrap());
    let path = folder.path().join("t.db");
    let sql = "CREATE TABLE t (id INTEGER PRIMARY KEY, owner TEXT, n INTEGER);
        INSERT INTO t VALUES (1, 'a', 1)";
    rusqlite::Connection::open(&path).unwrap().execute_batch(sql).unwrap();
    let text = "[resources.t]\nsource = 't.db'
        [[roles.r]]\naction = '*'\nresource = 't'\nrows = 'owner = CURRENT_USER'";
    let project = quadrille_admin::Project::parse(text, folder.path().join("q.toml")).unwrap();
    let team = quadrille_admin::team::Team::open(&project).unwrap();
    let source = quadrille_providers::SqliteSource::new(path, "t");
    let table = source.open(&quadrille_core::Progress::default()).unwrap();
    let counting = std::sync::Arc::new(Counting(table, 0.into()));
    team.add("t", std::sync::Arc::clone(&counting) as _).unwrap();
    let token = runtime.block_on(team.admit("a", vec!["r".into()])).unwrap().access;
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let mut client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let server = quadrille_server::Server::new(Context::default()).with_team(team).writable(true);
    runtime.spawn(axum::serve(listener, server.into_router()).into_future());
    let request = format!(
        "PUT /api/t/1 HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nIf-Match: *\r\n\
         Authorization: Bearer {token}\r\nContent-Type: application/json\r\n\
         Content-Length: 7\r\n\r\n{{\"n\":2}}"
    );
    client.write_all(request.as_bytes()).unwrap();
    let reply = until_closed(client);
    assert!(reply.ends_with(r#"{"id":1,"owner":"a","n":2}"#), "{reply}");
    assert_eq!(counting.1.load(std::sync::atomic::Ordering::SeqCst), 2);
}
