//! A pool of PostgreSQL connections, which are opened on demand and reopened after the server
//! restarts.

use deadpool_postgres::{Manager, Object, PoolError};
use quadrille_core::Error;
use serde_json::Value as Json;
use tokio_postgres::Row;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::Type;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::address::Address;
use super::encode::Text;
use super::tls;
use crate::runtime::{self, with_causes};

/// The most connections that a pool opens.
const CONNECTIONS: usize = 8;

#[derive(Clone)]
pub(super) struct Pool {
    /// The server's URL, without a password.
    pub(super) name: String,
    connections: deadpool_postgres::Pool,
    tls: MakeRustlsConnect,
}

/// A connection that is borrowed from the pool. If it is dropped while busy, its statement is
/// cancelled and the connection is closed, which also rolls back its transaction.
pub(super) struct Lease {
    client: Option<Object>,
    tls: MakeRustlsConnect,
    /// Whether a statement or a transaction may still be running on the connection.
    pub(super) is_busy: bool,
}

impl Drop for Lease {
    fn drop(&mut self) {
        // Take the connection out of the pool, or the cancellation could hit its next user's
        // statement.
        if let Some(client) = self.client.take().filter(|_| self.is_busy).map(Object::take) {
            let tls = self.tls.clone();
            runtime::detach(async move { drop(client.cancel_token().cancel_query(tls).await) });
        }
    }
}

impl Lease {
    /// Runs `sql` and returns its rows. Every parameter is sent as text, for the server to parse as
    /// the type that it needs.
    pub(super) async fn query(
        &self,
        sql: &str,
        params: &[Json],
    ) -> Result<Vec<Row>, tokio_postgres::Error> {
        let Some(client) = &self.client else { return Ok(Vec::new()) };
        let params: Vec<Text<'_>> = params.iter().map(Text).collect();
        client
            .query_typed(
                sql,
                &params.iter().map(|param| (param as _, Type::UNKNOWN)).collect::<Vec<_>>(),
            )
            .await
    }

    /// Has the server parse `sql` without running it. The statement tells its columns and their types.
    pub(super) async fn prepare(
        &self,
        sql: &str,
    ) -> Result<Option<tokio_postgres::Statement>, tokio_postgres::Error> {
        let Some(client) = &self.client else { return Ok(None) };
        client.prepare(sql).await.map(Some)
    }
}

/// Returns whether `error` means that the connection is broken.
fn is_lost(error: &tokio_postgres::Error) -> bool {
    let is_io =
        std::error::Error::source(error).is_some_and(<dyn std::error::Error>::is::<std::io::Error>);
    is_io
        || error.is_closed()
        || [Some(&SqlState::ADMIN_SHUTDOWN), Some(&SqlState::CRASH_SHUTDOWN)]
            .contains(&error.code())
}

impl Pool {
    pub(super) fn new(address: &Address) -> Result<Self, Error> {
        let (mut config, (mode, tls)) = (address.config()?, tls::connector(address)?);
        // Like libpq, use no TLS on a Unix socket.
        let is_socket = address
            .get("host")
            .is_some_and(|host| host.split(',').all(|host| host.starts_with('/')));
        config.ssl_mode(if is_socket && address.get("hostaddr").is_none() {
            tokio_postgres::config::SslMode::Disable
        } else {
            mode
        });
        let connections = deadpool_postgres::Pool::builder(Manager::new(config, tls.clone()))
            .max_size(CONNECTIONS)
            .build();
        Ok(Self {
            name: address.name(),
            connections: connections.map_err(|error| Error::Source(error.to_string()))?,
            tls,
        })
    }

    /// Converts a driver error to a refusal, a conflict or a failure of the source.
    pub(super) fn failure(&self, error: &tokio_postgres::Error) -> Error {
        let cause = error
            .as_db_error()
            .map_or_else(|| with_causes(error), |error| error.message().to_owned());
        match error.code() {
            Some(&SqlState::INSUFFICIENT_PRIVILEGE | &SqlState::READ_ONLY_SQL_TRANSACTION) => {
                // Quadrille's server passes this text to its clients, so it must not name the
                // database.
                Error::Refused(cause)
            }
            Some(
                &SqlState::T_R_DEADLOCK_DETECTED
                | &SqlState::T_R_SERIALIZATION_FAILURE
                | &SqlState::LOCK_NOT_AVAILABLE,
            ) => {
                Error::Conflict(format!("someone else is changing these rows ({cause}). Try again"))
            }
            _ => Error::Source(format!("{}: {cause}", self.name)),
        }
    }

    /// Borrows a connection and runs `sql` with `params` on it. Returns the rows, and the lease
    /// still marked as busy. If a pooled connection turns out to be broken the statement is sent
    /// again, so it must be safe to repeat.
    pub(super) async fn lease(
        &self,
        sql: String,
        params: Vec<Json>,
    ) -> Result<(Lease, Vec<Row>), Error> {
        let pool = self.clone();
        runtime::run(async move {
            // After the server restarts, every idle connection may turn out to be broken.
            let mut tries = CONNECTIONS + 1;
            loop {
                let client = pool.connections.get().await.map_err(|error| match error {
                    PoolError::Backend(error) => pool.failure(&error),
                    other => Error::Source(format!("{}: {other}", pool.name)),
                })?;
                let is_new = Object::metrics(&client).recycled.is_none();
                let mut lease =
                    Lease { client: Some(client), tls: pool.tls.clone(), is_busy: true };
                tries -= 1;
                // With this setting, PostgreSQL 14 and later stop a statement whose client has been
                // killed.
                if is_new {
                    let _ = lease.query("SET client_connection_check_interval = '1s'", &[]).await;
                }
                match lease.query(&sql, &params).await {
                    Ok(rows) => return Ok((lease, rows)),
                    Err(error) if is_lost(&error) && !is_new && tries > 0 => {}
                    Err(error) => {
                        lease.is_busy = is_lost(&error);
                        return Err(pool.failure(&error));
                    }
                }
            }
        })
        .await
    }

    pub(super) async fn query(
        &self,
        sql: impl Into<String>,
        params: Vec<Json>,
    ) -> Result<Vec<Row>, Error> {
        let (mut lease, rows) = self.lease(sql.into(), params).await?;
        lease.is_busy = false;
        Ok(rows)
    }
}
