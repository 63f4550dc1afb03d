//! Converts values to Arrow arrays of a column's type, and refuses any value that would lose
//! precision.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BinaryArray, BooleanArray, Float32Array, Float64Array, StringArray, make_array,
    new_empty_array, new_null_array,
};
use arrow_buffer::{Buffer, i256};
use arrow_schema::{DataType, Field};
use quadrille_query::{Column, Number, Type, Value};
use rayon::prelude::*;

use super::in_units;
use crate::Error;
use crate::contract::error::Result;
use crate::contract::types::kind;

/// Returns an array of the one `value`, in the type of `field`. If the field has no type yet, the
/// array is text.
pub(crate) fn cell(field: &Field, value: &Value) -> Result<ArrayRef> {
    let (data_type, kind) = (field.data_type(), kind(field.data_type()));
    let refuse = |why: &str| {
        let value: String = value.to_string().chars().take(80).collect();
        Error::Refused(format!("column {:?} cannot take {value:?}: {why}", field.name()))
    };
    let converted = match value {
        Value::Null if field.is_nullable() => return Ok(new_null_array(data_type, 1)),
        Value::Null => {
            return Err(Error::Refused(format!("column {:?} must have a value", field.name())));
        }
        _ if kind == Type::Null => return Ok(Arc::new(StringArray::from(vec![value.to_string()]))),
        _ => Column::new(field.name(), kind).convert(value)?,
    };
    let array: ArrayRef = match (&converted, kind) {
        (_, Type::Nested) => return Err(refuse("a list or a struct can only be emptied")),
        (Value::Text(text), Type::Binary) => {
            let bytes = BinaryArray::from(vec![
                bytes(text, data_type)
                    .ok_or_else(|| refuse("its digits are not hexadecimal"))?
                    .as_slice(),
            ]);
            return Some(arrow_cast::cast(&bytes, data_type)?)
                .filter(|cast| cast.is_valid(0))
                .ok_or_else(|| refuse("it has the wrong number of bytes"));
        }
        (Value::Text(text), _) => Arc::new(StringArray::from(vec![text.as_str()])),
        (Value::Number(number), Type::Float32 | Type::Float64) => {
            let single = number.as_str().parse::<f32>().unwrap_or(f32::NAN);
            let float = if kind == Type::Float32 { single.into() } else { number.to_f64() };
            let is_whole = number.is_finite() && !number.as_str().contains('.');
            let shortest = if kind == Type::Float32 {
                single.to_string().parse()
            } else {
                Ok(Number::from(float))
            };
            if float.is_finite() != number.is_finite()
                || (float == 0.0) != (number.as_str().trim_start_matches('-') == "0")
            {
                return Err(refuse("it is out of range"));
            } else if is_whole && shortest.as_ref() != Ok(number) {
                return Err(refuse("it has more digits than the column holds"));
            }
            if kind == Type::Float32 {
                Arc::new(Float32Array::from(vec![single]))
            } else {
                Arc::new(Float64Array::from(vec![float]))
            }
        }
        _ => {
            let (units, is_exact) =
                in_units(&converted, data_type).ok_or_else(|| refuse("it is of another type"))?;
            if !fits(units, data_type) {
                return Err(refuse("it is out of range"));
            } else if !is_exact || matches!((&converted, kind), (Value::DateTime(_), Type::Date)) {
                return Err(refuse(&match kind {
                    Type::Integer => "it holds whole numbers".into(),
                    Type::Decimal { scale } => format!("it holds {scale} places after the point"),
                    Type::Date => "it holds dates without a time".into(),
                    _ => "it does not hold so fine a part of a second".into(),
                }));
            }
            return from_units(units, data_type);
        }
    };
    Ok(arrow_cast::cast(&array, data_type)?)
}

/// Returns an array of all the `values`, in the type of `field`, or the error for the first that
/// does not fit.
pub(crate) fn cells(field: &Field, values: &[Value]) -> Result<ArrayRef> {
    if *field.data_type() == DataType::Null && values.iter().any(|value| *value != Value::Null) {
        return cells(&field.clone().with_data_type(DataType::Utf8), values);
    }
    let join = |arrays: Vec<ArrayRef>| match &arrays[..] {
        [] => Ok(new_null_array(field.data_type(), 0)),
        _ => {
            Ok(arrow_select::concat::concat(&arrays.iter().map(AsRef::as_ref).collect::<Vec<_>>())?)
        }
    };
    let runs = values
        .par_chunks(1024)
        .map(|run| join(run.iter().map(|value| cell(field, value)).collect::<Result<_>>()?));
    // The first mistake is the one to report, whichever thread finds one first.
    join(runs.collect::<Vec<Result<_>>>().into_iter().collect::<Result<_>>()?)
}

/// Returns an array of one value of `data_type`, which Arrow stores as the integer `units`.
#[expect(clippy::cast_possible_truncation, reason = "the caller has checked that the value fits")]
fn from_units(units: i256, data_type: &DataType) -> Result<ArrayRef> {
    // Truncating a two's complement integer is right for the unsigned types too.
    let narrow = units.as_i128();
    let values = match data_type.primitive_width() {
        None => return Ok(Arc::new(BooleanArray::from(vec![narrow != 0]))),
        Some(1) => Buffer::from_iter([narrow as i8]),
        Some(2) => Buffer::from_iter([narrow as i16]),
        Some(4) => Buffer::from_iter([narrow as i32]),
        Some(8) => Buffer::from_iter([narrow as i64]),
        Some(16) => Buffer::from_iter([narrow]),
        Some(_) => Buffer::from_iter([units]),
    };
    let builder = new_empty_array(data_type).to_data().into_builder();
    Ok(make_array(builder.len(1).buffers(vec![values]).build()?))
}

/// Returns whether the integer `units` is within the range of `data_type`.
fn fits(units: i256, data_type: &DataType) -> bool {
    let power = |base, exponent| i256::from_i128(base).wrapping_pow(exponent);
    let bits =
        data_type.primitive_width().map_or(8, |bytes| u32::try_from(8 * bytes).unwrap_or(256));
    match *data_type {
        DataType::Decimal32(digits, _)
        | DataType::Decimal64(digits, _)
        | DataType::Decimal128(digits, _)
        | DataType::Decimal256(digits, _) => units.wrapping_abs() < power(10, digits.into()),
        _ if data_type.is_unsigned_integer() => (i256::ZERO..power(2, bits)).contains(&units),
        _ => (-power(2, bits - 1)..power(2, bits - 1)).contains(&units),
    }
}

/// Parses the text that [`Cells`](crate::Cells) writes for a binary value back into bytes.
fn bytes(text: &str, data_type: &DataType) -> Option<Vec<u8>> {
    let hex = match text.strip_prefix("\\x") {
        Some(hex) => hex.to_owned(),
        None if *data_type == DataType::FixedSizeBinary(16) => text.replace('-', ""),
        None => return Some(text.into()),
    };
    let digit = |at: usize| char::from(*hex.as_bytes().get(at)?).to_digit(16);
    (0..hex.len())
        .step_by(2)
        .map(|at| u8::try_from(digit(at)? * 16 + digit(at + 1)?).ok())
        .collect()
}
