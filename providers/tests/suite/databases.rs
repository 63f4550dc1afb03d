//! A real SQLite and a real PostgreSQL, each loaded with a copy of a provider's rows.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use bytes::{BufMut, BytesMut};
use futures_lite::future::block_on;
use postgres::types::{Format, IsNull, ToSql, to_sql_checked};
use quadrille_core::{Cells, Context, Progress, Provider, Source};
use quadrille_providers::{PostgresSource, SqliteSource};
use quadrille_query::sql::Dialect;
use quadrille_query::{Request, Type};
use rusqlite::types::Value as Stored;
use serde_json::Value as Json;

use crate::postgres_server::PostgresServer;

type Rows = Vec<Vec<Option<String>>>;

pub(crate) const TABLE: &str = "the \"table\"";

/// A database that takes and gives its values as text.
pub(crate) trait Client {
    fn dialect(&self) -> Dialect;

    fn open(&self, table: &str) -> Arc<dyn Provider>;

    /// Runs statements that give no rows, as someone else would.
    fn execute(&self, script: &str);

    fn run(&self, sql: &str, params: &[Json]) -> Result<Rows, String>;

    /// A provider on a copy of `source`, which has a key. The rows are stored in reverse.
    fn load(&self, source: &dyn Provider) -> Arc<dyn Provider> {
        let is_sqlite = self.dialect() == Dialect::Sqlite;
        let schema = block_on(source.schema(&Context::default())).unwrap();
        let quoted = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
        let declared = |kind| match kind {
            Type::Integer => "BIGINT",
            Type::Float64 => "DOUBLE PRECISION",
            Type::Decimal { .. } => "NUMERIC(20, 2)",
            Type::Timestamp(Some(_)) => "TIMESTAMPTZ",
            other => other.name(),
        };
        let columns: Vec<String> = schema
            .columns()
            .iter()
            .map(|column| format!("{} {}", quoted(&column.name), declared(column.kind)))
            .collect();
        self.run(
            &format!("CREATE TABLE {} ({}, PRIMARY KEY (id))", quoted(TABLE), columns.join(", ")),
            &[],
        )
        .unwrap();
        let rows = block_on(source.ask(&Context::default(), &Request::default())).unwrap().rows;
        let cells: Vec<Cells> =
            rows.columns().iter().map(|array| Cells::new(array).unwrap()).collect();
        let places: Vec<String> = (1..=cells.len())
            .map(|number| format!("{}{number}", if is_sqlite { '?' } else { '$' }))
            .collect();
        for row in (0..rows.num_rows()).rev() {
            let value = |cells: &Cells| match (cells.text(row), cells.kind()) {
                (Some(text), Type::Boolean) if is_sqlite => Json::from(i32::from(text == "true")),
                (Some(text), Type::Timestamp(_)) if is_sqlite => {
                    text.replace('T', " ").replace('Z', "").into()
                }
                (text, _) => text.into(),
            };
            self.run(
                &format!("INSERT INTO {} VALUES ({})", quoted(TABLE), places.join(", ")),
                &cells.iter().map(value).collect::<Vec<_>>(),
            )
            .unwrap();
        }
        self.open(TABLE)
    }

    /// The first cell of what `sql` selects.
    fn cell(&self, sql: &str) -> String {
        self.run(sql, &[]).unwrap()[0][0].clone().unwrap_or("null".into())
    }
}

pub(crate) struct Sqlite(
    Mutex<rusqlite::Connection>,
    pub(crate) PathBuf,
    #[expect(dead_code, reason = "it is kept for its drop")] tempfile::TempDir,
);

impl Sqlite {
    pub(crate) fn start() -> Arc<Self> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("test.db");
        let connection = rusqlite::Connection::open(&path).unwrap();
        connection.execute_batch("PRAGMA synchronous = OFF").unwrap();
        Arc::new(Self(Mutex::new(connection), path, folder))
    }
}

impl Client for Sqlite {
    fn dialect(&self) -> Dialect {
        Dialect::Sqlite
    }

    fn open(&self, table: &str) -> Arc<dyn Provider> {
        SqliteSource::new(&self.1, table).open(&Progress::default()).unwrap()
    }

    fn execute(&self, script: &str) {
        self.0.lock().unwrap().execute_batch(script).unwrap();
    }

    fn run(&self, sql: &str, params: &[Json]) -> Result<Rows, String> {
        let connection = self.0.lock().unwrap();
        let stored = |param: &Json| match param {
            Json::Number(number) => {
                number.as_i64().map_or_else(|| number.as_f64().into(), Stored::Integer)
            }
            Json::Null => Stored::Null,
            other => other.as_str().unwrap().to_owned().into(),
        };
        let text = |value| match value {
            Stored::Integer(value) => Some(value.to_string()),
            Stored::Real(value) => Some(value.to_string()),
            Stored::Text(text) => Some(text),
            _ => None,
        };
        let run = || {
            let mut statement = connection.prepare(sql)?;
            let width = statement.column_count();
            let rows = statement
                .query_map(rusqlite::params_from_iter(params.iter().map(stored)), |row| {
                    (0..width).map(|place| row.get(place).map(text)).collect()
                })?;
            rows.collect::<rusqlite::Result<Rows>>()
        };
        run().map_err(|error| format!("{:.500}", error.to_string()))
    }
}

pub(crate) struct Postgres {
    client: Mutex<postgres::Client>,
    pub(crate) server: PostgresServer,
}

impl Postgres {
    pub(crate) fn start() -> Arc<Self> {
        let server = PostgresServer::start();
        Arc::new(Self { client: Mutex::new(server.client()), server })
    }
}

/// A parameter sent as text for the server to read, as most drivers send them.
#[derive(Debug)]
struct Text<'a>(&'a Json);

impl ToSql for Text<'_> {
    fn to_sql(
        &self,
        _: &postgres::types::Type,
        out: &mut BytesMut,
    ) -> Result<IsNull, Box<dyn std::error::Error + Sync + Send>> {
        let plain = |json: &Json| json.as_str().map_or_else(|| json.to_string(), str::to_owned);
        let item = |json| format!("\"{}\"", plain(json).replace('\\', "\\\\").replace('"', "\\\""));
        match self.0 {
            Json::Null => return Ok(IsNull::Yes),
            Json::Array(items) => out.put(
                format!("{{{}}}", items.iter().map(item).collect::<Vec<_>>().join(",")).as_bytes(),
            ),
            other => out.put(plain(other).as_bytes()),
        }
        Ok(IsNull::No)
    }

    fn accepts(_: &postgres::types::Type) -> bool {
        true
    }

    fn encode_format(&self, _: &postgres::types::Type) -> Format {
        Format::Text
    }

    to_sql_checked!();
}

impl Client for Postgres {
    fn dialect(&self) -> Dialect {
        Dialect::Postgres
    }

    fn open(&self, table: &str) -> Arc<dyn Provider> {
        let tables = PostgresSource::tables(&self.server.url()).unwrap();
        tables
            .iter()
            .find(|source| source.name() == table)
            .unwrap()
            .open(&Progress::default())
            .unwrap()
    }

    fn execute(&self, script: &str) {
        self.client.lock().unwrap().batch_execute(script).unwrap();
    }

    fn run(&self, sql: &str, params: &[Json]) -> Result<Rows, String> {
        let mut client = self.client.lock().unwrap();
        let mut run = || {
            // The server spells the results too, whatever their types.
            let names: Vec<String> = (0..client.prepare(sql)?.columns().len())
                .map(|place| format!("c{place}"))
                .collect();
            let as_text = format!(
                "SELECT {}::text FROM ({sql}) AS result({})",
                names.join("::text, "),
                names.join(", ")
            );
            let params: Vec<Text<'_>> = params.iter().map(Text).collect();
            let params: Vec<&(dyn ToSql + Sync)> = params.iter().map(|param| param as _).collect();
            let rows = client
                .query(if sql.starts_with("SELECT") { as_text.as_str() } else { sql }, &params)?;
            Ok(rows
                .iter()
                .map(|row| (0..row.len()).map(|place| row.get(place)).collect())
                .collect())
        };
        run().map_err(|error: postgres::Error| format!("{error:?}"))
    }
}
