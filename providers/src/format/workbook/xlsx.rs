//! Writes values to the cells of an xlsx sheet. Text is always written as a string, so it never
//! runs as a formula.

use std::io;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, Timelike};
use quadrille_core::{Cells, Spelling};
use quadrille_query::{Type, Value};
use rust_xlsxwriter::{Format, Worksheet, XlsxError};

/// The most rows that an xlsx sheet can have, including its header.
pub(crate) const MAX_ROWS: u64 = 1 << 20;
/// The number of significant digits that a spreadsheet keeps.
const DIGITS: usize = 15;

/// A value that a spreadsheet can hold. Dates and times are counted in days.
pub(crate) enum Cell {
    Empty,
    Text(String),
    Number(f64),
    Boolean(bool),
    Date(f64),
    Moment(f64),
    Time(f64),
}

impl Cell {
    /// Converts the value at `row` of `cells`. A value that a spreadsheet would round, or has no
    /// type for, becomes text.
    pub(crate) fn of(cells: &Cells, row: usize) -> Self {
        let mut text = String::new();
        let typed = match (cells.write(row, &mut text), cells.kind()) {
            (Spelling::Null, _) => Some(Self::Empty),
            _ if cells.is_stray(row) => None,
            (Spelling::Bare, Type::Boolean) => Some(Self::Boolean(text == "true")),
            (Spelling::Bare, kind) => {
                let is_kept = matches!(kind, Type::Float32 | Type::Float64)
                    || text.replace(['-', '.'], "").trim_matches('0').len() <= DIGITS;
                text.parse().ok().filter(|_| is_kept).map(Self::Number)
            }
            (_, Type::Date | Type::Timestamp(None)) => Self::from_iso(&text),
            (_, Type::Time) => text.parse().ok().and_then(share_of_day).map(Self::Time),
            _ => None,
        };
        typed.unwrap_or(Self::Text(text))
    }

    pub(crate) fn from_iso(text: &str) -> Option<Self> {
        match Value::from_iso(text)? {
            Value::Date(date) => serial(date.and_time(NaiveTime::MIN)).map(Self::Date),
            Value::DateTime(moment) => serial(moment).map(Self::Moment),
            _ => None,
        }
    }

    /// Writes the value at `row` and `column` of `sheet`, both counted from 0.
    pub(crate) fn write(&self, sheet: &mut Worksheet, row: usize, column: usize) -> io::Result<()> {
        let (at, across) =
            (u32::try_from(row).unwrap_or(u32::MAX), u16::try_from(column).unwrap_or(u16::MAX));
        let format = |pattern: &str| Format::new().set_num_format(pattern);
        let written = match self {
            Self::Empty => return Ok(()),
            Self::Text(text) => sheet.write_string(at, across, text),
            Self::Number(number) => sheet.write_number(at, across, *number),
            Self::Boolean(value) => sheet.write_boolean(at, across, *value),
            Self::Date(days) => {
                sheet.write_number_with_format(at, across, *days, &format("yyyy-mm-dd"))
            }
            Self::Moment(days) => {
                sheet.write_number_with_format(at, across, *days, &format("yyyy-mm-dd hh:mm:ss"))
            }
            Self::Time(days) => {
                sheet.write_number_with_format(at, across, *days, &format("[hh]:mm:ss"))
            }
        };
        written.map(drop).map_err(|error| match error {
            XlsxError::RowColumnLimitError => too_large(),
            XlsxError::MaxStringLengthExceeded => io::Error::other(format!("the text in row {}, column {} is past xlsx's limit of 32,767 characters. Choose CSV or Parquet", row + 1, column + 1)),
            other => io_error(other),
        })
    }
}

pub(crate) fn too_large() -> io::Error {
    io::Error::other(
        "it is past xlsx's limit of 1,048,576 rows and 16,384 columns. Filter it, or choose CSV or Parquet",
    )
}

pub(crate) fn io_error(error: XlsxError) -> io::Error {
    if let XlsxError::IoError(error) = error { error } else { io::Error::other(error) }
}

fn share_of_day(time: NaiveTime) -> Option<f64> {
    let millis = f64::from(time.num_seconds_from_midnight()) * 1e3
        + f64::from(time.nanosecond() / 1_000_000);
    time.nanosecond().is_multiple_of(1_000_000).then_some(millis / 86_400_000.0)
}

/// Converts `moment` to a spreadsheet's count of days. Returns `None` after the year 9999, and
/// before March 1900, where spreadsheets disagree.
pub(crate) fn serial(moment: NaiveDateTime) -> Option<f64> {
    let days =
        i32::try_from((moment.date() - NaiveDate::from_ymd_opt(1899, 12, 30)?).num_days()).ok()?;
    (61..=2_958_465).contains(&days).then_some(f64::from(days) + share_of_day(moment.time())?)
}
