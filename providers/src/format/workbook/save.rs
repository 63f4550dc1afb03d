//! Writes the values of a workbook, with the changes to one sheet, as a new xlsx file.

use std::collections::HashMap;
use std::io::Write;

use calamine::{Data, Range};
use chrono::NaiveDate;
use quadrille_core::edit::{Draft, Fate, Step};
use quadrille_core::{Cells, Reading};
use rust_xlsxwriter::Worksheet;

use super::read::{Workbook, as_table, iso_duration};
use super::xlsx::{self, Cell};
use crate::bytes::{FileError, Input};
use crate::format::Options;

/// Writes the values of every sheet of `input` to `out` as xlsx, with the changes of `draft`.
/// `options` say which sheet has the table, and where. Returns a note on what the copy lacks.
pub(crate) fn write(
    input: &Input,
    options: &Options,
    draft: &Draft,
    out: &mut (dyn Write + Send),
) -> Result<String, FileError> {
    let mut options = options.clone();
    options.allowance = options.allowance.fresh_copy();
    let options = &options;
    let (mut old, mut new) =
        (Workbook::open(input, &options.allowance)?, rust_xlsxwriter::Workbook::new());
    for name in old.names() {
        let (cells, sheet) = (old.cells(&name)?, new.add_worksheet());
        sheet.set_name(&name).map_err(xlsx::io_error)?;
        let (mut rows, left) =
            (rows_of(&cells), cells.start().map_or(0, |(_, column)| column as usize));
        if options.sheet.as_ref() == Some(&name) {
            rows = changed(
                rows,
                &as_table(&cells, options, &mut Reading::default())?.record_numbers()?,
                draft,
            )?;
        }
        fill(sheet, &rows, left)?;
    }
    new.save_to_writer(out).map_err(xlsx::io_error)?;
    Ok("the new workbook has the values of every sheet, without their formulas or formatting"
        .into())
}

fn fill(sheet: &mut Worksheet, rows: &[Vec<Cell>], left: usize) -> Result<(), FileError> {
    let mut widths = HashMap::new();
    for (row, cells) in rows.iter().enumerate() {
        for (cell, column) in cells.iter().zip(left..) {
            cell.write(sheet, row, column)?;
            // A date that does not fit its column is shown as ####.
            match cell {
                Cell::Moment(_) => drop(widths.insert(column, 20)),
                Cell::Date(_) => drop(widths.entry(column).or_insert(12)),
                _ => {}
            }
        }
    }
    for (column, width) in widths {
        sheet
            .set_column_width(u16::try_from(column).unwrap_or(u16::MAX), width)
            .map_err(xlsx::io_error)?;
    }
    Ok(())
}

/// Returns every row from the top of the sheet, each starting at the first used column.
fn rows_of(cells: &Range<Data>) -> Vec<Vec<Cell>> {
    let above = (0..cells.start().map_or(0, |(row, _)| row)).map(|_| Vec::new());
    above.chain(cells.rows().map(|row| row.iter().map(cell).collect())).collect()
}

#[expect(clippy::cast_precision_loss, reason = "a sheet's numbers are doubles")]
fn cell(data: &Data) -> Cell {
    let typed = match data {
        Data::Empty => Some(Cell::Empty),
        Data::Int(number) => Some(Cell::Number(*number as f64)),
        Data::Float(number) => Some(Cell::Number(*number)),
        Data::Bool(value) => Some(Cell::Boolean(*value)),
        Data::DateTime(serial) if serial.is_duration() || serial.as_f64() < 1.0 => {
            Some(Cell::Time(serial.as_f64()))
        }
        Data::DateTime(serial) => {
            // The old workbook may count its days from 1904.
            let (year, month, day, hour, minute, second, milli) = serial.to_ymd_hms_milli();
            let moment =
                NaiveDate::from_ymd_opt(year.into(), month.into(), day.into()).and_then(|date| {
                    date.and_hms_milli_opt(hour.into(), minute.into(), second.into(), milli.into())
                });
            let days = moment.and_then(xlsx::serial).unwrap_or(serial.as_f64());
            Some(if (hour, minute, second, milli) == (0, 0, 0, 0) {
                Cell::Date(days)
            } else {
                Cell::Moment(days)
            })
        }
        Data::DateTimeIso(text) => Cell::from_iso(text),
        Data::DurationIso(text) => Some(Cell::Text(iso_duration(text))),
        _ => None,
    };
    typed.unwrap_or_else(|| Cell::Text(data.to_string()))
}

/// Applies the changes of `draft` to a sheet's `rows`. `places` has the index in `rows` of each
/// saved row, followed by the index at which new rows go.
fn changed(
    rows: Vec<Vec<Cell>>,
    places: &[usize],
    draft: &Draft,
) -> Result<Vec<Vec<Cell>>, FileError> {
    let Some((&end, _)) =
        places.split_last().filter(|(_, saved)| saved.len() as u64 == draft.saved_rows())
    else {
        return Err(FileError::changed());
    };
    let (steps, appended) = (draft.steps(0..draft.saved_rows()), draft.appended());
    let numbers: Vec<u64> = steps.iter().map(|step| step.number).chain(appended).collect();
    let columns = (0..draft.schema().columns().len())
        .map(|column| draft.cells(column, &numbers))
        .collect::<Result<Vec<Cells>, _>>()?;
    let revised = |mut row: Vec<Cell>, at: usize, is_new: bool| {
        row.resize_with(row.len().max(columns.len()), || Cell::Empty);
        for column in
            (0..columns.len()).filter(|&column| is_new || draft.is_changed(column, numbers[at]))
        {
            row[column] = Cell::of(&columns[column], at);
        }
        // A blank row would not be read as a row.
        if row.iter().all(|cell| {
            matches!(cell, Cell::Empty)
                || matches!(cell, Cell::Text(text) if text.trim().is_empty())
        }) {
            row[0] = Cell::Text("NA".into());
        }
        row
    };
    let (mut new, mut pending) = (Vec::new(), steps.iter().enumerate().peekable());
    for (place, mut row) in rows.into_iter().chain([Vec::new()]).map(Some).enumerate() {
        if place == end {
            new.extend((steps.len()..numbers.len()).map(|at| revised(Vec::new(), at, true)));
        }
        while let Some((at, Step { fate, .. })) =
            pending.next_if(|(_, step)| places[step.index] == place)
        {
            match fate {
                Fate::Inserted => new.push(revised(Vec::new(), at, true)),
                Fate::Edited => row = row.map(|row| revised(row, at, false)),
                Fate::Deleted => row = None,
            }
        }
        new.extend(row);
    }
    Ok(new)
}
