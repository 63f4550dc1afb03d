//! Each source read and written, and AG Grid's recorded answers on them.

mod allowance;
mod awkward;
mod binary;
mod conformance;
mod database_writes;
mod databases;
mod dialects;
mod disk;
mod export;
mod faults;
mod formulas;
mod journal;
mod memory;
mod partitions;
mod parts;
mod planner;
#[cfg(feature = "polars")]
mod polars;
mod postgres;
mod postgres_server;
mod reading_back;
mod registry;
mod rest;
mod round_trips;
mod saving;
mod saving_at_random;
mod saving_binary;
mod scratch;
mod sql;
mod sqlite;
mod text;
mod workbooks;
mod wrappers;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use futures_lite::future::block_on;
use quadrille_core::edit::{Assignment, Change, Rows, Written};
use quadrille_core::{Context, Error, Progress, Provider, Source, Trace};
use quadrille_providers::FileSource;
use quadrille_query::{Filter, Request, SortKey, Value, ag};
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

/// The reply for the rows that pass `condition`, in the order of `sort`, and what ran for it.
fn explained(
    provider: &dyn Provider,
    condition: &str,
    sort: &[&str],
    window: Range<u64>,
) -> (Result<Json, Error>, String) {
    let (mut request, mut context) = (Request::default(), Context::default());
    context.trace = Some(Trace::default());
    (request.filter, request.start, request.end) =
        (filter(condition), window.start, Some(window.end));
    request.sort = sort
        .iter()
        .map(|key| SortKey::new(key.trim_start_matches('-'), key.starts_with('-')))
        .collect();
    let reply = block_on(provider.ask(&context, &request))
        .map(|page| serde_json::from_slice(&page.to_json().unwrap()).unwrap());
    (reply, context.trace.unwrap().take().join("\n"))
}

fn keys_where(provider: &dyn Provider, condition: &str, sort: &[&str]) -> Json {
    explained(provider, condition, sort, 0..1000).0.unwrap()["rowKeys"].take()
}

fn filter(condition: &str) -> Filter {
    quadrille_query::sql::read_filter(condition, &quadrille_query::Scope::new(None)).unwrap()
}

fn assignments(cells: &[(&str, &str)]) -> Vec<Assignment> {
    let value = |text: &str| if text == "null" { Value::Null } else { text.into() };
    cells.iter().map(|(column, text)| Assignment::same(*column, value(text))).collect()
}

fn update(condition: &str, cells: &[(&str, &str)]) -> Change {
    Change::update(Rows::Matching(filter(condition)), assignments(cells))
}

fn write(provider: &dyn Provider, changes: &[Change]) -> Result<Written, Error> {
    block_on(provider.editor().unwrap().write(&Context::default(), changes))
}
