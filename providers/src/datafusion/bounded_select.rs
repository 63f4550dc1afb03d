//! Selects rows from a stream by their rank in a sort order, in bounded memory.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch, UInt64Array};
use arrow_ord::ord::make_comparator;
use arrow_schema::{ArrowError, DataType, SchemaRef, SortOptions};
use arrow_select::concat::concat_batches;

type Result<T> = std::result::Result<T, ArrowError>;

/// A sort order on the leading columns of a batch: the direction of each. No two rows may tie on
/// all of these columns.
#[derive(Clone)]
pub(super) struct Order(pub(super) Arc<[SortOptions]>);

/// Which of the rows between its bounds a [`BoundedSelect`] collects.
#[derive(Clone, Copy)]
pub(super) enum Keep {
    /// The given number of rows that come first in the order.
    First(usize),
    /// Every row, until there are more than `rows` rows and more than `bytes` bytes. After that, a
    /// uniform random sample.
    Sample { rows: usize, bytes: usize },
}

/// Counts the rows of a stream, and collects some of those that lie between two bounds.
#[derive(Clone)]
pub(super) struct BoundedSelect {
    order: Order,
    keep: Keep,
    /// The inclusive lower bound, as a batch of one row.
    pub(super) low: Option<RecordBatch>,
    /// The inclusive upper bound, as a batch of one row.
    pub(super) high: Option<RecordBatch>,
    /// The number of rows seen.
    pub(super) total: u64,
    /// The number of rows seen below the lower bound.
    pub(super) before: u64,
    /// The number of rows seen between the bounds.
    pub(super) within: u64,
    collected: Vec<RecordBatch>,
    rows: usize,
    bytes: usize,
    /// How often the sample has been halved. One row in `2^halvings` is collected.
    halvings: u32,
}

impl Order {
    /// Returns a function that compares a row of `a` with a row of `b`, given their indices.
    fn between(
        &self,
        a: &RecordBatch,
        b: &RecordBatch,
    ) -> Result<impl Fn(usize, usize) -> Ordering + use<>> {
        let keys = a.columns().iter().zip(b.columns()).zip(&*self.0);
        let keys = keys
            .map(|((a, b), &options)| make_comparator(a, b, options))
            .collect::<Result<Vec<_>>>()?;
        Ok(move |a, b| {
            keys.iter().map(|key| key(a, b)).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }

    /// Returns the rows that would be at `places` if `rows` were sorted, without sorting the
    /// others.
    pub(super) fn select(&self, rows: &RecordBatch, places: Range<usize>) -> Result<RecordBatch> {
        let (compare, mut all) =
            (self.between(rows, rows)?, (0..rows.num_rows()).collect::<Vec<_>>());
        let end = places.end.min(all.len());
        let start = places.start.min(end);
        if end < all.len() {
            all.select_nth_unstable_by(end, |&a, &b| compare(a, b));
        }
        if (1..end).contains(&start) {
            all[..end].select_nth_unstable_by(start, |&a, &b| compare(a, b));
        }
        all[start..end].sort_unstable_by(|&a, &b| compare(a, b));
        take(rows, &all[start..end])
    }
}

/// Copies `rows` out of `batch`. View arrays are compacted, since they would otherwise keep all
/// their source buffers alive.
fn take(batch: &RecordBatch, rows: &[usize]) -> Result<RecordBatch> {
    let rows = UInt64Array::from_iter_values(rows.iter().map(|&row| row as u64));
    let column = |array: &ArrayRef| {
        let taken = arrow_select::take::take(array, &rows, None)?;
        Ok(match taken.data_type() {
            DataType::Utf8View => Arc::new(taken.as_string_view().gc()) as ArrayRef,
            DataType::BinaryView => Arc::new(taken.as_binary_view().gc()),
            _ => taken,
        })
    };
    RecordBatch::try_new(batch.schema(), batch.columns().iter().map(column).collect::<Result<_>>()?)
}

impl BoundedSelect {
    pub(super) fn new(
        order: &Order,
        keep: Keep,
        low: Option<RecordBatch>,
        high: Option<RecordBatch>,
    ) -> Self {
        let (order, collected) = (order.clone(), Vec::new());
        Self {
            order,
            keep,
            low,
            high,
            total: 0,
            before: 0,
            within: 0,
            collected,
            rows: 0,
            bytes: 0,
            halvings: 0,
        }
    }

    pub(super) fn feed(&mut self, batch: &RecordBatch) -> Result<()> {
        let to = |bound: &Option<RecordBatch>| {
            bound.as_ref().map(|bound| self.order.between(batch, bound)).transpose()
        };
        let (to_low, to_high, mut picked) = (to(&self.low)?, to(&self.high)?, Vec::new());
        let mut random = fastrand::Rng::new();
        for row in 0..batch.num_rows() {
            if to_high.as_ref().is_some_and(|compare| compare(row, 0).is_gt()) {
                continue;
            }
            if to_low.as_ref().is_some_and(|compare| compare(row, 0).is_lt()) {
                self.before += 1;
                continue;
            }
            self.within += 1;
            if random.u64(..).trailing_zeros() >= self.halvings {
                picked.push(row);
            }
        }
        self.total += batch.num_rows() as u64;
        if !picked.is_empty() {
            self.push(take(batch, &picked)?);
        }
        match self.keep {
            Keep::First(count) if self.rows / 2 > count => {
                let all = self.take_rows(&batch.schema())?;
                let first = self.order.select(&all, 0..count)?;
                self.high = Some(first.slice(count - 1, 1));
                self.push(first);
            }
            Keep::Sample { rows, bytes } if self.rows > rows && self.bytes > bytes => {
                self.halve()?;
            }
            _ => {}
        }
        Ok(())
    }

    fn push(&mut self, batch: RecordBatch) {
        self.rows += batch.num_rows();
        self.bytes += batch.get_array_memory_size();
        self.collected.push(batch);
    }

    fn halve(&mut self) -> Result<()> {
        let Some(schema) = self.collected.first().map(RecordBatch::schema) else {
            self.halvings += 1;
            return Ok(());
        };
        let all = self.take_rows(&schema)?;
        self.push(take(
            &all,
            &(0..all.num_rows()).filter(|_| fastrand::bool()).collect::<Vec<_>>(),
        )?);
        self.halvings += 1;
        Ok(())
    }

    /// Adds the counts and rows of `other`, which has the same bounds and has seen different rows.
    pub(super) fn merge(&mut self, mut other: Self) -> Result<()> {
        while self.halvings != other.halvings {
            if self.halvings < other.halvings {
                self.halve()?;
            } else {
                other.halve()?;
            }
        }
        self.total += other.total;
        self.before += other.before;
        self.within += other.within;
        other.collected.into_iter().for_each(|batch| self.push(batch));
        Ok(())
    }

    /// Removes and returns the collected rows, unsorted.
    pub(super) fn take_rows(&mut self, schema: &SchemaRef) -> Result<RecordBatch> {
        (self.rows, self.bytes) = (0, 0);
        concat_batches(schema, &std::mem::take(&mut self.collected))
    }
}
