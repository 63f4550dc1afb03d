//! Opens SQLite connections, and registers the functions that the generated SQL calls.

use std::path::Path;
use std::time::Duration;

use quadrille_core::Error;
use quadrille_query::Type;
use rusqlite::functions::FunctionFlags;
use rusqlite::types::Value as Stored;
use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::value::{loose, standard_value};

/// How long to wait for another program's lock on the database.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);

/// Opens the database at `path`. It never creates a file, and opens a write-protected one as
/// read-only.
pub(super) fn connect(path: &Path) -> rusqlite::Result<Connection> {
    // Joining the path to "." stops SQLite from taking a name that starts with "file:" as a URI.
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(Path::new(".").join(path), flags)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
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
        Ok(loose(call.get_raw(0)).read(kind).map_or(Stored::Null, standard_value))
    })?;
    // A view or a trigger in the file must not be able to call this.
    let direct = pure | FunctionFlags::SQLITE_DIRECTONLY;
    connection
        .create_scalar_function("quadrille_call", -1, direct, |call| super::call::call(call))?;
    Ok(connection)
}

/// Returns SQLite's data version, which changes whenever another connection commits a write.
pub(super) fn version(connection: &Connection) -> rusqlite::Result<i64> {
    connection.prepare_cached("PRAGMA data_version")?.query_row([], |row| row.get(0))
}

/// Converts a SQLite error on the database at `path` to one that a user can act on.
pub(super) fn failure(path: &Path, error: &rusqlite::Error) -> Error {
    let path = path.display();
    match (error.sqlite_error_code(), error) {
        (Some(ErrorCode::OperationInterrupted), _) => Error::Cancelled,
        (Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked), _) => Error::Source(format!(
            "{path}: another program has locked the database. Try again when it is done"
        )),
        (Some(ErrorCode::ReadOnly), _) => Error::Refused("the database may only be read".into()),
        // This error's `Display` text would repeat the whole statement.
        (_, rusqlite::Error::SqlInputError { msg, .. }) => Error::Source(format!("{path}: {msg}")),
        _ if error.to_string() == "integer overflow" => {
            Error::Unanswerable("a sum overflows SQLite's 64-bit integers".into())
        }
        _ => Error::Source(format!("{path}: {error}")),
    }
}
