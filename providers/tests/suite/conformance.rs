//! The rows that AG Grid Community showed for recorded requests.
//! `QUADRILLE_RECORDING` names a folder with another recording.

use std::path::PathBuf;

use serde_json::Value as Json;

use crate::{ask, fixture, open};

fn replay(folder: &std::path::Path, rows: &str) -> usize {
    let provider = open(&folder.join(rows)).unwrap();
    let cases = std::fs::read_to_string(folder.join("filter-sort.jsonl")).unwrap();
    for line in cases.lines() {
        let case: Json = serde_json::from_str(line).unwrap();
        let reply = ask(&*provider, &case["request"]);
        let ids: Json =
            reply["rowData"].as_array().unwrap().iter().map(|row| row["id"].clone()).collect();
        assert_eq!(ids, case["ids"], "{}", case["request"]);
        assert_eq!(reply["rowCount"], ids.as_array().unwrap().len());
    }
    cases.lines().count()
}

#[test]
fn parquet_gives_ag_grids_rows_in_its_order() {
    assert_eq!(replay(&fixture("conformance"), "rows.parquet"), 600);
}

#[test]
fn json_lines_give_ag_grids_rows_in_its_order() {
    let folder = std::env::var_os("QUADRILLE_RECORDING")
        .map_or_else(|| fixture("conformance"), PathBuf::from);
    assert!(replay(&folder, "rows.jsonl") > 0);
}
