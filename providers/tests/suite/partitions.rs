//! Folders named `key=value`, and what a filter lets DataFusion skip.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch};
use quadrille_providers::FileSource;
use serde_json::json;

use crate::binary::parquet;
use crate::disk::on_disk;
use crate::{column, explained, open, rows, types};

/// Writes four files, each with two row groups of two rows. The columns `n` and `x` count up, but
/// `x` has one NaN.
fn partitioned() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let parts = [
        "year=999/city=S%C3%A3o Paulo/day=2024-01-31/zip=007",
        "year=2024/city=Oslo/day=2024-02-01/zip=12",
        "year=2024/city=__HIVE_DEFAULT_PARTITION__/day=NULL/zip=12",
        "year=2025/city=a%2Fb/zip=NULL",
    ];
    for (first, part) in (0..).step_by(4).zip(parts) {
        let n: Int64Array = (first..first + 4).map(i64::from).collect();
        let x: Float64Array =
            (first..first + 4).map(|n| if n == 1 { f64::NAN } else { n.into() }).collect();
        let batch =
            RecordBatch::try_from_iter([("n", Arc::new(n) as ArrayRef), ("x", Arc::new(x))])
                .unwrap();
        std::fs::create_dir_all(folder.path().join(part)).unwrap();
        std::fs::write(
            folder.path().join(part).join(format!("{first}.parquet")),
            parquet(&batch, "snappy", 2),
        )
        .unwrap();
    }
    std::fs::write(folder.path().join("_SUCCESS"), "").unwrap();
    folder
}

#[test]
fn the_keys_are_columns_in_both_engines() {
    let folder = partitioned();
    assert_eq!(FileSource::new(folder.path()).tables().len(), 1);
    for path in [folder.path().to_owned(), folder.path().join("**/*.parquet")] {
        let (engine, disk) = (open(&path).unwrap(), on_disk(FileSource::new(&path)));
        assert_eq!(types(&*engine), ["integer", "number", "integer", "text", "date", "text"]);
        let all = rows(&*engine);
        assert_eq!(
            all[0],
            json!({"n": 0, "x": 0, "year": 999, "city": "São Paulo", "day": "2024-01-31", "zip": "007"})
        );
        assert_eq!(
            all[8],
            json!({"n": 8, "x": 8, "year": 2024, "city": null, "day": null, "zip": "12"})
        );
        assert_eq!(
            all[15],
            json!({"n": 15, "x": 15, "year": 2025, "city": "a/b", "day": null, "zip": "NULL"})
        );
        assert_eq!((types(&*disk), rows(&*disk)), (types(&*engine), all));
    }
    let one = open(&folder.path().join("year=2025")).unwrap();
    assert_eq!((types(&*one).len(), &column(&*one, "city")[0]), (4, &json!("a/b")));
}

#[test]
fn a_filter_skips_the_partitions_and_row_groups_that_cannot_pass() {
    let folder = partitioned();
    let (engine, disk) = (open(folder.path()).unwrap(), on_disk(FileSource::new(folder.path())));
    for (condition, groups) in [
        ("year = 2024", 4),
        ("city ILIKE 'OSL%'", 2),
        ("city IS NULL", 2),
        ("day > '2024-01-31'", 2),
        ("year = 2024 AND n >= 10", 1),
        ("year < 1000 OR n = 15", 3),
        ("n IN (0, 13)", 2),
        ("n > 100", 0),
        ("x > 12.5", 2),
        // The NaN passes these, though the bounds of its row group do not.
        ("(x < 12.5) IS NOT TRUE", 8),
        ("x <> 0", 8),
    ] {
        let (reply, trace) = explained(&*disk, condition, &[], 0..100);
        assert_eq!(
            reply.unwrap(),
            explained(&*engine, condition, &[], 0..100).0.unwrap(),
            "{condition}"
        );
        assert!(
            trace.contains(&format!("It reads {groups} of 8 row groups")),
            "{condition}: {trace}"
        );
    }
}
