//! Plans and runs a statement in a DataFusion session, from any executor.

use arrow_array::RecordBatch;
use arrow_schema::DataType;
use datafusion::common::{DataFusionError, Result, ScalarValue};
use datafusion::prelude::{DataFrame, SessionConfig, SessionContext};
use quadrille_core::Error;
use quadrille_query::sql::Sql;
use serde_json::Value as Json;

use crate::dynamic_types::Fetched;
use crate::file::DiskTable;

/// Raises the SQL parser's recursion limit. Its default of 50 is too low for the deepest filter
/// that Quadrille allows.
pub(super) fn allow_deep_filters(config: SessionConfig) -> SessionConfig {
    config.set_usize("datafusion.sql_parser.recursion_limit", 4096)
}

/// Wraps a Quadrille error so that it can pass through DataFusion.
pub(super) fn to_datafusion_error(error: Error) -> DataFusionError {
    DataFusionError::External(Box::new(error))
}

/// Converts DataFusion's error to Quadrille's. Running out of memory becomes
/// [`Error::Unanswerable`].
pub(super) fn failure(error: &DataFusionError) -> Error {
    match error.find_root() {
        DataFusionError::External(inner) if inner.is::<Error>() => Error::Source(inner.to_string()),
        DataFusionError::ResourcesExhausted(detail) => Error::Unanswerable(format!(
            "this takes more memory than is allowed. Filter the rows first, or raise --memory (DataFusion: {detail:.300})"
        )),
        other => Error::Source(format!("DataFusion failed: {}", other.strip_backtrace())),
    }
}

/// Runs DataFusion's `work` so that dropping the future cancels it, and converts its error.
pub(super) async fn run<T: Send + 'static>(
    work: impl Future<Output = Result<T>> + Send + 'static,
) -> Result<T, Error> {
    let work = Box::pin(work);
    super::cancel::run_cancellable(async { work.await.map_err(|error| failure(&error)) }).await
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

pub(super) async fn plan(session: &SessionContext, statement: &Sql) -> Result<DataFrame> {
    let params: Vec<ScalarValue> = statement.params.iter().map(scalar).collect();
    session.sql(&statement.text).await?.with_param_values(params)
}

/// Runs `frame` and returns all its rows as one batch. A failure never gives a partial result.
pub(super) async fn collect(frame: DataFrame) -> Result<RecordBatch> {
    let planned = frame.schema().inner().clone();
    let batches = frame.collect().await?;
    let schema = batches.first().map_or(planned, RecordBatch::schema);
    Ok(arrow_select::concat::concat_batches(&schema, &batches)?)
}

/// Converts DataFusion's result columns to the form that the SQL provider expects.
pub(super) fn to_fetched(columns: &[arrow_array::ArrayRef]) -> Result<Vec<Fetched>, Error> {
    columns.iter().map(|array| Ok((DiskTable::compact(array)?, None))).collect()
}
