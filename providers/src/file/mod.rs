//! A file, or a folder of its parts, as a source.

#[cfg(feature = "datafusion")]
mod disk;
mod document;
mod inherited;
mod join;
mod journal;
mod lakehouse;
mod memory_estimate;
mod partitions;
mod parts;
mod save;
mod storage;
mod validation;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use quadrille_core::{Error, Progress, Provider, Source, SourceOption};
use quadrille_query::Limits;

#[cfg(feature = "datafusion")]
pub(crate) use self::disk::{Bounds, DiskTable};
use self::document::FileDocument;
use crate::Budget;
use crate::budget::Claim;
use crate::bytes::{Allowance, Compression, FileError, Input, format_bytes};
use crate::format::{Format, Options, detect, workbook};

/// A file, a sheet of a workbook, or a folder or glob of files, as one table in memory.
///
/// Its provider is also an [`Editor`](quadrille_core::edit::Editor) and a
/// [`Document`](quadrille_core::edit::Document). The resource is named after the file's stem.
#[derive(Clone, Debug)]
pub struct FileSource {
    path: PathBuf,
    name: String,
    options: Options,
    journals: Option<PathBuf>,
    is_write_through: bool,
    pub(crate) key: Option<String>,
    budget: Option<Budget>,
}

/// The decoders of Parquet, Arrow and workbooks panic on some kinds of damage.
fn catch_panics<T>(path: &Path, read: impl FnOnce() -> Result<T, FileError>) -> Result<T, Error> {
    let read = catch_unwind(AssertUnwindSafe(read));
    read.unwrap_or_else(|_| Err(FileError::new("the file is damaged, and cannot be decoded")))
        .map_err(|error| error.in_file(path))
}

impl FileSource {
    /// The file at `path`, which is not touched until it is opened.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let is_plain = |part: &&Path| part.file_name().is_some() && !parts::is_pattern(part);
        let named = path.ancestors().find(is_plain).map(|named| Compression::named(named).1);
        let name = named
            .as_deref()
            .and_then(Path::file_stem)
            .map_or("data".into(), |stem| stem.to_string_lossy().into_owned());
        let options = Options::default();
        Self {
            path,
            name,
            options,
            journals: None,
            is_write_through: false,
            key: None,
            budget: None,
        }
    }

    /// Overrides a guess. The options and their values are those of the command line, such as
    /// `delimiter` and `;`, or `type` and `zip=text`. An empty value brings the guess back.
    ///
    /// # Errors
    /// When there is no such option, or it cannot have that value.
    pub fn with(mut self, option: &str, value: &str) -> Result<Self, Error> {
        self.options.set(option, value)?;
        Ok(self)
    }

    /// Keeps a journal of unsaved changes in `folder`, from which they can be had after a crash.
    #[must_use]
    pub fn with_journal(self, folder: impl Into<PathBuf>) -> Self {
        Self { journals: Some(folder.into()), ..self }
    }

    /// Makes `column` its key, which must be different in every row.
    #[must_use]
    pub fn with_key(self, column: impl Into<String>) -> Self {
        Self { key: Some(column.into()), ..self }
    }

    /// Has it opened as a `DataFusionSource`, which only reads, if it would not fit in what is
    /// left of `budget`. That is judged by the sizes and the metadata of its files, and then by
    /// what reading them takes. What can be read only into memory is refused if it does not fit.
    #[must_use]
    pub fn within(self, budget: &Budget) -> Self {
        Self { budget: Some(budget.clone()), ..self }
    }

    /// Reads it under `limits`, of which the one on nested types applies to a file.
    #[must_use]
    pub fn with_limits(mut self, limits: Limits) -> Self {
        self.options.limits = limits;
        self
    }

    /// This source, for one reading that may take so many `bytes` of memory.
    pub(crate) fn allowed(&self, bytes: u64) -> Self {
        let mut source = self.clone();
        source.options.allowance = Allowance::of(bytes);
        source
    }

    /// Makes each write final when it returns, as a server needs.
    ///
    /// While it is open, no other process can hold or save the file. A write goes at once to a
    /// journal in a hidden folder beside it. Until a save puts those writes in the file itself,
    /// whoever opens it gets them too. A workbook, a folder or a pipe is then only read.
    #[must_use]
    pub fn held(self) -> Self {
        Self { is_write_through: true, ..self }
    }

    /// One source for each sheet with cells, named after it, if this is a workbook with several
    /// and none was chosen, or for each file if it is a folder of unlike ones. Otherwise just this, which says what is wrong when it is opened.
    #[must_use]
    pub fn tables(&self) -> Vec<Self> {
        if let Some(paths) = self
            .path
            .is_dir()
            .then(|| catch_panics(&self.path, || parts::unlike(&self.path)).ok()?)
            .flatten()
        {
            let file = |path| Self {
                options: self.options.clone(),
                journals: self.journals.clone(),
                budget: self.budget.clone(),
                ..Self::new(path)
            };
            return paths.into_iter().flat_map(|path| file(path).tables()).collect();
        }
        let list = || {
            let allowance = self.budget.as_ref().map(|budget| Allowance::of(budget.bytes()));
            let names =
                workbook::sheet_names(&Input::open(&self.path)?, &allowance.unwrap_or_default())?;
            let sheet = |name: &String| {
                Ok(Self { name: name.clone(), ..self.clone().with("sheet", name)? })
            };
            names.iter().map(sheet).collect::<Result<Vec<Self>, FileError>>()
        };
        let may_have_sheets =
            self.format() == Some(Format::Workbook) && self.options.sheet.is_none();
        let sheets = may_have_sheets.then(|| catch_panics(&self.path, list).ok()).flatten();
        sheets.filter(|sheets| sheets.len() > 1).unwrap_or_else(|| vec![self.clone()])
    }

    /// The file, folder or glob.
    #[must_use]
    pub fn path(&self) -> &Path {
        &self.path
    }

    fn format(&self) -> Option<Format> {
        Format::named(&self.path)
    }

    fn load(&self, cache: Option<usize>, progress: &Progress) -> Result<Arc<dyn Provider>, Error> {
        Ok(Arc::new(catch_panics(&self.path, || FileDocument::open(self, cache, progress))?))
    }

    /// Opens the table with DataFusion, which leaves it on disk. `why` says why it is not loaded.
    #[cfg(feature = "datafusion")]
    fn open_on_disk(
        &self,
        budget: &Budget,
        why: &str,
        progress: &Progress,
    ) -> Result<Arc<dyn Provider>, Error> {
        let note = format!("{why}, so DataFusion reads it from disk. To edit it, raise --memory");
        crate::DataFusionSource::new(self.clone()).within(budget).open_with(Some(note), progress)
    }

    /// Refuses a table that is too large to load, since this build cannot query it on disk.
    #[cfg(not(feature = "datafusion"))]
    fn open_on_disk(
        &self,
        _: &Budget,
        why: &str,
        _: &Progress,
    ) -> Result<Arc<dyn Provider>, Error> {
        let message = format!(
            "{why}. Raise --memory: reading it from disk needs the cargo feature `datafusion`, which this build lacks"
        );
        Err(FileError::new(message).in_file(&self.path))
    }
}

impl Source for FileSource {
    fn name(&self) -> &str {
        &self.name
    }

    fn identity(&self) -> Option<String> {
        let path = self.location()?;
        let path = path.canonicalize().or_else(|_| std::path::absolute(path));
        Some(format!(
            "{}#{}",
            path.ok()?.display(),
            self.options.sheet.as_deref().unwrap_or_default()
        ))
    }

    fn location(&self) -> Option<&Path> {
        // A pipe is not the same the next time.
        (self.path.is_file() || self.path.is_dir() || parts::is_pattern(&self.path))
            .then_some(&self.path)
    }

    fn open(&self, progress: &Progress) -> Result<Arc<dyn Provider>, Error> {
        let Some(budget) = &self.budget else { return self.load(None, progress) };
        // Whatever keeps it from being sized is said when it is read.
        let estimate = catch_panics(&self.path, || memory_estimate::of(&self.path)).ok().flatten();
        let (table, needed) = (self.identity().unwrap_or_default(), estimate.unwrap_or(0));
        let why = match budget.claim(&table, needed) {
            Ok(Claim { cache, room }) => {
                let source = self.allowed(room);
                let (loaded, allowance) =
                    (source.load(Some(cache), progress), source.options.allowance);
                budget
                    .settle(&table, if loaded.is_ok() { needed.max(allowance.used()) } else { 0 });
                if loaded.is_ok() || estimate.is_none() || !allowance.is_exceeded() {
                    return loaded;
                }
                format!(
                    "it would take more than the {} of memory that is allowed",
                    format_bytes(room)
                )
            }
            Err(left) => {
                let [needed, left] = [needed, left].map(format_bytes);
                format!("it would take about {needed} of memory, and {left} is allowed")
            }
        };
        if self.is_write_through {
            let cause = format!("{why}. Only a table in memory can be changed: raise --memory");
            return Err(FileError::new(cause).in_file(&self.path));
        }
        self.open_on_disk(budget, &why, progress)
    }

    fn options(&self) -> Vec<SourceOption> {
        self.options.list(|option| detect::offers(self.format(), option))
    }

    fn with_option(&self, option: &str, value: &str) -> Result<Arc<dyn Source>, Error> {
        Ok(Arc::new(self.clone().with(option, value)?))
    }
}
