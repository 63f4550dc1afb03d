//! Unsaved changes after a crash.

use std::fs;
use std::path::PathBuf;

use serde_json::json;

use crate::scratch::{Scratch, delete, insert, set};
use crate::{fixture, rows};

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

/// Makes every kind of entry.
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

#[test]
fn a_journal_cut_short_gives_the_writes_that_are_whole() {
    let mut file = edited();
    let (path, mut counts) = (journals(&file).remove(0), Vec::new());
    let whole = fs::read(&path).unwrap();
    for length in (0..whole.len()).step_by(37).chain([whole.len()]) {
        fs::write(&path, &whole[..length]).unwrap();
        file.reopen();
        counts.push(file.document().recovered().map_or(0, |changes| changes.len()));
    }
    counts.dedup();
    assert_eq!(counts, [0, 2, 4, 6, 9]);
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
    assert!(matches!(open_as(2), (None, notes) if notes.contains("version 2")));
    assert_eq!(
        open_as(1).0,
        Some(
            json!([{"n": 1, "name": null}, {"n": "oops", "name": "b"}, {"n": 4, "name": "d"}, {"n": 5, "name": "é"}])
        )
    );
}
