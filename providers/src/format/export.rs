//! Chooses the writer for an export, whatever its format.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{Field, Schema};
use quadrille_core::Page;

use super::{Format, arrow, csv, json, parquet, workbook};
use crate::bytes::Compression;

/// The extensions that an export can have, in the order in which they are offered.
pub(crate) const EXTENSIONS: [&str; 7] =
    ["csv", "xlsx", "parquet", "jsonl", "json", "tsv", "arrow"];

/// The destination of an export.
pub(crate) type Out<'a> = &'a mut (dyn Write + Send);

/// Writes the pages of an export in one format.
pub(crate) trait Sink: Send {
    /// Writes the rows of `page`.
    fn add(&mut self, page: &Page) -> io::Result<()>;

    /// Completes the output after its `last` page. Returns how many cells were escaped as formulas.
    fn end(self: Box<Self>, last: &Page) -> io::Result<u64>;
}

/// Opens a sink for `format`, with the columns of the `first` page. `escape_formulas` applies to
/// CSV and TSV, and is for files that may be opened in a spreadsheet.
pub(crate) fn open<'a>(
    format: Format,
    out: Out<'a>,
    first: &Page,
    escape_formulas: bool,
) -> io::Result<Box<dyn Sink + 'a>> {
    let schema = first.rows.schema();
    match format {
        Format::Csv => csv::sink(out, ',', escape_formulas, &schema),
        Format::Tsv => csv::sink(out, '\t', escape_formulas, &schema),
        Format::Json => json::sink(out),
        Format::JsonLines => Ok(json::lines_sink(out)),
        Format::Workbook => workbook::sink(out, first),
        Format::Arrow => arrow::sink(out, &schema),
        Format::Parquet => parquet::sink(out, schema),
    }
}

/// Checks that `format` can hold `rows` rows, so that an export fails before it does the work.
pub(crate) fn check_row_count(format: Format, rows: u64) -> io::Result<()> {
    if format == Format::Workbook { workbook::check_row_count(rows) } else { Ok(()) }
}

/// Returns the format that an export to `path` has. Fails if its extension is not one that can be
/// written.
pub(crate) fn written_format(path: &Path) -> io::Result<Format> {
    let path = Compression::named(path).1;
    let is_xlsx = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx"));
    let format = Format::of(&path).filter(|&format| format != Format::Workbook || is_xlsx);
    format.ok_or_else(|| {
        io::Error::other(format!("its extension must be one of .{}", EXTENSIONS.join(", .")))
    })
}

/// Moves the strays of `page` into extra text columns after the others, and returns the names of
/// those columns.
pub(crate) fn set_strays_apart(page: &mut Page) -> io::Result<Vec<String>> {
    let schema = page.rows.schema();
    let (mut fields, mut columns, mut names) =
        (schema.fields().to_vec(), page.rows.columns().to_vec(), Vec::new());
    for (field, strays) in schema.fields().iter().zip(std::mem::take(&mut page.strays)) {
        let Some(strays) = strays else { continue };
        let mut name = format!("{}_stray", field.name());
        while fields.iter().any(|field| *field.name() == name) {
            name.push('_');
        }
        fields.push(Arc::new(Field::new(&name, strays.data_type().clone(), true)));
        columns.push(strays);
        names.push(name);
    }
    page.rows =
        RecordBatch::try_new(Arc::new(Schema::new(fields)), columns).map_err(io::Error::other)?;
    Ok(names)
}
