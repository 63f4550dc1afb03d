//! Joins parsed conditions with `AND` or `OR`, and fuses pairs that stand for a single test.
//!
//! SQL needs two conditions for some tests, such as a range or a set that includes null. Fusing
//! them lets a filter survive a round trip through SQL.

use crate::{Case, Comparison, Filter, Test, Value};

/// Joins `parts` with `AND` if `all` is true, and otherwise with `OR`, fusing adjacent pairs.
pub(super) fn join(all: bool, parts: Vec<Filter>) -> Filter {
    let mut fused: Vec<Filter> = Vec::with_capacity(parts.len());
    for part in parts {
        let fuse = if all { both } else { either };
        match fused
            .last_mut()
            .and_then(|last| Some((fuse(last, &part).or_else(|| fuse(&part, last))?, last)))
        {
            Some((one, last)) => *last = one,
            None => fused.push(part),
        }
    }
    if all { Filter::all(fused) } else { Filter::any(fused) }
}

/// Returns the single test that means `first AND second`, if there is one.
fn both(first: &Filter, second: &Filter) -> Option<Filter> {
    let (
        Filter::Column(column, test),
        Filter::Column(other, Test::Compare(comparison, value, Case::Exact)),
    ) = (first, second)
    else {
        return None;
    };
    match test {
        _ if column != other => None,
        // NaN fails every ordered comparison anyway, so the test that excludes it is redundant.
        Test::Compare(first_comparison, ..)
            if first_comparison.is_ordered()
                && *comparison == Comparison::NotEqual
                && value.is_nan() =>
        {
            Some(first.clone())
        }
        Test::Between { .. } if *comparison == Comparison::NotEqual && value.is_nan() => {
            Some(first.clone())
        }
        Test::Compare(first_comparison, low, Case::Exact) => {
            let inclusive = [false, true].into_iter().find(|&inclusive| {
                Comparison::of_range(inclusive) == [*first_comparison, *comparison]
            })?;
            Some(Filter::column(
                column,
                Test::Between { low: low.clone(), high: value.clone(), inclusive },
            ))
        }
        _ => None,
    }
}

/// Returns the single filter that means `first OR second`, if there is one.
fn either(first: &Filter, second: &Filter) -> Option<Filter> {
    if let (
        Filter::Column(column, Test::Compare(Comparison::NotEqual, value, _)),
        Filter::Column(other, Test::Compare(Comparison::Equal, nan, _)),
    ) = (first, second)
    {
        // NaN is unequal to every number anyway, so the test that includes it is redundant.
        return (column == other && nan.is_nan() && !value.is_nan()).then(|| first.clone());
    }
    let Filter::Column(column, Test::Null) = second else { return None };
    match first {
        Filter::Column(tested, Test::In(values))
            if tested == column && !values.contains(&Value::Null) =>
        {
            Some(Filter::column(column, Test::In([values, &[Value::Null][..]].concat())))
        }
        Filter::Column(
            tested,
            Test::Compare(Comparison::NotEqual, value @ Value::Text(_), case),
        ) if tested == column => {
            Some(!Filter::column(column, Test::Compare(Comparison::Equal, value.clone(), *case)))
        }
        Filter::All(parts) => match parts.as_slice() {
            [wide, Filter::Not(null)] if **null == *second && passes_null(wide, column) => {
                Some(wide.clone())
            }
            _ => None,
        },
        _ => None,
    }
}

/// Returns whether `filter` is a test of `column`, or a negated one, that a null cell passes.
fn passes_null(filter: &Filter, column: &str) -> bool {
    match filter {
        Filter::Column(tested, test) => tested == column && test.passes_null(),
        Filter::Not(inner) => {
            matches!(&**inner, Filter::Column(tested, test) if tested == column && !test.passes_null())
        }
        _ => false,
    }
}
