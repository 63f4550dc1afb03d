//! Shorthand functions that build nodes of sqlparser's syntax tree.

use std::ops::ControlFlow;

use sqlparser::ast::{
    BinaryOperator, CastKind, DataType, Expr, Function, FunctionArg, FunctionArgExpr,
    FunctionArgumentList, FunctionArguments, Ident, ObjectName, Query, Value, VisitMut,
    visit_expressions_mut,
};
use sqlparser::dialect::GenericDialect;
use sqlparser::parser::{Parser, ParserError};

use super::quoted;
use crate::Error;
use crate::sql::dialect::SqlExpr;

/// Wraps finished SQL, such as a placeholder, keyword or literal, so that it is written unchanged.
pub(super) fn raw(text: impl Into<String>) -> Expr {
    Expr::Identifier(Ident::new(text))
}

pub(super) fn binary(left: Expr, op: BinaryOperator, right: Expr) -> Expr {
    Expr::BinaryOp { left: Box::new(left), op, right: Box::new(right) }
}

/// Puts `inner` in parentheses.
pub(super) fn nested(inner: Expr) -> Expr {
    Expr::Nested(Box::new(inner))
}

pub(super) fn cast(inner: Expr, data_type: DataType) -> Expr {
    Expr::Cast {
        kind: CastKind::Cast,
        expr: Box::new(inner),
        data_type,
        array: false,
        format: None,
    }
}

pub(super) fn collate(inner: Expr, collation: &str) -> Expr {
    SqlExpr(inner).collate(&quoted(collation)).0
}

pub(super) fn call<const N: usize>(function: &str, arguments: [Expr; N]) -> Expr {
    let args = arguments
        .into_iter()
        .map(|argument| FunctionArg::Unnamed(FunctionArgExpr::Expr(argument)))
        .collect();
    Expr::Function(Function {
        name: ObjectName::from(vec![Ident::new(function)]),
        uses_odbc_syntax: false,
        parameters: FunctionArguments::None,
        args: FunctionArguments::List(FunctionArgumentList {
            duplicate_treatment: None,
            args,
            clauses: Vec::new(),
        }),
        filter: None,
        null_treatment: None,
        over: None,
        within_group: Vec::new(),
    })
}

/// Joins `parts` with `AND` if `all` is true, and otherwise with `OR`. A long chain is balanced
/// with parentheses, so that the depth of the tree grows only logarithmically.
pub(super) fn chain(all: bool, mut parts: Vec<Expr>) -> Expr {
    const FLAT: usize = 8;
    let op = if all { BinaryOperator::And } else { BinaryOperator::Or };
    if parts.len() > FLAT {
        let second = parts.split_off(parts.len() / 2);
        return binary(nested(chain(all, parts)), op, nested(chain(all, second)));
    }
    let joined = parts.into_iter().reduce(|left, right| binary(left, op.clone(), right));
    joined.unwrap_or_else(|| raw(if all { "TRUE" } else { "FALSE" }))
}

/// Parses the expression `template`, and replaces each `$n` in it by `arguments[n - 1]`. A template
/// must be this crate's own text: anything from a user must be an argument.
pub(super) fn expression(template: &str, arguments: &[&Expr]) -> Result<Expr, Error> {
    fill(template, arguments, Parser::parse_expr)
}

/// Parses the query `template`, and replaces each `$n` in it by `arguments[n - 1]`. Anything from a
/// user must be an argument.
pub(super) fn query(template: &str, arguments: &[&Expr]) -> Result<Box<Query>, Error> {
    fill(template, arguments, Parser::parse_query)
}

fn fill<'p, T: VisitMut>(
    template: &str,
    arguments: &[&Expr],
    parse: fn(&mut Parser<'p>) -> Result<T, ParserError>,
) -> Result<T, Error> {
    let parsed = Parser::new(&GenericDialect)
        .try_with_sql(template)
        .and_then(|mut parser| parse(&mut parser));
    let mut tree = parsed
        .map_err(|error| Error::unsupported(format!("the SQL could not be built: {error}")))?;
    let _: ControlFlow<()> = visit_expressions_mut(&mut tree, |expr| {
        if let Expr::Value(value) = expr
            && let Value::Placeholder(number) = &value.value
            && let Some(argument) =
                number[1..].parse().ok().and_then(|number: usize| arguments.get(number - 1))
        {
            *expr = (*argument).clone();
        }
        ControlFlow::Continue(())
    });
    Ok(tree)
}
