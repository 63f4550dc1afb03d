//! Runs statements on a SQLite file, off the caller's thread. Reads use a pool of connections, and
//! writes share one.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use async_lock::{MutexGuardArc, Semaphore};
use quadrille_core::{Context, Error, async_trait};
use quadrille_query::Type;
use quadrille_query::sql::{Dialect, Sql, Storage, Table};
use rusqlite::Connection;
use rusqlite::config::DbConfig;
use serde_json::Value as Json;

use super::catalog::TableInfo;
use super::connection::{connect, failure, version};
use super::constraint;
use super::value::{Param, loose, param, raw};
use crate::dynamic_types::{Builder, Fetched};
use crate::sql::{Database, ReturnedRows, Statement, Transaction};

/// The most read statements that run at once.
const MAX_READERS: usize = 8;
/// How many virtual machine steps SQLite takes between checks for cancellation.
const CANCEL_CHECK_STEPS: i32 = 10_000;

/// One table or view of a SQLite file, as a [`Database`].
#[derive(Clone)]
pub(super) struct Sqlite(Arc<Shared>);

struct Shared {
    path: PathBuf,
    info: TableInfo,
    /// The table's description, as it was found by scanning its values when it was opened.
    surveyed: Arc<Table>,
    /// The description that replaces `surveyed` once the scan may be out of date, as it is after
    /// another program writes to the file.
    defensive: OnceLock<Arc<Table>>,
    writer: Arc<async_lock::Mutex<Connection>>,
    /// The file's data version before the scan.
    version: i64,
    idle: Mutex<Vec<Connection>>,
    readers: Arc<Semaphore>,
}

impl Sqlite {
    /// Wraps the table that `info` describes. `version` is the data version that the connection
    /// `writer` saw before the table was scanned.
    pub(super) fn new(path: PathBuf, writer: Connection, version: i64, info: TableInfo) -> Self {
        Self(Arc::new(Shared {
            path,
            surveyed: Arc::new(info.table.clone()),
            info,
            defensive: OnceLock::new(),
            writer: Arc::new(async_lock::Mutex::new(writer)),
            version,
            idle: Mutex::default(),
            readers: Arc::new(Semaphore::new(MAX_READERS)),
        }))
    }
}

/// Runs `statement` and appends its rows to `columns`. If `stored` is given, appends the raw values
/// of each row to it too.
fn query(
    connection: &Connection,
    statement: &Sql,
    columns: &mut [Builder],
    mut stored: Option<&mut Vec<Vec<Json>>>,
) -> rusqlite::Result<()> {
    let mut prepared = connection.prepare_cached(&statement.text)?;
    let mut rows =
        prepared.query(rusqlite::params_from_iter(statement.params.iter().map(Param::from)))?;
    while let Some(row) = rows.next()? {
        for (place, column) in columns.iter_mut().enumerate() {
            column.push(&loose(row.get_ref(place)?));
        }
        if let Some(stored) = &mut stored {
            stored.push(
                (0..columns.len())
                    .map(|place| row.get_ref(place).map(raw))
                    .collect::<Result<_, _>>()?,
            );
        }
    }
    Ok(())
}

fn builders(types: &[Type]) -> Vec<Builder> {
    types.iter().copied().map(Builder::new).collect()
}

/// Sets the flag that interrupts a running statement when the future that awaits it is dropped.
struct StopOnDrop(Arc<AtomicBool>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Shared {
    /// Runs `statement` on an idle or new connection, until it ends or `stop` is set.
    fn read(&self, statement: &Sql, stop: Arc<AtomicBool>) -> rusqlite::Result<Vec<Builder>> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let pooled = idle().pop();
        let mut connection = pooled.map_or_else(|| connect(&self.path), Ok)?;
        // By default SQLite reads a quoted name that is not a column as a string, so a dropped
        // column would silently return its own name. Allow that only for views, because old ones
        // rely on it.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, self.info.is_view)?;
        connection
            .progress_handler(CANCEL_CHECK_STEPS, Some(move || stop.load(Ordering::Relaxed)))?;
        let mut columns = builders(&statement.types);
        query(&connection, statement, &mut columns, None)?;
        idle().push(connection);
        Ok(columns)
    }

    /// Describes the table without trusting the scan: every value is converted as it is read. Text
    /// columns are exempt, and so are indexed ones, whose index the conversion would disable.
    fn defensive_table(&self) -> Arc<Table> {
        let mut table = self.info.table.clone();
        for described in self
            .info
            .columns
            .iter()
            .filter(|described| !described.is_indexed && described.column.kind != Type::Text)
        {
            table.storage.insert(described.column.name.clone(), Storage::Loose);
            table.required.remove(&described.column.name);
        }
        Arc::new(table)
    }
}

#[async_trait]
impl Database for Sqlite {
    fn dialect(&self) -> Dialect {
        Dialect::Sqlite
    }

    fn has_indexes(&self) -> bool {
        true
    }

    fn row_number_key_name(&self) -> Option<&'static str> {
        None
    }

    fn has_call_function(&self) -> bool {
        true
    }

    async fn reach(&self, other: &dyn Database) -> Option<Table> {
        let other = (other as &dyn std::any::Any).downcast_ref::<Self>()?;
        (other.0.path == self.0.path).then_some(Table::clone(&*other.table().await))
    }

    async fn table(&self) -> Arc<Table> {
        if self.0.defensive.get().is_none()
            && let Some(writer) = self.0.writer.try_lock_arc()
            && blocking::unblock(move || version(&writer).ok())
                .await
                .is_some_and(|now| now != self.0.version)
        {
            self.0.defensive.get_or_init(|| self.0.defensive_table());
        }
        Arc::clone(self.0.defensive.get().unwrap_or(&self.0.surveyed))
    }

    async fn fetch(&self, _: &Context, statement: Sql) -> Result<Vec<Fetched>, Error> {
        let (shared, stop) = (Arc::clone(&self.0), Arc::new(AtomicBool::new(false)));
        let (_until_dropped, permit) =
            (StopOnDrop(Arc::clone(&stop)), shared.readers.acquire_arc().await);
        let work = move || {
            let _permit = permit;
            let columns =
                shared.read(&statement, stop).map_err(|error| failure(&shared.path, &error))?;
            columns.into_iter().map(Builder::finish).collect()
        };
        blocking::unblock(work).await
    }

    async fn begin(&self) -> Result<Box<dyn Transaction>, Error> {
        let mut open = OpenTransaction {
            shared: Arc::clone(&self.0),
            guard: Some(WriterGuard(self.0.writer.lock_arc().await)),
        };
        open.with(|shared, connection| {
            connection
                .execute_batch("BEGIN IMMEDIATE")
                .map_err(|error| failure(&shared.path, &error))
        })
        .await?;
        Ok(Box::new(open))
    }
}

/// The lock on the writing connection. Dropping it rolls back any open transaction.
struct WriterGuard(MutexGuardArc<Connection>);

impl Drop for WriterGuard {
    fn drop(&mut self) {
        if !self.0.is_autocommit() {
            let _ = self.0.execute_batch("ROLLBACK");
        }
    }
}

/// An open transaction on the writing connection.
struct OpenTransaction {
    shared: Arc<Shared>,
    guard: Option<WriterGuard>,
}

impl OpenTransaction {
    /// Runs `work` with the transaction's connection, on a thread that may block.
    async fn with<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&Shared, &Connection) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let (shared, guard) =
            (Arc::clone(&self.shared), self.guard.take().ok_or(Error::Cancelled)?);
        let (outcome, guard) = blocking::unblock(move || (work(&shared, &guard.0), guard)).await;
        self.guard = Some(guard);
        outcome
    }
}

#[async_trait]
impl Transaction for OpenTransaction {
    fn lock_clause(&self) -> Option<&'static str> {
        None
    }

    fn override_key_clause(&self) -> Option<&'static str> {
        None
    }

    fn param(&self, column: &str, text: &str) -> Result<Json, Error> {
        let target =
            self.shared.info.columns.iter().find(|described| described.column.name == column);
        // A time that is padded with zeros is no longer in the format that the scan found.
        if target.is_some_and(|described| {
            described.profile.is_usual && described.profile.with_seconds(text).is_some()
        }) {
            self.shared.defensive.get_or_init(|| self.shared.defensive_table());
        }
        target.map_or(Ok(text.into()), |described| param(described, text))
    }

    async fn run(&mut self, mut statements: Vec<Statement>) -> Result<ReturnedRows, Error> {
        // A table's `ON CONFLICT` clause could make a write replace other rows, which `OR ABORT`
        // prevents. It also overrides the conflict handling of triggers, so it is added only where
        // needed.
        let has_rule = self.shared.info.definition.to_uppercase().contains("CONFLICT");
        for statement in statements.iter_mut().filter(|_| has_rule) {
            if let Some((verb @ ("UPDATE" | "INSERT"), rest)) = statement.sql.text.split_once(' ') {
                statement.sql.text = format!("{verb} OR ABORT {rest}");
            }
        }
        self.with(move |shared, connection| {
            let (mut columns, mut stored) = (
                statements.first().map(|first| builders(&first.sql.types)).unwrap_or_default(),
                Vec::new(),
            );
            for statement in &statements {
                query(connection, &statement.sql, &mut columns, Some(&mut stored)).map_err(
                    |error| {
                        let again = || query(connection, &statement.sql, &mut [], None);
                        constraint::violation(
                            &shared.info,
                            connection,
                            &error,
                            &statement.columns,
                            again,
                        )
                        .unwrap_or_else(|| failure(&shared.path, &error))
                    },
                )?;
            }
            Ok((columns.into_iter().map(Builder::finish).collect::<Result<_, _>>()?, stored))
        })
        .await
    }

    async fn commit(mut self: Box<Self>) -> Result<(), Error> {
        self.with(|shared, connection| {
            connection.execute_batch("COMMIT").map_err(|error| {
                let all: Vec<String> = shared
                    .info
                    .columns
                    .iter()
                    .map(|described| described.column.name.clone())
                    .collect();
                constraint::violation(&shared.info, connection, &error, &all, || Ok(()))
                    .unwrap_or_else(|| failure(&shared.path, &error))
            })
        })
        .await
    }
}
