//! `quadrille edit`, and what becomes of a file when a save goes wrong.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::command::{printed, run};
use crate::{Running, quadrille};

const PRICES: &str =
    "Prices\r\n\r\nzip;price;day\r\n00501;1,50;25/12/2023\r\n10001;2,25;01/02/2024\r\n";

fn file(text: &str) -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    fs::write(&path, text).unwrap();
    (folder, path)
}

#[test]
fn rows_are_changed_added_and_deleted_in_place() {
    for (flags, old, new, said) in [
        (
            "--row 2 --set price=9.75 --set day=2024-03-20",
            "2,25;01/02/2024",
            "9,75;20/03/2024",
            "Saved 2 changed cells",
        ),
        ("--where price<2 --set price=", "1,50", "", "Saved 1 changed cell"),
        ("--where zip='00501' --delete", "00501;1,50;25/12/2023\r\n", "", "Saved 1 deleted row"),
        ("--insert --set zip=007", "2024\r\n", "2024\r\n007;;\r\n", "Saved 1 new row"),
        ("--where price>9 --delete", "", "", "No row matches"),
    ] {
        let (_folder, path) = file(PRICES);
        let (code, out, errors) = run(&format!("edit {} {flags}", path.display()), "");
        assert!(code == 0 && out.is_empty() && errors.contains(said), "{errors}");
        assert_eq!(fs::read_to_string(path).unwrap(), PRICES.replacen(old, new, 1));
    }
}

#[test]
fn a_dry_run_an_output_and_a_refusal_leave_the_source_alone() {
    let (folder, path) = file(PRICES);
    let (edit, copy) = (format!("edit {}", path.display()), folder.path().join("copy.csv"));
    let shown = printed(&format!("{edit} --row 2 --set price=3 --dry-run"), "");
    assert_eq!(
        shown.lines().last().unwrap().split_whitespace().collect::<Vec<_>>(),
        ["2", "price", "2.25", "3"]
    );
    printed(&format!("{edit} --row 2 --set price=3 --output {}", copy.display()), "");
    assert_eq!(fs::read_to_string(copy).unwrap(), PRICES.replace("2,25", "3,00"));
    for (flags, code, reason) in [
        ("--row 1 --set price=cheap", 1, "needs a number"),
        ("--row 3 --delete", 1, "there is no row 3"),
        ("--where= --delete", 1, "--where TRUE"),
        ("--set price=1", 2, "--row"),
        ("--row 1", 2, "--set"),
        ("--row 1 --set price", 2, "COLUMN=VALUE"),
        ("--row 1 --delete --decimal x", 2, "takes . or ,"),
    ] {
        let (found, _, errors) = run(&format!("{edit} {flags}"), "");
        assert!(found == code && errors.contains(reason), "{flags}: {errors}");
    }
    assert_eq!(fs::read_to_string(path).unwrap(), PRICES);
}

#[test]
fn schema_shows_what_was_guessed() {
    let (_folder, path) = file(PRICES);
    let schema = printed(&format!("schema {} --type price=text", path.display()), "");
    assert!(
        schema.contains("With: --encoding UTF-8 --delimiter ';' --header-row 3 --date-order dmy\n"),
        "{schema}"
    );
    assert_eq!(
        printed("query workbooks/shop.ods --table Staff --format csv", ""),
        "name,starts\nAda,2024-01-02T08:30:00\n"
    );
}

fn large() -> (String, String) {
    let text = |n| {
        (0..40_000).fold("row,n,text\n".to_owned(), |mut text, row| {
            writeln!(text, "{row},{n},{}", "x".repeat(100)).unwrap();
            text
        })
    };
    (text(1), text(22))
}

fn others(path: &Path) -> Vec<PathBuf> {
    path.parent()
        .unwrap()
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|other| other != path)
        .collect()
}

#[test]
fn a_save_that_is_killed_leaves_the_old_file_or_the_new() {
    let ((old, new), (_folder, path)) = (large(), file(""));
    // Gives the process once its save has begun.
    let start = || {
        fs::write(&path, &old).unwrap();
        let stale = others(&path);
        let mut edit = Running(
            quadrille(&["edit", path.to_str().unwrap(), "--where", "TRUE", "--set", "n=22"])
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        );
        while others(&path).iter().all(|other| stale.contains(other))
            && edit.0.try_wait().unwrap().is_none()
        {
            std::thread::yield_now();
        }
        edit
    };
    let (mut whole, begun) = (start(), Instant::now());
    assert!(whole.0.wait().unwrap().success());
    let (length, mut caught) = (begun.elapsed(), 0);
    for moment in 0..40 {
        let edit = start();
        // Half of the moments are spread over the save, and half wait for so many of its bytes.
        let is_due = || {
            others(&path)
                .first()
                .and_then(|other| other.metadata().ok())
                .is_none_or(|file| file.len() * 19 >= new.len() as u64 * u64::from(moment - 20))
        };
        if moment < 20 {
            std::thread::sleep(length * moment / 18);
        } else {
            while !is_due() {}
        }
        drop(edit);
        let found = fs::read_to_string(&path).unwrap();
        assert!(found == old || found == new, "moment {moment} left {} bytes", found.len());
        caught += others(&path).len();
    }
    assert!(caught >= 5, "only {caught} saves were under way when they were killed");
    assert!(start().0.wait().unwrap().success());
    assert_eq!((fs::read_to_string(&path).unwrap() == new, others(&path)), (true, vec![]));
}

#[cfg(unix)]
#[test]
fn a_save_that_runs_out_of_room_leaves_the_old_file() {
    let (old, _) = large();
    let (_folder, path) = file(&old);
    // Past a limit on a file's size, writing fails as it does on a full disk.
    let script = "trap '' XFSZ; ulimit -f 2000; exec \"$0\" edit \"$1\" --row 1 --delete";
    let output = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_quadrille")])
        .arg(&path)
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).starts_with("error: cannot save"));
    assert_eq!((fs::read_to_string(&path).unwrap() == old, others(&path)), (true, vec![]));
}
