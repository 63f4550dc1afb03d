//! Keeps the cursor with its row when an edit moves that, so that the next edit reaches no other.

use quadrille_query::Value;

use super::{Cursor, Move, Spot};
use crate::locale::tr;
use crate::view::View;

/// How far either side of the cursor its row is looked for, among those that have arrived.
const SEARCH_DISTANCE: u64 = 200;

#[derive(Default)]
pub(crate) enum CursorAnchor {
    #[default]
    Unset,
    /// The next write puts the cursor's row where the cursor already is.
    AlreadyMoved,
    /// The keys of the rows at the range's corners, from before the rows were asked for again.
    Rows(Vec<Value>, Option<Vec<Value>>),
    /// Its row has gone out of sight. Nothing is edited until another is picked.
    Lost,
}

impl View {
    fn key_at(&self, position: u64) -> Option<Vec<Value>> {
        self.row(position)?.key()
    }

    /// Notes which rows the cursor is on.
    pub(crate) fn anchor_cursor(&mut self) {
        let Cursor { at, end, .. } = self.cursor();
        self.anchor = match (&self.anchor, self.key_at(at.position)) {
            (CursorAnchor::Lost, _) => CursorAnchor::Lost,
            (CursorAnchor::AlreadyMoved, _) | (_, None) => CursorAnchor::Unset,
            (_, Some(key)) => CursorAnchor::Rows(key, self.key_at(end.position)),
        };
    }

    /// The user has moved the cursor to another row, or picked a cell.
    pub(crate) fn reanchor(&mut self) {
        match self.anchor {
            CursorAnchor::Rows(..) => self.anchor_cursor(),
            CursorAnchor::Lost => self.anchor = CursorAnchor::Unset,
            _ => {}
        }
    }

    /// Finds those rows again, once all on show have come. A range that has come apart is given up.
    pub(crate) fn follow_anchor(&mut self) {
        let CursorAnchor::Rows(key, far) = &self.anchor else { return };
        let Cursor { at, end, .. } = self.cursor();
        let has = |position: u64, key: &Vec<Value>| self.key_at(position).as_ref() == Some(key);
        if has(at.position, key)
            && far
                .as_ref()
                .is_none_or(|far| has(end.position, far) || self.row(end.position).is_none())
        {
            self.anchor = CursorAnchor::Unset;
            return;
        }
        let found = (at.position.saturating_sub(SEARCH_DISTANCE)..at.position + SEARCH_DISTANCE)
            .find(|&position| has(position, key));
        self.anchor = if found.is_some() { CursorAnchor::Unset } else { CursorAnchor::Lost };
        self.cursor = self.cursor.after(
            Move::To(Spot { position: found.unwrap_or(at.position), ..at }),
            false,
            self.last_spot(),
        );
        if let (None, Some(Ok(message))) = (found, &mut self.editing.outcome) {
            message.extend([
                if message.is_empty() { "" } else { "; " },
                tr("the row has moved away, so pick a cell to go on"),
            ]);
        }
    }
}
