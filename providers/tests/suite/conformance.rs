//! The rows that AG Grid Community showed for recorded requests.
//! `QUADRILLE_RECORDING` names a folder with another recording.

use std::path::{Path, PathBuf};

use futures_lite::future::block_on;
use quadrille_core::Provider;
use quadrille_core::conformance::Suite;
use serde_json::Value as Json;

use crate::{ask, fixture, open};

/// Each request, with the ids that it showed.
pub(crate) fn cases(folder: &Path) -> Vec<(Json, Vec<u64>)> {
    let case = |line| {
        let mut case: Json = serde_json::from_str(line).unwrap();
        (case["request"].take(), serde_json::from_value(case["ids"].take()).unwrap())
    };
    std::fs::read_to_string(folder.join("filter-sort.jsonl")).unwrap().lines().map(case).collect()
}

/// Gives how many cases there were.
pub(crate) fn replay(provider: &dyn Provider, folder: &Path) -> usize {
    let cases = cases(folder);
    for (request, expected) in &cases {
        let reply = ask(provider, request);
        let ids: Vec<u64> = reply["rowData"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row["id"].as_u64().unwrap())
            .collect();
        assert_eq!(ids, *expected, "{request}");
        assert_eq!(reply["rowCount"], ids.len());
    }
    cases.len()
}

/// With writes, if it takes any.
#[track_caller]
pub(crate) fn passes_the_suite(provider: &dyn Provider) {
    let suite = Suite::new(provider);
    let report =
        block_on(if provider.editor().is_some() { suite.with_writes() } else { suite }.run());
    assert!(report.failures.is_empty() && report.checks > 100, "{report}");
}

#[test]
fn a_file_passes_the_suite() {
    let folder = tempfile::tempdir().unwrap();
    let keyless = folder.path().join("keyless.csv");
    std::fs::write(&keyless, "name,kilos\nfig,3\nPear,\nfig,2.5\n,oops\nplum,7\n").unwrap();
    for path in [fixture("conformance/rows.parquet"), keyless] {
        passes_the_suite(&*open(&path).unwrap());
    }
}

#[test]
fn parquet_gives_ag_grids_rows_in_its_order() {
    assert_eq!(
        replay(&*open(&fixture("conformance/rows.parquet")).unwrap(), &fixture("conformance")),
        600
    );
}

#[test]
fn json_lines_give_ag_grids_rows_in_its_order() {
    let folder = std::env::var_os("QUADRILLE_RECORDING")
        .map_or_else(|| fixture("conformance"), PathBuf::from);
    assert!(replay(&*open(&folder.join("rows.jsonl")).unwrap(), &folder) > 0);
}
