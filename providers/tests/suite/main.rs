//! Files read and written, and AG Grid's recorded answers on them.

mod awkward;
mod binary;
mod conformance;
mod databases;
mod dialects;
mod export;
mod faults;
mod journal;
mod parts;
mod round_trips;
mod saving;
mod saving_at_random;
mod saving_binary;
mod scratch;
mod sql;
mod text;
mod workbooks;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use futures_lite::future::block_on;
use quadrille_core::{Context, Error, Progress, Provider, Source};
use quadrille_providers::FileSource;
use quadrille_query::{Request, ag};
use serde_json::{Value as Json, json};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures").join(name)
}

fn open(path: &Path) -> Result<Arc<dyn Provider>, Error> {
    FileSource::new(path).open(&Progress::default())
}

/// Opens `bytes` as a file called `name`. An error names it without its folder.
fn open_bytes(name: &str, bytes: impl AsRef<[u8]>) -> Result<Arc<dyn Provider>, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    open(&folder.path().join(name))
        .map_err(|error| error.to_string()[folder.path().as_os_str().len() + 1..].to_owned())
}

fn try_answer(provider: &dyn Provider, request: &Request) -> Result<Json, Error> {
    Ok(serde_json::from_slice(&block_on(provider.ask(&Context::default(), request))?.to_json()?)
        .unwrap())
}

fn answer(provider: &dyn Provider, request: &Request) -> Json {
    try_answer(provider, request)
        .unwrap_or_else(|error| panic!("{error}\n{:.3000}", format!("{request:?}")))
}

fn ask(provider: &dyn Provider, request: &Json) -> Json {
    answer(provider, &ag::read_request(&request.to_string(), &Context::default().limits).unwrap())
}

fn rows(provider: &dyn Provider) -> Json {
    ask(provider, &json!({}))["rowData"].take()
}

fn column(provider: &dyn Provider, name: &str) -> Json {
    rows(provider).as_array().unwrap().iter().map(|row| row[name].clone()).collect()
}

fn types(provider: &dyn Provider) -> Vec<&'static str> {
    block_on(provider.schema(&Context::default()))
        .unwrap()
        .columns()
        .iter()
        .map(|column| column.kind.name())
        .collect()
}
