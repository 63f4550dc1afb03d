//! Finds one window of a statement's order without sorting the rest.
//!
//! For `LIMIT` and `OFFSET`, DataFusion holds every row up to the window's end, and cannot spill
//! them. So its sort is taken off the plan, and the rows that would enter it pass through sieves.
//! A window near the top takes one pass. A deeper one takes a pass that samples the rows, and then
//! one that counts those before two of the sample and keeps those between them.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SortOptions;
use datafusion::common::{DataFusionError, Result, internal_err};
use datafusion::logical_expr::{LogicalPlan, LogicalPlanBuilder};
use datafusion::prelude::{DataFrame, Expr};
use futures_lite::StreamExt;
use tokio::task::JoinSet;

use super::bounded_select::{Keep, Order, Sieve};
use super::result_cache::Band;

/// How many rows are kept on each side of a window, for scrolling.
const AROUND: u64 = 2000;
/// A window that starts before this row is near the top.
const NEAR_TOP: u64 = 50_000;
/// Each pass leaves a tenth of the rows at most, unless chance is against it.
const MOST_PASSES: usize = 64;

/// The rows of a statement as they are before its sort: their keys, and then any other columns.
pub(super) struct Unsorted {
    frame: DataFrame,
    order: Order,
}

fn size(count: u64) -> usize {
    count.try_into().unwrap_or(usize::MAX)
}

impl Unsorted {
    /// With `keeps_columns`, the statement's own columns follow the keys.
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

    /// Runs the plan once, with a copy of `sieve` on each core. Gives them as one, and what they kept.
    async fn pass(&self, mut sieve: Sieve) -> Result<(Sieve, RecordBatch)> {
        let streams = self.frame.clone().execute_stream_partitioned().await?;
        let schema =
            streams.first().map_or(self.frame.schema().inner().clone(), |first| first.schema());
        let mut tasks = JoinSet::new();
        for mut stream in streams {
            let mut own = sieve.clone();
            tasks.spawn(async move {
                while let Some(batch) = stream.next().await {
                    own.feed(&batch?)?;
                }
                Ok::<_, DataFusionError>(own)
            });
        }
        while let Some(done) = tasks.join_next().await {
            sieve.merge(done.map_err(|error| DataFusionError::ExecutionJoin(error.into()))??)?;
        }
        let kept = sieve.release(&schema)?;
        Ok((sieve, kept))
    }

    /// The rows at `window` and around it, found in about `room` bytes. Of the keys, only the last
    /// is left, and only if there are no other columns.
    pub(super) async fn band(&self, window: Range<u64>, room: usize) -> Result<Band> {
        let wide = window.start.saturating_sub(AROUND)..window.end.saturating_add(AROUND);
        let finish = |sieve: &Sieve, kept: &RecordBatch, start: u64| {
            let rows = self.order.select(
                kept,
                size(start - sieve.before)..size(wide.end.saturating_sub(sieve.before)),
            )?;
            let first = self.order.0.len().min(rows.num_columns() - 1);
            let rows = rows.project(&(first..rows.num_columns()).collect::<Vec<_>>())?;
            Ok(Band { start, rows, total: Some(sieve.total) })
        };
        if window.start < NEAR_TOP {
            let first = Sieve::new(&self.order, Keep::First(size(wide.end)), None, None);
            let (sieve, kept) = self.pass(first).await?;
            return finish(&sieve, &kept, 0);
        }
        let cores = rayon::current_num_threads();
        let keep = Keep::Sample {
            rows: size(wide.end - wide.start).saturating_mul(4),
            bytes: room / cores,
        };
        let (mut low, mut high) = (None, None);
        for _ in 0..MOST_PASSES {
            let (sieve, kept) = self.pass(Sieve::new(&self.order, keep, low, high)).await?;
            let (held, count) = (sieve.before..sieve.before + sieve.within, kept.num_rows() as u64);
            let wanted = window.start.min(sieve.total)..window.end.min(sieve.total);
            if wanted.is_empty() {
                return Ok(Band {
                    start: wanted.start,
                    ..finish(&sieve, &kept.slice(0, 0), held.start)?
                });
            }
            let is_held = held.start <= wanted.start && wanted.end <= held.end;
            if is_held && count == sieve.within {
                return finish(&sieve, &kept, wide.start.max(held.start));
            }
            // A bound that has missed the window is dropped.
            low = sieve.low.filter(|_| held.start <= wanted.start);
            high = sieve.high.filter(|_| wanted.end <= held.end);
            if is_held {
                let place = |position: u64| {
                    let share = u128::from(position.clamp(held.start, held.end) - held.start)
                        * u128::from(count);
                    u64::try_from(share / u128::from(sieve.within)).unwrap_or(count)
                };
                let row = |place: u64| self.order.select(&kept, size(place)..size(place) + 1);
                // Four times the spread of a row's place in the sample.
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
