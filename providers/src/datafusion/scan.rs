//! Lets DataFusion scan a table on disk, with an extra last column that numbers the rows from 1.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use arrow_array::{ArrayRef, Int64Array, RecordBatch, RecordBatchOptions};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::Result;
use datafusion::datasource::TableType;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::TableProviderFilterPushDown;
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::streaming::{PartitionStream, StreamingTableExec};
use datafusion::prelude::Expr;
use futures_lite::{StreamExt, future, stream};
use quadrille_core::{Context, Error, async_trait};

use super::prune;
use super::session::to_datafusion_error;
use crate::file::DiskTable;

/// Settings for the scan of one query, passed to it through the session's configuration.
pub(super) struct ScanJob {
    pub(super) context: Context,
    /// The scan reads at most this many row groups, starting from the first.
    pub(super) max_row_groups: usize,
    /// Set by the scan if `max_row_groups` made it skip any row group.
    pub(super) is_cut_short: AtomicBool,
}

/// A table on disk, as DataFusion's `TableProvider`.
pub(super) struct DiskTableProvider {
    disk: Arc<DiskTable>,
    schema: SchemaRef,
}

/// The row groups that one core reads.
struct ScanPartition {
    disk: Arc<DiskTable>,
    schema: SchemaRef,
    columns: Vec<usize>,
    groups: Vec<usize>,
    job: Option<Arc<ScanJob>>,
}

impl fmt::Debug for DiskTableProvider {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.schema.fmt(f)
    }
}

impl fmt::Debug for ScanPartition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.groups.fmt(f)
    }
}

impl DiskTableProvider {
    pub(super) fn new(disk: Arc<DiskTable>, number: &str) -> Self {
        let fields = [disk.fields(), &[Field::new(number, DataType::Int64, false)]].concat();
        Self { disk, schema: Arc::new(Schema::new(fields)) }
    }
}

#[async_trait]
impl TableProvider for DiskTableProvider {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    fn supports_filters_pushdown(
        &self,
        filters: &[&Expr],
    ) -> Result<Vec<TableProviderFilterPushDown>> {
        Ok(vec![TableProviderFilterPushDown::Inexact; filters.len()])
    }

    async fn scan(
        &self,
        session: &dyn Session,
        projection: Option<&Vec<usize>>,
        filters: &[Expr],
        _: Option<usize>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let columns =
            projection.cloned().unwrap_or_else(|| (0..self.schema.fields().len()).collect());
        let (schema, job) =
            (Arc::new(self.schema.project(&columns)?), session.config().get_extension::<ScanJob>());
        let mut groups = prune::groups(&self.disk, &self.schema, session, filters);
        if let Some(job) = &job {
            job.is_cut_short.store(groups.len() > job.max_row_groups, Ordering::Relaxed);
            groups.truncate(job.max_row_groups);
            job.context.explain(|| {
                format!("It reads {} of {} row groups", groups.len(), self.disk.groups())
            });
            let rows = groups
                .iter()
                .map(|&group| self.disk.span(group))
                .map(|span| span.end - span.start)
                .sum();
            job.context.progress.iter().for_each(|progress| progress.begin(rows));
        }
        let cores = session.config().target_partitions();
        let partition = |core: usize| {
            let groups = groups.iter().copied().skip(core).step_by(cores).collect();
            let (disk, schema, columns, job) =
                (self.disk.clone(), schema.clone(), columns.clone(), job.clone());
            Arc::new(ScanPartition { disk, schema, columns, groups, job }) as _
        };
        let partitions = (0..cores).map(partition).collect();
        Ok(Arc::new(StreamingTableExec::try_new(schema, partitions, None, [], false, None)?))
    }
}

type Batches = Box<dyn Iterator<Item = Result<(usize, Vec<ArrayRef>), Error>> + Send>;

/// Reads the `stored` columns of a row group as batches, each with its row count. `stored` may be
/// empty.
fn batches(disk: &Arc<DiskTable>, group: usize, stored: &[usize]) -> Batches {
    if stored.is_empty() {
        let span = disk.span(group);
        let length = move |start: u64| {
            usize::try_from(span.end - start).unwrap_or(usize::MAX).min(DiskTable::BATCH_ROWS)
        };
        return Box::new(
            disk.span(group)
                .step_by(DiskTable::BATCH_ROWS)
                .map(move |start| Ok((length(start), Vec::new()))),
        );
    }
    Box::new(
        disk.read(group, stored, None).map(|arrays| arrays.map(|arrays| (arrays[0].len(), arrays))),
    )
}

impl PartitionStream for ScanPartition {
    fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    fn execute(&self, _: Arc<TaskContext>) -> SendableRecordBatchStream {
        let (disk, schema, mut stored) =
            (self.disk.clone(), self.schema.clone(), self.columns.clone());
        let number = stored.iter().position(|&column| column == disk.fields().len());
        number.map(|place| stored.remove(place));
        let progress = self.job.as_ref().and_then(|job| job.context.progress.clone());
        let of_group = move |group: usize| {
            let (schema, progress, mut next) =
                (schema.clone(), progress.clone(), disk.span(group).start.cast_signed() + 1);
            batches(&disk, group, &stored).map(move |batch| {
                let (rows, mut arrays) = batch.map_err(to_datafusion_error)?;
                let numbers = next..next + (rows as u64).cast_signed();
                next = numbers.end;
                if let Some(place) = number {
                    arrays.insert(place, Arc::new(Int64Array::from_iter_values(numbers)));
                }
                if let Some(progress) = &progress {
                    progress.advance(rows as u64);
                }
                let options = RecordBatchOptions::new().with_row_count(Some(rows));
                Ok(RecordBatch::try_new_with_options(schema.clone(), arrays, &options)?)
            })
        };
        // Yield after each batch, because a task can be cancelled or preempted only where it
        // yields.
        let yielding = |batch| async {
            future::yield_now().await;
            batch
        };
        let batches =
            stream::iter(self.groups.clone().into_iter().flat_map(of_group)).then(yielding);
        Box::pin(RecordBatchStreamAdapter::new(self.schema.clone(), batches))
    }
}
