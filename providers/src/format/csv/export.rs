//! Exports pages as CSV or TSV. Null is an empty field, and text that would be read back as null is
//! quoted.

use std::io;

use arrow_schema::Schema;
use quadrille_core::{Page, Spelling, is_formula};
use quadrille_query::PIVOT_SEPARATOR;

use crate::format::export::{Out, Sink};
use crate::format::text::is_missing;

struct Delimited<'a> {
    out: Out<'a>,
    delimiter: char,
    /// How many formulas have been escaped so far, or `None` if formulas are left as they are.
    escaped: Option<u64>,
}

/// Starts delimited text, and writes its header. With `escape_formulas`, text that a spreadsheet would run
/// as a formula gets an apostrophe in front.
pub(crate) fn sink<'a>(
    out: Out<'a>,
    delimiter: char,
    escape_formulas: bool,
    schema: &Schema,
) -> io::Result<Box<dyn Sink + 'a>> {
    let mut sink = Delimited { out, delimiter, escaped: escape_formulas.then_some(0) };
    let mut header = String::new();
    for field in schema.fields() {
        let start = header.len();
        header.push_str(&if escape_formulas {
            field.name().replace(PIVOT_SEPARATOR, " / ")
        } else {
            field.name().clone()
        });
        sink.escape(&mut header, start);
        header.push(delimiter);
    }
    header.pop();
    writeln!(sink.out, "{header}")?;
    Ok(Box::new(sink))
}

impl Delimited<'_> {
    /// Escapes and quotes the field at the end of `line`, which begins at `start`, so that it is
    /// read back as text.
    fn escape(&mut self, line: &mut String, start: usize) {
        if let Some(count) = self.escaped.as_mut().filter(|_| is_formula(&line[start..])) {
            line.insert(start, '\'');
            *count += 1;
        }
        let text = &line[start..];
        if is_missing(text)
            || text.trim().is_empty()
            || text.contains([self.delimiter, '"', '\n', '\r'])
        {
            let quoted = format!("\"{}\"", text.replace('"', "\"\""));
            line.replace_range(start.., &quoted);
        }
    }
}

impl Sink for Delimited<'_> {
    fn add(&mut self, page: &Page) -> io::Result<()> {
        let columns = page.cells().map_err(io::Error::other)?;
        let mut lines = String::new();
        for row in 0..page.rows.num_rows() {
            let first = lines.len();
            for cells in &columns {
                let start = lines.len();
                if cells.write(row, &mut lines) != Spelling::Null
                    && (cells.kind().is_textual() || cells.is_stray(row))
                {
                    self.escape(&mut lines, start);
                }
                lines.push(self.delimiter);
            }
            // A blank line would not be read as a row.
            if lines.len() - first == columns.len() {
                lines.insert_str(first, "NA");
            }
            lines.pop();
            lines.push('\n');
        }
        self.out.write_all(lines.as_bytes())
    }

    fn end(self: Box<Self>, _: &Page) -> io::Result<u64> {
        self.out.flush().map(|()| self.escaped.unwrap_or(0))
    }
}
