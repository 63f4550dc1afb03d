//! Writes the aggregates. Each reads the columns of the innermost query, which has renamed them.

use sqlparser::ast::Expr;

use super::ast::expression;
use super::bind::Binder;
use super::{Dialect, Storage};
use crate::{Error, Function, Type};

/// An aggregate in SQL.
pub(super) struct Summary {
    /// Window columns that it needs beside the renamed ones, as templates with their names.
    pub(super) windows: Vec<(String, String)>,
    /// Its template.
    pub(super) template: String,
}

impl Binder<'_> {
    /// `function` of `column`, renamed `v`, in groups with the keys `partition` and rows in the order `ties`.
    pub(super) fn summary(
        &self,
        function: Function,
        (v, column, kind): (&str, &str, Type),
        partition: &str,
        ties: &[String],
    ) -> Summary {
        let ties = |direction: &str| {
            ties.iter().map(|tie| format!("{tie} {direction}")).collect::<Vec<_>>().join(", ")
        };
        let ties = if function == Function::Last {
            ties("DESC NULLS LAST")
        } else {
            ties("ASC NULLS FIRST")
        };
        let double = format!("CAST({v} AS DOUBLE PRECISION)");
        let mut windows = Vec::new();
        let mut rank = |order: String| {
            windows.push((
                format!("row_number() OVER ({partition} ORDER BY {order})"),
                format!("{v}_rank"),
            ));
        };
        let template = match (function, self.dialect) {
            (Function::Count, _) => format!("count({v})"),
            (Function::CountDistinct, _) if kind == Type::Null => format!("count({v})"),
            (Function::CountDistinct, _) => format!("count(DISTINCT {v})"),
            _ if kind == Type::Null => "max(CAST(NULL AS BIGINT))".into(),
            // DataFusion's min and max of a group lose their way at a NaN.
            (Function::Min | Function::Max, Dialect::DataFusion)
                if matches!(kind, Type::Float32 | Type::Float64) =>
            {
                let direction = if function == Function::Max { "DESC" } else { "ASC" };
                format!("first_value({v} ORDER BY {v} {direction}) FILTER (WHERE {v} IS NOT NULL)")
            }
            (Function::Min | Function::Max, _) => self.extreme(function == Function::Max, v, kind),
            (Function::Sum, _) => self.sum(v, column, kind),
            // Dividing an exact sum rounds once, as the engine does.
            (Function::Avg, Dialect::DataFusion | Dialect::Postgres) => {
                format!(
                    "CAST({} AS DOUBLE PRECISION) / nullif(count({v}), 0)",
                    self.sum(v, column, kind)
                )
            }
            (Function::Avg, Dialect::Sqlite) => format!("avg({v})"),
            (Function::Median, Dialect::DataFusion) => format!("median({double})"),
            (Function::Median, Dialect::Postgres) => {
                // Interpolating from an infinity gives NaN. The three share one sort.
                let [low, high, between] = ["disc(0.5)", "disc(0.500000000000001)", "cont(0.5)"]
                    .map(|kind| format!("percentile_{kind} WITHIN GROUP (ORDER BY {double})"));
                format!("CASE WHEN abs({low}) = 'Infinity' THEN {low} + {high} ELSE {between} END")
            }
            (Function::Median, Dialect::Sqlite) => {
                rank(format!("{v} NULLS LAST"));
                windows.push((format!("count({v}) OVER ({partition})"), format!("{v}_count")));
                format!(
                    "avg(CASE WHEN {v}_rank IN (({v}_count + 1) / 2, ({v}_count + 2) / 2) THEN {v} END)"
                )
            }
            (_, Dialect::DataFusion) => {
                format!("first_value({v} ORDER BY {ties}) FILTER (WHERE {v} IS NOT NULL)")
            }
            (_, Dialect::Postgres) => {
                format!("(array_agg({v} ORDER BY {ties}) FILTER (WHERE {v} IS NOT NULL))[1]")
            }
            (_, Dialect::Sqlite) => {
                rank(format!("{v} IS NULL, {ties}"));
                format!("max(CASE WHEN {v}_rank = 1 THEN {v} END)")
            }
        };
        Summary { windows, template }
    }

    /// The template for the least or the greatest of the template `v`.
    pub(super) fn extreme(&self, greatest: bool, v: &str, kind: Type) -> String {
        let function = match (greatest, (self.dialect, kind) == (Dialect::Postgres, Type::Boolean))
        {
            (true, true) => "bool_or",
            (false, true) => "bool_and",
            (true, false) => "max",
            (false, false) => "min",
        };
        format!("{function}({v})")
    }

    /// DataFusion's sums wrap, and PostgreSQL adds single floats as such. SQLite reports an overflow.
    fn sum(&self, v: &str, column: &str, kind: Type) -> String {
        match (self.dialect, kind) {
            _ if self.storage(column) == Some(Storage::Short) => format!("sum({v})"),
            (Dialect::DataFusion, Type::Integer) => format!("sum(CAST({v} AS DECIMAL(38, 0)))"),
            (Dialect::DataFusion, Type::Decimal { scale }) => {
                format!("sum(CAST({v} AS DECIMAL(76, {})))", scale.max(0))
            }
            // It holds decimals as floats.
            (Dialect::Sqlite, Type::Decimal { scale }) if scale > 0 => {
                format!("round(sum({v}), {scale})")
            }
            (_, Type::Float32) => format!("sum(CAST({v} AS DOUBLE PRECISION))"),
            _ => format!("sum({v})"),
        }
    }

    /// `cell` as it is sorted and grouped: text by code point, one zero, and one NaN that is largest.
    pub(super) fn canonical(&self, cell: Expr, kind: Type) -> Result<Expr, Error> {
        let float = if kind == Type::Float32 { "REAL" } else { "DOUBLE" };
        match (self.dialect, kind) {
            (Dialect::DataFusion, Type::Float32 | Type::Float64) => expression(
                &format!(
                    "CASE WHEN isnan($1) THEN CAST('NaN' AS {float}) WHEN $1 = 0 THEN CAST(0 AS {float}) ELSE $1 END"
                ),
                &[&cell],
            ),
            (_, Type::Text) => Ok(self.by_code_point(cell)),
            _ => Ok(cell),
        }
    }
}
