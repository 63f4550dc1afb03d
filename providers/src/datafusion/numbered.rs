//! A Parquet file as a table with one more column, which numbers its rows from 0.
//!
//! `file_row_index()` would do as much, but fails in any plan that does not push it into the scan.

use std::sync::Arc;

use arrow_schema::{DataType, Field, SchemaRef};
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::Result;
use datafusion::datasource::TableType;
use datafusion::datasource::listing::PartitionedFile;
use datafusion::datasource::physical_plan::{FileScanConfigBuilder, ParquetSource};
use datafusion::datasource::source::DataSourceExec;
use datafusion::datasource::table_schema::TableSchema;
use datafusion::execution::object_store::ObjectStoreUrl;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::prelude::Expr;
use parquet::arrow::RowNumber;
use quadrille_core::async_trait;

#[derive(Debug)]
pub(super) struct NumberedParquet {
    file: PartitionedFile,
    schema: TableSchema,
}

impl NumberedParquet {
    pub(super) fn new(file: PartitionedFile, columns: SchemaRef, number: &str) -> Self {
        let number =
            Arc::new(Field::new(number, DataType::Int64, false).with_extension_type(RowNumber));
        Self {
            file,
            schema: TableSchema::builder(columns).with_virtual_columns(vec![number]).build(),
        }
    }
}

#[async_trait]
impl TableProvider for NumberedParquet {
    fn schema(&self) -> SchemaRef {
        Arc::clone(self.schema.table_schema())
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    /// The optimizer later pushes filters into this scan, and splits it among the cores.
    async fn scan(
        &self,
        _: &dyn Session,
        projection: Option<&Vec<usize>>,
        _: &[Expr],
        limit: Option<usize>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let source = Arc::new(ParquetSource::new(self.schema.clone()));
        let scan = FileScanConfigBuilder::new(ObjectStoreUrl::local_filesystem(), source)
            .with_file(self.file.clone());
        Ok(DataSourceExec::from_data_source(
            scan.with_projection_indices(projection.cloned())?.with_limit(limit).build(),
        ))
    }
}
