//! Holds the state of the SQL being written, and turns values into parameters or literals.

use std::fmt::{Display, Write};

use serde_json::Value as Json;
use sqlparser::ast::Expr;

use super::ast::{self, raw};
use super::{Sql, Table, Writer};
use crate::sql::dialect::standard::enclosed;
use crate::sql::dialect::{Parameters, SqlDialect, SqlExpr};
use crate::{Error, Filter, Scope, Type, Value};

/// A set with more values than this is bound as one parameter, if the dialect can do that.
const MAX_SHORT_SET: usize = 16;

/// Writes the expressions of one statement, and collects the values that they bind.
pub(super) struct Binder<'s> {
    pub(super) dialect: &'static dyn SqlDialect,
    pub(super) scope: &'s Scope,
    /// The table that the statement reads. A bare filter has none.
    pub(super) table: Option<&'s Table>,
    pub(super) parameters: Parameters,
}

impl<'s> Binder<'s> {
    pub(super) fn new(writer: Writer, scope: &'s Scope) -> Self {
        let Writer { dialect, is_inline } = writer;
        Self { dialect, scope, table: None, parameters: Parameters::new(dialect, is_inline) }
    }

    /// Writes `filter` on the columns of another `scope`, adding its values to this statement's
    /// parameters.
    pub(super) fn filter_in(&mut self, filter: &Filter, scope: &Scope) -> Result<Expr, Error> {
        let dialect = self.dialect;
        let parameters = std::mem::replace(&mut self.parameters, Parameters::new(dialect, false));
        let mut other = Binder { dialect, scope, table: None, parameters };
        let written = other.filter(filter);
        self.parameters = other.parameters;
        written
    }

    /// Renders `tree` as text, and pairs it with the bound values and the result's column `types`.
    pub(super) fn finish(self, tree: &impl Display, types: Vec<Type>) -> Result<Sql, Error> {
        let params = self.parameters.finish()?;
        let mut text = String::with_capacity(256);
        let _ = write!(text, "{tree}");
        if !self.dialect.allows_nul() && text.contains('\0') {
            return Err(self.dialect.unsupported("have a NUL character in a name"));
        }
        Ok(Sql { text, params, types })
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
