//! Runs statements on connections of their own, off the caller's thread.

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

use super::catalog::Found;
use super::connection::{connect, failure, version};
use super::constraint;
use super::value::{Param, loose, param, raw};
use crate::dynamic_types::{Builder, Fetched};
use crate::sql::{Database, Statement, Stored, Transaction};

/// How many statements read at once.
const READERS: usize = 8;
/// After how many of its steps a statement looks whether it is still wanted.
const STEPS: i32 = 10_000;

#[derive(Clone)]
pub(super) struct Sqlite(Arc<Shared>);

struct Shared {
    path: PathBuf,
    found: Found,
    surveyed: Arc<Table>,
    /// The table once what was surveyed may not hold, as after someone else has written to the file.
    doubted: OnceLock<Arc<Table>>,
    writer: Arc<async_lock::Mutex<Connection>>,
    version: i64,
    idle: Mutex<Vec<Connection>>,
    readers: Arc<Semaphore>,
}

impl Sqlite {
    /// `writer` had `version` before it read what was `found`.
    pub(super) fn new(path: PathBuf, (writer, version): (Connection, i64), found: Found) -> Self {
        Self(Arc::new(Shared {
            path,
            surveyed: Arc::new(found.table.clone()),
            found,
            doubted: OnceLock::new(),
            writer: Arc::new(async_lock::Mutex::new(writer)),
            version,
            idle: Mutex::default(),
            readers: Arc::new(Semaphore::new(READERS)),
        }))
    }
}

/// Adds the rows of `statement` to `columns`, and to `stored` if they are wanted so too.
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

struct StopOnDrop(Arc<AtomicBool>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Shared {
    fn read(&self, statement: &Sql, stop: Arc<AtomicBool>) -> rusqlite::Result<Vec<Builder>> {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop();
        let mut connection = kept.map_or_else(|| connect(&self.path), Ok)?;
        // Else a column that has been dropped would be read as its name. Old views rely on that.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, self.found.is_view)?;
        connection.progress_handler(STEPS, Some(move || stop.load(Ordering::Relaxed)))?;
        let mut columns = builders(&statement.types);
        query(&connection, statement, &mut columns, None)?;
        idle().push(connection);
        Ok(columns)
    }

    /// Each cell is then read with care, but for those that an index finds.
    fn doubt(&self) -> Arc<Table> {
        let mut table = self.found.table.clone();
        for own in
            self.found.columns.iter().filter(|own| !own.is_indexed && own.column.kind != Type::Text)
        {
            table.storage.insert(own.column.name.clone(), Storage::Loose);
            table.required.remove(&own.column.name);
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

    async fn table(&self) -> Arc<Table> {
        if self.0.doubted.get().is_none()
            && let Some(writer) = self.0.writer.try_lock_arc()
            && blocking::unblock(move || version(&writer).ok())
                .await
                .is_some_and(|now| now != self.0.version)
        {
            self.0.doubted.get_or_init(|| self.0.doubt());
        }
        Arc::clone(self.0.doubted.get().unwrap_or(&self.0.surveyed))
    }

    async fn fetch(&self, _: &Context, statement: Sql) -> Result<Vec<Fetched>, Error> {
        let (shared, stop) = (Arc::clone(&self.0), Arc::new(AtomicBool::new(false)));
        let (_until_dropped, turn) =
            (StopOnDrop(Arc::clone(&stop)), shared.readers.acquire_arc().await);
        let work = move || {
            let _turn = turn;
            let columns =
                shared.read(&statement, stop).map_err(|error| failure(&shared.path, &error))?;
            columns.into_iter().map(Builder::finish).collect()
        };
        blocking::unblock(work).await
    }

    async fn begin(&self) -> Result<Box<dyn Transaction>, Error> {
        let mut open =
            Open { shared: Arc::clone(&self.0), held: Some(Held(self.0.writer.lock_arc().await)) };
        open.with(|shared, connection| {
            connection
                .execute_batch("BEGIN IMMEDIATE")
                .map_err(|error| failure(&shared.path, &error))
        })
        .await?;
        Ok(Box::new(open))
    }
}

struct Held(MutexGuardArc<Connection>);

impl Drop for Held {
    fn drop(&mut self) {
        if !self.0.is_autocommit() {
            let _ = self.0.execute_batch("ROLLBACK");
        }
    }
}

struct Open {
    shared: Arc<Shared>,
    held: Option<Held>,
}

impl Open {
    async fn with<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&Shared, &Connection) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let (shared, held) = (Arc::clone(&self.shared), self.held.take().ok_or(Error::Cancelled)?);
        let (outcome, held) = blocking::unblock(move || (work(&shared, &held.0), held)).await;
        self.held = Some(held);
        outcome
    }
}

#[async_trait]
impl Transaction for Open {
    fn lock_clause(&self) -> Option<&'static str> {
        None
    }

    fn override_key_clause(&self) -> Option<&'static str> {
        None
    }

    fn param(&self, column: &str, text: &str) -> Result<Json, Error> {
        let found = self.shared.found.columns.iter().find(|own| own.column.name == column);
        // A time that is padded with zeros is not in the spelling that the survey found.
        if found.is_some_and(|own| own.habit.is_usual && own.habit.with_seconds(text).is_some()) {
            self.shared.doubted.get_or_init(|| self.shared.doubt());
        }
        found.map_or(Ok(text.into()), |own| param(own, text))
    }

    async fn run(&mut self, mut statements: Vec<Statement>) -> Result<Stored, Error> {
        // A table's own rule could have a write replace other rows. This also overrides those of its
        // triggers, so it is not said of every table.
        let has_rule = self.shared.found.definition.to_uppercase().contains("CONFLICT");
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
                        constraint::broken(
                            &shared.found,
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
                let all: Vec<String> =
                    shared.found.columns.iter().map(|own| own.column.name.clone()).collect();
                constraint::broken(&shared.found, connection, &error, &all, || Ok(()))
                    .unwrap_or_else(|| failure(&shared.path, &error))
            })
        })
        .await
    }
}
