//! A DataFusion session that can be used from any executor.

use std::path::Path;
use std::sync::Arc;

use arrow_schema::{DataType, SchemaRef};
use datafusion::catalog::TableProvider;
use datafusion::common::{DataFusionError, ScalarValue};
use datafusion::datasource::file_format::FileFormat;
use datafusion::datasource::file_format::parquet::ParquetFormat;
use datafusion::datasource::listing::PartitionedFile;
use datafusion::execution::object_store::ObjectStoreUrl;
use datafusion::object_store::ObjectStoreExt;
use datafusion::object_store::path::Path as StorePath;
use datafusion::prelude::{SessionConfig, SessionContext};
use quadrille_core::{Error, async_trait};
use quadrille_query::sql::{Dialect, Sql, Table};
use serde_json::Value as Json;

use crate::loose::Fetched;
use crate::runtime;
use crate::sql::Database;

#[derive(Clone)]
pub(super) struct Session {
    context: SessionContext,
}

/// A table that is registered in a session.
pub(super) struct Registered(pub(super) Session, pub(super) Arc<Table>);

fn failure(error: &DataFusionError) -> Error {
    Error::Source(format!("DataFusion failed: {}", error.find_root().strip_backtrace()))
}

async fn run<T: Send + 'static>(
    work: impl Future<Output = Result<T, DataFusionError>> + Send + 'static,
) -> Result<T, Error> {
    runtime::run(async { work.await.map_err(|error| failure(&error)) }).await
}

impl Session {
    pub(super) fn new() -> Self {
        // The default of 50 is too low for a filter within our limits.
        let config = SessionConfig::new().set_usize("datafusion.sql_parser.recursion_limit", 4096);
        Self { context: SessionContext::new_with_config(config) }
    }

    pub(super) fn register(
        &self,
        name: &str,
        table: Result<impl TableProvider + 'static, DataFusionError>,
    ) -> Result<(), Error> {
        table
            .and_then(|table| self.context.register_table(name, Arc::new(table)))
            .map(drop)
            .map_err(|error| failure(&error))
    }

    /// The Parquet file at `path`, and its columns.
    pub(super) async fn find_parquet(
        &self,
        path: &Path,
    ) -> Result<(PartitionedFile, SchemaRef), Error> {
        let location = StorePath::from_filesystem_path(path)
            .map_err(|error| Error::Source(error.to_string()))?;
        let context = self.context.clone();
        run(async move {
            let store = context.runtime_env().object_store(ObjectStoreUrl::local_filesystem())?;
            let found = [store.head(&location).await?];
            let columns =
                ParquetFormat::default().infer_schema(&context.state(), &store, &found).await?;
            let [found] = found;
            Ok((PartitionedFile::new_from_meta(found), columns))
        })
        .await
    }
}

fn scalar(param: &Json) -> ScalarValue {
    match param {
        Json::Bool(value) => (*value).into(),
        Json::Number(number) => number.as_i64().map_or_else(|| number.as_f64().into(), Into::into),
        Json::Array(items) => {
            let items: Vec<ScalarValue> = items.iter().map(scalar).collect();
            let item_type = items.first().map_or(DataType::Null, ScalarValue::data_type);
            ScalarValue::List(ScalarValue::new_list_nullable(&items, &item_type))
        }
        _ => param.as_str().into(),
    }
}

#[async_trait]
impl Database for Registered {
    fn dialect(&self) -> Dialect {
        Dialect::DataFusion
    }

    async fn table(&self) -> Arc<Table> {
        Arc::clone(&self.1)
    }

    async fn fetch(&self, statement: Sql) -> Result<Vec<Fetched>, Error> {
        let context = self.0.context.clone();
        run(async move {
            let params: Vec<ScalarValue> = statement.params.iter().map(scalar).collect();
            let frame = context.sql(&statement.text).await?.with_param_values(params)?;
            let planned = Arc::clone(frame.schema().inner());
            let batches = frame.collect().await?;
            let schema = batches.first().map_or(planned, arrow_array::RecordBatch::schema);
            let all = arrow_select::concat::concat_batches(&schema, &batches)?;
            Ok(all.columns().iter().map(|array| (array.clone(), None)).collect())
        })
        .await
    }
}
