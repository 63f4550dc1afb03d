//! Translates one test of a column, or its negation, to AG Grid conditions.

use serde_json::{Value as Json, json};

use super::operators::Operator;
use super::write_filter::Node;
use crate::translation::has_case;
use crate::{Approximation, Case, Comparison, Form, Place, Scope, Test, Type, Value};

/// Translates single tests, and records where their meaning changes.
pub(super) struct LeafWriter<'s> {
    pub(super) scope: &'s Scope,
    pub(super) form: Form,
    pub(super) approximations: Vec<Approximation>,
}

fn leaf(column: &str, kind: &str, operator: Operator, operands: &[&Value]) -> Node {
    let mut model = json!({"filterType": kind, "type": operator.name()});
    let names = if kind == "date" { ["dateFrom", "dateTo"] } else { ["filter", "filterTo"] };
    for (name, value) in names.into_iter().zip(operands) {
        model[name] = match value {
            Value::Date(day) => format!("{day} 00:00:00").into(),
            Value::Null
            | Value::Boolean(_)
            | Value::Number(_)
            | Value::Text(_)
            | Value::Time(_)
            | Value::DateTime(_)
            | Value::Instant(_) => value.to_json(),
        };
    }
    Node::Leaf(column.to_owned(), model)
}

fn set(column: &str, values: &[Value], passes: bool) -> Node {
    let mut model = json!({"filterType": "set"});
    if !passes {
        model["type"] = "isNoneOf".into();
    }
    model["values"] = values.iter().map(Value::to_json).collect();
    Node::Leaf(column.to_owned(), model)
}

/// Returns the AG Grid `filterType` for a condition on `value`.
fn kind_of(value: &Value) -> &'static str {
    match value {
        Value::Number(number)
            if number.to_json().is_none() && number.is_finite() && number.digits().1 == 0 =>
        {
            "bigint"
        }
        Value::Number(_) => "number",
        Value::Text(_) | Value::Boolean(_) | Value::Null => "text",
        Value::Date(_) | Value::Time(_) | Value::DateTime(_) | Value::Instant(_) => "date",
    }
}

fn blank(column: &str, kind: &str, passes: bool) -> Node {
    leaf(column, kind, if passes { Operator::Blank } else { Operator::NotBlank }, &[])
}

impl LeafWriter<'_> {
    /// Translates `test` on `column`, or its negation if `passes` is false. Returns `None` if AG
    /// Grid cannot express it.
    pub(super) fn write(&mut self, column: &str, test: &Test, passes: bool) -> Option<Node> {
        Some(match test {
            Test::Null => self.null(column, passes),
            Test::Blank => blank(column, "text", passes),
            Test::In(values) => set(column, values, passes),
            Test::Compare(comparison, value, case) => {
                self.compare(column, *comparison, value, *case, passes)
            }
            Test::Between { low, high, inclusive: false }
                if passes && kind_of(low) != "text" && kind_of(low) == kind_of(high) =>
            {
                leaf(column, kind_of(low), Operator::InRange, &[low, high])
            }
            Test::Between { low, high, inclusive } => {
                let ends = Comparison::of_range(*inclusive).into_iter().zip([low, high]);
                Node::join(
                    passes,
                    ends.map(|(comparison, end)| {
                        self.compare(column, comparison, end, Case::Exact, passes)
                    }),
                )
            }
            Test::Has(Place::Anywhere, text, case) if !passes => {
                self.text(column, Operator::NotContains, text, *case)
            }
            Test::Has(place, text, case) if passes => {
                self.text(column, Operator::Has(*place), text, *case)
            }
            Test::During(period) if passes => leaf(column, "date", Operator::During(*period), &[]),
            Test::Has(..) | Test::During(_) | Test::Like(..) => return None,
        })
    }

    fn null(&mut self, column: &str, passes: bool) -> Node {
        match self.scope.kind(column) {
            Type::Date | Type::Timestamp(_) => blank(column, "date", passes),
            Type::Boolean => blank(column, "text", passes),
            Type::Integer | Type::Float32 | Type::Float64 | Type::Decimal { .. } => {
                blank(column, "number", passes)
            }
            Type::Unknown if self.form == Form::Standard => {
                self.approximations.push(Approximation::new(column, "empty text counts as null"));
                blank(column, "text", passes)
            }
            Type::Null
            | Type::Text
            | Type::Time
            | Type::Duration
            | Type::Nested
            | Type::Binary
            | Type::Unknown => set(column, &[Value::Null], passes),
        }
    }

    fn compare(
        &mut self,
        column: &str,
        comparison: Comparison,
        value: &Value,
        case: Case,
        passes: bool,
    ) -> Node {
        let kind = kind_of(value);
        let direct = |comparison| leaf(column, kind, Operator::Compare(comparison), &[value]);
        match value {
            Value::Boolean(value) => {
                let holds = |cell: &bool| match comparison {
                    Comparison::Equal => cell == value,
                    Comparison::NotEqual => cell != value,
                    Comparison::Less => cell < value,
                    Comparison::LessOrEqual => cell <= value,
                    Comparison::Greater => cell > value,
                    Comparison::GreaterOrEqual => cell >= value,
                };
                let cells = [true, false].into_iter().filter(|cell| holds(cell) == passes);
                let each = cells.map(|cell| leaf(column, kind, Operator::Is(cell), &[]));
                Node::join(false, each.chain((!passes).then(|| blank(column, kind, true))))
            }
            Value::Text(text) => self.compare_text(column, comparison, text, case, passes),
            _ if passes => direct(comparison),
            _ if value.is_nan() && comparison.is_ordered() => Node::join(true, []),
            Value::Null
            | Value::Number(_)
            | Value::Date(_)
            | Value::Time(_)
            | Value::DateTime(_)
            | Value::Instant(_) => {
                let has_nan = comparison.is_ordered()
                    && matches!(self.scope.kind(column), Type::Float32 | Type::Float64);
                let nan = has_nan.then(|| {
                    leaf(
                        column,
                        "number",
                        Operator::Compare(Comparison::Equal),
                        &[&f64::NAN.into()],
                    )
                });
                Node::join(
                    false,
                    [direct(comparison.opposite()), blank(column, kind, true)]
                        .into_iter()
                        .chain(nan),
                )
            }
        }
    }

    fn compare_text(
        &mut self,
        column: &str,
        comparison: Comparison,
        text: &str,
        case: Case,
        passes: bool,
    ) -> Node {
        let wanted = if passes { comparison } else { comparison.opposite() };
        if !wanted.is_ordered() && case == Case::Exact && self.form == Form::Exact {
            let null = (comparison == Comparison::NotEqual).then_some(Value::Null);
            return set(
                column,
                &[text.into()].into_iter().chain(null).collect::<Vec<_>>(),
                wanted == Comparison::Equal,
            );
        }
        let written = self.text(column, Operator::Compare(wanted), text, case);
        // In AG Grid, null passes a text `notEqual` and no other comparison. In a filter, null
        // passes only negations. Where the two disagree, add a condition on null.
        if (wanted == Comparison::NotEqual) == passes {
            Node::join(passes, [written, set(column, &[Value::Null], !passes)])
        } else {
            written
        }
    }

    fn text(&mut self, column: &str, operator: Operator, text: &str, case: Case) -> Node {
        let mut node = leaf(column, "text", operator, &[&text.into()]);
        let is_ordered =
            matches!(operator, Operator::Compare(comparison) if comparison.is_ordered());
        if let (Node::Leaf(_, model), Case::Exact) = (&mut node, case) {
            if self.form == Form::Exact && (is_ordered || has_case(text)) {
                model["caseSensitive"] = Json::Bool(true);
                self.approximations.push(Approximation::new(
                    column,
                    "Quadrille heeds \"caseSensitive\", but AG Grid itself ignores case",
                ));
            } else if has_case(text) || (is_ordered && self.scope.kind(column).is_textual()) {
                self.approximations.push(Approximation::new(column, "case is now ignored"));
            }
        }
        node
    }
}
