//! Writes the `SELECT` statements that answer a request.

use std::ops::Range;

use sqlparser::ast::{Expr, Ident, ObjectName, Query, SelectItem, SetExpr, TableFactor};

use super::ast::{self, expression, raw};
use super::bind::Binder;
use super::condition::is_comparable;
use super::{Sql, Table, Writer};
use crate::formula::Formula;
use crate::sql::dialect::{Parameters, SqlExpr, TieBreaker};
use crate::{CheckedRequest, Collation, Error, Filter, Level, Limit, OrderBy, Scope, Type};

impl Writer {
    /// Writes the `SELECT` for the page of rows or groups that `request` asks for.
    ///
    /// The row for a group has its key, its aggregates and `childCount`. A pivot has one row for
    /// each cell that is not empty, with the group's key, the pivot's keys, the aggregates and the
    /// cell's `childCount`. The cells of one group are adjacent, and the groups are in order.
    ///
    /// # Errors
    /// Fails if the dialect cannot express the request exactly.
    pub fn page(self, request: &CheckedRequest, table: &Table) -> Result<Sql, Error> {
        self.build(request, table, true, |select| match request.level() {
            Level::Rows => select.rows(),
            Level::Groups(column) => select.groups(Some(column)),
            Level::Total => select.groups(None),
        })
    }

    /// Writes the `SELECT` for the grand total of `request`. Its result has the columns of a page
    /// of groups, without the group key.
    ///
    /// # Errors
    /// Fails if the dialect cannot express the request exactly.
    pub fn grand_total(self, request: &CheckedRequest, table: &Table) -> Result<Sql, Error> {
        self.build(request, table, false, |select| select.groups(None))
    }

    /// Writes the `SELECT` that counts the rows, or the groups, at the level that `request` asks
    /// for.
    ///
    /// # Errors
    /// Fails if the dialect cannot express the request exactly.
    pub fn count(self, request: &CheckedRequest, table: &Table) -> Result<Sql, Error> {
        self.build(request, table, true, |select| {
            let query = match request.level() {
                Level::Rows => {
                    select.filtered(vec![(expression("count(*)", &[])?, "count".into())])?
                }
                Level::Groups(column) => {
                    let keys = select.filtered(vec![(select.cell(column)?, "g".into())])?;
                    over_subquery(
                        "SELECT count(*) FROM s",
                        &[],
                        over_subquery("SELECT g FROM s GROUP BY g", &[], keys)?,
                    )?
                }
                Level::Total => ast::query("SELECT 1", &[])?,
            };
            Ok((query, vec![Type::Integer]))
        })
    }

    /// Writes a `SELECT` of one row, with a column for each filter in `parts` that counts how many
    /// of the request's rows also pass that filter.
    ///
    /// # Errors
    /// Fails if a part does not match the request's schema, or if the dialect cannot express a part
    /// or the request exactly.
    pub fn counts(
        self,
        request: &CheckedRequest,
        table: &Table,
        parts: &[Filter],
    ) -> Result<Sql, Error> {
        self.build(request, table, true, |select| {
            let mut columns = Vec::new();
            for (part, name) in parts.iter().zip(aliases("n", parts.len())) {
                let part =
                    part.check(request.schema(), &select.binder.scope.clock, request.limits())?;
                columns.push((
                    expression("count(CASE WHEN $1 THEN 1 END)", &[&select.binder.filter(&part)?])?,
                    name,
                ));
            }
            Ok((select.filtered(columns)?, vec![Type::Integer; parts.len()]))
        })
    }

    /// Writes the `SELECT` for the distinct keys of the request's pivot, in order. It returns at
    /// most one more than [`Limit::PivotColumns`], so that the caller can tell when that is
    /// exceeded.
    ///
    /// # Errors
    /// Fails if the request has no pivot, or if the dialect cannot express it exactly.
    pub fn pivot_keys(self, request: &CheckedRequest, table: &Table) -> Result<Sql, Error> {
        self.build(request, table, false, |select| {
            let names = aliases("p", request.pivots().len());
            let cells = request
                .pivots()
                .iter()
                .map(|column| select.cell(column))
                .collect::<Result<Vec<_>, _>>()?;
            let inner = select.filtered(cells.into_iter().zip(names.clone()).collect())?;
            let most = request.limits().get(Limit::PivotColumns) as u64;
            // `HAVING` forces an aggregate. Without one, DataFusion takes a short cut that treats
            // no two NaNs as equal.
            let (keys, order, limit) =
                (names.join(", "), ascending(&names), limit_clause(&(0..most.saturating_add(1))));
            let query = over_subquery(
                &format!("SELECT {keys} FROM s GROUP BY {keys} HAVING count(*) > 0 ORDER BY {order} {limit}"),
                &[],
                inner,
            )?;
            Ok((
                query,
                request.pivots().iter().map(|column| select.binder.scope.kind(column)).collect(),
            ))
        })
    }

    /// Calls `write` to build a statement for `request`, and renders it. With `is_in_open_group`,
    /// the statement reads only the rows under the request's group keys.
    fn build(
        self,
        request: &CheckedRequest,
        table: &Table,
        is_in_open_group: bool,
        write: impl Fn(&mut Select<'_>) -> Result<(Box<Query>, Vec<Type>), Error>,
    ) -> Result<Sql, Error> {
        let mut parameters = Parameters::new(self.dialect, self.is_inline);
        let (query, types) =
            self.with_select(request, table, is_in_open_group, &mut parameters, &write)?;
        self.finish(&query, parameters, types)
    }

    /// Calls `write` to build a query on `table`, and adds the values that it binds to `parameters`.
    pub(super) fn with_select<T>(
        self,
        request: &CheckedRequest,
        table: &Table,
        is_in_open_group: bool,
        parameters: &mut Parameters,
        write: &dyn Fn(&mut Select<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let scope =
            Scope { limits: *request.limits(), ..Scope::new(Some(request.whole_schema()?)) };
        let binder = Binder {
            table: Some(table),
            hides_rows: request.is_narrowed(),
            ..Binder::new(self, &scope)
        };
        binder.write(request.calculated(), parameters, &|binder| {
            let own = std::mem::replace(binder, Binder::new(self, &scope));
            let mut select = Select { binder: own, request, table, is_in_open_group };
            let written = write(&mut select);
            *binder = select.binder;
            written
        })
    }
}

/// Returns the aliases `prefix0`, `prefix1` and so on.
pub(super) fn aliases(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|number| format!("{prefix}{number}")).collect()
}

/// Writes an `ORDER BY` list that sorts by each of `names` in ascending order, nulls first.
pub(super) fn ascending(names: &[String]) -> String {
    names.iter().map(|name| format!("{name} ASC NULLS FIRST")).collect::<Vec<_>>().join(", ")
}

/// Writes an `ORDER BY` list such as `$1 ASC NULLS FIRST, $2 DESC`. Each key is a pair: whether it
/// is descending, and whether it may be null.
pub(super) fn order_by_list(keys: impl IntoIterator<Item = (bool, bool)>) -> String {
    let each = (1..).zip(keys).map(|(number, key)| match key {
        (false, false) => format!("${number} ASC"),
        (false, true) => format!("${number} ASC NULLS FIRST"),
        (true, false) => format!("${number} DESC"),
        (true, true) => format!("${number} DESC NULLS LAST"),
    });
    each.collect::<Vec<_>>().join(", ")
}

/// Limits both ends of `rows` to 2^62. Databases add the limit to the offset in a signed 64-bit
/// integer, which must not overflow.
pub(super) fn clamped(rows: &Range<u64>) -> Range<u64> {
    rows.start.min(1 << 62)..rows.end.min(1 << 62)
}

/// Writes the `LIMIT … OFFSET` clause for `rows`, or nothing if all rows are wanted.
pub(super) fn limit_clause(rows: &Range<u64>) -> String {
    match (clamped(rows), rows.end) {
        (Range { start: 0, .. }, u64::MAX) => String::new(),
        (Range { start, end }, _) => format!("LIMIT {} OFFSET {start}", end - start),
    }
}

/// Replaces the `SELECT` list of `query` if `columns` is given, and lets `from` change its table.
pub(super) fn edit_select(
    query: &mut Query,
    columns: Option<Vec<SelectItem>>,
    from: impl FnOnce(&mut TableFactor),
) {
    if let SetExpr::Select(select) = &mut *query.body {
        select.projection = columns.unwrap_or_else(|| std::mem::take(&mut select.projection));
        select.from.first_mut().map(|table| &mut table.relation).map(from);
    }
}

/// Parses the query `template` with its `arguments`, and makes `inner` the subquery that it calls
/// `s`.
pub(super) fn over_subquery(
    template: &str,
    arguments: &[&Expr],
    inner: Box<Query>,
) -> Result<Box<Query>, Error> {
    let mut query =
        ast::query(&template.replacen(" FROM s", " FROM (SELECT 1) AS s", 1), arguments)?;
    edit_select(&mut query, None, |table| {
        if let TableFactor::Derived { subquery, .. } = table {
            *subquery = inner;
        }
    });
    Ok(query)
}

/// Builds one `SELECT` statement for a request.
pub(super) struct Select<'a> {
    pub(super) binder: Binder<'a>,
    pub(super) request: &'a CheckedRequest,
    table: &'a Table,
    is_in_open_group: bool,
}

impl Select<'_> {
    /// Writes the value of `column`, normalised for sorting and grouping.
    pub(super) fn cell(&self, column: &str) -> Result<Expr, Error> {
        self.binder.canonical(self.binder.column(column), self.binder.kind(column)?)
    }

    /// Writes the key that sorts rows by `column`, in a form that an index can serve where
    /// possible. Also returns whether the key may be null.
    fn sort_key(&self, column: &str) -> Result<(Expr, bool), Error> {
        let cell = if self.binder.is_in_order(column) {
            self.binder.name(column)
        } else {
            self.cell(column)?
        };
        Ok((cell, !self.table.required.contains(column)))
    }

    /// Writes `SELECT columns FROM table WHERE filter`, followed by the template `rest` with its
    /// `arguments`.
    fn table_query(
        &mut self,
        columns: Option<Vec<SelectItem>>,
        rest: &str,
        arguments: &[&Expr],
    ) -> Result<Box<Query>, Error> {
        let path = self.is_in_open_group.then(|| self.request.path().clone());
        let filter = Filter::all([self.request.filter().clone()].into_iter().chain(path));
        let mut query = ast::query(&format!("SELECT * FROM t {rest}"), arguments)?;
        if let (SetExpr::Select(select), false) = (&mut *query.body, filter.is_empty()) {
            select.selection = Some(self.condition(&filter)?);
        }
        edit_select(&mut query, columns, |table| {
            if let TableFactor::Table { name, .. } = table {
                *name = ObjectName::from(vec![Ident::new(self.binder.joined_table(self.table))]);
            }
        });
        Ok(query)
    }

    /// Writes `filter` for a `WHERE` clause. A database may test conditions in any order, so those
    /// that could fail are put in a `CASE`, which reaches each only if those before it hold.
    fn condition(&mut self, filter: &Filter) -> Result<Expr, Error> {
        let request = self.request;
        let can_fail = |part: &Filter| {
            part.columns().iter().any(|name| request.formula(name).is_some_and(Formula::can_fail))
        };
        let stages = request.in_stages(filter).into_iter().filter(|part| !part.is_empty());
        let (risky, safe): (Vec<_>, Vec<_>) = stages.partition(can_fail);
        if risky.is_empty() || risky.len() + safe.len() == 1 {
            return self.binder.filter(filter);
        }
        let safe =
            (!safe.is_empty()).then(|| self.binder.filter(&Filter::all(safe))).transpose()?;
        let mut steps = Vec::from_iter(safe.clone());
        for part in &risky {
            steps.push(self.binder.filter(part)?);
        }
        let tests = steps.iter().map(|step| format!("WHEN ({step}) IS NOT TRUE THEN FALSE"));
        let ordered = format!("CASE {} ELSE TRUE END", tests.collect::<Vec<_>>().join(" "));
        // The safe conditions are repeated outside, where an index can serve them.
        Ok(raw(safe.map_or(ordered.clone(), |safe| format!("({safe}) AND {ordered}"))))
    }

    /// Writes the innermost query, which filters the table and selects each of `columns` under its
    /// alias.
    pub(super) fn filtered(&mut self, columns: Vec<(Expr, String)>) -> Result<Box<Query>, Error> {
        let items = columns
            .into_iter()
            .map(|(expr, alias)| SelectItem::ExprWithAlias { expr, alias: Ident::new(alias) });
        let items: Vec<_> = items.collect();
        self.table_query(
            Some(if items.is_empty() { vec![SelectItem::UnnamedExpr(raw("1"))] } else { items }),
            "",
            &[],
        )
    }

    /// Writes the sort keys that put rows in the source's order, and so break ties.
    pub(super) fn tie_breakers(&self) -> Result<Vec<Expr>, Error> {
        let schema = self.request.schema();
        match (&self.table.row_number, schema.key()) {
            _ if !self.table.ties.is_empty() => Ok(self.table.ties.iter().map(raw).collect()),
            (Some(number), _) => Ok(vec![self.binder.name(number)]),
            (None, []) => match self.binder.dialect.tie_breaker()? {
                TieBreaker::RowId(name) => Ok(vec![raw(name)]),
                TieBreaker::AllColumns => {
                    let columns =
                        schema.columns().iter().filter(|column| is_comparable(column.kind));
                    columns.map(|column| self.cell(&column.name)).collect()
                }
            },
            (None, key) => key.iter().map(|column| self.cell(column)).collect(),
        }
    }

    /// Applies a sort's `collation` to `cell`, which has type `kind`.
    pub(super) fn collated(
        &self,
        cell: Expr,
        kind: Type,
        collation: Collation,
    ) -> Result<Expr, Error> {
        let (dialect, cell) = (self.binder.dialect, SqlExpr(cell));
        let key = match collation {
            Collation::Plain => cell,
            Collation::IgnoreCase => dialect.by_code_point(dialect.lowercase(cell)?)?,
            Collation::Absolute => dialect.absolute(cell, kind),
        };
        Ok(key.0)
    }

    /// Writes the `SELECT` for a page of ungrouped rows, and returns the types of its columns too.
    fn rows(&mut self) -> Result<(Box<Query>, Vec<Type>), Error> {
        // Each sort key, with whether it is descending and whether it may be null.
        let mut keys: Vec<(Expr, bool, bool)> = Vec::new();
        for key in self.request.order() {
            // A constant orders nothing, and SQL would take it for the number of a column.
            if let OrderBy::Column(column) = &key.by
                && self.request.formula(column).is_none_or(|formula| !formula.inputs().is_empty())
            {
                let kind = self.binder.kind(column)?;
                let (cell, may_be_null) = match key.collation {
                    Collation::Plain => self.sort_key(column)?,
                    Collation::IgnoreCase | Collation::Absolute => {
                        (self.binder.column(column), true)
                    }
                };
                keys.push((self.collated(cell, kind, key.collation)?, key.descending, may_be_null));
            }
        }
        let ties = match (&self.table.row_number, self.request.schema().key()) {
            // These are written without NULLS FIRST, so that an index can serve them.
            _ if !self.table.ties.is_empty() => {
                self.tie_breakers()?.into_iter().map(|tie| (tie, false)).collect()
            }
            (Some(number), _) => {
                vec![(self.binder.name(number), !self.table.required.contains(number))]
            }
            (None, []) => self.tie_breakers()?.into_iter().map(|tie| (tie, true)).collect(),
            (None, key) => {
                key.iter().map(|column| self.sort_key(column)).collect::<Result<_, _>>()?
            }
        };
        for (tie, may_be_null) in ties {
            if !keys.iter().any(|key| key.0 == tie) {
                keys.push((tie, false, may_be_null));
            }
        }
        let (schema, is_listed) = (self.request.columns(), self.request.lists_columns());
        if is_listed && schema.is_empty() {
            return Err(Error::unsupported("SQL cannot select rows with no columns"));
        }
        let number = self.table.row_number.iter();
        let number = number.filter(|name| schema.iter().all(|column| column.name != **name));
        let stored = self.request.schema().columns();
        let is_known = is_listed
            || (!stored.is_empty() && stored.iter().all(|column| column.kind != Type::Unknown));
        let columns = schema
            .iter()
            .map(|column| (&column.name, column.kind))
            .chain(number.map(|name| (name, Type::Integer)));
        let is_calculated = |column: &str| self.request.formula(column).is_some();
        let (mut items, mut types): (Vec<_>, Vec<_>) = columns
            .filter(|(column, _)| is_known || is_calculated(column))
            .map(|(column, kind)| {
                let name = self.binder.name(column);
                let item = if is_calculated(column) {
                    raw(format!("{} AS {name}", self.binder.column(column)))
                } else {
                    self.table.select_item(column, name)
                };
                (SelectItem::UnnamedExpr(item), kind)
            })
            .unzip();
        if !is_known {
            items.insert(0, SelectItem::UnnamedExpr(raw("*")));
            types.clear();
        }
        let order = if keys.is_empty() {
            String::new()
        } else {
            format!("ORDER BY {}", order_by_list(keys.iter().map(|key| (key.1, key.2))))
        };
        let rest = format!("{order} {}", limit_clause(&self.request.window()));
        Ok((
            self.table_query(
                Some(items),
                &rest,
                &keys.iter().map(|key| &key.0).collect::<Vec<_>>(),
            )?,
            types,
        ))
    }
}
