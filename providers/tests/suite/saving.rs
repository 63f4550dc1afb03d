//! What a save changes of a text file, and what it keeps of any file.

use std::fs;

use encoding_rs::WINDOWS_1252;
use quadrille_core::Error;

use crate::scratch::{Scratch, delete, insert, set};
use crate::{column, open, rows};

#[test]
fn a_new_value_follows_its_columns_habit() {
    for (others, typed, written) in [
        ("1,5|2,25", "9.75", "9,75"),
        ("1,5|2,25", "9,75", "9,75"),
        ("1.234,50|2,25", "98765.4", "98.765,40"),
        ("1,234,567|(5)", "-4000", "(4,000)"),
        ("25/12/2023|01/02/2024", "2024-03-20", "20/03/2024"),
        ("25/12/2023|01/02/2024", "04/03/2024", "04/03/2024"),
        ("12/25/23|1/2/24", "2024-03-05", "3/5/24"),
        ("25-Dec-2023|01-Feb-2024", "2024-03-20", "20-Mar-2024"),
        ("2024-01-02 08:00|2024-01-03 09:00", "2024-03-20T14:30:00", "2024-03-20 14:30"),
        ("2024-01-02 08:00|2024-01-03 09:00", "2024-03-20T14:30:15", "2024-03-20 14:30:15"),
        ("Yes|No", "false", "No"),
        ("TRUE|FALSE", "true", "TRUE"),
        ("\"a\"|\"b\"", "c", "\"c\""),
        ("a|b", "say \"hi\"; go", "\"say \"\"hi\"\"; go\""),
        ("a|b", "NA", "\"NA\""),
        ("1|NULL|2", "", "NULL"),
        ("1|2", "N/A", ""),
    ] {
        let before = format!("x;y\n{};0\n", others.replace('|', ";0\n"));
        let file = Scratch::new("t.csv", &before);
        file.write(&[insert(&[("x", typed), ("y", "1")])]);
        assert_eq!(
            String::from_utf8(file.save()).unwrap(),
            format!("{before}{written};1\n"),
            "{typed} among {others}"
        );
    }
}

#[test]
fn only_the_edited_bytes_differ() {
    for (name, before, changes, after) in [
        (
            "t.csv",
            "Title\r\n\r\na,b\r\n007,1.50\r\n\r\n\"x\",2.0\r\nTotal,3.5\r\n",
            vec![set(2, "b", "4"), insert(&[("a", "y")])],
            "Title\r\n\r\na,b\r\n007,1.50\r\n\r\n\"x\",4.0\r\ny,\r\nTotal,3.5\r\n",
        ),
        (
            "t.csv",
            "a,b\n1,2\n3,4",
            vec![delete(1), insert(&[("a", "5"), ("b", "6")])],
            "a,b\n3,4\n5,6",
        ),
        (
            "t.csv",
            "a,b,c\n1,2,3\n4\n5,6,7\n",
            vec![set(2, "c", "9")],
            "a,b,c\n1,2,3\n4,,9\n5,6,7\n",
        ),
        ("t.csv", "a\n1\n2\n", vec![set(1, "a", "")], "a\nNA\n2\n"),
        ("t.csv", "a,b", vec![insert(&[("a", "x")])], "a,b\nx,"),
        (
            "t.csv",
            "a,b\n1,x\noops,y\n3,z\n",
            vec![set(2, "b", "w"), set(3, "a", "3.0")],
            "a,b\n1,x\noops,w\n3,z\n",
        ),
        (
            "t.jsonl",
            "{\"a\":1e2,\"b\":\"\\u00e9\"}\n{\"a\":2}\n",
            vec![set(2, "b", "\"q\""), insert(&[("a", "3")])],
            "{\"a\":1e2,\"b\":\"\\u00e9\"}\n{\"a\":2,\"b\":\"\\\"q\\\"\"}\n{\"a\":3,\"b\":null}\n",
        ),
        (
            "t.json",
            "{\"n\": 2, \"rows\": [\n  {\"a\": 1},\n  {\"a\": 2}\n]}",
            vec![delete(1), insert(&[("a", "3")])],
            "{\"n\": 2, \"rows\": [\n  {\"a\": 2},\n  {\"a\": 3}\n]}",
        ),
    ] {
        let file = Scratch::new(name, before);
        file.write(&changes);
        assert_eq!(String::from_utf8(file.save()).unwrap(), after);
    }
}

#[test]
fn a_value_that_the_column_or_the_encoding_cannot_hold_is_refused() {
    let file =
        Scratch::new("t.csv", WINDOWS_1252.encode("name,n,day\nJosé Muñoz,1,25/12/2023\n").0);
    for (column, text, reason) in [
        ("name", "Łódź", "windows-1252, cannot hold 'Ł'"),
        ("n", "1.5", "whole numbers"),
        ("n", "many", "needs a number"),
        ("day", "31/02/2024", "date"),
        ("nome", "x", "\"name\""),
    ] {
        let error = file.try_write(&[set(1, "n", "2"), set(1, column, text)]).unwrap_err();
        assert!(error.to_string().contains(reason), "{error}");
    }
    assert_eq!(file.document().unsaved().count(), 0, "a write is applied whole or not at all");
}

#[test]
fn a_file_that_changed_on_disk_is_not_overwritten_and_the_edits_can_go_elsewhere() {
    for is_replaced in [false, true] {
        let file = Scratch::new("t.csv", "a;b\n1;2\n");
        file.write(&[set(1, "a", "5")]);
        let modified = file.path.metadata().unwrap().modified().unwrap();
        if is_replaced {
            fs::remove_file(&file.path).unwrap();
        }
        // Neither its size nor its time shows the change.
        fs::write(&file.path, "a;b\n3;4\n").unwrap();
        fs::File::options().write(true).open(&file.path).unwrap().set_modified(modified).unwrap();
        assert!(
            matches!(file.try_save(None), Err(Error::Conflict(why)) if why.contains("changed on disk"))
        );
        let copy = file.try_save(Some(&file.folder.path().join("copy.csv"))).unwrap().path;
        assert_eq!(fs::read_to_string(&file.path).unwrap(), "a;b\n3;4\n");
        assert_eq!(
            fs::read_to_string(copy).unwrap(),
            if is_replaced { "a;b\n5;2\n" } else { "a,b\n5,2\n" }
        );
    }
}

#[test]
fn another_format_gets_all_the_rows_and_later_saves() {
    let file = Scratch::new("t.csv", "a,b\n1,x\n2,y\n");
    let path = file.folder.path().join("t.parquet");
    file.write(&[delete(1)]);
    file.try_save(Some(&path)).unwrap();
    file.write(&[set(2, "b", "z")]);
    file.save();
    assert_eq!(rows(&*open(&path).unwrap()), serde_json::json!([{"a": 2, "b": "z"}]));
    assert_eq!(column(&*file.open_beside(), "b"), serde_json::json!(["x", "y"]));
}

#[cfg(unix)]
#[test]
fn permissions_attributes_and_links_are_kept() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

    for text in ["a far longer value than before", "s"] {
        let mut file = Scratch::new("t.csv", "a\nshort\n");
        let (real, other) =
            (file.folder.path().join("real.csv"), file.folder.path().join("other.csv"));
        fs::rename(&file.path, &real).unwrap();
        symlink("real.csv", &file.path).unwrap();
        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        let attribute = xattr::set(&real, "user.origin", b"test").ok().map(|()| b"test".to_vec());
        file.reopen();
        for (value, links) in [("first", 1), (text, 2)] {
            if links == 2 {
                fs::hard_link(&real, &other).unwrap();
            }
            file.write(&[set(1, "a", value)]);
            assert_eq!(file.save(), format!("a\n{value}\n").as_bytes());
            let metadata = real.metadata().unwrap();
            assert_eq!(
                (metadata.mode() & 0o777, metadata.nlink(), file.path.is_symlink()),
                (0o640, links, true)
            );
            assert_eq!(xattr::get(&real, "user.origin").ok().flatten(), attribute);
        }
        assert_eq!(fs::read_to_string(other).unwrap(), format!("a\n{text}\n"));
        assert_eq!(
            file.folder.path().read_dir().unwrap().count(),
            4,
            "nothing else is left but the journals' folder"
        );

        fs::set_permissions(&real, fs::Permissions::from_mode(0o440)).unwrap();
        file.write(&[set(1, "a", "x")]);
        assert!(file.try_save(None).unwrap_err().to_string().ends_with("the file is read-only"));
    }
}
