//! Finds the tables at a location that a user has typed: a path, a glob or a URL.

mod built_in;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use quadrille_core::{Error, Source};
use quadrille_query::Limits;

use crate::{Budget, FileSource, Format};

/// Lists the tables at a URL, given the URL and the names of the tables that were asked for.
type ListTables = dyn Fn(&str, &[String]) -> Result<Vec<Arc<dyn Source>>, Error> + Send + Sync;

/// Turns a location that a user has typed into sources, as the `quadrille` command does.
///
/// A location is a file, a folder, a glob, a SQLite database or a URL. The registry chooses the
/// kind of source for a URL by its scheme. It knows `postgres`, `postgresql`, `http` and `https`,
/// and [`Registry::with_scheme`] adds others. A location that needs a cargo feature which is off
/// gives an error that names the feature.
///
/// ```
/// use std::sync::Arc;
///
/// use quadrille_core::Progress;
/// use quadrille_providers::{MemorySource, Registry};
///
/// let registry = Registry::new().with_scheme("words", |url, _names| {
///     let words = url.trim_start_matches("words://").split(',');
///     let records: Vec<_> = words.map(|word| serde_json::json!({"word": word})).collect();
///     Ok(vec![Arc::new(MemorySource::from_records("words", &records)?)])
/// });
///
/// let table = registry.table("words://fig,pear", None)?;
/// assert_eq!(table.name(), "words");
/// let provider = table.into_source().open(&Progress::default())?;
/// # Ok::<(), quadrille_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Registry {
    schemes: Vec<(String, Arc<ListTables>)>,
    file_options: Vec<(String, String)>,
    limits: Limits,
    budget: Option<Budget>,
}

/// A table that a [`Registry`] has found, and that has not been opened yet.
#[derive(Clone)]
#[non_exhaustive]
pub enum FoundTable {
    /// A file, a sheet of a workbook, or a folder or glob of files. The caller can still choose
    /// its key, its journal and the engine that reads it.
    File(Box<FileSource>),
    /// A table of a database, an API or an added scheme.
    Other(Arc<dyn Source>),
}

impl FoundTable {
    /// Returns the table's name: a file's stem, or the name of a sheet, table or collection.
    #[must_use]
    pub fn name(&self) -> &str {
        match self {
            Self::File(file) => file.name(),
            Self::Other(source) => source.name(),
        }
    }

    /// Returns the table as a source, ready for [`Source::open`].
    #[must_use]
    pub fn into_source(self) -> Arc<dyn Source> {
        match self {
            Self::File(file) => Arc::new(*file),
            Self::Other(source) => source,
        }
    }
}

/// Returns the scheme and the whole text of `location`, if it is a URL and no file has that name.
fn as_url(location: &Path) -> Option<(&str, &str)> {
    let url = location.to_str()?;
    let (scheme, _) = url.split_once("://")?;
    (!scheme.contains('/') && !location.exists()).then_some((scheme, url))
}

fn unknown_table(name: &str, tables: &[FoundTable]) -> Error {
    quadrille_query::Error::unknown("table", name, tables.iter().map(FoundTable::name)).into()
}

impl Registry {
    /// Creates a registry that knows files, SQLite, PostgreSQL and REST APIs.
    #[must_use]
    pub fn new() -> Self {
        let empty = Self {
            schemes: Vec::new(),
            file_options: Vec::new(),
            limits: Limits::default(),
            budget: None,
        };
        empty
            .with_scheme("postgres", built_in::postgres_tables)
            .with_scheme("postgresql", built_in::postgres_tables)
            .with_scheme("http", built_in::rest_collections)
            .with_scheme("https", built_in::rest_collections)
    }

    /// Makes `list_tables` handle the URLs that begin with `scheme` and `://`, in place of any
    /// earlier handler of that scheme.
    ///
    /// `list_tables` is given the whole URL and the names of the tables that were asked for, if
    /// any. It may ignore the names and return every table. It may block.
    #[must_use]
    pub fn with_scheme(
        mut self,
        scheme: &str,
        list_tables: impl Fn(&str, &[String]) -> Result<Vec<Arc<dyn Source>>, Error>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        match self.schemes.iter_mut().find(|(known, _)| known == scheme) {
            Some((_, handler)) => *handler = Arc::new(list_tables),
            None => self.schemes.push((scheme.to_owned(), Arc::new(list_tables))),
        }
        self
    }

    /// Sets an option for reading every file that is found, as [`FileSource::with`] does for one
    /// file. A wrong option is reported when a file is found. Databases and APIs ignore options.
    #[must_use]
    pub fn with_file_option(mut self, option: &str, value: &str) -> Self {
        self.file_options.push((option.to_owned(), value.to_owned()));
        self
    }

    /// Reads every file that is found under `limits`, as [`FileSource::with_limits`] does.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Makes the files that are found share the memory of `budget`, as [`FileSource::within`]
    /// does. The budget also limits the reading of a workbook to list its sheets.
    #[must_use]
    pub fn within(self, budget: &Budget) -> Self {
        Self { budget: Some(budget.clone()), ..self }
    }

    /// Returns whether `location` would be read as a file, a folder or a glob, and not as a URL
    /// or a SQLite database. The file need not exist.
    pub fn is_file(location: impl AsRef<Path>) -> bool {
        let location = location.as_ref();
        as_url(location).is_none() && !crate::bytes::sqlite_guard::is_database(location)
    }

    /// Lists the tables at `location`. This may block, to ask a database or read a workbook.
    ///
    /// `names` is for sources that cannot list their own tables: for a REST API, it names the
    /// collections under the URL. The result is not filtered by `names`. A file that is missing
    /// or damaged is still listed, and reports its error when it is opened.
    ///
    /// # Errors
    /// Fails if the URL's scheme is unknown, a database cannot be read or has no tables, a file
    /// option is wrong, or the location needs a cargo feature that is off.
    pub fn tables(
        &self,
        location: impl AsRef<Path>,
        names: &[String],
    ) -> Result<Vec<FoundTable>, Error> {
        let location = location.as_ref();
        let sources = match as_url(location) {
            Some((scheme, url)) => self.handler(scheme)?(url, names)?,
            None if crate::bytes::sqlite_guard::is_database(location) => {
                built_in::sqlite_tables(location)?
            }
            None => return Ok(tables_in(&self.file(location)?)),
        };
        Ok(sources.into_iter().map(FoundTable::Other).collect())
    }

    /// Finds the one table at `location`, or the table called `name`. This may block.
    ///
    /// Without a name, a workbook gives its first sheet, and a folder is read as one table.
    ///
    /// # Errors
    /// Fails if no table is called `name`, if a database has several tables and `name` is
    /// `None`, or if [`Registry::tables`] would fail.
    pub fn table(
        &self,
        location: impl AsRef<Path>,
        name: Option<&str>,
    ) -> Result<FoundTable, Error> {
        let location = location.as_ref();
        if Self::is_file(location) {
            return self.table_in_file(location, name);
        }
        let mut tables = self.tables(location, &Vec::from_iter(name.map(str::to_owned)))?;
        if let Some(name) = name {
            if tables.iter().all(|table| table.name() != name) {
                return Err(unknown_table(name, &tables));
            }
            tables.retain(|table| table.name() == name);
        }
        if tables.len() != 1 {
            let names: Vec<&str> = tables.iter().map(FoundTable::name).collect();
            return Err(Error::Source(format!(
                "the source has {} tables. Pick one with --table: {:.2000}",
                names.len(),
                names.join(", ")
            )));
        }
        Ok(tables.swap_remove(0))
    }

    fn table_in_file(&self, path: &Path, name: Option<&str>) -> Result<FoundTable, Error> {
        let file = self.file(path)?;
        let Some(name) = name else { return Ok(FoundTable::File(file.into())) };
        let tables = tables_in(&file);
        if let Some(table) = tables.iter().find(|table| table.name() == name) {
            Ok(table.clone())
        } else if file.name() == name {
            Ok(FoundTable::File(file.into()))
        } else if Format::of(path) == Some(Format::Workbook) && tables.len() == 1 {
            // A workbook with one sheet is listed under the file's name, not the sheet's.
            Ok(FoundTable::File(file.with("sheet", name)?.into()))
        } else {
            Err(unknown_table(name, &tables))
        }
    }

    /// Returns the file at `path` with the registry's limits, options and budget.
    fn file(&self, path: &Path) -> Result<FileSource, Error> {
        let file = self.budget.iter().fold(FileSource::new(path), FileSource::within);
        self.file_options.iter().try_fold(file.with_limits(self.limits), |file, (option, value)| {
            file.with(option, value)
        })
    }

    fn handler(&self, scheme: &str) -> Result<&ListTables, Error> {
        let found = self.schemes.iter().find(|(known, _)| known == scheme);
        found.map(|(_, handler)| &**handler).ok_or_else(|| {
            let known: Vec<_> =
                self.schemes.iter().map(|(known, _)| format!("{known}://")).collect();
            Error::Source(format!(
                "there is no source for {scheme}:// URLs. Choose from {}",
                known.join(", ")
            ))
        })
    }
}

fn tables_in(file: &FileSource) -> Vec<FoundTable> {
    file.tables().into_iter().map(|table| FoundTable::File(table.into())).collect()
}

impl Default for Registry {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let schemes: Vec<_> = self.schemes.iter().map(|(scheme, _)| scheme).collect();
        f.debug_struct("Registry").field("schemes", &schemes).finish_non_exhaustive()
    }
}

impl fmt::Debug for FoundTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(file) => f.debug_tuple("File").field(file).finish(),
            Self::Other(source) => f.debug_tuple("Other").field(&source.name()).finish(),
        }
    }
}
