//! Writes a filter as a SQL expression.
//!
//! For a row that fails the filter, the expression may be null instead of false, which `WHERE`
//! treats alike. A negation is therefore written as `IS NOT TRUE`, and never as `NOT`.

use std::cmp::Reverse;

use chrono::NaiveTime;
use sqlparser::ast::{BinaryOperator, Expr, UnaryOperator};

use super::ast::{binary, call, chain, nested, raw};
use super::bind::Binder;
use super::rounding::{Placement, Rounded, locate, round};
use crate::check::{during, is_true};
use crate::model::error::quoted;
use crate::sql::dialect::NanOrder;
use crate::sql::is_float;
use crate::{Case, Column, Comparison, Error, Filter, Pattern, Test, Type, Value};

pub(in crate::sql) fn operator(comparison: Comparison) -> BinaryOperator {
    match comparison {
        Comparison::Equal => BinaryOperator::Eq,
        Comparison::NotEqual => BinaryOperator::NotEq,
        Comparison::Less => BinaryOperator::Lt,
        Comparison::LessOrEqual => BinaryOperator::LtEq,
        Comparison::Greater => BinaryOperator::Gt,
        Comparison::GreaterOrEqual => BinaryOperator::GtEq,
    }
}

/// Returns whether SQL can compare values of type `kind` as the engine does.
pub(super) fn is_comparable(kind: Type) -> bool {
    match kind {
        Type::Null
        | Type::Boolean
        | Type::Integer
        | Type::Float32
        | Type::Float64
        | Type::Decimal { .. }
        | Type::Text
        | Type::Date
        | Type::Time
        | Type::Timestamp(_)
        | Type::Unknown => true,
        Type::Duration | Type::Nested | Type::Binary => false,
    }
}

/// Returns how deeply `AND` and `OR` are nested in `filter`.
fn depth(filter: &Filter) -> usize {
    match filter {
        Filter::All(parts) | Filter::Any(parts) => 1 + parts.iter().map(depth).max().unwrap_or(0),
        Filter::Not(inner) => depth(inner),
        Filter::Column(..) | Filter::Search(_) => 0,
    }
}

/// Joins `parts` with `AND` if `all` is true, and otherwise with `OR`. A part that is itself an
/// `AND` or an `OR` gets parentheses.
fn join(all: bool, mut parts: Vec<Expr>) -> Expr {
    if parts.len() > 1 {
        for part in &mut parts {
            if matches!(part, Expr::BinaryOp { op: BinaryOperator::And | BinaryOperator::Or, .. }) {
                *part = nested(std::mem::replace(part, raw("")));
            }
        }
    }
    chain(all, parts)
}

impl Binder<'_> {
    /// Writes an expression that is true for exactly the rows that pass `filter`.
    pub(super) fn filter(&mut self, filter: &Filter) -> Result<Expr, Error> {
        match filter {
            Filter::All(parts) | Filter::Any(parts) => {
                let mut parts: Vec<&Filter> = parts.iter().collect();
                if self.dialect.has_small_parser_stack() && depth(filter) > 4 {
                    parts.sort_by_cached_key(|part| Reverse(depth(part)));
                }
                let mut written = Vec::with_capacity(parts.len());
                for part in parts {
                    written.push(self.filter(part)?);
                }
                Ok(join(matches!(filter, Filter::All(_)), written))
            }
            Filter::Not(inner) => Ok(match self.filter(inner)? {
                Expr::IsNull(column) => Expr::IsNotNull(column),
                other => Expr::IsNotTrue(Box::new(nested(other))),
            }),
            Filter::Column(column, test)
                if *test == is_true() && self.formulas.contains_key(column) =>
            {
                Ok(self.column(column))
            }
            Filter::Column(column, test) => self.test(column, test),
            Filter::Search(words) if words.trim().is_empty() => Ok(join(true, Vec::new())),
            Filter::Search(_) => Err(Error::needs_schema()),
        }
    }

    /// Returns the type of `column`, or fails if the dialect cannot compare that type as the engine
    /// does.
    pub(super) fn kind(&self, column: &str) -> Result<Type, Error> {
        let kind = self.scope.kind(column);
        if !is_comparable(kind) || (is_float(kind) && self.dialect.nan_order() == NanOrder::Unknown)
        {
            return Err(self.dialect.unsupported(&format!(
                "filter, sort or group by the {} column {}",
                kind.name(),
                quoted(column)
            )));
        }
        Ok(kind)
    }

    fn is_null(&self, column: &str) -> Expr {
        Expr::IsNull(Box::new(self.column(column)))
    }

    fn test(&mut self, column: &str, test: &Test) -> Result<Expr, Error> {
        if matches!(test, Test::Null) {
            return Ok(self.is_null(column));
        }
        let kind = self.kind(column)?;
        match test {
            Test::Null | Test::Blank => {
                Ok(nested(join(false, vec![self.is_null(column), self.only_spaces(column, kind)?])))
            }
            Test::In(values) => self.in_set(column, kind, values),
            Test::Compare(comparison, Value::Text(text), case) => {
                self.compare_text(column, *comparison, text, *case)
            }
            Test::Compare(Comparison::NotEqual, value, _)
                if self.dialect.not_equal_misses_nan() && is_float(kind) && !value.is_nan() =>
            {
                let differs = self.compare(column, kind, Comparison::NotEqual, value)?;
                Ok(join(
                    false,
                    vec![differs, self.compare(column, kind, Comparison::Equal, &f64::NAN.into())?],
                ))
            }
            Test::Compare(comparison, value, _) if !is_float(kind) => {
                self.compare(column, kind, *comparison, value)
            }
            Test::Compare(comparison, value, _) => {
                let compared = self.compare(column, kind, *comparison, value)?;
                self.without_nan(column, kind, &[*comparison], vec![compared])
            }
            Test::Between { low, high, inclusive } => {
                let comparisons = Comparison::of_range(*inclusive);
                let ends =
                    comparisons.into_iter().zip([low, high]).map(|(comparison, end)| match end {
                        Value::Text(text) => {
                            self.compare_text(column, comparison, text, Case::Exact)
                        }
                        Value::Null
                        | Value::Boolean(_)
                        | Value::Number(_)
                        | Value::Date(_)
                        | Value::Time(_)
                        | Value::DateTime(_)
                        | Value::Instant(_) => self.compare(column, kind, comparison, end),
                    });
                let ends = ends.collect::<Result<_, _>>()?;
                self.without_nan(column, kind, &comparisons[1..], ends)
            }
            Test::Has(place, text, case) => {
                let text = if *case == Case::Ignore { text.to_lowercase() } else { text.clone() };
                self.like(column, &Pattern::around(Some(*place), text), *case)
            }
            Test::Like(pattern, case) => self.like(column, &pattern.folded(*case), *case),
            Test::During(period) => {
                self.filter(&during(&Column::new(column, kind), *period, &self.scope.clock)?)
            }
        }
    }

    /// Joins `parts` with `AND`. If the database's order would let NaN pass all of `comparisons`,
    /// adds a condition that excludes NaN.
    fn without_nan(
        &mut self,
        column: &str,
        kind: Type,
        comparisons: &[Comparison],
        mut parts: Vec<Expr>,
    ) -> Result<Expr, Error> {
        let lets_pass = |comparison: &Comparison| match self.dialect.nan_order() {
            NanOrder::BySignBit | NanOrder::Unknown => comparison.is_ordered(),
            NanOrder::Greatest => {
                matches!(comparison, Comparison::Greater | Comparison::GreaterOrEqual)
            }
            NanOrder::Absent => false,
        };
        if is_float(kind) && comparisons.iter().all(lets_pass) {
            parts.push(self.compare(column, kind, Comparison::NotEqual, &f64::NAN.into())?);
        }
        Ok(join(true, parts))
    }

    /// Writes the comparison of `column` with a `value` that is not text.
    fn compare(
        &mut self,
        column: &str,
        kind: Type,
        comparison: Comparison,
        value: &Value,
    ) -> Result<Expr, Error> {
        if *value == Value::Null {
            return Err(Error::wrong_type(format!(
                "column {} cannot be compared with null",
                quoted(column)
            )));
        }
        if value.is_nan() && self.dialect.nan_order() == NanOrder::Unknown {
            return Err(self.dialect.unsupported("compare a value with NaN"));
        }
        let (comparison, mut value) = match round(
            comparison,
            locate(value, self.rounding_type(column, kind), self.dialect.nan_order()),
        ) {
            Rounded::Compare(comparison, value) => (comparison, value),
            Rounded::Constant(true) => return Ok(Expr::IsNotNull(Box::new(self.column(column)))),
            Rounded::Constant(false) => return Ok(join(false, Vec::new())),
        };
        if !comparison.is_ordered()
            && let Some(function) = self.dialect.equality_function(&value, kind)
        {
            let is_equal = call(function, [self.column(column)]);
            return Ok(if comparison == Comparison::Equal {
                is_equal
            } else {
                Expr::UnaryOp { op: UnaryOperator::Not, expr: Box::new(is_equal) }
            });
        }
        if let Some([short, long]) = self.midnight_forms(&value, kind) {
            value = match comparison {
                Comparison::Less | Comparison::GreaterOrEqual => short,
                Comparison::LessOrEqual | Comparison::Greater => long,
                Comparison::Equal | Comparison::NotEqual => {
                    let list = vec![self.value(&short, kind)?, self.value(&long, kind)?];
                    return Ok(Expr::InList {
                        expr: Box::new(self.column(column)),
                        list,
                        negated: comparison == Comparison::NotEqual,
                    });
                }
            };
        }
        Ok(binary(self.column(column), operator(comparison), self.value(&value, kind)?))
    }

    /// Returns a midnight as both a date and a timestamp, if the database compares dates as text
    /// and the column's type is unknown. Such a column may store either form.
    fn midnight_forms(&self, value: &Value, kind: Type) -> Option<[Value; 2]> {
        let day = match value {
            _ if !self.dialect.stores_dates_as_text() || kind != Type::Unknown => return None,
            Value::Date(day) => *day,
            Value::DateTime(local) if local.time() == NaiveTime::MIN => local.date(),
            _ => return None,
        };
        Some([Value::Date(day), Value::DateTime(day.into())])
    }

    /// Writes the condition that `column` is one of `values`, which may include null and NaN.
    fn in_set(&mut self, column: &str, kind: Type, values: &[Value]) -> Result<Expr, Error> {
        let mut listed = Vec::with_capacity(values.len());
        for value in values
            .iter()
            .filter(|value| **value != Value::Null && !value.is_nan() && kind != Type::Null)
        {
            match (
                self.midnight_forms(value, kind),
                locate(value, self.rounding_type(column, kind), self.dialect.nan_order()),
            ) {
                (Some(both), _) => listed.extend(both),
                (None, Placement::Exact(value)) => listed.push(value),
                (None, Placement::Between(..) | Placement::OutOfRange(_) | Placement::Nan) => {}
            }
        }
        let mut parts = Vec::new();
        if !listed.is_empty() {
            parts.push(self.one_of(column, &listed, kind)?);
        }
        // `IN` may miss NaN and the values that have an equality function, so each gets its own test.
        let mut separate: Vec<&Value> = Vec::new();
        for value in &listed {
            if self.dialect.equality_function(value, kind).is_some() && !separate.contains(&value) {
                separate.push(value);
            }
        }
        separate.extend(values.iter().find(|value| value.is_nan() && kind != Type::Null));
        for value in separate {
            parts.push(self.compare(column, kind, Comparison::Equal, value)?);
        }
        parts.extend(values.contains(&Value::Null).then(|| self.is_null(column)));
        let is_several = parts.len() > 1;
        Ok(if is_several { nested(join(false, parts)) } else { join(false, parts) })
    }
}
