//! Times pages over HTTP under a role's row rule, beside a server with no roles that is sent the same filter.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};
use axum::serve::ListenerExt;
use futures_lite::future::block_on;
use quadrille_admin::Project;
use quadrille_admin::team::Team;
use quadrille_core::{Context, Engine, Page, Progress, Source, Table};
use quadrille_providers::FileSource;
use quadrille_query::Request;
use quadrille_server::Server;
use serde_json::{Value as Json, json};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ROUNDS: u64 = 1001;
const PROJECT: &str = r#"
resources.flights.source = ""
roles.analyst = [{ action = "list", resource = "flights", rows = "origin = 'JFK'" }]"#;

/// Returns the request of `step` in one `round`. Every step but "next page" has a filter that no
/// earlier round had, so that nothing is cached.
fn request(step: &str, round: u64) -> Json {
    let fresh =
        json!({"distance": {"filterType": "number", "type": "notEqual", "filter": 10_000 + round}});
    let sort = json!([{"colId": "dep_delay", "sort": "desc"}]);
    match step {
        "next page" => json!({"startRow": round * 100, "endRow": round * 100 + 100}),
        "new filter" => json!({"endRow": 100, "filterModel": fresh}),
        "new filter, sorted" => json!({"endRow": 100, "filterModel": fresh, "sortModel": sort}),
        _ => {
            json!({"filterModel": fresh, "rowGroupCols": [{"id": "carrier"}], "valueCols": [{"id": "distance", "aggFunc": "sum"}]})
        }
    }
}

/// Returns the demo table of flights, with the key column that a row rule needs.
fn flights() -> Result<Engine> {
    let file = FileSource::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/flights.parquet"));
    let page =
        block_on(file.open(&Progress::default())?.ask(&Context::default(), &Request::default()))?;
    let names = page.rows.schema_ref().fields().iter().map(|field| field.name().clone());
    let columns = names
        .zip(page.rows.columns().iter().cloned())
        .chain([("id".into(), Arc::clone(page.keys.column(0)))]);
    let batch = Page::batch(columns.collect(), page.rows.num_rows())?;
    Ok(Engine::new(Table::from_batches(&batch.schema(), &[batch])?.with_key("id")?))
}

fn main() -> Result<()> {
    let (folder, runtime) = (tempfile::tempdir()?, tokio::runtime::Runtime::new()?);
    let team = Team::open(&Project::parse(PROJECT, folder.path().join("quadrille.toml"))?)?;
    let bearer = format!(
        "Bearer {}",
        runtime.block_on(team.admit("analyst", vec!["analyst".into()]))?.access
    );
    let mut urls = Vec::new();
    for team in [team, Team::default()] {
        team.add("flights", Arc::new(flights()?))?;
        let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0"))?;
        urls.push(format!("http://{}/ag/flights", listener.local_addr()?));
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        runtime.spawn(
            axum::serve(listener, Server::new(Context::default()).with_team(team).into_router())
                .into_future(),
        );
    }
    let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
    println!("| In ms | Under the role | Asked directly | Ratio |\n|---|--:|--:|--:|");
    for step in ["next page", "new filter", "new filter, sorted", "new filter, grouped"] {
        let mut times = [Vec::new(), Vec::new()];
        for round in 0..ROUNDS {
            let (mut bodies, mut replies) =
                ([request(step, round), request(step, round)], Vec::new());
            bodies[1]["filterModel"]["origin"] = json!({"filterType": "set", "values": ["JFK"]});
            for side in if round % 2 == 0 { [0, 1] } else { [1, 0] } {
                let (body, begun) = (bodies[side].to_string(), Instant::now());
                let call = agent
                    .post(&urls[side])
                    .header("authorization", &bearer)
                    .content_type("application/json");
                replies.push(call.send(body)?.body_mut().read_to_vec()?);
                times[side].push(begun.elapsed().as_secs_f64() * 1e3);
            }
            ensure!(replies[0] == replies[1], "{step}: the replies differ");
        }
        let [ruled, direct] = times.map(|mut times| {
            times.sort_by(f64::total_cmp);
            times[times.len() / 2]
        });
        println!("| {step} | {ruled:.3} | {direct:.3} | {:.2} |", ruled / direct);
    }
    Ok(())
}
