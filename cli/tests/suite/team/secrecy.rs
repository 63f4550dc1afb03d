//! Two servers differ only in what one role cannot see, and must give that role the same replies.

use fastrand::Rng;
use serde_json::{Value as Json, json};

use super::Office;

const ROWS: usize = 120;
const COLUMNS: [&str; 7] = ["id", "carrier", "origin", "dest", "tailnum", "dep_delay", "distance"];
const WORDS: [&str; 8] = ["JFK", "LGA", "EWR", "N1", "N2", "AA", "B6", "M"];

/// Formulas that read hidden fields and hidden rows, or that would fail on a hidden value.
const FORMULAS: [&str; 14] = [
    "carrier.name",
    "carrier.boss",
    "length(carrier.boss) > 1",
    "carrier.flown",
    "carrier.planes",
    "plane",
    "lookup(dest, flights.dest, flights.distance)",
    "lookup(id + 1, flights.id, flights.dest)",
    "lookup(dest, flights.tailnum, flights.id)",
    "lookup('M', airlines.boss, airlines.name)",
    "lookup(carrier, airlines.carrier, airlines.name || airlines.flown)",
    "if(origin = 'JFK', 1, 9223372036854775807) + id",
    "lookup(id, flights.id, if(flights.origin = 'JFK', 1, 9223372036854775807) + flights.id)",
    "dep_delay * distance",
];

const AIRLINE_FORMULAS: [&str; 6] = [
    "count(flights)",
    "sum(flights.dep_delay)",
    "max(flights.tailnum)",
    "min(flights.dest)",
    "flown",
    "upper(boss)",
];

/// Formula fields, and the rules that hide from the editor one airline and every airline's boss.
const ADDITIONS: &str = r#"
[resources.airlines.fields]
flown = { formula = "sum(flights.distance)" }
planes = { formula = "max(flights.tailnum)" }
[resources.flights.fields.plane]
formula = "lower(tailnum)"
[[roles.editor]]
type = "deny"
action = "read"
resource = "airlines.boss"
[[roles.editor]]
type = "deny"
action = ["list", "show"]
resource = "airlines"
rows = "carrier = 'B6'"
"#;

/// Starts a server on which the editor sees only the flights from JFK, and cannot see their planes.
/// The hidden data is derived from `secret`.
fn office(secret: u64) -> Office {
    Office::with(|name, text| match name {
        "quadrille.toml" => text.replace("action = \"write\"", "action = \"read\"") + ADDITIONS,
        "airlines.csv" => {
            let mut rng = Rng::with_seed(secret);
            let line = |line: &str| match &line[..2] {
                "ca" => format!("{line},boss\n"),
                "B6" => format!("B6,{},{}\n", word(&mut rng), word(&mut rng)),
                _ => format!("{line},{}\n", word(&mut rng)),
            };
            text.lines().map(line).collect()
        }
        "flights.csv" => {
            let mut rng = Rng::with_seed(secret);
            let line = |(at, line): (usize, &str)| {
                let mut cells: Vec<String> = line.split(',').map(String::from).collect();
                if at > 0 && cells[3] != "JFK" {
                    (cells[1], cells[3], cells[4]) = (
                        word(&mut rng),
                        rng.choice(["EWR", "LGA"]).unwrap().into(),
                        word(&mut rng),
                    );
                    cells[7] = if at == 1 && secret.is_multiple_of(2) {
                        "stray".into()
                    } else {
                        rng.i32(-999..9999).to_string()
                    };
                }
                cells[5] = if at > 0 {
                    format!("{}-{}", word(&mut rng), rng.u8(..))
                } else {
                    cells[5].clone()
                };
                cells.join(",") + "\n"
            };
            text.lines().take(ROWS + 1).enumerate().map(line).collect()
        }
        _ => text,
    })
}

fn word(rng: &mut Rng) -> String {
    rng.choice(WORDS).unwrap().into()
}

/// The administrator changes hidden rows, hidden cells, and the hidden part of the trash.
fn meddle(office: &Office, rng: &mut Rng) {
    for _ in 0..rng.usize(..3) {
        let call = format!("/api/flights/{}", rng.usize(2..=ROWS));
        let origin =
            office.send("administrator", &format!("GET {call}"), "").json()["origin"].clone();
        let (method, body) = match rng.u8(..4) {
            _ if origin.is_null() => continue,
            _ if origin == "JFK" => ("PUT", json!({"tailnum": word(rng)}).to_string()),
            0 => ("DELETE", String::new()),
            _ => ("PUT", json!({"dest": word(rng), "distance": rng.u8(1..)}).to_string()),
        };
        office.ok("administrator", &format!("{method} {call}"), &body);
    }
}

fn request(rng: &mut Rng) -> Json {
    let mut column = || rng.choice(COLUMNS).unwrap();
    let [a, b, c, d] = [column(), column(), column(), column()];
    let (mut request, function) = (
        json!({"endRow": 20}),
        rng.choice(["min", "max", "countDistinct", "first", "sum"]).unwrap(),
    );
    let filter = match rng.u8(..3) {
        0 => {
            json!({"filterType": "text", "type": rng.choice(["contains", "notEqual"]), "filter": word(rng)})
        }
        1 => json!({"filterType": "set", "values": [word(rng), null]}),
        _ => json!({"filterType": "number", "type": "greaterThan", "filter": rng.i32(-20..90)}),
    };
    let members = json!({
        "filterModel": {a: filter}, "quickFilter": word(rng), "sortModel": [{"colId": b, "sort": "desc"}], "needsGrandTotal": true,
        "rowGroupCols": [{"id": c}], "valueCols": [{"id": "v", "field": d, "aggFunc": function}], "pivotMode": true, "pivotCols": [{"id": b}],
    });
    for (name, member) in members.as_object().unwrap().iter().filter(|_| rng.u8(..3) == 0) {
        request[name] = member.clone();
    }
    request
}

/// Returns a call that displays, filters, sorts, groups or aggregates a formula.
fn formula_call(rng: &mut Rng) -> (String, String) {
    let (table, formulas) = if rng.u8(..3) == 0 {
        ("airlines", &AIRLINE_FORMULAS[..])
    } else {
        ("flights", &FORMULAS[..])
    };
    let formula = rng.choice(formulas).unwrap();
    let mut request = json!({"endRow": 20, "calculatedCols": [{"colId": "x", "sql": formula}]});
    let (name, member) = match rng.u8(..7) {
        0 => ("sortModel", json!([{"colId": "x", "sort": "desc"}])),
        1 => ("rowGroupCols", json!([{"id": "x"}])),
        2 => ("filterModel", json!({"x": {"filterType": "set", "values": [null]}})),
        3 => ("quickFilter", word(rng).into()),
        4 => {
            let path = rng
                .choice(["carrier.name", "carrier.boss", "carrier.bos", "carrier.flown"])
                .unwrap();
            return (
                format!("GET /api/flights?_sort={path}&{path}_ne={}&_end=9", word(rng)),
                String::new(),
            );
        }
        _ => ("needsGrandTotal", true.into()),
    };
    request[name] = member;
    if name == "needsGrandTotal" {
        request["valueCols"] = json!([{"id": "v", "field": "x", "aggFunc": "max"}]);
    }
    (format!("POST /ag/{table}"), request.to_string())
}

fn call(rng: &mut Rng) -> (String, String) {
    if rng.u8(..3) == 0 {
        return formula_call(rng);
    }
    let (id, column, word, request) =
        (rng.usize(1..ROWS + 9), rng.choice(COLUMNS).unwrap(), word(rng), request(rng).to_string());
    let window = |call: Json| ("POST /window/flights".into(), call.to_string());
    let key = json!([id.to_string()]);
    match rng.u8(..20) {
        0..3 => ("POST /ag/flights".into(), request),
        3 => (format!("POST /ag/flights/values/{column}"), request),
        4 => (
            format!("POST /ag/flights/export?format={}", rng.choice(["csv", "arrow"]).unwrap()),
            request,
        ),
        5 => (
            format!(
                "GET /api/flights?{}={word}&_sort={column}&_start=0&_end=9",
                rng.choice(["q", "tailnum", "tailnun", "origin_ne"]).unwrap()
            ),
            String::new(),
        ),
        6 => (format!("GET /api/flights?id={id}&id={}", id + 1), String::new()),
        7 => (format!("GET /api/flights/{id}"), String::new()),
        8..10 => (
            format!("PUT /api/flights/{id}"),
            json!({rng.choice(&COLUMNS[1..]).unwrap().to_owned(): rng.choice([word, "7".into()])})
                .to_string(),
        ),
        10 => (format!("DELETE /api/flights/{id}"), String::new()),
        11 => (
            "POST /api/flights".into(),
            json!({"id": rng.u16(1000..1020), "carrier": word}).to_string(),
        ),
        12 => (
            format!(
                "GET {}",
                rng.choice(["/", "/window", "/auth/me", "/ag/flights/columns"]).unwrap()
            ),
            String::new(),
        ),
        13 => (
            format!("POST /ag/{}", rng.choice(["_activity", "_trash"]).unwrap()),
            json!({"quickFilter": rng.choice(["", "N1", "administrator", "LGA", "tailnum"])})
                .to_string(),
        ),
        14 => window(json!({"page": {"request": request, "filter": "{}"}})),
        15 => window(json!({"lookup": [key, ["1"]]})),
        16 => window(
            json!({"histogram": {"column": column, "filter": json!({"q": word}).to_string(), "edges": ["-9", "0", "9999"]}}),
        ),
        17 => window(
            json!({"write": [{"update": [[["3"]], [["dest", word]], [[key, column, "?"]]]}]}),
        ),
        18 => window(
            json!({"write": [{"update": [json!({column: word}).to_string(), [["distance", "8"]], []]}]}),
        ),
        _ => ("POST /locks/flights".into(), json!({"id": id, "locked": false}).to_string()),
    }
}

#[test]
fn changing_what_a_role_cannot_see_changes_no_reply_that_it_gets() {
    let seed: u64 = std::env::var("QUADRILLE_SEED").map_or(1, |seed| seed.parse().unwrap());
    let (offices, mut rng) = ([office(2 * seed), office(2 * seed + 1)], Rng::with_seed(seed));
    let mut streams = offices.each_ref().map(|office| office.listen("editor", None));
    // Random names, the time of day and a server's own address tell nothing.
    let noise = regex::bytes::Regex::new(
        r#""time":"[^"]*"|"id":"[^"]*"|"rowKeys":\["[^\]]*|"undo":[^\]]*|127\.0\.0\.1:\d+"#,
    )
    .unwrap();
    let mut answered = 0;
    for _ in 0..900 {
        let (call, body) = call(&mut rng);
        let [one, other] = offices.each_ref().map(|office| {
            meddle(office, &mut rng.fork());
            let reply = office.send("editor", &call, &body);
            (
                reply.status,
                ["x-total-count", "etag"].map(|name| reply.headers.get(name).cloned()),
                noise.replace_all(&reply.bytes, &b""[..]).into_owned(),
            )
        });
        assert!(
            one == other && one.0 < 500,
            "{call} {body}\n{}\n{}",
            String::from_utf8_lossy(&one.2),
            String::from_utf8_lossy(&other.2)
        );
        answered += usize::from(one.0 < 300);
    }
    assert!(answered > 400, "only {answered} calls were answered");

    let heard = |(office, stream): (&Office, &mut super::Events)| {
        office.ok("administrator", "PUT /api/airlines/AA", r#"{"name": "The end"}"#);
        stream.take_while(|(_, data)| data["resource"] != "airlines").collect::<Vec<_>>()
    };
    let heard: Vec<_> = offices.iter().zip(&mut streams).map(heard).collect();
    assert!(heard[0].len() > 10);
    assert_eq!(heard[0], heard[1]);
    let [one, other] = offices.map(|office| office.ok("administrator", "POST /ag/flights", "{}"));
    assert_ne!(one, other);
}
