//! The cell that has the focus, and the range that reaches from it.

use std::ops::Range;

/// A cell on show: the position of its row, and the place of its heading.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Spot {
    /// As for [`View::row`](crate::view::View::row).
    pub position: u64,
    /// Among [`View::headings`](crate::view::View::headings).
    pub column: usize,
}

/// Where a key or a click sends the cursor. It stops at the edges of the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Move {
    /// Down by so many rows, and right by so many columns.
    By(i64, isize),
    /// To this cell.
    To(Spot),
    /// To the next cell, row after row.
    Next,
    /// To the one before.
    Previous,
    /// Down a row, to the column in which the cursor began to go to the next cell.
    Return,
    /// Over every cell.
    All,
    /// Over all of the columns of the range.
    Columns,
}

/// A rectangle of cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cursor {
    /// The corner that has the focus, and that typing goes to.
    pub at: Spot,
    /// The opposite one, which is the same unless the range has been extended.
    pub end: Spot,
    /// Whether the range was spread in one go, so that its far corner is not what the user follows.
    pub(crate) was_set_at_once: bool,
}

impl Cursor {
    /// The corner to keep in sight.
    #[must_use]
    pub fn lead(self) -> Spot {
        if self.was_set_at_once { self.at } else { self.end }
    }

    /// The positions of its rows.
    #[must_use]
    pub fn rows(self) -> Range<u64> {
        self.at.position.min(self.end.position)..self.at.position.max(self.end.position) + 1
    }

    /// The places of its columns.
    #[must_use]
    pub fn columns(self) -> Range<usize> {
        self.at.column.min(self.end.column)..self.at.column.max(self.end.column) + 1
    }

    /// Whether `spot` is in it.
    #[must_use]
    pub fn contains(self, spot: Spot) -> bool {
        self.rows().contains(&spot.position) && self.columns().contains(&spot.column)
    }

    /// This range as its fill handle stretches it to `spot`: along the way in which that is the further.
    #[must_use]
    pub fn reaching(self, spot: Spot) -> Self {
        let (rows, columns) = (self.rows(), self.columns());
        let mut at = Spot { position: rows.start, column: columns.start };
        let mut end = Spot { position: rows.end - 1, column: columns.end - 1 };
        let down =
            at.position.saturating_sub(spot.position) + spot.position.saturating_sub(end.position);
        let across = at.column.saturating_sub(spot.column) + spot.column.saturating_sub(end.column);
        if down >= across as u64 {
            (at.position, end.position) =
                (at.position.min(spot.position), end.position.max(spot.position));
        } else {
            (at.column, end.column) = (at.column.min(spot.column), end.column.max(spot.column));
        }
        Self { at, end, was_set_at_once: at.position < rows.start || at.column < columns.start }
    }

    /// The same, in a grid whose `last` cell is this.
    pub(crate) fn within(self, last: Spot) -> Self {
        let inside = |spot: Spot| Spot {
            position: spot.position.min(last.position),
            column: spot.column.min(last.column),
        };
        Self { at: inside(self.at), end: inside(self.end), ..self }
    }

    /// After `step`, which moves only the far corner if it `extends`.
    pub(crate) fn after(self, step: Move, extends: bool, last: Spot) -> Self {
        let from @ Spot { position, column } = if extends { self.end } else { self.at };
        let end = match step {
            Move::By(rows, columns) => Spot {
                position: position.saturating_add_signed(rows),
                column: column.saturating_add_signed(columns),
            },
            Move::To(spot) => spot,
            Move::Return => Spot { position: position + 1, column },
            Move::All => return Self { at: Spot::default(), end: last, was_set_at_once: true },
            Move::Columns => {
                return Self {
                    at: Spot { position: 0, ..self.at },
                    end: Spot { column: self.end.column, ..last },
                    was_set_at_once: true,
                };
            }
            Move::Next if column < last.column || position == last.position => {
                Spot { column: column + 1, ..from }
            }
            Move::Next => Spot { position: position + 1, column: 0 },
            Move::Previous if column > 0 || position == 0 => {
                Spot { column: column.saturating_sub(1), ..from }
            }
            Move::Previous => Spot { position: position - 1, column: last.column },
        };
        Self { at: if extends { self.at } else { end }, end, was_set_at_once: false }.within(last)
    }
}
