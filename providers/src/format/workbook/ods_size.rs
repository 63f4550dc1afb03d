//! Estimates the memory that an ods file takes once its repeated rows and cells are expanded.

use std::io::{BufReader, Read};

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

/// The bytes that the decoder keeps for each cell of a sheet's used range: a value and a formula.
const CELL_BYTES: u64 = 56;

/// The extent of the sheet that is being scanned.
#[derive(Default)]
struct Sheet {
    /// The number of rows so far, counting repeats.
    rows: u64,
    columns: u64,
    /// The number of rows up to the last one that has a value.
    used_rows: u64,
    used_columns: u64,
    /// How many times the current row is repeated.
    row_repeats: u64,
    cell_repeats: u64,
    /// The number of empty rows above the first value, which take no memory.
    skipped_rows: Option<u64>,
}

fn number(element: &BytesStart<'_>, name: &str) -> Option<u64> {
    element.try_get_attribute(name).ok()??.value.parse().ok()
}

/// Returns the bytes needed for all the sheets in `content`, which is the file's `content.xml`.
pub(super) fn of(content: impl Read) -> u64 {
    let (mut reader, mut buffer) = (Reader::from_reader(BufReader::new(content)), Vec::new());
    let (mut bytes, mut sheet) = (0_u64, Sheet::default());
    loop {
        let mut text = 0;
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(element) | Event::Empty(element)) => match element.name().0 {
                "table:table" => bytes = bytes.saturating_add(std::mem::take(&mut sheet).bytes()),
                "table:table-row" => {
                    sheet.begin_row(number(&element, "table:number-rows-repeated").unwrap_or(1));
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let has = |name: &str| {
                        element.try_get_attribute(name).is_ok_and(|found| found.is_some())
                    };
                    let repeats = number(&element, "table:number-columns-repeated").unwrap_or(1);
                    sheet.begin_cell(repeats, has("office:value-type") || has("table:formula"));
                }
                "text:s" => text = number(&element, "text:c").unwrap_or(1),
                _ => {}
            },
            Ok(Event::Text(words)) => text = words.trim().len() as u64,
            // A syntax error is left for the decoder to report.
            Ok(Event::Eof) | Err(_) => return bytes.saturating_add(sheet.bytes()),
            Ok(_) => {}
        }
        let copies = sheet.row_repeats.saturating_mul(sheet.cell_repeats);
        bytes = bytes.saturating_add(text.saturating_mul(copies));
        buffer.clear();
    }
}

impl Sheet {
    fn begin_row(&mut self, repeats: u64) {
        (self.rows, self.columns) = (self.rows.saturating_add(repeats), 0);
        self.row_repeats = repeats;
    }

    fn begin_cell(&mut self, repeats: u64, has_value: bool) {
        (self.columns, self.cell_repeats) = (self.columns.saturating_add(repeats), repeats);
        if has_value {
            self.skipped_rows.get_or_insert(self.rows - self.row_repeats);
            (self.used_rows, self.used_columns) = (self.rows, self.used_columns.max(self.columns));
        }
    }

    fn bytes(&self) -> u64 {
        let rows = self.used_rows - self.skipped_rows.unwrap_or(0);
        rows.saturating_mul(self.used_columns).saturating_mul(CELL_BYTES)
    }
}
