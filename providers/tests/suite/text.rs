//! Tests reading CSV, TSV, JSON and JSON Lines.

use std::fmt::Write;

use serde_json::json;

use crate::{ask, column, fixture, open, open_bytes, rows, types};

#[test]
fn a_column_gets_the_narrowest_type_that_loses_nothing() {
    for (cells, kind, values) in [
        ("1|NA||-20|\"3\"", "integer", json!([1, null, null, -20, 3])),
        ("1|2.5|1e3|NaN", "number", json!([1, 2.5, 1000, "NaN"])),
        ("0.30000000000000004|.5", "number", json!([0.300_000_000_000_000_04, 0.5])),
        ("00501|12", "text", json!(["00501", "12"])),
        ("+4930123|12", "text", json!(["+4930123", "12"])),
        ("12345678901234567890|1", "decimal", json!(["12345678901234567890", 1])),
        ("9007199254740993|0.5", "decimal", json!(["9007199254740993.0", 0.5])),
        ("1e999|1", "text", json!(["1e999", "1"])),
        ("TRUE|false", "boolean", json!([true, false])),
        ("2024-02-29|NA", "date", json!(["2024-02-29", null])),
        ("2024-02-29|2023-02-29", "text", json!(["2024-02-29", "2023-02-29"])),
        (
            "2024-02-29|2024-03-01 10:30",
            "timestamp",
            json!(["2024-02-29T00:00:00", "2024-03-01T10:30:00"]),
        ),
        ("2024-03-01T10:30:00.1234567", "timestamp", json!(["2024-03-01T10:30:00.123456700"])),
        (
            "2024-03-01T10:30:00Z|2024-03-01T10:30:00+02:00",
            "timestamp",
            json!(["2024-03-01T10:30:00Z", "2024-03-01T08:30:00Z"]),
        ),
        (
            "2024-03-01T10:30:00Z|2024-03-01T10:30:00",
            "text",
            json!(["2024-03-01T10:30:00Z", "2024-03-01T10:30:00"]),
        ),
        ("NA|", "null", json!([null, null])),
        ("\"NA\"|\"\"|NA|NO| x ", "text", json!(["NA", "", null, "NO", " x "])),
        ("5\" pipe|\"a,\"\"b\"\"\r\nc\"", "text", json!(["5\" pipe", "a,\"b\"\r\nc"])),
    ] {
        let provider =
            open_bytes("t.csv", format!("x,y\n{},0\n", cells.replace('|', ",0\n"))).unwrap();
        assert_eq!((types(&*provider)[0], column(&*provider, "x")), (kind, values), "{cells}");
    }
}

#[test]
fn line_ends_marks_and_delimiters_make_no_difference() {
    for (name, text) in [
        ("t.csv", "a,b\n1,x\n2,y"),
        ("t.csv", "\u{feff}\"a\",b\r\n1,x\r\n\r\n2,y\r\n"),
        ("t.csv", "\n a , b \r1,x\r2,y\r"),
        ("t.csv", "a;b\n1;x\n2;y\n"),
        ("t.TSV", "a\tb\n1\tx\n2\ty\n"),
    ] {
        assert_eq!(
            rows(&*open_bytes(name, text).unwrap()),
            json!([{"a": 1, "b": "x"}, {"a": 2, "b": "y"}]),
            "{text:?}"
        );
    }
}

#[test]
fn repeated_and_missing_names_are_told_apart() {
    assert_eq!(
        rows(&*open_bytes("t.csv", "a,,a,a_2\n1,2,3,4\n").unwrap()),
        json!([{"a": 1, "column_2": 2, "a_3": 3, "a_2": 4}])
    );
}

#[test]
fn a_type_is_decided_on_the_whole_of_a_file_that_is_read_in_pieces() {
    let mut text = String::from("code,price,late,note\r\n");
    for row in 0..60_000 {
        write!(text, "{row}.50,{row},,\"line\r\n\"\"{row}\"\",{:80}\"\r\n", "").unwrap();
    }
    text.push_str("007,0.5,2024-03-20,5\" pipe\r\n");
    assert!(text.len() > 6 << 20);
    let provider = open_bytes("t.csv", &text).unwrap();
    assert_eq!(types(&*provider), ["text", "number", "date", "text"]);
    let first = ask(&*provider, &json!({"endRow": 1}));
    assert_eq!(
        first["rowData"],
        json!([{"code": "0.50", "price": 0, "late": null, "note": format!("line\r\n\"0\",{:80}", "")}])
    );
    let total = ask(
        &*provider,
        &json!({"pivotMode": true, "valueCols": [{"id": "price", "aggFunc": "sum"}]}),
    );
    assert_eq!(total["rowData"], json!([{"price": 1_799_970_000.5, "childCount": 60_001}]));
    assert!(
        open_bytes("t.csv", text + "1,2,3,4,5\r\n")
            .err()
            .unwrap()
            .starts_with("t.csv, line 120003: 5 fields")
    );
}

#[test]
fn json_is_a_list_or_lines_or_a_list_inside_a_reply() {
    let (first, second) = (
        r#"{"n": 1, "s": "10", "tags": ["a b", {"k": "\" "}]}"#,
        r#"{"s": "\u00e9", "n": 2.5, "on": true}"#,
    );
    let expected = json!([{"n": 1, "s": "10", "tags": r#"["a b",{"k":"\" "}]"#, "on": null}, {"n": 2.5, "s": "é", "tags": null, "on": true}]);
    for text in [
        format!("[{first},\n{second}]"),
        format!("\u{feff}{first}\r\n\n{second}"),
        format!(r#"{{"count": 2, "data": [{first}, {second}]}}"#),
    ] {
        assert_eq!(rows(&*open_bytes("t.json", text).unwrap()), expected);
    }
}

#[test]
fn the_demo_tables_read_na_as_missing() {
    let planes = open(&fixture("planes.csv")).unwrap();
    let reply = ask(
        &*planes,
        &json!({"pivotMode": true, "valueCols": [{"id": "speed", "aggFunc": "count"}, {"id": "year", "aggFunc": "min"}]}),
    );
    assert_eq!(reply["rowData"], json!([{"speed": 23, "year": 1956, "childCount": 3322}]));
}

#[test]
fn one_json_line_is_one_row_whatever_it_holds() {
    let provider = open_bytes("t.jsonl", r#"{"a": 1, "tags": [{"x": 1}]}"#).unwrap();
    assert_eq!(rows(&*provider), json!([{"a": 1, "tags": r#"[{"x":1}]"#}]));
}

#[test]
fn the_delimiter_is_the_one_that_the_header_has_most_of() {
    assert_eq!(
        rows(&*open_bytes("t.csv", "a;x,y;b\n1;2;3\n").unwrap()),
        json!([{"a": 1, "x,y": 2, "b": 3}])
    );
}
