//! Arrow batches and serde records as sources.

use futures_lite::future::block_on;
use quadrille_core::Context;
use quadrille_providers::MemorySource;
use quadrille_query::Request;
use serde_json::{Value as Json, json};

use crate::conformance::{passes_the_suite, replay};
use crate::sql::recorded;
use crate::{fixture, rows, types};

pub(crate) fn recorded_records() -> Vec<Json> {
    let text = std::fs::read_to_string(fixture("conformance/rows.jsonl")).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn batches_and_records_pass_the_suite_and_the_recorded_cases() {
    let batch = block_on(recorded().ask(&Context::default(), &Request::default())).unwrap().rows;
    let batches =
        MemorySource::from_batches("t", &batch.schema(), &[batch.slice(0, 7), batch.slice(7, 113)]);
    for source in [batches, MemorySource::from_records("t", &recorded_records())] {
        let provider = source.unwrap().provider();
        assert_eq!(replay(&*provider, &fixture("conformance")), 600);
        passes_the_suite(&*provider);
    }
    let error =
        MemorySource::from_batches("t", &batch.schema(), &[batch.project(&[1, 0]).unwrap()])
            .err()
            .unwrap();
    assert_eq!(error.to_string(), "batch 1 has other columns than the schema");
}

#[test]
fn a_struct_is_a_row_with_its_fields_in_order() {
    #[derive(serde::Serialize)]
    struct Crate {
        name: &'static str,
        kilos: f64,
        picked: Option<&'static str>,
        tags: Vec<u8>,
    }
    let crates = [
        Crate { name: "007", kilos: 3.0, picked: Some("2024-03-20"), tags: vec![1] },
        Crate { name: "1", kilos: 0.5, picked: None, tags: Vec::new() },
    ];
    let provider = MemorySource::from_records("crates", &crates).unwrap().provider();
    assert_eq!(types(&*provider), ["text", "number", "date", "text"]);
    assert_eq!(
        rows(&*provider)[0],
        json!({"name": "007", "kilos": 3, "picked": "2024-03-20", "tags": "[1]"})
    );
    assert_eq!(
        MemorySource::from_records("t", &[1]).err().unwrap().to_string(),
        "record 1 is not a struct or a map"
    );
}
