//! The real server, and a client for it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, channel};

use serde_json::Value as Json;
use ureq::http::{HeaderMap, Request};

use crate::{Running, quadrille};

pub(crate) struct Server {
    process: Running,
    pub(crate) address: String,
    /// What the server printed before it began to listen.
    pub(crate) notes: String,
    agent: ureq::Agent,
    log: Mutex<Receiver<String>>,
}

pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) bytes: Vec<u8>,
}

impl Reply {
    pub(crate) fn json(&self) -> Json {
        assert_eq!(self.headers["content-type"], "application/json");
        serde_json::from_slice(&self.bytes).unwrap()
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into()
    }

    #[track_caller]
    pub(crate) fn is_error(&self, status: u16, cause: &str) {
        assert!(
            self.status == status && self.json()["message"].as_str().unwrap().contains(cause),
            "{} {:.300}",
            self.status,
            self.text()
        );
    }
}

impl Server {
    pub(crate) fn start(arguments: &[&str]) -> Self {
        Self::spawn(quadrille(&[&["serve", "--port", "0"], arguments].concat()))
    }

    /// Runs `command`, which starts a server, and waits until the server is listening.
    pub(crate) fn spawn(mut command: Command) -> Self {
        let mut process = Running(command.stderr(Stdio::piped()).spawn().unwrap());
        let ((sender, log), lines) =
            (channel(), BufReader::new(process.0.stderr.take().unwrap()).lines());
        std::thread::spawn(move || {
            lines.map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        let mut said = String::new();
        let address = log
            .iter()
            .inspect(|line| said += line)
            .find_map(|line| Some(line.strip_prefix("Listening on ")?.to_owned()));
        let agent =
            ureq::Agent::config_builder().http_status_as_error(false).proxy(None).build().into();
        Self { process, address: address.expect(&said), notes: said, agent, log: Mutex::new(log) }
    }

    /// Sends a request. `call` is a method and a route. A body is sent as JSON, unless `headers`
    /// say otherwise.
    pub(crate) fn send(&self, call: &str, headers: &[(&str, &str)], body: &str) -> Reply {
        let (method, route) = call.split_once(' ').unwrap();
        let route =
            route.replace('"', "%22").replace(' ', "%20").replace('<', "%3C").replace('>', "%3E");
        let mut request = Request::builder().method(method).uri(format!("{}{route}", self.address));
        let json = (!body.is_empty() && headers.iter().all(|(name, _)| *name != "content-type"))
            .then_some(("content-type", "application/json"));
        for (name, value) in headers.iter().copied().chain(json) {
            request = request.header(name, value);
        }
        let response = if body.is_empty() {
            self.agent.run(request.body(()).unwrap())
        } else {
            self.agent.run(request.body(body).unwrap())
        };
        let ((parts, body), mut bytes) = (response.unwrap().into_parts(), Vec::new());
        body.into_reader().read_to_end(&mut bytes).unwrap();
        Reply { status: parts.status.as_u16(), headers: parts.headers, bytes }
    }

    pub(crate) fn get(&self, route: &str) -> Reply {
        self.send(&format!("GET {route}"), &[], "")
    }

    pub(crate) fn post(&self, route: &str, body: &str) -> (u16, Json) {
        let reply = self.send(&format!("POST {route}"), &[], body);
        (reply.status, reply.json())
    }

    /// Reads the server's log up to the next line that contains `text`.
    pub(crate) fn log_until(&self, text: &str) -> String {
        let (log, mut all) = (self.log.lock().unwrap(), String::new());
        while !all.contains(text) {
            all += &log.recv_timeout(std::time::Duration::from_mins(1)).expect(&all);
            all.push('\n');
        }
        all
    }

    /// Sends a request with a JSON `body`, and does not read the reply.
    pub(crate) fn abandon(&self, call: &str, body: &str) -> TcpStream {
        let mut client = self.connect();
        let headers = "Host: localhost\r\nContent-Type: application/json\r\nConnection: close";
        let request =
            format!("{call} HTTP/1.1\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        client.write_all(request.as_bytes()).unwrap();
        client
    }

    pub(crate) fn connect(&self) -> TcpStream {
        TcpStream::connect(self.address.strip_prefix("http://").unwrap()).unwrap()
    }

    pub(crate) fn id(&self) -> u32 {
        self.process.0.id()
    }

    pub(crate) fn signal(&self, signal: &str) {
        run(Command::new("sh").args(["-c", &format!("kill -s {signal} {}", self.id())])).unwrap();
    }

    /// Sends `signal` to the server, and waits for it to exit.
    pub(crate) fn stop(&mut self, signal: &str) -> ExitStatus {
        self.signal(signal);
        self.process.0.wait().unwrap()
    }
}

/// Creates a temporary folder with these files, and returns it with their paths.
pub(crate) fn files<const N: usize>(files: [(&str, &str); N]) -> (tempfile::TempDir, [String; N]) {
    let folder = tempfile::tempdir().unwrap();
    let paths = files.map(|(name, text)| {
        let path = folder.path().join(name);
        if name.ends_with("sqlite") {
            rusqlite::Connection::open(&path).unwrap().execute_batch(text).unwrap();
        } else {
            std::fs::write(&path, text).unwrap();
        }
        path.to_str().unwrap().to_owned()
    });
    (folder, paths)
}

/// Runs the command, and returns what it printed if it succeeds, or else its error.
pub(crate) fn run(command: &mut Command) -> Result<String, String> {
    let output = command.output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    if output.status.success() { Ok(said) } else { Err(said) }
}
