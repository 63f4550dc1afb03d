use std::io::Read;
use std::process::Stdio;

use serde_json::{Value as Json, json};

use crate::{assert_late_from_jfk, late_from_jfk, quadrille};

/// Runs the binary with `line`, split at spaces. Returns the exit code, standard output and
/// standard error.
pub(crate) fn run(line: &str, input: &str) -> (i32, String, String) {
    let mut command =
        assert_cmd::Command::from_std(quadrille(&line.split_whitespace().collect::<Vec<_>>()));
    let output = command.write_stdin(input).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[track_caller]
pub(crate) fn printed(line: &str, input: &str) -> String {
    let (code, out, errors) = run(line, input);
    assert_eq!(code, 0, "{errors}");
    out
}

#[test]
fn a_request_on_standard_input_gives_the_reply() {
    let reply =
        printed("query flights.parquet --request - --format json", &late_from_jfk().to_string());
    assert_late_from_jfk(&serde_json::from_str(&reply).unwrap());
}

#[test]
fn flags_sort_group_pivot_and_page() {
    for (flags, expected) in [
        (
            "--group engines --agg sum:seats --sort=-seats --limit 2",
            "engines,seats,childCount\n2,510838,3288\n4,929,4\n",
        ),
        (
            "--group engines --agg min:year,max:year --sort=-max(year) --offset 3",
            "engines,min(year),max(year),childCount\n4,1956,1990,4\n",
        ),
        (
            "--group engines --agg count:engines --limit 1",
            "engines,count(engines),childCount\n1,27,27\n",
        ),
        ("--group engines,engine --open 3", "engine,childCount\nTurbo-fan,3\n"),
        ("--group speed,engines --open null --limit 1", "engines,childCount\n1,18\n"),
        ("--agg countDistinct:manufacturer", "manufacturer,childCount\n35,3322\n"),
        (
            "--search cessna --pivot engines --agg max:seats",
            "1\u{1f}seats,2\u{1f}seats,childCount\n6,8,9\n",
        ),
    ] {
        assert_eq!(
            printed(&format!("query planes.csv --format csv {flags}"), ""),
            expected,
            "{flags}"
        );
    }
    assert_eq!(
        printed(
            "query airlines.csv --sort -name --ignore-case --offset 1 --limit 1 --format jsonl",
            ""
        ),
        "{\"carrier\":\"US\",\"name\":\"US Airways Inc.\"}\n"
    );
}

#[test]
fn only_the_table_format_has_a_default_limit() {
    let (_, table, note) = run("query airports.csv", "");
    assert_eq!((table.lines().count(), note.trim()), (22, "1 to 20 of 1,458 rows"));
    assert_eq!(printed("query airports.csv --format csv", "").lines().count(), 1459);
}

#[test]
fn output_gets_the_whole_view_and_never_replaces_the_source() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("all.parquet").display().to_string();
    printed(
        &format!("query airports.csv --request - --output {path}"),
        r#"{"startRow": 100, "endRow": 200}"#,
    );
    let (code, _, errors) = run(&format!("query {path} --limit 1 --output {path}"), "");
    assert!(code == 1 && errors.contains("is the source itself"));
    assert!(printed(&format!("schema {path}"), "").starts_with("all: 1,458 rows, read as Parquet"));
}

#[test]
fn schema_lists_names_and_types() {
    let schema: Json =
        serde_json::from_str(&printed("schema planes.csv --format json", "")).unwrap();
    assert_eq!(schema["columns"][1], json!({"name": "year", "type": "integer"}));
    assert_eq!((&schema["rows"], &schema["delimiter"]), (&json!(3322), &json!(",")));
}

#[test]
fn date_presets_take_the_clock_and_zone_from_flags() {
    let request = r#"{"filterModel": {"born": {"filterType": "date", "type": "today"}}, "rowGroupCols": [{"id": "born"}]}"#;
    let line = "query conformance/rows.parquet --request - --format csv --now 2024-01-14T20:00:00Z --time-zone Asia/Tokyo";
    assert!(printed(line, request).starts_with("born,childCount\n2024-01-15,"));
}

#[test]
fn with_no_display_the_first_rows_are_printed_with_a_hint() {
    let (code, out, errors) = run("airlines.csv", "");
    assert_eq!(code, 0);
    assert!(
        out.contains("Endeavor Air Inc.")
            && errors.contains("no display")
            && errors.contains("quadrille query airlines.csv")
    );
}

#[test]
fn a_failure_is_one_line_and_exit_1() {
    let folder = tempfile::tempdir().unwrap();
    let whole =
        std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/flights.parquet")).unwrap();
    let file = |name: &str, bytes: &[u8]| {
        std::fs::write(folder.path().join(name), bytes).unwrap();
        format!("query {}", folder.path().join(name).display())
    };
    for (line, input, expected) in [
        ("nowhere.csv".to_owned(), "", "nowhere.csv: no such file"),
        ("serve nowhere.csv".to_owned(), "", "nowhere.csv: no such file"),
        (file("empty.csv", b""), "", "the file is empty"),
        (file("cut.parquet", &whole[..100_000]), "", "cut short"),
        (file("hole.parquet", &[&whole[..100_000], &whole[200_000..]].concat()), "", "damaged"),
        (file("text.parquet", b"a,b\n1,2\n"), "", "not Parquet"),
        ("query planes.csv --sort=seets".to_owned(), "", r#"Did you mean "seats"?"#),
        ("query planes.csv --table plane".to_owned(), "", r#"Did you mean "planes"?"#),
        ("query planes.csv --agg seats".to_owned(), "", "sum:seats"),
        ("query planes.csv --request -".to_owned(), "{", "not valid JSON"),
        (
            "query planes.csv --request nowhere.json".to_owned(),
            "",
            "cannot read the request in nowhere.json",
        ),
        ("query planes.csv --output x.pdf".to_owned(), "", "its extension must be"),
        (
            "query planes.csv --pivot year --agg sum:seats --max-pivot-columns 5".to_owned(),
            "",
            "limit of 5 columns",
        ),
    ] {
        let (code, out, errors) = run(&line, input);
        assert_eq!((code, out.as_str(), errors.lines().count()), (1, "", 1), "{line}: {errors}");
        assert!(errors.starts_with("error: ") && errors.contains(expected), "{line}: {errors}");
    }
}

#[test]
fn wrong_usage_is_exit_2() {
    for line in [
        "query",
        "query planes.csv --format xml",
        "query planes.csv --request - --sort=year",
        "--colour",
    ] {
        assert_eq!(run(line, "").0, 2, "{line}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child = quadrille(&["query", "flights.parquet", "--format", "jsonl"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_table_gives_a_terminal_nothing_to_obey() {
    let table = printed("query /dev/stdin", "a,b\n\u{1b}[2J,\"x\ny\"\n");
    assert_eq!(
        table.lines().last().unwrap().split_whitespace().collect::<Vec<_>>(),
        [r"\u{1b}[2J", r"x\ny"]
    );
}

#[test]
fn a_table_that_does_not_fit_is_read_from_disk_with_the_same_answers() {
    let query = "query flights.parquet --request - --format json --memory";
    for (memory, is_on_disk) in [("1G", false), ("10M", true)] {
        let (code, out, errors) = run(&format!("{query} {memory}"), &late_from_jfk().to_string());
        assert_eq!(
            (code, errors.contains("10.0 MB is allowed, so DataFusion")),
            (0, is_on_disk),
            "{errors}"
        );
        assert_late_from_jfk(&serde_json::from_str(&out).unwrap());
    }
    assert!(
        printed("schema flights.parquet --memory 10M", "")
            .contains("read as Parquet, with DataFusion")
    );
    assert!(
        !printed("schema flights.parquet --memory 10M --engine native", "").contains("DataFusion")
    );
    for (line, expected, cause) in [
        ("query planes.csv --memory lots", 2, "such as 512M"),
        ("query planes.csv --memory 256", 2, "from 1M up"),
        ("query planes.csv --cluster df://127.0.0.1:1", 2, "--features cluster"),
        ("edit planes.csv --row 1 --delete --dry-run --engine datafusion", 1, "only reads"),
        (
            "edit flights.parquet --row 1 --delete --dry-run --memory 10M",
            1,
            "raise --memory\nerror: \"flights\" cannot be changed: it is not in memory",
        ),
    ] {
        let (code, _, errors) = run(line, "");
        assert!(code == expected && errors.contains(cause), "{line}: {errors}");
    }
}

#[cfg(unix)]
#[test]
fn a_sort_that_spills_needs_its_folder_and_leaves_nothing_there_when_killed() {
    use std::io::{BufRead, BufReader};

    let folder = tempfile::tempdir().unwrap();
    let sort = |temporary: &std::path::Path| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_quadrille"));
        command
            .arg("query")
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/flights.parquet"));
        command.args("--memory 1M --sort=dest --format csv".split(' ')).env("TMPDIR", temporary);
        command
    };
    let errors =
        String::from_utf8(sort(&folder.path().join("gone")).output().unwrap().stderr).unwrap();
    assert!(errors.contains("cannot spill to") && errors.contains("TMPDIR"), "{errors}");
    let mut running =
        crate::Running(sort(folder.path()).stdout(std::process::Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(running.0.stdout.take().unwrap()).lines();
    assert!(lines.nth(100_000).unwrap().is_ok());
    drop(running);
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn with_no_source_and_no_display_the_demo_is_printed_from_any_folder() {
    let home = tempfile::tempdir().unwrap();
    let output = quadrille(&[])
        .current_dir(&home)
        .env("HOME", home.path())
        .env_remove("XDG_STATE_HOME")
        .output()
        .unwrap();
    let [out, errors] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success() && out.contains("N14228"), "{errors}");
    assert!(errors.contains("of 6,099 rows") && errors.contains("built-in demo"), "{errors}");
}

#[test]
fn bash_completes_commands_and_flags() {
    let script = printed("completions bash", "");
    let ask = "COMP_WORDS=(quadrille query --mem); COMP_CWORD=2; _quadrille quadrille --mem query; echo $COMPREPLY";
    let output =
        assert_cmd::Command::new("bash").write_stdin(format!("{script}\n{ask}")).output().unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), "--memory\n");
    assert!(printed("completions zsh", "").starts_with("#compdef quadrille"));
}
