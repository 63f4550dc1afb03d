//! Exports all the rows of a view, to a file or to another program.
//!
//! This module walks the view's pages and groups. The writer of each format is in that format's
//! folder.

mod batches;
mod levels;
mod walk;

use std::io::{self, Write};
use std::path::Path;

use quadrille_core::edit::Saved;
use quadrille_core::locale::Locale;
use quadrille_core::{Error, Export, Exporter, Page, Progress};

use crate::bytes::{Compression, Replacement, resolve};
use crate::format::Format;
use crate::format::export::{
    EXTENSIONS, Out, Sink, check_row_count, open, set_strays_apart, written_format,
};

/// The result of an export: how many rows it wrote, and any notes for the user.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    /// The number of rows written, not counting a header.
    pub rows: u64,
    /// Sentences for the user on how the output differs from the view, such as that formulas were
    /// escaped.
    pub notes: Vec<String>,
}

/// Writes one level of `view` to `out` in `format`, for another program to read. A grouped view
/// gives only its top level of groups. Unlike [`save`], this leaves text that looks like a formula
/// as it is.
///
/// [`Format::Json`] has the form of the server's HTTP reply. Nothing is written unless the provider
/// returns a first page. The call blocks.
///
/// # Errors
/// Fails if writing to `out` fails, or if the provider does. A provider's error is a
/// [`quadrille_core::Error`] inside the [`io::Error`].
pub fn export(
    view: &Export<'_>,
    format: Format,
    mut out: impl Write + Send,
) -> io::Result<Exported> {
    let mut output = Output::new(format, &mut out, false);
    walk::one_level(view, view.request, &Progress::default(), &mut |page| {
        output.add((view.relabel)(page).map_err(io::Error::other)?)
    })?;
    output.end()
}

/// Writes `view`, with every level of its groups, to the file at `path`. The extension chooses the
/// format, and the file is replaced atomically.
///
/// In CSV and TSV, text that a spreadsheet would run as a formula gets an apostrophe in front. A
/// name that ends in `.gz` or `.zst` is compressed. The call blocks.
///
/// # Errors
/// Fails if the extension is not one of a format that can be written, if the file cannot be
/// written, or if the provider fails. A provider's error is a [`quadrille_core::Error`] inside the
/// [`io::Error`].
pub fn save(view: &Export<'_>, path: &Path, progress: &Progress) -> io::Result<Exported> {
    let format = written_format(path)?;
    let replacement = Replacement::begin(path)?;
    let mut exported = replacement.fill(|out| {
        Compression::compress(Compression::named(path).0, out, |out| {
            write(view, format, out, progress)
        })
    })?;
    exported.notes.extend(replacement.commit()?);
    Ok(exported)
}

/// Writes `view` to `out` as [`save`] would write it to a file, without compression.
pub(crate) fn write(
    view: &Export<'_>,
    format: Format,
    out: &mut (dyn Write + Send),
    progress: &Progress,
) -> io::Result<Exported> {
    let mut output = Output::new(format, out, true);
    walk::all_levels(view, progress, &mut |page| {
        let page = (view.relabel)(page).map_err(io::Error::other)?;
        let rows = page
            .total
            .unwrap_or(0)
            .min(view.request.end.unwrap_or(u64::MAX))
            .saturating_sub(view.request.start);
        check_row_count(format, rows)?;
        output.add(page)
    })?;
    output.end()
}

/// An export in progress. Its [`Sink`] is opened when the first page arrives, because that page
/// gives the columns.
struct Output<'a> {
    format: Format,
    escapes_formulas: bool,
    /// The destination, until the sink takes it.
    out: Option<Out<'a>>,
    /// The open sink, and the last page that it was given.
    sink: Option<(Box<dyn Sink + 'a>, Page)>,
    exported: Exported,
}

impl<'a> Output<'a> {
    fn new(format: Format, out: Out<'a>, escapes_formulas: bool) -> Self {
        Self { format, escapes_formulas, out: Some(out), sink: None, exported: Exported::default() }
    }

    fn add(&mut self, mut page: Page) -> io::Result<()> {
        let added =
            if self.format.is_columnar() { set_strays_apart(&mut page)? } else { Vec::new() };
        if let Some(out) = self.out.take() {
            self.exported.notes.extend(added.iter().map(|name| {
                format!("cells that are not of their column's type are in the column {name:?}")
            }));
            self.sink = Some((open(self.format, out, &page, self.escapes_formulas)?, page.clone()));
        }
        self.exported.rows += page.rows.num_rows() as u64;
        self.sink
            .iter_mut()
            .try_for_each(|(sink, last)| sink.add(&page).map(|()| last.clone_from(&page)))
    }

    fn end(mut self) -> io::Result<Exported> {
        let escaped = self.sink.map_or(Ok(0), |(sink, last)| sink.end(&last))?;
        self.exported.notes.extend((escaped > 0).then(|| format!("text that a spreadsheet would run as a formula now begins with an apostrophe, in {}", Locale::English.counted(escaped, "cell"))));
        Ok(self.exported)
    }
}

/// An [`Exporter`] that writes a view as CSV, TSV, JSON, JSON Lines, Parquet, Arrow or xlsx, by
/// calling [`save`].
#[derive(Clone, Copy, Debug, Default)]
pub struct FileExporter;

impl Exporter for FileExporter {
    fn extensions(&self) -> &[&str] {
        &EXTENSIONS
    }

    fn stream(
        &self,
        view: &Export<'_>,
        extension: &str,
        out: &mut (dyn Write + Send),
    ) -> Result<(), Error> {
        let format = written_format(Path::new(&format!("view.{extension}")));
        let written = format.and_then(|format| write(view, format, out, &Progress::default()));
        written.map(drop).map_err(|error| {
            error.downcast().unwrap_or_else(|other: io::Error| Error::Source(other.to_string()))
        })
    }

    fn export(&self, view: &Export<'_>, path: &Path, progress: &Progress) -> Result<Saved, Error> {
        let source_path = view.provider.document().map(|document| resolve(&document.path()));
        let exported = if source_path == Some(resolve(path)) {
            Err(io::Error::other("it is the table's own file. Choose another name"))
        } else {
            save(view, path, progress)
        };
        let Exported { rows, notes } = exported
            .map_err(|error| Error::Source(format!("cannot write {}: {error}", path.display())))?;
        Ok(Saved::new(
            path.to_owned(),
            [vec![Locale::English.counted(rows, "row")], notes].concat(),
        ))
    }
}
