//! Surveys and converts a column in one pass, if all its cells are plain integers, plain decimals,
//! or ISO dates or timestamps.

use std::sync::Arc;

use arrow_array::types::{Date32Type, Float64Type, Int64Type, TimestampMicrosecondType};
use arrow_array::{ArrayRef, ArrowPrimitiveType, PrimitiveArray};

use super::cell::{Cell, Form};
use super::date::{DateOrder, iso_days, iso_micros};
use super::kind::Kind;
use super::number::{DecimalMark, SimpleNumber};
use super::survey::{Dates, Numbers, Survey};

/// Returns the survey, kind and values of `cells`, or `None` if they need the general parser.
pub(super) fn read(cells: &[Cell<'_>]) -> Option<(Survey, Kind, ArrayRef)> {
    let first = cells.iter().find(|cell| cell.form != Form::Missing)?;
    integers(cells)
        .or_else(|| DecimalMark::ALL.into_iter().find_map(|mark| floats(cells, mark)))
        .or_else(|| dates::<Date32Type>(cells, Kind::Date(DateOrder::Ymd), iso_days))
        .or_else(|| {
            let zoned = first.text.ends_with('Z');
            let kind = Kind::Timestamp { order: DateOrder::Ymd, nanos: false, zoned };
            let zone: &[u8] = if zoned { b"Z" } else { b"" };
            dates::<TimestampMicrosecondType>(cells, kind, |text| {
                iso_micros(text.strip_suffix(zone)?)
            })
        })
}

/// Parses `cells` into an array, and counts those that are not missing. Returns `None` if `parse`
/// rejects any of those.
#[inline]
fn convert<T: ArrowPrimitiveType>(
    cells: &[Cell<'_>],
    kind: Kind,
    mut parse: impl FnMut(&Cell<'_>) -> Option<T::Native>,
) -> Option<(ArrayRef, u64)> {
    let (mut values, mut missing) = (Vec::with_capacity(cells.len()), 0);
    for cell in cells {
        missing += usize::from(cell.form == Form::Missing);
        values.push(if cell.form == Form::Missing { T::Native::default() } else { parse(cell)? });
    }
    let nulls =
        (missing > 0).then(|| cells.iter().map(|cell| cell.form != Form::Missing).collect());
    let array = PrimitiveArray::<T>::new(values.into(), nulls).with_data_type(kind.data_type());
    Some((Arc::new(array), (cells.len() - missing) as u64))
}

#[inline]
fn number(cell: &Cell<'_>, mark: DecimalMark) -> Option<SimpleNumber> {
    SimpleNumber::parse(cell.text.as_bytes(), mark.byte()).filter(|_| cell.form != Form::String)
}

fn integers(cells: &[Cell<'_>]) -> Option<(Survey, Kind, ArrayRef)> {
    let (kind, mut largest) = (Kind::Integer(DecimalMark::Point), 0);
    let (array, count) = convert::<Int64Type>(cells, kind, |cell| {
        let number = number(cell, DecimalMark::Point).filter(|number| number.places == 0)?;
        largest = number.digits.max(largest);
        Some(if number.is_negative { -number.digits } else { number.digits })
    })?;
    let whole_digits = largest.checked_ilog10().unwrap_or(0) as usize + 1;
    let numbers = Numbers {
        count,
        whole_digits,
        not_floats: (largest >= 1 << 53).into(),
        ..Numbers::default()
    };
    Some((Survey { filled: count, numbers: [numbers; 2], ..Survey::default() }, kind, array))
}

fn floats(cells: &[Cell<'_>], mark: DecimalMark) -> Option<(Survey, Kind, ArrayRef)> {
    let (kind, mut numbers, mut ambiguous) = (Kind::Float(mark), Numbers::default(), 0);
    let (array, count) = convert::<Float64Type>(cells, kind, |cell| {
        let number = number(cell, mark)?;
        numbers.marked += u64::from(number.places > 0);
        numbers.whole_digits = numbers.whole_digits.max(number.whole_digits);
        numbers.places = numbers.places.max(number.places);
        ambiguous += u64::from(number.is_ambiguous());
        number.float()
    })?;
    let mut survey = Survey { filled: count, ..Survey::default() };
    survey.numbers[mark as usize] = Numbers { count, not_integers: numbers.marked, ..numbers };
    survey.numbers[mark.other() as usize] = Numbers {
        count: count - numbers.marked + ambiguous,
        marked: ambiguous,
        whole_digits: numbers.whole_digits.max(6),
        ..Numbers::default()
    };
    Some((survey, kind, array))
}

fn dates<T: ArrowPrimitiveType>(
    cells: &[Cell<'_>],
    kind: Kind,
    parse: impl Fn(&[u8]) -> Option<T::Native>,
) -> Option<(Survey, Kind, ArrayRef)> {
    let (array, count) = convert::<T>(cells, kind, |cell| parse(cell.text.as_bytes()))?;
    let mut dates = Dates { counts: [count; 3], ..Dates::default() };
    if let Kind::Timestamp { zoned, .. } = kind {
        (dates.timed, dates.zoned) = (count, if zoned { count } else { 0 });
    }
    Some((Survey { filled: count, dates, ..Survey::default() }, kind, array))
}
