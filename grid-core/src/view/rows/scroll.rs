//! A scroll position that is exact at any number of rows.

use std::ops::Range;

/// How far down a grid is scrolled: a whole row, and a part of it.
///
/// An offset in pixels held as a float would jitter from about 700,000 rows on.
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
    /// The first row that is at least partly on show.
    #[must_use]
    pub fn top(self) -> u64 {
        self.top
    }

    /// How much of that row is above the top edge, from 0 up to 1.
    #[must_use]
    pub fn fraction(self) -> f32 {
        self.fraction as f32
    }

    /// The rows that are at least partly on show where there is `room` for so many.
    #[must_use]
    pub fn visible(self, room: f32) -> Range<u64> {
        self.top..self.top.saturating_add((self.fraction + f64::from(room)).ceil() as u64)
    }

    /// This position moved down by `rows`, or up if negative.
    #[must_use]
    pub fn by(self, rows: f32) -> Self {
        let moved = self.fraction + f64::from(rows);
        match self.top.checked_add_signed(moved.floor() as i64) {
            Some(top) => Self { top, fraction: moved - moved.floor() },
            None if rows < 0.0 => Self::default(),
            None => self,
        }
    }

    /// The position at which the last of `rows` just shows whole, where there is `room` for so many.
    #[must_use]
    pub fn end(rows: u64, room: f32) -> Self {
        Self { top: rows, fraction: 0.0 }.by(-room)
    }

    /// This position, or `end` if that comes first.
    #[must_use]
    pub fn up_to(self, end: Self) -> Self {
        if (self.top, self.fraction) > (end.top, end.fraction) { end } else { self }
    }

    /// The nearest position at which all of `row` is on show, where there is `room` for so many.
    #[must_use]
    pub fn revealing(self, row: u64, room: f32) -> Self {
        let lowest = Self::end(row + 1, room);
        if self.up_to(lowest) == self { lowest } else { self }
            .up_to(Self { top: row, fraction: 0.0 })
    }

    /// How far this is along the way to `end`, from 0 to 1.
    #[must_use]
    pub fn share(self, end: Self) -> f32 {
        let whole = end.top as f64 + end.fraction;
        if whole > 0.0 { ((self.top as f64 + self.fraction) / whole) as f32 } else { 0.0 }
    }

    /// The position that is `share` of the way to `end`.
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
