//! One writer of pages for each format.

use std::io::{self, Write};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_ipc::writer::FileWriter;
use arrow_schema::{Field, Schema};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::WriterProperties;
use quadrille_core::{JsonRows, Page, Reply};

use super::Format;
use super::csv::Delimited;
use super::workbook::Sheet;

pub(crate) type Out<'a> = &'a mut (dyn Write + Send);

pub(crate) trait Sink: Send {
    fn add(&mut self, page: &Page) -> io::Result<()>;

    /// Completes the output after its `last` page, and says how many cells it defused.
    fn end(self: Box<Self>, last: &Page) -> io::Result<u64>;
}

/// `defuse` says whether delimited text is bound for a spreadsheet.
pub(crate) fn open<'a>(
    format: Format,
    out: Out<'a>,
    first: &Page,
    defuse: bool,
) -> io::Result<Box<dyn Sink + 'a>> {
    let schema = first.rows.schema();
    Ok(match format {
        Format::Csv => Box::new(Delimited::begin(out, ',', defuse, &schema)?),
        Format::Tsv => Box::new(Delimited::begin(out, '\t', defuse, &schema)?),
        Format::Json => Box::new(Reply::begin(out)?),
        Format::JsonLines => Box::new(Lines(out)),
        Format::Workbook => Box::new(Sheet::begin(out, first)?),
        Format::Arrow => Box::new(FileWriter::try_new(out, &schema).map_err(io::Error::other)?),
        Format::Parquet => {
            let properties = WriterProperties::builder()
                .set_compression(Compression::ZSTD(ZstdLevel::default()));
            // Without coercion, other readers take a 64-bit date for a plain integer.
            Box::new(ArrowWriter::try_new(
                out,
                schema,
                Some(properties.set_coerce_types(true).build()),
            )?)
        }
    })
}

/// Moves the strays of `page` to text columns of their own, after the others. Gives their names.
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

impl Sink for Reply<Out<'_>> {
    fn add(&mut self, page: &Page) -> io::Result<()> {
        Reply::add(self, page)
    }

    fn end(self: Box<Self>, last: &Page) -> io::Result<u64> {
        let out = Reply::end(*self, last)?;
        out.write_all(b"\n")?;
        out.flush().map(|()| 0)
    }
}

struct Lines<'a>(Out<'a>);

impl Sink for Lines<'_> {
    fn add(&mut self, page: &Page) -> io::Result<()> {
        let rows = JsonRows::new(page).map_err(io::Error::other)?;
        let mut text = String::new();
        for row in 0..page.rows.num_rows() {
            rows.write(row, &mut text);
            text.push('\n');
        }
        self.0.write_all(text.as_bytes())
    }

    fn end(self: Box<Self>, _: &Page) -> io::Result<u64> {
        self.0.flush().map(|()| 0)
    }
}

impl Sink for FileWriter<Out<'_>> {
    fn add(&mut self, page: &Page) -> io::Result<()> {
        self.write(&page.rows).map_err(io::Error::other)
    }

    fn end(self: Box<Self>, _: &Page) -> io::Result<u64> {
        self.into_inner().map_err(io::Error::other)?.flush().map(|()| 0)
    }
}

impl Sink for ArrowWriter<Out<'_>> {
    fn add(&mut self, page: &Page) -> io::Result<()> {
        Ok(self.write(&page.rows)?)
    }

    fn end(self: Box<Self>, _: &Page) -> io::Result<u64> {
        self.into_inner()?.flush().map(|()| 0)
    }
}
