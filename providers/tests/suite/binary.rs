//! Tests reading Parquet and Arrow.

use std::sync::Arc;

use arrow_array::types::{Int8Type, Int32Type};
use arrow_array::{
    ArrayRef, DictionaryArray, Int64Array, ListArray, RecordBatch, StringArray, StringViewArray,
};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use parquet::arrow::ArrowWriter;
use parquet::file::properties::WriterProperties;
use serde_json::json;

use crate::{ask, fixture, open, open_bytes, rows, types};

pub(crate) fn batch(rows: i32) -> RecordBatch {
    let colour = |row: i32| [Some("red"), None, Some("blue")][row.unsigned_abs() as usize % 3];
    // The values repeat at first and then all differ, so that only some row groups have a
    // dictionary.
    let mixed =
        |row: i32| Some(if row < rows * 3 / 4 { "same".to_owned() } else { format!("row {row}") });
    RecordBatch::try_from_iter([
        ("n", Arc::new(Int64Array::from_iter_values((0..rows).map(i64::from))) as ArrayRef),
        ("colour", Arc::new((0..rows).map(colour).collect::<DictionaryArray<Int8Type>>())),
        ("mixed", Arc::new((0..rows).map(mixed).collect::<StringArray>())),
        (
            "view",
            Arc::new(
                (0..rows)
                    .map(|row| Some(format!("a rather long text, number {row}")))
                    .collect::<StringViewArray>(),
            ),
        ),
        (
            "list",
            Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>(
                (0..rows).map(|row| Some([Some(row)])),
            )),
        ),
    ])
    .unwrap()
}

pub(crate) fn parquet(batch: &RecordBatch, compression: &str, group_rows: usize) -> Vec<u8> {
    let properties = WriterProperties::builder()
        .set_compression(compression.parse().unwrap())
        .set_max_row_group_row_count(Some(group_rows));
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

fn slices(batch: &RecordBatch, rows: usize) -> impl Iterator<Item = RecordBatch> {
    (0..batch.num_rows())
        .step_by(rows)
        .map(move |start| batch.slice(start, rows.min(batch.num_rows() - start)))
}

pub(crate) fn arrow_file(
    batch: &RecordBatch,
    compression: Option<CompressionType>,
    rows: usize,
) -> Vec<u8> {
    let options = IpcWriteOptions::default().try_with_compression(compression).unwrap();
    let mut writer =
        FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options).unwrap();
    slices(batch, rows).for_each(|slice| writer.write(&slice).unwrap());
    writer.into_inner().unwrap()
}

pub(crate) fn arrow_stream(batch: &RecordBatch, rows: usize) -> Vec<u8> {
    let mut writer = StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    slices(batch, rows).for_each(|slice| writer.write(&slice).unwrap());
    writer.into_inner().unwrap()
}

/// Returns a batch with `rows` rows, which must be a multiple of 12.
#[track_caller]
fn assert_whole(name: &str, bytes: &[u8], rows: i32) {
    let provider = open_bytes(name, bytes).unwrap();
    assert_eq!(types(&*provider), ["integer", "text", "text", "text", "nested"]);
    let last = rows - 1;
    let reply = ask(&*provider, &json!({"startRow": last}));
    let row = json!({"n": last, "colour": "blue", "mixed": format!("row {last}"), "view": format!("a rather long text, number {last}"), "list": format!("[{last}]")});
    assert_eq!((&reply["rowData"], &reply["rowKeys"]), (&json!([row]), &json!([rows])));
    let groups = ask(
        &*provider,
        &json!({"rowGroupCols": [{"id": "colour"}], "valueCols": [{"id": "mixed", "aggFunc": "countDistinct"}]}),
    );
    assert_eq!(
        groups["rowData"][2],
        json!({"colour": "red", "mixed": rows / 12 + 1, "childCount": rows / 3})
    );
}

#[test]
fn parquet_is_read_in_every_usual_compression() {
    for compression in
        ["uncompressed", "snappy", "gzip(6)", "brotli(1)", "lz4", "lz4_raw", "zstd(3)"]
    {
        assert_whole("t.parquet", &parquet(&batch(120), compression, 50), 120);
    }
}

#[test]
fn parquet_is_read_whatever_the_size_of_its_row_groups() {
    let batch = batch(144_000);
    for group_rows in [999, 36_000, 1_000_000] {
        assert_whole("t.parquet", &parquet(&batch, "uncompressed", group_rows), 144_000);
    }
}

#[test]
fn arrow_is_read_as_a_file_or_a_stream() {
    for compression in [None, Some(CompressionType::LZ4_FRAME), Some(CompressionType::ZSTD)] {
        assert_whole("t.feather", &arrow_file(&batch(120), compression, 1), 120);
    }
    assert_whole("t.arrow", &arrow_file(&batch(72_000), None, 72_000), 72_000);
    assert_whole("t.arrows", &arrow_stream(&batch(72_000), 7000), 72_000);
}

#[test]
fn a_file_with_no_rows_keeps_its_columns() {
    for (name, bytes) in [
        ("t.parquet", parquet(&batch(0), "snappy", 10)),
        ("t.arrow", arrow_file(&batch(0), None, 1)),
        ("t.csv", b"n,b,c,d,e\n".into()),
    ] {
        let provider = open_bytes(name, bytes).unwrap();
        assert_eq!(types(&*provider).len(), 5);
        assert_eq!(
            ask(&*provider, &json!({"rowGroupCols": [{"id": "n"}], "needsGrandTotal": true}))["grandTotalData"],
            json!({"childCount": 0})
        );
    }
}

#[test]
fn a_file_with_no_known_extension_is_told_by_its_content() {
    assert_whole("t", &parquet(&batch(12), "snappy", 50), 12);
    assert_eq!(types(&*open_bytes("t.txt", "a\tb\n1\tx\n").unwrap()), ["integer", "text"]);
    assert_eq!(types(&*open_bytes("t.log", "{\"a\": true}\n").unwrap()), ["boolean"]);
}

#[test]
fn parquet_types_that_arrow_would_misread_are_corrected() {
    let read = |name: &str| rows(&*open(&fixture("parquet").join(name)).unwrap());
    assert_eq!(
        read("int96.parquet"),
        json!([{"t": "0001-01-01T00:00:00"}, {"t": "9999-12-31T23:59:59.000001"}])
    );
    assert_eq!(read("seconds-zone.parquet"), json!([{"t": "1969-12-31T19:00:00-05:00"}]));
    assert_eq!(
        read("interval.parquet"),
        json!([{"t": "12 mons"}, {"t": "1 mons 2 days"}, {"t": null}])
    );
}
