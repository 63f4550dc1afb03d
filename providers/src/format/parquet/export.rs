//! Exports pages as a Parquet file, compressed with zstd.

use std::io;

use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::WriterProperties;
use quadrille_core::Page;

use crate::format::export::{Out, Sink};

/// Starts a Parquet file with the columns of `schema`.
pub(crate) fn sink(out: Out<'_>, schema: SchemaRef) -> io::Result<Box<dyn Sink + '_>> {
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        // Without coercion, other readers take a 64-bit date for a plain integer.
        .set_coerce_types(true);
    Ok(Box::new(ArrowWriter::try_new(out, schema, Some(properties.build()))?))
}

impl Sink for ArrowWriter<Out<'_>> {
    fn add(&mut self, page: &Page) -> io::Result<()> {
        Ok(self.write(&page.rows)?)
    }

    fn end(self: Box<Self>, _: &Page) -> io::Result<u64> {
        self.into_inner()?.flush().map(|()| 0)
    }
}
