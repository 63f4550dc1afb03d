//! Opens the tables and views of a SQLite file as sources.

mod call;
mod catalog;
mod connection;
mod constraint;
mod database;
mod value;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use quadrille_core::{Error, Progress, Provider, Source};
use quadrille_query::sql::Table;

use self::connection::{connect, failure};
use self::database::Sqlite;
use crate::sql::SqlProvider;

/// One table or view of a SQLite file. Requests run as SQL in the database, and edits are committed
/// immediately.
#[derive(Clone, Debug)]
pub struct SqliteSource {
    path: PathBuf,
    name: String,
    /// The `SELECT` whose rows the source has, in place of those of the table `name`.
    query: Option<String>,
}

impl SqliteSource {
    /// Creates the source for the table or view `name` in the file at `path`. The file is not
    /// accessed until the source is opened.
    pub fn new(path: impl Into<PathBuf>, name: impl Into<String>) -> Self {
        Self { path: path.into(), name: name.into(), query: None }
    }

    /// Returns whether `path` is a file that starts with SQLite's header.
    #[must_use]
    pub fn is_database(path: &Path) -> bool {
        crate::bytes::sqlite_guard::is_database(path)
    }

    /// Returns a source for each table and view in the file at `path`, sorted by name. This call
    /// blocks.
    ///
    /// # Errors
    /// Fails if the file cannot be read as a database, or has no tables or views.
    pub fn tables(path: &Path) -> Result<Vec<Self>, Error> {
        let names = connect(path).and_then(|connection| catalog::names(&connection));
        match names.map_err(|error| failure(path, &error))? {
            names if names.is_empty() => {
                Err(Error::Source(format!("{}: the database has no tables", path.display())))
            }
            names => Ok(names.into_iter().map(|name| Self::new(path, name)).collect()),
        }
    }
}

impl Source for SqliteSource {
    fn name(&self) -> &str {
        &self.name
    }

    fn identity(&self) -> Option<String> {
        Some(format!(
            "{}#{}",
            self.path.canonicalize().ok()?.display(),
            self.query.as_ref().unwrap_or(&self.name)
        ))
    }

    fn location(&self) -> Option<&Path> {
        Some(&self.path)
    }

    fn open(&self, _: &Progress) -> Result<Arc<dyn Provider>, Error> {
        let failed = |error| failure(&self.path, &error);
        let connection = connect(&self.path).map_err(failed)?;
        let names = catalog::names(&connection).map_err(failed)?;
        if self.query.is_none() && !names.contains(&self.name) {
            return Err(quadrille_query::Error::unknown(
                "table",
                &self.name,
                names.iter().map(String::as_str),
            )
            .into());
        }
        let version = connection::version(&connection).map_err(failed)?;
        let info =
            match &self.query {
                Some(query) => catalog::read_query(&connection, query).map_err(failed)?,
                None => catalog::read(&connection, &self.name, Table::new(&self.name)).map_err(
                    |error| Error::Source(format!("{} (in {:?})", failed(error), self.name)),
                )?,
            };
        let (schema, rules, notes) = (info.schema()?, info.rules(), info.notes());
        let database = Sqlite::new(self.path.clone(), connection, version, info);
        let mut provider = SqlProvider::new(Arc::new(database), schema, "SQLite");
        (provider.rules, provider.reading.notes) = (rules, notes);
        Ok(Arc::new(provider))
    }

    /// Takes the option `sql`: a `SELECT` on the same database, whose rows the new source has.
    fn with_option(&self, option: &str, value: &str) -> Result<Arc<dyn Source>, Error> {
        Ok(Arc::new(Self { query: Some(crate::sql::query_option(option, value)?), ..self.clone() }))
    }
}
