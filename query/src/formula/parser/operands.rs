//! Parses what operators apply to: constants, columns, `CASE`, `INTERVAL` and parentheses.

use super::{KEYWORDS, Operand, Parser, binary};
use crate::formula::builder::MAX_DIGITS;
use crate::formula::functions::{Size, named_type};
use crate::formula::lexer::Token;
use crate::formula::{Id, Op, Part, Scalar};
use crate::model::error::quoted;
use crate::{Comparison, Error, ErrorKind, Limit, Type, Zone};

const QUOTING: &str = "A name that has spaces, or is a word of SQL, goes in double quotes";

impl Parser<'_, '_> {
    pub(super) fn operand(&mut self) -> Result<Operand, Error> {
        let (at, token) = (self.next, self.peek(0));
        let is_before_text = matches!(self.peek(1), Token::Text(_));
        let is_before_count = matches!(self.peek(1), Token::Number(_) | Token::Symbol("("));
        if token.is_word("INTERVAL") && (is_before_text || is_before_count) {
            self.next += 1;
            return self.interval(at);
        }
        let value = match token {
            Token::Number(digits) => {
                self.next += 1;
                self.resolver.limits.allow(Limit::Digits, digits.len())?;
                let number = self.builder.number_literal(digits);
                number.ok_or_else(|| self.placed(at, Error::malformed("this is not a number")))?
            }
            Token::Text(text) => {
                self.next += 1;
                self.builder.text_literal(text)
            }
            Token::Symbol("(") => {
                self.next += 1;
                let inner = self.expression()?;
                self.expect(")").map(|()| inner)?
            }
            _ if self.take_words(&["NULL"]) => self.builder.null(Type::Null),
            _ if self.take_words(&["TRUE"]) || self.take_words(&["FALSE"]) => {
                self.builder.literal(token.is_word("TRUE").into(), Type::Boolean)
            }
            _ if self.take_words(&["CASE"]) => self.case(at)?,
            Token::Word(_) if KEYWORDS.iter().any(|keyword| token.is_word(keyword)) => {
                let (error, word) =
                    (self.unexpected("a column or a value"), &self.text[self.span_from(at)]);
                let is_column = self.resolver.knows(word);
                return Err(if is_column { error.with_advice(QUOTING) } else { error });
            }
            Token::Word(name) if self.peek(1).is("(") => {
                self.next += 2;
                self.call(at, &name.to_ascii_lowercase())?
            }
            Token::Word(name) if is_before_text && named_type(name).is_ok() => {
                let ((kind, _), text) = (self.type_name()?, self.operand()?);
                let text = self.as_value(at, text)?;
                self.builder.widen(text, kind).map_err(|error| self.placed(at, error))?
            }
            Token::Word(_) | Token::Name(_) => self.column()?,
            Token::Symbol(_) | Token::End => return Err(self.unexpected("a column or a value")),
        };
        Ok(Operand::Value(value))
    }

    /// Parses a name whose parts are separated by dots. Also returns whether its case must match,
    /// which it must if its first part is in quotes.
    pub(super) fn dotted_name(&mut self) -> Result<(String, bool), Error> {
        let (mut parts, is_exact) = (Vec::new(), matches!(self.peek(0), Token::Name(_)));
        loop {
            let (Token::Word(part) | Token::Name(part)) = self.peek(0) else {
                return Err(self.unexpected("a name"));
            };
            parts.push(part.as_str());
            self.next += 1;
            if !self.take(".") {
                return Ok((parts.join("."), is_exact));
            }
        }
    }

    fn column(&mut self) -> Result<Id, Error> {
        let (at, (name, is_exact)) = (self.next, self.dotted_name()?);
        let name = self.within_table(&name).map_err(|error| self.placed(at, error))?;
        if !is_exact && name.eq_ignore_ascii_case("current_date") && !self.resolver.knows(name) {
            return Ok(self.today());
        }
        self.resolver.depth = self.depth;
        let found = self.resolver.resolve(&mut self.builder, name, is_exact);
        // After a comparison, an unknown name is often text that lacks its quotes.
        let before = at.checked_sub(1).map(|before| &self.lexemes[before].token);
        let may_be_text =
            before.is_some_and(|token| ["=", "<>", "!="].iter().any(|op| token.is(op)));
        let next = self.peek(0);
        let is_before_word = matches!(next, Token::Word(_))
            && !KEYWORDS.iter().chain(&["AS", "END"]).any(|keyword| next.is_word(keyword));
        found.map_err(|error| match error.kind() {
            ErrorKind::Unknown if may_be_text && !name.contains('.') => {
                self.placed(at, error.with_advice("Text goes in single quotes"))
            }
            ErrorKind::Unknown if is_before_word => self.placed(at, error.with_advice(QUOTING)),
            _ => self.placed(at, error),
        })
    }

    /// Inside an aggregate or a lookup, removes the other table's name from the start of `name`.
    pub(super) fn within_table<'n>(&self, name: &'n str) -> Result<&'n str, Error> {
        let Some(table) = &self.table else { return Ok(name) };
        let rest = name.split_at_checked(table.len()).and_then(|(start, rest)| {
            rest.strip_prefix('.').filter(|_| start.eq_ignore_ascii_case(table))
        });
        rest.ok_or_else(|| {
            let (found, table) = (quoted(name), crate::formula::quote_name(table));
            Error::malformed(format!(
                "{found} must be a column of {table}, written as {table}.column"
            ))
        })
    }

    pub(super) fn today(&mut self) -> Id {
        let days = self.resolver.clock.today().to_epoch_days();
        self.builder.literal(Scalar::Exact(days.into()), Type::Date)
    }

    /// Parses the rest of a `CASE`, whose keyword is the token `at`.
    fn case(&mut self, at: usize) -> Result<Id, Error> {
        let subject = (!self.peek(0).is_word("WHEN")).then(|| self.expression()).transpose()?;
        let mut branches = Vec::new();
        while branches.is_empty() || self.peek(0).is_word("WHEN") {
            self.expect_word("WHEN")?;
            let (when, test) = (self.next - 1, self.expression()?);
            let condition = self.build(when, |b| match subject {
                Some(subject) => b.compare(Comparison::Equal, subject, test),
                None => b.boolean(test),
            })?;
            self.expect_word("THEN")?;
            branches.push((condition, self.expression()?));
        }
        let otherwise = self.take_words(&["ELSE"]).then(|| self.expression()).transpose()?;
        self.expect_word("END")?;
        self.build(at, |b| b.case(&branches, otherwise))
    }

    /// Parses the name of a type, with any precision and scale.
    pub(super) fn type_name(&mut self) -> Result<(Type, Option<Size>), Error> {
        let (at, Token::Word(name)) = (self.next, self.peek(0)) else {
            return Err(self.unexpected("the name of a type"));
        };
        self.next += 1;
        let (kind, size) = named_type(name).map_err(|error| self.placed(at, error))?;
        self.take_words(&["PRECISION"]);
        let mut numbers = Vec::new();
        while self.take(if numbers.is_empty() { "(" } else { "," }) {
            let Token::Number(digits) = self.peek(0) else {
                return Err(self.unexpected("a number"));
            };
            numbers.push(digits.parse().unwrap_or(i8::MAX));
            self.next += 1;
            if self.take(")") {
                break;
            } else if !self.peek(0).is(",") {
                return Err(self.unexpected("\")\""));
            }
        }
        self.take_words(&["WITHOUT", "TIME", "ZONE"]);
        let (digits, scale) = match (kind, &numbers[..]) {
            (Type::Timestamp(_), []) if self.take_words(&["WITH", "TIME", "ZONE"]) => {
                return Ok((Type::Timestamp(Some(Zone::UTC)), None));
            }
            (_, []) | (Type::Text, [_]) => return Ok((kind, size)),
            (Type::Decimal { .. }, &[digits]) => (digits, 0),
            (Type::Decimal { .. }, &[digits, scale]) => (digits, scale),
            _ => return Err(self.placed(at, Error::malformed("this type takes no such size"))),
        };
        if !(1..=MAX_DIGITS).contains(&digits) || scale > digits {
            let message =
                format!("a decimal has 1 to {MAX_DIGITS} digits, which include its scale");
            return Err(self.placed(at, Error::malformed(message)));
        }
        Ok((Type::Decimal { scale }, Some(digits.unsigned_abs())))
    }

    /// Parses the rest of `INTERVAL 3 DAY`, `INTERVAL (n) DAY` or `INTERVAL '1 year 2 days'`.
    fn interval(&mut self, at: usize) -> Result<Operand, Error> {
        if let Token::Text(text) = self.peek(0)
            && let words = text.split_whitespace().collect::<Vec<_>>()
            && words.len() > 1
        {
            self.next += 1;
            return self.build(at, |b| {
                let zero = b.integer_literal(0);
                let mut sum = Operand::Interval(b.interval(zero, Part::Day)?);
                for pair in words.chunks(2) {
                    let (count, unit) = (b.text_literal(pair[0]), pair.get(1).unwrap_or(&""));
                    let more = Operand::Interval(b.interval(count, Part::unit(unit)?)?);
                    sum = binary(b, Op::Add, false, sum, more)?;
                }
                Ok(sum)
            });
        }
        let count = self.operand().and_then(|count| self.as_value(at, count))?;
        let Token::Word(name) = self.peek(0) else {
            return Err(self.unexpected("a unit, such as DAY"));
        };
        self.next += 1;
        let unit = Part::unit(name).map_err(|error| self.placed(self.next - 1, error))?;
        self.build(at, |b| b.interval(count, unit)).map(Operand::Interval)
    }
}
