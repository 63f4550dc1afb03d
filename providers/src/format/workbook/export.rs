//! Exports pages as an xlsx workbook of one sheet.

use std::io;

use quadrille_core::Page;
use quadrille_query::PIVOT_SEPARATOR;
use rust_xlsxwriter::{Format, Workbook};

use super::xlsx::{Cell, MAX_ROWS, io_error, too_large};
use crate::format::export::{Out, Sink};

struct Sheet<'a> {
    out: Out<'a>,
    workbook: Workbook,
    rows: usize,
}

/// Checks that one sheet can hold `rows` rows under its header.
pub(crate) fn check_row_count(rows: u64) -> io::Result<()> {
    if rows < MAX_ROWS { Ok(()) } else { Err(too_large()) }
}

/// Starts a workbook of one sheet. The `first` page gives the header and the column widths.
pub(crate) fn sink<'a>(out: Out<'a>, first: &Page) -> io::Result<Box<dyn Sink + 'a>> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet_with_constant_memory().map_err(io_error)?;
    sheet
        .set_freeze_panes(1, 0)
        .and_then(|sheet| sheet.set_row_format(0, &Format::new().set_bold()))
        .map_err(io_error)?;
    for ((field, cells), column) in first
        .rows
        .schema_ref()
        .fields()
        .iter()
        .zip(first.cells().map_err(io::Error::other)?)
        .zip(0..=u16::MAX)
    {
        let name = field.name().replace(PIVOT_SEPARATOR, " / ");
        // A date that does not fit its column is shown as ####.
        let texts = (0..first.rows.num_rows()).filter_map(|row| cells.text(row));
        let widest =
            texts.chain([name.clone()]).map(|text| text.chars().count()).max().unwrap_or(0);
        Cell::Text(name).write(sheet, 0, column.into())?;
        sheet
            .set_column_width(column, u8::try_from(widest.clamp(8, 50) + 2).unwrap_or(u8::MAX))
            .map_err(io_error)?;
    }
    Ok(Box::new(Sheet { out, workbook, rows: 1 }))
}

impl Sink for Sheet<'_> {
    fn add(&mut self, page: &Page) -> io::Result<()> {
        let (sheet, columns) = (
            self.workbook.worksheet_from_index(0).map_err(io_error)?,
            page.cells().map_err(io::Error::other)?,
        );
        for row in 0..page.rows.num_rows() {
            for (column, cells) in columns.iter().enumerate() {
                Cell::of(cells, row).write(sheet, self.rows, column)?;
            }
            self.rows += 1;
        }
        Ok(())
    }

    fn end(mut self: Box<Self>, _: &Page) -> io::Result<u64> {
        self.workbook.save_to_writer(&mut self.out).map_err(io_error)?;
        self.out.flush().map(|()| 0)
    }
}
