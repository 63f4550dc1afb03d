//! Parses calls of functions, including the aggregates and `lookup`, which read another table.

use super::Parser;
use crate::formula::builder::Builder;
use crate::formula::functions::SPREADSHEET_FUNCTIONS;
use crate::formula::lexer::Token;
use crate::formula::names::Target;
use crate::formula::{FUNCTIONS, Formula, Id, Part, Scalar};
use crate::model::error::quoted;
use crate::{Error, Function, Notation, Type};

/// The aggregates that a formula can take over the rows that refer to its row.
const AGGREGATES: [(&str, Function); 8] = [
    ("count", Function::Count),
    ("sum", Function::Sum),
    ("avg", Function::Avg),
    ("min", Function::Min),
    ("max", Function::Max),
    ("median", Function::Median),
    ("first", Function::First),
    ("last", Function::Last),
];

/// Other names that SQL and spreadsheets have for our functions.
const ALIASES: [(&str, &str); 10] = [
    ("ceiling", "ceil"),
    ("pow", "power"),
    ("log", "log10"),
    ("len", "length"),
    ("substring", "substr"),
    ("instr", "strpos"),
    ("ifnull", "coalesce"),
    ("btrim", "trim"),
    ("datediff", "date_diff"),
    ("datetrunc", "date_trunc"),
];

impl Parser<'_, '_> {
    /// Parses a list of expressions, and the parenthesis that closes it.
    pub(super) fn arguments(&mut self) -> Result<Vec<Id>, Error> {
        let mut arguments = Vec::new();
        while !self.take(")") {
            if !arguments.is_empty() && !self.take(",") {
                return Err(self.unexpected(r#""," or ")""#));
            }
            arguments.push(self.expression()?);
        }
        Ok(arguments)
    }

    /// Parses what follows the opening parenthesis of a call of `name`, which is the token `at`.
    pub(super) fn call(&mut self, at: usize, name: &str) -> Result<Id, Error> {
        let name = ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |(_, own)| own);
        let extra = if self.notation == Notation::AgGrid { SPREADSHEET_FUNCTIONS } else { &[] };
        let functions = extra.iter().chain(FUNCTIONS.into_iter().flatten());
        let Some(function) = functions.clone().find(|function| function.name == name) else {
            let special = ["cast", "today", "lookup"].into_iter();
            let known = functions.map(|function| function.name).chain(special);
            return self.special_call(at, name, known.chain(AGGREGATES.map(|(name, _)| name)));
        };
        let arguments = self.arguments()?;
        self.build(at, |b| {
            if function.arity.contains(&arguments.len()) {
                return (function.build)(b, &arguments);
            }
            let (given, parameters) = (arguments.len(), function.parameters);
            let noun = if given == 1 { "argument" } else { "arguments" };
            Err(Error::malformed(format!("cannot take {given} {noun}. Write {name}({parameters})")))
        })
    }

    /// Parses a call that has its own syntax, or needs the clock or another table. If `name` is no
    /// such function either, the error suggests one of the `known` names.
    fn special_call<'k>(
        &mut self,
        at: usize,
        name: &str,
        known: impl Iterator<Item = &'k str>,
    ) -> Result<Id, Error> {
        let value = match name {
            "cast" | "try_cast" => {
                let value = self.expression()?;
                self.expect_word("AS")?;
                let (kind, size) = self.type_name()?;
                self.build(at, |b| b.cast(value, kind, size))?
            }
            "extract" => {
                let Token::Word(unit) = self.peek(0) else { return Err(self.unexpected("a unit")) };
                self.next += 1;
                let part = Part::unit(unit).map_err(|error| self.placed(self.next - 1, error))?;
                self.expect_word("FROM")?;
                let date = self.expression()?;
                self.build(at, |b| b.date_part(part, date))?
            }
            "today" => self.today(),
            "now" => {
                let (kind, now) = self.resolver.now();
                self.builder.literal(Scalar::Exact(now), kind)
            }
            "lookup" => self.lookup(at)?,
            "sumif" | "countif" | "rand" => {
                let why = "does not give a value that follows from one row, so it cannot be used";
                return self.build(at, |_| Err(Error::unsupported(why)));
            }
            _ if let Some((_, function)) = AGGREGATES.iter().find(|(known, _)| *known == name) => {
                self.aggregate(at, *function)?
            }
            _ => {
                let span = self.lexemes[at].span.clone();
                return Err(Error::unknown("function", name, known).in_formula(self.text, span));
            }
        };
        self.expect(")").map(|()| value)
    }

    /// Returns the open table whose name begins the name at the token `at`, if there is one.
    fn table_at(&mut self, at: usize) -> Option<String> {
        let resume = std::mem::replace(&mut self.next, at);
        let name = self.dotted_name().ok().filter(|_| !self.peek(0).is("("));
        self.next = resume;
        self.resolver.table_named_in(&name?.0)
    }

    /// Parses an expression over `target`, another table, whose columns are written after its name.
    fn expression_over(&mut self, target: &mut Target<'_>) -> Result<Formula, Error> {
        let mut inner = Parser {
            resolver: &mut target.resolver,
            builder: Builder::default(),
            table: Some(target.name.clone()),
            ..*self
        };
        let first = inner.next;
        let root = inner.expression()?;
        (self.next, self.terms) = (inner.next, inner.terms);
        Ok(inner.builder.finish(root, &self.text[self.span_from(first)]))
    }

    /// Parses the arguments of `lookup(value, table.key, table.column)`.
    fn lookup(&mut self, at: usize) -> Result<Id, Error> {
        let key = self.expression()?;
        self.expect(",")?;
        let (first, (name, is_exact)) = (self.next, self.dotted_name()?);
        let found = self.resolver.open_named_in(&name).and_then(|target| {
            let column = name.get(target.name.len() + 1..).unwrap_or_default();
            Ok((target.resolver.stored_column(column, is_exact)?, target))
        });
        let (column, mut target) = found.map_err(|error| self.placed(first, error))?;
        self.expect(",")?;
        let value = self.expression_over(&mut target)?;
        let mut join = target.join(column, value);
        join.is_lookup = true;
        self.build(at, |b| b.join(key, join))
    }

    /// Parses the arguments of an aggregate over the rows that refer to this one.
    fn aggregate(&mut self, at: usize, mut function: Function) -> Result<Id, Error> {
        if function == Function::Count && self.take_words(&["DISTINCT"]) {
            function = Function::CountDistinct;
        }
        let mut depth = 0_i64;
        let inside = self.lexemes[self.next..].iter().take_while(|lexeme| {
            depth += i64::from(lexeme.token.is("(")) - i64::from(lexeme.token.is(")"));
            depth >= 0
        });
        let (first, end) = (self.next, self.next + inside.count());
        let lexemes = self.lexemes;
        let mut starts = (first..end).filter(|&at| !lexemes[at - 1].token.is("."));
        let Some(table) = starts.find_map(|at| self.table_at(at)) else {
            let name = self.dotted_name().map(|(name, _)| name).unwrap_or_default();
            let error = self.resolver.not_a_referring_table(&name);
            return self.build(at, |_| Err(error));
        };
        let mut target = self.resolver.open(&table).map_err(|error| self.placed(first, error))?;
        let is_whole_table =
            self.dotted_name().is_ok_and(|(name, _)| name.eq_ignore_ascii_case(&table))
                && function == Function::Count;
        let value = if is_whole_table {
            None
        } else {
            self.next = first;
            Some(self.expression_over(&mut target)?)
        };
        let named = self.take(",").then(|| self.dotted_name()).transpose()?.map(|(name, _)| name);
        let (column, own) = (self.resolver.reference_from(&target, named.as_deref()))
            .map_err(|error| self.placed(first, error))?;
        let value = value.unwrap_or_else(|| Formula::column(&column.name, column.kind));
        if function.result(value.kind()).is_none() {
            let why = format!(
                "needs numbers, but {} is of type {}",
                quoted(value.label()),
                value.kind().name()
            );
            return self.build(at, |_| Err(Error::wrong_type(why)));
        }
        let mut join = target.join(column, value);
        join.aggregate = Some(function);
        let key = self.resolver.resolve(&mut self.builder, &own, true)?;
        self.build(at, |b| {
            let (result, zero) = (b.join(key, join)?, b.integer_literal(0));
            let is_count = matches!(function, Function::Count | Function::CountDistinct);
            Ok(if is_count {
                b.call(crate::formula::Op::Coalesce, &[result, zero], Type::Integer)
            } else {
                result
            })
        })
    }
}
