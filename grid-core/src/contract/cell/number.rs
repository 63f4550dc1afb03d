//! Formats integers, floats and decimals as text.

use std::fmt::{Debug, Write};

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_array::types::{
    Decimal128Type, Decimal256Type, Float32Type, Float64Type, Int64Type, UInt64Type,
};
use arrow_schema::DataType;
use quadrille_query::{Number, Type};

use super::{Spelling, Writer};
use crate::contract::error::Result;

/// The largest integer that a double, and so a JSON client, is sure to read exactly.
const MAX_SAFE: u64 = (1 << 53) - 1;

pub(super) fn writer(array: &ArrayRef, kind: Type) -> Result<Writer> {
    Ok(match (array.data_type(), kind) {
        (DataType::UInt64, _) => {
            let values = array.as_primitive::<UInt64Type>().values().clone();
            Box::new(move |row, out| integer(values[row], values[row], out))
        }
        (DataType::Float32, _) => {
            let values = array.as_primitive::<Float32Type>().values().clone();
            Box::new(move |row, out| float(values[row], out))
        }
        (DataType::Float64, _) => {
            let values = array.as_primitive::<Float64Type>().values().clone();
            Box::new(move |row, out| float(values[row], out))
        }
        (DataType::Decimal256(..), Type::Decimal { scale }) => {
            let values = array.as_primitive::<Decimal256Type>().values().clone();
            Box::new(move |row, out| decimal(&values[row].to_string(), scale, out))
        }
        (_, Type::Decimal { scale }) => {
            let wide = match array.data_type() {
                DataType::Decimal128(..) => array.clone(),
                _ => arrow_cast::cast(array, &DataType::Decimal128(38, scale))?,
            };
            let values = wide.as_primitive::<Decimal128Type>().values().clone();
            Box::new(move |row, out| decimal(itoa::Buffer::new().format(values[row]), scale, out))
        }
        _ => {
            let values = arrow_cast::cast(array, &DataType::Int64)?
                .as_primitive::<Int64Type>()
                .values()
                .clone();
            Box::new(move |row, out| integer(values[row], values[row].unsigned_abs(), out))
        }
    })
}

fn integer(value: impl itoa::Integer, magnitude: u64, out: &mut String) -> Spelling {
    out.push_str(itoa::Buffer::new().format(value));
    if magnitude <= MAX_SAFE { Spelling::Bare } else { Spelling::Quoted }
}

fn float<F: Into<f64> + Debug + Copy>(value: F, out: &mut String) -> Spelling {
    let wide: f64 = value.into();
    if !wide.is_finite() {
        out.push_str(Number::from(wide).as_str());
        return Spelling::Quoted;
    }
    // Debug gives the shortest digits, and an exponent at the extremes.
    let _ = write!(out, "{value:?}");
    if out.ends_with(".0") {
        out.truncate(out.len() - 2);
    }
    Spelling::Bare
}

/// Writes the integer `units` with `scale` of its digits after the point.
fn decimal(units: &str, scale: i8, out: &mut String) -> Spelling {
    let start = out.len();
    let digits = units.trim_start_matches('-');
    let places = usize::from(scale.unsigned_abs());
    out.push_str(&units[..units.len() - digits.len()]);
    if scale > 0 {
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
        let _ = write!(out, "{whole:0>1}.{fraction:0>places$}");
    } else {
        out.push_str(digits);
        out.extend(std::iter::repeat_n('0', if digits == "0" { 0 } else { places }));
    }
    let survives = |number: Number| {
        let double = number.to_f64();
        double.abs() < 2f64.powi(53) && Number::from(double) == number
    };
    let short = out.len() - start <= 15;
    if short || out[start..].parse().is_ok_and(survives) {
        Spelling::Bare
    } else {
        Spelling::Quoted
    }
}
