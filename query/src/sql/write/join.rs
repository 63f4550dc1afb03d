//! Writes a formula's reads of other tables.
//!
//! Each read is a `LEFT JOIN` with a subquery that has one row for each key. The subquery's two
//! columns get names that no column of the main table has, so no other name needs to be qualified.

use std::sync::Arc;

use super::Table;
use super::ast::raw;
use super::bind::Binder;
use super::select::{Select, aliases};
use crate::formula::Join;
use crate::sql::dialect::{Extreme, SqlExpr};
use crate::{CheckedRequest, Error, Type, Value};

/// A limit that no table reaches. It stops a database from moving an outer condition into the
/// subquery, where it could run on rows that the subquery's own filter hides.
const FENCE: &str = " LIMIT 4611686018427387904";

/// Where a statement finds the rows that one of its formulas reads from another table.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct JoinSide {
    /// The read that these rows are for.
    pub join: Arc<Join>,
    /// The rows.
    pub rows: SideRows,
}

/// The rows of a [`JoinSide`].
#[doc(hidden)]
#[derive(Clone, Debug)]
pub enum SideRows {
    /// A table of the same database, and the request that selects the rows that may be read.
    Table(Box<Table>, Box<CheckedRequest>),
    /// Keys and their values, which were fetched from another source. No key repeats, and nothing is
    /// null.
    Pairs(Arc<[[Value; 2]]>),
}

impl PartialEq for JoinSide {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.join, &other.join)
    }
}

impl Eq for JoinSide {}

impl Binder<'_> {
    /// Adds `join` to the statement, and returns the SQL for its value in the row that matches `key`.
    pub(super) fn join(&mut self, join: &Arc<Join>, key: &str) -> Result<String, Error> {
        let (dialect, kinds) = (self.dialect, [join.key_type(), join.value_type()]);
        let identity = (Arc::as_ptr(join).addr(), key.to_owned());
        if let Some((_, value)) = self.joined.iter().find(|(known, _)| *known == identity) {
            return Ok(value.clone());
        } else if !kinds.into_iter().all(super::condition::is_comparable) {
            return Err(
                dialect.unsupported("join on, or read through a join, a value of this type")
            );
        }
        let sides = self.table.iter().flat_map(|table| &table.sides);
        let rows = match sides
            .into_iter()
            .find(|side| Arc::ptr_eq(&side.join, join))
            .map(|side| &side.rows)
        {
            Some(SideRows::Table(table, request)) => self.other_table(join, table, request)?,
            Some(SideRows::Pairs(pairs)) if pairs.is_empty() => {
                return Ok(dialect
                    .formula_type(kinds[1])
                    .map_or("NULL".into(), |name| format!("CAST(NULL AS {name})")));
            }
            Some(SideRows::Pairs(pairs)) => {
                let rows = dialect.table_of_pairs(pairs, kinds, &mut self.parameters);
                rows.ok_or_else(|| dialect.unsupported("be sent the other table's values"))? + FENCE
            }
            None => self.other_table(
                join,
                &Table::new(&join.table),
                &join.side_request(&self.scope.limits)?,
            )?,
        };
        let columns = || self.scope.schema.iter().flat_map(crate::Schema::columns);
        let marks = columns()
            .map(|column| column.name.bytes().take_while(|&byte| byte == b'_').count())
            .max();
        let alias = format!("{}j{}", "_".repeat(marks.unwrap_or(0) + 1), self.joined.len());
        let key = self.canonical(raw(key), kinds[0])?;
        let source =
            format!("(SELECT k AS {alias}_key, v AS {alias}_value FROM ({rows}) AS s) AS {alias}");
        let mut value = format!("{alias}_value");
        if self.table.is_some() {
            self.joins.push((source, format!("{alias}_key = {key}")));
        } else {
            // A bare condition has no FROM clause to add to.
            let only = dialect.extreme_function(Extreme::Max, kinds[1]);
            value = format!("(SELECT {only}({value}) FROM {source} WHERE {alias}_key = {key})");
        }
        if kinds[1] == Type::Text {
            value = format!("({})", dialect.by_code_point(SqlExpr::new(value))?);
        }
        self.joined.push((identity, value.clone()));
        Ok(value)
    }

    /// Writes the `FROM` clause that adds the statement's joins to `table`.
    pub(super) fn joined_table(&self, table: &Table) -> String {
        self.joins.iter().enumerate().fold(table.from.clone(), |main, (at, (source, condition))| {
            match (self.dialect.holds_left_side_of_join(), at) {
                (false, _) => format!("{main} LEFT JOIN {source} ON {condition}"),
                (true, 0) => format!("{source} RIGHT JOIN {main} ON {condition}"),
                (true, _) => format!("{source} RIGHT JOIN ({main}) ON {condition}"),
            }
        })
    }

    /// Writes a `SELECT` of each key `k` in `table` with its value `v`, among the rows of `side`.
    fn other_table(
        &mut self,
        join: &Join,
        table: &Table,
        side: &CheckedRequest,
    ) -> Result<String, Error> {
        let (request, value) = join.with_value(side);
        let write = |select: &mut Select<'_>| {
            if join.aggregate.is_some() {
                return Ok(format!(
                    "SELECT g AS k, a0 AS v FROM ({}) AS s",
                    select.summaries(Some(&join.key))?
                ));
            }
            // The key is compared as it is stored where that is exact, so that its index can be used.
            let key = if select.binder.is_in_order(&join.key)
                && select.binder.storage(&join.key) != Some(super::Storage::Uuid)
            {
                select.binder.name(&join.key)
            } else {
                select.cell(&join.key)?
            };
            let mut columns = vec![(key, "k".into()), (select.binder.column(&value), "v".into())];
            if join.is_on_key() {
                return Ok(select.filtered(columns)?.to_string());
            }
            let ties = select.tie_breakers()?;
            let names = aliases("t", ties.len());
            columns.extend(ties.into_iter().zip(names.clone()));
            let place = select.over_clause(
                &format!("PARTITION BY k ORDER BY {}", names.join(", ")),
                "CURRENT ROW",
            );
            Ok(format!(
                "SELECT k, v FROM (SELECT k, v, row_number() {place} AS n FROM ({}) AS s) AS s WHERE n = 1",
                select.filtered(columns)?
            ))
        };
        let rows = self.writer.with_select(&request, table, false, &mut self.parameters, &write)?;
        Ok(if request.filter().is_empty() { rows } else { rows + FENCE })
    }
}
