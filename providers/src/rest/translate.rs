//! Translates filters and sorts into the operators that a server supports, and says whether the
//! translation is exact or may return extra records.
//!
//! These servers compare values as JavaScript does. So they are never asked to order text, a search
//! uses only characters that a regular expression and a plain match treat alike, and null may
//! compare as zero.

use std::collections::HashSet;
use std::sync::{Mutex, PoisonError};

use chrono::{Days, NaiveDate};
use quadrille_core::Fit;
use quadrille_query::{
    Case, Collation, Comparison, Filter, Order, OrderBy, Schema, Test, Type, Value,
};
use serde_json::Value as Json;

use super::dialect::{Feature, List, RestDialect};
use crate::dynamic_types::ColumnProfile;

/// The most bytes of query parameters in a request, before percent-encoding, which may triple them.
const MAX_QUERY_BYTES: usize = 2000;

/// Translates filters and sorts for one collection.
pub(super) struct Translator {
    pub(super) dialect: RestDialect,
    pub(super) features: HashSet<Feature>,
    pub(super) schema: Schema,
    /// How the sampled records write the values of each column.
    pub(super) profiles: Vec<ColumnProfile>,
    /// The columns on which the server has filtered or sorted differently from Quadrille. The
    /// engine rechecks any request that uses them.
    pub(super) distrusted: Mutex<HashSet<String>>,
}

/// The operators and values that express one test of a column, and how exactly they do so.
type Conditions = (Vec<(Feature, Json)>, Fit);

/// Returns whether a server would read `column` as a column's name, and not as a path, an operator
/// or a reserved parameter.
pub(super) fn is_safe_name(column: &str) -> bool {
    let has_operator = ["_q", "_lt", "_gt", "_eq", "_ne", "_inc", "_like"]
        .iter()
        .any(|suffix| column.contains(suffix));
    column.starts_with(char::is_alphabetic)
        && column.chars().all(|c| c.is_alphanumeric() || "_- ".contains(c))
        && !has_operator
        && !["q", "callback", "filter", "sort", "range", "embed"].contains(&column)
}

/// Returns the longest part of the lower-case `text` that is safe to send to any case-insensitive
/// search.
///
/// The part is ASCII letters and digits. It has no `k` and does not end in `i`, because
/// lower-casing turns the Kelvin sign into `k`, and a dotted capital I into `i` and a combining
/// dot.
pub(super) fn searchable_part(text: &str) -> String {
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

/// Converts `value` to JSON, or returns `None` if JavaScript might format or compare it
/// differently.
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

    fn profile(&self, column: &str) -> Option<&ColumnProfile> {
        self.profiles.get(self.schema.position(column).ok()?).filter(|_| is_safe_name(column))
    }

    pub(super) fn is_distrusted(&self, column: &str) -> bool {
        self.distrusted.lock().unwrap_or_else(PoisonError::into_inner).contains(column)
    }

    pub(super) fn distrust<'a>(&self, columns: impl Iterator<Item = &'a str>) {
        self.distrusted
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(columns.map(str::to_owned));
    }

    /// Translates `filter`, or returns `None` if the server cannot run it. The fit assumes that
    /// none of the filter's columns is distrusted.
    pub(super) fn filter(&self, filter: &Filter) -> Option<(List, Fit)> {
        let (mut list, mut fit) = (List::default(), Fit::Exact);
        for part in filter.conjuncts() {
            let Filter::Column(column, test) = part else { return None };
            let (conditions, part_fit) = self.test(self.profile(column)?, test)?;
            for (feature, value) in conditions {
                // A second condition with the same parameter name would replace the first, or be
                // joined to it with OR.
                let is_taken = |(other, other_feature, _): &(String, Feature, Json)| {
                    other == column
                        && self.dialect.suffix(*other_feature) == self.dialect.suffix(feature)
                };
                (self.has(feature) && !list.conditions.iter().any(is_taken)).then_some(())?;
                list.conditions.push((column.clone(), feature, value));
            }
            fit = fit.min(part_fit);
        }
        let length: usize = self
            .dialect
            .params(&list, &(0..1))
            .iter()
            .map(|(key, value)| key.len() + value.len())
            .sum();
        (length <= MAX_QUERY_BYTES).then_some((list, fit))
    }

    fn test(&self, profile: &ColumnProfile, test: &Test) -> Option<Conditions> {
        let (kind, is_timestamp) = (profile.kind, matches!(profile.kind, Type::Timestamp(_)));
        (profile.is_usual || is_timestamp).then_some(())?;
        let one = |feature, value, fit| Some((vec![(feature, value)], fit));
        let search = |text: &str| {
            one(
                Feature::Contains,
                Some(searchable_part(&text.to_lowercase())).filter(|run| !run.is_empty())?.into(),
                Fit::Loose,
            )
        };
        match test {
            Test::In(values) if values.len() == 1 => {
                one(Feature::Equal, json(&values[0], kind)?, Fit::Exact)
            }
            Test::In(values) if (2..=self.dialect.max_values()).contains(&values.len()) => one(
                Feature::AnyOf,
                values.iter().map(|value| json(value, kind)).collect::<Option<_>>()?,
                Fit::Exact,
            ),
            Test::Compare(Comparison::Equal, Value::Text(text), Case::Ignore)
            | Test::Has(_, text, _) => search(text),
            Test::Compare(Comparison::Equal, value, Case::Exact) if is_timestamp => {
                self.range(kind, value, value, true)
            }
            Test::Compare(Comparison::Equal, value, Case::Exact) => {
                one(Feature::Equal, json(value, kind)?, Fit::Exact)
            }
            Test::Compare(Comparison::NotEqual, value, Case::Exact) => {
                one(Feature::NotEqual, json(value, kind)?, Fit::Loose)
            }
            Test::Compare(comparison, value, Case::Exact) => self.bound(kind, *comparison, value),
            Test::Between { low, high, inclusive } => self.range(kind, low, high, *inclusive),
            _ => None,
        }
    }

    fn range(&self, kind: Type, low: &Value, high: &Value, inclusive: bool) -> Option<Conditions> {
        let sides = if inclusive {
            [Comparison::GreaterOrEqual, Comparison::LessOrEqual]
        } else {
            [Comparison::Greater, Comparison::Less]
        };
        let (from, to) = (self.bound(kind, sides[0], low)?, self.bound(kind, sides[1], high)?);
        Some(([from.0, to.0].concat(), from.1.min(to.1)))
    }

    fn bound(&self, kind: Type, comparison: Comparison, value: &Value) -> Option<Conditions> {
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
            // A timestamp's text may be in any time zone, so widen the bound by a day.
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

    /// Translates `order`, or returns `None` if the sampled records suggest that the server would
    /// sort differently from Quadrille.
    pub(super) fn sort(&self, order: &[Order]) -> Option<Vec<(String, bool)>> {
        (order.is_empty() || self.has(Feature::Sort)).then_some(())?;
        (order.len() <= 1 || self.dialect == RestDialect::JsonServer).then_some(())?;
        let key = |key: &Order| {
            let OrderBy::Column(column) = &key.by else { return None };
            let profile = self.profile(column)?;
            let is_alike = profile.is_usual
                && !profile.has_nulls
                && (profile.kind.is_number() || profile.kind == Type::Date);
            (is_alike && key.collation == Collation::Plain)
                .then(|| (column.clone(), key.descending))
        };
        order.iter().map(key).collect()
    }
}
