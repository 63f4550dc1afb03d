//! The cell that has the focus, and the range that reaches from it.

use std::ops::Range;

/// A cell on show: the position of its row, and the place of its heading.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Spot {
    /// As for [`View::row`](super::View::row).
    pub position: u64,
    /// Among [`View::headings`](super::View::headings).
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
}

/// A rectangle of cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cursor {
    /// The corner that has the focus, and that typing goes to.
    pub at: Spot,
    /// The opposite one, which is the same unless the range has been extended.
    pub end: Spot,
}

impl Cursor {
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

    /// The same, in a grid whose `last` cell is this.
    pub(super) fn within(self, last: Spot) -> Self {
        let inside = |spot: Spot| Spot {
            position: spot.position.min(last.position),
            column: spot.column.min(last.column),
        };
        Self { at: inside(self.at), end: inside(self.end) }
    }

    /// After `step`, which moves only the far corner if it `extends`.
    pub(super) fn after(self, step: Move, extends: bool, last: Spot) -> Self {
        let from @ Spot { position, column } = if extends { self.end } else { self.at };
        let end = match step {
            Move::By(rows, columns) => Spot {
                position: position.saturating_add_signed(rows),
                column: column.saturating_add_signed(columns),
            },
            Move::To(spot) => spot,
            Move::Next if column < last.column || position == last.position => {
                Spot { column: column + 1, ..from }
            }
            Move::Next => Spot { position: position + 1, column: 0 },
            Move::Previous if column > 0 || position == 0 => {
                Spot { column: column.saturating_sub(1), ..from }
            }
            Move::Previous => Spot { position: position - 1, column: last.column },
        };
        Self { at: if extends { self.at } else { end }, end }.within(last)
    }
}
