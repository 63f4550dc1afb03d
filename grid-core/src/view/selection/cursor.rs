//! The cursor: the focused cell, and the selected range that extends from it.

use std::ops::Range;

/// The address of a displayed cell: the position of its row and the index of its heading.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Spot {
    /// The position of the cell's row, which [`View::row`](crate::view::View::row) takes.
    pub position: u64,
    /// The index of the cell's heading in [`View::headings`](crate::view::View::headings).
    pub column: usize,
}

/// A movement of the cursor, from a key or a click. The cursor stops at the edges of the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Move {
    /// Moves down by this many rows and right by this many columns. Negative numbers move up and
    /// left.
    By(i64, isize),
    /// Moves to this cell.
    To(Spot),
    /// Moves to the next cell, wrapping to the start of the next row, as Tab does.
    Next,
    /// Moves to the previous cell, wrapping to the end of the previous row, as Shift+Tab does.
    Previous,
    /// Moves down one row, as Enter does. After a run of [`Move::Next`], it also returns to the
    /// column in which that run began.
    Return,
    /// Selects every cell.
    All,
    /// Extends the selection to every row of the selected columns.
    Columns,
}

/// The selected rectangle of cells. One of its corners is the focused cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cursor {
    /// The focused corner of the range, which receives typing.
    pub at: Spot,
    /// The corner opposite the focused one. It equals `at` if only one cell is selected.
    pub end: Spot,
    /// Whether the whole range was selected at once, as by "select all" or a paste. The user is
    /// then looking at `at`, and not following the far corner.
    pub(crate) was_set_at_once: bool,
}

impl Cursor {
    /// Returns the corner that a widget should scroll into view.
    #[must_use]
    pub fn lead(self) -> Spot {
        if self.was_set_at_once { self.at } else { self.end }
    }

    /// Returns the positions of the selected rows.
    #[must_use]
    pub fn rows(self) -> Range<u64> {
        self.at.position.min(self.end.position)..self.at.position.max(self.end.position) + 1
    }

    /// Returns the indexes of the selected headings.
    #[must_use]
    pub fn columns(self) -> Range<usize> {
        self.at.column.min(self.end.column)..self.at.column.max(self.end.column) + 1
    }

    /// Returns whether the cell at `spot` is inside the selected range.
    #[must_use]
    pub fn contains(self, spot: Spot) -> bool {
        self.rows().contains(&spot.position) && self.columns().contains(&spot.column)
    }

    /// Returns the range that results from dragging this range's fill handle to `spot`. It grows
    /// either vertically or horizontally, in whichever direction `spot` is further away.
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

    /// Returns this cursor clamped to a grid whose bottom right cell is `last`.
    pub(crate) fn within(self, last: Spot) -> Self {
        let inside = |spot: Spot| Spot {
            position: spot.position.min(last.position),
            column: spot.column.min(last.column),
        };
        Self { at: inside(self.at), end: inside(self.end), ..self }
    }

    /// Returns the cursor after `step`, in a grid whose bottom right cell is `last`. If `extends`
    /// is true, only the far corner moves.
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
