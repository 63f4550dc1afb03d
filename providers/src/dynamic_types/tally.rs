//! Chooses a column's type from counts of its cells.
//!
//! Text files, SQLite tables and JSON records all have columns whose type must be guessed. Each
//! kind of source classifies its own cells into a [`Tally`], and says with [`Thresholds`] how many
//! cells must agree. The choice between numbers, booleans, times, dates and text is made here.

/// How many cells of one column could be values of each [`Family`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub(crate) numbers: u64,
    pub(crate) booleans: u64,
    /// The number of times of day that have no date.
    pub(crate) times: u64,
    /// The number of dates, with or without a time of day.
    pub(crate) dates: u64,
    /// The number of dates that have a time of day.
    pub(crate) timestamps: u64,
}

/// The fewest cells that must be of a [`Family`] for the whole column to be. Each is at least 1.
#[derive(Clone, Copy)]
pub(crate) struct Thresholds {
    pub(crate) numbers: u64,
    /// The threshold for dates and timestamps together.
    pub(crate) dates: u64,
    /// The threshold for booleans, and for times of day.
    pub(crate) others: u64,
}

/// A column's type before its details, such as the width of its numbers, are chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    Number,
    Boolean,
    Time,
    Date,
    Timestamp,
    Text,
}

impl Tally {
    /// Returns the first family that reaches its threshold, or text if none does.
    ///
    /// Numbers come before booleans, because `0` and `1` can be both. One timestamp among dates
    /// makes a column of timestamps, so that its time is not lost.
    pub(crate) fn family(&self, thresholds: Thresholds) -> Family {
        if self.numbers >= thresholds.numbers {
            Family::Number
        } else if self.booleans >= thresholds.others {
            Family::Boolean
        } else if self.times >= thresholds.others {
            Family::Time
        } else if self.dates < thresholds.dates {
            Family::Text
        } else if self.timestamps == 0 {
            Family::Date
        } else {
            Family::Timestamp
        }
    }
}

/// Returns the smallest count that is more than half of `cells`.
pub(crate) fn majority(cells: u64) -> u64 {
    cells / 2 + 1
}
