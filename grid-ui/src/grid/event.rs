//! The events that a grid reports to the application that embeds it.

use std::collections::VecDeque;

use quadrille_core::view::{Cursor, Edit, Receipt, Spot, View};
use quadrille_query::Value;

/// Something that the user did in a [`Grid`](crate::Grid), as
/// [`Grid::show_with_events`](crate::Grid::show_with_events) reports it.
///
/// A row's `key` holds the values of its key columns, or its row number as text if the table has
/// no key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GridEvent {
    /// The user clicked a cell with the primary button. Clicks on group rows, pinned rows and the
    /// total are not reported.
    #[non_exhaustive]
    CellClicked {
        /// The row's position on screen, which [`View::row`] takes to read its cells.
        position: u64,
        /// The row's key.
        key: Vec<Value>,
        /// The column's name.
        column: String,
    },
    /// The user double-clicked a cell. The first click was reported as
    /// [`CellClicked`](Self::CellClicked), unless both clicks arrived within one frame.
    #[non_exhaustive]
    CellDoubleClicked {
        /// The row's position on screen, which [`View::row`] takes to read its cells.
        position: u64,
        /// The row's key.
        key: Vec<Value>,
        /// The column's name.
        column: String,
    },
    /// The selected range of cells is now this one. It is also reported when a new sort, filter or
    /// grouping has put other rows under the selection.
    SelectionChanged(Cursor),
    /// Rows were ticked or unticked. [`View::ticks`] has the rows that are now ticked.
    TicksChanged,
    /// The user changed one cell, and the source accepted the change. A file holds the change in
    /// memory until it is saved.
    #[non_exhaustive]
    CellEdited {
        /// The key that the row had before the edit.
        key: Vec<Value>,
        /// The column's name.
        column: String,
        /// The new value, as the user typed it. Empty text stands for null.
        value: String,
    },
    /// The user changed rows by other means than editing a cell, and the source accepted the
    /// change: by pasting, filling, clearing, adding, deleting, reordering, undoing or redoing.
    RowsChanged,
}

/// The selection and the ticks at one moment, in a form that is cheap to compare.
pub(super) struct SelectionSnapshot {
    corners: (Spot, Spot),
    generation: u64,
    /// Whether all rows are ticked, and how many keys are listed. A gesture only ticks or only
    /// unticks, so every change alters one of the two, and the keys need not be copied.
    ticks: (bool, usize),
}

impl SelectionSnapshot {
    pub(super) fn of(view: &View) -> Self {
        Self {
            corners: (view.cursor().at, view.cursor().end),
            generation: view.generation(),
            ticks: (view.ticks().is_all(), view.ticks().listed().len()),
        }
    }

    /// Adds an event to `events` for each way in which `view` now differs from this snapshot.
    pub(super) fn report_changes(&self, view: &View, events: &mut Vec<GridEvent>) {
        let now = Self::of(view);
        if (now.corners, now.generation) != (self.corners, self.generation) {
            events.push(GridEvent::SelectionChanged(view.cursor()));
        }
        if now.ticks != self.ticks {
            events.push(GridEvent::TicksChanged);
        }
    }
}

/// The events of edits that the view is still writing, which are held back until they succeed.
#[derive(Default)]
pub(super) struct PendingEdits(VecDeque<(Receipt, Vec<GridEvent>)>);

impl PendingEdits {
    /// Starts `edit` on `view`, and remembers what to report if it succeeds.
    pub(super) fn start(&mut self, view: &mut View, edit: Edit) {
        self.track(view, events_of(&edit), |view| view.edit(edit));
    }

    /// Runs `write`, which starts an edit on `view`, and remembers to report `events` if that edit
    /// succeeds.
    pub(super) fn track(
        &mut self,
        view: &mut View,
        events: Vec<GridEvent>,
        write: impl FnOnce(&mut View),
    ) {
        self.0.extend(view.with_receipt(write).map(|receipt| (receipt, events)));
    }

    /// Returns the events of the edits that have been applied since the last call.
    pub(super) fn take_finished(&mut self) -> Vec<GridEvent> {
        let mut applied = Vec::new();
        while let Some((receipt, events)) =
            self.0.pop_front_if(|(receipt, _)| receipt.was_applied().is_some())
        {
            if receipt.was_applied() == Some(true) {
                applied.extend(events);
            }
        }
        applied
    }
}

/// Returns the events that report `edit`, which are none if it changes no rows.
fn events_of(edit: &Edit) -> Vec<GridEvent> {
    let cell_edited = |key: &[Value], column: &str, value: &str| GridEvent::CellEdited {
        key: key.to_vec(),
        column: column.to_owned(),
        value: value.to_owned(),
    };
    match edit {
        Edit::Cell(key, column, value) => vec![cell_edited(key, column, value)],
        Edit::Row(key, cells) => {
            cells.iter().map(|(column, value)| cell_edited(key, column, value)).collect()
        }
        Edit::Copy(_) | Edit::TickRows(..) | Edit::Refresh | Edit::Save(_) => Vec::new(),
        _ => vec![GridEvent::RowsChanged],
    }
}
