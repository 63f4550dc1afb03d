//! Queries a file with Apache DataFusion, which streams it from disk.
//!
//! A request is first written as SQL, as for any database. `local` runs that SQL in this process,
//! and `cluster` runs it on Apache Ballista.

mod bounded_select;
mod call;
mod cancel;
#[cfg(feature = "cluster")]
mod cluster;
mod cursor;
mod local;
mod memory;
mod partial_sort;
mod pivot_cells;
mod pool;
mod prune;
mod result_cache;
mod scan;
mod session;
mod spill;

use std::sync::Arc;

use futures_lite::future::block_on;
use quadrille_core::{Error, Progress, Provider, Source, SourceOption, schema_of};
use quadrille_query::Schema;
use quadrille_query::sql::{Storage, Table};

#[cfg(feature = "cluster")]
pub use self::cluster::ClusterSource;
use self::local::Local;
pub(crate) use self::memory::QueryMemory;
use crate::file::DiskTable;
use crate::sql::{Database, SqlProvider, free_name};
use crate::{Budget, FileSource};

/// The name of the table in the SQL that DataFusion runs.
const TABLE: &str = "data";

/// A file, or a folder of its parts, that stays on disk while DataFusion answers its requests.
///
/// The table has the same columns and gives the same answers as a [`FileSource`], but cannot be
/// edited. Formats other than Parquet are first converted into a temporary file.
#[derive(Clone, Debug)]
pub struct DataFusionSource {
    file: FileSource,
    budget: Budget,
    /// Whether the caller gave a budget. If so, the budget also limits reading the file.
    is_limited: bool,
}

impl DataFusionSource {
    /// Creates a source for the table in `file`, with 1 GB of memory for queries. The file is not
    /// read until the source is opened.
    #[must_use]
    pub fn new(file: FileSource) -> Self {
        Self { file, budget: Budget::new(1_000_000_000), is_limited: false }
    }

    /// Limits the source's memory to `budget`. Groupings and sorts that need more spill to the
    /// temporary folder.
    #[must_use]
    pub fn within(self, budget: &Budget) -> Self {
        Self { budget: budget.clone(), is_limited: true, ..self }
    }

    /// Opens the source, and puts `note` first among the notes on how the file was read.
    pub(crate) fn open_with(
        &self,
        note: Option<String>,
        progress: &Progress,
    ) -> Result<Arc<dyn Provider>, Error> {
        let file = self.file.allowed(if self.is_limited { self.budget.bytes() } else { u64::MAX });
        let disk = Arc::new(DiskTable::open(&file, progress)?);
        let (schema, mut table) = describe(&self.file, &disk)?;
        table.row_number = Some(free_name(&schema));
        let rises = |key: &str| schema.position(key).is_ok_and(|column| disk.rises(column));
        let database = Local::new(Arc::clone(&disk), table, &self.budget)?;
        let mut provider =
            provider_with_key(&self.file, Arc::new(database), schema.clone(), rises)?;
        provider.reading = disk.reading.clone();
        provider.reading.format += ", with DataFusion";
        provider.reading.notes.splice(0..0, note);
        Ok(Arc::new(provider))
    }
}

/// Returns the schema of `disk`, and the description of it that the SQL writer needs.
fn describe(file: &FileSource, disk: &DiskTable) -> Result<(Schema, Table), Error> {
    let schema = schema_of(&arrow_schema::Schema::new(disk.fields().to_vec()));
    let schema =
        schema.map_err(|error| Error::Source(format!("{}: {error}", file.path().display())))?;
    let mut table = Table::new(TABLE);
    let short = disk.fields().iter().filter(|field| {
        matches!(field.data_type(), arrow_schema::DataType::Decimal128(..=18, 0..))
    });
    table.storage.extend(short.map(|field| (field.name().clone(), Storage::Short)));
    Ok((schema, table))
}

/// Creates the provider for `database`, with the key that the in-memory engine would give `file`.
///
/// `is_known_unique` says whether a column is a valid key without running a query.
fn provider_with_key(
    file: &FileSource,
    database: Arc<dyn Database>,
    schema: Schema,
    is_known_unique: impl FnOnce(&str) -> bool,
) -> Result<SqlProvider, Error> {
    let (mut provider, key) =
        (SqlProvider::new(database, schema.clone(), ""), file.key.as_deref().unwrap_or("id"));
    if is_known_unique(key) || block_on(provider.can_be_key(key))? {
        provider.schema = schema.with_key(vec![key.into()])?;
    } else if file.key.is_some() {
        schema.column(key)?;
        return Err(Error::Source(format!(
            "{}: column {key:?} cannot be the key: some row has none, or the same as another",
            file.path().display()
        )));
    }
    Ok(provider)
}

impl Source for DataFusionSource {
    fn name(&self) -> &str {
        self.file.name()
    }

    fn identity(&self) -> Option<String> {
        self.file.identity()
    }

    fn location(&self) -> Option<&std::path::Path> {
        self.file.location()
    }

    fn open(&self, progress: &Progress) -> Result<Arc<dyn Provider>, Error> {
        self.open_with(None, progress)
    }

    fn options(&self) -> Vec<SourceOption> {
        self.file.options()
    }

    fn with_option(&self, option: &str, value: &str) -> Result<Arc<dyn Source>, Error> {
        Ok(Arc::new(Self { file: self.file.clone().with(option, value)?, ..self.clone() }))
    }
}
