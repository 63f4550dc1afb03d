//! `quadrille serve`: serves the sources over HTTP.

mod connections;
mod log;

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context as _, bail};
use clap::Args;
use futures_lite::FutureExt;
use futures_lite::future::block_on;
use quadrille_admin::team::Team;
use quadrille_providers::FileExporter;
use quadrille_server::Server;

use self::connections::GRACE;
use crate::arguments::Options;
use crate::table::printable;
use crate::team::save_all;
use crate::{find, note, open};

/// The least memory that replies may use, however small `--memory` is.
const MIN_REPLY_MEMORY: u64 = 64_000_000;

const EXAMPLES: &str = "\
Examples:
  quadrille serve flights.parquet airlines.csv
  quadrille serve shop.sqlite --write --allow-origin http://localhost:5173
  quadrille serve postgres://localhost/shop --table orders --table customers";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    /// The files, databases, APIs or project to serve. Each table is served under its name, which for a file is the file's name without its extension
    #[arg(value_name = "SOURCE", required = true)]
    sources: Vec<PathBuf>,
    /// Serve only this table, view, sheet or API collection. Can be repeated
    #[arg(long, value_name = "NAME")]
    table: Vec<String>,
    /// The port to listen on, or 0 for any free port
    #[arg(long, value_name = "N", default_value_t = 8080)]
    port: u16,
    /// The address to listen on
    #[arg(long, default_value = "127.0.0.1")]
    host: String,
    /// Allow a --host that other machines can reach, even though the server has no sign-in
    #[arg(long)]
    public: bool,
    /// Let clients create, change and delete rows
    #[arg(long)]
    write: bool,
    /// Let web pages from this origin, such as http://localhost:5173, call the server (CORS). Can be repeated
    #[expect(clippy::doc_markdown, reason = "this is help text")]
    #[arg(long, value_name = "ORIGIN", value_delimiter = ',', value_parser = origin)]
    allow_origin: Vec<String>,
    /// Accept requests for this host name, as well as for localhost and IP addresses. Can be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    allow_host: Vec<String>,
    /// The number of seconds that a request may take, and that a connection may stay idle
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds, help_heading = "Limits")]
    timeout: Duration,
    /// The maximum number of requests that are processed at once
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = clap::value_parser!(u16).range(1..), help_heading = "Limits")]
    max_requests: u16,
    /// The maximum number of requests that may wait to be processed. Any more are refused
    #[arg(long, value_name = "N", default_value_t = 256, help_heading = "Limits")]
    max_queue: u16,
    #[command(flatten)]
    options: Options,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..1e9).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("it must be a number of seconds above 0")
}

fn origin(text: &str) -> Result<String, quadrille_core::Error> {
    Server::new(quadrille_core::Context::default()).allow_origin(text).map(|_| text.to_owned())
}

/// Opens the sources and adds them to `team`. Returns the warnings to print once the server is
/// listening.
fn add_sources(arguments: &Arguments, team: &Team) -> anyhow::Result<Vec<String>> {
    let (options, mut warnings) = (&arguments.options, Vec::new());
    let all = options.find_all(&arguments.sources, &arguments.table)?;
    let count = all.len();
    for found in all {
        let name = found.name().to_owned();
        if team.names().contains(&name) {
            bail!("two sources would both be the resource {name:?}. Rename one of them");
        }
        let source =
            found.source(&options.engine, |file| if arguments.write { file.held() } else { file });
        let provider = match open::open(&*source, found.label()) {
            // A table that was found only by listing its database is skipped if it cannot be
            // opened.
            Err(error) if count > 1 && arguments.table.is_empty() && found.is_incidental() => {
                note(&format!("{} is left out: {error}", printable(&name)));
                continue;
            }
            opened => opened?,
        };
        team.add(&name, Arc::clone(&provider))?;
        if arguments.write && block_on(provider.schema(&options.context()))?.key().is_empty() {
            let name = printable(&name);
            if provider.document().is_some() && provider.editor().is_some() {
                warnings.push(format!(
                    "warning: {name} has no key, so a record's id is its row's number. After a delete and a restart, an id that a client has kept names another record. To prevent that, give the file a column named id with a different value in each row, or name such a column in a project file with key = \"COLUMN\""
                ));
            }
            if found.shared.is_some() {
                note(&format!(
                    "{name} has no stored key, so its records have no history. Its changes are recorded by rows' numbers, which shift"
                ));
            }
        }
    }
    if team.names().is_empty() {
        bail!("no table could be opened");
    }
    team.validate()?;
    Ok(warnings)
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let Arguments { host, port, options, .. } = arguments;
    let cannot_listen = || format!("cannot listen on {host}:{port} (see --port and --host)");
    let addresses: Vec<SocketAddr> = (host.trim_matches(['[', ']']), *port)
        .to_socket_addrs()
        .with_context(cannot_listen)?
        .collect();
    let project = find::project_among(&arguments.sources)?;
    let team = project
        .as_ref()
        .filter(|_| arguments.sources.len() == 1)
        .map(Team::open)
        .transpose()?
        .unwrap_or_default();
    if !arguments.public
        && !team.needs_sign_in()
        && !addresses.iter().all(|address| address.ip().to_canonical().is_loopback())
    {
        bail!(
            "{host} can be reached from other machines, and the server has no sign-in. Add --public if anyone there may use it"
        );
    }
    if let Some(flag) = options.engine.read_only_flag().filter(|_| arguments.write) {
        bail!("--{flag} only reads, so it cannot go with --write");
    }
    let mut server = Server::new(options.context())
        .with_team(team.clone())
        .with_exporter(Arc::new(FileExporter))
        .with_timeout(arguments.timeout)
        .with_queue(arguments.max_requests, arguments.max_queue)
        .with_reply_memory((options.engine.memory() / 4).max(MIN_REPLY_MEMORY))
        .writable(arguments.write);
    server = arguments
        .allow_origin
        .iter()
        .try_fold(server, |server, origin| server.allow_origin(origin))?;
    server = arguments
        .allow_host
        .iter()
        .chain([host])
        .fold(server, |server, name| server.allow_host(name));
    let warnings = add_sources(arguments, &team)?;
    let runtime = tokio::runtime::Runtime::new()?;
    runtime.block_on(async {
        let listener =
            tokio::net::TcpListener::bind(&addresses[..]).await.with_context(cannot_listen)?;
        let stop = stop_signal()?;
        note(&format!("Listening on http://{}", listener.local_addr()?));
        let names: Vec<String> = team.names().iter().map(|name| printable(name)).collect();
        note(&format!(
            "Open it in a browser for how to use {}{}",
            names.join(", "),
            if arguments.write { "" } else { ". Writes need --write" }
        ));
        // Programs look for the address on the first line, so these come after it.
        for warning in &warnings {
            note(warning);
        }
        if team.users().is_ok_and(|users| block_on(users.list()).is_ok_and(|all| all.is_empty()))
            && team.open_id().is_none()
        {
            note("Nobody can sign in yet. Add someone with: quadrille user add NAME --role ROLE");
        }
        log::start();
        let idle_timeout = arguments.timeout.max(Duration::from_secs(1));
        connections::serve(listener, server.into_router(), idle_timeout, stop).await;
        anyhow::Ok(())
    })?;
    // Stop answering requests before saving, so that no write is acknowledged after the save.
    runtime.shutdown_timeout(GRACE);
    if arguments.write { save_all(&team) } else { Ok(()) }
}

/// Returns a future that completes on Ctrl+C or, on Unix, on SIGTERM.
fn stop_signal() -> std::io::Result<impl Future<Output = ()> + Send> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        Ok(async move { _ = interrupt.recv().or(terminate.recv()).await })
    }
    #[cfg(not(unix))]
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
