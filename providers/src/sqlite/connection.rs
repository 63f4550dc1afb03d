//! Opens connections that have the functions which our SQL needs.

use std::path::Path;
use std::time::Duration;

use quadrille_core::Error;
use quadrille_query::Type;
use rusqlite::functions::FunctionFlags;
use rusqlite::types::Value as Stored;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::value::{loose, usual};

/// How long another program's lock is waited for.
const PATIENCE: Duration = Duration::from_secs(5);

/// It creates no file, and falls back on reading one that is protected.
pub(super) fn connect(path: &Path) -> rusqlite::Result<Connection> {
    // A name that begins with "file:" is a name all the same.
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(Path::new(".").join(path), flags)?;
    connection.busy_timeout(PATIENCE)?;
    connection.execute_batch("PRAGMA foreign_keys = ON")?;
    let pure = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
    connection.create_scalar_function("quadrille_lower", 1, pure, |call| {
        Ok(loose(call.get_raw(0)).text().map(|text| text.to_lowercase()))
    })?;
    connection.create_scalar_function("quadrille_read", 3, pure, |call| {
        let kinds = [
            Type::Integer,
            Type::Float64,
            Type::Timestamp(None),
            Type::Date,
            Type::Decimal { scale: call.get(2)? },
            Type::Boolean,
            Type::Time,
        ];
        let name = call.get_raw(1).as_str().unwrap_or_default();
        let kind = kinds.into_iter().find(|kind| kind.name() == name).unwrap_or(Type::Text);
        Ok(loose(call.get_raw(0)).read(kind).map_or(Stored::Null, usual))
    })?;
    Ok(connection)
}

/// Changes whenever another connection has written.
pub(super) fn version(connection: &Connection) -> rusqlite::Result<i64> {
    connection.prepare_cached("PRAGMA data_version")?.query_row([], |row| row.get(0))
}

pub(super) fn failure(path: &Path, error: &rusqlite::Error) -> Error {
    let path = path.display();
    match (error.sqlite_error_code(), error) {
        (Some(ErrorCode::OperationInterrupted), _) => Error::Cancelled,
        (Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked), _) => Error::Source(format!(
            "{path}: another program has locked the database. Try again when it is done"
        )),
        (Some(ErrorCode::ReadOnly), _) => Error::Refused("the database may only be read".into()),
        // Its own text would repeat the whole statement.
        (_, rusqlite::Error::SqlInputError { msg, .. }) => Error::Source(format!("{path}: {msg}")),
        _ if error.to_string() == "integer overflow" => {
            Error::Unanswerable("a sum is past what SQLite's integers hold".into())
        }
        _ => Error::Source(format!("{path}: {error}")),
    }
}
