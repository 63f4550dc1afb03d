//! Labels the keys of groups and pivots that are periods, buckets or references.

use chrono::{Datelike, NaiveDate};
use quadrille_query::formula::{Part, short_form};
use quadrille_query::{Schema, Type};

use super::one_line;
use crate::view::formulas::titles;
use crate::{locale, say};

/// How the keys of one level of groups, or of one pivot, are written.
#[derive(Clone)]
pub(crate) enum KeyLabel {
    /// As the column's cells are.
    Plain,
    /// As the title of the row that the key refers to.
    Title,
    /// As the year, month or other period that starts at the key.
    Period(Part),
    /// As the range of numbers that starts at the key, and has this width.
    Bucket { width: String, is_integer: bool },
}

impl KeyLabel {
    /// Returns the way to write the keys of `column`, which the rows are grouped by or pivoted on.
    pub(crate) fn of(schema: &Schema, column: &str) -> Self {
        let calculated = schema.get(column).filter(|column| column.formula().is_some());
        match calculated.zip(short_form(column)) {
            Some((_, (_, Some(unit)))) => Self::Period(unit),
            Some((key, (inner, None))) => Self::Bucket {
                width: column[inner.len() + 1..].to_owned(),
                is_integer: key.kind == Type::Integer,
            },
            None if titles::of(schema, column).is_some() => Self::Title,
            None => Self::Plain,
        }
    }

    /// Returns the label of the key whose exact text is `key`, or `None` if it needs no special one.
    pub(crate) fn label(&self, key: &str) -> Option<String> {
        match self {
            Self::Plain => None,
            Self::Title => Some(one_line(titles::in_key(key))),
            Self::Period(unit) => period(*unit, key),
            Self::Bucket { width, is_integer: true } => {
                let (low, width) = (
                    key.parse::<i128>().ok()?,
                    width.parse::<i128>().ok().filter(|width| *width > 1)?,
                );
                Some(format!(
                    "{} – {}",
                    grouped(&low.to_string()),
                    grouped(&low.checked_add(width - 1)?.to_string())
                ))
            }
            Self::Bucket { width, .. } => {
                let digits = width.split_once('.').map_or(0, |(_, fraction)| fraction.len());
                let (low, width) = (key.parse::<f64>().ok()?, width.parse::<f64>().ok()?);
                // Adding zero turns a negative zero into a plain one.
                let [from, to] = [low, low + width].map(|end| format!("{:.digits$}", end + 0.0));
                (from != to && width > 0.0)
                    .then(|| format!("{} – <{}", grouped(&from), grouped(&to)))
            }
        }
    }

    /// Returns a label as wide as any, given the `widest` key as its column would display it.
    pub(crate) fn sample(&self, widest: String) -> String {
        match self {
            Self::Period(unit) => period(*unit, "2000-09-28T00:00:00").unwrap_or(widest),
            Self::Bucket { .. } => format!("{widest} – <{widest}"),
            Self::Plain | Self::Title => widest,
        }
    }
}

/// Writes `number` as the locale does. A number of four digits may be a year, so it is not grouped.
fn grouped(number: &str) -> String {
    let digits = number.trim_start_matches('-').split('.').next().map_or(0, str::len);
    if digits > 4 { locale::with_separators(number) } else { locale::number(number) }
}

fn period(unit: Part, start: &str) -> Option<String> {
    let day: NaiveDate = start.get(..10)?.parse().ok()?;
    Some(match unit {
        Part::Year => day.year().to_string(),
        Part::Quarter => say!("quarter-of-year", quarter = day.quarter(), year = day.year()),
        Part::Month => locale::month(day),
        Part::Week => {
            say!("week-of-year", week = day.iso_week().week(), year = day.iso_week().year())
        }
        Part::Day => locale::date(&day.to_string()),
        _ => return None,
    })
}

/// Returns the translated name of the period or the width that the short form `name` ends with.
#[must_use]
pub fn grain(name: &str) -> Option<String> {
    let (column, unit) = short_form(name)?;
    Some(
        match unit {
            Some(Part::Year) => locale::tr("unit-year"),
            Some(Part::Quarter) => locale::tr("unit-quarter"),
            Some(Part::Month) => locale::tr("unit-month"),
            Some(Part::Week) => locale::tr("unit-week"),
            Some(Part::Day) => locale::tr("unit-day"),
            Some(Part::Hour) => locale::tr("unit-hour"),
            _ => &name[column.len() + 1..],
        }
        .to_owned(),
    )
}
