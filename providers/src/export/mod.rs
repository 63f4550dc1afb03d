//! Writes all the rows of a view, to a file or to another program.

mod batches;
mod levels;
mod walk;

use std::io::{self, Write};
use std::path::Path;

use quadrille_core::edit::Saved;
use quadrille_core::view::counted;
use quadrille_core::{Error, Export, Exporter, Page, Progress};

use crate::bytes::{Compression, Replacement, resolve};
use crate::format::Format;
use crate::format::export::{
    EXTENSIONS, Out, Sink, check_row_count, open, set_strays_apart, written_format,
};

/// What an export wrote.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    /// How many rows.
    pub rows: u64,
    /// How the file differs from the view, if it does.
    pub notes: Vec<String>,
}

/// Writes one level of `view` to `out`, for another program to read: text is left as it is.
///
/// [`Format::Json`] is the reply that HTTP gives. Nothing is written unless the first page comes.
/// This blocks.
///
/// # Errors
/// When `out` fails, or the provider does; then the error wraps a [`quadrille_core::Error`].
pub fn export(
    view: &Export<'_>,
    format: Format,
    mut out: impl Write + Send,
) -> io::Result<Exported> {
    let mut output = Output::new(format, &mut out, false);
    walk::one_level(view, view.request, &Progress::default(), &mut |page| output.add(page))?;
    output.end()
}

/// Writes `view` to the file at `path`, whole or not at all, with every level of its groups.
///
/// In CSV and TSV, text that a spreadsheet would run as a formula gets an apostrophe in front.
/// A name that goes on with `.gz` or `.zst` is compressed. This blocks.
///
/// # Errors
/// As for [`export`], or when the extension is not that of a format that can be written.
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

/// The content of the file that [`save`] makes.
pub(crate) fn write(
    view: &Export<'_>,
    format: Format,
    out: &mut (dyn Write + Send),
    progress: &Progress,
) -> io::Result<Exported> {
    let mut output = Output::new(format, out, true);
    walk::all_levels(view, progress, &mut |page| {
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

/// A sink that is opened by its first page.
struct Output<'a> {
    format: Format,
    escapes_formulas: bool,
    out: Option<Out<'a>>,
    /// With the last page that it got.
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
        self.exported.notes.extend((escaped > 0).then(|| format!("text that a spreadsheet would run as a formula now begins with an apostrophe, in {}", counted(escaped, "cell"))));
        Ok(self.exported)
    }
}

/// The [`Exporter`] that calls [`save`].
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
        Ok(Saved::new(path.to_owned(), [vec![counted(rows, "row")], notes].concat()))
    }
}
