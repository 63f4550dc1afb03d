//! Loads a file into the engine.

mod arrow;
mod arrow_lengths;
mod fault;
mod input;
mod parquet;
mod parquet_types;
mod sniff;
mod text;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use quadrille_core::{Engine, Error, Progress, Provider, Source, Table};

use self::fault::Fault;
use self::input::Input;
use crate::Format;

/// A file that holds one table. The resource is named after the file's stem.
#[derive(Clone, Debug)]
pub struct FileSource {
    path: PathBuf,
    name: String,
}

/// A file's table, and how it was read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// Its rows.
    pub table: Table,
    /// What kind of file it is.
    pub format: Format,
    /// What parts the fields of a line, in CSV and TSV.
    pub delimiter: Option<char>,
    /// Whatever was changed to make a table of it, such as a column's name.
    pub notes: Vec<String>,
}

impl Loaded {
    fn new(table: Table, format: Format) -> Self {
        Self { table, format, delimiter: None, notes: Vec::new() }
    }
}

impl FileSource {
    /// The file at `path`, which is not touched until it is loaded.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let name = path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        Self { path, name }
    }

    /// Reads the whole file into memory, on all cores.
    ///
    /// # Errors
    /// Names the file, the line where there is one, and what is wrong.
    pub fn load(&self, progress: &Progress) -> Result<Loaded, Error> {
        // The Parquet and Arrow decoders panic on some kinds of damage.
        let loaded = catch_unwind(AssertUnwindSafe(|| self.read(progress)));
        let loaded = loaded
            .unwrap_or_else(|_| Err(Fault::new("the file is damaged, and cannot be decoded")));
        loaded.map_err(|fault| fault.in_file(&self.path))
    }

    /// Whether this is a Parquet file on disk that other readers take as we do.
    pub(crate) fn is_plain_parquet(&self) -> Result<bool, Error> {
        let check = || {
            let input = Input::open(&self.path)?;
            Ok(sniff::format(&input, Format::of(&self.path))? == Format::Parquet
                && parquet::is_plain(&input)?)
        };
        // A pipe can be read only once.
        if self.path.is_file() {
            check().map_err(|fault: Fault| fault.in_file(&self.path))
        } else {
            Ok(false)
        }
    }

    fn read(&self, progress: &Progress) -> Result<Loaded, Fault> {
        let input = Input::open(&self.path)?;
        match sniff::format(&input, Format::of(&self.path))? {
            Format::Parquet => Ok(Loaded::new(parquet::load(&input, progress)?, Format::Parquet)),
            Format::Arrow => Ok(Loaded::new(arrow::load(&input, progress)?, Format::Arrow)),
            format @ (Format::Csv | Format::Tsv) => text::csv::load(&input, format, progress),
            format @ (Format::Json | Format::JsonLines) => {
                text::json::load(&input, format, progress)
            }
        }
    }
}

impl Source for FileSource {
    fn name(&self) -> &str {
        &self.name
    }

    fn open(&self, progress: &Progress) -> Result<Arc<dyn Provider>, Error> {
        Ok(Arc::new(Engine::new(self.load(progress)?.table)))
    }
}
