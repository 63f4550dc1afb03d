//! The part of a view that tracks what the user has selected: a range of cells, and ticked rows.

mod anchor;
mod cursor;
mod ticks;

pub use cursor::{Cursor, Move, Spot};
use quadrille_query::Value;
pub use ticks::Ticks;

use self::anchor::CursorAnchor;
use super::RowModel;

/// The cursor with its range of cells, and the rows that are ticked.
#[derive(Default)]
pub(crate) struct Selection {
    /// The cursor as it was last set. It may lie outside a grid that has since become smaller.
    cursor: Cursor,
    anchor: CursorAnchor,
    /// The column in which a run of [`Move::Next`] began, which [`Move::Return`] goes back to.
    return_column: Option<usize>,
    ticks: Ticks,
}

/// The heading that the cursor is under, noted before the columns are rearranged.
pub(crate) struct FocusedHeading {
    index: usize,
    field: String,
}

/// Returns the bottom right cell of the grid.
fn last_spot(rows: &RowModel) -> Spot {
    Spot {
        position: rows.height().saturating_sub(1),
        column: rows.headings().len().saturating_sub(1),
    }
}

impl Selection {
    /// Returns the cursor, clamped to the size of the grid.
    pub(crate) fn cursor(&self, rows: &RowModel) -> Cursor {
        self.cursor.within(last_spot(rows))
    }

    /// Moves the cursor or, if `extends` is true, only the far corner of its range.
    pub(crate) fn move_cursor(&mut self, step: Move, extends: bool, rows: &RowModel) {
        let (from, return_column) = (self.cursor(rows).at, self.return_column.take());
        let step = match (step, return_column) {
            (Move::Return, Some(column)) => Move::To(Spot { position: from.position + 1, column }),
            _ => step,
        };
        self.return_column = (step == Move::Next).then_some(return_column.unwrap_or(from.column));
        self.cursor = self.cursor(rows).after(step, extends, last_spot(rows));
        let has_picked_row = self.cursor.at.position != from.position
            || matches!(step, Move::To(_))
            || matches!(step, Move::By(down, _) if down != 0);
        if has_picked_row {
            match self.anchor {
                CursorAnchor::Rows(..) => self.anchor_cursor(rows),
                CursorAnchor::Lost => self.anchor = CursorAnchor::Unset,
                CursorAnchor::Unset | CursorAnchor::AlreadyMoved => {}
            }
        }
    }

    /// Selects `range`, which a paste or a fill is about to write to. It may include rows that the
    /// write will add.
    pub(crate) fn set_range(&mut self, range: Cursor) {
        self.cursor = range;
    }

    /// Moves the cursor to `position`, where the next write will put the row that is being dragged.
    pub(crate) fn move_with_row(&mut self, position: u64, rows: &RowModel) {
        self.move_cursor(Move::To(Spot { position, ..self.cursor(rows).at }), false, rows);
        self.anchor = CursorAnchor::AlreadyMoved;
    }

    /// Moves the cursor to the first row of a new result, in the same column.
    pub(crate) fn move_to_top(&mut self, rows: &RowModel) {
        self.anchor = CursorAnchor::Unset;
        self.move_cursor(Move::By(-i64::MAX, 0), false, rows);
    }

    pub(crate) fn focused_heading(&self, rows: &RowModel) -> Option<FocusedHeading> {
        let index = self.cursor(rows).at.column;
        Some(FocusedHeading { index, field: rows.headings().get(index)?.field.clone() })
    }

    /// Moves the cursor to the new index of the `focused` heading, if that heading has moved.
    pub(crate) fn follow_heading(&mut self, focused: &FocusedHeading, rows: &RowModel) {
        let column = rows.headings().iter().position(|heading| heading.field == focused.field);
        if let Some(column) = column.filter(|&column| column != focused.index) {
            self.move_cursor(Move::To(Spot { column, ..self.cursor(rows).at }), false, rows);
        }
    }

    /// Records which rows the cursor is on, before the rows are reloaded and may move.
    pub(crate) fn anchor_cursor(&mut self, rows: &RowModel) {
        self.anchor.attach(self.cursor(rows), rows);
    }

    /// Moves the cursor to the new position of its anchored row, once the rows have reloaded.
    /// Returns true if this call finds that the row is no longer nearby.
    pub(crate) fn follow_anchor(&mut self, rows: &RowModel) -> bool {
        let cursor = self.cursor(rows);
        let Some(position) = self.anchor.resolve(cursor, rows) else { return false };
        let step = Move::To(Spot { position, ..cursor.at });
        self.cursor = self.cursor.after(step, false, last_spot(rows));
        self.is_row_lost()
    }

    /// Returns whether the cursor's row has moved out of reach, so that the cursor is now on a row
    /// that the user did not choose.
    pub(crate) fn is_row_lost(&self) -> bool {
        matches!(self.anchor, CursorAnchor::Lost)
    }

    /// Unticks every row and drops the cursor's anchor, because those rows may have been deleted.
    pub(crate) fn forget_rows(&mut self) {
        self.tick_all(false);
        self.anchor = CursorAnchor::Unset;
    }

    pub(crate) fn ticks(&self) -> &Ticks {
        &self.ticks
    }

    pub(crate) fn tick(&mut self, key: Vec<Value>, is_ticked: bool) {
        self.ticks.set(key, is_ticked);
    }

    /// Ticks every row that passes the filter, or unticks every row.
    pub(crate) fn tick_all(&mut self, is_ticked: bool) {
        self.ticks = Ticks::all(is_ticked);
    }
}
