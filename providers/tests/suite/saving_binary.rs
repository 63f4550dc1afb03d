//! What a save keeps of Parquet and Arrow files.

use std::collections::HashMap;
use std::io::Cursor;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_ipc::CompressionType;
use arrow_ipc::reader::FileReader;
use bytes::Bytes;
use parquet::arrow::ArrowWriter;
use parquet::file::metadata::{
    ColumnChunkMetaData, KeyValue, PageIndexPolicy, ParquetMetaData, ParquetMetaDataReader,
};
use parquet::file::properties::WriterProperties;

use crate::binary::{arrow_file, arrow_stream, batch, parquet};
use crate::scratch::{Scratch, delete, insert, set};
use crate::{fixture, rows};

/// Returns the rows of [`batch`], with metadata and nullable columns.
fn labelled(rows: i32) -> RecordBatch {
    let (batch, metadata) =
        (batch(rows), HashMap::from([("owner".to_owned(), "sales".to_owned())]));
    let fields: Vec<_> = batch
        .schema()
        .fields()
        .iter()
        .map(|field| {
            (**field).clone().with_nullable(field.name() != "n").with_metadata(metadata.clone())
        })
        .collect();
    RecordBatch::try_new(
        Arc::new(arrow_schema::Schema::new_with_metadata(fields, metadata)),
        batch.columns().into(),
    )
    .unwrap()
}

fn footer(bytes: &[u8]) -> ParquetMetaData {
    ParquetMetaDataReader::new()
        .with_page_index_policy(PageIndexPolicy::Optional)
        .parse_and_finish(&Bytes::copy_from_slice(bytes))
        .unwrap()
}

#[test]
fn edits_and_their_undo_read_back_from_every_kind_of_file() {
    let table = labelled(36);
    for (name, bytes) in [
        ("t.parquet", parquet(&table, "zstd(3)", 10)),
        ("t.arrow", arrow_file(&table, Some(CompressionType::ZSTD), 10)),
        ("t.arrows", arrow_stream(&table, 10)),
    ] {
        let file = Scratch::new(name, bytes);
        let before = rows(&*file.provider);
        let mut changes = vec![
            set(1, "colour", "green"),
            set(35, "colour", "pink"),
            set(2, "view", "a new text that is long too"),
            set(3, "list", ""),
            set(22, "n", "-1"),
            insert(&[("n", "99"), ("colour", "red")]),
        ];
        changes.extend((11..=21).map(delete));
        let undo = file.write(&changes).undo;
        file.save();
        assert_eq!(
            (rows(&*file.open_beside()), file.document().unsaved().count()),
            (rows(&*file.provider), 0),
            "{name}"
        );
        assert_eq!(rows(&*file.provider)[0]["colour"], "green");
        file.write(&undo);
        file.save();
        assert_eq!(rows(&*file.open_beside()), before, "{name}");
        assert!(
            file.try_write(&[set(1, "n", "")])
                .unwrap_err()
                .to_string()
                .contains("must have a value")
        );
    }
}

#[test]
fn parquet_keeps_its_schema_metadata_compression_and_untouched_bytes() {
    let table = labelled(36);
    let properties = WriterProperties::builder()
        .set_max_row_group_row_count(Some(12))
        .set_bloom_filter_enabled(true)
        .set_key_value_metadata(Some(vec![KeyValue::new("pandas".into(), "{}".to_owned())]));
    let properties = properties
        .set_compression("gzip(6)".parse().unwrap())
        .set_column_compression("mixed".into(), "lz4_raw".parse().unwrap());
    let mut writer =
        ArrowWriter::try_new(Vec::new(), table.schema(), Some(properties.build())).unwrap();
    writer.write(&table).unwrap();
    let before = writer.into_inner().unwrap();
    let file = Scratch::new("t.parquet", &before);
    file.write(&[set(13, "mixed", "new")]);
    let after = file.save();

    let (old, new) = (footer(&before), footer(&after));
    assert_eq!(
        (new.file_metadata().schema(), new.file_metadata().key_value_metadata()),
        (old.file_metadata().schema(), old.file_metadata().key_value_metadata())
    );
    let stored = |file: &[u8], chunk: &ColumnChunkMetaData| {
        file[usize::try_from(chunk.byte_range().0).unwrap()..]
            [..usize::try_from(chunk.byte_range().1).unwrap()]
            .to_vec()
    };
    for (group, column) in (0..3).flat_map(|group| (0..5).map(move |column| (group, column))) {
        let (old, new) = (old.row_group(group).column(column), new.row_group(group).column(column));
        assert_eq!(new.compression(), old.compression());
        assert!(
            new.bloom_filter_offset().is_some()
                && new.column_index_offset().is_some()
                && new.offset_index_offset().is_some()
        );
        assert_eq!(stored(&after, new) == stored(&before, old), (group, column) != (1, 2));
    }
}

#[test]
fn arrow_keeps_its_schema_batches_and_compression() {
    let table = labelled(3600);
    for (compression, magic) in [
        (CompressionType::LZ4_FRAME, b"\x04\x22\x4d\x18"),
        (CompressionType::ZSTD, b"\x28\xb5\x2f\xfd"),
    ] {
        let file = Scratch::new("t.arrow", arrow_file(&table, Some(compression), 1200));
        file.write(&[set(2, "colour", "green")]);
        let saved = file.save();
        let reader = FileReader::try_new(Cursor::new(&saved), None).unwrap();
        assert_eq!((reader.schema(), reader.num_batches()), (table.schema(), 3));
        assert!(saved.windows(4).any(|bytes| bytes == magic));
    }
}

#[test]
fn parquet_types_that_arrow_cannot_write_are_kept() {
    for (name, typed) in [
        ("int96.parquet", "1500-03-20T14:30:00.000001"),
        ("seconds-zone.parquet", "2024-03-20T14:30:00-04:00"),
        ("interval.parquet", ""),
    ] {
        let before = std::fs::read(fixture("parquet").join(name)).unwrap();
        let file = Scratch::new(name, &before);
        let undo = file.write(&[insert(&[("t", typed)]), delete(1)]).undo;
        for changes in [vec![], undo] {
            file.write(&changes);
            assert_eq!(
                footer(&file.save()).file_metadata().schema(),
                footer(&before).file_metadata().schema()
            );
            assert_eq!(rows(&*file.open_beside()), rows(&*file.provider), "{name}");
        }
    }
}

#[test]
fn a_file_can_lose_all_its_rows_and_gain_new_ones() {
    for (name, bytes) in [
        ("t.parquet", parquet(&labelled(1), "snappy", 9)),
        ("t.arrow", arrow_file(&labelled(1), None, 9)),
    ] {
        let mut file = Scratch::new(name, bytes);
        for (change, count) in [(delete(1), 0), (insert(&[("n", "5"), ("colour", "teal")]), 1)] {
            file.write(&[change]);
            file.save();
            let expected = rows(&*file.provider);
            file.reopen();
            assert_eq!(
                (expected.as_array().unwrap().len(), rows(&*file.provider)),
                (count, expected),
                "{name}"
            );
        }
    }
}
