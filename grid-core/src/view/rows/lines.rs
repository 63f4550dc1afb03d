//! Which rows there are to scroll through, and the gaps that their details take.

use std::collections::BTreeMap;
use std::ops::Range;

use quadrille_query::Value;
use serde::{Deserialize, Serialize};

use super::cache::RowCache;
use crate::view::{Move, Spot};

/// How a grid leads through its rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Paging {
    /// All in one scroll.
    #[default]
    Endless,
    /// In pages of as many as fit.
    Fit,
    /// In pages of so many.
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

/// The rows whose details are open: each key after the position at which it was last seen.
#[derive(Default)]
pub(crate) struct OpenDetails(BTreeMap<u64, Vec<Value>>);

impl OpenDetails {
    pub(crate) fn toggle(&mut self, position: u64, cache: &RowCache) {
        if self.0.remove(&position).is_none() {
            self.0.extend(cache.row(position).and_then(|row| Some((position, row.key()?))));
        }
    }

    /// Follows rows that have moved among those `on_show`, and closes the rest of those that have.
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

/// What a grid scrolls through: one *line* for each row of the page, and more for each open detail.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lines {
    page: Range<u64>,
    /// The size of a page, if there are pages.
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

    /// How many there are.
    #[must_use]
    pub fn count(&self) -> u64 {
        self.line(self.page.end)
    }

    /// The line of the row at `position`.
    #[must_use]
    pub fn line(&self, position: u64) -> u64 {
        let above = self.details.partition_point(|&detail| detail < position) as u64;
        position.saturating_sub(self.page.start) + above * self.detail_height
    }

    /// The positions of the rows that have any of `lines`, themselves or in their details.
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

    /// Whether the row at `position` has its detail open.
    #[must_use]
    pub fn has_detail(&self, position: u64) -> bool {
        self.details.binary_search(&position).is_ok()
    }

    /// The positions of its rows.
    #[must_use]
    pub fn rows(&self) -> Range<u64> {
        self.page.clone()
    }

    /// How many rows a page can have.
    #[must_use]
    pub fn size(&self) -> u64 {
        self.size.unwrap_or(self.rows)
    }

    /// The number of the page from 1, and how many there are, if there are pages.
    #[must_use]
    pub fn page(&self) -> Option<(u64, u64)> {
        self.size.map(|size| (self.page.start / size + 1, self.rows.div_ceil(size).max(1)))
    }

    /// What takes a cursor in `column` to the top of the page with `number`.
    #[must_use]
    pub fn turn_to(&self, number: u64, column: usize) -> Move {
        Move::To(Spot {
            position: number.saturating_sub(1).saturating_mul(self.size.unwrap_or(0)),
            column,
        })
    }
}
