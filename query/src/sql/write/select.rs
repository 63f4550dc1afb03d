//! Writes the statements that answer a request.

use std::ops::Range;

use sqlparser::ast::{Expr, Ident, ObjectName, Query, SelectItem, SetExpr, TableFactor};

use super::ast::{self, expression, spelled};
use super::bind::Binder;
use super::condition::is_comparable;
use super::{Sql, Table, Writer};
use crate::sql::dialect::{SqlExpr, TieBreaker};
use crate::{CheckedRequest, Collation, Error, Filter, Level, Limit, OrderBy, Scope, Type};

impl Writer {
    /// The `SELECT` of the page that `request` asks for.
    ///
    /// Groups come as their key, their aggregates and `childCount`. A pivot comes with a row for
    /// each cell that has any: the group's key, the pivot's keys, the aggregates and the cell's
    /// `childCount`. The cells of a group are together, and the groups in order.
    ///
    /// # Errors
    /// When the dialect cannot say it.
    pub fn page(self, request: &CheckedRequest, table: &Table) -> Result<Sql, Error> {
        self.build(request, table, true, |select| match request.level() {
            Level::Rows => select.rows(),
            Level::Groups(column) => select.groups(Some(column)),
            Level::Total => select.groups(None),
        })
    }

    /// The `SELECT` of the grand total, in the form of a page with no group key.
    ///
    /// # Errors
    /// As for [`Writer::page`].
    pub fn grand_total(self, request: &CheckedRequest, table: &Table) -> Result<Sql, Error> {
        self.build(request, table, false, |select| select.groups(None))
    }

    /// The `SELECT` of how many rows or groups the request's level has.
    ///
    /// # Errors
    /// As for [`Writer::page`].
    pub fn count(self, request: &CheckedRequest, table: &Table) -> Result<Sql, Error> {
        self.build(request, table, true, |select| {
            let query = match request.level() {
                Level::Rows => {
                    select.filtered(vec![(expression("count(*)", &[])?, "count".into())])?
                }
                Level::Groups(column) => {
                    let keys = select.filtered(vec![(select.cell(column)?, "g".into())])?;
                    over(
                        "SELECT count(*) FROM s",
                        &[],
                        over("SELECT g FROM s GROUP BY g", &[], keys)?,
                    )?
                }
                Level::Total => ast::query("SELECT 1", &[])?,
            };
            Ok((query, vec![Type::Integer]))
        })
    }

    /// The `SELECT` of one row: for each of `parts`, how many of the request's rows pass it too.
    ///
    /// # Errors
    /// When a part does not suit the request's schema, or as for [`Writer::page`].
    pub fn counts(
        self,
        request: &CheckedRequest,
        table: &Table,
        parts: &[Filter],
    ) -> Result<Sql, Error> {
        self.build(request, table, true, |select| {
            let mut columns = Vec::new();
            for (part, name) in parts.iter().zip(numbered("n", parts.len())) {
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

    /// The `SELECT` of the pivot's keys in order, up to one more than the limit on its columns.
    ///
    /// # Errors
    /// When the request has no pivot, or as for [`Writer::page`].
    pub fn pivot_keys(self, request: &CheckedRequest, table: &Table) -> Result<Sql, Error> {
        self.build(request, table, false, |select| {
            let names = numbered("p", request.pivots().len());
            let cells = request
                .pivots()
                .iter()
                .map(|column| select.cell(column))
                .collect::<Result<Vec<_>, _>>()?;
            let inner = select.filtered(cells.into_iter().zip(names.clone()).collect())?;
            let most = request.limits().get(Limit::PivotColumns) as u64;
            // With no aggregate, DataFusion takes a short cut on which no two NaNs are equal.
            let (keys, order, limit) =
                (names.join(", "), ascending(&names), window(&(0..most.saturating_add(1))));
            let query = over(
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

    fn build(
        self,
        request: &CheckedRequest,
        table: &Table,
        is_in_open_group: bool,
        write: impl FnOnce(&mut Select<'_>) -> Result<(Box<Query>, Vec<Type>), Error>,
    ) -> Result<Sql, Error> {
        let scope = Scope::new(Some(request.schema().clone()));
        let mut select =
            Select { binder: Binder::new(self, &scope), request, table, is_in_open_group };
        select.binder.table = Some(table);
        let (query, types) = write(&mut select)?;
        select.binder.finish(&query, types)
    }
}

pub(super) fn numbered(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|number| format!("{prefix}{number}")).collect()
}

pub(super) fn ascending(names: &[String]) -> String {
    names.iter().map(|name| format!("{name} ASC NULLS FIRST")).collect::<Vec<_>>().join(", ")
}

/// `$1 ASC NULLS FIRST, ...` for keys that descend or not, and may be null or not.
pub(super) fn ordered(keys: impl IntoIterator<Item = (bool, bool)>) -> String {
    let each = (1..).zip(keys).map(|(number, key)| match key {
        (false, false) => format!("${number} ASC"),
        (false, true) => format!("${number} ASC NULLS FIRST"),
        (true, false) => format!("${number} DESC"),
        (true, true) => format!("${number} DESC NULLS LAST"),
    });
    each.collect::<Vec<_>>().join(", ")
}

/// Databases count rows in 63 bits, and add the two numbers.
pub(super) fn clamped(rows: &Range<u64>) -> Range<u64> {
    rows.start.min(1 << 62)..rows.end.min(1 << 62)
}

pub(super) fn window(rows: &Range<u64>) -> String {
    match (clamped(rows), rows.end) {
        (Range { start: 0, .. }, u64::MAX) => String::new(),
        (Range { start, end }, _) => format!("LIMIT {} OFFSET {start}", end - start),
    }
}

/// Sets what `query` selects, or what it selects from.
pub(super) fn set(
    query: &mut Query,
    columns: Option<Vec<SelectItem>>,
    from: impl FnOnce(&mut TableFactor),
) {
    if let SetExpr::Select(select) = &mut *query.body {
        select.projection = columns.unwrap_or_else(|| std::mem::take(&mut select.projection));
        select.from.first_mut().map(|table| &mut table.relation).map(from);
    }
}

/// The query `template`, in which the table `s` is `inner`.
pub(super) fn over(
    template: &str,
    arguments: &[&Expr],
    inner: Box<Query>,
) -> Result<Box<Query>, Error> {
    let mut query =
        ast::query(&template.replacen(" FROM s", " FROM (SELECT 1) AS s", 1), arguments)?;
    set(&mut query, None, |table| {
        if let TableFactor::Derived { subquery, .. } = table {
            *subquery = inner;
        }
    });
    Ok(query)
}

pub(super) struct Select<'a> {
    pub(super) binder: Binder<'a>,
    pub(super) request: &'a CheckedRequest,
    table: &'a Table,
    is_in_open_group: bool,
}

impl Select<'_> {
    pub(super) fn cell(&self, column: &str) -> Result<Expr, Error> {
        self.binder.canonical(self.binder.column(column), self.binder.kind(column)?)
    }

    /// The same to sort rows by, in a form that an index can serve, and whether it may be null.
    fn sorted(&self, column: &str) -> Result<(Expr, bool), Error> {
        let cell = if self.binder.is_in_order(column) {
            self.binder.name(column)
        } else {
            self.cell(column)?
        };
        Ok((cell, !self.table.required.contains(column)))
    }

    /// `SELECT columns FROM table WHERE filter`, then `rest` with `arguments`.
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
            select.selection = Some(self.binder.filter(&filter)?);
        }
        set(&mut query, columns, |table| {
            if let TableFactor::Table { name, .. } = table {
                *name = ObjectName::from(vec![Ident::new(&self.table.from)]);
            }
        });
        Ok(query)
    }

    /// The filtered table as just `columns`, under names of our own.
    pub(super) fn filtered(&mut self, columns: Vec<(Expr, String)>) -> Result<Box<Query>, Error> {
        let items = columns
            .into_iter()
            .map(|(expr, alias)| SelectItem::ExprWithAlias { expr, alias: Ident::new(alias) });
        let items: Vec<_> = items.collect();
        self.table_query(
            Some(if items.is_empty() {
                vec![SelectItem::UnnamedExpr(spelled("1"))]
            } else {
                items
            }),
            "",
            &[],
        )
    }

    /// What puts rows in the source's order.
    pub(super) fn ties(&self) -> Result<Vec<Expr>, Error> {
        let schema = self.request.schema();
        match (&self.table.row_number, schema.key()) {
            _ if !self.table.ties.is_empty() => Ok(self.table.ties.iter().map(spelled).collect()),
            (Some(number), _) => Ok(vec![self.binder.name(number)]),
            (None, []) => match self.binder.dialect.tie_breaker()? {
                TieBreaker::RowId(name) => Ok(vec![spelled(name)]),
                TieBreaker::AllColumns => {
                    let columns =
                        schema.columns().iter().filter(|column| is_comparable(column.kind));
                    columns.map(|column| self.cell(&column.name)).collect()
                }
            },
            (None, key) => key.iter().map(|column| self.cell(column)).collect(),
        }
    }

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

    fn rows(&mut self) -> Result<(Box<Query>, Vec<Type>), Error> {
        // Each key, whether it descends, and whether it may be null.
        let mut keys: Vec<(Expr, bool, bool)> = Vec::new();
        for key in self.request.order() {
            if let OrderBy::Column(column) = &key.by {
                let kind = self.binder.kind(column)?;
                let (cell, may_be_null) = match key.collation {
                    Collation::Plain => self.sorted(column)?,
                    Collation::IgnoreCase | Collation::Absolute => {
                        (self.binder.column(column), true)
                    }
                };
                keys.push((self.collated(cell, kind, key.collation)?, key.descending, may_be_null));
            }
        }
        let ties = match (&self.table.row_number, self.request.schema().key()) {
            // With no NULLS FIRST, an index can serve them.
            _ if !self.table.ties.is_empty() => {
                self.ties()?.into_iter().map(|tie| (tie, false)).collect()
            }
            (Some(number), _) => {
                vec![(self.binder.name(number), !self.table.required.contains(number))]
            }
            (None, []) => self.ties()?.into_iter().map(|tie| (tie, true)).collect(),
            (None, key) => {
                key.iter().map(|column| self.sorted(column)).collect::<Result<_, _>>()?
            }
        };
        for (tie, may_be_null) in ties {
            if !keys.iter().any(|key| key.0 == tie) {
                keys.push((tie, false, may_be_null));
            }
        }
        let number = self.table.row_number.iter();
        let number = number.filter(|name| self.request.schema().get(name).is_none());
        let schema = self.request.schema().columns();
        let is_known =
            !schema.is_empty() && schema.iter().all(|column| column.kind != Type::Unknown);
        let columns = schema
            .iter()
            .map(|column| (&column.name, column.kind))
            .chain(number.map(|name| (name, Type::Integer)));
        let (items, types): (Vec<_>, Vec<_>) = columns
            .filter(|_| is_known)
            .map(|(column, kind)| {
                let item = self.table.select_item(column, self.binder.name(column));
                (SelectItem::UnnamedExpr(item), kind)
            })
            .unzip();
        let order = if keys.is_empty() {
            String::new()
        } else {
            format!("ORDER BY {}", ordered(keys.iter().map(|key| (key.1, key.2))))
        };
        let rest = format!("{order} {}", window(&self.request.window()));
        Ok((
            self.table_query(
                is_known.then_some(items),
                &rest,
                &keys.iter().map(|key| &key.0).collect::<Vec<_>>(),
            )?,
            types,
        ))
    }
}
