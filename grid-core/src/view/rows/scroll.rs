//! A scroll position that stays exact for any number of rows.

use std::ops::Range;

/// A grid's vertical scroll position, as a row index and a fraction of a row.
///
/// A pixel offset in a float would jitter beyond about 700,000 rows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scroll {
    top: u64,
    fraction: f64,
}

#[expect(
    clippy::cast_possible_truncation,
    clippy::cast_precision_loss,
    clippy::cast_sign_loss,
    reason = "distances and shares are approximate; only the row itself is exact"
)]
impl Scroll {
    /// Returns the index of the first row that is at least partly visible.
    #[must_use]
    pub fn top(self) -> u64 {
        self.top
    }

    /// Returns the fraction of the first visible row that is hidden above the top edge, from 0 up
    /// to 1.
    #[must_use]
    pub fn fraction(self) -> f32 {
        self.fraction as f32
    }

    /// Returns the rows that are at least partly visible in a viewport that is `room` rows high.
    #[must_use]
    pub fn visible(self, room: f32) -> Range<u64> {
        self.top..self.top.saturating_add((self.fraction + f64::from(room)).ceil() as u64)
    }

    /// Returns this position moved down by `rows`, or up if `rows` is negative.
    #[must_use]
    pub fn by(self, rows: f32) -> Self {
        let moved = self.fraction + f64::from(rows);
        match self.top.checked_add_signed(moved.floor() as i64) {
            Some(top) => Self { top, fraction: moved - moved.floor() },
            None if rows < 0.0 => Self::default(),
            None => self,
        }
    }

    /// Returns the furthest scroll position for a grid of `rows` rows, in a viewport that is `room`
    /// rows high. The last row is then just fully visible.
    #[must_use]
    pub fn end(rows: u64, room: f32) -> Self {
        Self { top: rows, fraction: 0.0 }.by(-room)
    }

    /// Returns this position, clamped so that it is no further down than `end`.
    #[must_use]
    pub fn up_to(self, end: Self) -> Self {
        if (self.top, self.fraction) > (end.top, end.fraction) { end } else { self }
    }

    /// Returns the nearest position at which `row` is fully visible, in a viewport that is `room`
    /// rows high.
    #[must_use]
    pub fn revealing(self, row: u64, room: f32) -> Self {
        let lowest = Self::end(row + 1, room);
        if self.up_to(lowest) == self { lowest } else { self }
            .up_to(Self { top: row, fraction: 0.0 })
    }

    /// Returns this position as a fraction of the distance from the top to `end`, from 0 to 1.
    #[must_use]
    pub fn share(self, end: Self) -> f32 {
        let whole = end.top as f64 + end.fraction;
        if whole > 0.0 { ((self.top as f64 + self.fraction) / whole) as f32 } else { 0.0 }
    }

    /// Returns the position at the fraction `share` of the distance from the top to `end`.
    #[must_use]
    pub fn at_share(share: f32, end: Self) -> Self {
        let rows = f64::from(share.max(0.0)) * (end.top as f64 + end.fraction);
        if share >= 1.0 {
            end
        } else {
            Self { top: rows as u64, fraction: rows.fract() }.up_to(end)
        }
    }
}
