//! The functions of AG Grid's `calculatedExpression` that SQL lacks, or that mean something else
//! there. Each works across the arguments of one row, and skips those that are null.

use super::{Function, MANY, Op, function};
use crate::formula::Id;
use crate::formula::builder::Builder;
use crate::{Comparison, Error, Type};

/// The most arguments of `MEDIAN`, whose size grows with the square of their number.
const MEDIAN_ARGUMENTS: usize = 32;

pub(in crate::formula) const SPREADSHEET_FUNCTIONS: &[Function] = &[
    function("sum", "number, …", MANY, |b, args| fold(b, Op::Add, 0, args)),
    function("product", "number, …", MANY, |b, args| fold(b, Op::Multiply, 1, args)),
    function("min", "value, …", MANY, |b, args| b.choose(Op::Least, args)),
    function("max", "value, …", MANY, |b, args| b.choose(Op::Greatest, args)),
    function("average", "number, …", MANY, |b, args| {
        let (sum, count) = (fold(b, Op::Add, 0, args)?, count(b, args, is_present)?);
        b.arithmetic(Op::Divide, sum, count)
    }),
    function("median", "number, …", 1..=MEDIAN_ARGUMENTS, median),
    function("count", "value, …", MANY, |b, args| {
        let is_number = |id: &Id| b.kind(*id).is_number() || b.kind(*id) == Type::Unknown;
        let numbers: Vec<Id> = args.iter().copied().filter(is_number).collect();
        count(b, &numbers, is_present)
    }),
    function("counta", "value, …", MANY, |b, args| {
        count(b, args, |b, id| is_blank(b, id).and_then(|is_blank| b.not(is_blank)))
    }),
    function("countblank", "value, …", MANY, |b, args| count(b, args, is_blank)),
];

/// Combines `args` with `op`, in which `neutral` takes the place of a null. If all of them are
/// null, so is the result.
fn fold(b: &mut Builder, op: Op, neutral: i128, args: &[Id]) -> Result<Id, Error> {
    let (neutral, mut result) = (b.integer_literal(neutral), None);
    for &id in args {
        let number = b.number(id)?;
        let term = b.choose(Op::Coalesce, &[number, neutral])?;
        result = Some(result.map_or(Ok(term), |result| b.arithmetic(op, result, term))?);
    }
    let present = args.iter().map(|&id| is_present(b, id)).collect::<Result<Vec<_>, _>>()?;
    let has_any = b.balanced(Op::Or, &present, Type::Boolean);
    b.case(&[(has_any, result.unwrap_or(neutral))], None)
}

fn is_present(b: &mut Builder, id: Id) -> Result<Id, Error> {
    let is_null = b.call(Op::IsNull, &[id], Type::Boolean);
    b.not(is_null)
}

/// Builds the condition that a value is null or is empty text.
fn is_blank(b: &mut Builder, id: Id) -> Result<Id, Error> {
    let is_null = b.call(Op::IsNull, &[id], Type::Boolean);
    if b.kind(id) != Type::Text {
        return Ok(is_null);
    }
    let empty = b.text_literal("");
    let is_empty = b.compare(Comparison::Equal, id, empty)?;
    Ok(b.call(Op::Or, &[is_null, is_empty], Type::Boolean))
}

/// Counts the `args` for which the condition that `test` builds is true.
fn count(
    b: &mut Builder,
    args: &[Id],
    test: impl Fn(&mut Builder, Id) -> Result<Id, Error>,
) -> Result<Id, Error> {
    let (zero, one, mut terms) = (b.integer_literal(0), b.integer_literal(1), Vec::new());
    for &id in args {
        let passes = test(b, id)?;
        terms.push(b.case(&[(passes, one)], Some(zero))?);
    }
    Ok(if terms.is_empty() { zero } else { b.balanced(Op::Add, &terms, Type::Integer) })
}

/// Builds the mean of the two middle values. The lower one is the least value that at least half
/// of the values do not exceed, and the upper one is found likewise from above.
fn median(b: &mut Builder, args: &[Id]) -> Result<Id, Error> {
    let args = args.iter().map(|&id| b.double(id)).collect::<Result<Vec<_>, _>>()?;
    let (present, two, mut middles) =
        (count(b, &args, is_present)?, b.integer_literal(2), Vec::new());
    for (side, op) in
        [(Comparison::LessOrEqual, Op::Least), (Comparison::GreaterOrEqual, Op::Greatest)]
    {
        let mut candidates = Vec::new();
        for &value in &args {
            let beside = count(b, &args, |b, other| b.compare(side, other, value))?;
            let doubled = b.arithmetic(Op::Multiply, beside, two)?;
            let is_enough = b.compare(Comparison::GreaterOrEqual, doubled, present)?;
            candidates.push(b.case(&[(is_enough, value)], None)?);
        }
        middles.push(b.choose(op, &candidates)?);
    }
    let sum = b.arithmetic(Op::Add, middles[0], middles[1])?;
    b.arithmetic(Op::Divide, sum, two)
}
