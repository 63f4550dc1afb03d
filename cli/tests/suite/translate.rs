use serde_json::{Value as Json, json};

use crate::command::{printed, run};
use crate::served::Server;
use crate::{assert_late_from_jfk, late_from_jfk, quadrille};

#[test]
fn each_line_is_translated() {
    let input = "{\"origin\": [\"JFK\"], \"dep_delay_gt\": 60}\n\n{}\n";
    assert_eq!(
        printed("translate --from ra --to sql", input),
        "\"origin\" IN ('JFK') AND \"dep_delay\" > 60\nTRUE\n"
    );
    assert_eq!(printed("translate - --from sql --to ra", "a > 1\nTRUE\n"), "{\"a_gt\":1}\n{}\n");
}

#[test]
fn one_input_may_span_lines() {
    assert_eq!(
        printed("translate --from sql --to ra", "a > 1\nAND b < 2\n"),
        "{\"a_gt\":1,\"b_lt\":2}\n"
    );
    assert_eq!(printed("translate --from ra --to sql", "{\n\"a_gt\":\n1\n}"), "\"a\" > 1\n");
}

#[test]
fn json_has_the_values_apart() {
    let sql: Json = serde_json::from_str(&printed(
        "translate --from ra --to sql --dialect sqlite --format json --source planes.csv",
        r#"{"year_lt": "1960"}"#,
    ))
    .unwrap();
    assert_eq!(sql, json!({"sql": "\"year\" < ?1", "params": [1960]}));
}

#[test]
fn a_request_becomes_the_select_of_its_page() {
    let request =
        r#"{"startRow": 10, "endRow": 30, "sortModel": [{"colId": "name", "sort": "desc"}]}"#;
    assert_eq!(
        printed(
            "translate --from request --to sql --dialect postgres --source airlines.csv",
            request
        )
        .trim(),
        r#"SELECT "carrier", "name" FROM "airlines" ORDER BY "name" COLLATE "C" DESC NULLS LAST, ctid ASC NULLS FIRST LIMIT 20 OFFSET 10"#
    );
    assert!(
        printed("translate --from request --to sql --table t", request)
            .starts_with(r#"SELECT * FROM "t" ORDER BY "name" DESC"#)
    );
}

#[test]
fn an_approximation_is_a_note_and_a_part_left_over_an_error() {
    let (code, out, errors) =
        run("translate --from sql --to ra", "a > 1 AND a < 5\na = 1 OR b = 2\n");
    assert_eq!((code, out.lines().count()), (1, 1));
    assert!(
        errors.contains("line 1: approximation: \"a\": the range gains its ends")
            && errors.contains("error: line 2: ")
            && errors.contains("--exact")
    );
    assert_eq!(
        printed("translate --from sql --to ra --exact", "a = 1 OR b = 2"),
        "{\"$or\":[{\"a_eq\":1},{\"b_eq\":2}]}\n"
    );
}

#[test]
fn where_filters_on_either_engine() {
    for engine in ["native", "datafusion"] {
        let flags = "query flights.parquet --group carrier --agg sum:distance,avg:dep_delay --sort=-distance --total --format json --engine";
        let output = quadrille(&flags.split(' ').collect::<Vec<_>>())
            .args([engine, "--where", "origin = 'JFK' AND dep_delay > 60"])
            .output()
            .unwrap();
        assert_late_from_jfk(&serde_json::from_slice(&output.stdout).unwrap());
    }
}

#[test]
fn datafusion_serves() {
    let server = Server::start(&["flights.parquet", "--engine", "datafusion"]);
    assert_late_from_jfk(&server.post("/ag/flights", &late_from_jfk().to_string()).1);
}
