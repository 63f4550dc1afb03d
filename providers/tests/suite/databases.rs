//! A real SQLite and a real PostgreSQL, each loaded with a copy of a provider's rows.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Mutex};

use arrow_array::{ArrayRef, StringArray};
use arrow_schema::{DataType, TimeUnit};
use bytes::{BufMut, BytesMut};
use futures_lite::future::block_on;
use postgres::types::{Format, IsNull, ToSql, to_sql_checked};
use quadrille_core::{Cells, Context, Error, Provider, async_trait};
use quadrille_providers::{Database, SqlProvider};
use quadrille_query::sql::{Dialect, Sql, Table};
use quadrille_query::{Request, Type};
use rusqlite::types::Value as Stored;
use serde_json::Value as Json;

type Rows = Vec<Vec<Option<String>>>;

pub(crate) const TABLE: &str = "the \"table\"";

/// A database that takes and gives its values as text.
pub(crate) trait Client: Database + Sized + 'static {
    fn run(&self, sql: &str, params: &[Json]) -> Result<Rows, String>;

    /// A provider on a copy of `source`, which has a key. The rows are stored in reverse.
    fn load(self: &Arc<Self>, source: &dyn Provider) -> Arc<dyn Provider> {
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
        self.run(&format!("CREATE TABLE {} ({})", quoted(TABLE), columns.join(", ")), &[]).unwrap();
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
        Arc::new(SqlProvider::new(self.clone(), Table::new(TABLE), schema))
    }

    fn typed(&self, statement: &Sql) -> Result<Vec<ArrayRef>, Error> {
        let rows = self
            .run(&statement.text, &statement.params)
            .map_err(|error| Error::Source(format!("{error}\n{:.2000}", statement.text)))?;
        let column = |(place, kind): (usize, &Type)| {
            let data_type = match *kind {
                Type::Boolean => DataType::Boolean,
                Type::Integer => DataType::Int64,
                Type::Float64 => DataType::Float64,
                Type::Decimal { scale } => DataType::Decimal128(38, scale),
                Type::Date => DataType::Date32,
                Type::Timestamp(zone) => {
                    DataType::Timestamp(TimeUnit::Microsecond, zone.map(|_| "UTC".into()))
                }
                _ => DataType::Utf8,
            };
            let options = arrow_cast::CastOptions { safe: false, ..Default::default() };
            arrow_cast::cast_with_options(
                &rows.iter().map(|row| row[place].as_ref()).collect::<StringArray>(),
                &data_type,
                &options,
            )
            .unwrap()
        };
        Ok(statement.types.iter().enumerate().map(column).collect())
    }
}

pub(crate) struct Sqlite(Mutex<rusqlite::Connection>);

impl Sqlite {
    pub(crate) fn start() -> Arc<Self> {
        Arc::new(Self(Mutex::new(rusqlite::Connection::open_in_memory().unwrap())))
    }
}

impl Client for Sqlite {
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

/// A server in a temporary folder, reached by a socket there. Its collation is not by code point.
pub(crate) struct Postgres {
    client: Mutex<postgres::Client>,
    _server: Server,
}

struct Server(tempfile::TempDir);

impl Server {
    fn tool(&self, name: &str, arguments: &[&str]) {
        let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten();
        let debian = versions
            .map(|version| version.unwrap().path().join("bin").join(name))
            .filter(|path| path.exists())
            .max();
        let program = debian.unwrap_or_else(|| PathBuf::from(name));
        // PostgreSQL refuses to run as root.
        let mut command = Command::new(if is_root() { Path::new("runuser") } else { &program });
        if is_root() {
            command.args(["-u", "postgres", "--"]).arg(&program);
        }
        let output =
            command.current_dir(self.0.path()).args(["-D", "data"]).args(arguments).output();
        let output = output.expect("PostgreSQL is needed; scripts/test installs it");
        assert!(
            output.status.success() || std::thread::panicking(),
            "{name}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.tool("pg_ctl", &["stop", "--mode=immediate"]);
    }
}

fn is_root() -> bool {
    Command::new("id").arg("-u").output().unwrap().stdout == b"0\n"
}

impl Postgres {
    pub(crate) fn start() -> Arc<Self> {
        let server = Server(tempfile::tempdir().unwrap());
        let folder = server.0.path().to_str().unwrap();
        assert!(
            !is_root()
                || Command::new("chown").args(["postgres", folder]).status().unwrap().success()
        );
        server.tool(
            "initdb",
            &[
                "-U",
                "test",
                "-A",
                "trust",
                "-E",
                "UTF8",
                "--no-sync",
                "--locale=C",
                "--locale-provider=icu",
                "--icu-locale=en",
            ],
        );
        let options =
            format!("-k {folder} -c listen_addresses= -c fsync=off -c jit=off -c timezone=UTC");
        server.tool("pg_ctl", &["start", "--wait", "--log=log", "-o", &options]);
        let client = postgres::Config::new()
            .host_path(folder)
            .user("test")
            .dbname("postgres")
            .connect(postgres::NoTls)
            .unwrap();
        Arc::new(Self { client: Mutex::new(client), _server: server })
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

#[async_trait]
impl Database for Sqlite {
    fn dialect(&self) -> Dialect {
        Dialect::Sqlite
    }

    async fn fetch(&self, statement: Sql) -> Result<Vec<ArrayRef>, Error> {
        self.typed(&statement)
    }
}

#[async_trait]
impl Database for Postgres {
    fn dialect(&self) -> Dialect {
        Dialect::Postgres
    }

    async fn fetch(&self, statement: Sql) -> Result<Vec<ArrayRef>, Error> {
        self.typed(&statement)
    }
}
