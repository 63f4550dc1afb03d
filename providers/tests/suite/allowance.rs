//! Small files that hold large tables, under a budget of memory.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, StringArray};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions};
use arrow_schema::{DataType, Field, Schema};
use quadrille_core::{Progress, Provider, Source};
use quadrille_providers::{Budget, FileSource};
use quadrille_query::{Limit, Limits};
use serde_json::json;

use crate::{ask, open_bytes};

const ROWS: usize = 40_000;

fn within_32_megabytes(name: &str, bytes: &[u8]) -> Result<Arc<dyn Provider>, String> {
    assert!(bytes.len() < 3_000_000, "its size alone would send it to the disk");
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    let source = FileSource::new(folder.path().join(name)).within(&Budget::new(32_000_000));
    source.tables()[0].open(&Progress::default()).map_err(|error| error.to_string())
}

/// Returns a different text of 1,000 bytes for each row.
fn texts() -> impl Iterator<Item = String> {
    (0..ROWS).map(|row| format!("{row:x>1000}"))
}

fn zstd_arrow(rows_in_batch: usize) -> Vec<u8> {
    let column: ArrayRef = Arc::new(StringArray::from_iter_values(texts()));
    let batch = RecordBatch::try_from_iter([("text", column)]).unwrap();
    let options = IpcWriteOptions::default().try_with_compression(Some(CompressionType::ZSTD));
    let mut writer =
        FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options.unwrap()).unwrap();
    for start in (0..ROWS).step_by(rows_in_batch) {
        writer.write(&batch.slice(start, rows_in_batch)).unwrap();
    }
    writer.into_inner().unwrap()
}

#[track_caller]
fn is_refused(name: &str, bytes: &[u8]) {
    let error = within_32_megabytes(name, bytes).err().expect("it is refused");
    assert!(error.contains("limit of 33.6 MB") && error.contains("--memory"), "{error}");
}

#[test]
fn a_packed_table_that_turns_out_too_large_goes_to_the_disk() {
    let pack = |text: String| zstd::encode_all(text.as_bytes(), 1).unwrap();
    let csv = ["text".into()].into_iter().chain(texts()).collect::<Vec<String>>().join("\n");
    let lines = texts().map(|text| json!({"text": text}).to_string()).collect::<Vec<_>>();
    for (name, bytes) in [
        ("t.csv.zst", pack(csv)),
        ("t.jsonl.zst", pack(lines.join("\n"))),
        ("t.arrow", zstd_arrow(1000)),
    ] {
        let table = within_32_megabytes(name, &bytes).unwrap();
        assert!(table.reading().unwrap().format.contains("DataFusion"), "{name}");
        let last = ask(&*table, &json!({"startRow": ROWS - 1}));
        assert_eq!(last["rowData"], json!([{"text": texts().last()}]));
    }
}

#[test]
fn what_cannot_be_read_in_parts_is_refused() {
    is_refused("t.arrow", &zstd_arrow(ROWS));
    let list = json!(texts().map(|text| json!({"text": text})).collect::<Vec<_>>());
    is_refused("t.json.zst", &zstd::encode_all(list.to_string().as_bytes(), 1).unwrap());
}

#[test]
fn a_sheet_is_refused_for_the_room_between_its_corners() {
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write(0, 0, "a").unwrap().write(1_048_575, 93, 1).unwrap();
    is_refused("t.xlsx", &book.save_to_buffer().unwrap());
}

fn ods(rows: &str) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let content = format!(
        r#"<office:document-content><office:body><office:spreadsheet><table:table table:name="t">{rows}</table:table></office:spreadsheet></office:body></office:document-content>"#
    );
    for (name, text) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn repeated_rows_count_unless_they_are_empty() {
    let row = |rows: u32, value: &str| {
        format!(
            r#"<table:table-row table:number-rows-repeated="{rows}"><table:table-cell table:number-columns-repeated="50" {value}/></table:table-row>"#
        )
    };
    let seven = r#"office:value-type="float" office:value="7""#;
    is_refused("t.ods", &ods(&row(1_000_000, seven)));
    let padded =
        within_32_megabytes("t.ods", &ods(&(row(3, seven) + &row(1_000_000, "")))).unwrap();
    assert_eq!(ask(&*padded, &json!({}))["rowCount"], 3);
}

#[test]
fn short_rows_under_a_wide_header_are_read_in_small_pieces_or_refused() {
    let header = (0..5000).map(|column| format!("c{column}")).collect::<Vec<_>>().join(",");
    let table = |rows: usize| format!("{header}\n{}", "1,\"a\nb\"\r\n".repeat(rows));
    let read = open_bytes("t.csv", table(2000)).unwrap();
    let last = ask(&*read, &json!({"startRow": 1999}));
    assert_eq!((&last["rowCount"], &last["rowData"][0]["c1"]), (&json!(2000), &json!("a\nb")));
    is_refused("t.csv", table(300_000).as_bytes());
}

/// Returns a Parquet file with no rows, whose one column is inside `depth` structs.
fn nested(depth: usize) -> Vec<u8> {
    // In Thrift: version 1, and then a list of elements whose length has three bytes.
    let mut footer = vec![0x15, 2, 0x19, 0xfc];
    let count = |shift: usize| u8::try_from((depth + 2) >> shift & 0x7f).unwrap();
    footer.extend([count(0) | 0x80, count(7) | 0x80, count(14)]);
    footer.extend(b"\x48\x01r\x15\x02\x00");
    footer.extend(b"\x35\x02\x18\x01g\x15\x02\x00".repeat(depth));
    footer.extend(b"\x15\x02\x25\x02\x18\x01n\x00\x16\x00\x19\x0c\x00");
    [b"PAR1", &footer[..], &u32::try_from(footer.len()).unwrap().to_le_bytes(), b"PAR1"].concat()
}

#[test]
fn a_type_that_is_nested_too_deeply_is_refused() {
    // Without optimisation, Arrow's own recursion does not reach the limit on a thread's usual stack.
    assert_eq!(ask(&*open_bytes("t.parquet", nested(40)).unwrap(), &json!({}))["rowCount"], 0);
    for depth in [129, 10_000] {
        let error = within_32_megabytes("t.parquet", &nested(depth)).err().unwrap();
        assert!(error.contains("limit of 128 levels. Raise it with --max-nesting"), "{error}");
    }
    let folder = tempfile::tempdir().unwrap();
    let path: &Path = &folder.path().join("t.parquet");
    std::fs::write(path, nested(40)).unwrap();
    for (most, opens) in [(39, false), (40, true)] {
        let source =
            FileSource::new(path).with_limits(Limits::default().with(Limit::Nesting, most));
        assert_eq!(source.open(&Progress::default()).is_ok(), opens);
    }
}

#[test]
fn an_arrow_type_that_is_nested_too_deeply_is_not_called_damage() {
    let wrap = |inner, _| Field::new_struct("s", vec![inner], true);
    let schema = Schema::new(vec![(0..70).fold(Field::new("n", DataType::Int32, true), wrap)]);
    let bytes = FileWriter::try_new(Vec::new(), &schema).unwrap().into_inner().unwrap();
    let error = within_32_megabytes("t.arrow", &bytes).err().unwrap();
    assert!(error.contains("past the limit of about 60 levels"), "{error}");
}
