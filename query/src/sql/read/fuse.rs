//! Joins conditions, and makes one test of the pairs in which SQL has to say it.

use crate::{Case, Comparison, Filter, Test, Value};

/// The rows that pass all of `parts`, or else any.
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
        // NaN has no order for us anyway.
        Test::Compare(own, ..)
            if own.is_ordered() && *comparison == Comparison::NotEqual && value.is_nan() =>
        {
            Some(first.clone())
        }
        Test::Between { .. } if *comparison == Comparison::NotEqual && value.is_nan() => {
            Some(first.clone())
        }
        Test::Compare(own, low, Case::Exact) => {
            let inclusive = [false, true]
                .into_iter()
                .find(|&inclusive| Comparison::of_range(inclusive) == [*own, *comparison])?;
            Some(Filter::column(
                column,
                Test::Between { low: low.clone(), high: value.clone(), inclusive },
            ))
        }
        _ => None,
    }
}

fn either(first: &Filter, second: &Filter) -> Option<Filter> {
    if let (
        Filter::Column(column, Test::Compare(Comparison::NotEqual, value, _)),
        Filter::Column(other, Test::Compare(Comparison::Equal, nan, _)),
    ) = (first, second)
    {
        // NaN is unequal to every number anyway.
        return (column == other && nan.is_nan() && !value.is_nan()).then(|| first.clone());
    }
    let Filter::Column(column, Test::Null) = second else { return None };
    match first {
        Filter::Column(own, Test::In(values))
            if own == column && !values.contains(&Value::Null) =>
        {
            Some(Filter::column(column, Test::In([values, &[Value::Null][..]].concat())))
        }
        Filter::Column(own, Test::Compare(Comparison::NotEqual, value @ Value::Text(_), case))
            if own == column =>
        {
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

fn passes_null(filter: &Filter, column: &str) -> bool {
    match filter {
        Filter::Column(own, test) => own == column && test.passes_null(),
        Filter::Not(inner) => {
            matches!(&**inner, Filter::Column(own, test) if own == column && !test.passes_null())
        }
        _ => false,
    }
}
