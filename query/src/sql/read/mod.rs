//! Reads a `WHERE` expression.
//!
//! sqlparser supplies the tokens, but not the tree: it makes a chain of ORs as deep as it is long,
//! so that merely dropping a long one overflows the stack. This grammar reads chains in a loop.

mod fuse;
mod operand;
mod predicate;
mod tokens;

use self::tokens::Tokens;
use crate::{Error, Filter, Limit, Scope};

/// Reads `text` as the rows for which it is true, in SQL's logic of three values.
///
/// A name in double quotes is exact. With a schema, a bare name may differ from its column in case.
///
/// # Errors
/// When it is not an expression that a filter can say, or does not suit the scope's schema or limits.
pub fn read_filter(text: &str, scope: &Scope) -> Result<Filter, Error> {
    scope.limits.allow(Limit::Body, text.len())?;
    let mut parser = Parser { tokens: Tokens::new(text)?, scope, depth: 0, conditions: 0 };
    parser.tokens.take_word("WHERE");
    let truth = parser.any()?;
    parser.tokens.expect_end()?;
    Ok(scope.admit(&truth.filter(true))?.into_owned())
}

/// An expression. For rows that pass neither of its filters, it is unknown.
enum Truth {
    /// The rows for which it is true, and those for which it is false.
    Leaf(Filter, Filter),
    Not(Box<Truth>),
    /// Whether all must hold, or else any; and of what.
    Join(bool, Vec<Truth>),
    /// `IS TRUE` or `IS FALSE`, which is never unknown.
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

    /// The rows for which this is `wanted`.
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
    /// How many brackets are open.
    depth: usize,
    conditions: usize,
}

impl Parser<'_> {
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

    /// Reads something that may hold more of its own kind.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        // Balancing a chain adds brackets that are no depth of the filter's own.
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
