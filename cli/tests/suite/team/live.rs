//! Events and locks, and the window's own client.

use futures_lite::future::block_on;
use quadrille_core::Progress;
use quadrille_core::conformance::Suite;
use quadrille_core::team::Membership;
use quadrille_providers::Remote;
use serde_json::json;

use super::Office;
use crate::served::{Server, files};

#[test]
fn a_row_that_leaves_a_roles_reach_is_deleted_as_far_as_it_can_tell() {
    let office = Office::open();
    let mut events = office.listen("editor", None);
    for (id, origin) in [(1, "LGA"), (3, "EWR"), (2, "JFK")] {
        office.ok(
            "administrator",
            &format!("PUT /api/flights/{id}"),
            &json!({"origin": origin}).to_string(),
        );
    }
    for (action, id) in [("delete", 3), ("create", 2)] {
        let (name, data) = events.next().unwrap();
        assert_eq!(
            (&*name, &data["action"], &data["ids"], &data["user"]),
            ("change", &json!(action), &json!([id]), &json!("administrator"))
        );
    }
}

#[test]
fn a_dropped_connection_catches_up_or_is_told_that_it_cannot() {
    let office = Office::open();
    let last = office.listen("reader", None).id;
    assert_ne!(last, office.listen("reader", None).id);
    office.ok("editor", "DELETE /api/flights/3", "");
    assert_eq!(office.listen("reader", Some(&last)).next().unwrap().1["ids"], json!([3]));
    assert_eq!(office.listen("reader", Some(&last.to_uppercase())).next().unwrap().0, "reset");
}

#[test]
fn a_lock_keeps_others_out_until_it_is_given_up_or_runs_out() {
    let edit = |office: &Office, who, distance: u8| {
        office.send(who, "PUT /api/flights/3", &json!({"distance": distance}).to_string())
    };
    let office = Office::open();
    office.ok("editor", "POST /locks/flights", r#"{"id": 3}"#);
    let (name, data) = office.listen("reader", None).next().unwrap();
    assert_eq!((&*name, &data["id"], &data["user"]), ("lock", &json!(3), &json!("editor")));
    office.ok("administrator", "POST /locks/flights", r#"{"id": 3, "locked": false}"#);
    edit(&office, "administrator", 1).is_error(409, "editor is editing");
    office.send("administrator", "DELETE /api/flights/3", "").is_error(409, "editor is editing");
    assert_eq!(edit(&office, "editor", 2).status, 200);
    office.ok("editor", "POST /locks/flights", r#"{"id": 3, "locked": false}"#);
    assert_eq!(edit(&office, "administrator", 3).status, 200);

    let office = Office::with_team("lock_seconds = 1");
    let events = office.listen("reader", None);
    office.ok("editor", "POST /locks/flights", r#"{"id": 3}"#);
    assert_eq!(events.take(2).map(|(name, _)| name).collect::<Vec<_>>(), ["lock", "unlock"]);
    assert_eq!(edit(&office, "administrator", 4).status, 200);
}

#[test]
fn a_resource_passes_the_conformance_suite_through_a_server_with_roles_and_without() {
    let office = Office::with(|name, text| {
        if name == "flights.csv" { text.split_inclusive('\n').take(300).collect() } else { text }
    });
    let rows = std::fs::read_to_string(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../fixtures/conformance/rows.jsonl"
    ))
    .unwrap();
    let (_folder, [path]) = files([("rows.jsonl", &rows)]);
    let plain = Server::start(&[&path, "--write"]);
    for (server, who) in [(&office.server, "reader"), (&plain, "")] {
        let remote = Remote::find(&server.address).unwrap().unwrap();
        assert_eq!(
            block_on(remote.workspace()).is_ok(),
            block_on(remote.sign_in(who, who)).is_err()
        );
        let provider =
            block_on(remote.workspace()).unwrap().sources[0].open(&Progress::default()).unwrap();
        let suite = Suite::new(&*provider);
        let report = block_on(if who.is_empty() { suite.with_writes() } else { suite }.run());
        assert!(report.failures.is_empty() && report.checks > 50, "{report}");
    }
}
