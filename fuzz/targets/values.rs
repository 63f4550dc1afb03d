//! Dates and numbers, one on each line: as the values of a request, and as a column of a file.
//!
//! The first line is also written to the column, and must then read back the same.

#![no_main]

use quadrille_core::edit::{Assignment, Change};
use quadrille_fuzz::{open, try_save};
use quadrille_query::{Number, Value};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for line in text.lines() {
        if let Ok(number) = line.parse::<Number>() {
            assert_eq!(number.as_str().parse(), Ok(number.clone()));
        }
        if let Some(time) = Value::from_iso(line) {
            assert_eq!(Value::from_iso(&time.to_string()), Some(time));
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    let row = |(id, cell): (usize, &str)| format!("{id},\"{}\"\n", cell.replace('"', "\"\""));
    let cells: String = text.lines().enumerate().skip(1).map(row).collect();
    std::fs::write(&path, format!("id,value\n{cells}")).unwrap();
    let (Ok(table), Some(first)) = (open(&path), text.lines().next()) else { return };
    let insert = Change::Insert { rows: 1, set: vec![Assignment::same("value", first.into())] };
    try_save(&*table, insert, &path);
});
