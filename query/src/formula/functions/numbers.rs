//! Arithmetic, and the functions of numbers.

use super::{Call, Function, Op, Outcome, function};
use crate::formula::builder::{Builder, MAX_DIGITS};
use crate::formula::{Id, Scalar, power_of_ten, scale_of};
use crate::{Error, Type};

pub(super) const FUNCTIONS: &[Function] = &[
    function("abs", "number", 1..=1, |b, args| {
        let number = b.number(args[0])?;
        Ok(b.call(Op::Abs, &[number], b.kind(number)))
    }),
    function("sign", "number", 1..=1, |b, args| {
        let number = b.number(args[0])?;
        Ok(b.call(Op::Sign, &[number], Type::Integer))
    }),
    function("round", "number, [digits]", 1..=2, build_round),
    function("floor", "number", 1..=1, |b, args| build_whole(b, Op::Floor, args[0])),
    function("ceil", "number", 1..=1, |b, args| build_whole(b, Op::Ceil, args[0])),
    function("sqrt", "number", 1..=1, |b, args| b.on_doubles(Op::Sqrt, args)),
    function("power", "number, exponent", 2..=2, |b, args| b.on_doubles(Op::Power, args)),
    function("exp", "number", 1..=1, |b, args| b.on_doubles(Op::Exp, args)),
    function("ln", "number", 1..=1, |b, args| b.on_doubles(Op::Ln, args)),
    function("log10", "number", 1..=1, |b, args| b.on_doubles(Op::Log10, args)),
    function("bucket", "number, width", 2..=2, |b, args| b.bucket(args[0], args[1])),
];

fn build_round(b: &mut Builder, args: &[Id]) -> Result<Id, Error> {
    let number = b.number(args[0])?;
    let digits = match args.get(1) {
        Some(&digits) => b.integer(digits)?,
        None => b.integer_literal(0),
    };
    let kind = match (b.kind(number), b.constant(digits)) {
        (Type::Integer, Some(Scalar::Exact(0..))) => return Ok(number),
        (Type::Decimal { scale }, Some(Scalar::Exact(digits))) => {
            if digits >= scale.into() {
                return Ok(number);
            }
            Type::Decimal { scale: i8::try_from(digits.max(0)).unwrap_or(scale) }
        }
        (kind, _) => kind,
    };
    Ok(b.call(Op::Round, &[number, digits], kind))
}

/// Builds `floor` or `ceil`.
fn build_whole(b: &mut Builder, op: Op, number: Id) -> Result<Id, Error> {
    let number = b.number(number)?;
    Ok(match b.kind(number) {
        Type::Integer | Type::Decimal { scale: 0 } => number,
        Type::Decimal { .. } => b.call(op, &[number], Type::Decimal { scale: 0 }),
        kind => b.call(op, &[number], kind),
    })
}

impl Builder {
    /// Builds a call of `op`, which takes and gives doubles.
    pub(in crate::formula) fn on_doubles(&mut self, op: Op, args: &[Id]) -> Result<Id, Error> {
        let args = args.iter().map(|&id| self.double(id)).collect::<Result<Vec<_>, _>>()?;
        Ok(self.call(op, &args, Type::Float64))
    }

    /// Builds `a op b` for `+`, `-`, `*`, `/` or `%`.
    pub(in crate::formula) fn arithmetic(&mut self, op: Op, a: Id, b: Id) -> Result<Id, Error> {
        if let Some(result) = self.date_arithmetic(op, a, b)? {
            return Ok(result);
        }
        let (a, b) = (self.number(a)?, self.number(b)?);
        let is_exact = |kind| matches!(kind, Type::Integer | Type::Decimal { .. });
        let kinds = [self.kind(a), self.kind(b)];
        let is_single = kinds.contains(&Type::Float32) && !kinds.contains(&Type::Float64);
        if op == Op::Divide && !is_single {
            return self.on_doubles(op, &[a, b]);
        } else if op == Op::Multiply
            && kinds.into_iter().all(is_exact)
            && kinds != [Type::Integer; 2]
        {
            let scale = scale_of(kinds[0]).saturating_add(scale_of(kinds[1]));
            if scale > MAX_DIGITS {
                return Err(Error::wrong_type(format!(
                    "would have more than {MAX_DIGITS} decimal places. Round a factor, or CAST it to DOUBLE"
                )));
            }
            return Ok(self.call(op, &[a, b], Type::Decimal { scale }));
        }
        let (both, kind) = self.unify(&[a, b])?;
        Ok(self.call(op, &both, kind))
    }

    pub(in crate::formula) fn negate(&mut self, number: Id) -> Result<Id, Error> {
        let (number, zero) = (self.number(number)?, self.integer_literal(0));
        self.arithmetic(Op::Subtract, zero, number)
    }

    /// Builds `floor(number / width) * width`. For two integers the result is an exact integer.
    pub(in crate::formula) fn bucket(&mut self, number: Id, width: Id) -> Result<Id, Error> {
        let (number, width) = (self.number(number)?, self.number(width)?);
        if [self.kind(number), self.kind(width)] == [Type::Integer; 2] {
            // `%` has the sign of the number, and what is wanted has the sign of the width.
            let remainder = self.arithmetic(Op::Remainder, number, width)?;
            let shifted = self.arithmetic(Op::Add, remainder, width)?;
            let excess = self.arithmetic(Op::Remainder, shifted, width)?;
            return self.arithmetic(Op::Subtract, number, excess);
        }
        let quotient = self.arithmetic(Op::Divide, number, width)?;
        let whole = build_whole(self, Op::Floor, quotient)?;
        self.arithmetic(Op::Multiply, whole, width)
    }
}

/// Applies `exact` to integers and decimals, or `float` to floats.
#[inline]
pub(super) fn arithmetic<'a>(
    call: &Call<'a, '_>,
    exact: impl Fn(i128, i128) -> Option<i128>,
    float: impl Fn(f64, f64) -> f64,
) -> Outcome<'a> {
    match call.args[0] {
        Scalar::Float(first) => Ok(call.float_result(float(first, call.float(1)))),
        _ => call.exact_result(exact(call.exact(0), call.exact(1))),
    }
}

/// Applies a division as [`arithmetic`] does, but gives null for a divisor of zero.
#[inline]
pub(super) fn divide<'a>(
    call: &Call<'a, '_>,
    exact: impl Fn(i128, i128) -> Option<i128>,
    float: impl Fn(f64, f64) -> f64,
) -> Outcome<'a> {
    if [Scalar::Exact(0), Scalar::Float(0.0)].contains(&call.args[1]) {
        return Ok(Scalar::Null);
    }
    arithmetic(call, exact, float)
}

/// Applies `function` to a double, or gives null where `is_undefined`.
#[inline]
pub(super) fn of_double<'a>(
    call: &Call<'a, '_>,
    is_undefined: impl Fn(f64) -> bool,
    function: impl Fn(f64) -> f64,
) -> Scalar<'a> {
    let number = call.float(0);
    if is_undefined(number) { Scalar::Null } else { call.float_result(function(number)) }
}

/// Raises a double to a power. A root of a negative number and a division by zero give null.
pub(super) fn power<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    let exponent = call.float(1);
    let is_undefined =
        |base: f64| (base == 0.0 && exponent < 0.0) || (base < 0.0 && exponent.floor() < exponent);
    of_double(call, is_undefined, |base| base.powf(exponent))
}

pub(super) fn sign<'a>(call: &Call<'a, '_>) -> Scalar<'a> {
    Scalar::Exact(match call.args[0] {
        Scalar::Float(number) => i128::from(number > 0.0) - i128::from(number < 0.0),
        _ => call.exact(0).signum(),
    })
}

/// Drops the last `digits` digits of `units`, and rounds a half away from zero.
pub(super) fn drop_digits(units: i128, digits: i128) -> i128 {
    let Some(divisor) = power_of_ten(digits) else { return 0 };
    let (quotient, remainder) = (units / divisor, (units % divisor).abs());
    quotient + if remainder >= divisor - remainder { units.signum() } else { 0 }
}

/// Rounds to a number of digits after the point, or before it if that number is negative.
pub(super) fn round<'a>(call: &Call<'a, '_>) -> Outcome<'a> {
    let digits = call.exact(1);
    if let Scalar::Float(number) = call.args[0] {
        let factor = 10_f64.powf(i16::try_from(digits.abs()).unwrap_or(i16::MAX).into());
        let rounded = match digits {
            ..0 => (number / factor).round() * factor,
            _ => (number * factor).round() / factor,
        };
        let fallback = if digits < 0 && number.is_finite() { 0.0 } else { number };
        return Ok(call.float_result(if rounded.is_finite() { rounded } else { fallback }));
    }
    let (from, to) = (i128::from(scale_of(call.kinds[0])), i128::from(scale_of(call.kind)));
    let digits = digits.min(from);
    call.exact_result(match drop_digits(call.exact(0), from - digits) {
        0 => Some(0),
        kept => power_of_ten(to - digits).and_then(|factor| kept.checked_mul(factor)),
    })
}

/// Rounds to a whole number: up if `is_up`, and otherwise down.
pub(super) fn whole<'a>(call: &Call<'a, '_>, is_up: bool) -> Outcome<'a> {
    if let Scalar::Float(number) = call.args[0] {
        return Ok(call.float_result(if is_up { number.ceil() } else { number.floor() }));
    }
    let units = call.exact(0);
    call.exact_result(
        power_of_ten(scale_of(call.kinds[0]))
            .map(|one| units.div_euclid(one) + i128::from(is_up && units.rem_euclid(one) > 0)),
    )
}
