//! Any bytes as a CSV file. If it opens, it must read back the same after a row is deleted and it is saved.

#![no_main]

use quadrille_core::edit::{Change, Rows};
use quadrille_fuzz::{open, try_save};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    std::fs::write(&path, bytes).unwrap();
    let Ok(table) = open(&path) else { return };
    let first = Change::Delete(Rows::Numbers([1].into()));
    try_save(&*table, first, &path);
});
