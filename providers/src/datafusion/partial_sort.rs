//! Finds one window of a query's sorted rows without sorting the rest.
//!
//! For `LIMIT` and `OFFSET`, DataFusion holds every row up to the window's end in memory, and
//! cannot spill them. So the sort is removed from the plan, and the rows go through a
//! [`BoundedSelect`] instead. A window near the top takes one pass. A deeper window takes one pass
//! to sample the rows and choose two bounds around the window, and another to count the rows before
//! the bounds and collect those between them.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SortOptions;
use datafusion::common::{DataFusionError, Result, internal_err};
use datafusion::logical_expr::{LogicalPlan, LogicalPlanBuilder};
use datafusion::prelude::{DataFrame, Expr};
use futures_lite::StreamExt;
use tokio::task::JoinSet;

use super::bounded_select::{BoundedSelect, Keep, Order};
use super::result_cache::RowRange;

/// How many extra rows are fetched on each side of a window, so that scrolling hits the cache.
const MARGIN_ROWS: u64 = 2000;
/// A window that starts before this row is found in one pass, by collecting all the rows before it.
const NEAR_TOP: u64 = 50_000;
/// The limit on sampling passes. Each pass normally narrows the candidates to a tenth or fewer.
const MAX_PASSES: usize = 64;

/// A query with its final sort removed. Its rows hold the sort keys, and then any other columns.
pub(super) struct Unsorted {
    frame: DataFrame,
    order: Order,
}

fn size(count: u64) -> usize {
    count.try_into().unwrap_or(usize::MAX)
}

impl Unsorted {
    /// Removes the sort from the query `sorted`. With `keeps_columns`, the query's own columns
    /// follow the sort keys.
    pub(super) fn new(sorted: DataFrame, keeps_columns: bool) -> Result<Self> {
        let (state, plan) = sorted.into_parts();
        let (columns, under) = match &plan {
            LogicalPlan::Projection(top) => (top.expr.clone(), &*top.input),
            other => (other.schema().columns().into_iter().map(Expr::Column).collect(), other),
        };
        let LogicalPlan::Sort(sort) = under else {
            return internal_err!("the statement has no order");
        };
        let keys = sort.expr.iter().map(|key| key.expr.clone());
        let all = keys.chain(columns.into_iter().filter(|_| keeps_columns));
        let all =
            all.enumerate().map(|(place, column)| column.unalias().alias(format!("c{place}")));
        let plan = LogicalPlanBuilder::from(Arc::clone(&sort.input)).project(all)?.build()?;
        let order = sort.expr.iter().map(|key| SortOptions::new(!key.asc, key.nulls_first));
        Ok(Self { frame: DataFrame::new(state, plan), order: Order(order.collect()) })
    }

    /// Runs the query once, feeding a copy of `select` on each core. Returns the merged copies, and
    /// the rows that they collected.
    async fn pass(&self, mut select: BoundedSelect) -> Result<(BoundedSelect, RecordBatch)> {
        let streams = self.frame.clone().execute_stream_partitioned().await?;
        let schema =
            streams.first().map_or(self.frame.schema().inner().clone(), |first| first.schema());
        let mut tasks = JoinSet::new();
        for mut stream in streams {
            let mut copy = select.clone();
            tasks.spawn(async move {
                while let Some(batch) = stream.next().await {
                    copy.feed(&batch?)?;
                }
                Ok::<_, DataFusionError>(copy)
            });
        }
        while let Some(done) = tasks.join_next().await {
            select.merge(done.map_err(|error| DataFusionError::ExecutionJoin(error.into()))??)?;
        }
        let collected = select.take_rows(&schema)?;
        Ok((select, collected))
    }

    /// Returns the sorted rows in and around `window`, using about `room` bytes.
    ///
    /// The sort keys are dropped. If there are no other columns, the last key, which is the row
    /// number, remains.
    pub(super) async fn range(&self, window: Range<u64>, room: usize) -> Result<RowRange> {
        let wide = window.start.saturating_sub(MARGIN_ROWS)..window.end.saturating_add(MARGIN_ROWS);
        let finish = |select: &BoundedSelect, collected: &RecordBatch, start: u64| {
            let rows = self.order.select(
                collected,
                size(start - select.before)..size(wide.end.saturating_sub(select.before)),
            )?;
            let first = self.order.0.len().min(rows.num_columns() - 1);
            let rows = rows.project(&(first..rows.num_columns()).collect::<Vec<_>>())?;
            Ok(RowRange { start, rows, total: Some(select.total) })
        };
        if window.start < NEAR_TOP {
            let first = BoundedSelect::new(&self.order, Keep::First(size(wide.end)), None, None);
            let (select, collected) = self.pass(first).await?;
            return finish(&select, &collected, 0);
        }
        let cores = rayon::current_num_threads();
        let keep = Keep::Sample {
            rows: size(wide.end - wide.start).saturating_mul(4),
            bytes: room / cores,
        };
        let (mut low, mut high) = (None, None);
        for _ in 0..MAX_PASSES {
            let (select, collected) =
                self.pass(BoundedSelect::new(&self.order, keep, low, high)).await?;
            let (bounded, count) =
                (select.before..select.before + select.within, collected.num_rows() as u64);
            let wanted = window.start.min(select.total)..window.end.min(select.total);
            if wanted.is_empty() {
                return Ok(RowRange {
                    start: wanted.start,
                    ..finish(&select, &collected.slice(0, 0), bounded.start)?
                });
            }
            let is_bounded = bounded.start <= wanted.start && wanted.end <= bounded.end;
            if is_bounded && count == select.within {
                return finish(&select, &collected, wide.start.max(bounded.start));
            }
            // Drop a bound that turned out to be on the wrong side of the window.
            low = select.low.filter(|_| bounded.start <= wanted.start);
            high = select.high.filter(|_| wanted.end <= bounded.end);
            if is_bounded {
                let place = |position: u64| {
                    let share =
                        u128::from(position.clamp(bounded.start, bounded.end) - bounded.start)
                            * u128::from(count);
                    u64::try_from(share / u128::from(select.within)).unwrap_or(count)
                };
                let row = |place: u64| self.order.select(&collected, size(place)..size(place) + 1);
                // The margin is four standard deviations of a row's rank in the sample.
                let margin = 2 * count.isqrt() + 1;
                low = place(wide.start).checked_sub(margin).map(row).transpose()?.or(low);
                high = Some(place(wide.end) + margin)
                    .filter(|&place| place < count)
                    .map(row)
                    .transpose()?
                    .or(high);
            }
        }
        internal_err!("the order of the rows kept changing")
    }
}
