//! The type and notation of a text column, and the conversion of its cells to that type.

use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::types::{
    Date32Type, Decimal128Type, Float64Type, Int64Type, Time64NanosecondType,
    TimestampMicrosecondType, TimestampNanosecondType,
};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, BooleanArray, NullArray, PrimitiveArray};
use arrow_schema::{DataType, TimeUnit};
use chrono::NaiveTime;

use super::cell::{Cell, Form};
use super::date::{DateOrder, ParsedDate, ParsedTime};
use super::number::{DecimalMark, ParsedNumber, not_finite};
use super::words::parse_boolean;
use crate::bytes::FileError;

/// A text column's type, with the notation that its values are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    /// A column that has no values at all.
    Missing,
    Boolean,
    Integer(DecimalMark),
    Float(DecimalMark),
    /// Numbers with more digits than an integer or a float can hold. The `i8` is the number of
    /// decimal places.
    Decimal(DecimalMark, i8),
    Date(DateOrder),
    Time,
    Timestamp {
        order: DateOrder,
        nanos: bool,
        zoned: bool,
    },
    Text,
}

impl Kind {
    pub(crate) fn data_type(self) -> DataType {
        match self {
            Self::Missing => DataType::Null,
            Self::Boolean => DataType::Boolean,
            Self::Integer(_) => DataType::Int64,
            Self::Float(_) => DataType::Float64,
            Self::Decimal(_, scale) => DataType::Decimal128(38, scale),
            Self::Date(_) => DataType::Date32,
            Self::Time => DataType::Time64(TimeUnit::Nanosecond),
            Self::Timestamp { nanos, zoned, .. } => {
                let unit = if nanos { TimeUnit::Nanosecond } else { TimeUnit::Microsecond };
                DataType::Timestamp(unit, zoned.then(|| "UTC".into()))
            }
            Self::Text => DataType::Utf8,
        }
    }

    pub(crate) fn mark(self) -> Option<DecimalMark> {
        match self {
            Self::Integer(mark) | Self::Float(mark) | Self::Decimal(mark, _) => Some(mark),
            _ => None,
        }
    }

    pub(crate) fn order(self) -> Option<DateOrder> {
        match self {
            Self::Date(order) | Self::Timestamp { order, .. } => Some(order),
            _ => None,
        }
    }

    /// Converts `cells` to this kind. Cells that do not fit are null, and their text is returned in
    /// a second array.
    pub(crate) fn convert(
        self,
        cells: &[Cell<'_>],
    ) -> Result<(ArrayRef, Option<ArrayRef>), FileError> {
        let values: ArrayRef = match self {
            Self::Text => return Ok((text(cells)?, None)),
            Self::Missing => return Ok((Arc::new(NullArray::new(cells.len())), None)),
            Self::Boolean => {
                let each = |cell: &Cell<'_>| Some(parse_boolean(cell.as_value()?)?.1);
                Arc::new(cells.iter().map(each).collect::<BooleanArray>())
            }
            Self::Integer(mark) => {
                self.each::<Int64Type>(cells, |text| ParsedNumber::parse(text, mark)?.integer())
            }
            Self::Float(mark) => self.each::<Float64Type>(cells, |text| {
                not_finite(text).or_else(|| ParsedNumber::parse(text, mark)?.nearest_float())
            }),
            Self::Decimal(mark, scale) => self.each::<Decimal128Type>(cells, |text| {
                ParsedNumber::parse(text, mark)?.units(scale)
            }),
            Self::Date(order) => self.each::<Date32Type>(cells, |text| {
                let moment = ParsedDate::parse(text)?.moment(order)?;
                (moment.time() == NaiveTime::MIN).then(|| moment.date().to_epoch_days())
            }),
            Self::Time => self.each::<Time64NanosecondType>(cells, |text| {
                let clock = ParsedTime::parse(text).filter(|clock| clock.offset.is_none())?;
                (clock.time - NaiveTime::MIN).num_nanoseconds()
            }),
            Self::Timestamp { order, nanos: true, .. } => self
                .each::<TimestampNanosecondType>(cells, |text| {
                    ParsedDate::parse(text)?.moment(order)?.and_utc().timestamp_nanos_opt()
                }),
            Self::Timestamp { order, .. } => self.each::<TimestampMicrosecondType>(cells, |text| {
                Some(ParsedDate::parse(text)?.moment(order)?.and_utc().timestamp_micros())
            }),
        };
        let stray =
            |(row, cell): (usize, &Cell<'_>)| values.is_null(row) && cell.as_value().is_some();
        if !cells.iter().enumerate().any(stray) {
            return Ok((values, None));
        }
        let strays = cells
            .iter()
            .enumerate()
            .map(|(row, cell)| if stray((row, cell)) { *cell } else { Cell::MISSING });
        let strays = text(&strays.collect::<Vec<_>>())?;
        Ok((values, Some(strays)))
    }

    fn each<T: ArrowPrimitiveType>(
        self,
        cells: &[Cell<'_>],
        parse: impl Fn(&str) -> Option<T::Native>,
    ) -> ArrayRef {
        let values = cells.iter().map(|cell| cell.as_value().and_then(&parse));
        Arc::new(values.collect::<PrimitiveArray<T>>().with_data_type(self.data_type()))
    }
}

fn text(cells: &[Cell<'_>]) -> Result<ArrayRef, FileError> {
    let bytes: usize =
        cells.iter().filter(|cell| cell.form != Form::Missing).map(|cell| cell.text.len()).sum();
    if i32::try_from(bytes).is_err() {
        return Err(FileError::new(format!(
            "{} rows of one column hold over 2 GiB of text",
            cells.len()
        )));
    }
    let mut builder = StringBuilder::with_capacity(cells.len(), bytes);
    builder.extend(cells.iter().map(Cell::as_text));
    Ok(Arc::new(builder.finish()))
}
