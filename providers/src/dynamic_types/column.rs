//! Builds an Arrow array from dynamically typed values.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, NullArray, StringArray,
    Time64MicrosecondArray, TimestampMicrosecondArray,
};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_schema::{DataType, TimeUnit};
use chrono::NaiveTime;
use quadrille_core::Error;
use quadrille_query::Type;

use super::{DynamicValue, Typed, places};

/// One column of a result: its values, and the text of its strays if it has any. A stray is a cell
/// that does not fit the column's type.
pub(crate) type Fetched = (ArrayRef, Option<ArrayRef>);

/// Returns the Arrow type that holds a column of type `kind`.
pub(crate) fn data_type(kind: Type) -> DataType {
    match kind {
        Type::Null => DataType::Null,
        Type::Boolean => DataType::Boolean,
        Type::Integer => DataType::Int64,
        Type::Float32 => DataType::Float32,
        Type::Float64 => DataType::Float64,
        Type::Decimal { scale } => DataType::Decimal128(38, scale),
        Type::Date => DataType::Date32,
        Type::Time => DataType::Time64(TimeUnit::Microsecond),
        Type::Timestamp(zone) => {
            DataType::Timestamp(TimeUnit::Microsecond, zone.map(|_| "UTC".into()))
        }
        _ => DataType::Utf8,
    }
}

/// Collects the cells of one column, and sets aside those that do not fit its type.
pub(crate) struct Builder {
    kind: Type,
    cells: Vec<Option<Typed>>,
    strays: Vec<(usize, String)>,
}

impl Builder {
    pub(crate) fn new(kind: Type) -> Self {
        Self { kind, cells: Vec::new(), strays: Vec::new() }
    }

    /// Adds `cell`, converted to the column's type. A cell that does not fit becomes a stray.
    pub(crate) fn push(&mut self, cell: &DynamicValue<'_>) {
        self.push_read(cell.read(self.kind).ok_or_else(|| cell.text()));
    }

    /// Adds a cell that is already converted: `Ok` for a value, `Err(Some(text))` for a stray, or
    /// `Err(None)` for null.
    pub(crate) fn push_read(&mut self, cell: Result<Typed, Option<String>>) {
        match cell {
            Ok(typed) => self.cells.push(Some(typed)),
            Err(stray) => {
                self.strays.extend(stray.map(|text| (self.cells.len(), text)));
                self.cells.push(None);
            }
        }
    }

    /// Returns the column's values and strays. Fails if a decimal needs more than 76 digits.
    pub(crate) fn finish(self) -> Result<Fetched, Error> {
        macro_rules! gather {
            ($array:ty, $pattern:pat => $value:expr) => {
                self.cells
                    .iter()
                    .map(|cell| if let Some($pattern) = cell { $value } else { None })
                    .collect::<$array>()
            };
        }
        let has_digits = self.cells.iter().any(|cell| matches!(cell, Some(Typed::Digits(_))));
        let array: ArrayRef = match self.kind {
            Type::Null => Arc::new(NullArray::new(self.cells.len())),
            Type::Boolean => Arc::new(gather!(BooleanArray, Typed::Boolean(value) => Some(*value))),
            Type::Integer if !has_digits => Arc::new(gather!(Int64Array, Typed::Integer(value) => Some(*value))),
            Type::Integer | Type::Decimal { .. } => self.decimals()?,
            Type::Float32 | Type::Float64 => {
                arrow_cast::cast(&gather!(Float64Array, Typed::Real(value) => Some(*value)), &data_type(self.kind))?
            }
            Type::Date => Arc::new(gather!(Date32Array, Typed::Day(day) => Some(day.to_epoch_days()))),
            Type::Time => Arc::new(gather!(Time64MicrosecondArray, Typed::Time(time) => (*time - NaiveTime::MIN).num_microseconds())),
            Type::Timestamp(_) => Arc::new(
                gather!(TimestampMicrosecondArray, Typed::Moment(moment) => Some(moment.and_utc().timestamp_micros()))
                    .with_data_type(data_type(self.kind)),
            ),
            _ => Arc::new(gather!(StringArray, Typed::Text(text) => Some(text))),
        };
        let strays = (!self.strays.is_empty()).then(|| {
            let mut texts = vec![None; self.cells.len()];
            for (row, text) in self.strays {
                texts[row] = Some(text);
            }
            Arc::new(StringArray::from(texts)) as ArrayRef
        });
        Ok((array, strays))
    }

    /// Builds a decimal array with enough precision and scale for every cell.
    fn decimals(&self) -> Result<ArrayRef, Error> {
        let mut scale = if let Type::Decimal { scale } = self.kind { scale.max(0) } else { 0 };
        let (mut texts, mut whole) = (Vec::with_capacity(self.cells.len()), 0);
        for cell in &self.cells {
            texts.push(match cell {
                Some(Typed::Digits(number)) => {
                    scale = scale.max(i8::try_from(places(number)).unwrap_or(i8::MAX));
                    whole = whole.max(number.as_str().len() - places(number));
                    Some(number.to_string())
                }
                Some(Typed::Integer(value)) => Some(value.to_string()),
                _ => None,
            });
        }
        let is_narrow = whole + usize::from(scale.unsigned_abs()) <= 38;
        let to = if is_narrow {
            DataType::Decimal128(38, scale)
        } else {
            DataType::Decimal256(76, scale)
        };
        let cast = cast_with_options(
            &StringArray::from(texts),
            &to,
            &CastOptions { safe: false, ..CastOptions::default() },
        );
        cast.map_err(|_| Error::Unanswerable("a column's numbers need more than 76 digits".into()))
    }
}
