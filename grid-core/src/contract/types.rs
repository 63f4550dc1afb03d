//! Maps Arrow's data types to the column types that requests use.

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_schema::{ArrowError, DataType, TimeUnit};
use quadrille_query::{Column, Schema, Type, Zone};

use crate::Error;

pub(crate) const NANOS_PER_SECOND: i128 = 1_000_000_000;
pub(crate) const NANOS_PER_DAY: i128 = 86_400 * NANOS_PER_SECOND;

/// Returns the type of an array's values, looking through dictionary and run-end encoding.
pub(crate) fn value_type(declared: &DataType) -> &DataType {
    match declared {
        DataType::Dictionary(_, values) => value_type(values),
        DataType::RunEndEncoded(_, values) => value_type(values.data_type()),
        DataType::Float16 => &DataType::Float32,
        other => other,
    }
}

/// Casts `array` to the type `to`. Unlike Arrow's own cast, it keeps a null among the values of a
/// dictionary as null, rather than turning it into empty text.
///
/// # Errors
/// When Arrow cannot cast between the two types.
pub fn cast(array: &ArrayRef, to: &DataType) -> Result<ArrayRef, ArrowError> {
    match array.as_any_dictionary_opt().filter(|coded| coded.values().logical_null_count() > 0) {
        Some(coded) => cast(&arrow_select::take::take(coded.values(), coded.keys(), None)?, to),
        None => arrow_cast::cast(array, to),
    }
}

/// Converts an Arrow schema to the [`Schema`] that requests are checked against.
///
/// # Errors
/// When two fields share a name.
pub fn schema_of(declared: &arrow_schema::Schema) -> Result<Schema, Error> {
    Schema::new(columns_of(declared.fields())).map_err(|error| Error::Source(error.to_string()))
}

fn columns_of(fields: &arrow_schema::Fields) -> Vec<Column> {
    let column = |field: &arrow_schema::FieldRef| {
        let column = Column::new(field.name(), kind(field.data_type()));
        match field.data_type() {
            DataType::Struct(members) => column.with_members(columns_of(members)),
            _ => column,
        }
    };
    fields.iter().map(column).collect()
}

pub(crate) fn kind(declared: &DataType) -> Type {
    use DataType as D;
    match value_type(declared) {
        D::Null => Type::Null,
        D::Boolean => Type::Boolean,
        integer if integer.is_integer() => Type::Integer,
        D::Float32 => Type::Float32,
        D::Float64 => Type::Float64,
        &(D::Decimal32(_, scale)
        | D::Decimal64(_, scale)
        | D::Decimal128(_, scale)
        | D::Decimal256(_, scale)) => Type::Decimal { scale },
        D::Utf8 | D::LargeUtf8 | D::Utf8View => Type::Text,
        D::Date32 | D::Date64 => Type::Date,
        D::Time32(_) | D::Time64(_) => Type::Time,
        // The moments are right even where the zone's name means nothing to us.
        D::Timestamp(_, zone) => {
            let zone = zone.as_deref().filter(|name| !name.is_empty());
            Type::Timestamp(zone.map(|name| name.parse().unwrap_or(Zone::UTC)))
        }
        D::Duration(_) => Type::Duration,
        D::Binary | D::LargeBinary | D::BinaryView | D::FixedSizeBinary(_) => Type::Binary,
        _ => Type::Nested,
    }
}

/// Returns the nanoseconds in one stored unit of a date, time, timestamp or duration type.
pub(crate) fn nanos_per_unit(data_type: &DataType) -> i128 {
    match data_type {
        DataType::Date32 => NANOS_PER_DAY,
        DataType::Time32(unit)
        | DataType::Time64(unit)
        | DataType::Timestamp(unit, _)
        | DataType::Duration(unit) => match unit {
            TimeUnit::Second => NANOS_PER_SECOND,
            TimeUnit::Millisecond => 1_000_000,
            TimeUnit::Microsecond => 1_000,
            TimeUnit::Nanosecond => 1,
        },
        _ => 1_000_000,
    }
}
