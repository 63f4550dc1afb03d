//! The current table together with its last saved version, and the differences between them.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_buffer::BooleanBuffer;
use quadrille_query::Schema;

use crate::edit::{Fate, Unsaved};
use crate::engine::selection::{Mask, ones};
use crate::engine::store::{Row, Table};
use crate::{Cells, Error};

/// A snapshot of an [`Engine`](crate::Engine)'s table, and of how it differs from the saved
/// version.
///
/// The code that saves a file reads it. A row's *number* is as in
/// [`Rows::Numbers`](crate::edit::Rows), and its *position* is its index among the saved rows, from
/// 0.
#[derive(Clone)]
pub struct Draft {
    pub(in crate::engine) table: Table,
    pub(super) saved: Table,
    /// For each column that has been written to, a bitmap of the cells that differ from `saved`.
    pub(super) changed: Vec<Option<Arc<Vec<Mask>>>>,
    pub(super) unsaved: Unsaved,
}

/// One row that differs from the saved table, and where a save must write it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The row's number, from 1.
    pub number: u64,
    /// The row's index within the requested range of saved rows. For an inserted row, it is the
    /// index of the saved row after it.
    pub index: usize,
    /// Whether the row was edited, deleted or inserted.
    pub fate: Fate,
}

/// Returns the word at index `at` of the bitmap for `chunk`, or 0 if that chunk was added after the
/// bitmaps were made.
pub(super) fn word(masks: &[Mask], chunk: usize, at: usize) -> u64 {
    masks.get(chunk).map_or(0, |mask| mask.words[at])
}

fn has(masks: &[Mask], row: Row) -> bool {
    word(masks, row.chunk(), row.offset() / 64) >> (row.offset() % 64) & 1 == 1
}

impl Draft {
    pub(in crate::engine) fn new(table: Table) -> Self {
        Self {
            changed: vec![None; table.columns.len()],
            saved: table.clone(),
            table,
            unsaved: Unsaved::default(),
        }
    }

    /// Returns the columns of the table.
    #[must_use]
    pub fn schema(&self) -> &Schema {
        &self.table.schema
    }

    /// Returns the numbers of unsaved cells and rows.
    #[must_use]
    pub fn unsaved(&self) -> Unsaved {
        self.unsaved
    }

    pub(super) fn count_unsaved(&self) -> Unsaved {
        let (mut unsaved, now, then) =
            (Unsaved::default(), self.table.all.masks(), self.saved.all.masks());
        let changed: Vec<_> = self.changed.iter().flatten().collect();
        for (chunk, mask) in now.iter().enumerate() {
            for (at, &now) in mask.words.iter().enumerate() {
                let then = word(then, chunk, at);
                unsaved.inserted += u64::from((now & !then).count_ones());
                unsaved.deleted += u64::from((then & !now).count_ones());
                for masks in &changed {
                    unsaved.cells += u64::from((now & then & word(masks, chunk, at)).count_ones());
                }
            }
        }
        unsaved
    }

    /// Returns which of `rows` have an unsaved value in `column`, or `None` if no row of the column
    /// can have one.
    pub(in crate::engine) fn marks(&self, column: usize, rows: &[Row]) -> Option<BooleanBuffer> {
        let changed = self.changed[column].as_deref().map_or(&[][..], Vec::as_slice);
        let is_unsaved = |&row: &Row| has(changed, row) || !has(self.saved.all.masks(), row);
        self.writes(column).then(|| rows.iter().map(is_unsaved).collect())
    }

    /// Returns the number of rows in the saved table.
    #[must_use]
    pub fn saved_rows(&self) -> u64 {
        self.saved.rows()
    }

    /// Returns whether the row with `number` exists and is not deleted.
    #[must_use]
    pub fn has_row(&self, number: u64) -> bool {
        self.table.row(number).is_some_and(|row| self.table.all.contains(row))
    }

    /// Returns whether the row with `number` exists and has an unsaved value in `column`.
    #[must_use]
    pub fn has_unsaved(&self, column: usize, number: u64) -> bool {
        let row = self.table.row(number).filter(|&row| self.table.all.contains(row));
        row.and_then(|row| self.marks(column, &[row])).is_some_and(|marks| marks.value(0))
    }

    /// Returns the row number that the next inserted row will get.
    #[must_use]
    pub fn next_number(&self) -> u64 {
        self.table.used as u64 + 1
    }

    /// Returns the position among the saved rows of each row in `numbers`, or `None` for a row that
    /// is not saved.
    #[must_use]
    pub fn positions(&self, numbers: &[u64]) -> Vec<Option<u64>> {
        let ranks = crate::engine::group::Ranks::new((*self.saved.all).clone());
        let position = |&number: &u64| {
            let row = self.table.row(number).filter(|&row| has(self.saved.all.masks(), row))?;
            Some(ranks.get(row.index()) as u64)
        };
        numbers.iter().map(position).collect()
    }

    /// Returns the range of stored rows that covers the saved rows at `positions`, with any hidden
    /// or restored rows just before each.
    fn stretch(&self, positions: &Range<u64>) -> Range<usize> {
        let after = |position: u64| match position.checked_sub(1) {
            Some(last) => self.saved.all.rows_at([last as usize].into_iter())[0].index() + 1,
            None => 0,
        };
        after(positions.start.min(self.saved_rows()))..after(positions.end.min(self.saved_rows()))
    }

    /// Calls `visit` for each bitmap word of 64 rows in `stretch`, with the chunk, the word's
    /// index, the rows that are in the current table, and the rows that are in the saved one.
    pub(super) fn walk(
        &self,
        stretch: Range<usize>,
        mut visit: impl FnMut(usize, usize, u64, u64),
    ) {
        let chunks =
            self.table.all.masks().iter().enumerate().skip(Row::nth(stretch.start).chunk());
        for (chunk, mask) in
            chunks.take_while(|(chunk, _)| Row::new(*chunk, 0).index() < stretch.end)
        {
            for (at, &now) in mask.words.iter().enumerate() {
                let first = Row::new(chunk, at * 64).index();
                let from =
                    |edge: usize| u64::MAX.unbounded_shl(edge.saturating_sub(first).min(64) as u32);
                let inside = from(stretch.start) & !from(stretch.end);
                visit(chunk, at, now & inside, word(self.saved.all.masks(), chunk, at) & inside);
            }
        }
    }

    /// Lists the saved rows at `positions` that were edited or deleted, and the rows that were
    /// restored in front of any of them.
    #[must_use]
    pub fn steps(&self, positions: Range<u64>) -> Vec<Step> {
        let (mut steps, mut before) = (Vec::new(), 0);
        let changed: Vec<_> = self.changed.iter().flatten().collect();
        self.walk(self.stretch(&positions), |chunk, at, now, then| {
            let edited = changed.iter().fold(0, |edited, masks| edited | word(masks, chunk, at));
            steps.extend(ones((now ^ then) | (now & edited)).map(|bit| Step {
                number: self.table.number(Row::new(chunk, at * 64 + bit)),
                index: before + (then & ((1 << bit) - 1)).count_ones() as usize,
                fate: match (now >> bit & 1, then >> bit & 1) {
                    (0, _) => Fate::Deleted,
                    (_, 0) => Fate::Inserted,
                    _ => Fate::Edited,
                },
            }));
            before += then.count_ones() as usize;
        });
        steps
    }

    fn numbers_in(&self, stretch: Range<usize>) -> Vec<u64> {
        let mut numbers = Vec::new();
        self.walk(stretch, |chunk, at, now, _| {
            numbers.extend(ones(now).map(|bit| self.table.number(Row::new(chunk, at * 64 + bit))));
        });
        numbers
    }

    /// Returns the numbers of the current rows that replace the saved rows at `positions`.
    #[must_use]
    pub fn numbers(&self, positions: Range<u64>) -> Vec<u64> {
        self.numbers_in(self.stretch(&positions))
    }

    /// Returns the numbers of the current rows that come after all the saved rows.
    #[must_use]
    pub fn appended(&self) -> Vec<u64> {
        self.numbers_in(self.stretch(&(0..self.saved_rows())).end..usize::MAX)
    }

    /// Returns whether a save may have to write a value of `column`.
    #[must_use]
    pub fn writes(&self, column: usize) -> bool {
        self.changed[column].is_some() || self.unsaved.inserted > 0
    }

    /// Returns whether the cell in `column` of the row with `number` has been edited to differ from
    /// the saved one.
    #[must_use]
    pub fn is_changed(&self, column: usize, number: u64) -> bool {
        let changed = self.changed[column].as_ref();
        changed.is_some_and(|masks| self.table.row(number).is_some_and(|row| has(masks, row)))
    }

    /// Returns the values of `column` in the rows with `numbers`, and the text of any cells that do
    /// not fit its type.
    ///
    /// # Errors
    /// When a row does not exist, or the text is too large for one array.
    pub fn take(
        &self,
        column: usize,
        numbers: &[u64],
    ) -> Result<(ArrayRef, Option<ArrayRef>), Error> {
        self.table.take(column, &self.table.rows_numbered(numbers)?)
    }

    /// Returns a formatter for the cells of `column` in the rows with `numbers`.
    ///
    /// # Errors
    /// When a row does not exist, or the text is too large for one array.
    pub fn cells(&self, column: usize, numbers: &[u64]) -> Result<Cells, Error> {
        let (values, strays) = self.take(column, numbers)?;
        Ok(Cells::new(&values)?.with_strays(strays.as_ref()))
    }
}
