//! Lists the tables of the databases and APIs that this crate knows. In a build without the cargo
//! feature for one of them, a stand-in returns an error that names the feature.

use std::path::Path;
use std::sync::Arc;

use quadrille_core::{Error, Source};

type Tables = Result<Vec<Arc<dyn Source>>, Error>;

#[cfg(feature = "sqlite")]
pub(super) fn sqlite_tables(path: &Path) -> Tables {
    Ok(crate::SqliteSource::tables(path)?.into_iter().map(|table| Arc::new(table) as _).collect())
}

#[cfg(not(feature = "sqlite"))]
pub(super) fn sqlite_tables(path: &Path) -> Tables {
    Err(needs_feature(&format!("{}: a SQLite database", path.display()), "sqlite"))
}

#[cfg(feature = "postgres")]
pub(super) fn postgres_tables(url: &str, _names: &[String]) -> Tables {
    Ok(crate::PostgresSource::tables(url)?.into_iter().map(|table| Arc::new(table) as _).collect())
}

#[cfg(not(feature = "postgres"))]
pub(super) fn postgres_tables(_url: &str, _names: &[String]) -> Tables {
    Err(needs_feature("a PostgreSQL database", "postgres"))
}

/// Returns the collections called `names` under `url` or, with no names, the collection at `url`.
#[cfg(feature = "rest")]
pub(super) fn rest_collections(url: &str, names: &[String]) -> Tables {
    let base = crate::RestSource::new(url)?;
    if names.is_empty() {
        return Ok(vec![Arc::new(base)]);
    }
    Ok(names.iter().map(|name| Arc::new(base.clone().collection(name)) as _).collect())
}

#[cfg(not(feature = "rest"))]
pub(super) fn rest_collections(_url: &str, _names: &[String]) -> Tables {
    Err(needs_feature("an http:// or https:// URL", "rest"))
}

#[cfg(not(all(feature = "sqlite", feature = "postgres", feature = "rest")))]
fn needs_feature(subject: &str, feature: &str) -> Error {
    Error::Source(format!("{subject} needs the cargo feature `{feature}`, which this build lacks"))
}
