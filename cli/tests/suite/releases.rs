//! Replays what each release was recorded to do, on the files that it stored.
//!
//! A folder in `fixtures/releases` has a release's `stored` files and its transcripts. In a
//! transcript, a line that starts with `$ ` is a shell command, and one that starts with `> ` is an
//! HTTP call. What the release answered follows each. `QUADRILLE_RECORD=NAME=BINARY` records the
//! transcripts of the release in the folder NAME anew, with that binary.
#![cfg(unix)]

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;

use crate::served::Server;

/// The headers that clients depend on.
const HEADERS: [&str; 3] = ["content-type", "content-range", "x-total-count"];

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures")
}

fn listed(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

struct Replay {
    server: Option<Server>,
    /// The access token of the last sign-in.
    bearer: Option<String>,
    binary: PathBuf,
    folder: tempfile::TempDir,
}

impl Replay {
    fn shell(&self, line: &str) -> Command {
        let mut command = Command::new("bash");
        command
            .args(["-c", &format!("quadrille() {{ \"$0\" \"$@\"; }}; {line}")])
            .arg(&self.binary);
        command.current_dir(&self.folder).env("FIXTURES", fixtures());
        command
    }

    fn run(&mut self, line: &str) -> String {
        if let Some(arguments) = line.strip_prefix("quadrille serve ") {
            let command = self.shell(&format!("exec \"$0\" serve --port 0 {arguments}"));
            (self.server, self.bearer) = (Some(Server::spawn(command)), None);
            return String::new();
        }
        let (printed, status) = if let Some(signal) = line.strip_prefix("stop ") {
            (String::new(), self.server.take().unwrap().stop(signal))
        } else {
            let output = self.shell(line).output().unwrap();
            (String::from_utf8(output.stdout).unwrap().replace('\r', "␍"), output.status)
        };
        if status.success() { printed } else { format!("{printed}[exit {:?}]\n", status.code()) }
    }

    fn call(&mut self, line: &str) -> String {
        let (call, body) = line.find(" {").map_or((line, ""), |at| line.split_at(at));
        let headers: Vec<_> = self.bearer.iter().map(|own| ("authorization", &**own)).collect();
        let reply = self.server.as_ref().unwrap().send(call, &headers, body.trim());
        let mut answer = format!("[{}]", reply.status);
        for name in HEADERS.into_iter().filter(|name| reply.headers.contains_key(*name)) {
            write!(answer, " {name}: {}", reply.headers[name].to_str().unwrap()).unwrap();
        }
        // A token differs each time, and the wording of an error is not promised.
        if call == "POST /auth/login" && reply.status == 200 {
            self.bearer = Some(format!("Bearer {}", reply.json()["accessToken"].as_str().unwrap()));
        } else if reply.status < 400 {
            write!(answer, "\n{}", reply.text().replace('\r', "␍")).unwrap();
        }
        answer + "\n"
    }
}

/// Returns whether `now` contains everything that was `recorded`. An object may have gained
/// members.
fn includes(now: &Json, recorded: &Json) -> bool {
    match (now, recorded) {
        (Json::Object(now), Json::Object(recorded)) => recorded
            .iter()
            .all(|(name, recorded)| now.get(name).is_some_and(|now| includes(now, recorded))),
        (Json::Array(now), Json::Array(recorded)) => {
            now.len() == recorded.len() && now.iter().zip(recorded).all(|(a, b)| includes(a, b))
        }
        _ => now == recorded,
    }
}

fn agrees(now: &str, recorded: &str) -> bool {
    let same = |now: &str, recorded: &str| match (now.parse(), recorded.parse()) {
        (Ok(now), Ok(recorded)) => includes(&now, &recorded),
        _ => now == recorded,
    };
    same(now, recorded)
        || (now.lines().count() == recorded.lines().count()
            && now.lines().zip(recorded.lines()).all(|(now, recorded)| same(now, recorded)))
}

/// Replays one transcript, or records it with the `recorder`. Gives the number of its steps.
fn replay(release: &Path, transcript: &Path, recorder: Option<&str>) -> usize {
    let binary = recorder.unwrap_or(env!("CARGO_BIN_EXE_quadrille")).into();
    let mut replay =
        Replay { server: None, bearer: None, binary, folder: tempfile::tempdir().unwrap() };
    assert_eq!(replay.run(&format!("cp -r '{}/stored/.' .", release.display())), "");
    let (text, mut recording) = (fs::read_to_string(transcript).unwrap(), String::new());
    let lines: Vec<&str> = text.lines().collect();
    let steps = lines.chunk_by(|_, next| !next.starts_with("$ ") && !next.starts_with("> "));
    for step in steps.clone() {
        let answer = match step[0].split_at(2) {
            ("$ ", line) => replay.run(line),
            (_, line) => replay.call(line),
        };
        let (answer, recorded) = (answer.trim_end(), step[1..].join("\n"));
        assert!(
            recorder.is_some() || agrees(answer, recorded.trim_end()),
            "{}\nThe release answered:\n{recorded}\nThe answer is now:\n{answer}",
            step[0]
        );
        writeln!(recording, "{}", format!("{}\n{answer}", step[0]).trim_end()).unwrap();
    }
    if recorder.is_some() {
        fs::write(transcript, recording).unwrap();
    }
    steps.count()
}

#[test]
fn what_a_release_did_and_stored_still_works() {
    let wanted = std::env::var("QUADRILLE_RECORD").unwrap_or_default();
    for release in listed(&fixtures().join("releases")) {
        let recorder = wanted.split_once('=').filter(|(name, _)| release.ends_with(name));
        let transcripts = listed(&release).into_iter().filter(|path| path.is_file());
        let each = transcripts.map(|path| replay(&release, &path, recorder.map(|own| own.1)));
        assert!(each.sum::<usize>() > 50);
    }
}
