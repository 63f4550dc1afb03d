//! Keeps some of a stream of rows, by their place in an order, in bounded memory.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch, UInt64Array};
use arrow_ord::ord::make_comparator;
use arrow_schema::{ArrowError, DataType, SchemaRef, SortOptions};
use arrow_select::concat::concat_batches;

type Result<T> = std::result::Result<T, ArrowError>;

/// The direction of each of the leading columns of a batch, which together tell all rows apart.
#[derive(Clone)]
pub(super) struct Order(pub(super) Arc<[SortOptions]>);

/// What a sieve keeps of the rows from its `low` bound to its `high` one.
#[derive(Clone, Copy)]
pub(super) enum Keep {
    /// So many of the first.
    First(usize),
    /// All, until they are more than both so many rows and bytes, and then a random sample.
    Sample { rows: usize, bytes: usize },
}

#[derive(Clone)]
pub(super) struct Sieve {
    order: Order,
    keep: Keep,
    /// Each is a batch of one row.
    pub(super) low: Option<RecordBatch>,
    pub(super) high: Option<RecordBatch>,
    /// How many rows came, how many before the bounds, and how many within them.
    pub(super) total: u64,
    pub(super) before: u64,
    pub(super) within: u64,
    kept: Vec<RecordBatch>,
    rows: usize,
    bytes: usize,
    /// One row in two to this power is kept.
    halvings: u32,
}

impl Order {
    /// Compares a row of `a` with one of `b`.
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

    /// The rows that would be at `places` if `rows` were sorted.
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

/// Views would keep the whole of what they point into alive.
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

impl Sieve {
    pub(super) fn new(
        order: &Order,
        keep: Keep,
        low: Option<RecordBatch>,
        high: Option<RecordBatch>,
    ) -> Self {
        let (order, kept) = (order.clone(), Vec::new());
        Self {
            order,
            keep,
            low,
            high,
            total: 0,
            before: 0,
            within: 0,
            kept,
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
            self.hold(take(batch, &picked)?);
        }
        match self.keep {
            Keep::First(count) if self.rows / 2 > count => {
                let all = self.release(&batch.schema())?;
                let first = self.order.select(&all, 0..count)?;
                self.high = Some(first.slice(count - 1, 1));
                self.hold(first);
            }
            Keep::Sample { rows, bytes } if self.rows > rows && self.bytes > bytes => {
                self.halve()?;
            }
            _ => {}
        }
        Ok(())
    }

    fn hold(&mut self, batch: RecordBatch) {
        self.rows += batch.num_rows();
        self.bytes += batch.get_array_memory_size();
        self.kept.push(batch);
    }

    fn halve(&mut self) -> Result<()> {
        let Some(schema) = self.kept.first().map(RecordBatch::schema) else {
            self.halvings += 1;
            return Ok(());
        };
        let all = self.release(&schema)?;
        self.hold(take(
            &all,
            &(0..all.num_rows()).filter(|_| fastrand::bool()).collect::<Vec<_>>(),
        )?);
        self.halvings += 1;
        Ok(())
    }

    /// Adds what a sieve with the same bounds has seen of other rows.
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
        other.kept.into_iter().for_each(|batch| self.hold(batch));
        Ok(())
    }

    /// Gives up the rows that it has kept, in no order.
    pub(super) fn release(&mut self, schema: &SchemaRef) -> Result<RecordBatch> {
        (self.rows, self.bytes) = (0, 0);
        concat_batches(schema, &std::mem::take(&mut self.kept))
    }
}
