//! Runs our SQL on a file with Apache DataFusion, streaming it from disk.

mod bounded_select;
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

const TABLE: &str = "data";

/// A file, or a folder of its parts, that stays on disk while DataFusion answers its requests.
///
/// It has the columns and gives the answers of a [`FileSource`], but cannot be edited. Formats
/// other than Parquet are first converted into a temporary file.
#[derive(Clone, Debug)]
pub struct DataFusionSource {
    file: FileSource,
    budget: Budget,
    /// Whether its budget was given, and so also limits the reading of its file.
    is_limited: bool,
}

impl DataFusionSource {
    /// The same table as `file`, which is not touched until it is opened. It has 1 GB to work in.
    #[must_use]
    pub fn new(file: FileSource) -> Self {
        Self { file, budget: Budget::new(1_000_000_000), is_limited: false }
    }

    /// Has it keep to `budget`. Larger groupings and sorts spill to the temporary folder.
    #[must_use]
    pub fn within(self, budget: &Budget) -> Self {
        Self { budget: budget.clone(), is_limited: true, ..self }
    }

    pub(crate) fn open_with(
        &self,
        note: Option<String>,
        progress: &Progress,
    ) -> Result<Arc<dyn Provider>, Error> {
        let file = self.file.allowed(if self.is_limited { self.budget.bytes() } else { u64::MAX });
        let disk = Arc::new(DiskTable::open(&file, progress)?);
        let (schema, mut table) = described(&self.file, &disk)?;
        table.row_number = Some(free_name(&schema));
        let rises = |key: &str| schema.position(key).is_ok_and(|column| disk.rises(column));
        let database = Local::new(Arc::clone(&disk), table, &self.budget)?;
        let mut provider = keyed(&self.file, Arc::new(database), schema.clone(), rises)?;
        provider.reading = disk.reading.clone();
        provider.reading.format += ", with DataFusion";
        provider.reading.notes.splice(0..0, note);
        Ok(Arc::new(provider))
    }
}

fn described(file: &FileSource, disk: &DiskTable) -> Result<(Schema, Table), Error> {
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

/// The provider on `database`, with the key that the engine would give `file`.
fn keyed(
    file: &FileSource,
    database: Arc<dyn Database>,
    schema: Schema,
    is_plainly_key: impl FnOnce(&str) -> bool,
) -> Result<SqlProvider, Error> {
    let (mut provider, key) =
        (SqlProvider::new(database, schema.clone(), ""), file.key.as_deref().unwrap_or("id"));
    if is_plainly_key(key) || block_on(provider.can_be_key(key))? {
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
