//! Continues a series of cells, as a spreadsheet's fill handle does.

use chrono::{Datelike, Months, NaiveDate, TimeDelta};

use crate::view::decimal::Decimal;

/// The source cells of a fill, and the constant step between them if they have one.
pub(crate) struct Sequence {
    cells: Vec<String>,
    step: Option<Step>,
}

/// The difference between consecutive cells of a series.
#[derive(Clone, Copy)]
enum Step {
    Number(Decimal),
    Days(i64),
    Months(i64),
    /// A step in the number at the end of some text, as in "item 1", "item 2".
    Count(i64),
}

/// Parses the ISO date at the start of `text`, and returns it with the remaining text.
fn split_date(text: &str) -> Option<(NaiveDate, &str)> {
    let (day, time) = text.split_at_checked(10)?;
    Some((day.parse().ok()?, time))
}

/// Splits `text` into a stem and the digits at its end, if it ends with any.
fn split_trailing_digits(text: &str) -> Option<(&str, &str)> {
    Some(text.split_at(text.trim_end_matches(|c: char| c.is_ascii_digit()).len()))
        .filter(|(_, digits)| !digits.is_empty())
}

impl Step {
    /// Returns `text` advanced by this step `times` times, or `None` if the step does not suit the
    /// text or the result overflows.
    fn apply(self, text: &str, times: i64) -> Option<String> {
        Some(match self {
            Self::Number(step) => Decimal::parse(text)?.add_multiple(times, step)?.to_string(),
            Self::Days(days) => {
                let (day, time) = split_date(text)?;
                format!(
                    "{}{time}",
                    day.checked_add_signed(TimeDelta::try_days(days.checked_mul(times)?)?)?
                )
            }
            Self::Months(months) => {
                let ((day, time), months) = (split_date(text)?, months.checked_mul(times)?);
                let by = Months::new(months.unsigned_abs().try_into().ok()?);
                format!(
                    "{}{time}",
                    if months < 0 {
                        day.checked_sub_months(by)
                    } else {
                        day.checked_add_months(by)
                    }?
                )
            }
            Self::Count(step) => {
                let (stem, digits) = split_trailing_digits(text)?;
                let number = digits.parse::<i64>().ok()?.checked_add(step.checked_mul(times)?)?;
                format!("{stem}{:01$}", number.unsigned_abs(), digits.len())
            }
        })
    }
}

impl Sequence {
    /// Returns a sequence that repeats `cells`, which must not be empty.
    pub(crate) fn repeating(cells: Vec<String>) -> Self {
        Self { cells, step: None }
    }

    /// Returns a sequence that continues the constant step between `cells`, or repeats them if they
    /// have none. A single date advances by one day.
    pub(crate) fn counting(cells: Vec<String>) -> Self {
        let steps = match &cells[..] {
            [only] => vec![split_date(only).map(|_| Step::Days(1))],
            [first, second, ..] => {
                let is_code =
                    |text: &str| text.len() > 1 && text.starts_with('0') && !text.contains('.');
                let numbers =
                    Decimal::parse(second).zip(Decimal::parse(first)).filter(|_| !is_code(first));
                let days = split_date(second)
                    .zip(split_date(first))
                    .map(|((second, _), (first, _))| (second, first));
                let month = |day: NaiveDate| i64::from(day.year()) * 12 + i64::from(day.month());
                let count = |text| split_trailing_digits(text)?.1.parse::<i64>().ok();
                vec![
                    numbers
                        .and_then(|(second, first)| second.add_multiple(-1, first))
                        .map(Step::Number),
                    days.map(|(second, first)| Step::Months(month(second) - month(first))),
                    days.map(|(second, first)| Step::Days((second - first).num_days())),
                    count(second)
                        .zip(count(first))
                        .filter(|_| days.is_none())
                        .map(|(second, first)| Step::Count(second - first)),
                ]
            }
            [] => Vec::new(),
        };
        let fits = |step: &Step| {
            let is_same = |a: &str, b: &str| {
                a == b || Decimal::parse(a).zip(Decimal::parse(b)).is_some_and(|(a, b)| a.equals(b))
            };
            (0..).zip(&cells).all(|(times, cell)| {
                step.apply(&cells[0], times).is_some_and(|expected| is_same(&expected, cell))
            })
        };
        let step = steps.into_iter().flatten().find(fits);
        Self { cells, step }
    }

    /// Returns the sequence's only value, if it repeats a single cell.
    pub(crate) fn constant(&self) -> Option<&str> {
        (self.cells.len() == 1 && self.step.is_none()).then(|| self.cells[0].as_str())
    }

    /// Returns the value at `index`. The first source cell is at 0, and negative indexes come
    /// before it.
    pub(crate) fn at(&self, index: i64) -> String {
        self.step.and_then(|step| step.apply(&self.cells[0], index)).unwrap_or_else(|| {
            let count = i64::try_from(self.cells.len()).unwrap_or(i64::MAX);
            self.cells[usize::try_from(index.rem_euclid(count)).unwrap_or(0)].clone()
        })
    }
}

/// Returns `text` plus `by` if it is a number, or plus `by` days if it begins with a date. Empty
/// text counts as 0. Returns `None` for any other text.
#[must_use]
pub fn stepped(text: &str, by: i64) -> Option<String> {
    let text = if text.is_empty() { "0" } else { text.trim() };
    Step::Days(1).apply(text, by).or_else(|| Step::Number(Decimal::ONE).apply(text, by))
}
