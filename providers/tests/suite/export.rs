//! Tests exporting views to files.

use std::io;
use std::path::Path;

use calamine::{Data, Reader};
use quadrille_core::{Context, Export, Progress, Provider};
use quadrille_providers::{Exported, Format, export, save};
use quadrille_query::{Request, ag};
use serde_json::{Value as Json, json};

use crate::{ask, column, fixture, open, open_bytes, rows};

fn read(request: &Json) -> Request {
    ag::read_request(&request.to_string(), &Context::default().limits).unwrap()
}

fn printed(provider: &dyn Provider, request: &Json, format: Format) -> String {
    let mut out = Vec::new();
    export(&Export::new(provider, &Context::default(), &read(request)), format, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

fn saved(provider: &dyn Provider, request: &Json, path: &Path) -> io::Result<Exported> {
    save(&Export::new(provider, &Context::default(), &read(request)), path, &Progress::default())
}

#[test]
fn every_format_reads_back_as_the_view_that_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let exact = ["csv", "tsv", "json", "jsonl", "parquet", "arrow", "csv.gz", "jsonl.zst"];
    // A sheet has no empty text.
    for (source, column, more) in
        [("conformance/rows.parquet", "name", None), ("planes.csv", "model", Some("xlsx"))]
    {
        let provider = open(&fixture(source)).unwrap();
        let request = json!({"startRow": 3, "sortModel": [{"colId": column, "sort": "desc"}]});
        let expected = ask(&*provider, &request)["rowData"].take();
        for extension in exact.into_iter().chain(more) {
            let path = folder.path().join("view").with_extension(extension);
            assert_eq!(
                saved(&*provider, &request, &path).unwrap().rows,
                expected.as_array().unwrap().len() as u64
            );
            assert_eq!(rows(&*open(&path).unwrap()), expected, "{source} as {extension}");
        }
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 9, "no temporary file is left");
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
    assert!(saved(&*provider, &json!({}), &path).unwrap().notes[0].ends_with("in 3 cells"));
    assert_eq!(
        std::fs::read_to_string(path).unwrap(),
        "'=a,n\n'=1+1,-1\n'@SUM(A1),-2\n-3,-3\n\"NA\",\n"
    );
}

#[test]
fn a_sheet_gets_no_formula_and_rounds_nothing() {
    let text = "=a,long,n,day\n=1+1,1234567890123456,1.5,2024-03-20\n";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.xlsx");
    saved(&*open_bytes("t.csv", text).unwrap(), &json!({}), &path).unwrap();
    let mut book = calamine::open_workbook_auto(path).unwrap();
    let (cells, text) =
        (book.worksheet_range("Sheet1").unwrap(), |text: &str| Data::String(text.into()));
    assert_eq!(cells[1][..3], [text("=1+1"), text("1234567890123456"), Data::Float(1.5)]);
    assert!(
        matches!(cells[1][3], Data::DateTime(day) if day.to_ymd_hms_milli() == (2024, 3, 20, 0, 0, 0, 0))
    );
    assert!(book.worksheet_formula("Sheet1").unwrap().is_empty());
}

#[test]
fn more_rows_than_a_sheet_holds_are_refused() {
    let (provider, folder) = (
        open_bytes("t.csv", "a\n".to_owned() + &"1\n".repeat(1 << 20)).unwrap(),
        tempfile::tempdir().unwrap(),
    );
    let error = saved(&*provider, &json!({}), &folder.path().join("out.xlsx")).unwrap_err();
    assert!(error.to_string().contains("limit of 1,048,576 rows"), "{error}");
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn each_group_is_followed_by_those_inside_it() {
    let provider = open_bytes("t.csv", "a,b,p,n\nx,1,u,1\nx,2,v,2\n,1,u,4\nx,1,v,8\n").unwrap();
    let mut request = json!({"rowGroupCols": [{"id": "a"}, {"id": "b"}], "valueCols": [{"id": "n", "aggFunc": "sum"}]});
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    saved(&*provider, &request, &path).unwrap();
    assert_eq!(
        std::fs::read_to_string(&path).unwrap(),
        "level,a,b,n,childCount\n1,,,4,1\n2,,1,4,1\n1,x,,11,3\n2,x,1,9,2\n2,x,2,2,1\n"
    );
    (request["pivotMode"], request["pivotCols"]) = (true.into(), json!([{"id": "p"}]));
    saved(&*provider, &request, &path).unwrap();
    assert_eq!(
        std::fs::read_to_string(&path).unwrap(),
        "level,a,b,u / n,v / n,childCount\n1,,,4,,1\n2,,1,4,,1\n1,x,,1,10,3\n2,x,1,1,8,2\n2,x,2,,2,1\n"
    );
}

#[test]
fn no_format_drops_a_stray_or_a_row_of_nulls() {
    let (provider, folder) =
        (open_bytes("t.csv", "n\n1\nsoon\nNA\n3\n").unwrap(), tempfile::tempdir().unwrap());
    for (name, at, expected) in [
        ("t.csv", "n", json!([1, "soon", null, 3])),
        ("t.jsonl", "n", json!([1, "soon", null, 3])),
        ("t.parquet", "n_stray", json!([null, "soon", null, null])),
    ] {
        saved(&*provider, &json!({}), &folder.path().join(name)).unwrap();
        assert_eq!(column(&*open(&folder.path().join(name)).unwrap(), at), expected, "{name}");
    }
}

#[test]
fn many_small_groups_are_exported_as_they_are_when_each_is_opened() {
    // The last groups lack a pivot key, and one group is too large for a batch.
    let line = |row: usize| {
        let group = if row < 300 { row / 3 } else { 50 };
        format!("{group},{},{},{row}", ["x", "y"][row % 2], if group < 40 { row % 3 } else { 0 })
    };
    let lines: Vec<String> = ["a,b,p,n".into()].into_iter().chain((0..70_000).map(line)).collect();
    let table = open_bytes("t.csv", lines.join("\n")).unwrap();
    for pivots in [json!([]), json!([{"id": "p"}])] {
        let mut request = json!({
            "rowGroupCols": [{"id": "a"}, {"id": "b"}], "pivotCols": pivots, "pivotMode": pivots != json!([]),
            "valueCols": [{"id": "n", "aggFunc": "last"}, {"id": "rows", "field": "n", "aggFunc": "count"}],
            "sortModel": [{"colId": "b", "sort": "desc"}],
            "filterModel": {"n": {"filterType": "number", "type": "notEqual", "filter": 7}},
        });
        let folder = tempfile::tempdir().unwrap();
        saved(&*table, &request, &folder.path().join("all.jsonl")).unwrap();
        let exported = std::fs::read_to_string(folder.path().join("all.jsonl")).unwrap();
        let mut exported = exported.lines().map(|line| line.parse::<Json>().unwrap());
        for outer in ask(&*table, &request)["rowData"].as_array().unwrap() {
            request["groupKeys"] = json!([outer["a"]]);
            let inner = ask(&*table, &request)["rowData"].take();
            for group in [outer].into_iter().chain(inner.as_array().unwrap()) {
                let line = exported.next().unwrap();
                assert_eq!(line["a"], outer["a"]);
                for (field, value) in group.as_object().unwrap() {
                    assert_eq!(line.get(field), Some(value), "{field} in {line}");
                }
            }
        }
        assert_eq!(exported.next(), None);
    }
}
