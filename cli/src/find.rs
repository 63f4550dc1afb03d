//! Finds the tables at each SOURCE of the command line.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context as _, bail};
use clap::Args;
use quadrille_admin::{Described, Project};
use quadrille_core::Source;
use quadrille_providers::{
    FileSource, Format, PostgresSource, RestDialect, RestSource, SqliteSource,
};
use quadrille_query::Error;

use crate::arguments::Options;
use crate::engine::Engine;

/// A table that is yet to be opened.
#[derive(Clone)]
pub(crate) struct Found {
    table: Table,
    /// What a project says of it.
    described: Option<Described>,
    /// That project, if it is shared.
    pub(crate) shared: Option<Project>,
}

#[derive(Clone)]
enum Table {
    File(Box<FileSource>),
    /// It answers requests itself.
    Other(Arc<dyn Source>),
}

impl Found {
    fn file(file: FileSource) -> Self {
        Self { table: Table::File(file.into()), described: None, shared: None }
    }

    fn other(source: impl Source + 'static) -> Self {
        Self { table: Table::Other(Arc::new(source)), described: None, shared: None }
    }

    /// The source, where a file is first given to `prepare` and is read by `engine`.
    pub(crate) fn source(
        &self,
        engine: &Engine,
        prepare: impl FnOnce(FileSource) -> FileSource,
    ) -> Arc<dyn Source> {
        let source: Arc<dyn Source> = match &self.table {
            Table::File(file) => engine.source(prepare((**file).clone())),
            Table::Other(source) => Arc::clone(source),
        };
        self.described.iter().fold(source, |source, described| described.govern(source))
    }

    pub(crate) fn name(&self) -> &str {
        match (&self.described, &self.table) {
            (Some(described), _) => described.name(),
            (_, Table::File(file)) => file.name(),
            (_, Table::Other(source)) => source.name(),
        }
    }

    /// Its file, unless it is in a database or an API.
    pub(crate) fn path(&self) -> Option<&Path> {
        if let Table::File(file) = &self.table { Some(file.path()) } else { None }
    }

    /// What a message calls it.
    pub(crate) fn label(&self) -> &Path {
        self.path().unwrap_or(Path::new(self.name()))
    }

    /// Whether it is one of a database's tables, and nobody has named it.
    pub(crate) fn is_incidental(&self) -> bool {
        self.path().is_none() && self.described.is_none()
    }
}

/// The project that `location` is the file or the folder of, if it is.
pub(crate) fn project(location: &Path) -> anyhow::Result<Option<Project>> {
    let inside = Some(location.join(Project::FILE_NAME)).filter(|path| path.is_file());
    let own = location
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("toml"))
        .then(|| location.to_owned());
    Ok(inside
        .or(own.filter(|_| !location.to_string_lossy().contains("://")))
        .map(|path| Project::read(&path))
        .transpose()?)
}

/// The one table that a command works on.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Choice {
    /// A file, a folder or glob of parts, a SQLite file, a postgres:// or http(s):// URL, or a project file
    #[arg(value_name = "SOURCE")]
    location: PathBuf,
    /// Which of the source's tables, views, sheets or collections
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
}

impl Choice {
    pub(crate) fn find(&self, options: &Options) -> anyhow::Result<Found> {
        options.find_one(&self.location, self.table.as_deref())
    }
}

#[derive(Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Api {
    /// A header for each request, such as 'Authorization: Bearer ${TOKEN}', where ${NAME} reads the environment
    #[arg(long, value_name = "NAME: VALUE", help_heading = "REST APIs")]
    header: Vec<String>,
    /// The server's dialect [default: it is tried out]
    #[arg(long, value_name = "DIALECT", value_parser = ["simple-rest", "json-server"], help_heading = "REST APIs")]
    rest: Option<String>,
}

impl Api {
    fn source(&self, url: &str) -> anyhow::Result<RestSource> {
        let mut source = RestSource::new(url)?;
        for header in &self.header {
            let (name, value) = header.split_once(':').context("--header takes NAME: VALUE")?;
            source = source.with_header(name.trim(), Described::expand(value)?.trim())?;
        }
        Ok(match self.rest.as_deref() {
            Some("simple-rest") => source.with_dialect(RestDialect::SimpleRest),
            Some(_) => source.with_dialect(RestDialect::JsonServer),
            None => source,
        })
    }
}

/// The tables in a file or a folder that was picked in the window.
pub(crate) fn picked(path: &Path, engine: &Engine) -> Vec<Found> {
    if !SqliteSource::is_database(path) {
        return engine.tables(&FileSource::new(path)).into_iter().map(Found::file).collect();
    }
    // A source that is opened says what is wrong with its file.
    let tables = SqliteSource::tables(path)
        .unwrap_or_else(|_| vec![SqliteSource::new(path, FileSource::new(path).name())]);
    tables.into_iter().map(Found::other).collect()
}

impl Options {
    /// The tables of a database, or the `collections` of an API, unless `location` is another kind of file.
    fn find_others(
        &self,
        location: &Path,
        collections: &[String],
    ) -> anyhow::Result<Option<Vec<Found>>> {
        let url = location.to_str().filter(|_| !location.exists()).unwrap_or_default();
        let scheme =
            url.split_once("://").map(|(scheme, _)| scheme).filter(|scheme| !scheme.contains('/'));
        if scheme.is_none() && !SqliteSource::is_database(location) {
            return Ok(None);
        } else if let Some(flag) = self.reading.first_given().or(self.engine.reading_flag()) {
            bail!("--{flag} is for files, not for a database or an API");
        }
        Ok(Some(match scheme {
            None => SqliteSource::tables(location)?.into_iter().map(Found::other).collect(),
            Some("postgres" | "postgresql") => {
                PostgresSource::tables(url)?.into_iter().map(Found::other).collect()
            }
            Some("http" | "https") if collections.is_empty() => {
                vec![Found::other(self.api.source(url)?)]
            }
            Some("http" | "https") => {
                let base = self.api.source(url)?;
                collections.iter().map(|name| Found::other(base.clone().collection(name))).collect()
            }
            Some(other) => bail!(
                "there is no source for {other}:// URLs. Choose from postgres://, http:// and https://"
            ),
        }))
    }

    /// The resources of `project`, or only those `named`.
    fn find_described(&self, project: &Project, named: &[String]) -> anyhow::Result<Vec<Found>> {
        let (mut all, mut listed) = (Vec::new(), HashMap::new());
        let is_named =
            |own: &&Described| named.is_empty() || named.iter().any(|name| name == own.name());
        let is_needed = |own: &&Described| {
            is_named(own)
                || project.resources().iter().filter(is_named).any(|one| one.is_bound_to(own))
        };
        for described in project.resources().iter().filter(is_needed) {
            let location = described.source()?;
            let mut find = || {
                if Self::is_file(&location) || location.to_string_lossy().starts_with("http") {
                    return self.find_plain(&location, described.table());
                }
                // The tables of one database share its connections.
                let tables = match listed.entry(location.clone()) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => {
                        new.insert(self.find_others(&location, &[])?.unwrap_or_default())
                    }
                };
                let name = described.table().unwrap_or(described.name());
                let found = tables.iter().find(|table| {
                    table.name() == name || (tables.len() == 1 && described.table().is_none())
                });
                Ok(found
                    .cloned()
                    .ok_or_else(|| Error::unknown("table", name, tables.iter().map(Found::name)))?)
            };
            let table = match (
                find().map_err(|error| described.mistake(error))?.table,
                &described.key()[..],
            ) {
                (Table::File(file), [key]) => Table::File(file.with_key(key).into()),
                (table, _) => table,
            };
            let table = match (table, &described.options()[..]) {
                (Table::File(file), options) => {
                    let file = options
                        .iter()
                        .try_fold(*file, |file, (name, value)| file.with(name, value));
                    Table::File(file.map_err(|error| described.mistake(error))?.into())
                }
                (table, []) => table,
                _ => {
                    return Err(described
                        .mistake("read is for files, not for a database or an API")
                        .into());
                }
            };
            let shared = project.is_shared().then(|| project.clone());
            let found = Found { table, described: Some(described.clone()), shared };
            // A resource that is governed can be opened to check a reference, though it is not named.
            drop(found.source(&self.engine, |file| file));
            all.extend(is_named(&described).then_some(found));
        }
        Ok(all)
    }

    /// Every table at `locations`, or only those `named`.
    pub(crate) fn find_all(
        &self,
        locations: &[PathBuf],
        named: &[String],
    ) -> anyhow::Result<Vec<Found>> {
        let (mut all, mut known) = (Vec::new(), Vec::new());
        for location in locations {
            if let Some(project) = project(location)? {
                all.extend(self.find_described(&project, named)?);
                known.extend(project.resources().iter().map(|own| own.name().to_owned()));
                continue;
            }
            match self.find_others(location, named)? {
                Some(tables) => all.extend(tables),
                None => all
                    .extend(self.engine.tables(&self.file(location)?).into_iter().map(Found::file)),
            }
        }
        if let Some(name) = named.iter().find(|name| all.iter().all(|found| found.name() != *name))
        {
            return Err(Error::unknown(
                "table",
                name,
                all.iter().map(Found::name).chain(known.iter().map(String::as_str)),
            )
            .into());
        }
        all.retain(|found| named.is_empty() || named.iter().any(|name| name == found.name()));
        Ok(all)
    }

    /// The file at `location`, to be read as the flags say.
    fn file(&self, location: &Path) -> anyhow::Result<FileSource> {
        Ok(self.reading.apply(FileSource::new(location).with_limits(self.context().limits))?)
    }

    pub(crate) fn is_file(location: &Path) -> bool {
        !SqliteSource::is_database(location)
            && (location.exists() || !location.to_string_lossy().contains("://"))
    }

    pub(crate) fn find_one(&self, location: &Path, table: Option<&str>) -> anyhow::Result<Found> {
        if project(location)?.is_none() {
            self.find_plain(location, table)
        } else {
            self.find_among(location, table)
        }
    }

    fn find_among(&self, location: &Path, table: Option<&str>) -> anyhow::Result<Found> {
        let mut all =
            self.find_all(&[location.to_owned()], &Vec::from_iter(table.map(str::to_owned)))?;
        if all.len() != 1 {
            let names: Vec<&str> = all.iter().map(Found::name).collect();
            bail!(
                "the source has {} tables. Pick one with --table: {:.2000}",
                names.len(),
                names.join(", ")
            );
        }
        Ok(all.swap_remove(0))
    }

    fn find_plain(&self, location: &Path, table: Option<&str>) -> anyhow::Result<Found> {
        if !Self::is_file(location) {
            return self.find_among(location, table);
        }
        let file = self.file(location)?;
        let Some(table) = table else { return Ok(Found::file(file)) };
        let tables = self.engine.tables(&file);
        let chosen = match tables.iter().chain([&file]).find(|source| source.name() == table) {
            Some(source) => source.clone(),
            None if Format::of(location) == Some(Format::Workbook) && tables.len() == 1 => {
                file.clone().with("sheet", table)?
            }
            None => {
                return Err(Error::unknown("table", table, tables.iter().map(Source::name)).into());
            }
        };
        Ok(Found::file(chosen))
    }
}
