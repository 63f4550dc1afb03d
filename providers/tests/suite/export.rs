//! Views written back out.

use futures_lite::future::block_on;
use quadrille_core::{Context, Progress, Provider};
use quadrille_providers::{Format, export, save};
use quadrille_query::{CheckedRequest, ag};
use serde_json::{Value as Json, json};

use crate::{ask, fixture, open, open_bytes, rows};

fn checked(provider: &dyn Provider, request: &Json) -> CheckedRequest {
    let context = Context::default();
    let schema = block_on(provider.schema(&context)).unwrap();
    ag::read_request(&request.to_string(), &context.limits)
        .unwrap()
        .check(&schema, &context.clock, &context.limits)
        .unwrap()
}

fn printed(provider: &dyn Provider, request: &Json, format: Format) -> String {
    let mut out = Vec::new();
    block_on(export(provider, &Context::default(), &checked(provider, request), format, &mut out))
        .unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn every_format_reads_back_as_the_view_that_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    for (source, column) in [("conformance/rows.parquet", "name"), ("planes.csv", "model")] {
        let provider = open(&fixture(source)).unwrap();
        let request = json!({"startRow": 3, "sortModel": [{"colId": column, "sort": "desc"}]});
        let expected = ask(&*provider, &request)["rowData"].take();
        for extension in ["csv", "tsv", "json", "jsonl", "parquet", "arrow"] {
            let path = folder.path().join("view").with_extension(extension);
            let saved = block_on(save(
                &*provider,
                &Context::default(),
                &checked(&*provider, &request),
                &path,
                &Progress::default(),
            ));
            assert_eq!(saved.unwrap().rows, expected.as_array().unwrap().len() as u64);
            assert_eq!(rows(&*open(&path).unwrap()), expected, "{source} as {extension}");
        }
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 6, "no temporary file is left");
}

#[test]
fn json_in_many_pages_is_the_one_reply() {
    let provider = open(&fixture("planes.csv")).unwrap();
    let request = json!({"startRow": 5, "endRow": 1000, "needsGrandTotal": true, "valueCols": [{"id": "seats", "aggFunc": "sum"}]});
    assert_eq!(
        serde_json::from_str::<Json>(&printed(&*provider, &request, Format::Json)).unwrap(),
        ask(&*provider, &request)
    );
}

#[test]
fn formulas_stay_text_in_a_saved_csv_and_unchanged_in_a_pipe() {
    let text = "=a,n\n=1+1,-1\n@SUM(A1),-2\n-3,-3\n\"NA\",\n";
    let (provider, folder) = (open_bytes("t.csv", text).unwrap(), tempfile::tempdir().unwrap());
    assert_eq!(printed(&*provider, &json!({}), Format::Csv), text);
    let path = folder.path().join("out.csv");
    let saved = block_on(save(
        &*provider,
        &Context::default(),
        &checked(&*provider, &json!({})),
        &path,
        &Progress::default(),
    ));
    assert_eq!(saved.unwrap().defused, 3);
    assert_eq!(
        std::fs::read_to_string(path).unwrap(),
        "'=a,n\n'=1+1,-1\n'@SUM(A1),-2\n-3,-3\n\"NA\",\n"
    );
}
