//! One writer of pages for each format.

use std::io::{self, Write};

use arrow_ipc::writer::FileWriter;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::WriterProperties;
use quadrille_core::{JsonRows, Page, Reply};

use super::delimited::Delimited;
use crate::Format;

pub(super) type Out<'a> = Box<dyn Write + Send + 'a>;

pub(super) trait Sink: Send {
    fn add(&mut self, page: &Page) -> io::Result<()>;

    /// Completes the output after its `last` page, and says how many cells it defused.
    fn end(self: Box<Self>, last: &Page) -> io::Result<u64>;
}

/// `defuse` says whether delimited text is bound for a spreadsheet.
pub(super) fn open<'a>(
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

impl Sink for Reply<Out<'_>> {
    fn add(&mut self, page: &Page) -> io::Result<()> {
        Reply::add(self, page)
    }

    fn end(self: Box<Self>, last: &Page) -> io::Result<u64> {
        let mut out = Reply::end(*self, last)?;
        out.write_all(b"\n")?;
        out.flush().map(|()| 0)
    }
}

struct Lines<'a>(Out<'a>);

impl Sink for Lines<'_> {
    fn add(&mut self, page: &Page) -> io::Result<()> {
        let rows = JsonRows::new(&page.rows).map_err(io::Error::other)?;
        let mut text = String::new();
        for row in 0..page.rows.num_rows() {
            rows.write(row, &mut text);
            text.push('\n');
        }
        self.0.write_all(text.as_bytes())
    }

    fn end(mut self: Box<Self>, _: &Page) -> io::Result<u64> {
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
