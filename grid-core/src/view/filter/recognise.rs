//! Converts any [`Filter`] back into the rules that a user would have filled in to get it.

use quadrille_query::{Case, Comparison, Filter, Place, Schema, Test, Type, Value};

use super::{Condition, Join, Operator, Rule};

/// Returns rules and a search text that together mean exactly what `filter` means.
pub(crate) fn to_rules(filter: Filter, schema: &Schema) -> (Vec<Rule>, String) {
    let parts = match Filter::all([filter]) {
        Filter::All(parts) => parts,
        only => vec![only],
    };
    let (mut rules, mut words) = (Vec::<Rule>::new(), Vec::new());
    for part in parts {
        if let Filter::Search(search) = part {
            words.push(search);
            continue;
        }
        let new = rule(part, schema);
        // Conditions on the same column are merged into one rule, which that column's menu edits.
        let same_column = rules.iter_mut().find_map(|old| {
            let ((Join::And, before), Rule::One(one)) = (old.conditions()?, &new) else {
                return None;
            };
            let is_same_column = before[0].column == one.column;
            let all = is_same_column.then(|| before.into_iter().chain([one]).cloned().collect())?;
            Some((old, all))
        });
        match same_column {
            Some((old, all)) => *old = Rule::of(Join::And, all),
            None => rules.push(new),
        }
    }
    (rules, words.join(" "))
}

/// Converts `filter` into a rule. Any part that no menu can express becomes [`Rule::Other`].
fn rule(filter: Filter, schema: &Schema) -> Rule {
    let each = |parts: Vec<Filter>| parts.into_iter().map(|part| rule(part, schema)).collect();
    match filter {
        Filter::All(parts) if !parts.is_empty() => Rule::Joined(Join::And, each(parts)),
        Filter::Any(parts) if !parts.is_empty() => Rule::Joined(Join::Or, each(parts)),
        Filter::Column(name, Test::Between { low, high, inclusive: false }) => {
            let ends = [(Comparison::Greater, low), (Comparison::Less, high)];
            let ends = ends
                .map(|(side, end)| Filter::column(&name, Test::Compare(side, end, Case::Exact)));
            Rule::Joined(Join::And, each(ends.into()))
        }
        other => condition(&other, schema).map_or(Rule::Other(other), Rule::One),
    }
}

/// Returns the single condition that means exactly `filter`, if there is one.
fn condition(filter: &Filter, schema: &Schema) -> Option<Condition> {
    let (is_negated, inner) = match filter {
        Filter::Not(inner) => (true, &**inner),
        other => (false, other),
    };
    let Filter::Column(name, test) = inner else { return None };
    let column = schema.get(name)?;
    let (mut condition, is_text) = (Condition::new(column), column.kind.is_textual());
    // Convert to the column's type first. A timestamp must keep its time, because a bare date would
    // mean the whole day.
    let typed = |value: &Value| {
        column
            .convert(value)
            .ok()
            .filter(|value| *value != Value::Null)
            .map(|value| value.to_string())
    };
    let is_ordered = !is_text && !matches!(column.kind, Type::Boolean | Type::Null);
    let mut operand = |index: usize, text: String| condition.operands[index] = text;
    let operator = match (test, is_negated) {
        (Test::Blank, false) => Operator::Blank,
        (Test::Blank, true) => Operator::NotBlank,
        (Test::Null, false) if !is_text => Operator::Blank,
        (Test::Null, true) if !is_text => Operator::NotBlank,
        (Test::During(period), false) => Operator::During(*period),
        (Test::Has(place, text, Case::Ignore), _) if !is_negated || *place == Place::Anywhere => {
            operand(0, text.clone());
            if is_negated { Operator::Lacks } else { Operator::Has(*place) }
        }
        (Test::Compare(Comparison::Equal, value, Case::Ignore), _) if is_text => {
            operand(0, typed(value)?);
            Operator::Compare(if is_negated { Comparison::NotEqual } else { Comparison::Equal })
        }
        (Test::Compare(comparison, value, _), false) if is_ordered => {
            operand(0, typed(value)?);
            Operator::Compare(*comparison)
        }
        (Test::Between { low, high, inclusive: true }, false) if is_ordered => {
            operand(0, typed(low)?);
            operand(1, typed(high)?);
            Operator::Between
        }
        (Test::Compare(Comparison::Equal, value, _), false) => {
            condition.values = vec![Value::Text(typed(value)?)];
            Operator::AnyOf
        }
        (Test::In(values), false) => {
            let ticked = |value: &Value| match value {
                Value::Null | Value::Text(_) => value.clone(),
                other => Value::Text(other.to_string()),
            };
            condition.values = values.iter().map(ticked).collect();
            Operator::AnyOf
        }
        _ => return None,
    };
    condition.operator = operator;
    (condition.is_complete() && condition.filter(schema).is_ok()).then_some(condition)
}
