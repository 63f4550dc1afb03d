//! Questions about the Chinook music shop, asked over HTTP and compared with SQL written by hand.

use rusqlite::types::Value;
use serde_json::{Value as Json, json};

use crate::served::Server;

pub(super) const CHINOOK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/chinook.sqlite");

/// Returns the rows of `sql` as text, with numbers rounded to cents.
pub(super) fn by_hand(sql: &str) -> Vec<Vec<String>> {
    let flags = rusqlite::OpenFlags::SQLITE_OPEN_READ_ONLY;
    let connection = rusqlite::Connection::open_with_flags(CHINOOK, flags).unwrap();
    let mut statement = connection.prepare(sql).unwrap();
    let count = statement.column_count();
    let text = |value| match value {
        Value::Integer(number) => cell(&json!(number)),
        Value::Real(number) => cell(&json!(number)),
        Value::Text(text) => cell(&json!(text)),
        _ => String::new(),
    };
    let rows = statement.query_map([], |row| (0..count).map(|at| row.get(at).map(text)).collect());
    let rows: Vec<_> = rows.unwrap().map(Result::unwrap).collect();
    assert!(!rows.is_empty(), "{sql}");
    rows
}

pub(super) fn cell(value: &Json) -> String {
    let text = value.as_str().map_or_else(
        || if value.is_null() { String::new() } else { value.to_string() },
        Into::into,
    );
    text.parse::<f64>().map_or(text, |number| format!("{number:.2}"))
}

pub(super) fn cells(rows: &Json, fields: &[&str]) -> Vec<Vec<String>> {
    let rows = rows.as_array().unwrap_or_else(|| panic!("{rows}")).iter();
    rows.map(|row| fields.iter().map(|field| cell(&row[field])).collect()).collect()
}

#[test]
fn tracks_by_artist_name() {
    let (server, artist) = (Server::start(&[CHINOOK]), "AlbumId.ArtistId.Name");
    let joined = "FROM Track JOIN Album USING (AlbumId) JOIN Artist USING (ArtistId)";
    let groups = server
        .post("/ag/Track", &json!({"rowGroupCols": [{"id": artist}], "endRow": 500}).to_string())
        .1;
    assert_eq!(
        cells(&groups["rowData"], &[artist, "childCount"]),
        by_hand(&format!("SELECT Artist.Name, count(*) {joined} GROUP BY 1 ORDER BY 1"))
    );
    let found =
        server.get(&format!("/api/Track?{artist}=AC/DC&_sort=AlbumId.Title,Name&_order=DESC,ASC"));
    assert_eq!(
        cells(&found.json(), &["Name"]),
        by_hand(&format!(
            "SELECT Track.Name {joined} WHERE Artist.Name = 'AC/DC' ORDER BY Title DESC, 1"
        ))
    );
    server.get("/api/Track?_sort=AlbumId.Titel").is_error(400, r#"Did you mean "Title"?"#);
}

#[test]
fn sales_by_the_customers_country_and_year() {
    let (server, country) = (Server::start(&[CHINOOK]), "InvoiceId.CustomerId.Country");
    let mut request = json!({
        "calculatedCols": [{"colId": "sales", "sql": "UnitPrice * Quantity"}],
        "rowGroupCols": [{"id": country}, {"id": "InvoiceId.InvoiceDate:year"}],
        "valueCols": [{"id": "sales", "field": "sales", "aggFunc": "sum"}],
    });
    let joined = "sum(UnitPrice * Quantity) FROM InvoiceLine JOIN Invoice USING (InvoiceId) JOIN Customer USING (CustomerId)";
    let countries = cells(
        &server.post("/ag/InvoiceLine", &request.to_string()).1["rowData"],
        &[country, "sales"],
    );
    assert_eq!(countries, by_hand(&format!("SELECT Country, {joined} GROUP BY 1 ORDER BY 1")));
    for name in countries.iter().map(|row| &row[0]) {
        request["groupKeys"] = json!([name]);
        let years = server.post("/ag/InvoiceLine", &request.to_string()).1;
        let start = "strftime('%Y-01-01T00:00:00', InvoiceDate)";
        assert_eq!(
            cells(&years["rowData"], &["InvoiceId.InvoiceDate:year", "sales"]),
            by_hand(&format!(
                "SELECT {start}, {joined} WHERE Country = '{name}' GROUP BY 1 ORDER BY 1"
            ))
        );
    }
}
