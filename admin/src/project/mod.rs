//! Reads the project file, `quadrille.toml`, which names the resources and may describe their
//! fields, rules and roles.

mod excerpt;
mod fields;
pub(crate) mod file;
mod json_schema;
pub(crate) mod links;
pub(crate) mod rule;
pub(crate) mod team;
mod write;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use futures_lite::future::block_on;
use quadrille_core::team::{ACTIVITY, TRASH};
use quadrille_core::{Context, Error, Progress, Provider, Source, SourceOption};
use quadrille_query::Calculated;
use toml::Spanned;

pub(crate) use self::fields::{kind as given_kind, label};
use crate::{Ruled, Saving};

const VERSION: i64 = 1;

/// A parsed project file, `quadrille.toml`. It names resources, and may describe their fields and
/// the team that uses them.
#[derive(Clone)]
pub struct Project {
    origin: Arc<Origin>,
    resources: Vec<Described>,
    pub(crate) team: Arc<team::Settings>,
}

/// The path and the text of a project file, kept so that an error can name its line.
struct Origin {
    path: PathBuf,
    text: String,
}

impl Origin {
    /// Returns an error with the message `why`, prefixed with the file's path and the line that
    /// contains the byte offset `at`.
    fn mistake(&self, at: usize, why: impl std::fmt::Display) -> Error {
        let line = 1 + self.text.bytes().take(at).filter(|&byte| byte == b'\n').count();
        Error::Source(format!("{}, line {line}: {why}", self.path.display()))
    }
}

/// What a project file says about one resource: its source, its fields and their rules.
#[derive(Clone)]
pub struct Described {
    origin: Arc<Origin>,
    name: Spanned<String>,
    pub(crate) saving: Saving,
    /// The resource's table in the project file.
    pub(crate) config: Arc<file::Resource>,
    links: Arc<links::Links>,
}

impl Project {
    /// The usual name of a project file in its folder.
    pub const FILE_NAME: &str = "quadrille.toml";

    /// Reads and parses the project file at `path`.
    ///
    /// # Errors
    /// Fails if the file cannot be read, is not UTF-8, or is rejected by [`Project::parse`].
    pub fn read(path: &Path) -> Result<Self, Error> {
        let bytes = std::fs::read(path)
            .map_err(|error| Error::Source(format!("{}: {error}", path.display())))?;
        let text = String::from_utf8(bytes).map_err(|_| {
            Error::Source(format!("{}: a project file must be saved as UTF-8", path.display()))
        })?;
        Self::parse(text.trim_start_matches('\u{feff}'), path)
    }

    /// Parses `text` as a project file. `path` names the file in errors, and the paths in `text`
    /// are relative to its folder.
    ///
    /// # Errors
    /// Fails, naming the line, if the text is not a valid project. An error that depends on a
    /// resource's columns is reported later, when that resource is opened.
    pub fn parse(text: &str, path: impl Into<PathBuf>) -> Result<Self, Error> {
        let origin = Arc::new(Origin { path: path.into(), text: text.to_owned() });
        let unreadable = |error: toml::de::Error| {
            origin.mistake(
                error.span().map_or(0, |span| span.start),
                error.message().replace("unknown field", "unknown key"),
            )
        };
        let top: file::Entries<toml::Value> = toml::from_str(text).map_err(unreadable)?;
        if let Some((key, version)) = top.iter().find(|(key, version)| {
            key.get_ref() == "version" && version.as_integer() != Some(VERSION)
        }) {
            return Err(origin.mistake(
                key.span().start,
                format!(
                    "the file has version {version}, and this Quadrille reads version {VERSION}"
                ),
            ));
        }
        let file: file::File = toml::from_str(text).map_err(unreadable)?;
        let (mut resources, links) = (Vec::new(), Arc::new(links::Links::of(&file.resources)));
        for (name, config) in file::in_order(&file.resources) {
            let mut config = config.clone();
            if let Some(schema) = config.schema.clone() {
                let path = origin.path.with_file_name(schema.get_ref());
                json_schema::merge(&path, &schema.span(), &mut config.fields).map_err(|why| {
                    origin.mistake(schema.span().start, format!("{}: {why}", path.display()))
                })?;
            }
            let saving = config.saving.or(file.saving).unwrap_or_default();
            resources.push(Described {
                origin: Arc::clone(&origin),
                name: name.clone(),
                saving,
                config: Arc::new(config),
                links: Arc::clone(&links),
            });
        }
        if resources.is_empty() {
            return Err(origin.mistake(
                0,
                "it names no resource. Add one such as [resources.flights], with its source",
            ));
        }
        let names: Vec<&str> = resources.iter().map(Described::name).collect();
        resources.iter().try_for_each(|resource| resource.validate_without_schema(&names))?;
        if let Some(reserved) =
            resources.iter().find(|resource| [ACTIVITY, TRASH].contains(&resource.name()))
        {
            return Err(reserved.mistake(
                "this name is reserved for a team's activity list or trash. Rename the resource",
            ));
        }
        let team = Arc::new(team::Settings::read(&origin, &file, &names)?);
        Ok(Self { origin, resources, team })
    }

    /// Returns whether the project has roles, a soft delete or a `[team]` table. The resources of
    /// such a project must be opened through a `Team`, which enforces those settings.
    #[must_use]
    pub fn is_shared(&self) -> bool {
        let is_soft = |resource: &Described| {
            resource
                .config
                .soft_delete
                .as_ref()
                .is_some_and(|given| !matches!(given.get_ref(), team::SoftDelete::Usual(false)))
        };
        self.team.is_given || !self.team.roles.is_empty() || self.resources.iter().any(is_soft)
    }

    /// Returns an error if the project [is shared](Self::is_shared). A program that is built
    /// without the cargo feature `team` calls this before it opens the project's resources, so that
    /// it never bypasses their roles, audit trail or trash.
    ///
    /// # Errors
    /// Fails, naming the feature, if the project has roles, a soft delete or a `[team]` table.
    pub fn refuse_if_shared(&self) -> Result<(), Error> {
        if !self.is_shared() {
            return Ok(());
        }
        Err(Error::Source(format!(
            "{}: this project has roles, a soft delete or a [team] table, which this build \
             cannot enforce. Build it with the cargo feature `team`",
            self.path().display()
        )))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.origin.path
    }

    /// Returns the path of the SQLite database in which a team keeps its data.
    pub(crate) fn store_path(&self) -> PathBuf {
        self.path().with_extension("team.sqlite")
    }

    /// Returns the project's resources, in the order of the file.
    #[must_use]
    pub fn resources(&self) -> &[Described] {
        &self.resources
    }
}

impl Described {
    /// Returns the resource's name.
    #[must_use]
    pub fn name(&self) -> &str {
        self.name.get_ref()
    }

    /// Returns the folder of the project file, which the project's paths are relative to.
    #[must_use]
    pub fn folder(&self) -> &Path {
        self.origin.path.parent().unwrap_or(Path::new(""))
    }

    /// Returns the resource's source: a URL, or a path joined to the project's folder. Each
    /// `${NAME}` is replaced by that environment variable.
    ///
    /// # Errors
    /// Fails if such a variable is not set.
    pub fn source(&self) -> Result<PathBuf, Error> {
        let source = Self::expand(&self.config.source).map_err(|error| self.mistake(error))?;
        Ok(if source.contains("://") { source.into() } else { self.folder().join(source) })
    }

    /// Returns `text` with each `${NAME}` replaced by the value of that environment variable.
    ///
    /// # Errors
    /// Fails if such a variable is not set.
    #[doc(hidden)]
    pub fn expand(text: &str) -> Result<String, Error> {
        let Some((before, (name, after))) =
            text.split_once("${").and_then(|(before, rest)| Some((before, rest.split_once('}')?)))
        else {
            return Ok(text.to_owned());
        };
        let value = std::env::var(name)
            .map_err(|_| Error::Source(format!("the variable {name} is not set")))?;
        Ok([before, &value, &Self::expand(after)?].concat())
    }

    /// Returns the name of the resource's table within its source, if the project gives one.
    #[must_use]
    pub fn table(&self) -> Option<&str> {
        self.config.table.as_deref()
    }

    /// Returns the `SELECT` that defines the resource, if the project gives one in place of a table.
    #[must_use]
    pub fn sql(&self) -> Option<&str> {
        self.config.sql.as_deref()
    }

    /// Returns the resource's formula fields, in the order of the file.
    #[must_use]
    pub fn formulas(&self) -> Vec<Calculated> {
        let fields = file::in_order(&self.config.fields).into_iter();
        fields
            .filter_map(|(name, field)| {
                Some(Calculated::new(name.get_ref(), field.formula.as_ref()?))
            })
            .collect()
    }

    /// Returns an error with the message `why`, located at the line of the field `name`.
    pub(crate) fn mistake_in_field(&self, name: &str, why: impl std::fmt::Display) -> Error {
        self.mistake_at(
            self.config.fields.get_key_value(name).map_or(&self.name, |(place, _)| place),
            why,
        )
    }

    /// Returns the options for reading the resource's file, as pairs of a name and a value. An
    /// option with a list of values gives one pair for each.
    #[must_use]
    #[doc(hidden)]
    pub fn options(&self) -> Vec<(String, String)> {
        self.config
            .read
            .iter()
            .flat_map(|(name, values)| {
                file::texts(values).into_iter().map(|value| (name.replace('_', "-"), value))
            })
            .collect()
    }

    /// Returns the columns that the project names as the resource's key. The list is empty if the
    /// project names none.
    #[must_use]
    pub fn key(&self) -> Vec<String> {
        self.config.key.as_ref().map(|key| file::texts(key.get_ref())).unwrap_or_default()
    }

    /// Returns an error with the message `why`, located at the line of the project file where this
    /// resource begins.
    #[doc(hidden)]
    pub fn mistake(&self, why: impl std::fmt::Display) -> Error {
        self.mistake_at(&self.name, why)
    }

    /// Returns an error with the message `why`, located at the line of `place` in the project file.
    pub(crate) fn mistake_at<T>(&self, place: &Spanned<T>, why: impl std::fmt::Display) -> Error {
        self.origin.mistake(place.span().start, why)
    }

    /// Returns whether this resource has a `must_exist` reference to `other`, or `other` has one to
    /// this resource.
    #[must_use]
    #[doc(hidden)]
    pub fn is_bound_to(&self, other: &Self) -> bool {
        let leads = |from: &Self, to: &Self| {
            self.links.all.iter().any(|link| link.from == from.name() && link.to == to.name())
        };
        leads(self, other) || leads(other, self)
    }

    /// Wraps `source` so that it has this resource's name and enforces this resource's field rules.
    ///
    /// A `must_exist` reference is checked against the resource at its other end, so `govern` must
    /// be called for that resource too. Until then, writes that need the check are refused.
    #[must_use]
    pub fn govern(&self, source: Arc<dyn Source>) -> Arc<dyn Source> {
        self.links.register(self.name(), &source, None);
        Arc::new(Governed { described: self.clone(), inner: source })
    }
}

/// The source that [`Described::govern`] returns. It opens as a provider wrapped in [`Ruled`].
struct Governed {
    described: Described,
    inner: Arc<dyn Source>,
}

impl Source for Governed {
    fn name(&self) -> &str {
        self.described.name()
    }

    fn identity(&self) -> Option<String> {
        self.inner.identity()
    }

    fn open(&self, progress: &Progress) -> Result<Arc<dyn Provider>, Error> {
        let provider = self.inner.open(progress).map_err(|error| self.described.mistake(error))?;
        let fields = self.described.fields(&block_on(provider.schema(&Context::default()))?)?;
        let links = &self.described.links;
        links.register(self.name(), &self.inner, Some(&provider));
        Ok(Arc::new(Ruled::of_fields(provider, fields).linked(self.name(), links)))
    }

    fn options(&self) -> Vec<SourceOption> {
        self.inner.options()
    }

    fn with_option(&self, option: &str, value: &str) -> Result<Arc<dyn Source>, Error> {
        Ok(self.described.govern(self.inner.with_option(option, value)?))
    }
}
