//! `quadrille serve`: the sources over HTTP.

use std::path::PathBuf;

use anyhow::{Context as _, bail};
use axum::serve::ListenerExt;
use clap::Args;

use quadrille_server::Server;

use crate::arguments::Options;
use crate::note;

#[derive(Args)]
pub(crate) struct Arguments {
    /// Files to serve, each as the resource named after its stem, or its sheets
    #[arg(value_name = "SOURCE", required = true)]
    sources: Vec<PathBuf>,
    /// The port to listen on, or 0 for any that is free
    #[arg(long, value_name = "N", default_value_t = 8080)]
    port: u16,
    /// The address to listen on
    #[arg(long, default_value = "127.0.0.1")]
    host: String,
    #[command(flatten)]
    options: Options,
}

pub(crate) fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let (mut server, mut names) = (Server::new(arguments.options.context()), Vec::new());
    for file in arguments.options.tables(&arguments.sources)? {
        let (name, provider) = arguments.options.open(&file)?;
        if names.contains(&name) {
            bail!("two sources would both be the resource {name:?}. Rename one of the files");
        }
        server = server.resource(&name, provider);
        names.push(name);
    }
    tokio::runtime::Runtime::new()?.block_on(async {
        let Arguments { host, port, .. } = arguments;
        let listener = tokio::net::TcpListener::bind((host.as_str(), *port)).await;
        let listener = listener
            .with_context(|| format!("cannot listen on {host}:{port} (see --port and --host)"))?;
        let address = listener.local_addr()?;
        note(&format!("Listening on http://{address}"));
        for name in names {
            note(&format!("  POST http://{address}/ag/{name}"));
        }
        // A small reply must not wait to be joined by more.
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        Ok(axum::serve(listener, server.into_router()).await?)
    })
}
