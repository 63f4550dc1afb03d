//! Connections that are opened as they are needed, and again after the server has gone away.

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

const CONNECTIONS: usize = 8;

#[derive(Clone)]
pub(super) struct Pool {
    /// The server's URL, without a password.
    pub(super) name: String,
    connections: deadpool_postgres::Pool,
    tls: MakeRustlsConnect,
}

/// A connection from the pool. If it is dropped while it is busy, its statement is cancelled and
/// it is closed, which also rolls back its transaction.
pub(super) struct Lease {
    client: Option<Object>,
    tls: MakeRustlsConnect,
    pub(super) is_busy: bool,
}

impl Drop for Lease {
    fn drop(&mut self) {
        // Back in the pool, the cancellation could hit someone else's statement.
        if let Some(client) = self.client.take().filter(|_| self.is_busy).map(Object::take) {
            let tls = self.tls.clone();
            runtime::detach(async move { drop(client.cancel_token().cancel_query(tls).await) });
        }
    }
}

impl Lease {
    /// Sends every parameter as text, for the server to read as the type that it needs.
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
}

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
        // libpq uses no TLS on a socket of this machine.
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

    pub(super) fn failure(&self, error: &tokio_postgres::Error) -> Error {
        let cause = error
            .as_db_error()
            .map_or_else(|| with_causes(error), |error| error.message().to_owned());
        match error.code() {
            Some(&SqlState::INSUFFICIENT_PRIVILEGE | &SqlState::READ_ONLY_SQL_TRANSACTION) => {
                // A server gives this text to its client, so it must not name the database.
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

    /// A busy connection, which has run `sql` with `params`. The statement may be sent twice.
    pub(super) async fn lease(
        &self,
        sql: String,
        params: Vec<Json>,
    ) -> Result<(Lease, Vec<Row>), Error> {
        let pool = self.clone();
        runtime::run(async move {
            // After a restart, each idle connection may have yet to notice.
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
                // From version 14, the server then stops a statement whose client has been killed.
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
