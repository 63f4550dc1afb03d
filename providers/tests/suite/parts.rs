//! A folder or a glob of files as one table.

use quadrille_core::Progress;
use serde_json::json;

use crate::binary::{batch, parquet};
use crate::dialects::gzip;
use crate::{column, open, types};

fn folder(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

#[test]
fn text_parts_are_matched_by_name_and_typed_together() {
    let folder = folder(&[
        ("part-10.csv", b"n,zip\n3,00501\n"),
        ("part-2.csv.gz", &gzip(b"zip;n;more\n20002;2;x\n")),
        ("part-1.csv", b"n,zip\n1,10001\n"),
        ("_SUCCESS", b""),
    ]);
    let all = open(folder.path()).unwrap();
    assert_eq!(types(&*all), ["integer", "text", "text"]);
    assert_eq!(
        [column(&*all, "zip"), column(&*all, "more")],
        [json!(["10001", "20002", "00501"]), json!([null, "x", null])]
    );
    assert_eq!(column(&*open(&folder.path().join("part-*.csv")).unwrap(), "n"), json!([1, 3]));
}

#[test]
fn parts_are_saved_only_as_one_new_file() {
    let parts = folder(&[
        ("a.parquet", &parquet(&batch(2), "snappy", 9)),
        ("b.parquet", &parquet(&batch(3), "snappy", 9)),
    ]);
    let (all, elsewhere) = (open(parts.path()).unwrap(), folder(&[]));
    let (document, path) = (all.document().unwrap(), elsewhere.path().join("all.parquet"));
    assert!(
        document.save(None, &Progress::default()).unwrap_err().to_string().contains("--output")
    );
    document.save(Some(&path), &Progress::default()).unwrap();
    assert_eq!(column(&*open(&path).unwrap(), "n"), json!([0, 1, 0, 1, 2]));
}

#[test]
fn a_part_that_does_not_belong_is_named() {
    for (other, expected) in [
        (&b"x,y\n1,2\n"[..], "b.csv have other columns"),
        (b"a,b\n1,\"2\n", "b.csv, line 2: a quote opens"),
    ] {
        let error =
            open(folder(&[("a.csv", b"a,b\n1,2\n"), ("b.csv", other)]).path()).err().unwrap();
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn the_folder_of_a_table_with_a_log_is_refused_by_the_name_of_its_format() {
    for (log, data, format) in [
        ("_delta_log/00000000000000000000.json", "year=2024", "Delta Lake"),
        ("metadata/v1.metadata.json", "data", "Iceberg"),
        (".hoodie/hoodie.properties", "2024", "Hudi"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let (log, data) = (folder.path().join(log), folder.path().join(data));
        std::fs::create_dir(log.parent().unwrap()).unwrap();
        std::fs::write(log, "{}").unwrap();
        std::fs::create_dir(&data).unwrap();
        let part = data.join("part-0.parquet");
        std::fs::copy(crate::fixture("conformance/rows.parquet"), &part).unwrap();
        for path in [folder.path(), &data, &folder.path().join("**/*.parquet")] {
            let error = crate::open(path).err().unwrap().to_string();
            assert!(error.contains(&format!("is a table of {format}")), "{error}");
        }
        assert!(crate::open(&part).is_ok());
    }
}
