//! The commands that the docs show, run as they are written, with their output compared.
//!
//! Only their addresses are changed, to those of servers that the test starts.
#![cfg(unix)]

mod steps;
mod terminal;

use std::path::{Path, PathBuf};

use self::steps::{Step, matches, steps};
use self::terminal::Terminal;
use crate::postgres_server::PostgresServer;
use crate::served::Server;

const SHOP: &str = "CREATE TABLE orders (id integer PRIMARY KEY, status text, total integer);
    INSERT INTO orders VALUES (1, 'paid', 250), (2, 'open', 40)";
/// Commands that start so take minutes to build something, so only what they name is checked.
const BUILDS: [&str; 5] = ["cargo ", "scripts/", "benches/run", "npm ", "cd examples"];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The name and the text of each page.
fn pages() -> Vec<(String, String)> {
    let pages = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.chain(["README.md", "CONTRIBUTING.md"].map(|name| root().join(name)));
    let read = |path: PathBuf| {
        (path.file_name().unwrap().display().to_string(), std::fs::read_to_string(path).unwrap())
    };
    pages.filter(|path| path.extension().is_some_and(|end| end == "md")).map(read).collect()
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
        ["cargo", "test" | "clippy" | "build" | "run" | "fmt", ref flags @ ..] => {
            flags.windows(2).all(|pair| match pair {
                ["--package", name] => has("Cargo.lock", &format!("name = \"{name}\"")),
                ["--features", name] => has("cli/Cargo.toml", &format!("\n{name} = [")),
                _ => true,
            })
        }
        ["cargo", "install", "--locked", "--path", path, ..] | ["cd", path, ..] | [path, ..] => {
            root().join(path).exists()
        }
        [] => false,
    };
    assert!(is_there, "{line}");
}

/// Runs one command, and returns what it printed if that is not what the page says.
fn mismatch(terminal: &mut Terminal<'_>, command: &str, shown: Option<&str>) -> Option<String> {
    let Some(shown) = shown else {
        let script = match command.split_whitespace().collect::<Vec<_>>()[..] {
            ["quadrille", "user", "add", ..] => {
                format!("echo 'a long password' | {command} --password-stdin")
            }
            ["curl", ..] => format!("{command} --fail"),
            _ => command.into(),
        };
        let outcome = terminal.run(&script, 0);
        // With no display, this is as far as the client of a server gets.
        let needs_window = command == "quadrille http://localhost:8080"
            && outcome.printed.contains("there is no display");
        return (!outcome.succeeded && !needs_window).then_some(outcome.printed);
    };
    let outcome = terminal.run(command, shown.lines().filter(|line| *line != "…").count());
    let may_fail =
        shown.lines().any(|line| line.starts_with("error")) || command.starts_with("diff ");
    let is_right = (outcome.succeeded || may_fail) && matches(shown, &outcome.printed);
    (!is_right).then_some(outcome.printed)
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

    let help = crate::command::printed("--help", "");
    let examples = help.split("Examples:\n  ").nth(1).unwrap().replace("\n  ", "\n");
    let help = ("--help".to_owned(), format!("```sh\n{}\n```", examples.trim()));

    let (database, mut failures) = (postgres.url(), Vec::new());
    let (mut count, mut compared) = (0, 0);
    for (page, text) in pages().into_iter().chain([help]) {
        let mut terminal = Terminal::new(&database, &api.address);
        for step in steps(&text) {
            let (command, output) = match step {
                Step::Run { command, output } => (command, output),
                Step::Write { name, text } => {
                    std::fs::write(terminal.folder.path().join(name), text).unwrap();
                    continue;
                }
            };
            let command = command.replace("cargo run --release -- ", "quadrille ");
            if BUILDS.iter().any(|start| command.starts_with(start)) {
                check_build(&command);
                continue;
            }
            count += 1;
            compared += usize::from(output.is_some());
            let printed = mismatch(&mut terminal, &command, output.as_deref());
            failures.extend(printed.map(|printed| format!("{page}: $ {command}\n{printed}")));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(count >= 35 && compared >= 35, "{count} were run, and {compared} compared");
}

#[test]
fn each_page_with_rust_in_it_is_compiled_as_a_doctest() {
    let crates = ["query", "grid-core", "providers", "admin", "grid-ui", "server"];
    let read = |name| std::fs::read_to_string(root().join(name).join("src/lib.rs")).unwrap();
    let libraries = crates.map(read).concat();
    let with_rust: Vec<_> =
        pages().into_iter().filter(|(_, text)| text.contains("```rust")).collect();
    assert!(with_rust.len() >= 3);
    for (page, text) in with_rust {
        assert!(libraries.contains(&format!("/{page}\")]")), "no crate includes {page}");
        assert!(!text.contains("```rust,ignore"), "{page} has a block that is not compiled");
    }
}

#[test]
fn every_function_has_an_example_that_gives_its_result() {
    let page = std::fs::read_to_string(root().join("docs/formulas.md")).unwrap();
    let row = regex::Regex::new(r"(?m)\| `([^`]+)` \| `([^`]+)` \|$").unwrap();
    let examples: Vec<_> = row.captures_iter(&page).map(|found| found.extract::<2>().1).collect();
    for [formula, result] in &examples {
        let column = format!("x={}", formula.replace("\\|", "|"));
        let flags = ["--add", &column, "--select", "x", "--limit", "1", "--format", "csv"];
        let printed = crate::served::run(crate::quadrille(&["query", "airlines.csv"]).args(flags));
        assert_eq!(printed, Ok(format!("x\n{result}\n")), "{formula}");
    }
    for function in quadrille_query::formula::FUNCTIONS.iter().copied().flatten() {
        let call = format!("{}(", function.name);
        let has_call = |formula: &str| {
            formula.trim_start_matches("round(").starts_with(&call) || formula.starts_with(&call)
        };
        assert!(examples.iter().any(|[formula, _]| has_call(formula)), "{call}");
    }
}
