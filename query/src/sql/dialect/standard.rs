//! Standard SQL, and the other pieces that several dialects share.

use std::fmt::Write;

use chrono::Timelike;
use serde_json::Value as Json;

use super::{Aggregation, Extreme, Parameters, SqlDialect, SqlExpr};
use crate::{Case, Error, Number, Pattern, Type, Value};

/// Puts `text` between two `quote` characters, and doubles each `quote` inside it.
///
/// sqlparser's own quoting leaves a quote alone when it follows a backslash or another quote, which
/// would let a name or a value end early. So sqlparser is only ever given text that is already quoted.
pub(crate) fn enclosed(text: &str, quote: char) -> String {
    let mut enclosed = String::with_capacity(text.len() + 2);
    enclosed.push(quote);
    for part in text.split_inclusive(quote) {
        enclosed.push_str(part);
        enclosed.extend(part.ends_with(quote).then_some(quote));
    }
    enclosed.push(quote);
    enclosed
}

/// Returns whether `c` would break the line or be invisible in a literal, and so must be escaped.
pub(super) fn is_invisible(c: char) -> bool {
    c.is_control() || (c.is_whitespace() && c != ' ') || c == '\u{feff}'
}

/// Writes `text` as `'…'`, or as standard SQL's `U&'…'` if it has invisible characters.
pub(super) fn text_literal(text: &str) -> String {
    escaped_literal(text, "U&", "\\")
}

/// Writes `text` as `'…'`, or as PostgreSQL's `E'…'` if it has invisible characters.
pub(super) fn c_style_text_literal(text: &str) -> String {
    escaped_literal(text, "E", "\\u")
}

/// Quotes `text`. If it has invisible characters, the literal starts with `prefix`, and each of them
/// is written as `escape` and four hexadecimal digits.
fn escaped_literal(text: &str, prefix: &str, escape: &str) -> String {
    if !text.contains(is_invisible) {
        return enclosed(text, '\'');
    }
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        if c == '\\' {
            escaped.push_str("\\\\");
        } else if is_invisible(c) && c != '\0' {
            let _ = write!(escaped, "{escape}{:04x}", u32::from(c));
        } else {
            escaped.push(c);
        }
    }
    format!("{prefix}{}", enclosed(&escaped, '\''))
}

/// Iterates over the numbers among `values`.
pub(super) fn numbers(values: &[Value]) -> impl Iterator<Item = &Number> {
    values.iter().filter_map(|value| if let Value::Number(n) = value { Some(n) } else { None })
}

/// Returns whether every number among `values` is a 64-bit integer.
pub(super) fn fit_bigint(values: &[Value]) -> bool {
    numbers(values).all(|number| number.as_str().parse::<i64>().is_ok())
}

/// Returns whether any time or timestamp among `values` is finer than a microsecond.
pub(super) fn have_nanoseconds(values: &[Value]) -> bool {
    values.iter().any(|value| match value {
        Value::Time(time) => time.nanosecond() % 1000 != 0,
        Value::DateTime(local) => local.nanosecond() % 1000 != 0,
        Value::Instant(instant) => instant.nanosecond() % 1000 != 0,
        Value::Null | Value::Boolean(_) | Value::Number(_) | Value::Text(_) | Value::Date(_) => {
            false
        }
    })
}

/// Returns the standard SQL type that holds all of `values` exactly, or the type of the column if
/// `kind` is a float. Text needs no cast.
pub(super) fn cast_type(values: &[Value], kind: Type) -> Option<String> {
    let precision = || if have_nanoseconds(values) { 9 } else { 6 };
    Some(match values.first()? {
        Value::Null | Value::Text(_) => return None,
        Value::Boolean(_) => "BOOLEAN".into(),
        Value::Number(_) if kind == Type::Float32 => "REAL".into(),
        Value::Number(_) if kind == Type::Float64 => "DOUBLE PRECISION".into(),
        Value::Number(_) if fit_bigint(values) => "BIGINT".into(),
        Value::Number(_) if kind == Type::Unknown && !numbers(values).all(Number::is_finite) => {
            "DOUBLE PRECISION".into()
        }
        Value::Number(_) => {
            let (whole, places) = numbers(values)
                .map(Number::digits)
                .fold((0, 0), |most, digits| (most.0.max(digits.0), most.1.max(digits.1)));
            format!("DECIMAL({},{places})", (whole + places).max(1))
        }
        Value::Date(_) => "DATE".into(),
        Value::Time(_) => format!("TIME({})", precision()),
        Value::DateTime(_) => format!("TIMESTAMP({})", precision()),
        Value::Instant(_) => format!("TIMESTAMP({}) WITH TIME ZONE", precision()),
    })
}

/// Converts `values` to one JSON array. An array has a single element type, so unless all numbers
/// are small integers they are given as text, which can hold any number.
pub(super) fn array_parameter(values: &[Value]) -> Json {
    let items: Vec<Json> = values.iter().map(Value::to_json).collect();
    if matches!(values.first(), Some(Value::Number(_))) && !items.iter().all(Json::is_i64) {
        return values.iter().map(Value::to_string).collect();
    }
    items.into()
}

/// Binds `values` as one parameter, and casts it to an array of the type that `dialect` gives them.
pub(super) fn array(
    dialect: &impl SqlDialect,
    values: &[Value],
    kind: Type,
    parameters: &mut Parameters,
) -> String {
    let (array, element) =
        (parameters.bind(array_parameter(values)), dialect.cast_type(values, kind));
    format!("CAST({array} AS {}[])", element.as_deref().unwrap_or("TEXT"))
}

/// Writes `text LIKE pattern`, with a backslash as the escape character but no `ESCAPE` clause.
pub(super) fn like(
    dialect: &(impl SqlDialect + ?Sized),
    text: SqlExpr,
    pattern: &Pattern,
    case: Case,
    parameters: &mut Parameters,
) -> Result<SqlExpr, Error> {
    let text = dialect.for_equality(match case {
        Case::Exact => text,
        Case::Ignore => dialect.lowercase(text)?,
    })?;
    Ok(SqlExpr::new(format!("{text} LIKE {}", parameters.text(pattern.to_string())?)))
}

/// Returns `min` or `max`.
pub(super) fn extreme_function(extreme: Extreme) -> &'static str {
    match extreme {
        Extreme::Min => "min",
        Extreme::Max => "max",
    }
}

/// Writes a call of the function with which `dialect` finds the least or greatest value.
pub(super) fn extreme(
    dialect: &(impl SqlDialect + ?Sized),
    input: &Aggregation<'_>,
    extreme: Extreme,
) -> SqlExpr {
    SqlExpr::new(format!("{}({})", dialect.extreme_function(extreme, input.kind()), input.value()))
}

/// Writes `sum`. Single-precision floats are widened first, or PostgreSQL would add them as singles.
pub(super) fn sum(input: &Aggregation<'_>) -> SqlExpr {
    let value = input.value();
    SqlExpr::new(if input.kind() == Type::Float32 {
        format!("sum(CAST({value} AS DOUBLE PRECISION))")
    } else {
        format!("sum({value})")
    })
}

/// Writes a `SELECT` of `pairs`, whose keys and values are each bound as one array of text and then
/// cast to the types that `dialect` has for `kinds`.
pub(super) fn unnested_pairs(
    dialect: &impl SqlDialect,
    pairs: &[[Value; 2]],
    kinds: [Type; 2],
    parameters: &mut Parameters,
) -> Option<String> {
    let types = [dialect.formula_type(kinds[0])?, dialect.formula_type(kinds[1])?];
    let [keys, values] =
        [0, 1].map(|at| parameters.bind(pairs.iter().map(|pair| pair[at].to_string()).collect()));
    Some(format!(
        "SELECT CAST(k AS {}) AS k, CAST(v AS {}) AS v FROM \
        (SELECT unnest(CAST({keys} AS TEXT[])) AS k, unnest(CAST({values} AS TEXT[])) AS v) AS p",
        types[0], types[1]
    ))
}
