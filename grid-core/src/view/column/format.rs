//! How the cells of a column are written for people: all with one precision.

use quadrille_query::Type;

use crate::{Cells, Spelling, locale};

/// A cell never shows more characters than this.
const MAX_CHARS: usize = 200;
/// A float with more decimals than this was computed, and the last of them are noise.
const MAX_EXACT_DECIMALS: usize = 8;

/// One cell, ready to draw.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shown {
    /// The row has nothing in this column.
    Absent,
    /// The cell is null.
    Null,
    /// The cell has a value.
    Value {
        /// As the grid shows it, which may be rounded or cut short.
        text: String,
        /// In full.
        exact: String,
    },
    /// The cell has this text, which is not of its column's type.
    Stray(String),
}

/// What is known of the meaning of a column's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberStyle {
    Quantity,
    /// Years, ids and codes, which get no thousands separator.
    Code,
    /// Means and medians, which get about four significant digits.
    Mean,
}

/// What the cells seen so far need. It only grows, so that a column does not flicker.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct CellFormat {
    /// The most digits before the point of a float, and after it.
    whole: usize,
    decimals: usize,
    has_seconds: bool,
    /// The exact text of the widest cell, after a rough measure of its width.
    widest: (usize, String),
}

impl CellFormat {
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

    /// Takes in what `other` has seen, and says whether that was anything new.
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

    pub(crate) fn sample(&self, kind: Type, style: NumberStyle) -> String {
        self.write(&self.widest.1, kind, style)
    }

    /// Its widest cell in the format of `heading`, if that has one.
    pub(crate) fn formatted(&self, heading: &super::Heading, is_data_row: bool) -> Option<String> {
        heading.formatted(Some(&self.widest.1).filter(|text| !text.is_empty())?, is_data_row)
    }

    pub(crate) fn show(&self, cells: &Cells, row: usize, style: NumberStyle) -> Shown {
        if cells.is_stray(row) {
            return Shown::Stray(cells.text(row).unwrap_or_default());
        }
        cells.text(row).map_or(Shown::Null, |exact| Shown::Value {
            text: self.write(&exact, cells.kind(), style),
            exact,
        })
    }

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
                // Fixed decimals would show a tiny number as zero, and a huge one with made-up digits.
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

/// In tenths of a small letter.
fn rough_width(c: char) -> usize {
    match c {
        'i' | 'j' | 'l' | 'f' | 'r' | 't' | 'I' | ' ' | '.' | ',' | ':' | '-' => 6,
        'm' | 'w' | 'M' | 'W' | '\u{1100}'.. => 17,
        'A'..='Z' => 12,
        _ => 10,
    }
}

/// An ISO timestamp without its offset.
fn without_offset(timestamp: &str) -> &str {
    let time = timestamp.find('T').unwrap_or(timestamp.len());
    &timestamp
        [..timestamp[time..].find(['Z', '+', '-']).map_or(timestamp.len(), |offset| time + offset)]
}

/// The start of `text`, with a space for each line break.
pub(crate) fn one_line(text: &str) -> String {
    let mut line: String =
        text.chars().take(MAX_CHARS).map(|c| if c.is_control() { ' ' } else { c }).collect();
    line.extend(text.chars().nth(MAX_CHARS).map(|_| '…'));
    line
}

/// A plain number with a comma between its thousands.
#[must_use]
pub fn with_separators(number: &str) -> String {
    let sign = usize::from(number.starts_with('-'));
    let whole = number[sign..].bytes().take_while(u8::is_ascii_digit).count();
    let mut separated = number.to_owned();
    for thousands in 1..whole.div_ceil(3) {
        separated.insert(sign + whole - 3 * thousands, ',');
    }
    separated
}

/// `count` with its separators, and `noun` in the singular or with an s.
#[must_use]
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", with_separators(&count.to_string()), if count == 1 { "" } else { "s" })
}
