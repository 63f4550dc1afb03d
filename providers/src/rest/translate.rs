//! Says filters and sorts with the operators that a server has, and how well those fit.
//!
//! The servers compare as JavaScript does. So text is never ordered there, a search is for a part
//! that a regular expression and a plain match both find, and null may count as zero.

use std::collections::HashSet;
use std::sync::{Mutex, PoisonError};

use chrono::{Days, NaiveDate};
use quadrille_core::Fit;
use quadrille_query::{
    Case, Collation, Comparison, Filter, Order, OrderBy, Schema, Test, Type, Value,
};
use serde_json::Value as Json;

use super::dialect::{Feature, List, RestDialect};
use crate::dynamic_types::Habit;

/// In bytes before they are escaped, which may make them three times as many.
const LONGEST: usize = 2000;

pub(super) struct Translator {
    pub(super) dialect: RestDialect,
    pub(super) features: HashSet<Feature>,
    pub(super) schema: Schema,
    /// One for each column.
    pub(super) habits: Vec<Habit>,
    /// The columns on which the server has given an answer that was not ours.
    pub(super) doubted: Mutex<HashSet<String>>,
}

type Said = (Vec<(Feature, Json)>, Fit);

/// Whether a server would take `column` for a column, and not for a path or an operator.
pub(super) fn can_name(column: &str) -> bool {
    let has_operator = ["_q", "_lt", "_gt", "_eq", "_ne", "_inc", "_like"]
        .iter()
        .any(|suffix| column.contains(suffix));
    column.starts_with(char::is_alphabetic)
        && column.chars().all(|c| c.is_alphanumeric() || "_- ".contains(c))
        && !has_operator
        && !["q", "callback", "filter", "sort", "range", "embed"].contains(&column)
}

/// The longest part of `text` that any case-blind search finds in whatever has it in lower case.
/// The Kelvin sign becomes a `k`, and a dotted capital I an `i` and a dot.
pub(super) fn plain_run(text: &str) -> String {
    let runs = text.split(|c: char| !c.is_ascii_alphanumeric() || c == 'k');
    runs.map(|run| run.trim_end_matches('i'))
        .max_by_key(|run| run.len())
        .unwrap_or_default()
        .to_owned()
}

fn day(value: &Value) -> Option<NaiveDate> {
    match value {
        Value::Date(day) => Some(*day),
        Value::DateTime(local) => Some(local.date()),
        Value::Instant(instant) => Some(instant.date_naive()),
        _ => None,
    }
    .filter(|day| (1000..9000).contains(&chrono::Datelike::year(day)))
}

/// `value` as the server has it, if JavaScript spells it as we do.
fn json(value: &Value, kind: Type) -> Option<Json> {
    match value {
        Value::Boolean(value) => Some((*value).into()),
        Value::Number(number) => {
            let size = number.to_f64().abs();
            let is_plain =
                (size == 0.0 || (1e-4..1e15).contains(&size)) && number.as_str().len() <= 15;
            is_plain.then(|| number.as_str().parse().ok())?
        }
        Value::Text(text) if !text.is_empty() => Some(text.as_str().into()),
        Value::Date(_) if kind == Type::Date => day(value).map(|day| day.to_string().into()),
        _ => None,
    }
}

impl Translator {
    fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    fn habit(&self, column: &str) -> Option<&Habit> {
        self.habits.get(self.schema.position(column).ok()?).filter(|_| can_name(column))
    }

    pub(super) fn is_doubted(&self, column: &str) -> bool {
        self.doubted.lock().unwrap_or_else(PoisonError::into_inner).contains(column)
    }

    pub(super) fn doubt<'a>(&self, columns: impl Iterator<Item = &'a str>) {
        self.doubted
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(columns.map(str::to_owned));
    }

    /// The conditions for `filter`, and their fit on a server that has not been doubted.
    pub(super) fn filter(&self, filter: &Filter) -> Option<(List, Fit)> {
        let (mut list, mut fit) = (List::default(), Fit::Exact);
        for part in filter.conjuncts() {
            let Filter::Column(column, test) = part else { return None };
            let (conditions, own) = self.test(self.habit(column)?, test)?;
            for (feature, value) in conditions {
                // A second condition under one key would replace the first, or be its alternative.
                let is_taken = |(other, its, _): &(String, Feature, Json)| {
                    other == column && self.dialect.suffix(*its) == self.dialect.suffix(feature)
                };
                (self.has(feature) && !list.conditions.iter().any(is_taken)).then_some(())?;
                list.conditions.push((column.clone(), feature, value));
            }
            fit = fit.min(own);
        }
        let length: usize = self
            .dialect
            .params(&list, &(0..1))
            .iter()
            .map(|(key, value)| key.len() + value.len())
            .sum();
        (length <= LONGEST).then_some((list, fit))
    }

    fn test(&self, habit: &Habit, test: &Test) -> Option<Said> {
        let (kind, is_moment) = (habit.kind, matches!(habit.kind, Type::Timestamp(_)));
        (habit.is_usual || is_moment).then_some(())?;
        let one = |feature, value, fit| Some((vec![(feature, value)], fit));
        let search = |text: &str| {
            one(
                Feature::Contains,
                Some(plain_run(&text.to_lowercase())).filter(|run| !run.is_empty())?.into(),
                Fit::Loose,
            )
        };
        match test {
            Test::In(values) if values.len() == 1 => {
                one(Feature::Equal, json(&values[0], kind)?, Fit::Exact)
            }
            Test::In(values) if (2..=self.dialect.most_values()).contains(&values.len()) => one(
                Feature::AnyOf,
                values.iter().map(|value| json(value, kind)).collect::<Option<_>>()?,
                Fit::Exact,
            ),
            Test::Compare(Comparison::Equal, Value::Text(text), Case::Ignore)
            | Test::Has(_, text, _) => search(text),
            Test::Compare(Comparison::Equal, value, Case::Exact) if is_moment => {
                self.range(kind, [value, value], true)
            }
            Test::Compare(Comparison::Equal, value, Case::Exact) => {
                one(Feature::Equal, json(value, kind)?, Fit::Exact)
            }
            Test::Compare(Comparison::NotEqual, value, Case::Exact) => {
                one(Feature::NotEqual, json(value, kind)?, Fit::Loose)
            }
            Test::Compare(comparison, value, Case::Exact) => self.bound(kind, *comparison, value),
            Test::Between { low, high, inclusive } => self.range(kind, [low, high], *inclusive),
            _ => None,
        }
    }

    fn range(&self, kind: Type, [low, high]: [&Value; 2], inclusive: bool) -> Option<Said> {
        let sides = if inclusive {
            [Comparison::GreaterOrEqual, Comparison::LessOrEqual]
        } else {
            [Comparison::Greater, Comparison::Less]
        };
        let (from, to) = (self.bound(kind, sides[0], low)?, self.bound(kind, sides[1], high)?);
        Some(([from.0, to.0].concat(), from.1.min(to.1)))
    }

    fn bound(&self, kind: Type, comparison: Comparison, value: &Value) -> Option<Said> {
        let is_lower = matches!(comparison, Comparison::Greater | Comparison::GreaterOrEqual);
        let is_strict = matches!(comparison, Comparison::Greater | Comparison::Less);
        let [strict, wide] = if is_lower {
            [Feature::Greater, Feature::AtLeast]
        } else {
            [Feature::Less, Feature::AtMost]
        };
        let (limit, lets_null_pass) = match (value, json(value, kind)) {
            (Value::Number(number), Some(json)) => {
                let at = number.to_f64();
                let has_zero = if at == 0.0 { !is_strict } else { (at < 0.0) == is_lower };
                (json, has_zero && self.dialect == RestDialect::SimpleRest)
            }
            (Value::Date(_), Some(json)) => (json, false),
            // A moment's text may be in any zone, and so on the day before or after.
            _ => {
                let day =
                    if is_lower { day(value)? - Days::new(1) } else { day(value)? + Days::new(2) };
                return Some((vec![(wide, day.to_string().into())], Fit::Loose));
            }
        };
        let feature = if is_strict && self.has(strict) { strict } else { wide };
        let is_exact = !lets_null_pass && is_strict == (feature == strict);
        Some((vec![(feature, limit)], if is_exact { Fit::Exact } else { Fit::Loose }))
    }

    /// The keys for `order`, if the server's is ours as far as the first records show.
    pub(super) fn sort(&self, order: &[Order]) -> Option<Vec<(String, bool)>> {
        (order.is_empty() || self.has(Feature::Sort)).then_some(())?;
        (order.len() <= 1 || self.dialect == RestDialect::JsonServer).then_some(())?;
        let key = |key: &Order| {
            let OrderBy::Column(column) = &key.by else { return None };
            let habit = self.habit(column)?;
            let is_alike = habit.is_usual
                && !habit.has_nulls
                && (habit.kind.is_number() || habit.kind == Type::Date);
            (is_alike && key.collation == Collation::Plain)
                .then(|| (column.clone(), key.descending))
        };
        order.iter().map(key).collect()
    }
}
