//! Reads the sheets of xlsx, xls and ods files.
//!
//! People lay out a sheet as they lay out a CSV file, with titles and totals. So a sheet is
//! converted to delimited text, and read by the CSV reader.

use std::fmt::{Display, Write};
use std::io::Cursor;

use bytes::Bytes;
use calamine::{Cell, Data, DataRef, Range, Reader, SheetType, Sheets};
use quadrille_core::Reading;

use super::ods_size;
use crate::bytes::{Allowance, FileError, Input};
use crate::format::csv::Csv;
use crate::format::text::{DecimalMark, Strategy};
use crate::format::{Format, Options};

/// An open xlsx, xls or ods file.
pub(crate) struct Workbook {
    sheets: Sheets<Cursor<Bytes>>,
    /// The memory that is left for the cells of one sheet.
    allowance: Allowance,
}

/// Returns the memory that the decoder takes as soon as it opens the workbook in `bytes`: the
/// shared strings of an xlsx file, or all the sheets of an ods file.
fn opening_bytes(bytes: &Bytes) -> u64 {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes)) else { return 0 };
    let shared = ["xl/sharedStrings.xml", "xl/sharedStrings.bin"]
        .map(|name| archive.by_name(name).map_or(0, |entry| entry.size()));
    let sheets = archive.by_name("content.xml").map_or(0, ods_size::of);
    shared.into_iter().fold(sheets, u64::saturating_add)
}

/// Collects the cells that `next` yields into a sheet's used range. Fails if that does not fit in
/// `allowance`.
///
/// A range has room for every cell between its corners, however few have values.
fn gather<'a, E: Display>(
    mut next: impl FnMut() -> Result<Option<Cell<DataRef<'a>>>, E>,
    allowance: &Allowance,
) -> Result<Range<Data>, FileError> {
    let (mut cells, mut bytes) = (Vec::new(), 0);
    let (mut first, mut last) = ((u32::MAX, u32::MAX), (0, 0));
    while let Some(cell) = next().map_err(damaged)? {
        let ((row, column), value) = (cell.get_position(), Data::from(cell.get_value().clone()));
        if value == Data::Empty {
            continue;
        }
        (first, last) =
            ((first.0.min(row), first.1.min(column)), (last.0.max(row), last.1.max(column)));
        bytes += (size_of::<Cell<Data>>()
            + if let Data::String(text) = &value { text.len() } else { 0 }) as u64;
        let area =
            (u64::from(last.0 - first.0) + 1).saturating_mul(u64::from(last.1 - first.1) + 1);
        allowance
            .check_room(area.saturating_mul(size_of::<Data>() as u64).saturating_add(bytes))?;
        cells.push(Cell::new((row, column), value));
    }
    Range::from_sparse(cells)
        .map_err(|error| FileError::new(format!("the sheet is too large: {error}")))
}

fn damaged(error: impl Display) -> FileError {
    FileError::damaged("workbook", error)
}

impl Workbook {
    pub(crate) fn open(input: &Input, allowance: &Allowance) -> Result<Self, FileError> {
        let allowance = allowance.fresh_copy();
        allowance.reserve(input.size())?;
        let bytes = Bytes::from(input.read(0..input.size())?);
        allowance.reserve(opening_bytes(&bytes))?;
        let sheets = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
            FileError::new("this is not a workbook that can be read: it is damaged, has a password, or is an archive of another kind")
        })?;
        Ok(Self { sheets, allowance })
    }

    /// Returns the names of the worksheets in order, leaving out charts and other kinds of sheet.
    pub(crate) fn names(&self) -> Vec<String> {
        let sheets =
            self.sheets.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        sheets.map(|sheet| sheet.name.clone()).collect()
    }

    pub(crate) fn cells(&mut self, sheet: &str) -> Result<Range<Data>, FileError> {
        match &mut self.sheets {
            Sheets::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                gather(|| cells.next_cell(), &self.allowance)
            }
            Sheets::Xlsb(book) => {
                let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                gather(|| cells.next_cell(), &self.allowance)
            }
            decoded => decoded.worksheet_range(sheet).map_err(damaged),
        }
    }

    /// Returns the name and cells of the `wanted` sheet, given by name or by number from 1. By
    /// default that is the first sheet with cells.
    pub(crate) fn sheet(
        &mut self,
        wanted: Option<&str>,
    ) -> Result<(String, Range<Data>), FileError> {
        let names = self.names();
        if let Some(wanted) = wanted {
            let numbered = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let name = names.iter().find(|name| *name == wanted).or_else(numbered);
            let name = name.ok_or_else(|| {
                FileError::new(format!(
                    "there is no sheet {wanted:?}. Give --sheet one of {names:?}"
                ))
            })?;
            let cells = Some(self.cells(name)?).filter(|cells| !cells.is_empty());
            return Ok((
                name.clone(),
                cells.ok_or_else(|| FileError::new(format!("the sheet {name:?} is empty")))?,
            ));
        }
        for name in names {
            let cells = self.cells(&name)?;
            if !cells.is_empty() {
                return Ok((name, cells));
            }
        }
        Err(FileError::new("the file is empty: no sheet has a cell"))
    }
}

/// Opens the sheet that `options` choose as delimited text. Also returns options that select the
/// same sheet and rows again, for a save.
pub(crate) fn open(
    input: &Input,
    options: &Options,
    reading: &mut Reading,
) -> Result<(Options, Csv), FileError> {
    let mut workbook = Workbook::open(input, &options.allowance)?;
    let (name, cells) = workbook.sheet(options.sheet.as_deref())?;
    let names = workbook.names();
    if options.sheet.is_none() && names.len() > 1 {
        reading.notes.push(format!(
            "this is the sheet {name:?}. To read another of {names:?}, give --sheet"
        ));
    }
    let (csv, mut settled) = (as_table(&cells, options, reading)?, options.clone());
    reading.guesses.retain(|(option, _)| option != "delimiter");
    reading.add("sheet", &name);
    for option in ["sheet", "header-row", "units-rows", "footer-rows"] {
        settled.set(option, reading.get(option).unwrap_or("0"))?;
    }
    Ok((settled, csv))
}

/// Returns the names of the workbook's sheets. Of several sheets, the empty ones are left out.
pub(crate) fn sheet_names(input: &Input, allowance: &Allowance) -> Result<Vec<String>, FileError> {
    let mut workbook = Workbook::open(input, allowance)?;
    let mut names = workbook.names();
    if names.len() > 1 {
        names.retain(|name| workbook.cells(name).map_or(true, |cells| !cells.is_empty()));
    }
    Ok(names)
}

/// Converts a sheet's `cells` to delimited text, and finds the table in that text.
pub(super) fn as_table(
    cells: &Range<Data>,
    options: &Options,
    reading: &mut Reading,
) -> Result<Csv, FileError> {
    let (text, mut options) =
        (as_text(cells, options.mark.unwrap_or(DecimalMark::Point)), options.clone());
    options.allowance.reserve(text.size())?;
    options.delimiter = Some(b'\t');
    Csv::open(text, Format::Tsv, &options, Strategy::Careful, reading)
}

/// Converts a time as ods stores it, such as `PT14H30M00S`, to `14:30:00`.
pub(super) fn iso_duration(time: &str) -> String {
    time.replace("PT", "").replace(['H', 'M'], ":").replace('S', "")
}

/// Formats `cells` as tab-separated text, with one record for each row of the sheet, starting at
/// its first used column.
fn as_text(cells: &Range<Data>, mark: DecimalMark) -> Input {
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
