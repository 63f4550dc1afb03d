//! The team's store: a SQLite file with the users, their sessions and the audit trail.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use quadrille_core::Error;
use rusqlite::{Connection, TransactionBehavior};

use super::lock;

const VERSION: i64 = 2;
/// The `application_id` that tells a team's store from any other SQLite file. It is `Quad` in
/// ASCII.
const APPLICATION: i64 = 0x5175_6164;

/// The SQL that creates the tables of version 1. Times are milliseconds since 1970, and roles are JSON
/// arrays.
const TABLES: &str = "
CREATE TABLE users (name TEXT PRIMARY KEY, hash TEXT NOT NULL, roles TEXT NOT NULL);
-- A session has roles of its connection if its user is not one of those.
CREATE TABLE sessions (id INTEGER PRIMARY KEY AUTOINCREMENT, user TEXT NOT NULL, roles TEXT, ends INTEGER NOT NULL);
CREATE TABLE tokens (
  hash BLOB PRIMARY KEY, session INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
  kind TEXT NOT NULL, ends INTEGER NOT NULL, view TEXT);
CREATE INDEX tokens_by_session ON tokens (session);
-- Old and new are run rows, as JSON objects of text. Former is the key that a row had, if that changed.
CREATE TABLE changes (
  id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL, time INTEGER NOT NULL, user TEXT NOT NULL,
  action TEXT NOT NULL, resource TEXT NOT NULL, record TEXT NOT NULL, former TEXT, old TEXT, new TEXT,
  is_confirmed INTEGER NOT NULL, is_in_trash INTEGER NOT NULL);
CREATE INDEX changes_by_record ON changes (resource, record);
CREATE INDEX changes_by_former ON changes (resource, former) WHERE former IS NOT NULL;
CREATE INDEX trash ON changes (resource) WHERE is_in_trash;";

/// The SQL that upgrades a store from version 1. Attributes are a JSON object of text.
const ADD_ATTRIBUTES: &str = "ALTER TABLE users ADD COLUMN attributes TEXT NOT NULL DEFAULT '{}';";

/// An open store. Clones share its connections.
#[derive(Clone)]
pub(super) struct Store {
    path: PathBuf,
    connection: Arc<Mutex<Connection>>,
    /// A second connection, for short reads that must not wait for a transaction.
    quick: Arc<Mutex<Connection>>,
}

/// Returns the current time in milliseconds since 1970.
pub(super) fn now() -> i64 {
    chrono::Utc::now().timestamp_millis()
}

pub(super) fn random<const N: usize>() -> Result<[u8; N], Error> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|error| Error::Source(format!("the system gives no random numbers: {error}")))?;
    Ok(bytes)
}

/// Returns `N` random bytes in hexadecimal. Such a name cannot be guessed, and reveals nothing
/// about any other name.
pub(super) fn random_name<const N: usize>() -> Result<String, Error> {
    Ok(random::<N>()?.map(|byte| format!("{byte:02x}")).concat())
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open(path)?;
    connection.busy_timeout(Duration::from_secs(30))?;
    connection.execute_batch("PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL")?;
    Ok(connection)
}

/// Creates the store at `path`, or checks the version of an existing one, and returns two
/// connections.
fn prepare(path: &Path) -> Result<[Connection; 2], Box<dyn std::error::Error>> {
    let mut options = std::fs::File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    // Only a new file is opened here, because closing an existing one would drop this process's
    // SQLite locks on it.
    drop(options.write(true).create_new(true).open(path));
    let mut connection = connect(path)?;
    let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
    let number = |sql: &str| transaction.query_row(sql, [], |row| row.get::<_, i64>(0));
    match (number("PRAGMA application_id")?, number("PRAGMA user_version")?) {
        (APPLICATION, VERSION) => {}
        (APPLICATION, 1) => transaction.execute_batch(&format!("{ADD_ATTRIBUTES} PRAGMA user_version = {VERSION}"))?,
        (APPLICATION, other) => {
            return Err(format!(
                "it has version {other}, and this Quadrille reads up to version {VERSION}. Upgrade it"
            )
            .into());
        }
        _ if number("SELECT count(*) FROM sqlite_schema")? > 0 => {
            return Err("it is some other database".into());
        }
        _ => transaction.execute_batch(&format!(
            "{TABLES} {ADD_ATTRIBUTES} PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {VERSION}"
        ))?,
    }
    transaction.commit()?;
    connection.query_row("PRAGMA journal_mode = WAL", [], |_| Ok(()))?;
    Ok([connection, connect(path)?])
}

impl Store {
    pub(super) fn open(path: &Path) -> Result<Self, Error> {
        let both = prepare(path).map_err(|error| {
            Error::Source(format!("cannot open the team's store {}: {error}", path.display()))
        })?;
        let [connection, quick] = both.map(|connection| Arc::new(Mutex::new(connection)));
        Ok(Self { path: path.to_owned(), connection, quick })
    }

    fn failure(&self, error: &rusqlite::Error) -> Error {
        Error::Source(format!(
            "the team's store {}: {error}",
            self.path.file_name().unwrap_or_default().display()
        ))
    }

    /// Runs a short read on the calling thread.
    pub(super) fn read_quickly<T>(
        &self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T, Error> {
        work(&lock(&self.quick)).map_err(|error| self.failure(&error))
    }

    /// Runs a read of any length on a blocking thread. It has its own connection, so no write waits
    /// for it.
    pub(super) async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T> + Send + 'static,
    ) -> Result<T, Error> {
        let path = self.path.clone();
        blocking::unblock(move || work(&connect(&path)?))
            .await
            .map_err(|error| self.failure(&error))
    }

    /// Runs `work` in one transaction on a blocking thread, and commits only if it succeeds.
    pub(super) async fn transaction<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Connection) -> rusqlite::Result<T> + Send + 'static,
    ) -> Result<T, Error> {
        let connection = Arc::clone(&self.connection);
        let run = move || {
            let mut connection = lock(&connection);
            let transaction =
                connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let outcome = work(&transaction)?;
            transaction.commit().map(|()| outcome)
        };
        blocking::unblock(run).await.map_err(|error| self.failure(&error))
    }
}
