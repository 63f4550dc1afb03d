//! Holds the state of the SQL being written, and turns values into parameters or literals.

use std::cell::Cell;
use std::collections::HashMap;

use serde_json::Value as Json;
use sqlparser::ast::Expr;

use super::ast::{self, raw};
use super::{Table, Writer};
use crate::sql::dialect::standard::enclosed;
use crate::sql::dialect::{Parameters, SqlDialect, SqlExpr};
use crate::{Column, Error, Filter, Scope, Type, Value};

/// A set with more values than this is bound as one parameter, if the dialect can do that.
const MAX_SHORT_SET: usize = 16;

/// Writes the expressions of one statement, and collects the values that they bind.
pub(super) struct Binder<'s> {
    pub(super) writer: Writer,
    pub(super) dialect: &'static dyn SqlDialect,
    pub(super) scope: &'s Scope,
    /// The table that the statement reads. A bare filter has none.
    pub(super) table: Option<&'s Table>,
    pub(super) parameters: Parameters,
    /// Whether the statement's filter may hide rows from its user.
    pub(super) hides_rows: bool,
    /// The SQL of each calculated column, and whether the statement has used it.
    pub(super) formulas: HashMap<String, (String, Cell<bool>)>,
    /// The subquery and the condition of each join that the formulas need.
    pub(super) joins: Vec<(String, String)>,
    /// The SQL for the value of each join, by the join's address and the SQL of its key.
    pub(super) joined: Vec<((usize, String), String)>,
}

impl<'s> Binder<'s> {
    pub(super) fn new(writer: Writer, scope: &'s Scope) -> Self {
        Self {
            writer,
            dialect: writer.dialect,
            scope,
            table: None,
            parameters: Parameters::new(writer.dialect, writer.is_inline),
            hides_rows: false,
            formulas: HashMap::new(),
            joins: Vec::new(),
            joined: Vec::new(),
        }
    }

    /// Calls `write` with the SQL of the `calculated` columns at hand, and adds the values that it
    /// binds to `parameters`.
    pub(super) fn write<T>(
        mut self,
        calculated: &[Column],
        parameters: &mut Parameters,
        write: &dyn Fn(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        // A database rejects a parameter that is not used, so a trial finds the formulas that are.
        if !calculated.is_empty() {
            let blank = |column: &Column| (column.name.clone(), ("NULL".into(), Cell::new(false)));
            self.formulas = calculated.iter().map(blank).collect();
            write(&mut self)?;
        }
        std::mem::swap(&mut self.parameters, parameters);
        for column in calculated {
            if let Some(formula) = column.formula().filter(|_| self.formulas[&column.name].1.get())
            {
                let sql = self.formula(formula)?;
                self.formulas.insert(column.name.clone(), (sql, Cell::new(true)));
            }
        }
        let written = write(&mut self);
        *parameters = self.parameters;
        written
    }

    /// Writes `filter` on the columns of another `scope`, adding its values to this statement's
    /// parameters.
    pub(super) fn filter_in(&mut self, filter: &Filter, scope: &Scope) -> Result<Expr, Error> {
        Binder::new(self.writer, scope)
            .write(&[], &mut self.parameters, &|other| other.filter(filter))
    }

    /// Writes `name` as a quoted identifier.
    pub(super) fn name(&self, name: &str) -> Expr {
        raw(self.dialect.quote_name(name))
    }

    /// Writes `text` as a placeholder, or as a literal if the writer is inline.
    pub(super) fn text(&mut self, text: String) -> Result<Expr, Error> {
        Ok(self.parameters.text(text)?.0)
    }

    /// Writes `value`, which is not null, for comparison with a column of type `kind`.
    pub(super) fn value(&mut self, value: &Value, kind: Type) -> Result<Expr, Error> {
        if let Value::Text(text) = value {
            return self.text(text.clone());
        }
        if let Some(special) = self.dialect.special_value(value, kind, &mut self.parameters)? {
            return Ok(special.0);
        }
        if self.parameters.is_inline() {
            return self.literal(value, kind);
        }
        let placeholder = self.parameters.bind(self.dialect.parameter(value));
        Ok(match self.dialect.cast_type(std::slice::from_ref(value), kind) {
            Some(sql_type) => raw(format!("CAST({placeholder} AS {sql_type})")),
            None => placeholder.0,
        })
    }

    /// Writes a boolean, number, date or time in place, for comparison with a column of type `kind`.
    fn literal(&mut self, value: &Value, kind: Type) -> Result<Expr, Error> {
        if let Value::Boolean(value) = value {
            return Ok(raw(if *value { "TRUE" } else { "FALSE" }));
        }
        if let Value::Number(number) = value
            && self.dialect.allows_bare_number(number, kind)
        {
            return Ok(raw(number.as_str()));
        }
        let text = match self.dialect.parameter(value) {
            Json::String(text) => text,
            _ => value.to_string(),
        };
        match self.dialect.cast_type(std::slice::from_ref(value), kind).as_deref() {
            None => self.text(text),
            Some(sql_type @ ("DATE" | "TIMESTAMP" | "TIMESTAMP WITH TIME ZONE")) => {
                Ok(raw(format!("{sql_type} {}", enclosed(&text, '\''))))
            }
            Some(sql_type) => Ok(raw(format!("CAST({} AS {sql_type})", self.text(text)?))),
        }
    }

    /// Writes the condition that `column` is one of `values`. There is at least one value, and none is
    /// null or NaN.
    pub(super) fn one_of(
        &mut self,
        column: &str,
        values: &[Value],
        kind: Type,
    ) -> Result<Expr, Error> {
        let is_inline = self.parameters.is_inline();
        if !is_inline && values.iter().all(|value| self.is_uuid(column, value)) {
            let list = self.parameters.bind(values.iter().map(Value::to_json).collect());
            return ast::expression("$1 = ANY(CAST($2 AS UUID[]))", &[&self.name(column), &list.0]);
        }
        let mut cell = SqlExpr(self.column(column));
        let mut has_text = false;
        for value in values {
            if let Value::Text(text) = value {
                self.parameters.validate_text(text)?;
                has_text = true;
            }
        }
        if has_text {
            cell = self.dialect.for_equality(cell)?;
        }
        let is_long =
            values.len() > MAX_SHORT_SET || (values.len() > 1 && self.parameters.are_many());
        let is_one_type = values
            .iter()
            .all(|value| std::mem::discriminant(value) == std::mem::discriminant(&values[0]));
        if !is_inline
            && is_long
            && is_one_type
            && let Some(condition) =
                self.dialect.in_long_list(&cell, values, kind, &mut self.parameters)
        {
            return Ok(condition.0);
        }
        let list = values.iter().map(|value| self.value(value, kind)).collect::<Result<_, _>>()?;
        Ok(Expr::InList { expr: Box::new(cell.0), list, negated: false })
    }
}
