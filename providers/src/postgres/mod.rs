//! The tables and views of a PostgreSQL database as sources.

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

/// One table or view of a PostgreSQL database. Its requests run there, and its changes are written at once.
///
/// One outside the `search_path` is named `schema.table`.
#[derive(Clone)]
pub struct PostgresSource {
    pool: Pool,
    relation: Relation,
}

impl PostgresSource {
    /// Each table and view that the user may read, by name. They share a pool of connections. This blocks.
    ///
    /// `url` is as libpq takes it. What it leaves out comes from the `PG*` variables, and the
    /// password also from `~/.pgpass`.
    ///
    /// # Errors
    /// When the server cannot be reached, or has no table. No error holds the password.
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

    async fn provider(&self) -> Result<SqlProvider, Error> {
        let (relation, mut found) =
            (&self.relation, catalog::read(&self.pool, &self.relation).await?);
        let provider = |found: &catalog::Found| {
            let database = Postgres::new(self.pool.clone(), found);
            SqlProvider::new(Arc::new(database), found.schema.clone(), "PostgreSQL")
        };
        if found.schema.key().is_empty() && found.schema.get("id").is_some() {
            // A view can be asked for rows only if something breaks their ties, so id is tried as the key.
            let mut keyed = found.clone();
            keyed.schema = keyed.schema.with_key(vec!["id".into()])?;
            if provider(&keyed).can_be_key("id").await? {
                found = keyed;
                found.table.required.insert("id".into());
            }
        }
        let has_key = !found.schema.key().is_empty();
        if !has_key {
            let identified = if relation.is_table { numbered } else { hashed };
            found.table = identified(&found.table, &found.schema);
        }
        let mut provider = provider(&found);
        provider.rules = (relation.is_table && has_key).then_some(found.rules);
        provider.reading.notes.extend(
            (relation.is_table && !has_key)
                .then(|| "it cannot be changed, because it has no primary key".into()),
        );
        Ok(provider)
    }
}

/// `table`, which has the columns of `schema` and no key, with its rows numbered as they are stored.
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
}
