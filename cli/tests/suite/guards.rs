//! What the server refuses unless it is told otherwise.

use std::io::{Read, Write};
use std::net::TcpStream;

use crate::quadrille;
use crate::served::{Server, files, run};

#[test]
fn another_address_needs_public() {
    assert!(Server::start(&["airlines.csv"]).address.starts_with("http://127.0.0.1:"));
    let error = run(&mut quadrille(&["serve", "airlines.csv", "--host", "0.0.0.0"])).unwrap_err();
    assert!(error.contains("--public"), "{error}");
}

#[test]
fn a_page_cannot_reach_the_server_unasked() {
    let server = Server::start(&[
        "airlines.csv",
        "--allow-origin",
        "http://LOCALHOST:5173/",
        "--allow-host",
        "grid.test",
    ]);
    let get = |name, value| server.send("GET /api/airlines", &[(name, value)], "");
    for host in ["localhost:1", "[::1]:80", "app.localhost", "Grid.test:8080"] {
        assert_eq!(get("host", host).status, 200, "{host}");
    }
    for host in ["rebound.test", "localhost.rebound.test", "127.0.0.1.rebound.test:80"] {
        get("host", host).is_error(403, "--allow-host");
    }
    for origin in ["http://localhost:5174", "https://localhost:5173", "null"] {
        let reply = get("origin", origin);
        reply.is_error(403, "--allow-origin");
        assert!(!reply.headers.contains_key("access-control-allow-origin"));
    }
    assert_eq!(get("origin", &server.address).status, 200);
    server
        .send(
            "GET /api/airlines",
            &[("sec-fetch-mode", "no-cors"), ("sec-fetch-site", "cross-site")],
            "",
        )
        .is_error(403, "another site");

    let allowed = ("origin", "http://localhost:5173");
    assert!(
        get(allowed.0, allowed.1).headers["access-control-expose-headers"]
            .to_str()
            .unwrap()
            .starts_with("content-range,x-total-count")
    );
    let asked = server.send(
        "OPTIONS /api/airlines/1",
        &[allowed, ("access-control-request-method", "PUT")],
        "",
    );
    assert_eq!(
        (asked.status, asked.headers["access-control-allow-methods"].to_str().unwrap()),
        (200, "PUT")
    );
    for (call, declared) in [
        ("POST /ag/airlines", "text/plain"),
        ("PUT /api/airlines/1", "text/plain; application/json"),
        ("PATCH /api/airlines/1", "multipart/form-data"),
    ] {
        let reply = server.send(call, &[allowed, ("content-type", declared)], "{}");
        reply.is_error(415, "application/json");
        assert_eq!(reply.headers["access-control-allow-origin"], allowed.1);
    }
}

#[test]
fn each_request_is_logged_without_its_secrets() {
    let server = Server::start(&["airlines.csv"]);
    server.send("GET /api/airlines?name=sesame", &[("authorization", "Bearer sesame")], "");
    server.send("POST /ag/nothing", &[], r#"{"quickFilter": "sesame"}"#);
    let log = server.log_until("POST /ag/nothing 404");
    assert!(log.contains("GET /api/airlines 200") && !log.contains("sesame"), "{log}");
}

/// A database whose view `endless` never ends once it is open.
fn endless(flags: &[&str]) -> (tempfile::TempDir, Server, rusqlite::Connection) {
    let (folder, [path]) = files([(
        "t.sqlite",
        "CREATE TABLE size (n INTEGER); INSERT INTO size VALUES (3);
         CREATE VIEW endless AS WITH RECURSIVE r(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM r, size WHERE id < n) SELECT id FROM r",
    )]);
    let (server, connection) =
        (Server::start(&[&[&*path], flags].concat()), rusqlite::Connection::open(&path).unwrap());
    connection.execute_batch("UPDATE size SET n = 1e15").unwrap();
    (folder, server, connection)
}

#[test]
fn a_request_that_takes_too_long_is_stopped() {
    let (_folder, server, connection) = endless(&["--timeout", "0.3"]);
    server
        .get("/api/endless?id_lt=0")
        .is_error(504, "limit of 0.3 seconds. Raise it with --timeout");
    // A statement that still ran would keep this from writing.
    connection.execute_batch("PRAGMA busy_timeout = 60000; UPDATE size SET n = 2").unwrap();
}

#[test]
fn a_full_queue_says_when_to_come_back_and_a_client_that_leaves_frees_its_place() {
    let (_folder, server, connection) =
        endless(&["--max-requests", "1", "--max-queue", "0", "--timeout", "600"]);
    let mut slow = TcpStream::connect(server.address.strip_prefix("http://").unwrap()).unwrap();
    slow.write_all(b"GET /api/endless?id_lt=0 HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
    connection.execute_batch("PRAGMA busy_timeout = 0").unwrap();
    while connection.execute_batch("UPDATE size SET n = n + 1").is_ok() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let reply = server.get("/api/size");
    reply.is_error(503, "--max-queue");
    assert_eq!(
        (reply.headers["retry-after"].to_str().unwrap(), server.get("/health").status),
        ("1", 200)
    );
    drop(slow);
    server.log_until("GET /api/endless abandoned");
    connection.execute_batch("PRAGMA busy_timeout = 60000; UPDATE size SET n = 2").unwrap();
    assert_eq!(server.get("/api/endless").headers["x-total-count"], "2");
}

#[test]
fn a_refusal_keeps_the_connection_when_the_body_comes_late() {
    let server = Server::start(&["airlines.csv"]);
    for (route, status) in [("/ag/airline", "404"), ("/airlines", "404"), ("/health", "405")] {
        let mut client =
            TcpStream::connect(server.address.strip_prefix("http://").unwrap()).unwrap();
        let headers = "Host: localhost\r\nContent-Type: application/json\r\nContent-Length: 2";
        client.write_all(format!("POST {route} HTTP/1.1\r\n{headers}\r\n\r\n").as_bytes()).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(50));
        client
            .write_all(b"{}GET /health HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
            .unwrap();
        let mut replies = String::new();
        client.read_to_string(&mut replies).unwrap();
        let statuses: Vec<_> = replies.split("HTTP/1.1 ").skip(1).map(|rest| &rest[..3]).collect();
        assert_eq!(statuses, [status, "200"], "{route}");
    }
}
