//! The routes for AG Grid, and the server's own pages.

use serde_json::{Value as Json, json};

use crate::served::{Server, files};
use crate::{assert_late_from_jfk, late_from_jfk};

#[test]
fn groups_are_served_and_opened() {
    let server = Server::start(&["flights.parquet", "airlines.csv"]);
    assert_eq!(server.get("/health").status, 200);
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

#[test]
fn columns_and_a_set_filters_values_are_served() {
    let server = Server::start(&["planes.csv"]);
    let year = &server.get("/ag/planes/columns").json()[1];
    assert_eq!(
        (&year["field"], &year["filter"], &year["editable"]),
        (&json!("year"), &json!("agNumberColumnFilter"), &json!(false))
    );
    let request = json!({"filterModel": {
        "engines": {"filterType": "set", "values": [1]},
        "manufacturer": {"filterType": "text", "type": "equals", "filter": "cessna"},
    }});
    assert_eq!(
        server.post("/ag/planes/values/engines", &request.to_string()),
        (200, json!([1, 2]))
    );
    assert_eq!(server.post("/ag/planes/values/speed", r#"{"endRow": 2}"#).1, json!([null, 90]));
    server.send("POST /ag/planes/values/sped", &[], "{}").is_error(400, r#"Did you mean "speed"?"#);
}

#[test]
fn a_page_comes_as_arrow_to_a_client_that_asks() {
    let server = Server::start(&["planes.csv"]);
    let reply = server.send(
        "POST /ag/planes",
        &[("accept", "application/vnd.apache.arrow.stream")],
        r#"{"startRow": 5, "endRow": 8}"#,
    );
    let mut reader = arrow_ipc::reader::StreamReader::try_new(&reply.bytes[..], None).unwrap();
    let batch = reader.next().unwrap().unwrap();
    assert_eq!((batch.num_rows(), batch.schema().field(1).name().as_str()), (3, "year"));
    let metadata = reader.schema().metadata().clone();
    assert_eq!((&*metadata["rowCount"], &*metadata["rowKeys"]), ("3322", "[6,7,8]"));
}

#[test]
fn an_export_is_the_whole_view_and_is_streamed() {
    let server = Server::start(&["flights.parquet", "--max-page-rows", "10"]);
    let request =
        json!({"endRow": 5, "filterModel": {"carrier": {"filterType": "set", "values": ["WN"]}}})
            .to_string();
    let reply = server.send("POST /ag/flights/export", &[], &request);
    assert_eq!(
        (reply.text().lines().count(), reply.headers["transfer-encoding"].to_str().unwrap()),
        (12_276, "chunked")
    );
    assert_eq!(
        server.get(&format!("/ag/flights/export?format=csv&request={request}")).bytes,
        reply.bytes
    );
    assert!(
        server
            .send("POST /ag/flights/export?format=parquet", &[], &request)
            .bytes
            .ends_with(b"PAR1")
    );
    server.get("/ag/flights/export?format=cvs").is_error(400, r#"Did you mean "csv"?"#);
    server
        .send("POST /ag/flights/export", &[], r#"{"sortModel": [{"colId": "x", "sort": "asc"}]}"#)
        .is_error(400, "unknown column");
}

#[test]
fn names_and_data_stay_text_in_pages_and_headers() {
    let (_folder, [path]) =
        files([("é\"\r\n<b>{{base}}.csv", "<script>alert(1)</script>,n\n=1+1,2\n")]);
    let (server, name) = (Server::start(&[&path]), "%C3%A9%22%0D%0A%3Cb%3E%7B%7Bbase%7D%7D");
    let page = server.get("/").text();
    assert!(
        page.contains("&lt;script&gt;alert(1)")
            && page.contains("&lt;b&gt;{{base}}")
            && !page.contains("<script")
            && !page.contains("<b>")
    );
    assert!(page.contains(&format!("curl {}/ag/{name} ", server.address)), "{page}");
    let export = server.get(&format!("/ag/{name}/export"));
    assert_eq!(
        export.headers["content-disposition"],
        format!("attachment; filename=\"_____b___base__.csv\"; filename*=UTF-8''{name}%2Ecsv")
            .as_str()
    );
    assert!(export.text().contains("'=1+1"));
    assert_eq!(server.get(&format!("/api/{name}")).headers["content-range"], "items 0-0/1");
}

#[test]
fn openapi_has_routes_that_exist_and_no_dangling_reference() {
    let server = Server::start(&["airlines.csv"]);
    let document = server.get("/openapi.json").json();
    let mut count = 0;
    for (path, methods) in document["paths"].as_object().unwrap() {
        let route =
            path.replace("{resource}", "airlines").replace("{id}", "1").replace("{column}", "name");
        // A team's routes have a table of their own.
        let is_plain =
            |(_, own): &(&String, &Json)| own["tags"][0] != "team" && own["tags"][0] != "window";
        for (method, operation) in methods.as_object().unwrap().iter().filter(is_plain) {
            let body = if operation["requestBody"].is_null() { "" } else { "{}" };
            let status =
                server.send(&format!("{} {route}", method.to_uppercase()), &[], body).status;
            assert!(
                matches!(status, 200 | 403)
                    && !operation["responses"][status.to_string()].is_null(),
                "{method} {path}: {status}"
            );
            count += 1;
        }
    }
    assert_eq!(count, 14);
    for reference in document.to_string().split(r##""$ref":"#"##).skip(1) {
        assert!(
            document.pointer(reference.split('"').next().unwrap()).is_some(),
            "{reference:.60}"
        );
    }
}
