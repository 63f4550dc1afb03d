//! Formats cells for display, so that all the cells of a column have the same precision.

use quadrille_query::Type;

use crate::locale::with_separators;
use crate::{Cells, Spelling, locale};

/// The maximum number of characters that a cell displays.
const MAX_CHARS: usize = 200;
/// A float with more decimals than this is assumed to be computed, so it is rounded for display.
const MAX_EXACT_DECIMALS: usize = 8;

/// The content of one cell, formatted for display. [`Row::cell`](crate::view::Row::cell) returns
/// it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shown {
    /// The row has no cell under this heading, as when a group row is under a column that has no
    /// aggregate.
    Absent,
    /// The cell is null.
    Null,
    /// The cell has a value.
    Value {
        /// The value as the grid displays it, which may be rounded or truncated.
        text: String,
        /// The value in full, without rounding or thousands separators.
        exact: String,
    },
    /// The cell holds this text, which is not a valid value of its column's type.
    Stray(String),
}

/// What the numbers of a column mean, which decides how they are formatted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberStyle {
    /// Amounts and counts, which get thousands separators.
    Quantity,
    /// Years, ids and codes, which get no thousands separator.
    Code,
    /// Means and medians, which get about four significant digits.
    Mean,
}

/// The precision and the width that the cells loaded so far in one column need. Both only grow, so
/// that the column does not flicker as the user scrolls.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct CellFormat {
    /// The largest number of digits seen before the decimal point.
    whole: usize,
    /// The largest number of digits seen after the decimal point.
    decimals: usize,
    has_seconds: bool,
    /// The approximate width of the widest cell, and that cell's exact text.
    widest: (usize, String),
}

impl CellFormat {
    /// Measures the first `rows` of `cells`.
    pub(crate) fn of(cells: &Cells, rows: usize) -> Self {
        let (mut format, mut text) = (Self::default(), String::new());
        for row in 0..rows {
            text.clear();
            if cells.write(row, &mut text) == Spelling::Null {
                continue;
            }
            let width = if cells.is_stray(row) {
                text.chars().take(MAX_CHARS).count() * if cells.kind().is_number() { 1 } else { 10 }
            } else if cells.kind().is_number() {
                let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
                if text.contains('e') {
                    8
                } else {
                    format.whole = format.whole.max(whole.trim_start_matches(['-', '0']).len());
                    format.decimals = format.decimals.max(fraction.len());
                    whole.len()
                }
            } else {
                format.has_seconds |= matches!(cells.kind(), Type::Timestamp(_))
                    && !without_offset(&text).ends_with(":00");
                text.chars().take(MAX_CHARS).map(rough_width).sum()
            };
            if width > format.widest.0 {
                format.widest = (width, text.chars().take(MAX_CHARS).collect());
            }
        }
        format
    }

    /// Widens this format to cover `other` too. Returns whether anything changed.
    pub(crate) fn absorb(&mut self, other: &Self) -> bool {
        let before = (self.whole, self.decimals, self.has_seconds, self.widest.0);
        self.whole = self.whole.max(other.whole);
        self.decimals = self.decimals.max(other.decimals);
        self.has_seconds |= other.has_seconds;
        if other.widest.0 > self.widest.0 {
            self.widest.clone_from(&other.widest);
        }
        before != (self.whole, self.decimals, self.has_seconds, self.widest.0)
    }

    /// Returns the display text of the widest cell.
    pub(crate) fn sample(&self, kind: Type, style: NumberStyle) -> String {
        self.write(&self.widest.1, kind, style)
    }

    /// Returns the widest cell in the custom format of `heading`, if the heading has one.
    pub(crate) fn formatted(&self, heading: &super::Heading, is_data_row: bool) -> Option<String> {
        heading.formatted(Some(&self.widest.1).filter(|text| !text.is_empty())?, is_data_row)
    }

    /// Formats the cell at `row` for display.
    pub(crate) fn show(&self, cells: &Cells, row: usize, style: NumberStyle) -> Shown {
        if cells.is_stray(row) {
            return Shown::Stray(cells.text(row).unwrap_or_default());
        }
        cells.text(row).map_or(Shown::Null, |exact| Shown::Value {
            text: self.write(&exact, cells.kind(), style),
            exact,
        })
    }

    /// Returns the display text of a value whose exact text is `exact`.
    fn write(&self, exact: &str, kind: Type, style: NumberStyle) -> String {
        let separate = |digits: &str| {
            locale::number(&if style == NumberStyle::Code {
                digits.to_owned()
            } else {
                with_separators(digits)
            })
        };
        match (kind, exact.parse::<f64>()) {
            (Type::Float32 | Type::Float64, Ok(value)) if value.is_finite() => {
                let decimals = match style {
                    NumberStyle::Mean => {
                        self.decimals.min(4_usize.saturating_sub(self.whole).max(1))
                    }
                    _ if self.decimals <= MAX_EXACT_DECIMALS => self.decimals,
                    _ => 6_usize.saturating_sub(self.whole).max(2),
                };
                // Fixed decimals would show a tiny number as zero, and a huge one with made-up
                // digits.
                let fixed = format!("{:.decimals$}", value + 0.0);
                let vanishes = value != 0.0 && fixed.trim_matches(['-', '0', '.']).is_empty();
                if vanishes || value.abs() >= 1e16 {
                    locale::number(&format!("{value:.2e}"))
                } else {
                    separate(&fixed)
                }
            }
            _ if kind.is_number() => separate(exact),
            (Type::Timestamp(_), _) => {
                let local = without_offset(exact);
                locale::date(
                    &local
                        .strip_suffix(":00")
                        .filter(|_| !self.has_seconds)
                        .unwrap_or(local)
                        .replace('T', " "),
                )
            }
            (Type::Date, _) => locale::date(exact),
            (Type::Duration, _) => exact.replace("PT", "").replace('S', " s"),
            _ => one_line(exact),
        }
    }
}

/// Estimates the width of `c`, in tenths of the width of a typical lowercase letter.
fn rough_width(c: char) -> usize {
    match c {
        'i' | 'j' | 'l' | 'f' | 'r' | 't' | 'I' | ' ' | '.' | ',' | ':' | '-' => 6,
        'm' | 'w' | 'M' | 'W' | '\u{1100}'.. => 17,
        'A'..='Z' => 12,
        _ => 10,
    }
}

/// Returns an ISO timestamp without its UTC offset.
fn without_offset(timestamp: &str) -> &str {
    let time = timestamp.find('T').unwrap_or(timestamp.len());
    &timestamp
        [..timestamp[time..].find(['Z', '+', '-']).map_or(timestamp.len(), |offset| time + offset)]
}

/// Returns `text` as one line for display. Control characters become spaces, and long text is
/// truncated with an ellipsis.
pub(crate) fn one_line(text: &str) -> String {
    let mut line: String =
        text.chars().take(MAX_CHARS).map(|c| if c.is_control() { ' ' } else { c }).collect();
    line.extend(text.chars().nth(MAX_CHARS).map(|_| '…'));
    line
}
