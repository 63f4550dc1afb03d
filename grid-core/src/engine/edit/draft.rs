//! A table beside what was last saved of it.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_buffer::BooleanBuffer;
use quadrille_query::Schema;

use crate::edit::{Fate, Unsaved};
use crate::engine::selection::{Mask, ones};
use crate::engine::store::{Row, Table};
use crate::{Cells, Error};

/// An [`Engine`](crate::Engine)'s table at one moment, and how it differs from what is saved.
///
/// It is for what writes a file. A row's *number* is as in [`Rows::Numbers`](crate::edit::Rows),
/// and its *position* is its place among the saved rows, from 0.
#[derive(Clone)]
pub struct Draft {
    pub(in crate::engine) table: Table,
    pub(super) saved: Table,
    /// For each column that has been written to, its cells that are not as in `saved`.
    pub(super) changed: Vec<Option<Arc<Vec<Mask>>>>,
    pub(super) unsaved: Unsaved,
}

/// One row that differs from what is saved.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step {
    /// Its number.
    pub number: u64,
    /// Its place among the positions asked for or, if it is inserted, that of the row after it.
    pub index: usize,
    /// How it differs.
    pub fate: Fate,
}

/// The word `at` of `chunk`, which a table that was saved before it grew does not have.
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

    /// Its columns.
    #[must_use]
    pub fn schema(&self) -> &Schema {
        &self.table.schema
    }

    /// How much differs.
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

    /// Which of `rows` are unsaved in `column`, if any could be.
    pub(in crate::engine) fn marks(&self, column: usize, rows: &[Row]) -> Option<BooleanBuffer> {
        let changed = self.changed[column].as_deref().map_or(&[][..], Vec::as_slice);
        let is_unsaved = |&row: &Row| has(changed, row) || !has(self.saved.all.masks(), row);
        self.writes(column).then(|| rows.iter().map(is_unsaved).collect())
    }

    /// How many rows are saved.
    #[must_use]
    pub fn saved_rows(&self) -> u64 {
        self.saved.rows()
    }

    /// Whether there is a row with `number` that is not deleted.
    #[must_use]
    pub fn has_row(&self, number: u64) -> bool {
        self.table.row(number).is_some_and(|row| self.table.all.contains(row))
    }

    /// Whether there is a row with `number` whose value in `column` is not the saved one.
    #[must_use]
    pub fn has_unsaved(&self, column: usize, number: u64) -> bool {
        let row = self.table.row(number).filter(|&row| self.table.all.contains(row));
        row.and_then(|row| self.marks(column, &[row])).is_some_and(|marks| marks.value(0))
    }

    /// The number that the next new row gets.
    #[must_use]
    pub fn next_number(&self) -> u64 {
        self.table.used as u64 + 1
    }

    /// The position of each row with one of `numbers`, if it is saved.
    #[must_use]
    pub fn positions(&self, numbers: &[u64]) -> Vec<Option<u64>> {
        let ranks = crate::engine::group::Ranks::new((*self.saved.all).clone());
        let position = |&number: &u64| {
            let row = self.table.row(number).filter(|&row| has(self.saved.all.masks(), row))?;
            Some(ranks.get(row.index()) as u64)
        };
        numbers.iter().map(position).collect()
    }

    /// The stored rows after the saved row before `positions`, up to the last of those.
    fn stretch(&self, positions: &Range<u64>) -> Range<usize> {
        let after = |position: u64| match position.checked_sub(1) {
            Some(last) => self.saved.all.rows_at([last as usize].into_iter())[0].index() + 1,
            None => 0,
        };
        after(positions.start.min(self.saved_rows()))..after(positions.end.min(self.saved_rows()))
    }

    /// Calls `visit` with each run of 64 rows in `stretch`: its chunk, its place there, and which
    /// of its rows are in the table and are saved.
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

    /// How the saved rows at `positions` differ, with the rows that were put back before any of them.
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

    /// The numbers of the rows that take the place of the saved ones at `positions`.
    #[must_use]
    pub fn numbers(&self, positions: Range<u64>) -> Vec<u64> {
        self.numbers_in(self.stretch(&positions))
    }

    /// The numbers of the rows that come after all the saved ones.
    #[must_use]
    pub fn appended(&self) -> Vec<u64> {
        self.numbers_in(self.stretch(&(0..self.saved_rows())).end..usize::MAX)
    }

    /// Whether a save may have to write a value of `column`.
    #[must_use]
    pub fn writes(&self, column: usize) -> bool {
        self.changed[column].is_some() || self.unsaved.inserted > 0
    }

    /// Whether the row with `number` differs in `column`.
    #[must_use]
    pub fn is_changed(&self, column: usize, number: u64) -> bool {
        let changed = self.changed[column].as_ref();
        changed.is_some_and(|masks| self.table.row(number).is_some_and(|row| has(masks, row)))
    }

    /// The values of `column` in the rows with `numbers`, and the text of strays if it has any.
    ///
    /// # Errors
    /// When there is no such row, or too much text for one array.
    pub fn take(
        &self,
        column: usize,
        numbers: &[u64],
    ) -> Result<(ArrayRef, Option<ArrayRef>), Error> {
        self.table.take(column, &self.table.rows_numbered(numbers)?)
    }

    /// The same, ready to be spelled.
    ///
    /// # Errors
    /// As for [`Draft::take`].
    pub fn cells(&self, column: usize, numbers: &[u64]) -> Result<Cells, Error> {
        let (values, strays) = self.take(column, numbers)?;
        Ok(Cells::new(&values)?.with_strays(strays.as_ref()))
    }
}
