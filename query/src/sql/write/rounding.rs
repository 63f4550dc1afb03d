//! Rounds a value to one that its column can store, and adjusts the comparison to match.
//!
//! For example, `> 2.5` on an integer column becomes `> 2`. The column then needs no cast, so an
//! index on it can be used.

use chrono::NaiveTime;

use crate::sql::dialect::NanOrder;
use crate::{Comparison, Type, Value};

/// Where a value lies among the values that a column can store.
pub(super) enum Placement {
    /// The column can store exactly this value.
    Exact(Value),
    /// The value lies between two that the column can store. The fields are one of those two, and
    /// whether the value is above it.
    Between(Value, bool),
    /// The value is outside the column's range: above it if the field is true, and otherwise below.
    OutOfRange(bool),
    /// The value is NaN, which the column cannot store.
    Nan,
}

/// A comparison after its value has been rounded to one that the column can store.
pub(super) enum Rounded {
    Compare(Comparison, Value),
    /// The result does not depend on the cell: every cell that is not null passes if the field is
    /// true, and otherwise none does.
    Constant(bool),
}

/// Finds where `value` lies among the values that a column of type `kind` can store.
pub(super) fn locate(value: &Value, kind: Type, nan_order: NanOrder) -> Placement {
    let places = match kind {
        Type::Integer => Some(0),
        Type::Decimal { scale } => Some(scale),
        Type::Null
        | Type::Boolean
        | Type::Float32
        | Type::Float64
        | Type::Text
        | Type::Date
        | Type::Time
        | Type::Timestamp(_)
        | Type::Duration
        | Type::Nested
        | Type::Binary
        | Type::Unknown => None,
    };
    match (value, places) {
        (Value::Number(number), _)
            if number.is_nan() && (places.is_some() || nan_order == NanOrder::Absent) =>
        {
            Placement::Nan
        }
        (Value::Number(number), Some(places)) => {
            let (is_positive, near) = (!number.as_str().starts_with('-'), number.truncated(places));
            let max_digits = if kind == Type::Integer { 38 } else { 76 };
            if !number.is_finite()
                || near.digits().0 + usize::try_from(places).unwrap_or(0) > max_digits
            {
                Placement::OutOfRange(is_positive)
            } else if near == *number {
                Placement::Exact(value.clone())
            } else {
                Placement::Between(Value::Number(near), is_positive)
            }
        }
        (Value::DateTime(local), _) if kind == Type::Date && local.time() != NaiveTime::MIN => {
            Placement::Between(Value::Date(local.date()), true)
        }
        _ => Placement::Exact(value.clone()),
    }
}

/// Rewrites a comparison with a value at the given placement, so that the same rows pass.
pub(super) fn round(comparison: Comparison, placement: Placement) -> Rounded {
    let wants_less = matches!(comparison, Comparison::Less | Comparison::LessOrEqual);
    match placement {
        Placement::Exact(value) if value.is_nan() && comparison.is_ordered() => {
            Rounded::Constant(false)
        }
        Placement::Exact(value) => Rounded::Compare(comparison, value),
        Placement::Between(..) | Placement::OutOfRange(_) | Placement::Nan
            if !comparison.is_ordered() =>
        {
            Rounded::Constant(comparison == Comparison::NotEqual)
        }
        Placement::Nan => Rounded::Constant(false),
        Placement::OutOfRange(is_above) => Rounded::Constant(wants_less == is_above),
        Placement::Between(near, is_above) => Rounded::Compare(
            match (wants_less, is_above) {
                (true, true) => Comparison::LessOrEqual,
                (true, false) => Comparison::Less,
                (false, true) => Comparison::Greater,
                (false, false) => Comparison::GreaterOrEqual,
            },
            near,
        ),
    }
}
