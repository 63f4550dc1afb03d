//! Chooses the type of a column of dynamically typed values, and notes how its source formats them.

use std::ops::Range;

use quadrille_query::{Type, Value, Zone};

use super::tally::{Family, Tally, Thresholds, majority};
use super::{DynamicValue, MAX_SAFE};

/// Counts of the kinds of value seen so far in one column of SQLite or JSON.
#[derive(Clone, Default)]
pub(crate) struct Survey {
    /// The type that the source declares for the column, if any.
    declared: Option<Type>,
    /// The number of cells that convert to the declared type.
    fitting: u64,
    /// The number of cells that are stored in the declared type's canonical form.
    usual: u64,
    nulls: u64,
    booleans: u64,
    integers: u64,
    /// The number of integers that an `f64` cannot hold exactly.
    long_integers: u64,
    reals: u64,
    /// The number of text cells, including those also counted as `empty`, `days` or `moments`.
    texts: u64,
    empty: u64,
    days: u64,
    moments: u64,
    usual_moments: u64,
    /// The number of timestamps with a `T` between the date and the time.
    with_t: u64,
    zoned: u64,
    /// The number of zoned timestamps that end in a numeric offset, and not in `Z`.
    with_offset: u64,
    /// The fewest and the most characters that follow the minutes of a time, such as 7 in
    /// `14:30:00.250`.
    seconds: Option<(usize, usize)>,
    bytes: u64,
    nested: u64,
}

/// The result of a [`Survey`]: a column's type, and how its source stores and formats the values.
#[derive(Clone, Copy, Debug)]
#[expect(clippy::struct_excessive_bools, reason = "each is a finding of its own")]
pub(crate) struct ColumnProfile {
    pub(crate) kind: Type,
    /// Whether every cell is null, or is stored in the canonical form of the column's type.
    pub(crate) is_usual: bool,
    pub(crate) has_nulls: bool,
    pub(crate) has_numbers: bool,
    pub(crate) has_strays: bool,
    /// Whether most cells are binary.
    pub(crate) is_bytes: bool,
    pub(crate) is_all_bytes: bool,
    /// Whether most cells are JSON arrays or objects.
    pub(crate) is_nested: bool,
    /// Whether most timestamps have a `T` between the date and the time.
    with_t: bool,
    /// Whether most timestamps have a time zone.
    is_zoned: bool,
    /// Whether most zoned timestamps end in a numeric offset, and not in `Z`.
    with_offset: bool,
    /// The number of characters that follow the minutes of a time, if it is the same in every cell.
    seconds: Option<usize>,
}

impl Survey {
    pub(crate) fn new(declared: Option<Type>) -> Self {
        Self { declared, ..Self::default() }
    }

    pub(crate) fn add(&mut self, cell: &DynamicValue<'_>) {
        match cell {
            DynamicValue::Null => self.nulls += 1,
            DynamicValue::Boolean(_) => self.booleans += 1,
            DynamicValue::Integer(value) => {
                self.integers += 1;
                self.long_integers += u64::from(value.unsigned_abs() > MAX_SAFE);
            }
            DynamicValue::Real(_) => self.reals += 1,
            DynamicValue::Bytes(_) => self.bytes += 1,
            DynamicValue::Nested(_) => self.nested += 1,
            DynamicValue::Text(text) => {
                self.texts += 1;
                self.empty += u64::from(text.is_empty());
                if self.declared == Some(Type::Time) && cell.read(Type::Time).is_some() {
                    self.add_seconds(text);
                }
                match cell.iso() {
                    Some(Value::Date(_)) if text.len() == 10 => self.days += 1,
                    Some(moment) => {
                        self.moments += 1;
                        self.with_t += u64::from(text.as_bytes().get(10) == Some(&b'T'));
                        let is_zoned = matches!(moment, Value::Instant(_));
                        self.zoned += u64::from(is_zoned);
                        self.with_offset += u64::from(is_zoned && !text.ends_with(['Z', 'z']));
                        self.add_seconds(text);
                        let is_usual = cell
                            .read(Type::Timestamp(None))
                            .is_some_and(|typed| cell.is_usual(&typed));
                        self.usual_moments += u64::from(is_usual);
                    }
                    None => {}
                }
            }
        }
        if let Some(typed) = self.declared.and_then(|kind| cell.read(kind)) {
            self.fitting += 1;
            self.usual += u64::from(cell.is_usual(&typed));
        }
    }

    fn add_seconds(&mut self, text: &str) {
        let Some(length) = seconds(text).map(|seconds| seconds.len()) else { return };
        let (least, most) = self.seconds.unwrap_or((length, length));
        self.seconds = Some((least.min(length), most.max(length)));
    }

    /// Chooses the column's type from the counts. The declared type stands if most cells fit it and
    /// it loses no digit or time of day. Otherwise the type is guessed, and is text if too few
    /// cells agree.
    pub(crate) fn profile(&self) -> ColumnProfile {
        let cells =
            self.booleans + self.integers + self.reals + self.texts + self.bytes + self.nested;
        let (numbers, dates) = (self.integers + self.reals, self.days + self.moments);
        // A time of day is recognised only in a column that is declared to hold times.
        let tally =
            Tally { numbers, booleans: self.booleans, times: 0, dates, timestamps: self.moments };
        let is_too_narrow = match self.declared {
            Some(Type::Integer | Type::Decimal { .. }) => self.usual < numbers,
            Some(Type::Date) => self.moments > 0,
            _ => false,
        };
        let (kind, usual) = match self.declared {
            Some(kind) if !is_too_narrow && (cells == 0 || self.fitting >= majority(cells)) => {
                (kind, self.usual)
            }
            _ if cells == 0 => (Type::Text, 0),
            _ => match tally.family(self.thresholds(cells)) {
                Family::Boolean => (Type::Boolean, self.booleans),
                // A double would lose more cells than an integer does.
                Family::Number if self.reals <= self.long_integers => {
                    (Type::Integer, self.integers)
                }
                Family::Number => (Type::Float64, numbers - self.long_integers),
                Family::Date => (Type::Date, self.days),
                Family::Timestamp => (Type::Timestamp(None), self.usual_moments),
                Family::Time | Family::Text => (Type::Text, self.texts),
            },
        };
        let fitting = match kind {
            _ if Some(kind) == self.declared => self.fitting,
            Type::Date | Type::Timestamp(_) => dates,
            _ => usual,
        };
        ColumnProfile {
            kind: if kind == Type::Timestamp(None) && self.zoned > 0 {
                Type::Timestamp(Some(Zone::UTC))
            } else {
                kind
            },
            is_usual: usual == cells,
            has_nulls: self.nulls > 0,
            has_numbers: numbers > 0,
            has_strays: kind != Type::Text && fitting < cells,
            is_all_bytes: self.bytes == cells,
            is_bytes: 2 * self.bytes > cells,
            is_nested: 2 * self.nested > cells,
            with_t: 2 * self.with_t > self.moments,
            is_zoned: 2 * self.zoned > self.moments,
            with_offset: 2 * self.with_offset > self.zoned,
            seconds: self.seconds.and_then(|(least, most)| (least == most).then_some(least)),
        }
    }

    /// Returns how many of the non-null `cells` must agree on a type: nine in ten, or for dates all
    /// but the empty strings. A majority is enough for the family of the declared type.
    fn thresholds(&self, cells: u64) -> Thresholds {
        let nine_in_ten = (9 * cells).div_ceil(10);
        let not_empty = (cells - self.empty).max(1);
        let declares_numbers = self.declared.is_some_and(Type::is_number);
        let declares_dates = matches!(self.declared, Some(Type::Date | Type::Timestamp(_)));
        Thresholds {
            numbers: if declares_numbers { majority(cells) } else { nine_in_ten },
            dates: if declares_dates { majority(cells).min(not_empty) } else { not_empty },
            others: nine_in_ten,
        }
    }

    /// Returns whether the column has an integer that an `f64` cannot hold exactly.
    pub(crate) fn has_long_integers(&self) -> bool {
        self.long_integers > 0
    }
}

/// Returns the range of `text` that holds the seconds of a time, including the colon before them
/// and any fraction.
fn seconds(text: &str) -> Option<Range<usize>> {
    let start = text.find(':')? + 3;
    let length =
        text.get(start..)?.bytes().take_while(|byte| b":.0123456789".contains(byte)).count();
    Some(start..start + length)
}

impl ColumnProfile {
    /// Rewrites `text`, a value of this column in Quadrille's format, in the format that the source
    /// uses for its times and timestamps.
    pub(crate) fn spell(&self, text: &str) -> String {
        let mut text = self.with_seconds(text).unwrap_or_else(|| text.to_owned());
        let Type::Timestamp(_) = self.kind else { return text };
        if (!self.is_zoned || self.with_offset) && text.ends_with('Z') {
            text.pop();
            text.push_str(if self.is_zoned { "+00:00" } else { "" });
        }
        if self.with_t { text } else { text.replacen('T', " ", 1) }
    }

    /// Pads or trims the seconds of the time in `text` to the length that every cell has. Returns
    /// `None` if no change is needed, or if a digit would be lost.
    ///
    /// Other programs compare times as text, so `12:00:00` would not equal their `12:00:00.000`.
    pub(crate) fn with_seconds(&self, text: &str) -> Option<String> {
        let length =
            self.seconds.filter(|_| matches!(self.kind, Type::Time | Type::Timestamp(_)))?;
        let place = seconds(text).filter(|place| place.len() != length)?;
        let point = if place.len() == 3 { "." } else { "" };
        let padded = format!("{}{point}{}", &text[place.clone()], "0".repeat(length));
        let (kept, dropped) = padded.split_at_checked(length)?;
        let is_exact = dropped.bytes().all(|byte| b":.0".contains(&byte));
        is_exact.then(|| [&text[..place.start], kept, &text[place.end..]].concat())
    }
}
