//! Runs our SQL on a file with Apache DataFusion.

mod numbered;
mod session;

use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use arrow_schema::{DataType, Field};
use datafusion::datasource::MemTable;
use futures_lite::future::block_on;
use quadrille_core::{Context, Engine, Error, Progress, Provider, Source, schema_of};
use quadrille_query::sql::Table;
use quadrille_query::{Aggregate, Function, Request, Schema};

use self::numbered::NumberedParquet;
use self::session::Session;
use crate::{FileSource, SqlProvider};

/// How many rows of a file are handed to DataFusion in one batch.
const BATCH_ROWS: u64 = 1 << 16;
const TABLE: &str = "data";

/// A file whose requests DataFusion answers.
///
/// Parquet stays on disk. Other formats are read as a [`FileSource`] reads them, so that the
/// columns have the same types, and are then held in memory.
#[derive(Clone, Debug)]
pub struct DataFusionSource {
    file: FileSource,
    path: PathBuf,
}

impl DataFusionSource {
    /// The file at `path`, which is not touched until it is opened.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { file: FileSource::new(&path), path }
    }

    /// Registers the file as [`TABLE`], with a column that numbers its rows.
    async fn register(
        &self,
        session: &Session,
        progress: &Progress,
    ) -> Result<(Schema, Table), Error> {
        if !self.file.is_plain_parquet()? {
            let engine = Engine::new(self.file.load(progress)?.table);
            let schema = engine.schema(&Context::default()).await?;
            let table = numbered_table(&schema);
            let batches = numbered_batches(&engine, &table).await?;
            session.register(TABLE, MemTable::try_new(batches[0].schema(), vec![batches]))?;
            return Ok((schema, table));
        }
        let in_file = |error: Error| Error::Source(format!("{}: {error}", self.path.display()));
        let (file, columns) = session.find_parquet(&self.path).await.map_err(in_file)?;
        let schema = schema_of(&columns).map_err(in_file)?;
        let table = numbered_table(&schema);
        session.register(
            TABLE,
            Ok(NumberedParquet::new(
                file,
                columns,
                table.row_number.as_deref().unwrap_or_default(),
            )),
        )?;
        let provider = SqlProvider::new(Arc::new(session.clone()), table.clone(), schema.clone());
        Ok((
            if has_unique_id(&provider).await? {
                schema.with_key(vec!["id".into()])?
            } else {
                schema
            },
            table,
        ))
    }
}

fn numbered_table(schema: &Schema) -> Table {
    let mut table = Table::new(TABLE);
    table.row_number = (1..=schema.columns().len() + 1)
        .map(|length| "_".repeat(length) + "row")
        .find(|name| schema.get(name).is_none());
    table
}

/// Every row of `engine`, in at least one batch.
async fn numbered_batches(engine: &Engine, table: &Table) -> Result<Vec<RecordBatch>, Error> {
    let (mut batches, mut request) = (Vec::new(), Request::default());
    loop {
        request.end = Some(request.start + BATCH_ROWS);
        let page = engine.ask(&Context::default(), &request).await?;
        let numbers = Int64Array::from_iter_values(
            (request.start.cast_signed()..).take(page.rows.num_rows()),
        );
        let number = Arc::new(Field::new(
            table.row_number.as_deref().unwrap_or_default(),
            DataType::Int64,
            false,
        ));
        let fields = [&page.rows.schema_ref().fields()[..], &[number]].concat();
        let columns = [page.rows.columns(), &[Arc::new(numbers) as ArrayRef]].concat();
        batches.push(RecordBatch::try_new(Arc::new(arrow_schema::Schema::new(fields)), columns)?);
        request.start += BATCH_ROWS;
        if page.total <= Some(request.start) {
            return Ok(batches);
        }
    }
}

async fn has_unique_id(provider: &dyn Provider) -> Result<bool, Error> {
    let mut request = Request::default();
    (request.pivot_mode, request.values) =
        (true, vec![Aggregate::new(Function::CountDistinct, "id")]);
    match provider.ask(&Context::default(), &request).await {
        Ok(page) => Ok(page.rows.column(0) == page.rows.column(1)),
        // There is no such column, or SQL cannot group by its type.
        Err(Error::Request(_)) => Ok(false),
        Err(error) => Err(error),
    }
}

impl Source for DataFusionSource {
    fn name(&self) -> &str {
        self.file.name()
    }

    fn open(&self, progress: &Progress) -> Result<Arc<dyn Provider>, Error> {
        let session = Session::new()?;
        let (schema, table) = block_on(self.register(&session, progress))?;
        Ok(Arc::new(SqlProvider::new(Arc::new(session), table, schema)))
    }
}
