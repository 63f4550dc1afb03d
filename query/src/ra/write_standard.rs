//! Writes the standard form of a react-admin filter, which is what react-admin's AG Grid adapter
//! sends.

use serde_json::{Map, Value as Json};

use super::write_exact::operators;
use super::{Operator, Suffixes};
use crate::check::during;
use crate::translation::has_case;
use crate::{
    Approximation, Case, Column, Comparison, Error, Filter, Scope, Test, Translation, Type, Value,
};

pub(super) fn write(
    filter: &Filter,
    suffixes: &Suffixes,
    scope: &Scope,
) -> Result<Translation<Json>, Error> {
    let (mut object, mut approximations, mut left_over) = (Map::new(), Vec::new(), Vec::new());
    let schema = scope.schema.as_ref();
    for part in filter.conjuncts() {
        let (inner, passes) = match part {
            Filter::Not(inner) => (&**inner, false),
            other => (other, true),
        };
        let (column, test) = match inner {
            Filter::Column(column, test) => (column, test),
            Filter::Search(words)
                if passes
                    && !object.contains_key("q")
                    && schema.is_none_or(|schema| schema.get("q").is_none()) =>
            {
                object.insert("q".into(), words.as_str().into());
                continue;
            }
            Filter::All(_) | Filter::Any(_) | Filter::Not(_) | Filter::Search(_) => {
                left_over.push(part.clone());
                continue;
            }
        };
        let members = |tests: &[Test], passes| -> Option<Vec<(String, Json)>> {
            let pairs = tests
                .iter()
                .map(|test| operators(test, passes, Value::to_json))
                .collect::<Option<Vec<_>>>()?;
            let keyed = pairs.into_iter().flatten().map(|(operator, value): (Operator, Json)| {
                suffixes
                    .key(column, operator, true, schema)
                    .filter(|key| !object.contains_key(key))
                    .map(|key| (key, value))
            });
            keyed.collect()
        };
        let mut choices = alternatives(column, test, scope)?.into_iter();
        let found = choices.find_map(|(tests, change)| Some((members(&tests, passes)?, change)));
        let found = found.or_else(|| match test {
            Test::Compare(Comparison::NotEqual, value, _) if passes => Some((
                members(&[Test::Compare(Comparison::Equal, value.clone(), Case::Exact)], false)?,
                Some("null now passes"),
            )),
            _ => None,
        });
        if let Some((members, change)) = found {
            object.extend(members);
            approximations.extend(change.map(|change| Approximation::new(column, change)));
        } else {
            left_over.push(part.clone());
        }
    }
    Ok(Translation { output: object.into(), approximations, left_over: Filter::all(left_over) })
}

/// One way to write a test: the tests to use in its place, and how that changes the meaning, if it
/// does.
type Choice = (Vec<Test>, Option<&'static str>);

/// Lists the ways to write `test`, with the preferred one first.
fn alternatives(column: &str, test: &Test, scope: &Scope) -> Result<Vec<Choice>, Error> {
    let same = (vec![test.clone()], None);
    let kind = scope.kind(column);
    let other = |test, change| (vec![test], change);
    Ok(match test {
        // The adapter sends a range as inclusive. Do the same, although it could be written
        // exactly.
        Test::Between { low, high, inclusive: false } => {
            vec![
                other(
                    Test::Between { low: low.clone(), high: high.clone(), inclusive: true },
                    Some("the range gains its ends"),
                ),
                same,
            ]
        }
        Test::Blank => vec![same, other(Test::Null, Some("empty text is no longer blank"))],
        Test::Compare(comparison, value, Case::Ignore) => {
            let matters = matches!(value, Value::Text(text) if has_case(text) || (comparison.is_ordered() && kind != Type::Unknown));
            vec![
                same,
                other(
                    Test::Compare(*comparison, value.clone(), Case::Exact),
                    matters.then_some("case now matters"),
                ),
            ]
        }
        Test::Has(place, text, Case::Exact) => {
            vec![
                same,
                other(
                    Test::Has(*place, text.clone(), Case::Ignore),
                    has_case(text).then_some("case is now ignored"),
                ),
            ]
        }
        Test::During(period) => {
            let days = during(&Column::new(column, kind), *period, &scope.clock)?;
            let tests = days.conjuncts().iter().filter_map(|end| match end {
                Filter::Column(_, test) => Some(test.clone()),
                Filter::All(_) | Filter::Any(_) | Filter::Not(_) | Filter::Search(_) => None,
            });
            vec![
                same,
                (tests.collect(), Some("the period is fixed at the days that it means today")),
            ]
        }
        Test::Null
        | Test::In(_)
        | Test::Compare(_, _, Case::Exact)
        | Test::Between { inclusive: true, .. }
        | Test::Has(_, _, Case::Ignore)
        | Test::Like(..) => vec![same],
    })
}
