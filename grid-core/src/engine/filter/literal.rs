//! Turns a condition on numbers, dates or booleans into ranges of a column's codes.
//!
//! Codes are in the order of the values, so every comparison with a literal is a range of codes.
//! The literal is converted to the integer that the column would store for it, and that integer is
//! located among the codes. A literal that no code equals, such as 2.5 in a column of integers,
//! gives an empty range between its neighbours, whose ends still bound "less" and "greater".

use std::ops::Range;

use arrow_buffer::i256;
use arrow_schema::DataType;
use quadrille_query::{Comparison, Test, Value};

use super::unsupported;
use crate::contract::cell::in_units;
use crate::contract::error::Result;
use crate::engine::store::{Coded, Domain, Float};

/// The range that holds only code 0, which stands for null.
const NULL: Range<u64> = 0..1;

/// Returns the ranges of the codes of `coded` whose values pass `test`.
pub(super) fn codes(coded: &Coded, data_type: &DataType, test: &Test) -> Result<Vec<Range<u64>>> {
    let equal = |value| equal_codes(coded, data_type, value).ok_or_else(|| unsupported(test));
    let end = coded.top + 1;
    // NaN has the highest code, but is neither less nor greater than any value.
    let ordered_end = match coded.domain {
        Domain::Floats(..) => {
            equal_codes(coded, data_type, &f64::NAN.into()).map_or(end, |nan| nan.start)
        }
        _ => end,
    };
    let ordered = |range: Range<u64>, operands: &[&Value]| {
        let is_nan =
            |value: &&Value| matches!(value, Value::Number(number) if number.as_str() == "NaN");
        let run = (!operands.iter().any(is_nan)).then_some(range.start..range.end.min(ordered_end));
        run.into_iter().collect()
    };
    Ok(match test {
        Test::Null => vec![NULL],
        Test::In(values) => {
            let each = values.iter().map(|value| equal_codes(coded, data_type, value));
            each.collect::<Option<_>>().ok_or_else(|| unsupported(test))?
        }
        Test::Compare(comparison, value, _) => {
            let same = equal(value)?;
            match comparison {
                Comparison::Equal => vec![same],
                Comparison::NotEqual => vec![1..same.start, same.end..end],
                Comparison::Less => ordered(1..same.start, &[value]),
                Comparison::LessOrEqual => ordered(1..same.end, &[value]),
                Comparison::Greater => ordered(same.end..end, &[value]),
                Comparison::GreaterOrEqual => ordered(same.start..end, &[value]),
            }
        }
        Test::Between { low, high, inclusive: true } => {
            ordered(equal(low)?.start..equal(high)?.end, &[low, high])
        }
        Test::Between { low, high, .. } => {
            ordered(equal(low)?.end..equal(high)?.start, &[low, high])
        }
        other => return Err(unsupported(other)),
    })
}

/// Returns a range that holds the one code equal to `value`. If no code is equal, the range is
/// empty and starts at the first code above `value`. Returns `None` if `value` does not suit the
/// column's type.
fn equal_codes(coded: &Coded, data_type: &DataType, value: &Value) -> Option<Range<u64>> {
    let (floor, exact) = match (value, &coded.domain) {
        (Value::Null, _) => return Some(NULL),
        _ if coded.top == 0 => return Some(1..1),
        (Value::Number(number), Domain::Floats(_, float)) => {
            let value = match float {
                Float::Single => number.as_str().parse::<f32>().ok()?.into(),
                Float::Double => number.to_f64(),
            };
            (i256::from_i128(float.key(value).into()), true)
        }
        _ => in_units(value, data_type)?,
    };
    // Count the codes that stand for an integer of at most `floor`. Then see whether the last of
    // those codes stands for `floor` itself.
    let up_to = match &coded.domain {
        Domain::Integers(first) | Domain::Floats(first, _) => {
            let steps = floor.wrapping_sub(i256::from_i128(*first)).wrapping_add(i256::ONE);
            steps.clamp(i256::ZERO, i256::from_i128(coded.top.into())).as_i128() as u64
        }
        Domain::Wide(values) => values.partition_point(|&value| value <= floor) as u64,
        Domain::Dictionary(_) => return None,
    };
    let found = exact && up_to > 0 && coded.domain.integer(up_to) == floor;
    Some(up_to + u64::from(!found)..up_to + 1)
}
