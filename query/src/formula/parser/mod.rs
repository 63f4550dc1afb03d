//! Parses a formula, and types it in the same pass.
//!
//! A chain of operators is parsed in a loop, so only nesting uses the stack, and that is limited.

mod calls;
mod conditions;
mod operands;

use std::ops::Range;

use super::builder::Builder;
use super::functions::Interval;
use super::lexer::{Lexeme, Token, tokenize};
use super::{Formula, Id, Op, Resolver};
use crate::model::error::quoted;
use crate::{Error, Limit, Notation, Type};

/// The words that cannot be a column's name without quotes.
pub(super) const KEYWORDS: [&str; 17] = [
    "AND", "OR", "NOT", "IS", "IN", "LIKE", "ILIKE", "BETWEEN", "SELECT", "CASE", "WHEN", "THEN",
    "ELSE", "NULL", "TRUE", "FALSE", "DISTINCT",
];

/// The result of parsing an operand of an arithmetic operator.
#[derive(Clone, Copy)]
enum Operand {
    Value(Id),
    Interval(Interval),
}

/// How tightly the binary operators between values bind, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tightness {
    Concatenation,
    Sum,
    Product,
    Power,
    Operand,
}

struct Parser<'p, 'r> {
    text: &'p str,
    notation: Notation,
    lexemes: &'p [Lexeme],
    next: usize,
    /// How many parentheses, calls and signs are open.
    depth: usize,
    /// How many columns, constants and calls have been parsed.
    terms: usize,
    resolver: &'p mut Resolver<'r>,
    builder: Builder,
    /// Inside an aggregate or a lookup, the other table's name, which each column must start with.
    table: Option<String>,
}

/// Parses `text` as a formula over the table of `resolver`. `label` is what messages will call it.
pub(super) fn parse(
    text: &str,
    notation: Notation,
    label: &str,
    resolver: &mut Resolver<'_>,
) -> Result<Formula, Error> {
    resolver.limits.allow(Limit::Body, text.len())?;
    let lexemes = &tokenize(text, notation)?;
    let (depth, builder) = (resolver.depth, Builder::default());
    let mut parser = Parser {
        text,
        notation,
        lexemes,
        next: 0,
        depth,
        terms: 0,
        resolver,
        builder,
        table: None,
    };
    // People who are used to spreadsheets start a formula with an equals sign.
    parser.take("=");
    let root = parser.expression()?;
    if *parser.peek(0) != Token::End {
        return Err(parser.unexpected("an operator or the end"));
    }
    Ok(parser.builder.finish(root, label))
}

impl<'p> Parser<'p, '_> {
    fn peek(&self, ahead: usize) -> &'p Token {
        self.lexemes.get(self.next + ahead).map_or(&Token::End, |lexeme| &lexeme.token)
    }

    /// Consumes the next token if it is `symbol`, and returns whether it was.
    fn take(&mut self, symbol: &str) -> bool {
        let is_next = self.peek(0).is(symbol);
        self.next += usize::from(is_next);
        is_next
    }

    /// Consumes the keywords `words` if they all come next, and returns whether they did.
    fn take_words(&mut self, words: &[&str]) -> bool {
        let are_next = words.iter().enumerate().all(|(ahead, word)| self.peek(ahead).is_word(word));
        self.next += if are_next { words.len() } else { 0 };
        are_next
    }

    fn expect(&mut self, symbol: &str) -> Result<(), Error> {
        if self.take(symbol) { Ok(()) } else { Err(self.unexpected(&quoted(symbol))) }
    }

    fn expect_word(&mut self, word: &str) -> Result<(), Error> {
        if self.take_words(&[word]) { Ok(()) } else { Err(self.unexpected(word)) }
    }

    /// Returns the bytes from the token at `first` to the last one that was consumed.
    fn span_from(&self, first: usize) -> Range<usize> {
        let last = self.lexemes.len() - 1;
        let end = self.next.saturating_sub(1).max(first).min(last);
        self.lexemes[first.min(last)].span.start..self.lexemes[end].span.end
    }

    /// Gives `error` the position of the tokens from `first` on.
    fn placed(&self, first: usize, error: Error) -> Error {
        error.in_formula(self.text, self.span_from(first))
    }

    /// Builds the error that `wanted` was expected in place of the next token.
    fn unexpected(&self, wanted: &str) -> Error {
        let message = match &self.text[self.span_from(self.next)] {
            "" => format!("the formula ends where it needs {wanted}"),
            found => format!("found {} where the formula needs {wanted}", quoted(found)),
        };
        self.placed(self.next, Error::malformed(message))
    }

    /// Calls `build`, and blames any error on the operator or the function at the token `at`.
    fn build<T>(
        &mut self,
        at: usize,
        build: impl FnOnce(&mut Builder) -> Result<T, Error>,
    ) -> Result<T, Error> {
        build(&mut self.builder).map_err(|error| {
            let span = self.lexemes[at].span.clone();
            error.said_of(&self.text[span.clone()]).in_formula(self.text, span)
        })
    }

    /// Calls `read` one level deeper, or fails if that exceeds the limit on depth.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        let limits = self.resolver.limits;
        if self.depth > limits.get(Limit::Depth) {
            return Err(limits.exceeded_by(Limit::Depth, Some("the formula's depth")));
        }
        self.depth += 1;
        let inner = read(self);
        self.depth -= 1;
        inner
    }

    /// Parses a whole expression, one level deeper.
    fn expression(&mut self) -> Result<Id, Error> {
        self.nested(Self::disjunction)
    }

    /// Parses an expression that has no comparison, `AND` or `OR` outside parentheses.
    fn value(&mut self) -> Result<Id, Error> {
        let first = self.next;
        let operand = self.chain(Tightness::Concatenation)?;
        self.as_value(first, operand)
    }

    fn as_value(&self, first: usize, operand: Operand) -> Result<Id, Error> {
        match operand {
            Operand::Value(id) => Ok(id),
            Operand::Interval(_) => Err(self.placed(
                first,
                Error::wrong_type(
                    "an INTERVAL can only be added to a date, or subtracted from one. To measure the time between two, use date_diff",
                ),
            )),
        }
    }

    /// Parses a chain of operands that are joined by operators at least as tight as `loosest`.
    fn chain(&mut self, loosest: Tightness) -> Result<Operand, Error> {
        let mut left = self.signed()?;
        loop {
            let (at, is_sql) = (self.next, self.notation == Notation::Sql);
            let Token::Symbol(symbol) = *self.peek(0) else { return Ok(left) };
            let (op, own, tighter) = match symbol {
                "||" => (Op::Concat, Tightness::Concatenation, Tightness::Sum),
                "&" if !is_sql => (Op::Concat, Tightness::Concatenation, Tightness::Sum),
                "+" => (Op::Add, Tightness::Sum, Tightness::Product),
                "-" => (Op::Subtract, Tightness::Sum, Tightness::Product),
                "*" => (Op::Multiply, Tightness::Product, Tightness::Power),
                "/" => (Op::Divide, Tightness::Product, Tightness::Power),
                "%" => (Op::Remainder, Tightness::Product, Tightness::Power),
                "^" | "**" => (Op::Power, Tightness::Power, Tightness::Operand),
                _ => return Ok(left),
            };
            if own < loosest {
                return Ok(left);
            }
            self.next += 1;
            let right = self.chain(tighter)?;
            left = self.build(at, |b| binary(b, op, symbol == "&", left, right))?;
        }
    }

    /// Parses an operand with any signs before it, and any casts or percent signs after it.
    fn signed(&mut self) -> Result<Operand, Error> {
        let at = self.next;
        if self.take("+") {
            return self.nested(Self::signed);
        } else if self.take("-") {
            // The least integer has no positive counterpart.
            if *self.peek(0) == Token::Number(i64::MIN.unsigned_abs().to_string()) {
                self.next += 1;
                return Ok(Operand::Value(self.builder.integer_literal(i64::MIN.into())));
            }
            let operand = self.nested(Self::signed)?;
            return self.build(at, |b| negated(b, operand));
        }
        self.terms += 1;
        self.resolver.limits.allow(Limit::FormulaTerms, self.terms)?;
        let mut operand = self.operand()?;
        loop {
            let mark = self.next;
            operand = Operand::Value(if self.take("::") {
                let (value, (kind, size)) = (self.as_value(at, operand)?, self.type_name()?);
                self.build(mark, |b| b.cast(value, kind, size))?
            } else if self.notation == Notation::AgGrid && self.take("%") {
                let (value, hundred) =
                    (self.as_value(at, operand)?, self.builder.integer_literal(100));
                self.build(mark, |b| b.arithmetic(Op::Divide, value, hundred))?
            } else {
                return Ok(operand);
            });
        }
    }
}

/// Applies `change` to the months, the days and the seconds of an interval, by their index.
fn each_field(mut change: impl FnMut(usize) -> Result<Id, Error>) -> Result<Operand, Error> {
    Ok(Operand::Interval(Interval([change(0)?, change(1)?, change(2)?])))
}

fn negated(b: &mut Builder, operand: Operand) -> Result<Operand, Error> {
    match operand {
        Operand::Value(id) => b.negate(id).map(Operand::Value),
        Operand::Interval(Interval(fields)) => each_field(|at| b.negate(fields[at])),
    }
}

/// Builds `left op right`. With `skips_nulls`, a concatenation takes a null as empty text.
fn binary(
    b: &mut Builder,
    op: Op,
    skips_nulls: bool,
    left: Operand,
    right: Operand,
) -> Result<Operand, Error> {
    use Operand::{Interval as Span, Value};
    let result = match (op, left, right) {
        (Op::Concat, Value(left), Value(right)) if skips_nulls => b.concat(&[left, right])?,
        (Op::Concat, Value(left), Value(right)) => {
            let texts = [b.cast(left, Type::Text, None)?, b.cast(right, Type::Text, None)?];
            b.call(op, &texts, Type::Text)
        }
        (Op::Power, Value(left), Value(right)) => b.on_doubles(op, &[left, right])?,
        (_, Value(left), Value(right)) => b.arithmetic(op, left, right)?,
        (Op::Subtract, _, Span(_)) => {
            let opposite = negated(b, right)?;
            return binary(b, Op::Add, false, left, opposite);
        }
        (Op::Add, Value(date), Span(interval)) | (Op::Add, Span(interval), Value(date)) => {
            b.add_interval(date, interval)?
        }
        (Op::Add, Span(first), Span(second)) => {
            return each_field(|at| b.arithmetic(op, first.0[at], second.0[at]));
        }
        (Op::Multiply, Value(count), Span(interval))
        | (Op::Multiply, Span(interval), Value(count)) => {
            let count = b.integer(count)?;
            return each_field(|at| b.arithmetic(op, interval.0[at], count));
        }
        _ => return Err(Error::wrong_type("cannot take an INTERVAL here")),
    };
    Ok(Value(result))
}
