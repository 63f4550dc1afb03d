//! Parses `OR`, `AND`, `NOT`, comparisons and the other tests of a value.

use super::Parser;
use crate::formula::lexer::Token;
use crate::formula::{Id, Op};
use crate::{Case, Comparison, Error, Type};

impl Parser<'_, '_> {
    pub(super) fn disjunction(&mut self) -> Result<Id, Error> {
        self.joined("OR", Op::Or, |parser| parser.joined("AND", Op::And, Self::negation))
    }

    /// Parses one or more of what `read` parses, with the keyword `word` between them.
    fn joined(
        &mut self,
        word: &str,
        op: Op,
        read: impl Fn(&mut Self) -> Result<Id, Error>,
    ) -> Result<Id, Error> {
        let mut parts = vec![read(self)?];
        while self.take_words(&[word]) {
            let (at, next) = (self.next - 1, read(self)?);
            parts[0] = self.build(at, |b| b.boolean(parts[0]))?;
            parts.push(self.build(at, |b| b.boolean(next))?);
        }
        Ok(self.builder.balanced(op, &parts, Type::Boolean))
    }

    fn negation(&mut self) -> Result<Id, Error> {
        let at = self.next;
        if self.take_words(&["NOT"]) {
            let inner = self.nested(Self::negation)?;
            return self.build(at, |b| b.not(inner));
        }
        let mut value = self.comparison()?;
        while self.take_words(&["IS"]) {
            let (at, is_negated) = (self.next - 1, self.take_words(&["NOT"]));
            let holds = self.is_test(at, value)?;
            value = if is_negated { self.builder.not(holds)? } else { holds };
        }
        Ok(value)
    }

    /// Parses what follows `value IS` or `value IS NOT`, where `IS` is the token `at`.
    fn is_test(&mut self, at: usize, value: Id) -> Result<Id, Error> {
        if self.take_words(&["NULL"]) {
            Ok(self.builder.call(Op::IsNull, &[value], Type::Boolean))
        } else if self.take_words(&["TRUE"]) {
            self.build(at, |b| b.is_true(value))
        } else if self.take_words(&["FALSE"]) {
            self.build(at, |b| b.not(value).and_then(|opposite| b.is_true(opposite)))
        } else if self.take_words(&["DISTINCT", "FROM"]) {
            let other = self.value()?;
            self.build(at, |b| b.is_same(value, other).and_then(|is_same| b.not(is_same)))
        } else {
            Err(self.unexpected("NULL, TRUE, FALSE or DISTINCT FROM"))
        }
    }

    /// Parses a value, and any comparison, `IN`, `BETWEEN`, `LIKE` or `ILIKE` that follows it.
    fn comparison(&mut self) -> Result<Id, Error> {
        let left = self.value()?;
        let comparison = match self.peek(0) {
            Token::Symbol("=" | "==") => Comparison::Equal,
            Token::Symbol("<>" | "!=") => Comparison::NotEqual,
            Token::Symbol("<") => Comparison::Less,
            Token::Symbol("<=") => Comparison::LessOrEqual,
            Token::Symbol(">") => Comparison::Greater,
            Token::Symbol(">=") => Comparison::GreaterOrEqual,
            _ => return self.keyword_test(left),
        };
        let at = self.next;
        self.next += 1;
        let right = self.value()?;
        self.build(at, |b| b.compare(comparison, left, right))
    }

    fn keyword_test(&mut self, left: Id) -> Result<Id, Error> {
        let is_negated = self.take_words(&["NOT"]);
        let at = self.next;
        let holds = if self.take_words(&["IN"]) {
            self.expect("(")?;
            let (list, mut tests) = (self.arguments()?, Vec::new());
            for item in list {
                tests.push(self.build(at, |b| b.compare(Comparison::Equal, left, item))?);
            }
            tests.extend(
                tests.is_empty().then(|| self.builder.literal(false.into(), Type::Boolean)),
            );
            self.builder.balanced(Op::Or, &tests, Type::Boolean)
        } else if self.take_words(&["BETWEEN"]) {
            let low = self.value()?;
            self.expect_word("AND")?;
            let high = self.value()?;
            self.build(at, |b| {
                let from = b.compare(Comparison::GreaterOrEqual, left, low)?;
                let to = b.compare(Comparison::LessOrEqual, left, high)?;
                Ok(b.call(Op::And, &[from, to], Type::Boolean))
            })?
        } else if self.take_words(&["LIKE"]) || self.take_words(&["ILIKE"]) {
            let case =
                if self.lexemes[at].token.is_word("LIKE") { Case::Exact } else { Case::Ignore };
            let (pattern, escape) = (self.value()?, self.escape()?);
            self.build(at, |b| b.like([left, pattern], case, escape))?
        } else if is_negated {
            return Err(self.unexpected("IN, BETWEEN, LIKE or ILIKE"));
        } else {
            return Ok(left);
        };
        if is_negated { self.builder.not(holds) } else { Ok(holds) }
    }

    /// Parses an optional `ESCAPE` clause. Without one, the escape character is the backslash.
    fn escape(&mut self) -> Result<Option<char>, Error> {
        if !self.take_words(&["ESCAPE"]) {
            return Ok(Some('\\'));
        }
        match self.peek(0) {
            Token::Text(text) if text.chars().count() <= 1 => {
                self.next += 1;
                Ok(text.chars().next())
            }
            _ => Err(self.unexpected("one character in quotes")),
        }
    }
}
