//! Reads the sheets of xlsx, xls and ods files.
//!
//! People lay out a sheet as they lay out a CSV file, with titles and totals. So a sheet is turned
//! into delimited text, and read as that.

use std::fmt::Write;
use std::io::Cursor;

use bytes::Bytes;
use calamine::{Data, Range, Reader, SheetType, Sheets};
use quadrille_core::Reading;

use super::text::{Care, Csv, Mark};
use super::{Fault, Input, Options};
use crate::Format;

pub(super) struct Workbook(Sheets<Cursor<Bytes>>);

impl Workbook {
    pub(super) fn open(input: &Input) -> Result<Self, Fault> {
        let bytes = Cursor::new(Bytes::from(input.read(0..input.size())?));
        calamine::open_workbook_auto_from_rs(bytes).map(Self).map_err(|_| {
            Fault::new("this is not a workbook that can be read: it is damaged, has a password, or is an archive of another kind")
        })
    }

    /// The names of its sheets of cells, in order.
    pub(super) fn names(&self) -> Vec<String> {
        let sheets =
            self.0.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        sheets.map(|sheet| sheet.name.clone()).collect()
    }

    pub(super) fn cells(&mut self, sheet: &str) -> Result<Range<Data>, Fault> {
        self.0.worksheet_range(sheet).map_err(|error| Fault::damaged("workbook", error))
    }

    /// The sheet that is `wanted`, by its name or its number from 1, or else the first with cells.
    pub(super) fn sheet(&mut self, wanted: Option<&str>) -> Result<(String, Range<Data>), Fault> {
        let names = self.names();
        if let Some(wanted) = wanted {
            let numbered = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let name = names.iter().find(|name| *name == wanted).or_else(numbered);
            let name = name.ok_or_else(|| {
                Fault::new(format!("there is no sheet {wanted:?}, but {names:?} (see --sheet)"))
            })?;
            let cells = Some(self.cells(name)?).filter(|cells| !cells.is_empty());
            return Ok((
                name.clone(),
                cells.ok_or_else(|| Fault::new(format!("the sheet {name:?} is empty")))?,
            ));
        }
        for name in names {
            let cells = self.cells(&name)?;
            if !cells.is_empty() {
                return Ok((name, cells));
            }
        }
        Err(Fault::new("the file is empty: no sheet has a cell"))
    }
}

pub(super) fn as_table(
    cells: &Range<Data>,
    options: &Options,
    reading: &mut Reading,
) -> Result<Csv, Fault> {
    let (text, mut options) =
        (as_text(cells, options.mark.unwrap_or(Mark::Point)), options.clone());
    options.delimiter = Some(b'\t');
    Csv::open(text, Format::Tsv, (&options, Care::Careful), reading)
}

/// An ods file has `PT14H30M00S` for a time.
pub(super) fn iso_duration(time: &str) -> String {
    time.replace("PT", "").replace(['H', 'M'], ":").replace('S', "")
}

/// `cells` with tabs between them, one record for each row of the sheet, from its first column in use.
fn as_text(cells: &Range<Data>, mark: Mark) -> Input {
    let mut text = "\n".repeat(cells.start().map_or(0, |(row, _)| row as usize));
    for row in cells.rows() {
        for cell in row {
            match cell {
                Data::String(words) if words.contains(['\t', '"', '\n', '\r']) => {
                    text.extend(["\"", &words.replace('"', "\"\""), "\""]);
                }
                Data::Float(number) => {
                    text += &number.to_string().replace('.', &char::from(mark.byte()).to_string());
                }
                Data::DateTime(serial) if serial.is_duration() || serial.as_f64() < 1.0 => {
                    write_duration(serial.as_f64(), &mut text);
                }
                Data::DateTime(serial) => {
                    let (year, month, day, hour, minute, second, milli) = serial.to_ymd_hms_milli();
                    let _ = write!(text, "{year:04}-{month:02}-{day:02}");
                    if (hour, minute, second, milli) != (0, 0, 0, 0) {
                        let _ = write!(text, " {hour:02}:{minute:02}:{second:02}.{milli:03}");
                    }
                }
                Data::DurationIso(time) => text += &iso_duration(time),
                other => drop(write!(text, "{other}")),
            }
            text.push('\t');
        }
        text.pop();
        text.push('\n');
    }
    Input::Memory(text.into())
}

#[expect(clippy::cast_possible_truncation, reason = "a sheet's times have no finer part")]
fn write_duration(days: f64, text: &mut String) {
    let (sign, millis) =
        (if days < 0.0 { "-" } else { "" }, (days.abs() * 86_400_000.0).round() as i64);
    let _ = write!(
        text,
        "{sign}{:02}:{:02}:{:02}",
        millis / 3_600_000,
        millis / 60_000 % 60,
        millis / 1000 % 60
    );
    if millis % 1000 > 0 {
        let _ = write!(text, ".{:03}", millis % 1000);
    }
}
