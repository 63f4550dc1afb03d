//! The operators and functions of formulas, with one file for each family.
//!
//! A family's file has two halves. Its [`Function`]s, which users call by name, check their
//! arguments and build nodes. Its `apply` computes the [`Op`]s that those nodes hold. Several
//! functions have no `Op` of their own, and are built from others.

mod cast;
mod date_text;
mod dates;
mod logic;
mod member;
mod numbers;
mod patterns;
mod signature;
mod spreadsheet;
mod text;

use std::cmp::Ordering;
use std::ops::RangeInclusive;

pub(super) use cast::{Size, named_type};
pub(super) use dates::Interval;
pub use dates::Part;
pub use member::member_at;
pub use patterns::test_each;
pub use signature::Signature;
pub(super) use spreadsheet::SPREADSHEET_FUNCTIONS;

use super::builder::Builder;
use super::{Arena, Id, Scalar};
use crate::{Case, Comparison, Error, Type};

/// A function that a formula can call by name.
pub struct Function {
    /// The name, in lower case.
    pub name: &'static str,
    /// The parameters, as help shows them. Optional ones are in brackets.
    pub parameters: &'static str,
    pub(super) arity: RangeInclusive<usize>,
    /// Checks the arguments, of which there are as many as `arity` allows, and builds the call.
    pub(super) build: Build,
}

type Build = fn(&mut Builder, &[Id]) -> Result<Id, Error>;

/// The arity of a function that takes any number of arguments, but not none.
const MANY: RangeInclusive<usize> = 1..=usize::MAX;

const fn function(
    name: &'static str,
    parameters: &'static str,
    arity: RangeInclusive<usize>,
    build: Build,
) -> Function {
    Function { name, parameters, arity, build }
}

/// The functions of one row, by family. The parser itself handles `today`, `lookup` and the
/// aggregates, because they need the clock or another table.
pub static FUNCTIONS: [&[Function]; 6] = [
    logic::FUNCTIONS,
    numbers::FUNCTIONS,
    text::FUNCTIONS,
    patterns::FUNCTIONS,
    dates::FUNCTIONS,
    date_text::FUNCTIONS,
];

/// The functions that are not in [`FUNCTIONS`], with their parameters.
const SPECIAL_FUNCTIONS: [(&str, &str); 8] = [
    ("today", ""),
    ("cast", "value AS type"),
    ("lookup", "value, table.key, table.column"),
    ("count", "table, [reference]"),
    ("sum", "table.column, [reference]"),
    ("avg", "table.column, [reference]"),
    ("min", "table.column, [reference]"),
    ("max", "table.column, [reference]"),
];

/// Returns the name and the parameters of every function, for a user to choose from.
pub fn signatures() -> impl Iterator<Item = (&'static str, &'static str)> {
    let ordinary = FUNCTIONS.iter().copied().flatten();
    ordinary.map(|function| (function.name, function.parameters)).chain(SPECIAL_FUNCTIONS)
}

/// An operation on values of known types. Operands that must have one type have been converted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[expect(missing_docs, reason = "a variant without a comment is the function of that name")]
pub enum Op {
    And,
    Or,
    Not,
    #[serde(with = "signature::ComparisonName")]
    Compare(Comparison),
    IsNull,
    If,
    Coalesce,
    Least,
    Greatest,
    /// A conversion to a type that holds every value, or else fails with an overflow.
    Widen,
    /// A conversion that gives null where it cannot be made. A second operand is the number of bits
    /// in an integer result, or of digits in a decimal one.
    Cast,
    Add,
    Subtract,
    Multiply,
    Divide,
    /// The division of integers, rounded toward zero.
    Quotient,
    Remainder,
    Abs,
    Sign,
    Round,
    Floor,
    Ceil,
    Sqrt,
    Power,
    Exp,
    Ln,
    Log10,
    Lower,
    Upper,
    Initcap,
    Trim,
    LeftTrim,
    RightTrim,
    Length,
    Substr,
    Left,
    Right,
    Replace,
    SplitPart,
    Strpos,
    /// The operator `||`.
    Concat,
    LeftPad,
    RightPad,
    /// `LIKE` or `ILIKE`, with a backslash as the pattern's escape character.
    #[serde(with = "signature::CaseName")]
    Like(Case),
    RegexpMatches,
    RegexpExtract,
    RegexpReplace,
    /// One field of a date or a time, such as its month.
    Extract(Part),
    /// The start of the period that holds a date or a timestamp.
    Truncate(Part),
    /// A date plus a number of days.
    AddDays,
    /// A timestamp plus a number of months, one of days, and one of seconds.
    AddInterval,
    /// The first date minus the second, in days.
    DaysBetween,
    /// The first timestamp minus the second, as a duration.
    Elapsed,
    /// The whole seconds from 1970 to a timestamp.
    Epoch,
    MakeDate,
    Strftime,
    Strptime,
    /// A member of a JSON object or a struct. The later operands are the names on the path to it.
    Member,
}

/// The operands and the types of one call of an [`Op`], for one row.
pub struct Call<'a, 'c> {
    /// The values of the operands.
    pub args: &'c [Scalar<'a>],
    /// The types of the operands.
    pub kinds: &'c [Type],
    /// The type of the result.
    pub kind: Type,
    /// Holds any text that the call makes.
    pub arena: &'a Arena,
}

/// The reason that a formula has no result for a row, where null would be a wrong answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// A number or a date is too large for its type.
    Overflow,
    /// A text would be too long.
    TooLong,
    /// A member of a JSON value has another type than the one that was found for it.
    Misfit,
}

impl Failure {
    /// Describes the failure of the formula that is called `label`.
    pub fn describe(self, label: &str) -> String {
        let why = match self {
            Self::Overflow => {
                "overflows: a result is too large for its type. CAST a value to DOUBLE for an approximate result"
            }
            Self::TooLong => "makes more text than a column can hold",
            Self::Misfit => {
                "reads a member whose type is not the same in every row. CAST it to the type that you need"
            }
        };
        format!("formula {} {why}", crate::model::error::quoted(label))
    }
}

type Outcome<'a> = Result<Scalar<'a>, Failure>;

impl<'a> Call<'a, '_> {
    #[inline]
    fn exact(&self, at: usize) -> i128 {
        if let Some(Scalar::Exact(value)) = self.args.get(at) { *value } else { 0 }
    }

    #[inline]
    fn float(&self, at: usize) -> f64 {
        if let Some(Scalar::Float(value)) = self.args.get(at) { *value } else { f64::NAN }
    }

    #[inline]
    fn text(&self, at: usize) -> &'a str {
        if let Some(Scalar::Text(text)) = self.args.get(at) { text } else { "" }
    }

    /// Returns `value` as the result, or fails if it is missing or too large for the result's type.
    #[inline]
    fn exact_result(&self, value: Option<i128>) -> Outcome<'a> {
        let fits = |&value: &i128| match self.kind {
            Type::Decimal { .. } => value.unsigned_abs() < 10_u128.pow(38),
            Type::Date => super::scalar::date(value).is_some(),
            Type::Timestamp(_) => super::scalar::local(value, None).is_some(),
            Type::Duration => i64::try_from(value / 1000).is_ok(),
            _ => i64::try_from(value).is_ok(),
        };
        value.filter(fits).map(Scalar::Exact).ok_or(Failure::Overflow)
    }

    /// Returns `value` as the result, rounded to the result's precision and without a negative zero.
    #[inline]
    #[expect(clippy::cast_possible_truncation, reason = "rounding is the purpose")]
    fn float_result(&self, value: f64) -> Scalar<'a> {
        Scalar::Float(
            if self.kind == Type::Float32 { f64::from(value as f32) } else { value } + 0.0,
        )
    }

    /// Copies `text` to the arena, and returns it as the result.
    fn text_result(&self, text: &str) -> Outcome<'a> {
        allow_length(text.len())?;
        Ok(Scalar::Text(self.arena.alloc_str(text)))
    }
}

/// Fails if a text of so many `bytes` is too long for a formula to make.
fn allow_length(bytes: usize) -> Result<(), Failure> {
    if bytes > 16 << 20 { Err(Failure::TooLong) } else { Ok(()) }
}

/// Orders two values of one type that are not null, as a sort does: NaN is the greatest float.
fn order(a: Scalar<'_>, b: Scalar<'_>) -> Ordering {
    match (a, b) {
        (Scalar::Exact(a), Scalar::Exact(b)) => a.cmp(&b),
        (Scalar::Text(a), Scalar::Text(b)) => a.cmp(b),
        (Scalar::Float(a), Scalar::Float(b)) => {
            a.partial_cmp(&b).unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()))
        }
        _ => Ordering::Equal,
    }
}

impl Op {
    /// Returns whether the result is null whenever an operand is.
    pub fn is_strict(self) -> bool {
        use Op::{And, Coalesce, Greatest, If, IsNull, Least, Or};
        !matches!(self, And | Or | IsNull | If | Coalesce | Least | Greatest)
    }

    /// Returns whether the operation could fail for some row, in the engine or in a database.
    pub fn can_fail(self) -> bool {
        self.is_strict() && !matches!(self, Self::Not | Self::Compare(_) | Self::Lower)
    }

    /// Returns what messages call the operation, such as `regexp_extract`.
    pub fn name(self) -> String {
        let fixed = match self {
            Self::Add | Self::AddDays => "+",
            Self::Subtract | Self::DaysBetween | Self::Elapsed => "-",
            Self::Multiply => "*",
            Self::Divide | Self::Quotient => "/",
            Self::Remainder => "%",
            Self::Compare(_) => "a comparison",
            Self::Widen | Self::Cast => "CAST",
            Self::Like(_) => "LIKE",
            Self::AddInterval => "INTERVAL",
            Self::Extract(part) => part.name(),
            Self::Truncate(_) => "date_trunc",
            Self::Epoch => "date_diff",
            Self::Member => "a member of a nested value",
            Self::LeftTrim => "ltrim",
            Self::RightTrim => "rtrim",
            Self::LeftPad => "lpad",
            Self::RightPad => "rpad",
            Self::SplitPart => "split_part",
            Self::MakeDate => "make_date",
            _ => return format!("{self:?}").replace("Regexp", "regexp_").to_lowercase(),
        };
        fixed.into()
    }

    /// Computes the operation for one row.
    #[inline]
    pub fn apply<'a>(self, call: &Call<'a, '_>) -> Outcome<'a> {
        if self.is_strict() && call.args.iter().any(|arg| matches!(arg, Scalar::Null)) {
            return Ok(Scalar::Null);
        }
        match self {
            Self::And => Ok(logic::join(call, false)),
            Self::Or => Ok(logic::join(call, true)),
            Self::Not => Ok((call.exact(0) == 0).into()),
            Self::Compare(comparison) => Ok(logic::compare(call, comparison)),
            Self::IsNull => Ok(matches!(call.args[0], Scalar::Null).into()),
            Self::If => Ok(call.args[if call.exact(0) == 0 { 2 } else { 1 }]),
            Self::Coalesce => Ok(logic::pick(call, |_, _| false)),
            Self::Least => Ok(logic::pick(call, |next, best| order(next, best).is_lt())),
            Self::Greatest => Ok(logic::pick(call, |next, best| order(next, best).is_gt())),
            Self::Widen => cast::widen(call),
            Self::Cast => Ok(cast::cast(call)),
            Self::Add => numbers::arithmetic(call, i128::checked_add, |a, b| a + b),
            Self::Subtract => numbers::arithmetic(call, i128::checked_sub, |a, b| a - b),
            Self::Multiply => numbers::arithmetic(call, i128::checked_mul, |a, b| a * b),
            Self::Divide | Self::Quotient => numbers::divide(call, i128::checked_div, |a, b| a / b),
            Self::Remainder => numbers::divide(call, i128::checked_rem, |a, b| a % b),
            Self::Abs => numbers::arithmetic(call, |a, _| a.checked_abs(), |a, _| a.abs()),
            Self::Sign => Ok(numbers::sign(call)),
            Self::Round => numbers::round(call),
            Self::Floor => numbers::whole(call, false),
            Self::Ceil => numbers::whole(call, true),
            Self::Sqrt => Ok(numbers::of_double(call, |x| x < 0.0, f64::sqrt)),
            Self::Power => Ok(numbers::power(call)),
            Self::Exp => Ok(numbers::of_double(call, |_| false, f64::exp)),
            Self::Ln => Ok(numbers::of_double(call, |x| x <= 0.0, f64::ln)),
            Self::Log10 => Ok(numbers::of_double(call, |x| x <= 0.0, f64::log10)),
            Self::Lower => Ok(Scalar::Text(text::lower(call))),
            Self::Upper => text::upper(call),
            Self::Initcap => text::initcap(call),
            Self::Trim | Self::LeftTrim | Self::RightTrim => {
                Ok(text::trim(call, self != Self::RightTrim, self != Self::LeftTrim))
            }
            Self::Length => Ok(Scalar::Exact(text::length(call.text(0)))),
            Self::Substr => Ok(text::substr(call)),
            Self::Left => Ok(text::left(call)),
            Self::Right => Ok(text::right(call)),
            Self::Replace => text::replace(call),
            Self::SplitPart => Ok(text::split_part(call)),
            Self::Strpos => Ok(text::strpos(call)),
            Self::Concat => text::concat(call, call.text(0), call.text(1)),
            Self::LeftPad | Self::RightPad => text::pad(call, self == Self::LeftPad),
            Self::Like(case) => Ok(patterns::like(call, case)),
            Self::RegexpMatches => Ok(patterns::matches(call)),
            Self::RegexpExtract => Ok(patterns::extract(call)),
            Self::RegexpReplace => patterns::replace(call),
            Self::Extract(part) => Ok(dates::extract(call, part)),
            Self::Truncate(part) => Ok(dates::truncate(call, part)),
            Self::AddDays => call.exact_result(call.exact(0).checked_add(call.exact(1))),
            Self::AddInterval => call.exact_result(dates::add_interval(call)),
            Self::DaysBetween | Self::Elapsed => {
                call.exact_result(call.exact(0).checked_sub(call.exact(1)))
            }
            Self::Epoch => Ok(dates::epoch(call)),
            Self::MakeDate => Ok(dates::make_date(call)),
            Self::Strftime => date_text::strftime(call),
            Self::Strptime => Ok(date_text::strptime(call)),
            Self::Member => member::read(call),
        }
    }
}
