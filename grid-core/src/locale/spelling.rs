//! Formats and parses numbers and dates in the way of each locale.

use chrono::{Datelike, NaiveDate, Weekday};

use super::{Locale, message_id, tr};

const MONTHS: [&str; 12] = [
    message_id("month-january"),
    message_id("month-february"),
    message_id("month-march"),
    message_id("month-april"),
    message_id("month-may"),
    message_id("month-june"),
    message_id("month-july"),
    message_id("month-august"),
    message_id("month-september"),
    message_id("month-october"),
    message_id("month-november"),
    message_id("month-december"),
];
const WEEKDAYS: [&str; 7] = [
    message_id("weekday-mo"),
    message_id("weekday-tu"),
    message_id("weekday-we"),
    message_id("weekday-th"),
    message_id("weekday-fr"),
    message_id("weekday-sa"),
    message_id("weekday-su"),
];

/// Returns the thousands separator and the decimal separator of `locale`.
fn marks(locale: Locale) -> (char, char) {
    match locale {
        Locale::English => (',', '.'),
        Locale::French => ('\u{a0}', ','),
        Locale::German => ('.', ','),
    }
}

/// Converts a number that is written in English, with or without commas, to the separators of the
/// current locale.
#[must_use]
pub fn number(english: &str) -> String {
    respelled(english, Locale::current())
}

pub(super) fn respelled(english: &str, locale: Locale) -> String {
    let (thousands, point) = marks(locale);
    english
        .chars()
        .map(|c| match c {
            ',' => thousands,
            '.' => point,
            other => other,
        })
        .collect()
}

fn date_pattern(locale: Locale) -> &'static str {
    match locale {
        Locale::English => "%Y-%m-%d",
        Locale::French => "%d/%m/%Y",
        Locale::German => "%d.%m.%Y",
    }
}

impl Locale {
    /// Parses `text` as a number with this locale's separators, and returns it with only digits and
    /// a decimal point.
    #[must_use]
    pub fn read_number(self, text: &str) -> Option<String> {
        let (thousands, point) = marks(self);
        let text = text.trim().replace(' ', "\u{a0}");
        let plain = text.replace(thousands, "").replace(point, ".");
        let is_grouped = !plain.trim_start_matches('-').starts_with('0')
            && respelled(&with_separators(&plain), self) == text;
        ((is_grouped || respelled(&plain, self) == text) && plain.parse::<f64>().is_ok())
            .then_some(plain)
    }

    /// Parses `text` as [`Locale::read_number`] does, but returns `None` if it is already a plain
    /// number. In a cell or a filter, `1.234` thus keeps its decimal point in every locale.
    pub(crate) fn read_unless_plain(self, text: &str) -> Option<String> {
        self.read_number(text).filter(|_| text.trim().parse::<f64>().is_err())
    }

    /// Parses the date that `text` starts with in this locale's format, and returns the text with
    /// that date in ISO 8601.
    #[must_use]
    pub fn read_date(self, text: &str) -> Option<String> {
        let (day, rest) = NaiveDate::parse_and_remainder(text.trim(), date_pattern(self)).ok()?;
        (day.year() >= 1000).then(|| format!("{day}{rest}"))
    }
}

/// Formats `amount` with the thousands separator of the current locale.
#[must_use]
pub fn count(amount: u64) -> String {
    number(&with_separators(&amount.to_string()))
}

/// Rewrites the ISO 8601 date that `text` starts with, if any, in the format of the current locale.
#[must_use]
pub fn date(text: &str) -> String {
    let pattern = date_pattern(Locale::current());
    let parts = text
        .split_at_checked(10)
        .and_then(|(day, rest)| Some((day.parse::<NaiveDate>().ok()?, rest)));
    parts.map_or_else(|| text.to_owned(), |(day, rest)| format!("{}{rest}", day.format(pattern)))
}

/// Returns the name of the month of `day` and its year, in the current locale.
#[must_use]
pub fn month(day: NaiveDate) -> String {
    format!("{} {}", tr(MONTHS[day.month0() as usize]), day.year())
}

/// Returns the two-letter name of a weekday in the current locale.
#[must_use]
pub fn weekday(day: Weekday) -> &'static str {
    tr(WEEKDAYS[day.num_days_from_monday() as usize])
}

/// Inserts a comma between the thousands of `number`, which is written with digits and a point.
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
