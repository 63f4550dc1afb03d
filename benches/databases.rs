//! Times pages of a million rows in SQLite and PostgreSQL, beside the same SQL sent by hand.

#[path = "../providers/tests/suite/postgres_server.rs"]
mod postgres_server;

use std::time::Instant;

use anyhow::{Context as _, Result, ensure};
use futures_lite::future::block_on;
use quadrille_core::{Context, Progress, Provider, Source, Trace};
use quadrille_providers::{PostgresSource, SqliteSource};
use quadrille_query::{Request, ag};
use serde_json::Value as Json;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ROUNDS: usize = 31;
const TABLE: &str = "
CREATE TABLE orders (id INTEGER PRIMARY KEY, customer INTEGER NOT NULL, total NUMERIC(9, 2), weight DOUBLE PRECISION, status TEXT, note TEXT, day DATE);
WITH RECURSIVE r(i) AS (SELECT CAST(1 AS BIGINT) UNION ALL SELECT i + 1 FROM r WHERE i < 1000000)
INSERT INTO orders SELECT i, i * 7919 % 50000, i * 31 % 100000 / 100.0, i % 977 / 8.0, 'status ' || i % 5, 'a note on order ' || i * 13,
  CASE i % 2 WHEN 0 THEN date('2024-03-20') ELSE date('2023-11-02') END FROM r;
CREATE INDEX by_customer ON orders (customer, id);
ANALYZE";

/// The name, the request and the first row of each timed step. The page before that row is
/// requested first, untimed.
const STEPS: [(&str, &str, u64); 6] = [
    ("first page, with its count", "{}", 0),
    ("next page", "{}", 100),
    ("next page, from the middle", "{}", 500_000),
    (
        "next page, sorted by an index",
        r#"{"sortModel": [{"colId": "customer", "sort": "asc"}]}"#,
        500_000,
    ),
    (
        "next page, filtered",
        r#"{"filterModel": {"total": {"filterType": "number", "type": "greaterThan", "filter": 900}}}"#,
        100,
    ),
    (
        "groups and sums",
        r#"{"rowGroupCols": [{"id": "status"}], "valueCols": [{"id": "total", "aggFunc": "sum"}]}"#,
        0,
    ),
];

/// A function that runs a statement through the database's own driver, and returns the number of
/// rows that it read.
type ByHand<'a> = dyn FnMut(&str) -> Result<usize> + 'a;

/// Returns the SQL statements in `trace`, each with its parameters written in place.
fn statements(trace: &Trace) -> Result<Vec<String>> {
    let each = trace.take().into_iter().map(|line| {
        let sql = line.split_once(" runs: ").context("a line of the trace is no statement")?.1;
        let (sql, params) = sql.split_once(" -- with ").unwrap_or((sql, "[]"));
        let params: Vec<Json> = serde_json::from_str(params)?;
        let place = |sql: String, (at, param): (usize, &Json)| {
            ['$', '?'].iter().fold(sql, |sql, sign| {
                sql.replace(&format!("{sign}{}", at + 1), &param.to_string().replace('"', "'"))
            })
        };
        Ok(params.iter().enumerate().rev().fold(sql.to_owned(), place))
    });
    each.collect()
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn compare(name: &str, provider: &dyn Provider, by_hand: &mut ByHand<'_>) -> Result<()> {
    println!("\n| {name}, in ms | Quadrille | By hand | More | Ratio |\n|---|--:|--:|--:|--:|");
    let (plain, trace) = (Context::default(), Trace::default());
    let mut traced = plain.clone();
    traced.trace = Some(trace.clone());
    for (step, request, start) in STEPS {
        let request = ag::read_request(request, &plain.limits)?;
        let ask = |context: &Context, start: u64| {
            let mut request = Request::clone(&request);
            (request.start, request.end) = (start, Some(start + 100));
            block_on(provider.ask(context, &request))
        };
        ask(&plain, start.saturating_sub(100))?;
        let (rows, sql) = (ask(&traced, start)?.rows.num_rows(), statements(&trace)?);
        let (mut ours, mut theirs, mut more) = (Vec::new(), Vec::new(), Vec::new());
        for round in 0..ROUNDS {
            let begun = Instant::now();
            ask(&plain, start)?;
            ours.push(begun.elapsed().as_secs_f64() * 1e3);
            let begun = Instant::now();
            let counts = sql.iter().map(|sql| by_hand(sql)).collect::<Result<Vec<_>>>()?;
            theirs.push(begun.elapsed().as_secs_f64() * 1e3);
            more.push(ours[round] - theirs[round]);
            ensure!(
                counts[0] == rows,
                "{step}: {} rows by hand, and {rows} in the page",
                counts[0]
            );
        }
        let (ours, theirs) = (median(ours), median(theirs));
        println!(
            "| {step} | {ours:.2} | {theirs:.2} | {:.2} | {:.2} |",
            median(more),
            ours / theirs
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("orders.sqlite");
    let connection = rusqlite::Connection::open(&path)?;
    connection.execute_batch(TABLE)?;
    let begun = Instant::now();
    let provider = SqliteSource::new(&path, "orders").open(&Progress::default())?;
    println!("SQLite's table opens in {} ms.", begun.elapsed().as_millis());
    compare("SQLite", &*provider, &mut |sql| {
        let mut statement = connection.prepare_cached(sql)?;
        let width = statement.column_count();
        let rows =
            statement.query_map([], |row| (0..width).map(|place| row.get(place)).collect())?;
        Ok(rows.collect::<rusqlite::Result<Vec<Vec<rusqlite::types::Value>>>>()?.len())
    })?;

    let server = postgres_server::PostgresServer::start();
    let mut client = server.client();
    client.batch_execute(TABLE)?;
    client.batch_execute("VACUUM")?;
    let provider = PostgresSource::tables(&server.url())?[0].open(&Progress::default())?;
    compare("PostgreSQL", &*provider, &mut |sql| Ok(client.query_typed(sql, &[])?.len()))
}
