//! Writes the aggregates. Each reads the columns of the innermost query, by their aliases there.

use sqlparser::ast::Expr;

use super::Storage;
use super::bind::Binder;
use crate::sql::dialect::{Aggregation, Extreme, SqlExpr};
use crate::sql::is_float;
use crate::{Aggregate, Error, Function, Type};

impl Binder<'_> {
    /// Writes `aggregate` over `input`. `tie_breakers` are the aliases of the columns that put the rows
    /// in the source's order, which `first` and `last` need.
    pub(super) fn aggregate(
        &self,
        aggregate: &Aggregate,
        input: &mut Aggregation<'_>,
        tie_breakers: &[String],
    ) -> Result<SqlExpr, Error> {
        let (dialect, value) = (self.dialect, input.value());
        let order_by = |direction: &str| {
            let keys = tie_breakers.iter().map(|alias| format!("{alias} {direction}"));
            keys.collect::<Vec<_>>().join(", ")
        };
        let sum = |input: &mut Aggregation<'_>| {
            if self.storage(&aggregate.column) == Some(Storage::Short) {
                Ok(SqlExpr::new(format!("sum({value})")))
            } else {
                dialect.sum(input)
            }
        };
        let is_all_null = input.kind() == Type::Null;
        Ok(match aggregate.function {
            Function::CountDistinct if !is_all_null => {
                SqlExpr::new(format!("count(DISTINCT {value})"))
            }
            Function::Count | Function::CountDistinct => SqlExpr::new(format!("count({value})")),
            Function::Sum
            | Function::Avg
            | Function::Min
            | Function::Max
            | Function::Median
            | Function::First
            | Function::Last
                if is_all_null =>
            {
                SqlExpr::new("max(CAST(NULL AS BIGINT))")
            }
            Function::Sum => sum(input)?,
            Function::Avg => {
                let sum = sum(input)?;
                dialect.average(input, sum)
            }
            Function::Min => dialect.extreme(input, Extreme::Min),
            Function::Max => dialect.extreme(input, Extreme::Max),
            Function::Median => dialect.median(input)?,
            Function::First => dialect.first(input, &order_by("ASC NULLS FIRST"))?,
            Function::Last => dialect.first(input, &order_by("DESC NULLS LAST"))?,
        })
    }

    /// Normalises `cell` for sorting and grouping: text compares by code point, the two zeros are
    /// equal, and all NaNs are equal and greater than every number.
    pub(super) fn canonical(&self, cell: Expr, kind: Type) -> Result<Expr, Error> {
        Ok(if is_float(kind) {
            self.dialect.float_sort_key(SqlExpr(cell), kind)?.0
        } else if kind == Type::Text {
            self.dialect.by_code_point(SqlExpr(cell))?.0
        } else {
            cell
        })
    }
}
