//! Prints rows as an aligned text table.

use std::io::Write;
use std::sync::Arc;

use comfy_table::{CellAlignment, Table};
use futures_lite::future::block_on;
use quadrille_core::locale::{counted, with_separators};
use quadrille_core::{Cells, Context, Provider};
use quadrille_query::{CheckedRequest, Level, PIVOT_NULL, PIVOT_SEPARATOR};

use crate::open::with_progress;

/// The number of rows that are printed when the request has no limit.
const DEFAULT_ROWS: u64 = 20;
/// A cell's text is truncated after this many characters.
const MAX_CELL_CHARS: usize = 100;
/// Printed in place of a missing value.
pub(crate) const NULL: &str = "–";
/// Printed after a cell whose text does not match its column's type.
const STRAY_MARK: &str = " (!)";

/// Creates a table with a rule under its header and no other lines.
pub(crate) fn plain(header: impl IntoIterator<Item = String>) -> Table {
    let mut table = Table::new();
    table.load_preset("     ──            ").set_header(header);
    table
}

/// Prints the rows of `request` to standard output, and their count to standard error.
pub(crate) fn print(
    provider: &dyn Provider,
    context: &Context,
    request: &CheckedRequest,
) -> anyhow::Result<()> {
    let mut window = request.window();
    if window.end == u64::MAX {
        window.end = window.start.saturating_add(DEFAULT_ROWS);
    }
    let page = with_progress("Working", |progress| {
        let mut context = context.clone();
        context.progress = Some(Arc::clone(progress));
        block_on(provider.answer(&context, &request.with_window(window.clone())))
    })?;
    let names: Vec<&String> =
        page.rows.schema_ref().fields().iter().map(|field| field.name()).collect();
    let heading = |name: &&String| match request.values().iter().find(|value| value.id == **name) {
        Some(value) if *request.level() != Level::Rows => printable(&value.label()),
        _ => printable(&name.replace(PIVOT_SEPARATOR, " / ").replace(PIVOT_NULL, NULL)),
    };
    let mut table = plain(names.iter().map(heading));
    let columns = page.cells()?;
    for row in 0..page.rows.num_rows() {
        table.add_row(columns.iter().map(|cells| cell(cells, row)));
    }
    if let Some(total) = page.grand_total.as_ref().filter(|_| *request.level() != Level::Total) {
        let summed = |(place, name): (usize, &&String)| match total.column_by_name(name) {
            Some(array) => Cells::new(array).map(|cells| cell(&cells, 0)),
            None => Ok(if place == 0 { "Total" } else { "" }.into()),
        };
        table.add_row(names.iter().enumerate().map(summed).collect::<Result<Vec<_>, _>>()?);
    }
    for (column, _) in
        table.column_iter_mut().zip(&columns).filter(|(_, cells)| cells.kind().is_number())
    {
        column.set_cell_alignment(CellAlignment::Right);
    }
    writeln!(std::io::stdout(), "{}", table.trim_fmt())?;

    let shown = page.rows.num_rows() as u64;
    let number = |number: u64| with_separators(&number.to_string());
    crate::note(&match page.total {
        Some(total) if shown == 0 && total > 0 => format!("None of {}", rows(total)),
        Some(total) if total > shown => format!(
            "{} to {} of {}",
            number(window.start + 1),
            number(window.start + shown),
            rows(total)
        ),
        _ => rows(shown),
    });
    Ok(())
}

/// Formats a count of rows, such as "1 row" or "2,500 rows".
pub(crate) fn rows(count: u64) -> String {
    counted(count, "row")
}

pub(crate) fn cell(cells: &Cells, row: usize) -> String {
    let mark = if cells.is_stray(row) { STRAY_MARK } else { "" };
    cells.text(row).map_or(NULL.into(), |text| printable(&text) + mark)
}

/// Makes `text` safe to print on one line of a terminal: escapes control characters, and truncates
/// long text.
pub(crate) fn printable(text: &str) -> String {
    let mut line = String::new();
    for c in text.chars().take(MAX_CELL_CHARS) {
        if c.is_control() { line.extend(c.escape_default()) } else { line.push(c) }
    }
    line.extend(text.chars().nth(MAX_CELL_CHARS).map(|_| '…'));
    line
}
