//! A table on disk as one that DataFusion can scan, with a last column that numbers its rows from 1.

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
use super::session::passing;
use crate::file::DiskTable;

/// What a scan is told of the statement that it is for, through the session's settings.
pub(super) struct Job {
    pub(super) context: Context,
    /// It reads no more than so many groups, from the first on.
    pub(super) most_groups: usize,
    /// Whether that left any out.
    pub(super) is_cut_short: AtomicBool,
}

pub(super) struct Scanned {
    disk: Arc<DiskTable>,
    schema: SchemaRef,
}

/// The groups that one core reads.
struct Share {
    disk: Arc<DiskTable>,
    schema: SchemaRef,
    columns: Vec<usize>,
    groups: Vec<usize>,
    job: Option<Arc<Job>>,
}

impl fmt::Debug for Scanned {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.schema.fmt(f)
    }
}

impl fmt::Debug for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.groups.fmt(f)
    }
}

impl Scanned {
    pub(super) fn new(disk: Arc<DiskTable>, number: &str) -> Self {
        let fields = [disk.fields(), &[Field::new(number, DataType::Int64, false)]].concat();
        Self { disk, schema: Arc::new(Schema::new(fields)) }
    }
}

#[async_trait]
impl TableProvider for Scanned {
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
            (Arc::new(self.schema.project(&columns)?), session.config().get_extension::<Job>());
        let mut groups = prune::groups(&self.disk, &self.schema, session, filters);
        if let Some(job) = &job {
            job.is_cut_short.store(groups.len() > job.most_groups, Ordering::Relaxed);
            groups.truncate(job.most_groups);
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
        let share = |core: usize| {
            let groups = groups.iter().copied().skip(core).step_by(cores).collect();
            let (disk, schema, columns, job) =
                (self.disk.clone(), schema.clone(), columns.clone(), job.clone());
            Arc::new(Share { disk, schema, columns, groups, job }) as _
        };
        let shares = (0..cores).map(share).collect();
        Ok(Arc::new(StreamingTableExec::try_new(schema, shares, None, [], false, None)?))
    }
}

type Batches = Box<dyn Iterator<Item = Result<(usize, Vec<ArrayRef>), Error>> + Send>;

/// The `stored` columns of `group`, of which there may be none, with each batch's length.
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

impl PartitionStream for Share {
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
                let (rows, mut arrays) = batch.map_err(passing)?;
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
        // A task is cancelled, and makes way for others, only where it yields.
        let yielding = |batch| async {
            future::yield_now().await;
            batch
        };
        let batches =
            stream::iter(self.groups.clone().into_iter().flat_map(of_group)).then(yielding);
        Box::pin(RecordBatchStreamAdapter::new(self.schema.clone(), batches))
    }
}
