//! The operations of formulas in PostgreSQL.

use super::Operation;
use crate::formula::{Op, Part, scale_of};
use crate::sql::is_float;
use crate::{Type, Zone};

/// Returns the name of the SQL type for `kind`.
pub(in crate::sql::dialect) fn type_name(kind: Type) -> Option<&'static str> {
    Some(match kind {
        Type::Boolean => "BOOLEAN",
        Type::Null | Type::Integer => "BIGINT",
        Type::Float32 => "REAL",
        Type::Float64 => "DOUBLE PRECISION",
        Type::Decimal { .. } => "NUMERIC",
        Type::Text => "TEXT",
        Type::Date => "DATE",
        Type::Time => "TIME",
        Type::Timestamp(None) => "TIMESTAMP",
        Type::Timestamp(Some(Zone::UTC)) => "TIMESTAMP WITH TIME ZONE",
        Type::Timestamp(_) | Type::Duration | Type::Nested | Type::Binary | Type::Unknown => {
            return None;
        }
    })
}

/// Returns SQL for `text` that fails with a division by zero unless `condition` holds.
fn only_if(condition: &str, text: &str) -> String {
    format!("left({text}, 1000000000 / CAST({condition} AS INTEGER))")
}

/// Returns SQL that rounds the double `value` to a whole number, and a half away from zero.
fn half_away(value: &str) -> String {
    format!("(trunc({value}) + trunc(({value} - trunc({value})) * 2))")
}

pub(in crate::sql::dialect) fn template(call: &Operation<'_>) -> Option<String> {
    let types = call.operands.iter().map(|(kind, _)| *kind).chain([call.kind]);
    if types.filter(|kind| *kind != Type::Unknown).any(|kind| type_name(kind).is_none()) {
        return None;
    }
    numbers(call).or_else(|| text(call)).or_else(|| dates(call)).or_else(|| call.standard())
}

fn numbers(call: &Operation<'_>) -> Option<String> {
    let (symbol, is_exact) = (call.symbol(), !call.has_floats() && !call.has_unknown_type());
    Some(match call.op {
        Op::Compare(_) if call.input() == Type::Text => {
            format!(r#"({{0}} COLLATE "C" {symbol} {{1}})"#)
        }
        Op::Compare(comparison) if comparison.is_ordered() && is_float(call.input()) => {
            format!("(nullif({{0}}, 'NaN') {symbol} nullif({{1}}, 'NaN'))")
        }
        Op::Least | Op::Greatest if call.kind == Type::Text => {
            format!(r#"{}({{0}} COLLATE "C", {{1}})"#, call.op.name())
        }
        Op::Least | Op::Greatest => format!("{}({{0}}, {{1}})", call.op.name()),
        Op::Add | Op::Subtract | Op::Multiply if is_exact => {
            format!("(CAST({{0}} AS {}) {symbol} {{1}})", type_name(call.kind)?)
        }
        Op::Abs if is_exact => format!("abs(CAST({{0}} AS {}))", type_name(call.kind)?),
        Op::Divide if call.kind == Type::Float32 => "CAST({0} / nullif({1}, 0) AS REAL)".into(),
        Op::Quotient => "({0} / {1})".into(),
        Op::Sign => "CAST(sign({0}) AS BIGINT)".into(),
        Op::Floor | Op::Ceil if call.kind == Type::Float32 => {
            format!("CAST({}({{0}}) AS REAL)", call.op.name())
        }
        Op::Round if call.input() == Type::Float64 => {
            let digits = call.integer(1).filter(|digits| digits.abs() <= 15)?;
            let factor = format!("CAST(1e{} AS DOUBLE PRECISION)", digits.abs());
            let (up, down) = if digits < 0 { ("/", "*") } else { ("*", "/") };
            let rounded = half_away(&format!("({{0}} {up} {factor})"));
            format!("CASE WHEN abs({{0}}) < 1e290 THEN {rounded} {down} {factor} ELSE {{0}} END")
        }
        Op::Round if !call.has_floats() => {
            let rounded = format!("round(CAST({{0}} AS NUMERIC), {})", call.integer(1)?);
            if call.kind == Type::Integer { format!("CAST({rounded} AS BIGINT)") } else { rounded }
        }
        Op::Widen | Op::Cast => return convert(call),
        _ => return None,
    })
}

/// Returns SQL for the first operand as a wall-clock time, which does not depend on the session's
/// time zone.
fn wall_clock(call: &Operation<'_>) -> &'static str {
    match call.input() {
        Type::Timestamp(Some(_)) => "({0} AT TIME ZONE 'UTC')",
        Type::Date | Type::Unknown => "CAST({0} AS TIMESTAMP)",
        _ => "{0}",
    }
}

/// Converts the wall-clock time `local` to the type of the result.
fn from_wall_clock(call: &Operation<'_>, local: &str) -> String {
    match call.kind {
        Type::Timestamp(Some(_)) => format!("({local} AT TIME ZONE 'UTC')"),
        Type::Date => format!("CAST({local} AS DATE)"),
        Type::Time => format!("CAST({local} AS TIME)"),
        _ => local.into(),
    }
}

fn convert(call: &Operation<'_>) -> Option<String> {
    let (from, to) = (call.input(), type_name(call.kind)?);
    let plain = format!("CAST({{0}} AS {to})");
    Some(match (from, call.kind) {
        (Type::Unknown, Type::Decimal { scale }) => format!("round({plain}, {scale})"),
        (Type::Unknown, _) | (Type::Integer | Type::Boolean, Type::Text) => plain,
        (Type::Decimal { scale }, Type::Text) => format!("CAST(round({{0}}, {scale}) AS TEXT)"),
        (Type::Date, Type::Text) => "to_char({0}, 'YYYY-MM-DD')".into(),
        (Type::Date | Type::Timestamp(_), Type::Date | Type::Time | Type::Timestamp(_)) => {
            from_wall_clock(call, wall_clock(call))
        }
        (Type::Boolean, Type::Integer) => "CAST(CAST({0} AS INTEGER) AS BIGINT)".into(),
        (_, Type::Boolean) if from.is_number() => "({0} <> 0)".into(),
        (_, Type::Float32 | Type::Float64) if from.is_number() => plain,
        (Type::Integer | Type::Decimal { .. }, _) if call.op == Op::Widen => plain,
        (Type::Integer, Type::Integer) => {
            format!("CASE WHEN {{0}} {} THEN {plain} END", call.integer_range())
        }
        (_, Type::Integer) if from.is_number() => {
            format!("CASE WHEN round({{0}}) {} THEN {plain} END", call.integer_range())
        }
        (Type::Integer | Type::Decimal { .. }, Type::Decimal { .. }) => {
            let scale = scale_of(call.kind);
            let whole = call.integer(1).unwrap_or(38) - i32::from(scale);
            format!(
                "CASE WHEN abs(round({plain}, {scale})) < 1e{whole} THEN round({plain}, {scale}) END"
            )
        }
        _ => return None,
    })
}

fn text(call: &Operation<'_>) -> Option<String> {
    let name = call.op.name();
    Some(match call.op {
        Op::Lower => r#"(lower({0} COLLATE "und-x-icu") COLLATE "C")"#.into(),
        // ICU makes several capitals of a few rare letters, where a formula makes one.
        Op::Upper => {
            let upper = r#"(upper(replace({0}, 'ß', 'ẞ') COLLATE "und-x-icu") COLLATE "C")"#;
            only_if(&format!("length({upper}) = length({{0}})"), upper)
        }
        Op::Initcap => only_if("octet_length({0}) = length({0})", r#"initcap({0} COLLATE "C")"#),
        Op::Trim => "btrim({0}, {1})".into(),
        Op::Length => "length({0})".into(),
        Op::Strpos => "strpos({0}, {1})".into(),
        Op::Replace => "replace({0}, {1}, {2})".into(),
        Op::Left | Op::Right => format!("{name}({{0}}, CAST({{1}} AS INTEGER))"),
        Op::Substr => {
            let start = match call.integer(1) {
                Some(start @ 0..) => start.to_string(),
                _ => "CASE WHEN {1} < 0 THEN length({0}) + {1} + 1 ELSE {1} END".into(),
            };
            match (call.operands.len(), call.integer(2)) {
                (2, _) => format!("substr({{0}}, CAST({start} AS INTEGER))"),
                (_, Some(length @ 0..)) => {
                    format!("substr({{0}}, CAST({start} AS INTEGER), {length})")
                }
                _ => format!(
                    "substr({{0}}, CAST({start} + least({{2}}, 0) AS INTEGER), CAST(abs({{2}}) AS INTEGER))"
                ),
            }
        }
        Op::SplitPart if call.text(1).is_some() => {
            format!("split_part({{0}}, {{1}}, {})", call.integer(2).filter(|&n| n != 0)?)
        }
        Op::LeftPad | Op::RightPad if call.text(2).is_some() => {
            format!("{name}({{0}}, {}, {{2}})", call.integer(1).filter(|&n| n < 1 << 20)?)
        }
        _ => return None,
    })
}

fn dates(call: &Operation<'_>) -> Option<String> {
    let local = wall_clock(call);
    Some(match call.op {
        // PostgreSQL has no year 0, and ISO 8601 has.
        Op::Extract(Part::Year) => format!(
            "(CAST(extract(year FROM {local}) AS BIGINT) + CAST({local} < DATE '0001-01-01' AS INTEGER))"
        ),
        Op::Extract(Part::Second) => format!("CAST(floor(extract(second FROM {local})) AS BIGINT)"),
        Op::Extract(part) => format!("CAST(extract({} FROM {local}) AS BIGINT)", part.name()),
        Op::Truncate(unit) => {
            from_wall_clock(call, &format!("date_trunc('{}', {local})", unit.name()))
        }
        Op::AddDays => "({0} + CAST({1} AS INTEGER))".into(),
        Op::AddInterval => {
            let fields =
                "months => CAST({1} AS INTEGER), days => CAST({2} AS INTEGER), secs => {3}";
            from_wall_clock(call, &format!("({local} + make_interval({fields}))"))
        }
        Op::DaysBetween => "({0} - {1})".into(),
        Op::Epoch => format!("CAST(floor(extract(epoch FROM {local})) AS BIGINT)"),
        // A day that does not exist fails, and so does a year before 1.
        Op::MakeDate => "make_date(CAST(CASE WHEN {0} < 0 THEN 0 ELSE {0} END AS INTEGER), \
            CAST({1} AS INTEGER), CAST({2} AS INTEGER))"
            .into(),
        Op::Strftime => {
            let fields = [
                ("%Y", "YYYY"),
                ("%m", "MM"),
                ("%d", "DD"),
                ("%H", "HH24"),
                ("%M", "MI"),
                ("%S", "SS"),
            ];
            // The empty quotes keep two neighbouring fields from being read as a third.
            let format =
                (fields.iter()).fold(call.plain_format()?.to_owned(), |format, (ours, theirs)| {
                    format
                        .replace(&format!("{ours}%"), &format!("{ours}\"\"%"))
                        .replace(ours, theirs)
                });
            format!("to_char({local}, '{format}')")
        }
        _ => return None,
    })
}
