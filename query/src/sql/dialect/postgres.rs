//! The SQL dialect of PostgreSQL.

use super::{
    Aggregation, Extreme, NanOrder, Operation, Parameters, SqlDialect, SqlExpr, TieBreaker,
    formulas, standard,
};
use crate::sql::is_float;
use crate::{Case, Error, Pattern, Type, Value};

#[derive(Debug)]
pub(super) struct Postgres;

impl SqlDialect for Postgres {
    fn name(&self) -> &'static str {
        "PostgreSQL"
    }

    fn max_parameters(&self) -> usize {
        65_535
    }

    fn text_literal(&self, text: &str) -> String {
        standard::c_style_text_literal(text)
    }

    fn cast_type(&self, values: &[Value], kind: Type) -> Option<String> {
        Some(match values.first()? {
            Value::Number(_) if !is_float(kind) && !standard::fit_bigint(values) => {
                "NUMERIC".into()
            }
            Value::Time(_) => "TIME".into(),
            Value::DateTime(_) => "TIMESTAMP".into(),
            Value::Instant(_) => "TIMESTAMP WITH TIME ZONE".into(),
            Value::Null
            | Value::Boolean(_)
            | Value::Number(_)
            | Value::Text(_)
            | Value::Date(_) => {
                return standard::cast_type(values, kind);
            }
        })
    }

    fn in_long_list(
        &self,
        cell: &SqlExpr,
        values: &[Value],
        kind: Type,
        parameters: &mut Parameters,
    ) -> Option<SqlExpr> {
        let array = standard::array(self, values, kind, parameters);
        Some(SqlExpr::new(format!("{cell} = ANY({array})")))
    }

    fn nan_order(&self) -> NanOrder {
        NanOrder::Greatest
    }

    fn by_code_point(&self, text: SqlExpr) -> Result<SqlExpr, Error> {
        Ok(text.collate(r#""C""#))
    }

    fn for_equality(&self, text: SqlExpr) -> Result<SqlExpr, Error> {
        Ok(text)
    }

    fn lowercase(&self, text: SqlExpr) -> Result<SqlExpr, Error> {
        Ok(SqlExpr::new(format!("lower({})", text.collate(r#""und-x-icu""#))))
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

    fn formula_template(&self, operation: &Operation<'_>) -> Option<String> {
        formulas::postgres::template(operation)
    }

    fn formula_operand(&self, cell: String, kind: Type) -> String {
        match kind {
            // The difference is NaN for a NaN and for an infinity.
            Type::Decimal { .. } => format!("CASE WHEN {cell} - {cell} = 0 THEN {cell} END"),
            Type::Date | Type::Timestamp(_) => {
                format!("CASE WHEN isfinite({cell}) THEN {cell} END")
            }
            _ => cell,
        }
    }

    fn formula_type(&self, kind: Type) -> Option<String> {
        formulas::postgres::type_name(kind).map(Into::into)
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
        Ok(TieBreaker::RowId("ctid"))
    }

    fn extreme_function(&self, extreme: Extreme, kind: Type) -> &'static str {
        match extreme {
            Extreme::Min if kind == Type::Boolean => "bool_and",
            Extreme::Max if kind == Type::Boolean => "bool_or",
            Extreme::Min | Extreme::Max => standard::extreme_function(extreme),
        }
    }

    fn median(&self, input: &mut Aggregation<'_>) -> Result<SqlExpr, Error> {
        // Interpolating from an infinity gives NaN, so that case adds the two middle values instead.
        // The three percentiles share one sort.
        let double = format!("CAST({} AS DOUBLE PRECISION)", input.value());
        let [low, high, between] = ["disc(0.5)", "disc(0.500000000000001)", "cont(0.5)"]
            .map(|call| format!("percentile_{call} WITHIN GROUP (ORDER BY {double})"));
        Ok(SqlExpr::new(format!(
            "CASE WHEN abs({low}) = 'Infinity' THEN {low} + {high} ELSE {between} END"
        )))
    }

    fn first(&self, input: &mut Aggregation<'_>, order_by: &str) -> Result<SqlExpr, Error> {
        let value = input.value();
        Ok(SqlExpr::new(format!(
            "(array_agg({value} ORDER BY {order_by}) FILTER (WHERE {value} IS NOT NULL))[1]"
        )))
    }
}
