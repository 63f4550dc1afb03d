//! Writes the `SELECT` statement for groups and pivots.
//!
//! The statement is a stack of subqueries. The innermost one filters the table and gives each
//! column that is needed a fixed alias, so that a user's column name cannot clash with a name
//! further out.

use std::ops::Range;

use sqlparser::ast::{Expr, Ident, Query, SelectItem};

use super::ast::{expression, raw};
use super::select::{
    Select, aliases, ascending, clamped, edit_select, limit_clause, order_by_list, over_subquery,
};
use crate::sql::dialect::{Aggregation, Extreme, SqlExpr};
use crate::{
    Aggregate, CHILD_COUNT, Case, Collation, Column, Comparison, Error, Filter, Function, OrderBy,
    Schema, Scope, Test, Type, Value,
};

/// Returns whether the result of `function` depends on the order of the rows in a group.
fn depends_on_row_order(function: Function) -> bool {
    match function {
        Function::First | Function::Last => true,
        Function::Sum
        | Function::Avg
        | Function::Min
        | Function::Max
        | Function::Count
        | Function::CountDistinct
        | Function::Median => false,
    }
}

impl Select<'_> {
    /// Writes the query with one row for each group, or for each cell of a pivot. Its columns are
    /// the group key `g`, the pivot keys `p0`…, the aggregates `a0`… and the row count `n`.
    pub(super) fn summaries(&mut self, by: Option<&str>) -> Result<Box<Query>, Error> {
        let (pivots, values) = (self.request.pivots(), self.request.values());
        let keys: Vec<String> =
            by.map(|_| "g".to_owned()).into_iter().chain(aliases("p", pivots.len())).collect();
        let sources = by
            .into_iter()
            .chain(pivots.iter().map(String::as_str))
            .chain(values.iter().map(|value| value.column.as_str()));
        let names = keys.iter().cloned().chain(aliases("v", values.len()));
        let mut columns = sources
            .zip(names)
            .map(|(column, alias)| Ok((self.cell(column)?, alias)))
            .collect::<Result<Vec<_>, Error>>()?;
        let needs_order = values.iter().any(|value| depends_on_row_order(value.function));
        let ties = if needs_order { self.tie_breakers()? } else { Vec::new() };
        let tie_names = aliases("t", ties.len());
        columns.extend(ties.into_iter().zip(tie_names.clone()));

        let aliased = |(expr, alias): (SqlExpr, String)| SelectItem::ExprWithAlias {
            expr: expr.0,
            alias: Ident::new(alias),
        };
        let mut items: Vec<_> = keys.iter().map(|key| SelectItem::UnnamedExpr(raw(key))).collect();
        let mut windows = vec![SelectItem::UnnamedExpr(raw("*"))];
        for (number, value) in values.iter().enumerate() {
            let alias = format!("v{number}");
            let mut input = Aggregation::new(&alias, self.binder.kind(&value.column)?, &keys);
            let aggregate = self.binder.aggregate(value, &mut input, &tie_names)?;
            items.push(aliased((aggregate, format!("a{number}"))));
            windows.extend(input.into_windows().into_iter().map(aliased));
        }
        items.push(aliased((SqlExpr::new("count(*)"), "n".into())));
        let mut inner = self.filtered(columns)?;
        if windows.len() > 1 {
            inner = over_subquery("SELECT * FROM s", &[], inner)?;
            edit_select(&mut inner, Some(windows), |_| ());
        }
        let group_by =
            if keys.is_empty() { String::new() } else { format!("GROUP BY {}", keys.join(", ")) };
        let mut query = over_subquery(&format!("SELECT * FROM s {group_by}"), &[], inner)?;
        edit_select(&mut query, Some(items), |_| ());
        Ok(query)
    }

    /// Returns the type of the result of the aggregate `value`.
    fn result_type(&self, value: &Aggregate) -> Type {
        value.function.result(self.binder.scope.kind(&value.column)).unwrap_or(Type::Unknown)
    }

    /// Writes `OVER (window)`. If the dialect needs an explicit frame, adds one that reaches to `end`.
    pub(super) fn over_clause(&self, window: &str, end: &str) -> String {
        if self.binder.dialect.needs_window_frame() {
            format!("OVER ({window} ROWS BETWEEN UNBOUNDED PRECEDING AND {end})")
        } else {
            format!("OVER ({window})")
        }
    }

    /// Writes the expression that sorts groups by `key`, and returns its type too. In a pivot, it
    /// is a window function over all the cells of the group.
    fn group_sort_key(
        &mut self,
        by: &str,
        key: &OrderBy,
        collation: Collation,
    ) -> Result<(Expr, Type), Error> {
        let whole_group = self.over_clause("PARTITION BY g", "4000000000 FOLLOWING");
        let column = |alias: &str| expression(&format!("s.{alias}"), &[]);
        let (value, pivot_keys) = match key {
            OrderBy::Column(_) => return Ok((column("g")?, self.binder.kind(by)?)),
            OrderBy::ChildCount if self.request.pivots().is_empty() => {
                return Ok((column("n")?, Type::Integer));
            }
            OrderBy::ChildCount => {
                return Ok((expression(&format!("sum(n) {whole_group}"), &[])?, Type::Integer));
            }
            OrderBy::Value(value, pivot_keys) => (value, pivot_keys),
        };
        let number = self.request.values().iter().position(|other| other == value).unwrap_or(0);
        let kind = self.result_type(value);
        let mut cell = column(&format!("a{number}"))?;
        if collation == Collation::Plain {
            cell = self.binder.canonical(cell, kind)?;
        }
        if pivot_keys.is_empty() {
            return Ok((cell, kind));
        }
        // The cell under the pivot keys is picked by a filter on the aliased pivot columns.
        let renamed = self.request.pivots().iter().enumerate().map(|(number, column)| {
            Column::new(format!("p{number}"), self.binder.scope.kind(column))
        });
        let tests = renamed.clone().zip(pivot_keys).map(|(column, key)| match key {
            Value::Null => Filter::column(column.name, Test::Null),
            _ => Filter::column(
                column.name,
                Test::Compare(Comparison::Equal, key.clone(), Case::Exact),
            ),
        });
        let is_under = self
            .binder
            .filter_in(&Filter::all(tests), &Scope::new(Some(Schema::new(renamed.collect())?)))?;
        let max = self.binder.dialect.extreme_function(Extreme::Max, kind);
        let picked = format!("{max}(CASE WHEN $1 THEN $2 END) {whole_group}");
        let is_count = matches!(value.function, Function::Count | Function::CountDistinct);
        Ok((
            expression(
                &if is_count { format!("coalesce({picked}, 0)") } else { picked },
                &[&is_under, &cell],
            )?,
            kind,
        ))
    }

    /// Adds to each of a pivot's `cells` the sort keys of its group, and then a column `place` with
    /// the group's rank in `order`.
    fn ranked(&mut self, by: &str, order: &str, cells: Box<Query>) -> Result<Box<Query>, Error> {
        // DataFusion cannot plan the same window twice, so keys that differ only in collation share one.
        let (mut shared, mut keys) = (Vec::<(&OrderBy, Expr, Type)>::new(), Vec::new());
        for key in self.request.order() {
            let place = shared.iter().position(|(by, ..)| **by == key.by).unwrap_or(shared.len());
            if place == shared.len() {
                let (cell, kind) = self.group_sort_key(by, &key.by, Collation::Plain)?;
                shared.push((&key.by, cell, kind));
            }
            keys.push(self.collated(raw(format!("k{place}")), shared[place].2, key.collation)?);
        }
        let items: Vec<String> =
            (0..shared.len()).map(|place| format!("${} AS k{place}", place + 1)).collect();
        let keyed = over_subquery(
            &format!("SELECT s.*, {} FROM s", items.join(", ")),
            &shared.iter().map(|(_, cell, _)| cell).collect::<Vec<_>>(),
            cells,
        )?;
        let order = self.over_clause(&format!("ORDER BY {order}"), "CURRENT ROW");
        over_subquery(
            &format!("SELECT s.*, dense_rank() {order} AS place FROM s"),
            &keys.iter().collect::<Vec<_>>(),
            keyed,
        )
    }

    /// Writes the `SELECT` for a page of groups `by` a column, or for the total if `by` is `None`.
    /// Returns the types of its columns too.
    pub(super) fn groups(&mut self, by: Option<&str>) -> Result<(Box<Query>, Vec<Type>), Error> {
        let (request, scope) = (self.request, self.binder.scope);
        let mut inner = self.summaries(by)?;
        let pivots = aliases("s.p", request.pivots().len());
        let (mut keys, order) =
            (Vec::new(), order_by_list(request.order().iter().map(|key| (key.descending, true))));
        let rest = match (by, pivots.is_empty()) {
            (None, true) => String::new(),
            (None, false) => format!("ORDER BY {}", ascending(&pivots)),
            (Some(by), true) => {
                for key in request.order() {
                    let (cell, kind) = self.group_sort_key(by, &key.by, key.collation)?;
                    keys.push(self.collated(cell, kind, key.collation)?);
                }
                format!("ORDER BY {order} {}", limit_clause(&request.window()))
            }
            (Some(by), false) => {
                inner = self.ranked(by, &order, inner)?;
                let Range { start, end } = clamped(&request.window());
                format!(
                    "WHERE s.place > {start} AND s.place <= {end} ORDER BY s.place, {}",
                    ascending(&pivots)
                )
            }
        };
        let key = by.map(|by| ("s.g".to_owned(), by.to_owned(), scope.kind(by)));
        let across =
            pivots.iter().zip(request.pivots()).enumerate().map(|(number, (source, column))| {
                let is_taken = Some(column.as_str()) == by
                    || column == CHILD_COUNT
                    || request.pivots()[..number].contains(column)
                    || request.values().iter().any(|value| value.id == *column);
                (
                    source.clone(),
                    if is_taken {
                        format!("{column} (pivot {})", number + 1)
                    } else {
                        column.clone()
                    },
                    scope.kind(column),
                )
            });
        let values = request.values().iter().enumerate().map(|(number, value)| {
            (
                format!("s.a{number}"),
                if Some(value.id.as_str()) == by { value.label() } else { value.id.clone() },
                self.result_type(value),
            )
        });
        let columns = key.into_iter().chain(across).chain(values).chain([(
            "s.n".into(),
            CHILD_COUNT.into(),
            Type::Integer,
        )]);
        let (items, types) = columns
            .map(|(source, alias, kind)| {
                let alias = Ident::new(self.binder.dialect.quote_name(&alias));
                (SelectItem::ExprWithAlias { expr: raw(source), alias }, kind)
            })
            .unzip();
        let mut query = over_subquery(
            &format!("SELECT * FROM s {rest}"),
            &keys.iter().collect::<Vec<_>>(),
            inner,
        )?;
        edit_select(&mut query, Some(items), |_| ());
        Ok((query, types))
    }
}
