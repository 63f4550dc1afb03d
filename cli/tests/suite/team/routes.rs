//! Every route, for every role.

use std::collections::BTreeSet;

use super::Office;

/// Flight 1 is from EWR, flight 2 from LGA, and flights 3 and 4 from JFK. The statuses are for no
/// token, a share of the reader's, the reader, the editor and the administrator, who call in that order.
#[rustfmt::skip]
const TABLE: &[(&str, &str, &str, [u16; 5])] = &[
    ("GET /", "/", "", [200; 5]),
    ("GET /health", "/health", "", [200; 5]),
    ("GET /openapi.json", "/openapi.json", "", [200; 5]),
    ("POST /auth/login", "/auth/login", r#"{"username": "reader", "password": "reader"}"#, [200; 5]),
    ("POST /auth/refresh", "/auth/refresh", r#"{"refreshToken": "x"}"#, [401; 5]),
    ("POST /auth/logout", "/auth/logout", r#"{"refreshToken": "x"}"#, [200; 5]),
    ("GET /auth/oidc", "/auth/oidc", "", [404; 5]),
    ("GET /auth/oidc/callback", "/auth/oidc/callback", "", [404; 5]),
    ("GET /auth/me", "/auth/me", "", [401, 200, 200, 200, 200]),
    ("POST /auth/share", "/auth/share", r#"{"resource": "flights"}"#, [401, 403, 200, 200, 200]),
    ("POST /auth/share", "/auth/share", r#"{"resource": "airlines"}"#, [401, 403, 403, 200, 200]),
    ("POST /ag/{resource}", "/ag/flights", "{}", [401, 200, 200, 200, 200]),
    ("POST /ag/{resource}", "/ag/flights", r#"{"sortModel": [{"colId": "tailnum", "sort": "asc"}]}"#, [401, 400, 400, 200, 200]),
    ("POST /ag/{resource}", "/ag/airlines", "{}", [401, 403, 403, 200, 200]),
    ("POST /ag/{resource}", "/ag/_activity", "{}", [401, 403, 200, 200, 200]),
    ("POST /ag/{resource}", "/ag/_trash", "{}", [401, 403, 403, 200, 200]),
    ("GET /ag/{resource}/columns", "/ag/airlines/columns", "", [401, 403, 403, 200, 200]),
    ("POST /ag/{resource}/values/{column}", "/ag/flights/values/tailnum", "{}", [401, 400, 400, 200, 200]),
    ("GET /ag/{resource}/export", "/ag/flights/export", "", [401, 403, 403, 200, 200]),
    ("POST /ag/{resource}/export", "/ag/airlines/export", "{}", [401, 403, 403, 403, 200]),
    ("GET /api/{resource}", "/api/flights", "", [401, 200, 200, 200, 200]),
    ("GET /api/{resource}", "/api/flights?tailnum=N14228", "", [401, 400, 400, 200, 200]),
    ("GET /api/{resource}/{id}", "/api/flights/1", "", [401, 404, 404, 404, 200]),
    ("GET /api/{resource}/{id}", "/api/flights/2", "", [401, 200, 200, 404, 200]),
    ("POST /api/{resource}", "/api/flights", r#"{"carrier": "AA"}"#, [401, 403, 403, 201, 201]),
    ("POST /api/{resource}", "/api/flights", r#"{"carrier": "AA", "origin": "LGA"}"#, [401, 403, 403, 403, 201]),
    ("POST /api/{resource}", "/api/_activity", "{}", [401, 403, 403, 403, 403]),
    ("PUT /api/{resource}/{id}", "/api/flights/3", r#"{"distance": 5}"#, [401, 403, 403, 200, 200]),
    ("PUT /api/{resource}/{id}", "/api/flights/2", r#"{"origin": "JFK"}"#, [401, 403, 403, 404, 200]),
    ("PATCH /api/{resource}/{id}", "/api/flights/3", r#"{"tailnum": "N1"}"#, [401, 403, 403, 403, 200]),
    ("PATCH /api/{resource}/{id}", "/api/flights/3", r#"{"origin": "EWR"}"#, [401, 403, 403, 403, 200]),
    ("DELETE /api/{resource}/{id}", "/api/flights/1", "", [401, 403, 403, 404, 200]),
    ("DELETE /api/{resource}/{id}", "/api/airlines/AA", "", [401, 403, 403, 403, 200]),
    ("GET /window", "/window", "", [401, 200, 200, 200, 200]),
    ("POST /window/{resource}", "/window/airlines", r#"{"lookup": [["UA"]]}"#, [401, 403, 403, 200, 200]),
    ("POST /window/{resource}", "/window/flights", r#"{"write": [{"delete": [["5"]]}]}"#, [401, 403, 403, 409, 200]),
    ("POST /window/{resource}", "/window/flights", r#"{"writ\u0065": [{"delete": [["6"]]}]}"#, [401, 400, 400, 409, 200]),
    ("POST /locks/{resource}", "/locks/flights", r#"{"id": 4}"#, [401, 403, 403, 200, 409]),
    ("GET /events", "/events", "", [401, 200, 200, 200, 200]),
];

#[test]
fn each_route_gives_each_role_its_own_answer() {
    let office = Office::open();
    let share = office.ok("reader", "POST /auth/share", r#"{"resource": "flights"}"#);
    let askers = ["", share["shareToken"].as_str().unwrap(), "reader", "editor", "administrator"];
    for (route, path, body, expected) in TABLE {
        let call = format!("{} {path}", route.split(' ').next().unwrap());
        let status = |who: &str| match *path {
            "/events" if !who.is_empty() => {
                office.listen(who, None);
                200
            }
            _ => office.send(who, &call, body).status,
        };
        assert_eq!(askers.map(status), *expected, "{call} {body}");
    }
    for path in ["/", "/openapi.json"] {
        assert!(!office.send("", &format!("GET {path}"), "").text().contains("flights"));
    }
}

/// The paths are read from the router's source, and the server itself says which methods each takes.
#[test]
fn no_route_is_without_a_row() {
    let (office, source) = (Office::open(), include_str!("../../../../server/src/server.rs"));
    let paths = regex::Regex::new(r#"\.route\(\s*"([^"]*)""#).unwrap();
    assert_eq!(paths.find_iter(source).count(), source.matches(".route(").count());
    assert!([".nest", ".merge(", "_service("].iter().all(|other| !source.contains(other)));
    let mut served = BTreeSet::new();
    for path in paths.captures_iter(source).map(|found| found[1].replace('*', "")) {
        let allowed =
            office.server.send(&format!("TRACE {}", path.replace(['{', '}'], "")), &[], "").headers
                ["allow"]
                .clone();
        served.extend(
            allowed
                .to_str()
                .unwrap()
                .split(',')
                .filter(|own| *own != "HEAD")
                .map(|method| format!("{method} {path}")),
        );
    }
    assert_eq!(served, TABLE.iter().map(|row| row.0.to_owned()).collect());

    let document = office.server.get("/openapi.json").json();
    let described = document["paths"].as_object().unwrap().iter().flat_map(|(path, methods)| {
        methods
            .as_object()
            .unwrap()
            .keys()
            .map(move |method| format!("{} {path}", method.to_uppercase()))
    });
    assert_eq!(served, described.collect());
}
