//! Keeps the cursor on its row when an edit moves that row, so that the next edit cannot change a
//! different row by mistake.

use quadrille_query::Value;

use super::Cursor;
use crate::view::RowModel;

/// How many positions above and below the cursor are searched for its row, among the loaded rows.
const SEARCH_DISTANCE: u64 = 200;

/// The rows that the cursor was on before a reload, which may put them at other positions.
#[derive(Default)]
pub(super) enum CursorAnchor {
    /// The cursor is not waiting for a reload, and simply stays at its position.
    #[default]
    Unset,
    /// The cursor is already at the position to which the next write will move its row.
    AlreadyMoved,
    /// The key of the focused row, and the key of the row at the range's far corner if it was
    /// loaded.
    Rows(Vec<Value>, Option<Vec<Value>>),
    /// The cursor's row was not found nearby. Edits at the cursor fail until the user picks a cell.
    Lost,
}

fn key_at(rows: &RowModel, position: u64) -> Option<Vec<Value>> {
    rows.row(position)?.key()
}

impl CursorAnchor {
    /// Records the keys of the rows at the corners of `cursor`. A lost anchor stays lost.
    pub(super) fn attach(&mut self, cursor: Cursor, rows: &RowModel) {
        *self = match (&*self, key_at(rows, cursor.at.position)) {
            (Self::Lost, _) => Self::Lost,
            (Self::AlreadyMoved, _) | (_, None) => Self::Unset,
            (_, Some(key)) => Self::Rows(key, key_at(rows, cursor.end.position)),
        };
    }

    /// Looks for the anchored rows among the reloaded `rows`, and releases the anchor.
    ///
    /// Returns `None` if `cursor` can stay as it is. Otherwise the range must shrink to one cell,
    /// at the returned position. If the focused row is not found, that is the cursor's current
    /// position and the anchor becomes [`CursorAnchor::Lost`].
    pub(super) fn resolve(&mut self, cursor: Cursor, rows: &RowModel) -> Option<u64> {
        let Self::Rows(key, far_key) = &*self else { return None };
        let (at, end) = (cursor.at.position, cursor.end.position);
        let has = |position: u64, key: &Vec<Value>| key_at(rows, position).as_ref() == Some(key);
        if has(at, key)
            && far_key.as_ref().is_none_or(|key| has(end, key) || rows.row(end).is_none())
        {
            *self = Self::Unset;
            return None;
        }
        let mut nearby = at.saturating_sub(SEARCH_DISTANCE)..at + SEARCH_DISTANCE;
        let found = nearby.find(|&position| has(position, key));
        *self = if found.is_some() { Self::Unset } else { Self::Lost };
        Some(found.unwrap_or(at))
    }
}
