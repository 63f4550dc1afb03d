//! Mounts the routes under `/grid` in an application that has its own.
//!
//! `cargo run --package quadrille-server --example mount`, then open <http://localhost:3000/grid>.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch, StringArray};
use axum::Router;
use axum::routing::get;
use quadrille_core::{Context, Engine, Table};
use quadrille_server::Server;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let fruit = RecordBatch::try_from_iter([
        ("name", Arc::new(StringArray::from(vec!["fig", "pear", "quince"])) as ArrayRef),
        ("kilos", Arc::new(Int64Array::from(vec![3, 5, 2]))),
    ])?;
    let fruit = Engine::new(Table::from_batches(&fruit.schema(), &[fruit])?);
    let grid = Server::new(Context::default()).resource("fruit", Arc::new(fruit)).writable(true);

    let app = Router::new()
        .route("/", get(async || "The shop's own page"))
        .nest("/grid", grid.into_router());
    axum::serve(tokio::net::TcpListener::bind("127.0.0.1:3000").await?, app).await?;
    Ok(())
}
