//! The SQL dialect of SQLite.

mod glob;

use std::fmt::Write;

use serde_json::Value as Json;

use super::{
    Aggregation, NanOrder, Operation, Parameters, SqlDialect, SqlExpr, TieBreaker, formulas,
    standard,
};
use crate::{Case, Error, Number, Pattern, Type, Value};

/// A literal that is too large for a double, which SQLite reads as infinity.
const INFINITY: &str = "9e999";

#[derive(Debug)]
pub(super) struct Sqlite {
    /// Whether the connection has the function `quadrille_lower`, and a `LIKE` that ignores case.
    pub(super) has_lower_function: bool,
}

impl Sqlite {
    /// Writes `value` as an item of a JSON list. The list is bound as text, so even a long integer
    /// can be in it as a number.
    fn item(&self, value: &Value) -> String {
        if let Value::Number(number) = value {
            number.as_str().replace("Infinity", INFINITY)
        } else {
            self.parameter(value).to_string()
        }
    }
}

impl SqlDialect for Sqlite {
    fn name(&self) -> &'static str {
        "SQLite"
    }

    fn with_lower(&self) -> Option<&'static dyn SqlDialect> {
        Some(&Self { has_lower_function: true })
    }

    fn placeholder_prefix(&self) -> char {
        '?'
    }

    fn max_parameters(&self) -> usize {
        32_766
    }

    /// SQLite's literals have no escapes, so text with invisible characters is written in hexadecimal.
    fn text_literal(&self, text: &str) -> String {
        if !text.contains(standard::is_invisible) {
            return standard::enclosed(text, '\'');
        }
        let mut hex = String::with_capacity(2 * text.len());
        for byte in text.bytes() {
            let _ = write!(hex, "{byte:02x}");
        }
        format!("CAST(X'{hex}' AS TEXT)")
    }

    fn allows_bare_number(&self, _number: &Number, _kind: Type) -> bool {
        true
    }

    /// SQLite stores a boolean as 0 or 1, and an instant as its date and time in UTC.
    fn parameter(&self, value: &Value) -> Json {
        match value {
            Value::Boolean(value) => i64::from(*value).into(),
            Value::Instant(instant) => instant.naive_utc().to_string().into(),
            Value::Null
            | Value::Number(_)
            | Value::Text(_)
            | Value::Date(_)
            | Value::Time(_)
            | Value::DateTime(_) => value.to_json(),
        }
    }

    /// Only a number that has to be bound as text needs a cast.
    fn cast_type(&self, values: &[Value], _kind: Type) -> Option<String> {
        standard::numbers(values).any(|number| number.to_json().is_none()).then(|| "NUMERIC".into())
    }

    fn special_value(
        &self,
        value: &Value,
        _kind: Type,
        _parameters: &mut Parameters,
    ) -> Result<Option<SqlExpr>, Error> {
        let Value::Number(number) = value else { return Ok(None) };
        Ok((!number.is_finite()).then(|| {
            let sign = if number.to_f64() < 0.0 { "-" } else { "" };
            SqlExpr::new([sign, INFINITY].concat())
        }))
    }

    fn in_long_list(
        &self,
        cell: &SqlExpr,
        values: &[Value],
        _kind: Type,
        parameters: &mut Parameters,
    ) -> Option<SqlExpr> {
        let items: Vec<String> = values.iter().map(|value| self.item(value)).collect();
        let list = parameters.bind(format!("[{}]", items.join(",")).into());
        Some(SqlExpr::new(format!("{cell} IN (SELECT value FROM json_each({list}))")))
    }

    fn nan_order(&self) -> NanOrder {
        NanOrder::Absent
    }

    fn stores_dates_as_text(&self) -> bool {
        true
    }

    /// Before version 3.46, the stack of SQLite's parser has room for only 100 entries.
    fn has_small_parser_stack(&self) -> bool {
        true
    }

    fn by_code_point(&self, text: SqlExpr) -> Result<SqlExpr, Error> {
        Ok(text)
    }

    fn lowercase(&self, text: SqlExpr) -> Result<SqlExpr, Error> {
        if self.has_lower_function {
            Ok(SqlExpr::new(format!("quadrille_lower({text})")))
        } else {
            Err(self.unsupported("order text without regard to case: its lower() knows only ASCII"))
        }
    }

    fn trim(&self, text: SqlExpr, characters: SqlExpr) -> Result<SqlExpr, Error> {
        Ok(SqlExpr::new(format!("trim({text}, {characters})")))
    }

    fn matches(
        &self,
        text: SqlExpr,
        pattern: &Pattern,
        case: Case,
        parameters: &mut Parameters,
    ) -> Result<SqlExpr, Error> {
        let Some(glob) = glob::translate(pattern, case) else {
            return Err(self.unsupported(&format!(
                "match text this long: its limit is {} bytes of pattern",
                glob::MAX_PATTERN_BYTES
            )));
        };
        // `GLOB` tries a character class at every position in the text, which takes four times as
        // long as `LIKE`. So a rough `LIKE` rules out most rows first.
        let is_slow = self.has_lower_function && case == Case::Ignore && glob.starts_with("*[");
        let subject = match case {
            Case::Exact => text.clone(),
            Case::Ignore => glob::lower_special_letters(text.clone(), &glob, parameters)?,
        };
        let exact = format!("{subject} GLOB {}", parameters.text(glob)?);
        let rough = (is_slow && !parameters.are_many()).then(|| glob::rough_like(pattern));
        Ok(SqlExpr::new(match rough.filter(|rough| rough != "%") {
            Some(rough) => format!("({text} LIKE {} AND {exact})", parameters.text(rough)?),
            None => exact,
        }))
    }

    fn ignores_case_by_pattern(&self) -> bool {
        true
    }

    /// SQLite has no wider integer to cast to. It reports an overflow when the statement runs.
    fn absolute(&self, number: SqlExpr, _kind: Type) -> SqlExpr {
        SqlExpr::new(format!("abs({number})"))
    }

    fn formula_template(&self, operation: &Operation<'_>) -> Option<String> {
        formulas::sqlite::template(operation)
    }

    fn formula_type(&self, kind: Type) -> Option<String> {
        (kind == Type::Float64).then(|| "REAL".into())
    }

    fn table_of_pairs(
        &self,
        pairs: &[[Value; 2]],
        kinds: [Type; 2],
        parameters: &mut Parameters,
    ) -> Option<String> {
        let is_stored = |kind| !matches!(kind, Type::Float32 | Type::Timestamp(Some(_)));
        // SQLite has no NaN, and its floats hold 15 digits of a decimal.
        let is_exact = |value: &Value| match value {
            Value::Number(number) => {
                number.to_json().is_some() || number.as_str().parse::<i64>().is_ok()
            }
            _ => true,
        };
        if !kinds.into_iter().all(is_stored) || !pairs.iter().flatten().all(is_exact) {
            return None;
        }
        let items =
            pairs.iter().map(|[key, value]| format!("[{},{}]", self.item(key), self.item(value)));
        let list = parameters.bind(format!("[{}]", items.collect::<Vec<_>>().join(",")).into());
        Some(format!("SELECT value ->> 0 AS k, value ->> 1 AS v FROM json_each({list})"))
    }

    fn tie_breaker(&self) -> Result<TieBreaker, Error> {
        Ok(TieBreaker::RowId("_rowid_"))
    }

    /// SQLite stores decimals as floats, so their sum is rounded back to the column's scale.
    fn sum(&self, input: &mut Aggregation<'_>) -> Result<SqlExpr, Error> {
        Ok(if let Type::Decimal { scale: scale @ 1.. } = input.kind() {
            SqlExpr::new(format!("round(sum({}), {scale})", input.value()))
        } else {
            standard::sum(input)
        })
    }

    fn average(&self, input: &mut Aggregation<'_>, _sum: SqlExpr) -> SqlExpr {
        SqlExpr::new(format!("avg({})", input.value()))
    }

    fn median(&self, input: &mut Aggregation<'_>) -> Result<SqlExpr, Error> {
        let value = input.value();
        let rank = input.add_window("rank", "row_number()", Some(&format!("{value} NULLS LAST")));
        let count = input.add_window("count", &format!("count({value})"), None);
        Ok(SqlExpr::new(format!(
            "avg(CASE WHEN {rank} IN (({count} + 1) / 2, ({count} + 2) / 2) THEN {value} END)"
        )))
    }

    fn first(&self, input: &mut Aggregation<'_>, order_by: &str) -> Result<SqlExpr, Error> {
        let value = input.value();
        let nulls_last = format!("{value} IS NULL, {order_by}");
        let rank = input.add_window("rank", "row_number()", Some(&nulls_last));
        Ok(SqlExpr::new(format!("max(CASE WHEN {rank} = 1 THEN {value} END)")))
    }
}
