//! The engine against a naive reference, and the headless view.

mod edits;
mod generate;
mod layers;
mod many_groups;
mod properties;
mod reference;
mod replies;
mod types;
mod view;
mod wrappers;

use arrow_array::{ArrayRef, RecordBatch};
use futures_lite::future::block_on;
use quadrille_core::{Context, Engine, Error, Provider, Table};
use quadrille_query::ag;
use serde_json::Value as Json;

fn engine<const N: usize>(columns: [(&str, ArrayRef); N]) -> Engine {
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    Engine::new(Table::from_batches(&batch.schema(), &[batch]).unwrap())
}

fn try_ask(engine: &Engine, request: &Json) -> Result<Json, Error> {
    let context = Context::default();
    let request = ag::read_request(&request.to_string(), &context.limits)?;
    Ok(serde_json::from_slice(&block_on(engine.ask(&context, &request))?.to_json()?).unwrap())
}

#[track_caller]
fn ask(engine: &Engine, request: &Json) -> Json {
    try_ask(engine, request).unwrap_or_else(|error| panic!("{error}\n{request}"))
}

/// One field of every row of `reply`.
fn field(reply: &Json, name: &str) -> Json {
    reply["rowData"].as_array().unwrap().iter().map(|row| row[name].clone()).collect()
}
