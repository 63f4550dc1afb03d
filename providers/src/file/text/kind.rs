//! Chooses the narrowest type that holds every cell of a column without loss.

use std::sync::Arc;

use arrow_array::builder::{NullBufferBuilder, StringBuilder};
use arrow_array::types::{
    Date32Type, Decimal128Type, Float64Type, Int64Type, TimestampMicrosecondType,
    TimestampNanosecondType,
};
use arrow_array::{ArrayRef, ArrowPrimitiveType, BooleanArray, NullArray, PrimitiveArray};
use arrow_schema::{DataType, TimeUnit};

use super::{Cell, Fault, Form, scalar};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Missing,
    Boolean,
    Integer,
    Float,
    /// For numbers with more digits than the two before can hold. This many follow the point.
    Decimal(i8),
    Date,
    Timestamp {
        nanos: bool,
        zoned: bool,
    },
    Text,
}

impl Kind {
    pub(super) fn data_type(self) -> DataType {
        match self {
            Self::Missing => DataType::Null,
            Self::Boolean => DataType::Boolean,
            Self::Integer => DataType::Int64,
            Self::Float => DataType::Float64,
            Self::Decimal(scale) => DataType::Decimal128(38, scale),
            Self::Date => DataType::Date32,
            Self::Timestamp { nanos, zoned } => {
                let unit = if nanos { TimeUnit::Nanosecond } else { TimeUnit::Microsecond };
                DataType::Timestamp(unit, zoned.then(|| "UTC".into()))
            }
            Self::Text => DataType::Utf8,
        }
    }

    /// The narrowest kind that may hold both.
    pub(super) fn join(self, other: Self) -> Self {
        let widen = |narrow: Self, wide: Self| match (narrow, wide) {
            (Self::Missing, _)
            | (Self::Integer, Self::Float)
            | (Self::Integer | Self::Float, Self::Decimal(_))
            | (Self::Date, Self::Timestamp { zoned: false, .. }) => Some(wide),
            (Self::Decimal(a), Self::Decimal(b)) => (a <= b).then_some(wide),
            (Self::Timestamp { nanos: false, zoned: a }, Self::Timestamp { zoned: b, .. }) => {
                (a == b).then_some(wide)
            }
            _ => (narrow == wide).then_some(wide),
        };
        widen(self, other).or_else(|| widen(other, self)).unwrap_or(Self::Text)
    }

    /// `cells` as the narrowest kind, from this one up, that holds them all.
    pub(super) fn parse(self, cells: &[Cell<'_>]) -> Result<(Self, ArrayRef), Fault> {
        let timestamps = [false, true]
            .into_iter()
            .flat_map(|zoned| [false, true].map(|nanos| Self::Timestamp { nanos, zoned }));
        let decimal = std::iter::once_with(|| {
            let mut places = cells
                .iter()
                .filter(|cell| !is_missing(cell))
                .map(|cell| scalar::places(cell.text.trim_ascii()));
            places
                .try_fold(0, |most, places| Some(most.max(places?)))
                .map(|places| self.join(Self::Decimal(places)))
        });
        let kinds = [Self::Missing, Self::Boolean, Self::Integer, Self::Float, Self::Date]
            .into_iter()
            .chain(timestamps);
        let mut kinds = kinds.chain(decimal.flatten()).filter(|&kind| self.join(kind) == kind);
        match kinds.find_map(|kind| Some((kind, kind.exactly(cells)?))) {
            Some(typed) => Ok(typed),
            None => Ok((Self::Text, text(cells)?)),
        }
    }

    fn exactly(self, cells: &[Cell<'_>]) -> Option<ArrayRef> {
        match self {
            Self::Missing => cells
                .iter()
                .all(is_missing)
                .then(|| Arc::new(NullArray::new(cells.len())) as ArrayRef),
            Self::Boolean => {
                let each = |cell: &Cell<'_>| {
                    if is_missing(cell) {
                        Some(None)
                    } else {
                        scalar::boolean(open(cell)?).map(Some)
                    }
                };
                Some(Arc::new(cells.iter().map(each).collect::<Option<BooleanArray>>()?))
            }
            Self::Integer => {
                self.primitive::<Int64Type>(cells, |cell| scalar::integer(open(cell)?))
            }
            Self::Float => self.primitive::<Float64Type>(cells, |cell| {
                open(cell)
                    .and_then(scalar::float)
                    .or_else(|| scalar::not_finite(cell.text.trim_ascii()))
            }),
            Self::Decimal(scale) => {
                self.primitive::<Decimal128Type>(cells, |cell| scalar::decimal(open(cell)?, scale))
            }
            Self::Date => {
                self.primitive::<Date32Type>(cells, |cell| scalar::date(cell.text.trim_ascii()))
            }
            Self::Timestamp { nanos: true, zoned } => self
                .primitive::<TimestampNanosecondType>(cells, |cell| {
                    scalar::timestamp(cell.text.trim_ascii(), zoned)?.timestamp_nanos_opt()
                }),
            Self::Timestamp { zoned, .. } => {
                self.primitive::<TimestampMicrosecondType>(cells, |cell| {
                    let moment = scalar::timestamp(cell.text.trim_ascii(), zoned)?;
                    (moment.timestamp_subsec_nanos() % 1000 == 0).then(|| moment.timestamp_micros())
                })
            }
            Self::Text => None,
        }
    }

    fn primitive<T: ArrowPrimitiveType>(
        self,
        cells: &[Cell<'_>],
        parse: impl Fn(&Cell<'_>) -> Option<T::Native>,
    ) -> Option<ArrayRef> {
        let (mut values, mut nulls) =
            (Vec::with_capacity(cells.len()), NullBufferBuilder::new(cells.len()));
        for cell in cells {
            nulls.append(!is_missing(cell));
            values.push(if is_missing(cell) { T::Native::default() } else { parse(cell)? });
        }
        Some(Arc::new(
            PrimitiveArray::<T>::new(values.into(), nulls.finish())
                .with_data_type(self.data_type()),
        ))
    }
}

fn is_missing(cell: &Cell<'_>) -> bool {
    matches!(cell.form, Form::Missing | Form::MissingUnlessText)
}

/// The text of a cell that may be a number or a boolean.
fn open<'c>(cell: &'c Cell<'_>) -> Option<&'c str> {
    (cell.form == Form::Open).then(|| cell.text.trim_ascii())
}

fn text(cells: &[Cell<'_>]) -> Result<ArrayRef, Fault> {
    let bytes: usize = cells.iter().map(|cell| cell.text.len()).sum();
    if i32::try_from(bytes).is_err() {
        return Err(Fault::new(format!(
            "{} rows of one column hold over 2 GiB of text",
            cells.len()
        )));
    }
    let mut builder = StringBuilder::with_capacity(cells.len(), bytes);
    builder.extend(cells.iter().map(|cell| (cell.form != Form::Missing).then_some(&cell.text)));
    Ok(Arc::new(builder.finish()))
}
