//! Any bytes as the journal beside a file: as they are, and with the checksums of their entries made right.

#![no_main]

use quadrille_fuzz::{open, rows};
use quadrille_query::Filter;

const TABLE: &[u8] = include_bytes!("../../fixtures/stored/journal-2/t.csv");
const JOURNAL: &str = ".t.csv.quadrille/7d78e25a-927e8020b4ec5470.journal";

/// An entry is its length in 8 bytes, its CRC-32 in 4, and its body, which starts with 4 bytes of 255.
fn mend_checksums(journal: &mut [u8]) -> Option<()> {
    let mut at = journal.windows(4).position(|four| four == [255; 4])?.checked_sub(12)?;
    loop {
        let length = usize::from_le_bytes(*journal.get(at..)?.first_chunk()?);
        let mut sum = flate2::Crc::new();
        sum.update(journal.get(at + 12..)?.get(..length)?);
        journal[at + 8..at + 12].copy_from_slice(&sum.sum().to_le_bytes());
        at += 12 + length;
    }
}

libfuzzer_sys::fuzz_target!(
    init: {
        // Arrow's reader panics on some damage. Quadrille catches that, and reports it as an error.
        let abort = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if panic.location().is_none_or(|place| !place.file().contains("/arrow-")) {
                abort(panic);
            }
        }));
    },
    |bytes: &[u8]| {
        let folder = tempfile::tempdir().unwrap();
        let (path, journal) = (folder.path().join("t.csv"), folder.path().join(JOURNAL));
        std::fs::create_dir(journal.parent().unwrap()).unwrap();
        std::fs::write(&path, TABLE).unwrap();
        let mut mended = bytes.to_vec();
        mend_checksums(&mut mended);
        for bytes in [bytes, &mended] {
            std::fs::write(&journal, bytes).unwrap();
            if let Ok(table) = open(&path) {
                rows(&*table, Filter::default()).unwrap();
            }
        }
    }
);
