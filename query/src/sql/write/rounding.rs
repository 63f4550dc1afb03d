//! Moves a value onto the steps that its column can hold, so that the column is never cast.

use chrono::NaiveTime;

use crate::sql::dialect::NanOrder;
use crate::{Comparison, Type, Value};

/// Where a value lies among a column's possible values.
pub(super) enum Step {
    /// It is this one.
    At(Value),
    /// It is between this one and the next above it or, if `false`, the next below.
    Beside(Value, bool),
    /// It is above them all or, if `false`, below.
    Beyond(bool),
    /// It is NaN, which the column cannot hold.
    Nowhere,
}

/// A comparison in a column's own steps.
pub(super) enum Snapped {
    Compare(Comparison, Value),
    /// Every cell that is not null passes or, if `false`, none does.
    Every(bool),
}

pub(super) fn step(value: &Value, kind: Type, nan_order: NanOrder) -> Step {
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
            Step::Nowhere
        }
        (Value::Number(number), Some(places)) => {
            let (is_positive, near) = (!number.as_str().starts_with('-'), number.truncated(places));
            let most = if kind == Type::Integer { 38 } else { 76 };
            if !number.is_finite() || near.digits().0 + usize::try_from(places).unwrap_or(0) > most
            {
                Step::Beyond(is_positive)
            } else if near == *number {
                Step::At(value.clone())
            } else {
                Step::Beside(Value::Number(near), is_positive)
            }
        }
        (Value::DateTime(local), _) if kind == Type::Date && local.time() != NaiveTime::MIN => {
            Step::Beside(Value::Date(local.date()), true)
        }
        _ => Step::At(value.clone()),
    }
}

pub(super) fn snap(comparison: Comparison, step: Step) -> Snapped {
    let wants_less = matches!(comparison, Comparison::Less | Comparison::LessOrEqual);
    match step {
        Step::At(value) if value.is_nan() && comparison.is_ordered() => Snapped::Every(false),
        Step::At(value) => Snapped::Compare(comparison, value),
        Step::Beside(..) | Step::Beyond(_) | Step::Nowhere if !comparison.is_ordered() => {
            Snapped::Every(comparison == Comparison::NotEqual)
        }
        Step::Nowhere => Snapped::Every(false),
        Step::Beyond(is_above) => Snapped::Every(wants_less == is_above),
        Step::Beside(near, is_above) => Snapped::Compare(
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
