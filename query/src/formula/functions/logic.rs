//! Conditions, comparisons, and the functions that take values of any type.

use super::{Call, Function, MANY, Op, function, order};
use crate::formula::builder::Builder;
use crate::formula::{Id, Scalar};
use crate::{Comparison, Error, Type};

pub(super) const FUNCTIONS: &[Function] = &[
    function("if", "condition, then, [otherwise]", 2..=3, |b, args| {
        b.case(&[(args[0], args[1])], args.get(2).copied())
    }),
    function("coalesce", "value, …", MANY, |b, args| b.choose(Op::Coalesce, args)),
    function("nullif", "value, other", 2..=2, |b, args| {
        let (is_equal, null) =
            (b.compare(Comparison::Equal, args[0], args[1])?, b.null(Type::Null));
        b.case(&[(is_equal, null)], Some(args[0]))
    }),
    function("least", "value, …", MANY, |b, args| b.choose(Op::Least, args)),
    function("greatest", "value, …", MANY, |b, args| b.choose(Op::Greatest, args)),
];

impl Builder {
    /// Builds `coalesce`, `least` or `greatest`, which each give one of their `args`.
    pub(in crate::formula) fn choose(&mut self, op: Op, args: &[Id]) -> Result<Id, Error> {
        let (args, kind) = self.unify(args)?;
        Ok(self.balanced(op, &args, kind))
    }

    /// Joins `parts`, of which there is at least one, with the associative operator `op`. The calls
    /// nest only logarithmically, which a database's parser needs.
    pub(in crate::formula) fn balanced(&mut self, op: Op, parts: &[Id], kind: Type) -> Id {
        if let [only] = parts {
            return *only;
        }
        let (first, second) = parts.split_at(parts.len().div_ceil(2));
        let halves = [self.balanced(op, first, kind), self.balanced(op, second, kind)];
        self.call(op, &halves, kind)
    }

    /// Builds a `CASE` from its `branches`, which are each a condition and a result.
    pub(in crate::formula) fn case(
        &mut self,
        branches: &[(Id, Id)],
        otherwise: Option<Id>,
    ) -> Result<Id, Error> {
        let otherwise = otherwise.unwrap_or_else(|| self.null(Type::Null));
        let results: Vec<Id> = branches.iter().map(|branch| branch.1).chain([otherwise]).collect();
        let (results, kind) = self.unify(&results)?;
        let mut rest = results[branches.len()];
        for (&(condition, _), &result) in branches.iter().zip(&results).rev() {
            let condition = self.boolean(condition)?;
            rest = match self.constant(condition) {
                Some(Scalar::Exact(1)) => result,
                Some(_) => rest,
                None => self.call(Op::If, &[condition, result, rest], kind),
            };
        }
        Ok(rest)
    }

    pub(in crate::formula) fn not(&mut self, condition: Id) -> Result<Id, Error> {
        let condition = self.boolean(condition)?;
        Ok(self.call(Op::Not, &[condition], Type::Boolean))
    }

    /// Builds the condition that `value` is true, which unlike `value` is never null.
    pub(in crate::formula) fn is_true(&mut self, value: Id) -> Result<Id, Error> {
        let (value, no) = (self.boolean(value)?, self.literal(false.into(), Type::Boolean));
        Ok(self.call(Op::Coalesce, &[value, no], Type::Boolean))
    }

    /// Builds `a IS NOT DISTINCT FROM b`, which takes two nulls as equal.
    pub(in crate::formula) fn is_same(&mut self, a: Id, b: Id) -> Result<Id, Error> {
        let is_equal = self.compare(Comparison::Equal, a, b)?;
        let nulls = [a, b].map(|id| self.call(Op::IsNull, &[id], Type::Boolean));
        let are_null = self.call(Op::And, &nulls, Type::Boolean);
        Ok(self.call(Op::Coalesce, &[is_equal, are_null], Type::Boolean))
    }
}

/// Computes `OR` if `decisive` is true, and otherwise `AND`, in three-valued logic.
pub(super) fn join<'a>(call: &Call<'a, '_>, decisive: bool) -> Scalar<'a> {
    if call.args.contains(&decisive.into()) {
        decisive.into()
    } else if call.args.contains(&Scalar::Null) {
        Scalar::Null
    } else {
        (!decisive).into()
    }
}

/// Compares two values. NaN equals only NaN. It is neither less nor greater than anything, so such
/// a comparison is null, and a row with NaN passes neither it nor its negation.
pub(super) fn compare<'a>(call: &Call<'a, '_>, comparison: Comparison) -> Scalar<'a> {
    let is_nan = |arg: &Scalar<'_>| matches!(arg, Scalar::Float(value) if value.is_nan());
    if comparison.is_ordered() && call.args.iter().any(is_nan) {
        return Scalar::Null;
    }
    let order = order(call.args[0], call.args[1]);
    Scalar::from(match comparison {
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::LessOrEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterOrEqual => order.is_ge(),
    })
}

/// Returns the best operand that is not null. `beats(next, best)` says whether a later one is better.
pub(super) fn pick<'a>(
    call: &Call<'a, '_>,
    beats: impl Fn(Scalar<'a>, Scalar<'a>) -> bool,
) -> Scalar<'a> {
    let present = call.args.iter().copied().filter(|arg| *arg != Scalar::Null);
    present.reduce(|best, next| if beats(next, best) { next } else { best }).unwrap_or(Scalar::Null)
}
