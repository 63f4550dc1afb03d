//! The operations of formulas in SQLite, which stores decimals as floats and dates as text.

use super::Operation;
use crate::Type;
use crate::formula::{Op, Part, scale_of};

/// Returns SQL for `value` that fails with an integer overflow where `is_wrong` holds.
fn unless(is_wrong: &str, value: &str) -> String {
    format!("CASE WHEN abs(-9223372036854775807 - ({is_wrong})) THEN {value} END")
}

/// Returns SQL for the decimal `value`, which fails if a float cannot hold all its digits.
fn decimal(value: &str, kind: Type) -> String {
    let scale = scale_of(kind);
    unless(
        &format!("abs({value}) >= 1e{}", 15 - i32::from(scale)),
        &format!("round({value}, {scale})"),
    )
}

pub(in crate::sql::dialect) fn template(call: &Operation<'_>) -> Option<String> {
    let is_missing =
        |kind| matches!(kind, Type::Float32 | Type::Timestamp(Some(_)) | Type::Duration);
    if call.operands.iter().map(|(kind, _)| *kind).chain([call.kind]).any(is_missing) {
        return None;
    }
    let (infix, name, input) = (call.infix(), call.op.name(), call.input());
    Some(match call.op {
        Op::Least | Op::Greatest => {
            let function = if call.op == Op::Least { "min" } else { "max" };
            format!("coalesce({function}({{0}}, {{1}}), {{0}}, {{1}})")
        }
        Op::Add | Op::Subtract | Op::Multiply => match call.kind {
            // An integer that overflows silently becomes a float.
            Type::Integer => unless(&format!("typeof({infix}) = 'real'"), &infix),
            Type::Decimal { .. } => decimal(&infix, call.kind),
            _ => infix,
        },
        Op::Divide if call.operands[0].1.is_none() => "(CAST({0} AS REAL) / nullif({1}, 0))".into(),
        Op::Quotient => "({0} / {1})".into(),
        Op::Remainder if input != Type::Integer => return None,
        Op::Sign => "sign({0})".into(),
        Op::Round if input == Type::Unknown => {
            format!("round({{0}}, {})", call.integer(1).filter(|&n| n >= 0)?)
        }
        // SQLite's own `floor` is optional, and the SQLite that is built in does not have it.
        Op::Floor | Op::Ceil => {
            let (sign, side) = if call.op == Op::Floor { ("-", "<") } else { ("+", ">") };
            let whole = "CAST({0} AS INTEGER)";
            format!(
                "CASE WHEN {{0}} BETWEEN -1e16 AND 1e16 THEN {whole} {sign} ({{0}} {side} {whole}) + 0.0 ELSE {{0}} END"
            )
        }
        Op::Sqrt | Op::Power | Op::Exp | Op::Ln | Op::Log10 if call.has_call_function => {
            return None;
        }
        Op::Widen | Op::Cast => return convert(call),
        Op::Trim => "trim({0}, {1})".into(),
        Op::Length => "length({0})".into(),
        Op::Strpos => "instr({0}, {1})".into(),
        Op::Replace => "replace({0}, {1}, {2})".into(),
        Op::Substr if call.operands.len() == 2 => format!("{name}({{0}}, {})", call.integer(1)?),
        Op::Substr => {
            format!("{name}({{0}}, {}, {})", call.integer(1)?, call.integer(2).filter(|&n| n >= 0)?)
        }
        Op::Left => format!("substr({{0}}, 1, {})", call.integer(1).filter(|&n| n >= 0)?),
        Op::Right => format!("substr({{0}}, -{})", call.integer(1).filter(|&n| n > 0)?),
        _ => return dates(call).or_else(|| call.standard()),
    })
}

fn convert(call: &Operation<'_>) -> Option<String> {
    Some(match (call.input(), call.kind) {
        (Type::Integer | Type::Decimal { .. }, Type::Decimal { .. }) if call.op == Op::Widen => {
            "{0}".into()
        }
        (Type::Integer | Type::Decimal { .. } | Type::Unknown, Type::Float64) => {
            "CAST({0} AS REAL)".into()
        }
        (Type::Integer | Type::Date | Type::Unknown, Type::Text) => "CAST({0} AS TEXT)".into(),
        (Type::Integer | Type::Boolean, Type::Integer) => {
            format!("CASE WHEN {{0}} {} THEN {{0}} END", call.integer_range())
        }
        (Type::Unknown, Type::Integer) => "CAST(round({0}) AS INTEGER)".into(),
        (Type::Date, Type::Timestamp(_)) => "({0} || ' 00:00:00')".into(),
        (Type::Timestamp(_) | Type::Unknown, Type::Date) => "substr({0}, 1, 10)".into(),
        _ => return None,
    })
}

fn dates(call: &Operation<'_>) -> Option<String> {
    // Cutting the text is exact and fast. SQLite's date functions round to a millisecond.
    let field =
        |start: usize, length: usize| format!("CAST(substr({{0}}, {start}, {length}) AS INTEGER)");
    let (day, clock) = ("substr({0}, 1, 10)", if call.input() == Type::Time { 1 } else { 12 });
    let midnight = if matches!(call.kind, Type::Timestamp(_)) { " || ' 00:00:00'" } else { "" };
    let start =
        |length: usize, rest: &str| format!("(substr({{0}}, 1, {length}) || '{rest}'{midnight})");
    Some(match call.op {
        Op::Extract(Part::Year) => field(1, 4),
        Op::Extract(Part::Quarter) => format!("(({} + 2) / 3)", field(6, 2)),
        Op::Extract(Part::Month) => field(6, 2),
        Op::Extract(Part::Day) => field(9, 2),
        Op::Extract(Part::Hour) => field(clock, 2),
        Op::Extract(Part::Minute) => field(clock + 3, 2),
        Op::Extract(Part::Second) => field(clock + 6, 2),
        Op::Extract(Part::Weekday) => format!("((strftime('%w', {day}) + 6) % 7 + 1)"),
        Op::Extract(Part::Week) => {
            format!("((strftime('%j', {day}, '-3 days', 'weekday 4') + 6) / 7)")
        }
        Op::Truncate(Part::Year) => start(4, "-01-01"),
        Op::Truncate(Part::Quarter) => format!(
            "(substr({{0}}, 1, 5) || printf('%02d', ({} - 1) / 3 * 3 + 1) || '-01'{midnight})",
            field(6, 2)
        ),
        Op::Truncate(Part::Month) => start(7, "-01"),
        Op::Truncate(Part::Week) => format!("(date({day}, '-6 days', 'weekday 1'){midnight})"),
        Op::Truncate(Part::Day) => format!("({day}{midnight})"),
        Op::Truncate(Part::Hour) => "(substr({0}, 1, 13) || ':00:00')".into(),
        Op::Truncate(Part::Minute) => "(substr({0}, 1, 16) || ':00')".into(),
        Op::Truncate(Part::Second) => "substr({0}, 1, 19)".into(),
        Op::AddDays => {
            let sum = "date({0}, {1} || ' days')";
            unless(&format!("{{0}} IS NOT NULL AND {{1}} IS NOT NULL AND {sum} IS NULL"), sum)
        }
        Op::AddInterval if call.integer(1) == Some(0) && !call.has_call_function => {
            "(datetime(substr({0}, 1, 19), {2} || ' days', {3} || ' seconds') || substr({0}, 20))"
                .into()
        }
        Op::DaysBetween => "CAST(julianday({0}) - julianday({1}) AS INTEGER)".into(),
        Op::Epoch => "unixepoch(substr({0}, 1, 19))".into(),
        Op::Strftime => format!("strftime('{}', substr({{0}}, 1, 19))", call.plain_format()?),
        _ => return None,
    })
}
