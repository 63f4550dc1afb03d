//! Files that pandas, Polars and `PyArrow` wrote, as those and `DuckDB` read them after a save.

use std::process::Command;

/// Runs the function `case` of `readers.py` in a folder of its own.
fn check(case: &str) {
    let folder = tempfile::tempdir().unwrap();
    let output = Command::new("python3")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/readers.py"))
        .args([case, env!("CARGO_BIN_EXE_quadrille")])
        .current_dir(&folder)
        .output()
        .expect("python3 runs. scripts/test installs it, with the readers");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn the_labels_of_a_named_range_index_stay_with_their_rows() {
    check("range_index");
}

#[test]
fn categories_keep_their_order_and_their_unused_values() {
    check("categories");
}

#[test]
fn a_value_that_the_readers_could_not_take_is_refused() {
    check("refusals");
}

#[test]
fn a_null_among_the_values_of_a_dictionary_is_missing() {
    check("null_entry");
}
