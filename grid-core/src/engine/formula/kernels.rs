//! Loops for the commonest operations, on integers that fit in 64 bits and on doubles.
//!
//! Each gives exactly what [`Op::apply`] gives. Where that is not certain, as when the operands'
//! bounds allow an overflow, it declines, and the operation is applied row by row.

use quadrille_query::formula::{NANOS_PER_DAY, Op, Part, power_of_ten, scale_of};
use quadrille_query::{Comparison, Type, Zone};

use super::vector::{Bounds, NULL, State, VALID, Values, Vector};

/// Applies `function` to each pair of values.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl+avx512dq", "x86_64+avx2"))]
fn zip<A: Copy, B: Copy, R: Copy + Default>(
    a: &[A],
    b: &[B],
    function: impl Fn(A, B) -> R,
) -> Vec<R> {
    let mut results = vec![R::default(); a.len()];
    for ((result, &a), &b) in results.iter_mut().zip(a).zip(b) {
        *result = function(a, b);
    }
    results
}

pub(super) fn map<A: Copy, R: Copy + Default>(values: &[A], function: impl Fn(A) -> R) -> Vec<R> {
    zip(values, values, |value, _| function(value))
}

/// Takes each row from `yes` where `picks` is not 0, and otherwise from `no`.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl+avx512dq", "x86_64+avx2"))]
fn blend<T: Copy>(picks: &[i64], yes: &[T], no: &[T]) -> Vec<T> {
    let mut results = no.to_vec();
    for ((result, &pick), &yes) in results.iter_mut().zip(picks).zip(yes) {
        *result = if pick == 0 { *result } else { yes };
    }
    results
}

/// Returns the greater of two rows' states, for each row.
pub(super) fn worst(a: Option<Vec<State>>, b: Option<&Vec<State>>) -> Option<Vec<State>> {
    match (a, b) {
        (Some(a), Some(b)) => Some(zip(&a, b, State::max)),
        (a, b) => a.or_else(|| b.cloned()),
    }
}

/// Returns the bounds of `function`, which has its extremes where its operands have theirs, if they
/// fit in 64 bits.
fn bounds(a: Bounds, b: Bounds, function: impl Fn(i64, i64) -> Option<i64>) -> Option<Bounds> {
    let corners = [
        function(a[0], b[0])?,
        function(a[0], b[1])?,
        function(a[1], b[0])?,
        function(a[1], b[1])?,
    ];
    Some([corners.into_iter().min()?, corners.into_iter().max()?])
}

fn compare<'a, T: Copy + PartialOrd>(comparison: Comparison, a: &[T], b: &[T]) -> Values<'a> {
    let results = match comparison {
        Comparison::Equal => zip(a, b, |a, b| i64::from(a == b)),
        Comparison::NotEqual => zip(a, b, |a, b| i64::from(a != b)),
        Comparison::Less => zip(a, b, |a, b| i64::from(a < b)),
        Comparison::LessOrEqual => zip(a, b, |a, b| i64::from(a <= b)),
        Comparison::Greater => zip(b, a, |a, b| i64::from(a < b)),
        Comparison::GreaterOrEqual => zip(b, a, |a, b| i64::from(a <= b)),
    };
    Values::Integers(results, [0, 1])
}

/// Computes an operation that is null or fails wherever an operand does. `states` are the operands'
/// states together, and `kinds` are the types of the first operand and of the result.
pub(super) fn strict<'a>(
    op: Op,
    operands: &[&Vector<'a>],
    kinds: [Type; 2],
    states: &mut Option<Vec<State>>,
) -> Option<Values<'a>> {
    use Values::{Floats, Integers, Texts};
    let is_double = kinds[1] == Type::Float64;
    Some(match (op, &operands[0].values, operands.get(1).map(|operand| &operand.values)) {
        (Op::Widen, Texts(texts, is_ascii), _) => Texts(texts.clone(), *is_ascii),
        (Op::Compare(comparison), Texts(a, _), Some(Texts(b, _))) => compare(comparison, a, b),
        (Op::Compare(comparison), Integers(a, _), Some(Integers(b, _))) => {
            compare(comparison, a, b)
        }
        (Op::Compare(comparison), Floats(a), Some(Floats(b))) => {
            let has_nan = zip(a, b, |a, b| u8::from(a.is_nan() | b.is_nan()));
            let is_valid = |row: usize| states.as_ref().is_none_or(|states| states[row] == VALID);
            let is_plain = !has_nan.contains(&1)
                || (0..a.len()).all(|row| has_nan[row] == 0 || !is_valid(row));
            is_plain.then(|| compare(comparison, a, b))?
        }
        (_, Integers(a, of_a), Some(Integers(b, of_b))) => integers(op, (a, *of_a), (b, *of_b))?,
        (_, Integers(values, bounds), None) => integer(op, values, *bounds, kinds)?,
        (Op::Add, Floats(a), Some(Floats(b))) if is_double => Floats(zip(a, b, |a, b| a + b)),
        (Op::Subtract, Floats(a), Some(Floats(b))) if is_double => Floats(zip(a, b, |a, b| a - b)),
        (Op::Multiply, Floats(a), Some(Floats(b))) if is_double => {
            Floats(zip(a, b, |a, b| a * b + 0.0))
        }
        (Op::Divide, Floats(a), Some(Floats(b))) if is_double => {
            let by_zero = map(b, |b| State::from(b == 0.0));
            *states = worst(states.take(), by_zero.contains(&NULL).then_some(&by_zero));
            Floats(zip(a, b, |a, b| a / b + 0.0))
        }
        (Op::Abs, Floats(a), _) => Floats(map(a, f64::abs)),
        (Op::Floor, Floats(a), _) => Floats(map(a, f64::floor)),
        (Op::Ceil, Floats(a), _) => Floats(map(a, |a| a.ceil() + 0.0)),
        (Op::Widen, Floats(a), _) if is_double => Floats(a.clone()),
        (Op::Sqrt, Floats(a), _) => {
            let negatives = map(a, |a| State::from(a < 0.0));
            *states = worst(states.take(), negatives.contains(&NULL).then_some(&negatives));
            Floats(map(a, f64::sqrt))
        }
        (Op::Round, Floats(a), Some(&Integers(_, [digits @ 0..=15, most])))
            if is_double && digits == most =>
        {
            let factor = power_of_ten(digits)? as f64;
            Floats(map(a, |a| {
                if (a * factor).is_finite() { (a * factor).round() / factor + 0.0 } else { a }
            }))
        }
        _ => return None,
    })
}

fn integers<'a>(
    op: Op,
    (a, of_a): (&[i64], Bounds),
    (b, of_b): (&[i64], Bounds),
) -> Option<Values<'a>> {
    // Any day within so many of 1970 is in the calendar.
    const DAYS: i64 = 90_000_000;
    let (bounds, values) = match op {
        Op::Add => (bounds(of_a, of_b, i64::checked_add)?, zip(a, b, i64::wrapping_add)),
        Op::AddDays => {
            let within = |a: i64, b| a.checked_add(b).filter(|day| (-DAYS..DAYS).contains(day));
            (bounds(of_a, of_b, within)?, zip(a, b, i64::wrapping_add))
        }
        Op::Subtract | Op::DaysBetween | Op::Elapsed => {
            (bounds(of_a, of_b, i64::checked_sub)?, zip(a, b, i64::wrapping_sub))
        }
        Op::Multiply => (bounds(of_a, of_b, i64::checked_mul)?, zip(a, b, i64::wrapping_mul)),
        Op::Remainder if of_b[0] > 0 => ([-of_b[1], of_b[1]], zip(a, b, |a, b| a % b.max(1))),
        Op::Quotient if of_b[0] > 0 => {
            ([of_a[0].min(0), of_a[1].max(0)], zip(a, b, |a, b| a / b.max(1)))
        }
        _ => return None,
    };
    Some(Values::Integers(values, bounds))
}

/// Computes an operation of one exact operand. `kinds` are the types of that and of the result.
fn integer<'a>(
    op: Op,
    values: &[i64],
    [low, high]: Bounds,
    [from, to]: [Type; 2],
) -> Option<Values<'a>> {
    const MINUTE: i64 = 60_000_000_000;
    const DAY: i64 = NANOS_PER_DAY as i64;
    let scaled = |factor: i64| {
        let bounds = [low.checked_mul(factor)?, high.checked_mul(factor)?];
        Some(Values::Integers(map(values, |value| value.wrapping_mul(factor)), bounds))
    };
    let is_exact = matches!(from, Type::Integer | Type::Decimal { scale: 0.. });
    let is_utc = matches!(from, Type::Time | Type::Timestamp(None | Some(Zone::UTC)));
    match (op, to) {
        (Op::Not, _) => Some(Values::Integers(map(values, |value| i64::from(value == 0)), [0, 1])),
        (Op::Abs, _) => Some(Values::Integers(
            map(values, i64::wrapping_abs),
            [0, low.checked_abs()?.max(high)],
        )),
        (Op::Widen, Type::Decimal { scale }) if is_exact => {
            scaled(power_of_ten(scale - scale_of(from))?.try_into().ok()?)
        }
        (Op::Widen, Type::Timestamp(None)) if from == Type::Date => scaled(DAY),
        (Op::Widen | Op::Cast, Type::Float64) if is_exact => {
            let factor = 10_f64.powi(scale_of(from).into());
            Some(Values::Floats(match scale_of(from) {
                0 => map(values, |value| value as f64),
                _ => map(values, |value| value as f64 / factor),
            }))
        }
        (Op::Cast, Type::Date) if is_utc => Some(Values::Integers(
            map(values, |value| value.div_euclid(DAY)),
            [low, high].map(|end| end.div_euclid(DAY)),
        )),
        (Op::Extract(Part::Hour), _) if is_utc => Some(Values::Integers(
            map(values, |value| value.rem_euclid(DAY) / (60 * MINUTE)),
            [0, 23],
        )),
        (Op::Extract(Part::Minute), _) if is_utc => Some(Values::Integers(
            map(values, |value| value.rem_euclid(60 * MINUTE) / MINUTE),
            [0, 59],
        )),
        _ => None,
    }
}

/// Returns 1 for each row in which the boolean `condition` is valid and is `wanted`, or else 0.
fn rows_where(condition: &Vector<'_>, wanted: i64, rows: usize) -> Vec<i64> {
    match (&condition.values, &condition.states) {
        (Values::Integers(values, _), None) => map(values, |value| i64::from(value == wanted)),
        (Values::Integers(values, _), Some(states)) => zip(values, states, |value, state| {
            i64::from(value == wanted) & i64::from(state == VALID)
        }),
        _ => vec![0; rows],
    }
}

/// Takes each row of type `kind` from `yes` where `picks` is not 0, and otherwise from `no`.
fn choose<'a>(picks: &[i64], yes: &Vector<'a>, no: &Vector<'a>, kind: Type) -> Vector<'a> {
    let values = match (&yes.values, &no.values) {
        (Values::Integers(a, of_a), Values::Integers(b, of_b)) => {
            Values::Integers(blend(picks, a, b), [of_a[0].min(of_b[0]), of_a[1].max(of_b[1])])
        }
        (Values::Floats(a), Values::Floats(b)) => Values::Floats(blend(picks, a, b)),
        (Values::Texts(a, is_ascii), Values::Texts(b, is_too)) => {
            Values::Texts(blend(picks, a, b), *is_ascii && *is_too)
        }
        _ => {
            Vector::from_rows(kind, picks.len(), |row| {
                Ok(if picks[row] == 0 { no } else { yes }.value(row))
            })
            .values
        }
    };
    let states = (yes.states.is_some() || no.states.is_some()).then(|| {
        let [yes, no] =
            [yes, no].map(|side| side.states.clone().unwrap_or_else(|| vec![VALID; picks.len()]));
        blend(picks, &yes, &no)
    });
    Vector { values, states }
}

/// Computes an operation that may have a value although an operand is null or has failed. Returns
/// `None` for `least` and `greatest`, unless their operands are integers with no nulls.
pub(super) fn lenient<'a>(
    op: Op,
    operands: &[&Vector<'a>],
    kind: Type,
    rows: usize,
) -> Option<Vector<'a>> {
    let first = operands[0];
    let failures = || {
        first
            .states
            .as_ref()
            .map(|states| map(states, |state| if state == NULL { VALID } else { state }))
    };
    let nulls = || {
        first
            .states
            .as_ref()
            .map_or_else(|| vec![0; rows], |states| map(states, |state| i64::from(state == NULL)))
    };
    Some(match op {
        Op::IsNull => Vector { values: Values::Integers(nulls(), [0, 1]), states: failures() },
        Op::Coalesce => choose(&nulls(), operands[1], first, kind),
        Op::If => {
            let chosen = choose(&rows_where(first, 1, rows), operands[1], operands[2], kind);
            Vector { states: worst(failures(), chosen.states.as_ref()), ..chosen }
        }
        Op::And | Op::Or => {
            let decisive = i64::from(op == Op::Or);
            let [a, b] = [first, operands[1]].map(|operand| rows_where(operand, decisive, rows));
            let is_decided = zip(&a, &b, |a, b| a | b);
            let states = worst(first.states.clone(), operands[1].states.as_ref()).map(|states| {
                zip(
                    &states,
                    &is_decided,
                    |state, is_decided| if is_decided == 0 { state } else { VALID },
                )
            });
            Vector {
                values: Values::Integers(
                    map(&is_decided, |is_decided| is_decided ^ decisive ^ 1),
                    [0, 1],
                ),
                states,
            }
        }
        _ => match (&first.values, &operands[1].values) {
            (Values::Integers(a, of_a), Values::Integers(b, of_b))
                if operands.iter().all(|operand| operand.states.is_none()) =>
            {
                let values =
                    if op == Op::Least { zip(a, b, i64::min) } else { zip(a, b, i64::max) };
                Vector {
                    values: Values::Integers(values, [of_a[0].min(of_b[0]), of_a[1].max(of_b[1])]),
                    states: None,
                }
            }
            _ => return None,
        },
    })
}
