//! Maps rows to the lines that a grid scrolls through, allowing for pages and open detail panels.

use std::collections::BTreeMap;
use std::ops::Range;

use quadrille_query::Value;
use serde::{Deserialize, Serialize};

use super::cache::RowCache;
use crate::view::{Move, Spot};

/// Whether a grid displays its rows in one continuous scroll or in pages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Paging {
    /// Displays all the rows in one continuous scroll.
    #[default]
    Endless,
    /// Displays pages of as many rows as fit on screen.
    Fit,
    /// Displays pages of this many rows.
    Rows(u32),
}

impl Paging {
    /// Returns the number of rows in a page when `fit` rows fit on screen, if there are pages.
    pub(super) fn page_size(self, fit: u64) -> Option<u64> {
        match self {
            Self::Endless => None,
            Self::Fit => Some(fit.max(1)),
            Self::Rows(rows) => Some(rows.max(1).into()),
        }
    }
}

/// The keys of the rows whose detail panels are open, by the position at which each was last seen.
#[derive(Default)]
pub(crate) struct OpenDetails(BTreeMap<u64, Vec<Value>>);

impl OpenDetails {
    pub(crate) fn toggle(&mut self, position: u64, cache: &RowCache) {
        if self.0.remove(&position).is_none() {
            self.0.extend(cache.row(position).and_then(|row| Some((position, row.key()?))));
        }
    }

    /// Updates the panels whose rows have moved. A panel follows its row if the row is among the
    /// `visible` positions, and closes otherwise.
    pub(crate) fn follow(&mut self, cache: &RowCache, visible: &Range<u64>) {
        let has_moved = |position: &u64, key: &mut Vec<Value>| {
            *position >= cache.height()
                || cache.row(*position).is_some_and(|row| row.key().as_ref() != Some(key))
        };
        for (_, key) in self.0.extract_if(.., has_moved).collect::<Vec<_>>() {
            let has_key = |&position: &u64| {
                cache.row(position).and_then(|row| row.key()).as_ref() == Some(&key)
            };
            self.0.extend(visible.clone().find(has_key).map(|position| (position, key)));
        }
    }
}

/// The lines that a grid scrolls through: one for each row of the current page, and several more
/// for each open detail panel.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lines {
    page: Range<u64>,
    /// The number of rows in a full page, or `None` if there are no pages.
    size: Option<u64>,
    rows: u64,
    details: Vec<u64>,
    detail_height: u64,
}

impl Lines {
    /// Returns the lines of the page that contains `position`, in a grid that has `rows` positions.
    /// If `size` is `None`, the whole grid is one page.
    pub(super) fn new(
        rows: u64,
        size: Option<u64>,
        position: u64,
        details: &OpenDetails,
        detail_height: u64,
    ) -> Self {
        let page = size
            .map_or(0..rows, |size| position / size * size..rows.min((position / size + 1) * size));
        let details = details.0.range(page.clone()).map(|(&position, _)| position).collect();
        Self { page, size, rows, details, detail_height }
    }

    /// Returns the number of lines in the current page.
    #[must_use]
    pub fn count(&self) -> u64 {
        self.line(self.page.end)
    }

    /// Returns the line on which the row at `position` is drawn.
    #[must_use]
    pub fn line(&self, position: u64) -> u64 {
        let above = self.details.partition_point(|&detail| detail < position) as u64;
        position.saturating_sub(self.page.start) + above * self.detail_height
    }

    /// Returns the positions of the rows that occupy any of `lines`, themselves or with their
    /// detail panels.
    #[must_use]
    pub fn positions(&self, lines: Range<u64>) -> Range<u64> {
        let position = |line: u64| {
            self.details.iter().fold(self.page.start.saturating_add(line), |position, &detail| {
                if position > detail {
                    position.saturating_sub(self.detail_height).max(detail)
                } else {
                    position
                }
            })
        };
        position(lines.start)..position(lines.end.max(lines.start + 1) - 1).saturating_add(1)
    }

    /// Returns whether the detail panel of the row at `position` is open.
    #[must_use]
    pub fn has_detail(&self, position: u64) -> bool {
        self.details.binary_search(&position).is_ok()
    }

    /// Returns the positions of the rows in the current page.
    #[must_use]
    pub fn rows(&self) -> Range<u64> {
        self.page.clone()
    }

    /// Returns the number of rows in a full page, or the number of all rows if there are no pages.
    #[must_use]
    pub fn size(&self) -> u64 {
        self.size.unwrap_or(self.rows)
    }

    /// Returns the number of the current page, counting from 1, and the number of pages. Returns
    /// `None` if there are no pages.
    #[must_use]
    pub fn page(&self) -> Option<(u64, u64)> {
        self.size.map(|size| (self.page.start / size + 1, self.rows.div_ceil(size).max(1)))
    }

    /// Returns the move that puts the cursor in `column` of the first row of page `number`.
    #[must_use]
    pub fn turn_to(&self, number: u64, column: usize) -> Move {
        Move::To(Spot {
            position: number.saturating_sub(1).saturating_mul(self.size.unwrap_or(0)),
            column,
        })
    }
}
