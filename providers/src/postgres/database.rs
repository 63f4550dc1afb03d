//! Runs statements and transactions on one PostgreSQL table.

use std::collections::HashMap;
use std::sync::Arc;
use std::task::Poll;

use quadrille_core::{Cells, Context, Error, async_trait};
use quadrille_query::sql::{Dialect, Sql, Storage, Table};
use quadrille_query::{Schema, Type};
use serde_json::Value as Json;
use tokio_postgres::error::SqlState;

use super::catalog::RelationInfo;
use super::pool::{Lease, Pool};
use super::{decode, encode};
use crate::dynamic_types::Fetched;
use crate::sql::{Database, ReturnedRows, Statement, Transaction};

/// Limits how long a write waits for rows that another transaction has locked.
const SET_LOCK_TIMEOUT: &str = "SET LOCAL lock_timeout = '10s'";
/// How many statements are sent before waiting for their results.
const PIPELINE: usize = 64;

/// One table or view of a PostgreSQL database, as a [`Database`].
#[derive(Clone)]
pub(super) struct Postgres {
    pool: Pool,
    schema: Schema,
    table: Arc<Table>,
    constraints: Arc<HashMap<String, Vec<String>>>,
    arrays_of_json: Arc<[String]>,
}

impl Postgres {
    pub(super) fn new(pool: Pool, info: &RelationInfo) -> Self {
        Self {
            pool,
            schema: info.schema.clone(),
            table: Arc::new(info.table.clone()),
            constraints: Arc::new(info.constraints.clone()),
            arrays_of_json: info.arrays_of_json.as_slice().into(),
        }
    }

    /// Converts `text`, a value in the format that pages use, to PostgreSQL's input format for
    /// `column`. Returns `None` if the column is an array and `text` is not a JSON list.
    fn literal(&self, column: &str, text: &str) -> Option<String> {
        match (self.table.storage.get(column), self.schema.get(column)?.kind) {
            (Some(Storage::Array), _) => {
                encode::array(text, self.arrays_of_json.iter().any(|name| name == column))
            }
            (_, Type::Date | Type::Timestamp(_)) => Some(encode::with_postgres_year(text)),
            _ => Some(text.to_owned()),
        }
    }

    /// Converts the `error` of a statement that set the columns `set`. If a value caused it, the
    /// result names the columns at fault.
    fn write_error(&self, error: &tokio_postgres::Error, set: &[String]) -> Error {
        let is_of_values = |db_error: &&tokio_postgres::error::DbError| {
            ["22", "23", "P0"].iter().any(|class| db_error.code().code().starts_with(class))
        };
        let Some(db_error) = error.as_db_error().filter(is_of_values) else {
            return self.pool.failure(error);
        };
        // When the server cannot parse a value, the error's context is "... parameter $2 = ...".
        let number = db_error.where_().and_then(|place| {
            place.split_once("parameter $")?.1.split(' ').next()?.parse::<usize>().ok()
        });
        let of_param = number
            .and_then(|number| set.get(number.checked_sub(1)?))
            .or(set.first().filter(|_| set.len() == 1));
        let of_constraint = db_error
            .constraint()
            .and_then(|name| self.constraints.get(name))
            .filter(|columns| !columns.is_empty());
        let is_referred_to = *db_error.code() == SqlState::FOREIGN_KEY_VIOLATION
            && !of_constraint.is_some_and(|columns| columns.iter().any(|name| set.contains(name)));
        let columns = match (db_error.column(), of_constraint) {
            _ if is_referred_to => Vec::new(),
            (Some(column), _) => vec![column.to_owned()],
            (None, Some(columns)) => columns.clone(),
            (None, None) => of_param.into_iter().cloned().collect(),
        };
        let parent = self.schema.references().iter().find(|reference| reference.columns == columns);
        let why = match (db_error.code(), parent, db_error.constraint()) {
            (&SqlState::NOT_NULL_VIOLATION, ..) => "must have a value".into(),
            (&SqlState::UNIQUE_VIOLATION, ..) => {
                "must be unique, and another row has the same".into()
            }
            (&SqlState::FOREIGN_KEY_VIOLATION, Some(parent), _) => {
                format!("refers to no row of {:?}", parent.resource)
            }
            (.., Some(rule)) => format!("breaks the rule {rule}"),
            _ => format!("cannot take this value: {}", db_error.message()),
        };
        if columns.is_empty() {
            return Error::Refused(
                [db_error.message()]
                    .into_iter()
                    .chain(db_error.detail())
                    .collect::<Vec<_>>()
                    .join(". "),
            );
        }
        Error::Invalid(columns.into_iter().map(|column| (column, why.clone())).collect())
    }
}

#[async_trait]
impl Database for Postgres {
    fn dialect(&self) -> Dialect {
        Dialect::Postgres
    }

    fn has_indexes(&self) -> bool {
        true
    }

    fn row_number_key_name(&self) -> Option<&'static str> {
        None
    }

    async fn reach(&self, other: &dyn Database) -> Option<Table> {
        let other = (other as &dyn std::any::Any).downcast_ref::<Self>()?;
        (other.pool.name == self.pool.name).then(|| Table::clone(&other.table))
    }

    async fn table(&self) -> Arc<Table> {
        Arc::clone(&self.table)
    }

    async fn fetch(&self, _: &Context, statement: Sql) -> Result<Vec<Fetched>, Error> {
        decode::columns(&self.pool.query(statement.text, statement.params).await?, &statement.types)
    }

    async fn begin(&self) -> Result<Box<dyn Transaction>, Error> {
        let (lease, _) = self.pool.lease("BEGIN".into(), Vec::new()).await?;
        lease.query(SET_LOCK_TIMEOUT, &[]).await.map_err(|error| self.pool.failure(&error))?;
        Ok(Box::new(OpenTransaction { database: self.clone(), lease }))
    }
}

/// An open transaction, on a connection that is leased from the pool.
struct OpenTransaction {
    database: Postgres,
    lease: Lease,
}

/// Starts `futures` in order, runs them concurrently, and returns their outputs in that order.
async fn join<F: Future>(futures: impl Iterator<Item = F>) -> Vec<F::Output> {
    let mut all: Vec<_> = futures.map(|future| (Box::pin(future), None)).collect();
    std::future::poll_fn(|context| {
        for (future, output) in all.iter_mut().filter(|(_, output)| output.is_none()) {
            if let Poll::Ready(ready) = future.as_mut().poll(context) {
                *output = Some(ready);
            }
        }
        if all.iter().all(|(_, output)| output.is_some()) { Poll::Ready(()) } else { Poll::Pending }
    })
    .await;
    all.into_iter().filter_map(|(_, output)| output).collect()
}

#[async_trait]
impl Transaction for OpenTransaction {
    fn lock_clause(&self) -> Option<&'static str> {
        Some("FOR UPDATE")
    }

    fn override_key_clause(&self) -> Option<&'static str> {
        Some("OVERRIDING SYSTEM VALUE")
    }

    fn param(&self, column: &str, text: &str) -> Result<Json, Error> {
        let why = match self.database.literal(column, text) {
            _ if text.contains('\0') => "cannot take text that has a NUL character",
            Some(literal) => return Ok(literal.into()),
            None => "takes a list in JSON, such as [1, 2]",
        };
        Err(Error::Invalid(vec![(column.into(), why.into())]))
    }

    async fn run(&mut self, statements: Vec<Statement>) -> Result<ReturnedRows, Error> {
        let mut rows = Vec::new();
        for part in statements.chunks(PIPELINE) {
            let mut sent = Vec::new();
            for statement in part {
                sent.push(self.lease.query(&statement.sql.text, &statement.sql.params));
            }
            for (answer, statement) in join(sent.into_iter()).await.into_iter().zip(part) {
                rows.extend(
                    answer
                        .map_err(|error| self.database.write_error(&error, &statement.columns))?,
                );
            }
        }
        let columns =
            decode::columns(&rows, statements.first().map_or(&[], |first| &first.sql.types))?;
        let mut raw = vec![Vec::new(); rows.len()];
        for ((values, strays), column) in columns.iter().zip(self.database.schema.columns()) {
            let cells = Cells::new(values)?.with_strays(strays.as_ref());
            for (row, raw) in raw.iter_mut().enumerate() {
                raw.push(
                    cells
                        .text(row)
                        .map(|text| self.database.literal(&column.name, &text).unwrap_or(text))
                        .into(),
                );
            }
        }
        Ok((columns, raw))
    }

    async fn commit(mut self: Box<Self>) -> Result<(), Error> {
        let all: Vec<String> =
            self.database.schema.columns().iter().map(|column| column.name.clone()).collect();
        self.lease.query("COMMIT", &[]).await.map_err(|error| match error.as_db_error() {
            Some(_) => self.database.write_error(&error, &all),
            None => Error::Source(format!(
                "{}. It is not known whether the change was made",
                self.database.pool.failure(&error)
            )),
        })?;
        self.lease.is_busy = false;
        Ok(())
    }
}
