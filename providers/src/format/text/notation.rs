//! Formats a new value in the notation that the rest of its column uses.

use chrono::NaiveTime;
use quadrille_core::locale::with_separators;
use quadrille_query::Value;

use super::date::{DateOrder, ParsedDate, ParsedTime, Unpadded};
use super::kind::Kind;
use super::number::{DecimalMark, ParsedNumber, not_finite};
use super::words::{BOOLEAN_WORDS, in_case_of, parse_boolean};

/// The most values that a column's notation is learned from.
pub(crate) const EXAMPLES: usize = 1000;

/// How the values of one column of a text file are written.
pub(crate) enum Notation {
    /// Quadrille's own format.
    Plain,
    /// The words for false and true.
    Booleans([String; 2]),
    Number(NumberNotation),
    /// Dates like this example, in this order, and with these parts unpadded.
    Date(String, DateOrder, Unpadded),
    /// Times like this example. The flag says that the hour has no leading zero.
    Time(String, bool),
}

/// How the numbers of one column are written.
pub(crate) struct NumberNotation {
    mark: DecimalMark,
    separator: Option<char>,
    /// The width to which the whole part is padded with zeros.
    whole: usize,
    /// The fewest decimal places.
    places: usize,
    /// The text before and after a negative number.
    negative: (&'static str, &'static str),
}

impl Notation {
    /// Learns the notation of a column of `kind` from `examples`, which are some of its non-missing
    /// cells.
    pub(crate) fn learn(kind: Kind, examples: &[&str]) -> Self {
        let mut examples = examples.iter().map(|text| text.trim());
        if let Some(mark) = kind.mark() {
            let numbers: Vec<ParsedNumber<'_>> =
                examples.filter_map(|text| ParsedNumber::parse(text, mark)).collect();
            let is_padded = numbers.iter().any(|number| number.is_code);
            return Self::Number(NumberNotation {
                mark,
                separator: numbers.iter().find_map(|number| number.separator),
                whole: numbers
                    .iter()
                    .map(ParsedNumber::whole_digits)
                    .min()
                    .filter(|_| is_padded)
                    .unwrap_or(0),
                places: numbers
                    .iter()
                    .map(ParsedNumber::places)
                    .min()
                    .filter(|&least| {
                        least == 1 || numbers.iter().all(|number| number.places() == least)
                    })
                    .unwrap_or(0),
                negative: numbers.iter().find_map(|number| number.negative).unwrap_or(("-", "")),
            });
        }
        let learned = match (kind, kind.order()) {
            (_, Some(order)) => {
                let days = examples.filter_map(|text| {
                    Some((text, ParsedDate::parse(text).filter(|day| day.date(order).is_some())?))
                });
                let days: Vec<(&str, ParsedDate<'_>)> = days.collect();
                let unpadded =
                    days.iter().map(|(_, day)| day.unpadded()).fold(Unpadded::default(), |a, b| {
                        Unpadded {
                            day_and_month: a.day_and_month | b.day_and_month,
                            hour: a.hour | b.hour,
                        }
                    });
                // "May" does not show whether the names of months are abbreviated.
                let best = days.iter().min_by_key(|(text, day)| {
                    (day.clock.is_none(), text.to_lowercase().contains("may"))
                });
                best.map(|(text, _)| Self::Date((*text).to_owned(), order, unpadded))
            }
            (Kind::Time, _) => {
                let times =
                    examples.filter_map(|text| Some((text, ParsedTime::parse(text)?.is_short)));
                times
                    .min_by_key(|&(_, is_short)| !is_short)
                    .map(|(text, is_short)| Self::Time(text.to_owned(), is_short))
            }
            (Kind::Boolean, _) => examples
                .find_map(|text| Some((text, parse_boolean(text)?.0)))
                .map(|(text, pair)| {
                    Self::Booleans(BOOLEAN_WORDS[pair].map(|word| in_case_of(text, word)))
                }),
            _ => None,
        };
        learned.unwrap_or(Self::Plain)
    }

    /// Rewrites `plain`, a value in Quadrille's own format, in this notation.
    pub(crate) fn write(&self, plain: &str) -> String {
        let written = match self {
            Self::Plain => None,
            Self::Booleans(words) => Some(words[usize::from(plain == "true")].clone()),
            Self::Number(notation) => Some(notation.write(plain)),
            Self::Date(example, order, unpadded) => {
                let moment = match Value::from_iso(plain) {
                    Some(Value::Date(date)) => Some(date.and_time(NaiveTime::MIN)),
                    Some(Value::DateTime(local)) => Some(local),
                    Some(Value::Instant(instant)) => Some(instant.naive_utc()),
                    _ => None,
                };
                moment
                    .and_then(|moment| ParsedDate::parse(example)?.write(moment, *order, *unpadded))
            }
            Self::Time(example, is_short) => plain
                .parse()
                .ok()
                .and_then(|time| Some(ParsedTime::parse(example)?.write(time, *is_short))),
        };
        written.unwrap_or_else(|| plain.to_owned())
    }
}

impl NumberNotation {
    fn write(&self, plain: &str) -> String {
        let mark = char::from(self.mark.byte()).to_string();
        if not_finite(plain).is_some() || plain.contains('e') {
            return plain.replace('.', &mark);
        }
        let digits = plain.trim_start_matches('-');
        let (before, after) = if digits == plain { ("", "") } else { self.negative };
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let whole = match self.separator {
            Some(separator) => with_separators(whole).replace(',', &separator.to_string()),
            None => format!("{whole:0>0$}", self.whole),
        };
        let fraction = format!("{:0<1$}", fraction.trim_end_matches('0'), self.places);
        [before, &whole, if fraction.is_empty() { "" } else { &mark }, &fraction, after].concat()
    }
}

/// Parses `text` in the notation of a column of `kind`, such as `9,75` among decimal commas.
/// Returns `None` if it is not a value in that notation.
pub(crate) fn parse_in_notation(kind: Kind, text: &str) -> Option<Value> {
    let text = text.trim();
    match (kind, kind.mark(), kind.order()) {
        (_, Some(mark), _) => Some(Value::Text(ParsedNumber::parse(text, mark)?.plain())),
        (_, _, Some(order)) => {
            // If the column's dates begin with the year, nothing says what 01/02/2024 means.
            let day = ParsedDate::parse(text)
                .filter(|day| order != DateOrder::Ymd || !day.needs_order())?;
            day.moment(order).map(Value::DateTime)
        }
        (Kind::Time, ..) => ParsedTime::parse(text)
            .filter(|clock| clock.offset.is_none())
            .map(|clock| Value::Time(clock.time)),
        (Kind::Boolean, ..) => parse_boolean(text).map(|(_, value)| value.into()),
        _ => None,
    }
}
