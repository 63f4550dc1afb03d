//! Exports pages as JSON or as JSON Lines.

use std::io;

use quadrille_core::{JsonRows, Page, Reply};

use crate::format::export::{Out, Sink};

/// Starts an export as one JSON object, in the form of the server's HTTP reply.
pub(crate) fn sink(out: Out<'_>) -> io::Result<Box<dyn Sink + '_>> {
    Ok(Box::new(Reply::begin(out)?))
}

/// Starts an export with one JSON object on each line.
pub(crate) fn lines_sink(out: Out<'_>) -> Box<dyn Sink + '_> {
    Box::new(Lines(out))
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
