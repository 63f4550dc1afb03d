//! Projects, guesses, rules and controllers, on real files and a real SQLite.

mod guesses;
mod neighbours;
mod project;
mod rules;
mod team;

use std::sync::Arc;

use futures_lite::future::block_on;
use quadrille_admin::{Catalog, Project};
use quadrille_core::{Context, Error, Progress, Source};
use quadrille_providers::{FileSource, SqliteSource};

/// A folder with these files in it.
fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

/// A folder whose `shop.db` has been made by `sql`.
fn database(sql: &str) -> tempfile::TempDir {
    let folder = folder(&[]);
    let connection = rusqlite::Connection::open(folder.path().join("shop.db")).unwrap();
    connection.execute_batch(sql).unwrap();
    folder
}

/// The catalog of the project `text`, as if that were in `folder`.
fn open(folder: &tempfile::TempDir, text: &str) -> Result<Catalog, Error> {
    let (project, mut all) = (Project::parse(text, folder.path().join("q.toml"))?, Vec::new());
    for own in project.resources() {
        let path = own.source()?;
        let source: Arc<dyn Source> = if SqliteSource::is_database(&path) {
            Arc::new(SqliteSource::new(path, own.table().unwrap_or(own.name())))
        } else {
            Arc::new(own.key().iter().fold(FileSource::new(path), FileSource::with_key))
        };
        let provider = own.govern(source).open(&Progress::default())?;
        all.push((own.name().to_owned(), provider, Some(own.clone())));
    }
    Ok(block_on(Catalog::guess(Context::default(), all)))
}

/// The catalog of `sources`, with no project.
fn guess(sources: &[impl Source]) -> Catalog {
    let open = |source: &dyn Source| source.open(&Progress::default()).unwrap();
    let all = sources.iter().map(|source| (source.name().to_owned(), open(source), None));
    block_on(Catalog::guess(Context::default(), all.collect()))
}
