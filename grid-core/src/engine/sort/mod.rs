//! Finds one window of a sort order without sorting the rest.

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

/// How many rows are sorted to estimate where a window lies.
const SAMPLE: usize = 2048;
/// Sorting this many rows costs about as much as another round of narrowing.
const FEW: usize = 16_384;

#[derive(Clone, Copy)]
pub(crate) struct Key<'a> {
    pub(crate) keys: &'a Keys,
    pub(crate) descending: bool,
    /// Where each row that is sorted has its key, if not at its own place. A group's is in a row.
    pub(crate) via: Option<&'a [Vec<Row>]>,
}

impl Key<'_> {
    /// The row of `keys` that holds the key of `row`.
    #[inline]
    fn place(&self, row: Row) -> Row {
        self.via.map_or(row, |via| via[row.chunk()][row.offset()])
    }

    #[inline]
    fn compare(&self, a: Row, b: Row) -> Ordering {
        let order = self.keys.compare(self.place(a), self.place(b));
        if self.descending { order.reverse() } else { order }
    }
}

/// How two rows stand under `keys`. Ties keep row order, so no two rows are equal.
fn compare(keys: &[Key<'_>], a: Row, b: Row) -> Ordering {
    keys.iter()
        .map(|key| key.compare(a, b))
        .find(|order| order.is_ne())
        .unwrap_or_else(|| a.cmp(&b))
}

/// The rows at positions `window` of the order that `keys` gives to `rows`.
///
/// A sorted sample gives two rows that almost surely lie either side of the window. Keeping the
/// rows between them is a vectorized filter, and leaves a few per cent; that is repeated until
/// what is left is small enough to sort. Skewed values and heavy ties make no difference, since
/// the bounds are rows and not values.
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
        let bounds = if rows.len() > FEW.max(2 * window.len()) {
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

/// A row that should be before `window` and one that should be after it, where there is room.
fn bounds(
    keys: &[Key<'_>],
    rows: &Selection,
    window: &Range<usize>,
    deviations: f64,
    stop: &Stop,
) -> Result<(Option<Row>, Option<Row>)> {
    // One row from each stretch, at a scrambled place in it, so that no period in the data aliases.
    let stretch = |index: usize| index * rows.len() / SAMPLE;
    let place = |index: usize| {
        let scrambled = ((index * index) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        stretch(index) + scrambled as usize % (stretch(index + 1) - stretch(index))
    };
    let sample = sort(keys, rows.rows_at((0..SAMPLE).map(place)), stop)?;
    let pick = |position: usize, side: f64| {
        let share = position as f64 / rows.len() as f64;
        let margin = deviations * ((SAMPLE as f64 * share * (1.0 - share)).sqrt() + 1.0);
        let rank = share * SAMPLE as f64 + side * margin;
        sample.get(rank as usize).copied().filter(|_| rank >= 1.0)
    };
    Ok((pick(window.start, -1.0), pick(window.end, 1.0)))
}

/// How many of `rows` come before the first bound, and those from it up to the second.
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
