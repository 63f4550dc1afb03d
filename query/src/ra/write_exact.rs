//! Writes the exact form of a react-admin filter, which adds suffixes and nesting so that no
//! meaning is lost.

use serde_json::{Map, Value as Json, json};

use super::suffixes::DEFAULT;
use super::{Operator, Suffixes};
use crate::{Case, Comparison, Filter, Pattern, Scope, Test, Value};

pub(super) fn write(filter: &Filter, suffixes: &Suffixes, scope: &Scope) -> Json {
    Writer { suffixes, scope }.object(filter)
}

struct Writer<'a> {
    suffixes: &'a Suffixes,
    scope: &'a Scope,
}

type Members = Vec<(String, Json)>;

/// Builds a JSON object from `members`. Those with a repeated key go under `$and`.
fn object(members: Members) -> Json {
    let (mut object, mut repeated) = (Map::new(), Vec::new());
    for (key, value) in members {
        if object.contains_key(&key) {
            repeated.push(Json::Object(Map::from_iter([(key, value)])));
        } else {
            object.insert(key, value);
        }
    }
    if !repeated.is_empty() {
        object.insert("$and".into(), repeated.into());
    }
    object.into()
}

/// Converts `value` to JSON, wrapping it in `$number` or `$date` if JSON has no type for it.
fn value(value: &Value) -> Json {
    match (value, value.to_json()) {
        (Value::Number(_), Json::String(digits)) => json!({"$number": digits}),
        (Value::Date(_) | Value::Time(_) | Value::DateTime(_) | Value::Instant(_), text) => {
            json!({"$date": text})
        }
        (_, plain) => plain,
    }
}

impl Writer<'_> {
    fn object(&self, filter: &Filter) -> Json {
        let mut members = Members::new();
        self.add(filter, true, &mut members);
        object(members)
    }

    /// Adds to `members` the pairs that express `filter`, or its negation if `passes` is false.
    fn add(&self, filter: &Filter, passes: bool, members: &mut Members) {
        let is_column =
            |name| self.scope.schema.as_ref().is_some_and(|schema| schema.get(name).is_some());
        match filter {
            Filter::Not(inner) => self.add(inner, !passes, members),
            Filter::All(parts) | Filter::Any(parts)
                if matches!(filter, Filter::All(_)) == passes =>
            {
                for part in parts {
                    self.add(part, passes, members);
                }
            }
            Filter::All(parts) | Filter::Any(parts) if parts.is_empty() => {
                members.push(("$not".into(), json!({})));
            }
            Filter::All(parts) | Filter::Any(parts) => {
                let each = parts.iter().map(|part| {
                    let mut members = Members::new();
                    self.add(part, passes, &mut members);
                    object(members)
                });
                members.push(("$or".into(), each.collect()));
            }
            Filter::Search(words) if passes => members
                .push((if is_column("q") { "$search" } else { "q" }.into(), words.as_str().into())),
            Filter::Column(column, test) => match operators(test, passes, value) {
                Some(pairs) => members.extend(
                    pairs.into_iter().map(|(operator, value)| self.member(column, operator, value)),
                ),
                None => members.push(("$not".into(), self.object(filter))),
            },
            Filter::Search(_) => members.push(("$not".into(), self.object(filter))),
        }
    }

    /// Writes one condition as a suffixed key, or under `$where` if no key would be parsed back
    /// correctly.
    fn member(&self, column: &str, operator: Operator, value: Json) -> (String, Json) {
        if let Some(key) = self.suffixes.key(column, operator, false, self.scope.schema.as_ref()) {
            return (key, value);
        }
        let suffix = DEFAULT.iter().find(|entry| entry.1 == operator).map(|entry| entry.0);
        ("$where".into(), json!({"column": column, "op": suffix, "value": value}))
    }
}

/// Returns the operators and values that together express `test`, or its negation if `passes` is
/// false. Returns `None` only for a negation that has no operator.
pub(super) fn operators(
    test: &Test,
    passes: bool,
    value: fn(&Value) -> Json,
) -> Option<Vec<(Operator, Json)>> {
    let either = |yes, no| if passes { yes } else { no };
    let equal = either(Operator::Equal, Operator::NotEqual);
    Some(vec![match test {
        Test::Null => (equal, Json::Null),
        Test::Blank => (Operator::Blank, passes.into()),
        Test::In(values) => {
            (either(Operator::AnyOf, Operator::NoneOf), values.iter().map(value).collect())
        }
        Test::Compare(Comparison::Equal, operand, Case::Exact) => (equal, value(operand)),
        _ if !passes => return None,
        Test::Compare(comparison, operand, case) => {
            (Operator::Compare(*comparison, *case), value(operand))
        }
        Test::Between { low, high, inclusive } => {
            let ends = Comparison::of_range(*inclusive).into_iter().zip([low, high]);
            return Some(
                ends.map(|(comparison, end)| {
                    (Operator::Compare(comparison, Case::Exact), value(end))
                })
                .collect(),
            );
        }
        Test::Has(place, text, Case::Ignore) => (Operator::Has(*place), text.as_str().into()),
        Test::Has(place, text, case) => {
            (Operator::Like(*case), Pattern::around(Some(*place), text.clone()).to_string().into())
        }
        Test::Like(pattern, case) => (Operator::Like(*case), pattern.to_string().into()),
        Test::During(period) => (Operator::During, period.name().into()),
    }])
}
