//! The `quadrille` command.

// Code that several commands share is partly unused when some of them are left out.
#![cfg_attr(not(all(feature = "server", feature = "window")), allow(dead_code))]

mod api;
mod arguments;
mod edit;
mod engine;
mod find;
mod init;
mod open;
mod query;
mod reading;
mod related;
mod schema;
mod secret;
#[cfg(feature = "server")]
mod serve;
mod table;
#[cfg(feature = "team")]
mod team;
mod translate;
#[cfg(feature = "team")]
mod user;
#[cfg(feature = "window")]
mod window;
#[allow(dead_code, reason = "which stand-ins are used depends on the features")]
mod without;

use std::io::{ErrorKind, Write};
use std::panic::AssertUnwindSafe;
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, Command};
#[cfg(not(feature = "server"))]
use self::without::serve;
#[cfg(not(feature = "window"))]
use self::without::window;
#[cfg(not(feature = "team"))]
use self::without::{team, user};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The message of the latest panic, which is printed only if the panic reaches `main`.
static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) if secret::hide(&error.to_string()) == error.to_string() => error.exit(),
        Err(error) => {
            note(error.to_string().trim_end());
            return ExitCode::from(2);
        }
    };
    // Decoders panic on some damaged files. The libraries catch that and return an error, so the
    // default hook's message would only be noise.
    std::panic::set_hook(Box::new(|panic| {
        *LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner) = panic.to_string();
    }));
    let result =
        std::panic::catch_unwind(AssertUnwindSafe(|| run(&arguments))).unwrap_or_else(|_| {
            Err(anyhow::anyhow!(
                "internal error: {}",
                LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner)
            ))
        });
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error)
            if error
                .downcast_ref::<std::io::Error>()
                .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            note(&format!("error: {error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &Arguments) -> anyhow::Result<()> {
    match &arguments.command {
        Some(Command::Completions { shell }) => {
            // clap_complete panics if it writes to a closed pipe, so buffer the script.
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "quadrille", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
        Some(Command::Edit(edit)) => edit::run(edit),
        Some(Command::Init(init)) => init::run(init),
        Some(Command::Query(query)) => query::run(query),
        Some(Command::Schema(schema)) => schema::run(schema),
        Some(Command::Serve(serve)) => serve::run(serve),
        Some(Command::Translate(translate)) => translate::run(translate),
        Some(Command::User(user)) => user::run(user),
        None => window::run(&arguments.sources, &arguments.table, &arguments.options),
    }
}

/// Writes a line to standard error with any secret argument hidden. A closed standard error is
/// ignored.
fn note(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", secret::hide(line));
}
