//! Parses an AG Grid filter model: an object with an entry for each column, or the advanced
//! filter's tree.

use super::members::{Others, members, required};
use super::operators::{Kind, Operator};
use crate::json::Json;
use crate::model::error::quoted;
use crate::{Case, Comparison, Error, ErrorKind, Filter, Limit, Limits, Place, Test, Value};

/// Parses the JSON of an AG Grid `filterModel` into a filter.
///
/// # Errors
/// Fails if `text` is not a valid filter model, or exceeds one of `limits`.
pub fn read_filter(text: &str, limits: &Limits) -> Result<Filter, Error> {
    model(&Json::read(text, limits)?, false, limits)
}

/// Converts a parsed filter model. `inclusive` says whether an `inRange` includes its ends, for the
/// conditions that do not say so themselves.
pub(super) fn model(json: &Json<'_>, inclusive: bool, limits: &Limits) -> Result<Filter, Error> {
    if matches!(json, Json::Null) {
        return Ok(Filter::default());
    }
    let entries = json.object("filterModel")?;
    let scope = Inherited { column: None, kind: None, inclusive, depth: 0, limits };
    // A column may itself be called "filterType", but then its entry is an object and not text.
    let is_tree =
        entries.iter().any(|(name, value)| name == "filterType" && matches!(value, Json::Text(_)));
    let filter = if is_tree {
        node(json, scope)?
    } else {
        let columns = entries.iter().filter(|(_, value)| !matches!(value, Json::Null)).map(
            |(column, value)| {
                node(value, Inherited { column: Some(column), ..scope })
                    .map_err(|error| in_column(column, error))
            },
        );
        Filter::all(columns.collect::<Result<Vec<_>, _>>()?)
    };
    filter.fits(limits)?;
    Ok(filter)
}

/// Adds the name of `column` to `error`, unless the error is about a limit on the whole filter.
fn in_column(column: &str, error: Error) -> Error {
    match error.kind() {
        ErrorKind::Limit => error,
        _ => error.at(&format!("filter on {}", quoted(column))),
    }
}

/// The settings that a node of a filter model inherits from the nodes that contain it.
#[derive(Clone, Copy)]
struct Inherited<'s> {
    column: Option<&'s str>,
    kind: Option<Kind>,
    inclusive: bool,
    depth: usize,
    limits: &'s Limits,
}

const MEMBERS: [&str; 15] = [
    "filterType",
    "type",
    "colId",
    "inRangeInclusive",
    "operator",
    "conditions",
    "condition1",
    "condition2",
    "filterModels",
    "values",
    "filter",
    "filterTo",
    "dateFrom",
    "dateTo",
    "caseSensitive",
];

/// Converts one node of a filter model: a single condition, or a combination of nodes.
fn node<'s>(json: &'s Json<'_>, outer: Inherited<'s>) -> Result<Filter, Error> {
    let [kind, name, column, inclusive, operator, conditions, first, second, models, operands @ ..] =
        members(json, "a filter", MEMBERS, Others::Tolerate)?;
    let mut scope = outer;
    if let Some(kind) = kind {
        scope.kind = Some(Kind::named(kind.text("filterType")?)?);
    }
    if let (None, Some(column)) = (scope.column, column) {
        scope.column = Some(column.text("colId")?);
    }
    if let Some(inclusive) = inclusive {
        scope.inclusive = inclusive.boolean("inRangeInclusive")?;
    }
    let filter = match (scope.kind, conditions, first.or(second)) {
        (Some(Kind::Multi), ..) => {
            let models =
                required(models, "a multi filter", "filterModels")?.array("filterModels")?;
            join("AND", models.iter().filter(|model| !matches!(model, Json::Null)), scope)
        }
        (Some(Kind::Join), ..) => {
            let conditions = required(conditions, "a join", "conditions")?.array("conditions")?;
            join(required(name, "a join", "type")?.text("type")?, conditions, scope)
        }
        (_, None, None) => leaf(name, operands, scope),
        // AG Grid 29 to 31 send both `conditions` and `condition1`/`condition2`, with the same
        // content.
        (_, conditions, _) => {
            let operator = required(operator, "a combined filter", "operator")?.text("operator")?;
            match conditions {
                Some(conditions) => join(operator, conditions.array("conditions")?, scope),
                None => join(operator, first.into_iter().chain(second), scope),
            }
        }
    };
    match (outer.column, scope.column) {
        (None, Some(column)) => filter.map_err(|error| in_column(column, error)),
        _ => filter,
    }
}

fn join<'s, 'a: 's>(
    operator: &str,
    nodes: impl IntoIterator<Item = &'s Json<'a>>,
    mut scope: Inherited<'s>,
) -> Result<Filter, Error> {
    scope.depth += 1;
    scope.limits.allow(Limit::Depth, scope.depth)?;
    scope.kind = scope.kind.filter(|kind| !matches!(kind, Kind::Multi | Kind::Join));
    let mut parts = Vec::new();
    for json in nodes {
        parts.push(node(json, scope)?);
    }
    if operator.eq_ignore_ascii_case("AND") {
        Ok(Filter::all(parts))
    } else if operator.eq_ignore_ascii_case("OR") {
        Ok(Filter::any(parts))
    } else {
        Err(Error::unknown("operator", operator, ["AND", "OR"]))
    }
}

/// Converts a single condition, whose operator is `name`.
fn leaf(
    name: Option<&Json<'_>>,
    [values, filter, filter_to, date_from, date_to, case]: [Option<&Json<'_>>; 6],
    scope: Inherited<'_>,
) -> Result<Filter, Error> {
    let column = scope.column.ok_or_else(|| Error::malformed("a condition needs \"colId\""))?;
    let passes = |test| Filter::column(column, test);
    let kind = match scope.kind {
        Some(kind) => kind,
        None if values.is_some() => Kind::Set,
        None => return Err(Error::malformed("a condition needs \"filterType\"")),
    };
    if kind == Kind::Set {
        let values = required(values, "a set filter", "values")?.array("values")?;
        let values = values.iter().map(|value| value.value("each of \"values\""));
        let set = passes(Test::In(values.collect::<Result<_, _>>()?));
        return match name.map(|name| name.text("type")).transpose()? {
            None | Some("isAnyOf") => Ok(set),
            Some("isNoneOf") => Ok(!set),
            Some(other) => Err(Error::unknown("operator", other, ["isAnyOf", "isNoneOf"])),
        };
    }
    let name = required(name, "a condition", "type")?.text("type")?;
    let (from, to) =
        if kind == Kind::Date { ("dateFrom", "dateTo") } else { ("filter", "filterTo") };
    let low = || operand(required(date_from.or(filter), name, from)?, from, kind);
    let high = || operand(required(date_to.or(filter_to), name, to)?, to, kind);
    let is_case_sensitive =
        case.map_or(Ok(kind != Kind::Text), |json| json.boolean("caseSensitive"))?;
    let case = if is_case_sensitive { Case::Exact } else { Case::Ignore };
    let blank = || passes(if kind == Kind::Text { Test::Blank } else { Test::Null });
    let has = |place| -> Result<Filter, Error> {
        let text = required(filter, name, from)?.text(from)?;
        Ok(passes(Test::Has(place, text.to_owned(), case)))
    };

    Ok(match Operator::named(name, kind)? {
        // In AG Grid, null passes `notEqual` in a text filter, but not in any other filter.
        Operator::Compare(Comparison::NotEqual) if kind == Kind::Text => {
            !passes(Test::Compare(Comparison::Equal, low()?, case))
        }
        Operator::Compare(comparison) => passes(Test::Compare(comparison, low()?, case)),
        Operator::InRange if kind == Kind::Text => {
            let [above, below] = Comparison::of_range(scope.inclusive);
            Filter::all(
                [Test::Compare(above, low()?, case), Test::Compare(below, high()?, case)]
                    .map(passes),
            )
        }
        Operator::InRange => {
            passes(Test::Between { low: low()?, high: high()?, inclusive: scope.inclusive })
        }
        Operator::Has(place) => has(place)?,
        Operator::NotContains => !has(Place::Anywhere)?,
        Operator::Blank => blank(),
        Operator::NotBlank => !blank(),
        Operator::Is(value) => passes(Test::Compare(Comparison::Equal, value.into(), Case::Exact)),
        Operator::During(period) => passes(Test::During(period)),
    })
}

/// Converts the member `name` of a condition to the type of value that a filter of this `kind`
/// takes.
fn operand(json: &Json<'_>, name: &str, kind: Kind) -> Result<Value, Error> {
    match (kind, json) {
        (Kind::Number, Json::Text(digits)) => digits.parse().map(Value::Number),
        (Kind::Number, Json::Number(_)) => json.value(name),
        (Kind::Number, _) => Err(json.mismatch(name, "a number")),
        (Kind::Date, _) => {
            let value = json.text(name).ok().and_then(Value::from_date_or_time);
            value.ok_or_else(|| json.mismatch(name, "a date such as \"2024-03-20 14:30:00\""))
        }
        _ => json.value(name),
    }
}
