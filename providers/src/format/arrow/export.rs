//! Exports pages as an Arrow IPC file.

use std::io;

use arrow_ipc::writer::FileWriter;
use arrow_schema::Schema;
use quadrille_core::Page;

use crate::format::export::{Out, Sink};

/// Starts an Arrow IPC file with the columns of `schema`.
pub(crate) fn sink<'a>(out: Out<'a>, schema: &Schema) -> io::Result<Box<dyn Sink + 'a>> {
    Ok(Box::new(FileWriter::try_new(out, schema).map_err(io::Error::other)?))
}

impl Sink for FileWriter<Out<'_>> {
    fn add(&mut self, page: &Page) -> io::Result<()> {
        self.write(&page.rows).map_err(io::Error::other)
    }

    fn end(self: Box<Self>, _: &Page) -> io::Result<u64> {
        self.into_inner().map_err(io::Error::other)?.flush().map(|()| 0)
    }
}
