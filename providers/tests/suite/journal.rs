//! Tests the recovery of unsaved changes after a crash.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quadrille_core::{Error, Progress, Provider, Source};
use quadrille_providers::FileSource;
use serde_json::{Value as Json, json};

use crate::scratch::{Scratch, delete, insert, set};
use crate::{fixture, rows, write};

const TABLE: &str = "n,name\n1,a\noops,b\n3,c\n4,d\n";

fn journals(file: &Scratch) -> Vec<PathBuf> {
    file.folder
        .path()
        .join("journals")
        .read_dir()
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path())
        .collect()
}

/// Makes changes that produce every kind of journal entry.
fn edited() -> Scratch {
    let file = Scratch::new("t.csv", TABLE);
    let mended = file.write(&[set(2, "n", "2"), set(1, "name", "")]);
    let deleted = file.write(&[delete(3), delete(4)]);
    file.write(&[insert(&[("n", "5")])]);
    file.write(&[&mended.undo[1..], &deleted.undo[..1], &[set(5, "name", "é")]].concat());
    file
}

#[test]
fn unsaved_changes_are_offered_back_once_their_owner_has_gone() {
    let mut file = edited();
    let before = rows(&*file.provider);
    assert!(file.open_beside().document().unwrap().recovered().is_none());
    // A second crash, right after the recovery, loses nothing either.
    for _ in 0..2 {
        file.reopen();
        file.write(&file.document().recovered().unwrap());
        assert!(file.document().recovered().is_none());
        file.document().forget_recovered();
        assert_eq!((rows(&*file.provider), journals(&file).len()), (before.clone(), 1));
    }
    assert_eq!(file.save(), "n,name\n1,\noops,b\n4,d\n5,é\n".as_bytes());
    assert!(journals(&file).is_empty());
}

#[test]
fn changes_after_a_save_reach_the_rows_that_they_were_made_to() {
    let mut file = Scratch::new("t.csv", TABLE);
    let deleted = file.write(&[delete(1)]);
    file.save();
    file.write(&[deleted.undo, vec![set(3, "name", "third"), set(1, "name", "first")]].concat());
    file.reopen();
    file.write(&file.document().recovered().unwrap());
    assert_eq!(file.save(), b"n,name\noops,b\n3,third\n4,d\n1,first\n");
}

fn held(path: &Path) -> Result<Arc<dyn Provider>, Error> {
    FileSource::new(path).held().open(&Progress::default())
}

/// Returns a table, and the journal of a server that was killed after four writes to it.
fn crashed() -> (Scratch, PathBuf, Vec<Json>) {
    let file = Scratch::new("t.csv", TABLE);
    let (server, mut states) = (held(&file.path).unwrap(), Vec::new());
    for change in [insert(&[("n", "5")]), delete(1), insert(&[("n", "6")]), set(6, "name", "f")] {
        write(&*server, &[change]).unwrap();
        states.push(rows(&*server));
    }
    drop(server);
    let journal = file.folder.path().join(".t.csv.quadrille").read_dir().unwrap().next();
    (file, journal.unwrap().unwrap().path(), states)
}

fn opened(path: &Path) -> (Json, String) {
    let provider = crate::open(path).unwrap();
    (rows(&*provider), provider.reading().unwrap().notes.join("\n"))
}

#[test]
fn a_journal_cut_short_gives_the_writes_that_are_whole() {
    let (file, journal, states) = crashed();
    let (whole, mut seen) = (fs::read(&journal).unwrap(), Vec::new());
    for length in (0..whole.len()).step_by(7).chain([whole.len()]) {
        fs::write(&journal, &whole[..length]).unwrap();
        let (rows, notes) = opened(&file.path);
        // The first write is stored together with the header, where no crash can cut it off.
        assert_eq!(notes.contains("damaged"), !states.contains(&rows), "{length}: {notes}");
        seen.push(rows);
    }
    seen.dedup();
    assert_eq!(seen[1..], states);
}

#[test]
fn a_flipped_bit_anywhere_in_a_journal_is_reported_and_loses_little() {
    let (file, journal, states) = crashed();
    let whole = fs::read(&journal).unwrap();
    for at in 0..whole.len() {
        let mut bytes = whole.clone();
        bytes[at] ^= 1 << (at % 8);
        fs::write(&journal, bytes).unwrap();
        let (rows, notes) = opened(&file.path);
        let has = |n: i64| rows.as_array().unwrap().iter().any(|row| row["n"] == n);
        let survivors = [has(5), !has(1), has(6)].into_iter().filter(|&is_there| is_there).count();
        assert!(
            (notes.contains("is damaged") && survivors >= 2) || notes.contains("in version"),
            "{at}: {notes}"
        );
        assert!(rows == states[3] || !notes.contains("No write was lost"), "{at}");
    }
}

#[test]
fn a_long_journal_is_replaced_by_a_checkpoint_with_the_same_rows_and_numbers() {
    let file = Scratch::new("t.csv", TABLE);
    let server = held(&file.path).unwrap();
    let deleted = write(&*server, &[set(1, "name", "first"), delete(1)]).unwrap();
    for number in 5..605 {
        write(&*server, &[insert(&[("n", "7")]), delete(number - 1)]).unwrap();
    }
    write(&*server, &deleted.undo[..1]).unwrap();
    let before = crate::ask(&*server, &json!({}));
    drop(server);
    let journal = file.folder.path().join(".t.csv.quadrille").read_dir().unwrap().next();
    assert!(journal.unwrap().unwrap().metadata().unwrap().len() < 250_000);
    assert_eq!(crate::ask(&*crate::open(&file.path).unwrap(), &json!({})), before);
}

#[test]
fn a_save_is_refused_if_a_server_has_written_since_the_file_was_opened() {
    let (mut file, ..) = crashed();
    file.reopen();
    file.write(&[delete(2)]);
    write(&*held(&file.path).unwrap(), &[insert(&[("n", "77")])]).unwrap();
    assert!(
        matches!(file.try_save(None), Err(Error::Conflict(why)) if why.contains("a server has written"))
    );
    assert!(opened(&file.path).0.to_string().contains("77"));
}

#[test]
fn changes_on_top_of_a_servers_journal_are_recovered_without_repeating_it() {
    let (mut file, ..) = crashed();
    file.reopen();
    file.write(&[insert(&[("n", "7")]), set(5, "name", "e")]);
    let before = rows(&*file.provider);
    file.reopen();
    file.write(&file.document().recovered().unwrap());
    assert_eq!(rows(&*file.provider), before);
}

#[test]
fn changes_that_were_undone_or_given_up_leave_no_journal() {
    let file = Scratch::new("t.csv", TABLE);
    file.write(&file.write(&[delete(1)]).undo);
    assert!(journals(&file).is_empty());
    file.write(&[delete(1)]);
    file.document().abandon();
    assert!(journals(&file).is_empty());
}

#[test]
fn a_journal_of_a_file_that_has_since_changed_is_kept_but_not_offered() {
    let mut file = edited();
    fs::write(&file.path, "n,name\n9,z\n").unwrap();
    file.reopen();
    assert!(
        file.document().recovered().is_none()
            && file.notes().contains("the file has changed since")
    );
    assert_eq!(journals(&file).len(), 1);
}

#[test]
fn version_1_is_read_and_a_newer_one_is_refused() {
    let mut file = edited();
    let (path, stored) =
        (journals(&file).remove(0), fs::read(fixture("journal/version-1.journal")).unwrap());
    let header = |bytes: &[u8]| {
        serde_json::from_slice::<serde_json::Value>(
            bytes.split(|&byte| byte == b'\n').next().unwrap(),
        )
        .unwrap()
    };
    let (own, mut moved) = (header(&fs::read(&path).unwrap()), header(&stored));
    (moved["path"], moved["stamp"]["modified"]) =
        (own["path"].clone(), own["stamp"]["modified"].clone());
    let mut open_as = |version: u64| {
        moved["version"] = version.into();
        fs::write(
            &path,
            [moved.to_string().as_bytes(), &stored[memchr::memchr(b'\n', &stored).unwrap()..]]
                .concat(),
        )
        .unwrap();
        file.reopen();
        (
            file.document()
                .recovered()
                .map(|changes| (file.write(&changes), rows(&*file.provider)).1),
            file.notes(),
        )
    };
    assert!(matches!(open_as(3), (None, notes) if notes.contains("version 3")));
    assert_eq!(
        open_as(1).0,
        Some(
            json!([{"n": 1, "name": null}, {"n": "oops", "name": "b"}, {"n": 4, "name": "d"}, {"n": 5, "name": "é"}])
        )
    );
}

#[test]
fn version_2_is_read() {
    let rows = opened(&fixture("stored/journal-2/t.csv")).0;
    assert_eq!(rows, json!([{"id": 2, "name": "quince"}, {"id": 3, "name": "yam"}]));
}

#[test]
fn an_entry_whose_checksum_holds_but_whose_lengths_are_false_is_damage() {
    let folder = tempfile::tempdir().unwrap();
    let (path, side) = (folder.path().join("t.csv"), folder.path().join(".t.csv.quadrille"));
    std::fs::copy(crate::fixture("stored/journal-2/t.csv"), &path).unwrap();
    std::fs::create_dir(&side).unwrap();
    std::fs::copy(crate::fixture("journal/false-length.journal"), side.join("a.journal")).unwrap();
    let notes = crate::open(&path).unwrap().reading().unwrap().notes.join(" ");
    assert!(notes.contains("damaged"), "{notes}");
}
