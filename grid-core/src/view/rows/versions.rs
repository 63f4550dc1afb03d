//! Counters that tell other code when something that it derived from the rows is out of date.

/// One counter for each thing about the rows that other code caches.
///
/// A counter increases whenever its subject may have changed. Code that derives something from that
/// subject stores the counter beside it, and recomputes when the counter differs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Versions {
    /// Increases when the rows are replaced by the result of a new request. The widget then scrolls
    /// to the top.
    pub(crate) result: u64,
    /// Increases when the headings, or the widest texts under them, may have changed. The widget
    /// then measures its columns again.
    pub(crate) headings: u64,
    /// Increases when a position may hold a different cell. The summary and the chart of the
    /// selected range are then computed again.
    pub(crate) cells: u64,
}

impl Versions {
    /// Records that the result of a new request is displayed, which changes everything.
    pub(super) fn result_replaced(&mut self) {
        self.result += 1;
        self.columns_changed();
    }

    /// Records that columns were added, removed, hidden or moved, so that their cells moved too.
    pub(super) fn columns_changed(&mut self) {
        self.headings_changed();
        self.cells_changed();
    }

    pub(super) fn headings_changed(&mut self) {
        self.headings += 1;
    }

    pub(super) fn cells_changed(&mut self) {
        self.cells += 1;
    }
}
