//! The operations of formulas in DataFusion.

use super::Operation;
use crate::formula::{Op, Part, scale_of};
use crate::sql::is_float;
use crate::{Comparison, Type};

/// Returns the name of the SQL type for `kind`, apart from a timestamp with a zone, which has none.
pub(in crate::sql::dialect) fn type_name(kind: Type) -> Option<String> {
    let name = match kind {
        Type::Boolean => "BOOLEAN",
        Type::Null | Type::Integer => "BIGINT",
        Type::Float32 => "REAL",
        Type::Float64 => "DOUBLE",
        Type::Decimal { scale: scale @ 0..=38 } => return Some(format!("DECIMAL(38,{scale})")),
        Type::Text => "TEXT",
        Type::Date => "DATE",
        Type::Time => "TIME",
        Type::Timestamp(None) => "TIMESTAMP(6)",
        _ => return None,
    };
    Some(name.into())
}

pub(in crate::sql::dialect) fn template(call: &Operation<'_>) -> Option<String> {
    let (symbol, name, input) = (call.symbol(), call.op.name(), call.input());
    let cast = |sql: &str| Some(format!("CAST({sql} AS {})", type_name(call.kind)?));
    let is_naive = matches!(input, Type::Date | Type::Timestamp(None) | Type::Unknown);
    let is_inexact = match call.op {
        Op::Remainder | Op::Floor | Op::Ceil => matches!(input, Type::Decimal { .. }),
        Op::Sqrt | Op::Ln | Op::Log10 | Op::Power => call.has_call_function,
        _ => false,
    };
    Some(match call.op {
        Op::Compare(comparison) if is_float(input) => compare_floats(comparison, &symbol),
        Op::Least | Op::Greatest if !call.has_floats() => format!("{name}({{0}}, {{1}})"),
        // Its integers wrap around, but its decimals and its casts fail on overflow.
        Op::Add | Op::Subtract | Op::Multiply if call.kind == Type::Integer => {
            cast(&format!("CAST({{0}} AS DECIMAL(20,0)) {symbol} CAST({{1}} AS DECIMAL(20,0))"))?
        }
        Op::Add | Op::Subtract | Op::Multiply if matches!(call.kind, Type::Decimal { .. }) => {
            let [left, right] = [0, 1].map(|at| scale_of(call.operands[at].0));
            format!(
                "(CAST({{0}} AS DECIMAL(38,{left})) {symbol} CAST({{1}} AS DECIMAL(38,{right})))"
            )
        }
        Op::Divide => cast("CASE WHEN iszero({1}) THEN NULL ELSE {0} / {1} END")?,
        Op::Quotient => "({0} / {1})".into(),
        Op::Remainder if input == Type::Integer => {
            cast("CAST({0} AS DECIMAL(20,0)) % CAST(nullif({1}, 0) AS DECIMAL(20,0))")?
        }
        Op::Abs if input == Type::Integer => "abs(CAST({0} AS BIGINT))".into(),
        _ if is_inexact => return None,
        Op::Sqrt | Op::Ln | Op::Log10 => {
            let is_undefined = if call.op == Op::Sqrt { "< 0 AND NOT iszero({0})" } else { "<= 0" };
            format!(
                "CASE WHEN isnan({{0}}) THEN {{0}} WHEN {{0}} {is_undefined} THEN NULL ELSE {name}({{0}}) END"
            )
        }
        Op::Round if input == Type::Unknown => format!("round({{0}}, {})", call.integer(1)?),
        Op::Round if input == Type::Float64 && !call.has_call_function => {
            format!("round({{0}}, {})", call.integer(1).filter(|digits| (0..=15).contains(digits))?)
        }
        Op::Widen | Op::Cast => match (input, call.kind) {
            (Type::Unknown, Type::Float64 | Type::Text)
            | (Type::Integer | Type::Decimal { .. } | Type::Float32, Type::Float64)
            | (Type::Integer | Type::Boolean | Type::Date, Type::Text)
            | (Type::Date, Type::Timestamp(None))
            | (Type::Timestamp(None), Type::Date) => cast("{0}")?,
            (Type::Integer | Type::Decimal { .. }, Type::Decimal { .. })
                if call.op == Op::Widen =>
            {
                cast("{0}")?
            }
            (Type::Unknown, _) => format!("TRY_{}", cast("{0}")?),
            _ => return None,
        },
        Op::Lower => "lower({0})".into(),
        Op::Trim => "btrim({0}, {1})".into(),
        Op::Length => cast("character_length({0})")?,
        Op::Strpos => cast("strpos({0}, {1})")?,
        Op::Left | Op::Right => format!("{name}({{0}}, {})", call.integer(1)?),
        Op::Substr => {
            let start = call.integer(1).filter(|&start| start > 0)?;
            match call.operands.len() {
                2 => format!("substr({{0}}, {start})"),
                _ => format!("substr({{0}}, {start}, {})", call.integer(2).filter(|&n| n >= 0)?),
            }
        }
        Op::SplitPart if call.text(1).is_some() => {
            format!("split_part({{0}}, {{1}}, {})", call.integer(2).filter(|&n| n > 0)?)
        }
        Op::Extract(Part::Weekday) if is_naive => cast("(date_part('dow', {0}) + 6) % 7 + 1")?,
        Op::Extract(part) if is_naive => cast(&format!("date_part('{}', {{0}})", part.name()))?,
        // `date_trunc` counts in nanoseconds, and so fails after the year 2262.
        Op::Truncate(_) if call.has_call_function => return None,
        Op::Truncate(unit) if is_naive => {
            let start = format!("date_trunc('{}', CAST({{0}} AS TIMESTAMP(6)))", unit.name());
            if input == Type::Date { cast(&start)? } else { start }
        }
        Op::AddDays => cast(
            "CAST(CAST(CAST({0} AS DATE) AS INTEGER) + CAST({1} AS DECIMAL(20,0)) AS INTEGER)",
        )?,
        Op::DaysBetween => {
            "(CAST(CAST({0} AS DATE) AS BIGINT) - CAST(CAST({1} AS DATE) AS BIGINT))".into()
        }
        Op::AddInterval if is_naive && !call.has_call_function => {
            let [months, days, seconds] = [call.integer(1)?, call.integer(2)?, call.integer(3)?];
            format!("({{0}} + INTERVAL '{months} months {days} days {seconds} seconds')")
        }
        Op::Strftime if is_naive => {
            format!("to_char(CAST({{0}} AS TIMESTAMP(6)), '{}')", call.plain_format()?)
        }
        Op::Member if input == Type::Nested && call.kind != Type::Nested => {
            (1..call.operands.len())
                .fold("{0}".into(), |outer, at| format!("get_field({outer}, {{{at}}})"))
        }
        _ => return call.standard(),
    })
}

/// Returns the template of a comparison of floats. DataFusion orders floats by their bits, so a NaN
/// or a negative zero needs care.
fn compare_floats(comparison: Comparison, symbol: &str) -> String {
    let with_nan = match comparison {
        Comparison::Equal | Comparison::NotEqual => {
            format!(
                "CASE WHEN {{0}} IS NOT NULL AND {{1}} IS NOT NULL THEN isnan({{0}}) {symbol} isnan({{1}}) END"
            )
        }
        _ => "NULL".into(),
    };
    format!(
        "CASE WHEN isnan({{0}}) OR isnan({{1}}) THEN {with_nan} WHEN iszero({{0}}) AND iszero({{1}}) \
                THEN 0 {symbol} 0 ELSE {{0}} {symbol} {{1}} END"
    )
}
