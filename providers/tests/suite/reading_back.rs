//! What was saved in a text file is read back the same, though its guesses would now differ.

use quadrille_core::edit::Change;
use quadrille_core::{Progress, Source};
use quadrille_providers::{DataFusionSource, FileSource};
use serde_json::json;

use crate::scratch::{Scratch, delete, insert, set};
use crate::{column, fixture, rows, types};

fn is_kept(file: &Scratch) -> bool {
    let name = file.path.file_name().unwrap().to_str().unwrap();
    file.folder.path().join(format!(".{name}.quadrille/guesses.json")).exists()
}

/// Makes `changes`, saves, and checks that the file opens as the same table in both engines.
#[track_caller]
fn saved(name: &str, bytes: impl AsRef<[u8]>, changes: &[Change]) -> Scratch {
    let mut file = Scratch::new(name, bytes);
    file.write(changes);
    let before = (rows(&*file.provider), types(&*file.provider));
    file.save();
    file.reopen();
    assert_eq!((rows(&*file.provider), types(&*file.provider)), before);
    let on_disk = DataFusionSource::new(FileSource::new(&file.path)).open(&Progress::default());
    assert_eq!(rows(&*on_disk.unwrap()), before.0);
    file
}

#[test]
fn text_in_an_empty_column_stays_that_text() {
    for text in ["1.10", "(5)", "None", "1e3", "1,000", "TRUE", "20.3.24", " 7", "-"] {
        let file = saved("t.csv", "id,note\n1,\n2,\n", &[set(1, "note", text)]);
        assert_eq!(column(&*file.provider, "note"), json!([text, null]));
        if ["1.10", "(5)", "None"].contains(&text) {
            assert!(file.notes().contains("its reading is kept"), "{text}");
        }
        saved("t.jsonl", "{\"id\": 1, \"note\": null}\n", &[set(1, "note", text)]);
    }
}

#[test]
fn nothing_is_kept_where_a_guess_gives_the_same_spelling() {
    let mut file = Scratch::new("t.csv", "id,note\n1,\n2,\n");
    file.write(&[set(1, "note", "12"), insert(&[("note", "2.5")])]);
    file.save();
    file.reopen();
    assert!(!is_kept(&file));
    assert_eq!(column(&*file.provider, "note"), json!([12, null, 2.5]));
    assert!(!is_kept(&saved("t.csv", "a,b", &[insert(&[("a", "x"), ("b", "y")])])));
    assert!(!is_kept(&saved("t.csv", b"a\ncaf\xe9 cr\xe8me\n", &[set(1, "a", "tea")])));
}

#[test]
fn no_edit_sways_the_guesses() {
    let nuls = "a\0".repeat(40);
    for (table, changes) in [
        ("id,name\n1,fig\n", vec![set(1, "name", &nuls)]),
        ("id,name\n1,fig\n", vec![set(1, "name", "\0\u{1}\0")]),
        ("name,n\nfig,1\npear,2\n", vec![insert(&[("name", "Total"), ("n", "3")])]),
        ("name,n\nfig,1\npear,2\n", vec![insert(&[("name", "# remark")])]),
        ("code\n1.10\n1.1\nn.a!\nx\ny\n", vec![delete(3), delete(4), delete(5)]),
        ("day\n13/01/2024\n01/02/2024\n", vec![delete(1)]),
        ("n;m\n1,5;1\n1.000;2\n", vec![delete(1)]),
        ("paid\nyes\nno\n", vec![set(2, "paid", "yes")]),
        ("1,2.5\n3,4.5\n", vec![delete(1)]),
        ("a,b\n1,x\n2,y\n", vec![set(1, "b", " x"), set(2, "b", " y"), set(1, "a", "")]),
    ] {
        saved("t.csv", table, &changes);
    }
    saved("t.json", r#"[{"a": 1, "b": 2}, {"a": 3}]"#, &[delete(1)]);
    saved("t.json", "{\"a\": 1, \"b\": []}\n{\"a\": 2, \"b\": [{\"c\": 3}]}\n", &[delete(1)]);
}

#[test]
fn a_guess_far_into_a_large_file_is_kept_too() {
    let table = format!("id,name,code\n{}", format!("1,{},\n", "x".repeat(1000)).repeat(5000));
    let mut file = Scratch::new("t.csv", table);
    file.write(&[set(4999, "name", "1.10")]);
    file.save();
    assert!(!is_kept(&file));
    file.write(&[set(5000, "code", "1.10")]);
    file.save();
    file.reopen();
    assert_eq!(column(&*file.provider, "code")[4999], "1.10");
}

#[test]
fn a_file_without_rows_keeps_its_types_until_it_can_be_guessed_again() {
    let mut file = saved("t.csv", "id;price;day\n1;9,75;20.03.2024\n", &[delete(1)]);
    file.write(&[insert(&[("price", "2.5"), ("day", "2024-03-21")])]);
    assert_eq!(rows(&*file.provider), json!([{"id": 1, "price": 2.5, "day": "2024-03-21"}]));
    file.save();
    file.reopen();
    assert_eq!(rows(&*file.provider), json!([{"id": 1, "price": 2.5, "day": "2024-03-21"}]));

    let mut file = saved("t.csv", "id,n\n1,5\n", &[delete(1)]);
    file.write(&[insert(&[("n", "6")])]);
    file.save();
    file.reopen();
    assert!(!is_kept(&file));
}

#[test]
fn a_kept_reading_gives_way_to_a_type_and_to_a_file_that_has_changed() {
    let mut file = saved("t.csv", "id,note\n1,\n", &[set(1, "note", "1.10")]);
    let typed = FileSource::new(&file.path).with("type", "note=number").unwrap();
    assert_eq!(column(&*typed.open(&Progress::default()).unwrap(), "note"), json!([1.1]));
    std::fs::write(&file.path, "id,note\n1,2.50\n").unwrap();
    file.reopen();
    assert_eq!(column(&*file.provider, "note"), json!([2.5]));
}

#[test]
fn version_1_of_a_kept_reading_is_read_and_a_newer_one_is_refused() {
    let stored = fixture("stored/guesses-1");
    assert_eq!(
        rows(&*crate::open(&stored.join("t.csv")).unwrap()),
        json!([{"id": 2, "price": 2, "day": "2024-02-01", "note": "1.10"}])
    );
    let file = saved("t.csv", "id,note\n1,\n", &[set(1, "note", "1.10")]);
    std::fs::write(file.folder.path().join(".t.csv.quadrille/guesses.json"), r#"{"version": 2}"#)
        .unwrap();
    assert!(crate::open(&file.path).err().unwrap().to_string().contains("has version 2"));
}

#[test]
fn a_named_key_cannot_be_saved_empty() {
    let file = Scratch::new("t.csv", "code,n\na,1\n");
    let keyed = FileSource::new(&file.path).with_key("code").open(&Progress::default()).unwrap();
    crate::write(&*keyed, &[insert(&[("n", "2")])]).unwrap();
    let error = keyed.document().unwrap().save(None, &Progress::default()).unwrap_err();
    assert!(error.to_string().contains("is the key, and must have a value"));
}

#[test]
fn cells_that_said_they_were_missing_stay_so_when_their_column_gets_a_number() {
    let mut file = Scratch::new("t.csv", "id,n\n1,NA\n2,NA\n");
    file.write(&[set(1, "n", "5")]);
    file.save();
    file.reopen();
    assert_eq!(column(&*file.provider, "n"), json!([5, null]));
}
