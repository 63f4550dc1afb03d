//! Parses one condition, or an expression in parentheses.

use sqlparser::tokenizer::Token;

use super::operand::{Operand, cast_column, two_columns};
use super::{Parser, Truth};
use crate::{Case, Comparison, Error, Filter, Limit, Pattern, Test, Value};

/// Wraps a `test` that is unknown for a null cell, and true or false for any other.
fn tested(column: &str, test: Test) -> Truth {
    let filter = Filter::column(column, test);
    Truth::Leaf(filter.clone(), Filter::all([!filter, !Filter::column(column, Test::Null)]))
}

/// Wraps a `filter` that is true or false for every row, and never unknown.
fn definite(filter: Filter) -> Truth {
    Truth::Leaf(filter.clone(), !filter)
}

fn constant(value: bool) -> Truth {
    Truth::Leaf(Filter::all([]), Filter::any([])).negated_if(!value)
}

/// Returns whether `value` has a capital letter and is compared with `lower(column)`. The two are
/// never equal, although a test that ignores case would match them.
fn has_capital(value: &Value, case: Case) -> bool {
    matches!(value, Value::Text(text) if case == Case::Ignore && text.to_lowercase() != *text)
}

/// Returns a condition that is unknown where `column` is null, and false everywhere else.
fn never(column: &str) -> Truth {
    Truth::Leaf(Filter::any([]), !Filter::column(column, Test::Null))
}

fn compared(
    column: &str,
    case: Case,
    comparison: Comparison,
    value: Value,
) -> Result<Truth, Error> {
    let test = |comparison, value| Filter::column(column, Test::Compare(comparison, value, case));
    Ok(match value {
        Value::Null => Truth::unknown(),
        _ if !has_capital(&value, case) => {
            Truth::Leaf(test(comparison, value.clone()), test(comparison.opposite(), value))
        }
        _ if comparison.is_ordered() => {
            return Err(Error::unsupported(
                "lower(...) can only be ordered against lower-case text",
            ));
        }
        _ => never(column).negated_if(comparison == Comparison::NotEqual),
    })
}

fn comparison(token: &Token) -> Option<Comparison> {
    Some(match token {
        Token::Eq | Token::DoubleEq => Comparison::Equal,
        Token::Neq => Comparison::NotEqual,
        Token::Lt => Comparison::Less,
        Token::LtEq => Comparison::LessOrEqual,
        Token::Gt => Comparison::Greater,
        Token::GtEq => Comparison::GreaterOrEqual,
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn predicate(&mut self) -> Result<Truth, Error> {
        // Parentheses around a single name or value are part of an operand.
        if self.tokens.peek(0) == &Token::LParen && self.tokens.peek(2) != &Token::RParen {
            self.tokens.skip(1);
            let inner = self.nested(Self::any)?;
            return self.tokens.expect(&Token::RParen).map(|()| inner);
        }
        // The writer uses several conditions for one test, so this limit is loose. The finished
        // filter is counted exactly.
        self.conditions += 1;
        self.scope.limits.allow(Limit::Conditions, self.conditions / 4)?;
        let left = self.operand()?;
        if matches!(left, Operand::CastToText(_)) {
            return Err(cast_column());
        }
        if let Some(comparison) = comparison(self.tokens.peek(0)) {
            self.tokens.skip(1);
            return compare(left, comparison, self.operand()?);
        }
        match left {
            Operand::Column(column, case) => self.test(&column, case),
            Operand::FloatTest(column, number) => {
                compared(&column, Case::Exact, Comparison::Equal, number.into())
            }
            Operand::Literal(Value::Boolean(value)) => Ok(constant(value)),
            Operand::Literal(Value::Null) => Ok(Truth::unknown()),
            _ => Err(self.tokens.unexpected("a comparison")),
        }
    }

    /// Parses the rest of a condition on `column` that is not a comparison: `IS`, `IN`, `BETWEEN`,
    /// `LIKE`, or nothing for a boolean column.
    fn test(&mut self, column: &str, case: Case) -> Result<Truth, Error> {
        for (words, negated) in [(&["IS", "NULL"][..], false), (&["IS", "NOT", "NULL"], true)] {
            if self.tokens.take_words(words) {
                return Ok(definite(Filter::column(column, Test::Null)).negated_if(negated));
            }
        }
        for (words, negated) in
            [(&["IS", "NOT", "DISTINCT", "FROM"][..], false), (&["IS", "DISTINCT", "FROM"], true)]
        {
            if self.tokens.take_words(words) {
                let same = match self.literal()? {
                    Value::Null => definite(Filter::column(column, Test::Null)),
                    value => {
                        Truth::Is(Box::new(compared(column, case, Comparison::Equal, value)?), true)
                    }
                };
                return Ok(same.negated_if(negated));
            }
        }
        let negated = self.tokens.take_word("NOT");
        let truth = if self.tokens.take_word("IN") {
            self.list(column, case)?
        } else if self.tokens.take_word("BETWEEN") {
            let low = compared(column, case, Comparison::GreaterOrEqual, self.literal()?)?;
            self.tokens.expect_word("AND")?;
            Truth::Join(
                true,
                vec![low, compared(column, case, Comparison::LessOrEqual, self.literal()?)?],
            )
        } else if self.tokens.take_word("LIKE") {
            self.like(column, case, case)?
        } else if self.tokens.take_word("ILIKE") {
            self.like(column, Case::Exact, Case::Ignore)?
        } else if negated {
            return Err(self.tokens.unexpected("IN, BETWEEN, LIKE or ILIKE"));
        } else {
            compared(column, case, Comparison::Equal, true.into())?
        };
        Ok(truth.negated_if(negated))
    }

    fn list(&mut self, column: &str, case: Case) -> Result<Truth, Error> {
        self.tokens.expect(&Token::LParen)?;
        let mut values = Vec::new();
        while !self.tokens.take(&Token::RParen) {
            if !values.is_empty() {
                self.tokens.expect(&Token::Comma)?;
            }
            values.push(self.literal()?);
            self.scope.limits.allow(Limit::SetValues, values.len())?;
        }
        if case == Case::Ignore || values.is_empty() {
            let each =
                values.into_iter().map(|value| compared(column, case, Comparison::Equal, value));
            return Ok(Truth::Join(false, each.collect::<Result<_, _>>()?));
        }
        // A null in the list matches nothing, and leaves every miss unknown.
        let has_null = values.contains(&Value::Null);
        values.retain(|value| *value != Value::Null);
        let found = Filter::column(column, Test::In(values.clone()));
        values.push(Value::Null);
        Ok(Truth::Leaf(
            found,
            if has_null { Filter::any([]) } else { !Filter::column(column, Test::In(values)) },
        ))
    }

    /// Parses the pattern after `LIKE` or `ILIKE`. `written` is [`Case::Ignore`] if the column was
    /// inside `lower(…)`, and `case` is how the pattern is to be matched.
    fn like(&mut self, column: &str, written: Case, case: Case) -> Result<Truth, Error> {
        let pattern = self.literal()?;
        let escape = match self.tokens.take_word("ESCAPE").then(|| self.literal()).transpose()? {
            None => Some('\\'),
            Some(Value::Text(text)) if text.chars().count() <= 1 => text.chars().next(),
            Some(_) => return Err(Error::wrong_type("ESCAPE needs one character in quotes")),
        };
        match &pattern {
            Value::Null => Ok(Truth::unknown()),
            Value::Text(text) => {
                let pattern = Pattern::new(text, escape)?;
                Ok(if pattern.folded(written) == pattern {
                    tested(column, Test::like(pattern, case))
                } else {
                    never(column)
                })
            }
            _ => Err(Error::wrong_type("LIKE needs a pattern in single quotes")),
        }
    }
}

fn compare(left: Operand, comparison: Comparison, right: Operand) -> Result<Truth, Error> {
    match (left, right) {
        (Operand::Column(column, case), Operand::Literal(value)) => {
            compared(&column, case, comparison, value)
        }
        (Operand::Literal(value), Operand::Column(column, case)) => {
            let mirrored = match comparison {
                Comparison::Less => Comparison::Greater,
                Comparison::LessOrEqual => Comparison::GreaterOrEqual,
                Comparison::Greater => Comparison::Less,
                Comparison::GreaterOrEqual => Comparison::LessOrEqual,
                Comparison::Equal | Comparison::NotEqual => comparison,
            };
            compared(&column, case, mirrored, value)
        }
        (Operand::Trimmed(column), Operand::Literal(value))
            if value == "".into() && !comparison.is_ordered() =>
        {
            let blank = || Filter::column(&column, Test::Blank);
            let spaces =
                Truth::Leaf(Filter::all([blank(), !Filter::column(&column, Test::Null)]), !blank());
            Ok(spaces.negated_if(comparison == Comparison::NotEqual))
        }
        (Operand::Literal(Value::Null), Operand::Literal(_))
        | (Operand::Literal(_), Operand::Literal(Value::Null)) => Ok(Truth::unknown()),
        // Two literals, as in the `1 = 1` that generated SQL often starts with.
        (Operand::Literal(a), Operand::Literal(b))
            if !comparison.is_ordered()
                && std::mem::discriminant(&a) == std::mem::discriminant(&b) =>
        {
            Ok(constant((a == b) == (comparison == Comparison::Equal)))
        }
        (Operand::Column(..), Operand::Column(second, _)) => Err(two_columns(&second)),
        _ => Err(Error::unsupported("a filter compares a column with a value")),
    }
}
