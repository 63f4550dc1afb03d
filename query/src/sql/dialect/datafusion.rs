//! The SQL dialect of Apache DataFusion.

use super::{
    Aggregation, Extreme, NanOrder, Operation, Parameters, SqlDialect, SqlExpr, TieBreaker,
    formulas, standard,
};
use crate::sql::is_float;
use crate::{Case, Error, Number, Pattern, Type, Value};

#[derive(Debug)]
pub(super) struct DataFusion;

/// Converts `text`, the SQL for the text of one of `instants`, to a timestamp in UTC.
///
/// A cast will not do: DataFusion's `WITH TIME ZONE` has no zone unless the session sets one, so the
/// value would be taken as a wall-clock time in the column's zone.
fn utc_timestamp(text: &SqlExpr, instants: &[Value]) -> SqlExpr {
    let unit = if standard::have_nanoseconds(instants) { "Nanosecond" } else { "Microsecond" };
    SqlExpr::new(format!(r#"arrow_cast({text}, 'Timestamp({unit}, Some("UTC"))')"#))
}

/// Writes the aggregate that gives the first `value` that is not null, in the order `order_by`.
fn first_value(value: &str, order_by: &str) -> SqlExpr {
    SqlExpr::new(format!(
        "first_value({value} ORDER BY {order_by}) FILTER (WHERE {value} IS NOT NULL)"
    ))
}

impl SqlDialect for DataFusion {
    fn name(&self) -> &'static str {
        "DataFusion"
    }

    fn allows_nul(&self) -> bool {
        true
    }

    fn text_literal(&self, text: &str) -> String {
        standard::c_style_text_literal(text)
    }

    /// DataFusion reads a bare number as a double, unless it is a 64-bit integer.
    fn allows_bare_number(&self, number: &Number, kind: Type) -> bool {
        let is_exact_column = matches!(kind, Type::Integer | Type::Decimal { .. });
        kind != Type::Float32
            && number.is_finite()
            && (number.as_str().parse::<i64>().is_ok()
                || (!is_exact_column && number.to_json().is_some()))
    }

    fn cast_type(&self, values: &[Value], kind: Type) -> Option<String> {
        let needs_double = |number: &Number| number.digits().0 > 38 || number.digits().1 > 0;
        // A plain TIMESTAMP counts nanoseconds, and so ends in 2262. Use it only where it is needed.
        let precision = || if standard::have_nanoseconds(values) { "" } else { "(6)" };
        Some(match values.first()? {
            Value::Number(_)
                if kind == Type::Unknown && standard::numbers(values).any(needs_double) =>
            {
                "DOUBLE PRECISION".into()
            }
            // DataFusion coerces text to a time of any unit, but not one unit of time to another.
            Value::Time(_) if kind == Type::Time => return None,
            Value::Time(_) => "TIME".into(),
            Value::DateTime(_) => format!("TIMESTAMP{}", precision()),
            Value::Instant(_) => format!("TIMESTAMP{} WITH TIME ZONE", precision()),
            Value::Null
            | Value::Boolean(_)
            | Value::Number(_)
            | Value::Text(_)
            | Value::Date(_) => {
                return standard::cast_type(values, kind);
            }
        })
    }

    fn special_value(
        &self,
        value: &Value,
        _kind: Type,
        parameters: &mut Parameters,
    ) -> Result<Option<SqlExpr>, Error> {
        let Value::Instant(_) = value else { return Ok(None) };
        Ok(Some(utc_timestamp(&parameters.text(value.to_string())?, std::slice::from_ref(value))))
    }

    fn in_long_list(
        &self,
        cell: &SqlExpr,
        values: &[Value],
        kind: Type,
        parameters: &mut Parameters,
    ) -> Option<SqlExpr> {
        // Times are bound as text, which is coerced in a list but not in a subquery.
        if kind == Type::Time {
            return None;
        }
        let items = if let Some(Value::Instant(_)) = values.first() {
            let texts = parameters.bind(standard::array_parameter(values));
            utc_timestamp(&SqlExpr::new(format!("unnest(CAST({texts} AS TEXT[]))")), values)
        } else {
            SqlExpr::new(format!("unnest({})", standard::array(self, values, kind, parameters)))
        };
        Some(SqlExpr::new(format!("({cell} IN (SELECT {items}))")))
    }

    fn nan_order(&self) -> NanOrder {
        NanOrder::BySignBit
    }

    /// DataFusion merges comparisons into a list, in which it looks a float up by its bits. That
    /// would miss the other zero and other NaNs.
    fn equality_function(&self, value: &Value, kind: Type) -> Option<&'static str> {
        let is_zero = matches!(value, Value::Number(number) if number.as_str() == "0");
        if is_zero && is_float(kind) { Some("iszero") } else { value.is_nan().then_some("isnan") }
    }

    /// Parquet's statistics leave NaN out, so DataFusion would skip a row group in which only a NaN
    /// differs from the number.
    fn not_equal_misses_nan(&self) -> bool {
        true
    }

    fn by_code_point(&self, text: SqlExpr) -> Result<SqlExpr, Error> {
        Ok(text)
    }

    fn lowercase(&self, text: SqlExpr) -> Result<SqlExpr, Error> {
        Ok(SqlExpr::new(format!("lower({text})")))
    }

    fn trim(&self, text: SqlExpr, characters: SqlExpr) -> Result<SqlExpr, Error> {
        Ok(SqlExpr::new(format!("btrim({text}, {characters})")))
    }

    fn matches(
        &self,
        text: SqlExpr,
        pattern: &Pattern,
        case: Case,
        parameters: &mut Parameters,
    ) -> Result<SqlExpr, Error> {
        standard::like(self, text, pattern, case, parameters)
    }

    fn float_sort_key(&self, float: SqlExpr, kind: Type) -> Result<SqlExpr, Error> {
        let sql_type = if kind == Type::Float32 { "REAL" } else { "DOUBLE" };
        Ok(SqlExpr::new(format!(
            "CASE WHEN isnan({float}) THEN CAST('NaN' AS {sql_type}) \
             WHEN {float} = 0 THEN CAST(0 AS {sql_type}) ELSE {float} END"
        )))
    }

    fn formula_template(&self, operation: &Operation<'_>) -> Option<String> {
        formulas::datafusion::template(operation)
    }

    fn formula_type(&self, kind: Type) -> Option<String> {
        formulas::datafusion::type_name(kind)
    }

    fn holds_left_side_of_join(&self) -> bool {
        true
    }

    fn table_of_pairs(
        &self,
        pairs: &[[Value; 2]],
        kinds: [Type; 2],
        parameters: &mut Parameters,
    ) -> Option<String> {
        standard::unnested_pairs(self, pairs, kinds, parameters)
    }

    fn tie_breaker(&self) -> Result<TieBreaker, Error> {
        Ok(TieBreaker::AllColumns)
    }

    /// With its default frames, DataFusion holds every row in memory and cannot order by a time of day.
    fn needs_window_frame(&self) -> bool {
        true
    }

    /// DataFusion's `min` and `max` give wrong results for a group that contains NaN.
    fn extreme(&self, input: &mut Aggregation<'_>, extreme: Extreme) -> SqlExpr {
        if !is_float(input.kind()) {
            return standard::extreme(self, input, extreme);
        }
        let direction = match extreme {
            Extreme::Min => "ASC",
            Extreme::Max => "DESC",
        };
        first_value(input.value(), &format!("{} {direction}", input.value()))
    }

    /// DataFusion's sums wrap around on overflow, so integers and decimals are widened first.
    fn sum(&self, input: &mut Aggregation<'_>) -> Result<SqlExpr, Error> {
        let (precision, scale) = if let Type::Decimal { scale } = input.kind() {
            (76, scale.max(0))
        } else if input.kind() == Type::Integer {
            (38, 0)
        } else {
            return Ok(standard::sum(input));
        };
        Ok(SqlExpr::new(format!("sum(CAST({} AS DECIMAL({precision},{scale})))", input.value())))
    }

    fn median(&self, input: &mut Aggregation<'_>) -> Result<SqlExpr, Error> {
        Ok(SqlExpr::new(format!("median(CAST({} AS DOUBLE PRECISION))", input.value())))
    }

    fn first(&self, input: &mut Aggregation<'_>, order_by: &str) -> Result<SqlExpr, Error> {
        Ok(first_value(input.value(), order_by))
    }
}
