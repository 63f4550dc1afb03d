//! Roles whose rules follow paths and read the user's attributes, and what formulas show a role.

use serde_json::json;

use super::Office;

const AGENT: &str = r#"
[resources.airlines.fields]
flown = { formula = "count(flights)" }
planes = { formula = "max(flights.tailnum)" }
[[roles.agent]]
action = ["list", "show", "edit"]
resource = "flights"
rows = "carrier.name = user('airline') AND distance > 1000"
"#;

fn office() -> Office {
    Office::with(|name, text| if name == "quadrille.toml" { text + AGENT } else { text })
}

#[test]
fn a_rule_follows_a_path_that_the_user_cannot_and_reads_their_attribute() {
    let office = office();
    office.user("add ann --role agent --password-stdin --attr airline=Hawaiian", "ann").unwrap();
    office.user("add bob --role agent --password-stdin", "bob").unwrap();
    let count = |who: &str| office.ok(who, "POST /ag/flights", "{}")["rowCount"].as_u64().unwrap();
    assert_eq!((count("ann"), count("bob")), (0, 0));

    office.ok("administrator", "PUT /api/airlines/AA", r#"{"name": "Hawaiian"}"#);
    let expected = office.ok("administrator", "GET /api/flights?carrier=AA&distance_gte=1001", "");
    let rows = expected.as_array().unwrap();
    assert!(rows.len() > 50);
    assert_eq!((count("ann"), count("bob")), (rows.len() as u64, 0));
    office.send("ann", "GET /api/flights?_sort=carrier.name", "").is_error(400, "carrier.name");

    let call = format!("PUT /api/flights/{}", rows[0]["id"]);
    office.ok("ann", &call, r#"{"dest": "HNL"}"#);
    assert_eq!(office.send("ann", &call, r#"{"carrier": "UA"}"#).status, 403);
    office.user("edit ann --attr airline=x'OR'1'='1", "").unwrap();
    office.tokens.lock().unwrap().clear();
    assert_eq!(count("ann"), 0);
}

#[test]
fn an_error_names_no_formula_field_that_is_hidden() {
    let rule = "[[roles.reader]]\naction = 'list'\nresource = 'airlines'\n";
    let office = Office::with(
        |name, text| if name == "quadrille.toml" { text + AGENT + rule } else { text },
    );
    let said = |field: &str| {
        office.send("reader", &format!("GET /api/flights?_sort=carrier.{field}"), "").text()
    };
    for field in ["planes", "planes:month", "planes.x"] {
        let absent = said(&field.replace("planes", "zzzzzz"));
        assert_eq!(said(field).replace("planes", "zzzzzz"), absent);
    }
    assert!(!said("plains").contains("planes"));
    assert!(said("zzzzzz").contains("flown"));
}

#[test]
fn a_formula_field_covers_only_what_the_role_reads() {
    let office = office();
    let flights = |filter: &str| {
        office
            .ok("administrator", &format!("GET /api/flights?carrier=AA{filter}"), "")
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!(office.ok("administrator", "GET /api/airlines/AA", "")["flown"], flights(""));
    assert_eq!(office.ok("editor", "GET /api/airlines/AA", "")["flown"], flights("&origin=JFK"));
    let request = json!({"calculatedCols": [{"colId": "x", "sql": "upper(tailnum)"}]}).to_string();
    office.send("reader", "POST /ag/flights", &request).is_error(400, "unknown column");
}
