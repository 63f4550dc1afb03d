//! A reader's terminal, in which the commands of one page run in order.

use std::io::{BufRead, BufReader, Lines};
use std::path::Path;
use std::process::{ChildStderr, Command, Stdio};

use regex::{NoExpand, Regex};

use super::{SHOP, root};
use crate::Running;

pub(super) struct Terminal<'a> {
    /// The server that was last started. Its log stays open, so that it can go on writing there.
    server: Option<(Running, Lines<BufReader<ChildStderr>>)>,
    /// The address of that server, which the docs call `localhost:8080`.
    pub(super) address: String,
    pub(super) folder: tempfile::TempDir,
    /// The URL of the database, which replaces every `postgres://` URL.
    database: &'a str,
    /// The URL of the REST API, which replaces `https://example.com`.
    api: &'a str,
}

pub(super) struct Outcome {
    pub(super) succeeded: bool,
    /// Standard output and standard error, in the order in which a terminal would show them.
    pub(super) printed: String,
}

/// Creates a folder with the files that the docs assume a reader has.
fn readers_folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let files = "mkdir tmp && cp -r \"$0/fixtures\" . && cp fixtures/{flights.parquet,airlines.csv,planes.csv,chinook.sqlite} . \
        && printf 'price,note\\n1.50,a\\n2.50,b\\n3.50,c\\n' > prices.csv";
    assert!(
        Command::new("bash")
            .args(["-c", files])
            .arg(root())
            .current_dir(&folder)
            .status()
            .unwrap()
            .success()
    );
    rusqlite::Connection::open(folder.path().join("shop.sqlite"))
        .unwrap()
        .execute_batch(SHOP)
        .unwrap();
    folder
}

impl<'a> Terminal<'a> {
    pub(super) fn new(database: &'a str, api: &'a str) -> Self {
        let folder = readers_folder();
        std::fs::write(folder.path().join(".state"), "").unwrap();
        Self { server: None, address: "localhost:8080".into(), folder, database, api }
    }

    /// Prepares to run `script` with the variables and the working folder that earlier commands left.
    fn bash(&self, script: &str) -> Command {
        let programs = Path::new(env!("CARGO_BIN_EXE_quadrille")).parent().unwrap();
        let mut command = Command::new("bash");
        command
            .args(["-eo", "pipefail", "-c", &format!(". ~/.state\nset -a\n{script}")])
            .current_dir(&self.folder)
            .stderr(Stdio::piped())
            .env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()))
            .env("HOME", self.folder.path())
            .envs([("TOKEN", "t"), ("no_proxy", "*"), ("LANG", "C.UTF-8")]);
        for name in ["DISPLAY", "WAYLAND_DISPLAY", "XDG_STATE_HOME", "LC_ALL", "COLUMNS"] {
            command.env_remove(name);
        }
        command
    }

    /// Runs a command. If it starts a server, this reads `lines` lines of its log, and at least
    /// up to the line that gives its address.
    pub(super) fn run(&mut self, command: &str, lines: usize) -> Outcome {
        let command = command
            .replace("/tmp", &format!("{}/tmp", self.folder.path().display()))
            .replace("https://example.com", self.api)
            .replace("localhost:8080", &self.address);
        let database = format!("'{}'", self.database);
        let command = Regex::new(r"postgres://\S+").unwrap().replace(&command, NoExpand(&database));
        if command.starts_with("quadrille serve") {
            return self.serve(&command, lines);
        } else if command == "kill %1" {
            return Outcome { succeeded: self.stop_server(), printed: String::new() };
        }
        let script =
            format!("exec 2>&1\n{command}\n{{ export -p; printf 'cd %q' \"$PWD\"; }} > ~/.state");
        let output = self.bash(&script).output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        Outcome { succeeded: output.status.success(), printed }
    }

    /// Stops the server as Ctrl+C would, and returns whether one was running.
    fn stop_server(&mut self) -> bool {
        let Some((mut server, _log)) = self.server.take() else { return false };
        assert!(self.bash(&format!("kill {}", server.0.id())).status().unwrap().success());
        server.0.wait().is_ok()
    }

    fn serve(&mut self, command: &str, lines: usize) -> Outcome {
        self.stop_server();
        let command = command.trim_end_matches('&').replace("--port 8080", "");
        let mut server = Running(self.bash(&format!("exec {command} --port 0")).spawn().unwrap());
        let mut log = BufReader::new(server.0.stderr.take().unwrap()).lines();
        let (mut printed, mut succeeded) = (Vec::new(), false);
        while !succeeded || printed.len() < lines {
            let Some(line) = log.next().map(Result::unwrap) else { break };
            if let Some(address) = line.strip_prefix("Listening on http://") {
                address.clone_into(&mut self.address);
                succeeded = true;
            }
            printed.push(line.replace(&self.address, "127.0.0.1:8080"));
        }
        self.server = Some((server, log));
        Outcome { succeeded, printed: printed.join("\n") }
    }
}
