//! Runs our SQL on a file with Apache DataFusion.

mod numbered;
mod session;

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use arrow_schema::{DataType, Field};
use datafusion::datasource::MemTable;
use futures_lite::future::block_on;
use quadrille_core::{
    Context, Error, Progress, Provider, Reading, Source, SourceOption, schema_of,
};
use quadrille_query::sql::Table;
use quadrille_query::{Request, Schema};

use self::numbered::NumberedParquet;
use self::session::{Registered, Session};
use crate::sql::{SqlProvider, free_name};
use crate::{FileSource, Format};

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
}

impl DataFusionSource {
    /// The same table as `file`, which is not touched until it is opened. It cannot be edited.
    #[must_use]
    pub fn new(file: FileSource) -> Self {
        Self { file }
    }

    /// Registers the file as [`TABLE`], with a column that numbers its rows.
    async fn register(
        &self,
        session: &Session,
        reading: &mut Reading,
        progress: &Progress,
    ) -> Result<(Schema, Table), Error> {
        if !self.file.is_plain_parquet()? {
            let engine = self.file.open(progress)?;
            *reading = engine.reading().cloned().unwrap_or_default();
            let schema = engine.schema(&Context::default()).await?;
            let table = numbered_table(&schema);
            let batches = numbered_batches(&*engine, &table, &mut reading.notes).await?;
            session.register(TABLE, MemTable::try_new(batches[0].schema(), vec![batches]))?;
            return Ok((schema, table));
        }
        reading.format = Format::Parquet.name().into();
        let in_file =
            |error: Error| Error::Source(format!("{}: {error}", self.file.path().display()));
        let (file, columns) = session.find_parquet(self.file.path()).await.map_err(in_file)?;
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
        let provider = provider(session.clone(), table.clone(), schema.clone());
        Ok((
            if provider.has_unique_id().await? {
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
    table.row_number = Some(free_name(schema));
    table
}

/// Every row of `engine`, in at least one batch.
async fn numbered_batches(
    engine: &dyn Provider,
    table: &Table,
    notes: &mut Vec<String>,
) -> Result<Vec<RecordBatch>, Error> {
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
            let has_strays = page.strays.iter().any(Option::is_some);
            notes.extend(
                has_strays.then(|| "with DataFusion, a stray is also shown as missing".into()),
            );
            return Ok(batches);
        }
    }
}

fn provider(session: Session, table: Table, schema: Schema) -> SqlProvider {
    SqlProvider::new(Arc::new(Registered(session, Arc::new(table))), schema, "DataFusion")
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
        let (session, mut reading) = (Session::new(), Reading::default());
        let (schema, table) = block_on(self.register(&session, &mut reading, progress))?;
        let mut provider = provider(session, table, schema);
        provider.reading = reading;
        Ok(Arc::new(provider))
    }

    fn options(&self) -> Vec<SourceOption> {
        self.file.options()
    }

    fn with_option(&self, option: &str, value: &str) -> Result<Arc<dyn Source>, Error> {
        Ok(Arc::new(Self::new(self.file.clone().with(option, value)?)))
    }
}
