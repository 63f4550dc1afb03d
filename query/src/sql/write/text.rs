//! Writes the conditions on text.

use sqlparser::ast::{BinaryOperator, DataType, Expr};

use super::ast::{binary, cast, nested, raw};
use super::bind::Binder;
use super::condition::operator;
use crate::sql::SPACES;
use crate::sql::dialect::SqlExpr;
use crate::{Case, Comparison, Error, Pattern, Type};

impl Binder<'_> {
    /// Writes the condition that `column` is empty or contains only white space.
    pub(super) fn only_spaces(&mut self, column: &str, kind: Type) -> Result<Expr, Error> {
        // AG Grid also uses its text filter for booleans, so the column may not be text.
        let text = if kind == Type::Text {
            self.column(column)
        } else {
            cast(self.column(column), DataType::Text)
        };
        let trimmed = self.dialect.trim(SqlExpr(text), self.parameters.text(SPACES.into())?)?;
        Ok(binary(self.dialect.for_equality(trimmed)?.0, BinaryOperator::Eq, raw("''")))
    }

    /// Writes the comparison of `column` with `text`.
    pub(super) fn compare_text(
        &mut self,
        column: &str,
        comparison: Comparison,
        text: &str,
        case: Case,
    ) -> Result<Expr, Error> {
        if case == Case::Exact && self.is_uuid(column, &text.into()) {
            let uuid = cast(self.text(text.to_owned())?, DataType::Uuid);
            return Ok(binary(self.name(column), operator(comparison), uuid));
        }
        let (mut cell, mut text) = (SqlExpr(self.column(column)), text.to_owned());
        if case == Case::Ignore {
            text = text.to_lowercase();
            if self.dialect.ignores_case_by_pattern() && !comparison.is_ordered() {
                let equal = self.like(column, &Pattern::around(None, text), case)?;
                return Ok(if comparison == Comparison::Equal {
                    equal
                } else {
                    Expr::IsFalse(Box::new(nested(equal)))
                });
            }
            cell = self.dialect.lowercase(cell)?;
        }
        // Without a schema, the text may stand for a number or a date, which takes no collation.
        let needs_order = comparison.is_ordered()
            && (case == Case::Ignore
                || (self.scope.kind(column) == Type::Text && !self.is_in_order(column)));
        let cell = if needs_order {
            self.dialect.by_code_point(cell)?
        } else {
            self.dialect.for_equality(cell)?
        };
        Ok(binary(cell.0, operator(comparison), self.text(text)?))
    }

    /// Writes the condition that `column` matches `pattern`. With [`Case::Ignore`], the pattern must
    /// already be in lower case.
    pub(super) fn like(
        &mut self,
        column: &str,
        pattern: &Pattern,
        case: Case,
    ) -> Result<Expr, Error> {
        let cell = SqlExpr(self.column(column));
        Ok(self.dialect.matches(cell, pattern, case, &mut self.parameters)?.0)
    }
}
