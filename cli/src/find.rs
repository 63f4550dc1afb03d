//! Finds the tables at each SOURCE of the command line.
//!
//! The providers' [`Registry`] finds files, databases and APIs. This module adds project files,
//! and applies the flags.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::bail;
use clap::Args;
use quadrille_admin::{Described, Project};
use quadrille_core::{Provider, Source};
use quadrille_providers::{FileSource, FoundTable, Registry};
use quadrille_query::Error;

use crate::arguments::Options;
use crate::engine::Engine;

/// A table that has been found but not opened, with its place in a project if it has one.
#[derive(Clone)]
pub(crate) struct Found {
    table: FoundTable,
    /// The table's entry in a project file.
    described: Option<Described>,
    /// The project that lists the table, if a team shares that project.
    pub(crate) shared: Option<Project>,
}

impl From<FoundTable> for Found {
    fn from(table: FoundTable) -> Self {
        Self { table, described: None, shared: None }
    }
}

impl Found {
    /// Returns the table as a source, with its project's rules. A file is first passed through
    /// `prepare`, and is read by `engine`.
    pub(crate) fn source(
        &self,
        engine: &Engine,
        prepare: impl FnOnce(FileSource) -> FileSource,
    ) -> Arc<dyn Source> {
        let source = match self.table.clone() {
            FoundTable::File(file) => engine.source(prepare(*file)),
            other => other.into_source(),
        };
        self.described.iter().fold(source, |source, described| described.govern(source))
    }

    pub(crate) fn name(&self) -> &str {
        self.described.as_ref().map_or_else(|| self.table.name(), Described::name)
    }

    /// Returns the table's entry in a project file, if it has one.
    pub(crate) fn described(&self) -> Option<&Described> {
        self.described.as_ref()
    }

    /// Returns the path of the table's file, or `None` for a table of a database or an API.
    pub(crate) fn path(&self) -> Option<&Path> {
        if let FoundTable::File(file) = &self.table { Some(file.path()) } else { None }
    }

    /// Returns what messages call the table: its file's path, or else its name.
    pub(crate) fn label(&self) -> &Path {
        self.path().unwrap_or(Path::new(self.name()))
    }

    /// Returns whether the table was found by listing a database, and not named in a project.
    pub(crate) fn is_incidental(&self) -> bool {
        self.path().is_none() && self.described.is_none()
    }
}

/// Reads the project at `location`, if that is a `.toml` file or a folder with a project file.
pub(crate) fn project(location: &Path) -> anyhow::Result<Option<Project>> {
    let in_folder = Some(location.join(Project::FILE_NAME)).filter(|path| path.is_file());
    let is_toml = location.extension().is_some_and(|end| end.eq_ignore_ascii_case("toml"))
        && !location.to_string_lossy().contains("://");
    let path = in_folder.or_else(|| is_toml.then(|| location.to_owned()));
    Ok(path.map(|path| Project::read(&path)).transpose()?)
}

/// Reads the first project among `locations`. A shared project must be the only location.
pub(crate) fn project_among(locations: &[PathBuf]) -> anyhow::Result<Option<Project>> {
    let projects = locations
        .iter()
        .filter_map(|path| project(path).transpose())
        .collect::<anyhow::Result<Vec<_>>>()?;
    if locations.len() > 1 && projects.iter().any(Project::is_shared) {
        bail!(
            "a project with roles, a soft delete or [team] must be the only source. Add the others to it"
        );
    }
    Ok(projects.into_iter().next())
}

/// The arguments that choose the one table that a command works on.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(crate) struct TableChoice {
    /// A data file, a folder or glob of files, a SQLite database, a postgres:// or http(s):// URL, or a project file
    #[arg(value_name = "SOURCE")]
    location: PathBuf,
    /// The table, view, sheet or API collection to use, if the source has several
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
    /// Another source, whose tables paths and lookup can read. Can be repeated
    #[arg(long, value_name = "SOURCE")]
    with: Vec<PathBuf>,
}

impl TableChoice {
    pub(crate) fn find(&self, options: &Options) -> anyhow::Result<Found> {
        options.find_one(&self.location, self.table.as_deref())
    }

    /// Gives `provider`, which is the chosen table `found`, its formula fields and its links to other
    /// tables.
    pub(crate) fn link(
        &self,
        options: &Options,
        found: &Found,
        provider: Arc<dyn Provider>,
    ) -> anyhow::Result<Arc<dyn Provider>> {
        options.link(found, provider, &self.location, &self.with)
    }
}

/// Applies the `key` and the `read` options that a project gives its resource `described`.
fn configure(table: FoundTable, described: &Described) -> anyhow::Result<FoundTable> {
    let options = described.options();
    match table {
        FoundTable::File(file) => {
            let file = if let [key] = &described.key()[..] { file.with_key(key) } else { *file };
            let file = options.iter().try_fold(file, |file, (name, value)| file.with(name, value));
            Ok(FoundTable::File(file.map_err(|error| described.mistake(error))?.into()))
        }
        other if options.is_empty() => Ok(other),
        _ => Err(described.mistake("read is for files, not for a database or an API").into()),
    }
}

impl Options {
    /// Returns a registry that applies the flags, after checking that they suit `location`.
    fn registry_for(&self, location: &Path) -> anyhow::Result<Registry> {
        if let Some(flag) = self.reading.first_given().or(self.engine.read_only_flag())
            && !Registry::is_file(location)
        {
            bail!("--{flag} is for files, not for a database or an API");
        }
        let registry = self.engine.registry().with_limits(self.context().limits);
        self.api.apply(self.reading.apply(registry))
    }

    /// Finds the table that a project's resource refers to.
    ///
    /// `databases` caches the tables of each database, so that they share its connections.
    fn find_resource(
        &self,
        described: &Described,
        location: PathBuf,
        databases: &mut HashMap<PathBuf, Vec<FoundTable>>,
    ) -> anyhow::Result<FoundTable> {
        let registry = self.registry_for(&location)?;
        if Registry::is_file(&location) || location.to_string_lossy().starts_with("http") {
            if described.sql().is_some() {
                bail!("sql is for a SQLite or PostgreSQL database, not for a file or an API");
            }
            return Ok(registry.table(&location, described.table())?);
        }
        let tables = match databases.entry(location) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let tables = registry.tables(new.key(), &[])?;
                new.insert(tables)
            }
        };
        if let Some((sql, any)) = described.sql().zip(tables.first()) {
            return Ok(FoundTable::Other(any.clone().into_source().with_option("sql", sql)?));
        }
        let name = described.table().unwrap_or(described.name());
        let is_only_choice = tables.len() == 1 && described.table().is_none();
        let found = tables.iter().find(|table| table.name() == name || is_only_choice).cloned();
        Ok(found
            .ok_or_else(|| Error::unknown("table", name, tables.iter().map(FoundTable::name)))?)
    }

    /// Finds the resources of `project` that are called `names`, or all if `names` is empty.
    fn find_in_project(&self, project: &Project, names: &[String]) -> anyhow::Result<Vec<Found>> {
        let (mut all, mut databases) = (Vec::new(), HashMap::new());
        let is_named = |resource: &&Described| {
            names.is_empty() || names.iter().any(|name| name == resource.name())
        };
        let is_needed = |resource: &&Described| {
            let mut named = project.resources().iter().filter(is_named);
            is_named(resource) || named.any(|named| named.is_bound_to(resource))
        };
        for described in project.resources().iter().filter(is_needed) {
            let table = self
                .find_resource(described, described.source()?, &mut databases)
                .map_err(|error| described.mistake(error))?;
            let found = Found {
                table: configure(table, described)?,
                described: Some(described.clone()),
                shared: project.is_shared().then(|| project.clone()),
            };
            // Making the source registers it with the project. References to the resource can
            // then be validated, even if it was not named.
            drop(found.source(&self.engine, |file| file));
            all.extend(is_named(&described).then_some(found));
        }
        Ok(all)
    }

    /// Finds the tables at `locations` that are called `names`, or all if `names` is empty.
    pub(crate) fn find_all(
        &self,
        locations: &[PathBuf],
        names: &[String],
    ) -> anyhow::Result<Vec<Found>> {
        let (mut all, mut resource_names) = (Vec::new(), Vec::new());
        for location in locations {
            if let Some(project) = project(location)? {
                all.extend(self.find_in_project(&project, names)?);
                resource_names
                    .extend(project.resources().iter().map(|resource| resource.name().to_owned()));
            } else {
                let tables = self.registry_for(location)?.tables(location, names)?;
                all.extend(tables.into_iter().map(Found::from));
            }
        }
        if let Some(name) = names.iter().find(|name| all.iter().all(|found| found.name() != *name))
        {
            let known =
                all.iter().map(Found::name).chain(resource_names.iter().map(String::as_str));
            return Err(Error::unknown("table", name, known).into());
        }
        all.retain(|found| names.is_empty() || names.iter().any(|name| name == found.name()));
        Ok(all)
    }

    /// Finds the one table at `location`, or the table called `name`.
    pub(crate) fn find_one(&self, location: &Path, name: Option<&str>) -> anyhow::Result<Found> {
        if project(location)?.is_none() {
            return Ok(self.registry_for(location)?.table(location, name)?.into());
        }
        let mut all =
            self.find_all(&[location.to_owned()], &Vec::from_iter(name.map(str::to_owned)))?;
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
}
