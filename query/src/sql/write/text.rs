//! Writes the conditions on text, where the databases differ most.

use sqlparser::ast::{BinaryOperator, DataType, Expr};

use super::Dialect;
use super::ast::{self, binary, call, cast, collate, name, nested, spelled};
use super::bind::Binder;
use super::condition::operator;
use crate::sql::SPACES;
use crate::{Case, Comparison, Error, Pattern, Type};

/// `text` without a collation, so that it can be given another.
fn bare(text: Expr) -> Expr {
    if let Expr::Collate { expr, .. } = text { *expr } else { text }
}

impl Binder<'_> {
    /// `text` in lower case, in full Unicode.
    pub(super) fn lower(&self, text: Expr) -> Result<Expr, Error> {
        match self.dialect {
            Dialect::DataFusion => Ok(call("lower", [text])),
            Dialect::Postgres => Ok(call("lower", [collate(bare(text), "und-x-icu")])),
            Dialect::Sqlite if self.can_lower => Ok(call("quadrille_lower", [text])),
            Dialect::Sqlite => Err(self
                .dialect
                .cannot("order text without regard to case: its lower() knows only ASCII")),
        }
    }

    /// `text` as it is ordered by code point.
    pub(super) fn by_code_point(&self, text: Expr) -> Expr {
        if self.dialect == Dialect::Postgres { collate(bare(text), "C") } else { text }
    }

    pub(super) fn only_spaces(&mut self, column: &str, kind: Type) -> Result<Expr, Error> {
        // AG Grid's text filter also serves booleans.
        let text = if kind == Type::Text {
            self.column(column)
        } else {
            cast(self.column(column), DataType::Text)
        };
        let trim = if self.dialect == Dialect::Sqlite { "trim" } else { "btrim" };
        Ok(binary(call(trim, [text, self.text(SPACES.into())?]), BinaryOperator::Eq, spelled("''")))
    }

    pub(super) fn compare_text(
        &mut self,
        column: &str,
        comparison: Comparison,
        text: &str,
        case: Case,
    ) -> Result<Expr, Error> {
        if case == Case::Exact && self.is_uuid(column, &text.into()) {
            let uuid = cast(self.text(text.to_owned())?, DataType::Uuid);
            return Ok(binary(name(column), operator(comparison), uuid));
        }
        let (mut cell, mut text) = (self.column(column), text.to_owned());
        if case == Case::Ignore {
            text = text.to_lowercase();
            if self.dialect == Dialect::Sqlite && !comparison.is_ordered() {
                let equal = self.glob(column, &Pattern::around(None, text), case)?;
                return Ok(if comparison == Comparison::Equal {
                    equal
                } else {
                    Expr::IsFalse(Box::new(nested(equal)))
                });
            }
            cell = self.lower(cell)?;
        }
        // Without a schema, the text may stand for a number or a date, which takes no collation.
        if comparison.is_ordered()
            && (case == Case::Ignore
                || (self.scope.kind(column) == Type::Text && !self.is_in_order(column)))
        {
            cell = self.by_code_point(cell);
        }
        Ok(binary(cell, operator(comparison), self.text(text)?))
    }

    /// `pattern` has been folded to `case`.
    pub(super) fn like(
        &mut self,
        column: &str,
        pattern: &Pattern,
        case: Case,
    ) -> Result<Expr, Error> {
        if self.dialect == Dialect::Sqlite {
            return self.glob(column, pattern, case);
        }
        let cell = if case == Case::Ignore {
            self.lower(self.column(column))?
        } else {
            self.column(column)
        };
        Ok(ast::like(cell, self.text(pattern.to_string())?))
    }
}
