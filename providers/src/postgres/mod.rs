//! Opens the tables and views of a PostgreSQL database as sources.

mod address;
mod catalog;
mod database;
mod decode;
mod encode;
mod pool;
mod tls;

use std::sync::Arc;

use futures_lite::future::block_on;
use quadrille_core::{Error, Progress, Provider, Source};
use quadrille_query::Schema;
use quadrille_query::sql::{Table, quoted};

use self::catalog::Relation;
use self::database::Postgres;
use self::pool::Pool;
use crate::sql::{SqlProvider, free_name, hashed};

/// One table or view of a PostgreSQL database. Requests run as SQL on the server, and edits are
/// committed immediately.
///
/// A table outside the `search_path` is named `schema.table`.
#[derive(Clone)]
pub struct PostgresSource {
    pool: Pool,
    relation: Relation,
}

impl PostgresSource {
    /// Returns a source for each table and view that the user may read, sorted by name, with those
    /// in the `search_path` first. The sources share a pool of connections. This call blocks.
    ///
    /// `url` is a connection URL in libpq's format. Settings that it omits come from the `PG*`
    /// environment variables, and the password may also come from `~/.pgpass`.
    ///
    /// # Errors
    /// Fails if the URL is invalid, the server cannot be reached, or the user may read no table. No
    /// error message contains the password.
    pub fn tables(url: &str) -> Result<Vec<Self>, Error> {
        let pool = Pool::new(&address::Address::read(url)?)?;
        let relations = block_on(catalog::relations(&pool))?;
        if relations.is_empty() {
            return Err(Error::Source(format!(
                "{}: the database has no tables that this user may read",
                pool.name
            )));
        }
        Ok(relations.into_iter().map(|relation| Self { pool: pool.clone(), relation }).collect())
    }

    /// Reads the relation's description from the catalog, and chooses how its rows are identified.
    async fn provider(&self) -> Result<SqlProvider, Error> {
        let (relation, mut info) =
            (&self.relation, catalog::read(&self.pool, &self.relation).await?);
        let provider = |info: &catalog::RelationInfo| {
            let database = Postgres::new(self.pool.clone(), info);
            SqlProvider::new(Arc::new(database), info.schema.clone(), "PostgreSQL")
        };
        if info.schema.key().is_empty() && info.schema.get("id").is_some() {
            // Reading a view's rows needs something to break ties, so assume that `id` is the key
            // while testing it.
            let mut keyed = info.clone();
            keyed.schema = keyed.schema.with_key(vec!["id".into()])?;
            if provider(&keyed).can_be_key("id").await? {
                info = keyed;
                info.table.required.insert("id".into());
            }
        }
        let has_key = !info.schema.key().is_empty();
        if !has_key {
            let identified = if relation.is_table { numbered } else { hashed };
            info.table = identified(&info.table, &info.schema);
        }
        let mut provider = provider(&info);
        provider.rules = (relation.is_table && has_key).then_some(info.rules);
        provider.reading.notes.extend(
            (relation.is_table && !has_key)
                .then(|| "it cannot be changed, because it has no primary key".into()),
        );
        Ok(provider)
    }
}

/// Wraps `table`, which has the columns of `schema` and no key, so that its rows are numbered in
/// storage order.
fn numbered(table: &Table, schema: &Schema) -> Table {
    let (mut numbered, number) = (table.clone(), free_name(schema));
    numbered.from = format!(
        "(SELECT *, row_number() OVER (ORDER BY tableoid, ctid) AS {} FROM {}) AS numbered",
        quoted(&number),
        table.from
    );
    numbered.row_number = Some(number);
    numbered
}

impl std::fmt::Debug for PostgresSource {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "PostgresSource({}#{})", self.pool.name, self.relation.name)
    }
}

impl Source for PostgresSource {
    fn name(&self) -> &str {
        &self.relation.name
    }

    fn identity(&self) -> Option<String> {
        Some(format!("{}#{}", self.pool.name, self.relation.name))
    }

    fn open(&self, _: &Progress) -> Result<Arc<dyn Provider>, Error> {
        Ok(Arc::new(block_on(self.provider())?))
    }

    /// Takes the option `sql`: a `SELECT` on the same database, whose rows the new source has.
    fn with_option(&self, option: &str, value: &str) -> Result<Arc<dyn Source>, Error> {
        let relation = Relation::of_query(&crate::sql::query_option(option, value)?);
        Ok(Arc::new(Self { pool: self.pool.clone(), relation }))
    }
}
