//! The commands that the docs show, run as they are written.
//!
//! Only their addresses are changed, to those of servers that the test starts.
#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use regex::{NoExpand, Regex};

use crate::Running;
use crate::postgres_server::PostgresServer;
use crate::served::Server;

const SHOP: &str = "CREATE TABLE orders (id integer PRIMARY KEY, status text, total integer);
    INSERT INTO orders VALUES (1, 'paid', 250), (2, 'open', 40)";
/// These build something, which takes minutes. It is checked that what they name is there.
const BUILDS: [&str; 5] = ["cargo ", "scripts/", "benches/run", "npm ", "cd examples"];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn check_build(line: &str) {
    let has =
        |file: &str, text: &str| std::fs::read_to_string(root().join(file)).unwrap().contains(text);
    let is_there = match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["benches/run", name, ..] if !name.starts_with('-') => {
            has("benches/run", &format!("#   {name} "))
        }
        ["npm", "run", name] => has("examples/package.json", &format!("\"{name}\":")),
        ["cargo", .., "--example", name, "--", file] => {
            root().join(file).is_file()
                && root().join(format!("grid-ui/examples/{name}.rs")).is_file()
        }
        ["cargo", "install", "--locked", "--path", path, ..] | ["cd", path, ..] | [path, ..] => {
            root().join(path).exists()
        }
        [] => false,
    };
    assert!(is_there, "{line}");
}

/// A folder with what the docs take a reader to have.
fn desk() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let files = "mkdir tmp && cp -r \"$0/fixtures\" . && cp fixtures/flights.parquet fixtures/airlines.csv . \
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

/// Runs the lines of one block in turn, and gives how many it ran.
fn run_block(block: &str, database: &str, api: &str) -> usize {
    let (desk, programs) = (desk(), Path::new(env!("CARGO_BIN_EXE_quadrille")).parent().unwrap());
    let (mut folder, mut servers, mut address, mut count) =
        (desk.path().to_owned(), Vec::new(), String::new(), 0);
    let url = Regex::new(r"postgres://\S+").unwrap();
    for line in block.lines() {
        let line = line
            .split(" # ")
            .next()
            .unwrap()
            .trim_end()
            .replace("cargo run --release --", "quadrille");
        if BUILDS.iter().any(|start| line.starts_with(start)) {
            check_build(&line);
            continue;
        }
        let line = line
            .replace("/tmp", &format!("{}/tmp", desk.path().display()))
            .replace("https://example.com", api);
        let line = url
            .replace(&line, NoExpand(&format!("'{database}'")))
            .replace("localhost:8080", &address);
        let bash = |script: String| {
            let mut command = Command::new("bash");
            command
                .args(["-eo", "pipefail", "-c", &script])
                .current_dir(&folder)
                .stderr(Stdio::piped());
            command
                .env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
            command.env("HOME", desk.path()).env("TOKEN", "t").env("no_proxy", "*");
            command
                .env_remove("DISPLAY")
                .env_remove("WAYLAND_DISPLAY")
                .env_remove("XDG_STATE_HOME");
            command
        };
        count += 1;
        if line.starts_with("quadrille serve") {
            let line = line.trim_end_matches('&').replace("--port 8080", "");
            let mut server = Running(bash(format!("exec {line} --port 0")).spawn().unwrap());
            let mut log = BufReader::new(server.0.stderr.take().unwrap()).lines();
            let said = log.find_map(|said| {
                Some(said.unwrap().strip_prefix("Listening on http://")?.to_owned())
            });
            address = said.expect(&line);
            servers.push((server, log));
            continue;
        }
        let script = match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["quadrille", "user", "add", ..] => {
                format!("echo 'a long password' | {line} --password-stdin")
            }
            ["curl", ..] => format!("{line} --fail"),
            _ => line.clone(),
        };
        let output = bash(format!("{script}\necho; pwd")).output().unwrap();
        let [out, errors] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        // With no display, this is as far as the client of a server gets.
        if !(line == format!("quadrille http://{address}")
            && errors.contains("there is no display"))
        {
            assert!(output.status.success(), "{line}\n{errors}");
            folder = out.lines().last().unwrap().into();
        }
    }
    count
}

#[test]
fn the_commands_in_the_docs_and_the_help_work() {
    let (postgres, posts) = (PostgresServer::start(), tempfile::tempdir().unwrap());
    postgres.client().batch_execute(SHOP).unwrap();
    let paths = ["posts.csv", "comments.csv"].map(|name| {
        std::fs::write(posts.path().join(name), "id,text\n1,hello\n2,again\n").unwrap();
        posts.path().join(name).display().to_string()
    });
    let api = Server::start(&[&paths[0], &paths[1]]);

    let pages = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages =
        pages.chain([root().join("README.md")]).filter(|path| path.extension().unwrap() == "md");
    let text: String = pages.map(|path| std::fs::read_to_string(path).unwrap()).collect();
    let help = crate::command::printed("--help", "")
        .split("Examples:\n  ")
        .nth(1)
        .unwrap()
        .replace("\n  ", "\n");
    let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let count: usize = blocks
        .chain([help.trim()])
        .map(|block| run_block(block, &postgres.url(), &api.address))
        .sum();
    assert!(count >= 35, "{count}");
}
