//! Parses a SQL `WHERE` expression into a filter.
//!
//! Only sqlparser's tokenizer is used. Its parser makes a tree as deep as a chain of `OR`s is long,
//! so that merely dropping a long one overflows the stack. This parser reads chains in a loop.

mod fuse;
mod operand;
mod predicate;
mod tokens;

use self::tokens::Tokens;
use crate::check::is_true;
use crate::formula::{Resolver, anonymous, conjuncts};
use crate::{Error, ErrorKind, Filter, Limit, Scope};

/// Parses the SQL `WHERE` expression `text` into the filter that passes the rows for which it is
/// true, in SQL's three-valued logic.
///
/// A name in double quotes must match its column exactly. With a schema, a bare name may differ in
/// case. The expression may be any boolean formula, such as `arr_delay > dep_delay`. A condition
/// that is more than a test of one column becomes a test of a column whose name holds the formula.
///
/// # Errors
/// Fails if `text` is not a condition, does not match the scope's schema, or exceeds its limits.
pub fn read_filter(text: &str, scope: &Scope) -> Result<Filter, Error> {
    scope.limits.allow(Limit::Body, text.len())?;
    let filter = match read_tests(text, scope) {
        Err(error) if error.limit().is_none() => read_formulas(text, scope)?,
        tests => tests?,
    };
    Ok(scope.admit(&filter)?.into_owned())
}

/// Parses an expression in which each condition compares one column with constants.
fn read_tests(text: &str, scope: &Scope) -> Result<Filter, Error> {
    let mut parser = Parser { tokens: Tokens::new(text)?, scope, depth: 0, conditions: 0 };
    parser.tokens.take_word("WHERE");
    let truth = parser.any()?;
    parser.tokens.expect_end()?;
    Ok(truth.filter(true))
}

/// Parses an expression that needs formulas. The parts of its outermost `AND` that need none stay
/// plain tests, which any source can run.
fn read_formulas(text: &str, scope: &Scope) -> Result<Filter, Error> {
    // Checking the whole text first gives a mistake its position in that text.
    let is_where =
        text.trim_start().get(..6).is_some_and(|start| start.eq_ignore_ascii_case("WHERE "));
    let blanked = if is_where {
        " ".repeat(text.len() - text.trim_start().len() + 5) + &text.trim_start()[5..]
    } else {
        text.into()
    };
    let mut resolver = Resolver::new(scope.schema.as_ref(), &scope.clock, &scope.limits);
    match resolver.check_condition(&blanked) {
        // A formula that reads another table is checked later, when the tables are known.
        Err(error) if scope.schema.is_none() && error.kind() == ErrorKind::Unsupported => {}
        checked => checked?,
    }
    let read = |part: &str| {
        read_tests(part, scope).unwrap_or_else(|_| Filter::column(anonymous(part), is_true()))
    };
    Ok(Filter::all(conjuncts(text)?.into_iter().map(read)))
}

/// A parsed expression in three-valued logic: for each row it is true, false or unknown.
enum Truth {
    /// A condition, as the filters for the rows where it is true and where it is false. For any
    /// other row it is unknown.
    Leaf(Filter, Filter),
    Not(Box<Truth>),
    /// The parts joined by `AND` if the flag is true, and otherwise by `OR`.
    Join(bool, Vec<Truth>),
    /// `IS TRUE` if the flag is true, and otherwise `IS FALSE`. The result is never unknown.
    Is(Box<Truth>, bool),
}

impl Truth {
    fn unknown() -> Self {
        Self::Leaf(Filter::any([]), Filter::any([]))
    }

    fn negated_if(self, negated: bool) -> Self {
        match self {
            Self::Not(inner) if negated => *inner,
            _ if negated => Self::Not(Box::new(self)),
            _ => self,
        }
    }

    /// Returns the filter that passes the rows for which the expression has the value `wanted`.
    fn filter(self, wanted: bool) -> Filter {
        match self {
            Self::Leaf(when_true, _) if wanted => when_true,
            Self::Leaf(_, when_false) => when_false,
            Self::Not(inner) => inner.filter(!wanted),
            Self::Join(all, parts) => fuse::join(
                all == wanted,
                parts.into_iter().map(|part| part.filter(wanted)).collect(),
            ),
            Self::Is(inner, value) if wanted => inner.filter(value),
            Self::Is(inner, value) => !inner.filter(value),
        }
    }
}

struct Parser<'a> {
    tokens: Tokens,
    scope: &'a Scope,
    /// How many parentheses and function calls are open.
    depth: usize,
    /// How many conditions have been parsed so far.
    conditions: usize,
}

impl Parser<'_> {
    /// Parses a chain of conditions joined by `AND` and `OR`.
    fn any(&mut self) -> Result<Truth, Error> {
        let mut any = Vec::new();
        loop {
            let mut all = vec![self.negation()?];
            while self.tokens.take_word("AND") {
                all.push(self.negation()?);
            }
            any.push(join(true, all));
            if !self.tokens.take_word("OR") {
                return Ok(join(false, any));
            }
        }
    }

    /// Parses a condition with any `NOT`s before it and an optional `IS TRUE` or `IS FALSE` after
    /// it.
    fn negation(&mut self) -> Result<Truth, Error> {
        let mut negated = false;
        while self.tokens.take_word("NOT") {
            negated = !negated;
        }
        let mut truth = self.predicate()?;
        if let Some((value, is_not)) = self.tokens.take_truth_test() {
            truth = Truth::Is(Box::new(truth), value).negated_if(is_not);
        }
        Ok(truth.negated_if(negated))
    }

    /// Calls `read` one level deeper, or fails if that exceeds the limit on depth.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        // The margin is for the parentheses that the writer adds to balance a long chain.
        self.depth += 1;
        if self.depth > self.scope.limits.get(Limit::Depth) + 48 {
            return Err(self.scope.limits.exceeded(Limit::Depth));
        }
        let inner = read(self);
        self.depth -= 1;
        inner
    }
}

fn join(all: bool, parts: Vec<Truth>) -> Truth {
    <[Truth; 1]>::try_from(parts).map_or_else(|parts| Truth::Join(all, parts), |[only]| only)
}
