//! Tests of a real server that runs on a copy of the team demo.

mod formulas;
mod live;
mod oidc;
mod records;
mod routes;
mod secrecy;
mod sign_in;

use std::collections::HashMap;
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use serde_json::{Value as Json, json};

use crate::quadrille;
use crate::served::{Reply, Server};

/// The demo's users. Each is named after their role, and their password is their name.
const USERS: [&str; 3] = ["administrator", "editor", "reader"];

struct Office {
    server: Server,
    tokens: Mutex<HashMap<String, String>>,
    folder: tempfile::TempDir,
}

/// Runs `quadrille user`, and returns what it printed or its error.
fn user(folder: &Path, line: &str, password: &str) -> Result<String, String> {
    let mut command =
        assert_cmd::Command::from_std(quadrille(&["user", "--project", folder.to_str().unwrap()]));
    let output =
        command.args(line.split(' ')).write_stdin(format!("{password}\n")).output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    if output.status.success() { Ok(said) } else { Err(said) }
}

fn serve(folder: &Path) -> Server {
    Server::start(&[folder.to_str().unwrap(), "--write"])
}

impl Office {
    fn open() -> Self {
        Self::with(|_, text| text)
    }

    /// Starts the demo after passing the name and the text of each of its files through `change`.
    fn with(change: impl Fn(&str, String) -> String) -> Self {
        let (folder, demo) = (
            tempfile::tempdir().unwrap(),
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures/team"),
        );
        for name in ["quadrille.toml", "flights.csv", "airlines.csv"] {
            fs::write(
                folder.path().join(name),
                change(name, fs::read_to_string(demo.join(name)).unwrap()),
            )
            .unwrap();
        }
        for name in USERS {
            user(folder.path(), &format!("add {name} --role {name} --password-stdin"), name)
                .unwrap();
        }
        Self { server: serve(folder.path()), tokens: Mutex::default(), folder }
    }

    /// Starts the demo with these `keys` added to the project's `[team]` table.
    fn with_team(keys: &str) -> Self {
        Self::with(|_, text| text.replace("[team]\n", &format!("[team]\n{keys}\n")))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn user(&self, line: &str, password: &str) -> Result<String, String> {
        user(self.folder.path(), line, password)
    }

    fn login(&self, name: &str, password: &str) -> Reply {
        self.server.send(
            "POST /auth/login",
            &[],
            &json!({"username": name, "password": password}).to_string(),
        )
    }

    /// Returns the access token of a user. Text that is not a user's name is returned as the token.
    fn token(&self, who: &str) -> String {
        let mut tokens = self.tokens.lock().unwrap();
        let fresh = || {
            if who.len() > 40 || who.is_empty() {
                who.into()
            } else {
                self.login(who, who).json()["accessToken"].as_str().unwrap().into()
            }
        };
        tokens.entry(who.into()).or_insert_with(fresh).clone()
    }

    fn send(&self, who: &str, call: &str, body: &str) -> Reply {
        let bearer = format!("Bearer {}", self.token(who));
        self.server.send(
            call,
            &[("authorization", bearer.as_str())][..usize::from(!who.is_empty())],
            body,
        )
    }

    #[track_caller]
    fn ok(&self, who: &str, call: &str, body: &str) -> Json {
        let reply = self.send(who, call, body);
        assert!(reply.status < 300, "{call}: {}", reply.text());
        reply.json()
    }

    fn listen(&self, who: &str, last: Option<&str>) -> Events {
        let agent: ureq::Agent = ureq::Agent::config_builder()
            .proxy(None)
            .timeout_global(Some(std::time::Duration::from_mins(2)))
            .build()
            .into();
        let request =
            agent.get(format!("{}/events?access_token={}", self.server.address, self.token(who)));
        let response = last
            .into_iter()
            .fold(request, |request, id| request.header("last-event-id", id))
            .call()
            .unwrap();
        let mut events = Events {
            lines: BufReader::new(Box::new(response.into_body().into_reader())),
            id: String::new(),
        };
        assert_eq!(events.next().unwrap().0, "ready");
        events
    }
}

/// A stream of server-sent events. It gives the name and the data of each, and remembers the id of
/// the last.
struct Events {
    lines: BufReader<Box<dyn Read>>,
    id: String,
}

impl Iterator for Events {
    type Item = (String, Json);

    fn next(&mut self) -> Option<Self::Item> {
        let (mut name, mut data) = (String::new(), Json::Null);
        for line in self.lines.by_ref().lines() {
            match line.unwrap().split_once(": ") {
                Some(("event", text)) => name = text.into(),
                Some(("data", text)) => data = text.parse().unwrap(),
                Some(("id", text)) => self.id = text.into(),
                _ if !name.is_empty() => return Some((name, data)),
                _ => {}
            }
        }
        None
    }
}
