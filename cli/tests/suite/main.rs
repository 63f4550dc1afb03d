//! The binary, as a user runs it.

mod api;
mod command;
mod crashes;
mod docs;
mod edit;
mod formulas;
mod guards;
mod http;
#[path = "../../../providers/tests/suite/postgres_server.rs"]
mod postgres_server;
mod projects;
mod readers;
mod releases;
mod served;
mod sources;
mod stress;
mod team;
mod translate;
mod window;
mod writes;

use std::path::Path;
use std::process::{Child, Command};

use serde_json::{Value as Json, json};

/// Returns a command that runs the binary in the fixtures folder, with no display.
fn quadrille(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_quadrille"));
    command.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures")).args(arguments);
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
    command
}

/// A process that is stopped when the test ends, however it does.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn late_from_jfk() -> Json {
    json!({
        "filterModel": {
            "origin": {"filterType": "set", "values": ["JFK"]},
            "dep_delay": {"filterType": "number", "type": "greaterThan", "filter": 60},
        },
        "rowGroupCols": [{"id": "carrier", "displayName": "Carrier", "field": "carrier"}],
        "valueCols": [{"id": "distance", "aggFunc": "sum"}, {"id": "dep_delay", "aggFunc": "avg"}],
        "sortModel": [{"colId": "distance", "sort": "desc"}],
        "needsGrandTotal": true,
    })
}

#[track_caller]
fn assert_late_from_jfk(reply: &Json) {
    let first = &reply["rowData"][0];
    assert_eq!(
        (&first["carrier"], &first["childCount"], &first["distance"]),
        (&json!("B6"), &json!(3371), &json!(3_545_821))
    );
    assert_eq!(format!("{:.4}", first["dep_delay"].as_f64().unwrap()), "113.2566");
    assert_eq!(
        (&reply["rowCount"], &reply["grandTotalData"]["childCount"]),
        (&json!(10), &json!(8401))
    );
}
