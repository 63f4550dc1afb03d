//! Finds one window of a sort order, such as rows 5,000 to 5,100, without sorting the rest.
//!
//! [`select`] narrows the rows down in rounds, much as the Floyd-Rivest selection algorithm does:
//!
//! 1. It sorts a small sample, and picks two rows of it that almost surely lie on either side of
//!    the window.
//! 2. It keeps only the rows between those two bounds. That is a vectorized filter (see
//!    [`before`]), and leaves a few per cent of the rows.
//! 3. If the bounds missed the window, it tries again with wider ones.
//!
//! When few rows are left, [`packed`] sorts them. Ties keep the order of the table, so no two rows
//! are equal. Since the bounds are rows and not values, skewed values and heavy ties make no
//! difference.

mod before;
mod collate;
mod packed;

use std::cmp::Ordering;
use std::ops::Range;

pub(crate) use collate::collate;
pub(crate) use packed::sort;

use super::selection::{Mask, Selection};
use super::stop::Stop;
use super::store::{Keys, Row};
use crate::contract::error::Result;

/// The number of rows that are sampled and sorted to estimate where a window lies.
const SAMPLE_ROWS: usize = 2048;
/// The number of rows at which narrowing stops. Sorting this many rows costs about as much as
/// another round of narrowing.
const FEW_ROWS: usize = 16_384;

/// One column of a sort order, with its direction.
#[derive(Clone, Copy)]
pub(crate) struct Key<'a> {
    pub(crate) keys: &'a Keys,
    pub(crate) descending: bool,
    /// An indirection from each row being sorted to the row of `keys` that holds its key, by chunk
    /// and offset. Groups use it, since a group's key is in the group's first row. With `None`,
    /// each row holds its own key.
    pub(crate) via: Option<&'a [Vec<Row>]>,
}

impl Key<'_> {
    /// Returns the row of `self.keys` that holds the sort key of `row`.
    #[inline]
    fn key_row(&self, row: Row) -> Row {
        self.via.map_or(row, |via| via[row.chunk()][row.offset()])
    }

    #[inline]
    fn compare(&self, a: Row, b: Row) -> Ordering {
        let order = self.keys.compare(self.key_row(a), self.key_row(b));
        if self.descending { order.reverse() } else { order }
    }
}

/// Compares two rows by `keys`. Ties keep the order of the table, so two different rows are never
/// equal.
fn compare(keys: &[Key<'_>], a: Row, b: Row) -> Ordering {
    keys.iter()
        .map(|key| key.compare(a, b))
        .find(|order| order.is_ne())
        .unwrap_or_else(|| a.cmp(&b))
}

/// Returns the rows at the positions `window` when `rows` are sorted by `keys`. The module's
/// comment explains how the rest of the sort is avoided.
pub(crate) fn select(
    keys: &[Key<'_>],
    rows: &Selection,
    mut window: Range<usize>,
    stop: &Stop,
) -> Result<Vec<Row>> {
    if keys.is_empty() || window.is_empty() {
        return Ok(rows.rows_at(window));
    }
    let mut narrowed = None;
    let mut deviations = 3.0;
    loop {
        let rows: &Selection = narrowed.as_ref().unwrap_or(rows);
        let bounds = if rows.len() > FEW_ROWS.max(2 * window.len()) {
            bounds(keys, rows, &window, deviations, stop)?
        } else {
            (None, None)
        };
        if bounds == (None, None) {
            let mut sorted = sort(keys, rows.rows_at(0..rows.len()), stop)?;
            sorted.truncate(window.end);
            sorted.drain(..window.start);
            return Ok(sorted);
        }
        let (skipped, between) = between(keys, rows, bounds, stop)?;
        if skipped <= window.start && window.end <= skipped + between.len() {
            window = window.start - skipped..window.end - skipped;
            narrowed = Some(between);
        } else {
            deviations *= 2.0;
        }
    }
}

/// Estimates from a sample a row that sorts before `window` and a row that sorts after it.
///
/// Each bound lies `deviations` standard deviations away from the window. A bound is `None` if the
/// window is too near that end of the order.
fn bounds(
    keys: &[Key<'_>],
    rows: &Selection,
    window: &Range<usize>,
    deviations: f64,
    stop: &Stop,
) -> Result<(Option<Row>, Option<Row>)> {
    // Sample one row from each equal stretch of the rows, at a pseudo-random position in it, so
    // that periodic data cannot bias the sample.
    let stretch = |index: usize| index * rows.len() / SAMPLE_ROWS;
    let place = |index: usize| {
        let scrambled = ((index * index) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        stretch(index) + scrambled as usize % (stretch(index + 1) - stretch(index))
    };
    let sample = sort(keys, rows.rows_at((0..SAMPLE_ROWS).map(place)), stop)?;
    let pick = |position: usize, side: f64| {
        let share = position as f64 / rows.len() as f64;
        let margin = deviations * ((SAMPLE_ROWS as f64 * share * (1.0 - share)).sqrt() + 1.0);
        let rank = share * SAMPLE_ROWS as f64 + side * margin;
        sample.get(rank as usize).copied().filter(|_| rank >= 1.0)
    };
    Ok((pick(window.start, -1.0), pick(window.end, 1.0)))
}

/// Returns how many of `rows` sort before `low`, and the rows from `low` up to but not including
/// `high`. A bound of `None` leaves that side open.
fn between(
    keys: &[Key<'_>],
    rows: &Selection,
    (low, high): (Option<Row>, Option<Row>),
    stop: &Stop,
) -> Result<(usize, Selection)> {
    let split = stop.map(rows.chunks(), |chunk| {
        let mask = &rows.masks()[chunk];
        let early =
            high.map_or_else(|| mask.clone(), |high| before::before(keys, chunk, mask, high));
        let skipped = low
            .map_or_else(|| Mask::none(mask.rows), |low| before::before(keys, chunk, &early, low));
        (early.without(&skipped), skipped)
    })?;
    let (kept, skipped) = split.into_iter().unzip();
    Ok((Selection::new(skipped).len(), Selection::new(kept)))
}
