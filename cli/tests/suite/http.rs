use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value as Json, json};

use crate::{Running, assert_late_from_jfk, late_from_jfk, quadrille};

pub(crate) struct Server {
    _process: Running,
    address: String,
    agent: ureq::Agent,
}

impl Server {
    pub(crate) fn start(arguments: &[&str]) -> Self {
        let mut process = Running(
            quadrille(&["serve", "--port", "0"])
                .args(arguments)
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        );
        let said =
            BufReader::new(process.0.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        let address = said.strip_prefix("Listening on ").expect(&said).to_owned();
        assert!(address.starts_with("http://127.0.0.1:"));
        Self {
            _process: process,
            address,
            agent: ureq::Agent::config_builder()
                .http_status_as_error(false)
                .proxy(None)
                .build()
                .into(),
        }
    }

    fn get(&self, route: &str) -> u16 {
        self.agent.get(format!("{}{route}", self.address)).call().unwrap().status().as_u16()
    }

    pub(crate) fn post(&self, route: &str, body: &str) -> (u16, Json) {
        let mut response = self
            .agent
            .post(format!("{}{route}", self.address))
            .content_type("application/json")
            .send(body)
            .unwrap();
        assert_eq!(response.headers()["content-type"], "application/json");
        (
            response.status().as_u16(),
            serde_json::from_reader(response.body_mut().as_reader()).unwrap(),
        )
    }
}

#[test]
fn groups_are_served_and_opened() {
    let server = Server::start(&["flights.parquet", "airlines.csv"]);
    assert_eq!(server.get("/health"), 200);
    let mut request = late_from_jfk();
    let (status, reply) = server.post("/ag/flights", &request.to_string());
    assert_eq!(status, 200);
    assert_late_from_jfk(&reply);

    (request["groupKeys"], request["endRow"]) = (json!(["DL"]), json!(1));
    let (_, reply) = server.post("/ag/flights", &request.to_string());
    let first = &reply["rowData"][0];
    assert_eq!(
        (&reply["rowCount"], &first["flight"], &first["time_hour"]),
        (&json!(983), &json!(2126), &json!("2013-01-14T19:00:00"))
    );
    assert_eq!(server.post("/ag/airlines", "{}").1["rowCount"], 16);
}

#[test]
fn a_mistake_gets_a_message_and_the_server_goes_on() {
    let server = Server::start(&["planes.csv", "--max-page-rows", "1000"]);
    for (route, body, status, expected) in [
        ("/ag/plane", "{}".to_owned(), 404, r#"Did you mean "planes"?"#),
        ("/planes", "{}".to_owned(), 404, "there is no route"),
        ("/health", "{}".to_owned(), 405, "does not take POST"),
        ("/ag/planes", "{".to_owned(), 400, "not valid JSON"),
        (
            "/ag/planes",
            r#"{"rowGroupCols": [{"id": "yaer"}]}"#.to_owned(),
            400,
            r#"Did you mean "year"?"#,
        ),
        ("/ag/planes", "[".repeat(100_000), 400, "--max-depth"),
        ("/ag/planes", "{}".to_owned(), 400, "limit of 1000 rows. Raise it with --max-page-rows"),
        ("/ag/planes", " ".repeat(9 << 20), 413, "limit of 8388608 bytes"),
    ] {
        let reply = server.post(route, &body);
        assert!(
            reply.0 == status && reply.1["message"].as_str().unwrap().contains(expected),
            "{reply:?}"
        );
    }
    assert_eq!(server.post("/ag/planes", r#"{"endRow": 1000}"#).1["rowKeys"][999], 1000);
}

#[test]
fn clients_that_ask_at_once_each_get_their_own_page() {
    let server = Server::start(&["airports.csv"]);
    let page = |start: usize, end: usize| {
        let request = json!({"startRow": start, "endRow": end, "sortModel": [{"colId": "alt", "sort": "desc"}]});
        server.post("/ag/airports", &request.to_string()).1["rowKeys"].as_array().unwrap().clone()
    };
    let joined: Vec<Json> = std::thread::scope(|scope| {
        let clients: Vec<_> = (0..15)
            .map(|client| scope.spawn(move || page(client * 100, client * 100 + 100)))
            .collect();
        clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
    });
    assert_eq!((joined.len(), joined), (1458, page(0, 2000)));
}
