//! The routes for react-admin, on keys of each kind.

use serde_json::{Value as Json, json};

use crate::served::{Server, files};

const SHOP: &str = "
CREATE TABLE shelves (code TEXT PRIMARY KEY, id INTEGER, sort TEXT);
CREATE TABLE stock (shelf TEXT REFERENCES shelves, bay INTEGER, units INTEGER NOT NULL DEFAULT 1, twice INTEGER AS (units * 2), PRIMARY KEY (shelf, bay));
CREATE VIEW totals AS SELECT shelf, sum(units) AS units FROM stock GROUP BY shelf;
CREATE VIEW broken AS SELECT * FROM gone;
INSERT INTO shelves VALUES ('a/b', 7, 'x'), ('c', 7, NULL);
INSERT INTO stock VALUES ('c', 10, 5), ('c', 2, 6), ('a/b', 1, 7);";

fn ids(server: &Server, route: &str) -> Json {
    let reply = server.get(route);
    assert_eq!(reply.status, 200, "{}", reply.text());
    reply.json().as_array().unwrap().iter().map(|record| record["id"].clone()).collect()
}

#[test]
fn both_dialects_give_the_same_list_and_its_total() {
    let server = Server::start(&["planes.csv"]);
    let simple = server.get(
        r#"/api/planes?filter={"seats_gte":400,"engines":[2,4]}&sort=["seats","DESC"]&range=[0,2]"#,
    );
    let other = server.get(
        "/api/planes?seats_gte=400&engines=2&engines=4&_sort=seats&_order=desc&_start=0&_end=3",
    );
    assert_eq!(
        (simple.json()[0]["tailnum"].as_str(), &simple.bytes),
        (Some("N670US"), &other.bytes)
    );
    for reply in [simple, other] {
        assert_eq!(
            (
                reply.headers["content-range"].to_str().unwrap(),
                reply.headers["x-total-count"].to_str().unwrap()
            ),
            ("items 0-2/13", "13")
        );
    }
    assert_eq!(
        server.get("/api/planes?_start=4000&_end=4010").headers["content-range"],
        "items */3322"
    );
    assert_eq!(ids(&server, "/api/planes?_page=2&_limit=2"), json!([3, 4]));
    assert_eq!(
        ids(&server, "/api/planes?_sort=year,id&_order=ASC,DESC&id=3&id=2&id=4&id=9999"),
        json!([2, 4, 3])
    );
    for (query, cause) in [
        ("seets=1", r#"Did you mean "seats"?"#),
        ("seats_gte=many", "needs a number"),
        ("filter={", "not valid JSON"),
        ("range=[5]", "such as [0,24]"),
        (r#"sort=["seats","UP"]"#, "sort order"),
        ("_sort=nope", "unknown column"),
        ("_start=-1", "a whole number"),
        ("_start=5&_end=1", "before it starts"),
        ("id_gte=5", "the row's number"),
    ] {
        server.get(&format!("/api/planes?{query}")).is_error(400, cause);
    }
}

#[test]
fn every_record_has_an_id_whatever_the_key() {
    let (_folder, [shop]) = files([("shop.sqlite", SHOP)]);
    let server = Server::start(&[&shop, "--write"]);
    assert_eq!(
        server.get("/api/shelves/a%2Fb").json(),
        json!({"id": "a/b", "code": "a/b", "id_": 7, "sort": "x"})
    );
    assert_eq!(ids(&server, "/api/shelves?id_=7&sort"), json!(["c"]));
    assert_eq!(
        ids(&server, r#"/api/shelves?sort=["id","DESC"]&filter={"id":["c","a/b"]}"#),
        json!(["c", "a/b"])
    );
    assert_eq!(
        ids(&server, "/api/stock?_sort=id&_order=DESC"),
        json!([r#"["c",10]"#, r#"["c",2]"#, r#"["a/b",1]"#])
    );
    assert_eq!(
        ids(&server, r#"/api/stock?id=["c",10]&id=["c",2]&id=x"#),
        json!([r#"["c",2]"#, r#"["c",10]"#])
    );
    assert_eq!(ids(&server, "/api/totals?_sort=units&_order=DESC"), json!([2, 1]));
    server.get("/api/stock/x").is_error(404, "no record");

    let (status, mut made) =
        server.post("/api/stock", r#"{"shelf": "a/b", "bay": 2, "twice": null}"#);
    assert_eq!(
        (status, &made),
        (201, &json!({"id": r#"["a/b",2]"#, "shelf": "a/b", "bay": 2, "units": 1, "twice": 2}))
    );
    made["units"] = json!(4);
    assert_eq!(
        server.send(r#"PUT /api/stock/["a/b",2]"#, &[], &made.to_string()).json()["twice"],
        8
    );
    assert_eq!(
        server.send(r#"PATCH /api/stock/["a/b",2]"#, &[], r#"{"bay": 3}"#).json()["id"],
        r#"["a/b",3]"#
    );
    assert_eq!(server.send(r#"DELETE /api/stock/["a/b",3]"#, &[], "").json()["units"], 4);
    assert_eq!(server.post("/api/shelves", r#"{"id": "d"}"#).1["code"], "d");

    for (body, fields) in [
        (r#"{"shelf": "z", "bay": 1}"#, &["shelf"][..]),
        (r#"{"shelf": "c", "bay": 2}"#, &["shelf", "bay"]),
        (
            r#"{"bay": "x", "twice": 1, "unit": 1, "units": null}"#,
            &["bay", "twice", "unit", "units"],
        ),
    ] {
        let (status, reply) = server.post("/api/stock", body);
        assert!(status == 400 && reply["errors"].as_object().unwrap().keys().eq(fields), "{reply}");
    }
    server.send("POST /api/stock", &[], "[1]").is_error(400, "a JSON object");
    server.send("DELETE /api/totals/1", &[], "").is_error(403, "cannot be changed");
}
