//! Converts values to the integers that Arrow stores for numbers, booleans, dates and times.

use arrow_buffer::i256;
use arrow_schema::DataType;
use chrono::{NaiveDateTime, NaiveTime, Timelike};
use quadrille_query::{Number, Type, Value};

use crate::contract::types::{NANOS_PER_SECOND, kind, nanos_per_unit};

/// Converts `value` to the integer that Arrow stores for it in `data_type`, such as days for a date.
/// Returns that integer, rounded down, and whether it is exact, or `None` if the types do not match.
pub(crate) fn in_units(value: &Value, data_type: &DataType) -> Option<(i256, bool)> {
    let since_epoch = |local: NaiveDateTime| {
        let utc = local.and_utc();
        i128::from(utc.timestamp()) * NANOS_PER_SECOND + i128::from(utc.timestamp_subsec_nanos())
    };
    let nanos = match (value, kind(data_type)) {
        (Value::Boolean(value), Type::Boolean) => {
            return Some((i256::from_i128((*value).into()), true));
        }
        (Value::Number(number), Type::Integer) => return Some(floor(number)),
        (Value::Number(number), Type::Decimal { scale }) => {
            return Some(floor(&number.shifted(scale)));
        }
        (Value::Number(number), Type::Duration) => {
            let places = (NANOS_PER_SECOND / nanos_per_unit(data_type)).ilog10();
            return Some(floor(&number.shifted(i8::try_from(places).ok()?)));
        }
        (Value::Time(time), Type::Time) => {
            i128::from(time.num_seconds_from_midnight()) * NANOS_PER_SECOND
                + i128::from(time.nanosecond())
        }
        (Value::Date(date), Type::Date) => since_epoch(date.and_time(NaiveTime::MIN)),
        (Value::DateTime(local), Type::Date | Type::Timestamp(None)) => since_epoch(*local),
        (Value::Instant(instant), Type::Timestamp(Some(_))) => since_epoch(instant.naive_utc()),
        _ => return None,
    };
    let unit = nanos_per_unit(data_type);
    Some((i256::from_i128(nanos.div_euclid(unit)), nanos % unit == 0))
}

/// Rounds `number` down to an integer, and says whether that is exact. No column holds more than 76
/// digits, so a longer number becomes the first integer beyond them.
fn floor(number: &Number) -> (i256, bool) {
    let text = number.as_str();
    let negative = text.starts_with('-');
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let fits = number.is_finite() && whole.len() <= 76 + usize::from(negative);
    // Arrow parses a long number by recursion, so it must not see one that does not fit.
    let Some(whole) = fits.then(|| i256::from_string(whole)).flatten() else {
        let beyond = i256::from_i128(10).wrapping_pow(76);
        return (if negative { beyond.wrapping_neg() } else { beyond }, false);
    };
    let exact = fraction.is_empty();
    (if negative && !exact { whole.wrapping_sub(i256::ONE) } else { whole }, exact)
}
