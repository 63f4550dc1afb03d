//! Computes one aggregate for every group.
//!
//! Codes are in the order of their values, so a minimum or maximum of a coded column compares codes
//! alone. `first`, `last` and the extremes of text find the best row of each group, and then read
//! its value. A distinct count groups by the pair of the group and the value, and counts the pairs
//! in each group. Every aggregate skips nulls.

use std::borrow::Cow;
use std::cmp::Ordering;

use arrow_schema::DataType;
use quadrille_query::Function;

use super::{Grouping, Groups};
use crate::Error;
use crate::contract::error::Result;
use crate::engine::filter::in_range;
use crate::engine::selection::{BLOCK, Selection};
use crate::engine::stop::Stop;
use crate::engine::store::{Coded, Column, Keys, Row};

impl Groups {
    /// Computes `function` over `column` for each group, and returns a column with one row for each
    /// group.
    pub(crate) fn aggregate(
        &self,
        function: Function,
        column: &Column,
        stop: &Stop,
    ) -> Result<Column> {
        let keys = column.keys()?;
        let by_key = |wanted: Ordering| {
            move |row, best| {
                let order = keys.compare(row, best);
                order == wanted || (order.is_eq() && row < best)
            }
        };
        match (function, column.coded()) {
            (Function::Count, _) => self.count_column(&self.value_counts(keys, stop)?, stop),
            (Function::CountDistinct, _) => self.count_distinct(keys, stop),
            (Function::First, _) => self.best(column, |row, best| row < best, stop),
            (Function::Last, _) => self.best(column, |row, best| row > best, stop),
            (Function::Min, None) => self.best(column, by_key(Ordering::Less), stop),
            (Function::Max, None) => self.best(column, by_key(Ordering::Greater), stop),
            // Negating a code reverses the order, but null stays 0, so any value beats it.
            (Function::Min, Some(coded)) => {
                self.greatest(coded, &column.data_type, u64::wrapping_neg, stop)
            }
            (Function::Max, Some(coded)) => {
                self.greatest(coded, &column.data_type, |code| code, stop)
            }
            (Function::Sum | Function::Avg | Function::Median, Some(coded)) => {
                let counts = self.value_counts(keys, stop)?;
                match function {
                    Function::Sum => self.sum(coded, &column.data_type, &counts, stop),
                    Function::Avg => self.mean(coded, &column.data_type, &counts, stop),
                    _ => self.median(coded, &column.data_type, &counts, stop),
                }
            }
            _ => Err(Error::Unanswerable(format!(
                "{} does not apply to {}",
                function.name(),
                column.data_type
            ))),
        }
    }

    /// Returns the number of rows in each group that are not null in `keys`.
    fn value_counts(&self, keys: &Keys, stop: &Stop) -> Result<Cow<'_, [Vec<u32>]>> {
        if !keys.has_nulls() {
            return Ok(Cow::Borrowed(&self.counts));
        }
        self.count_among(&*not_null(keys, &self.rows, stop)?, stop).map(Cow::Owned)
    }

    /// Returns the number of `rows` in each group, by chunk of groups.
    pub(super) fn count_among(&self, rows: &Selection, stop: &Stop) -> Result<Vec<Vec<u32>>> {
        let counts = self.grouping.count(rows, stop)?;
        stop.map(self.chunks(), |chunk| self.gather(&counts, chunk))
    }

    fn count_distinct(&self, keys: &Keys, stop: &Stop) -> Result<Column> {
        let rows = not_null(keys, &self.rows, stop)?;
        let pairs = self.grouping.and(&Grouping::by(keys, &rows, stop)?, &rows, stop)?;
        self.count_column(&self.count_among(&*pairs.leaders(&rows, stop)?, stop)?, stop)
    }

    /// Returns a column with each group's value whose code has the greatest `rank(code)`. `rank`
    /// must be its own inverse, since it also turns the winning rank back into a code.
    fn greatest(
        &self,
        coded: &Coded,
        data_type: &DataType,
        rank: impl Fn(u64) -> u64 + Sync,
        stop: &Stop,
    ) -> Result<Column> {
        let merge = |best: &mut u64, other: u64| *best = other.max(*best);
        let ranks =
            self.grouping.reduce(&self.rows, stop, merge, |bests, slots, chunk, block| {
                for (&slot, &mut code) in
                    slots.iter().zip(coded.chunks[chunk].read(block, &mut [0; BLOCK]))
                {
                    merge(&mut bests[slot as usize], rank(code));
                }
            })?;
        let codes = |chunk| self.gather(&ranks, chunk).into_iter().map(&rank).collect();
        self.coded_column(data_type, &coded.domain, stop, codes)
    }

    /// Returns a column with the value of each group's best row that is not null. `beats(a, b)`
    /// says whether row `a` is better than row `b`.
    fn best(
        &self,
        column: &Column,
        beats: impl Fn(Row, Row) -> bool + Sync,
        stop: &Stop,
    ) -> Result<Column> {
        let keep = |best: &mut Row, row: Row| {
            if row != Row::NONE && (*best == Row::NONE || beats(row, *best)) {
                *best = row;
            }
        };
        let rows = not_null(column.keys()?, &self.rows, stop)?;
        let bests = self.grouping.reduce(&rows, stop, keep, |bests, slots, chunk, block| {
            block.each(|at, offset| keep(&mut bests[slots[at] as usize], Row::new(chunk, offset)));
        })?;
        self.take_per_group(
            column,
            &stop.map(self.chunks(), |chunk| self.gather(&bests, chunk))?,
            stop,
        )
    }
}

fn not_null<'r>(keys: &Keys, rows: &'r Selection, stop: &Stop) -> Result<Cow<'r, Selection>> {
    if !keys.has_nulls() {
        return Ok(Cow::Borrowed(rows));
    }
    let masks = stop.map(rows.chunks(), |chunk| match keys {
        Keys::Coded(coded) => in_range(&coded.chunks[chunk], &(1..u64::MAX), &rows.masks()[chunk]),
        Keys::Text(chunks) => rows.masks()[chunk].keep(|first, _| chunks[chunk].valid(first)),
    })?;
    Ok(Cow::Owned(Selection::new(masks)))
}
