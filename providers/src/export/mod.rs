//! Writes all the rows that a request asks for, a page at a time.

mod delimited;
mod sink;

use std::io::{self, BufWriter, Write};
use std::path::Path;

use quadrille_core::{Context, Page, Progress, Provider};
use quadrille_query::CheckedRequest;

use self::sink::Sink;
use crate::Format;

/// About how many cells are in memory at once.
const PAGE_CELLS: u64 = 1 << 21;

/// What an export wrote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    /// How many rows.
    pub rows: u64,
    /// How many cells got an apostrophe in front, so that no spreadsheet runs them as formulas.
    pub defused: u64,
}

/// Writes the window of `request` to `out`, for another program to read: text is left as it is.
///
/// [`Format::Json`] is the reply that HTTP gives. Nothing is written unless the first page comes.
///
/// # Errors
/// When `out` fails, or the provider does; then the error wraps a [`quadrille_core::Error`].
pub async fn export(
    provider: &dyn Provider,
    context: &Context,
    request: &CheckedRequest,
    format: Format,
    out: impl Write + Send,
) -> io::Result<Exported> {
    let pages = Pages { provider, context, request, progress: &Progress::default() };
    pages.write(|first| sink::open(format, Box::new(out), first, false)).await
}

/// Writes the window of `request` to the file at `path`, whole or not at all.
///
/// In CSV and TSV, text that a spreadsheet would run as a formula gets an apostrophe in front.
///
/// # Errors
/// As for [`export`], or when the extension is not one of a [`Format`].
pub async fn save(
    provider: &dyn Provider,
    context: &Context,
    request: &CheckedRequest,
    path: &Path,
    progress: &Progress,
) -> io::Result<Exported> {
    let format = Format::of(path).ok_or_else(|| {
        io::Error::other(
            "its extension must be one of .csv, .tsv, .json, .jsonl, .parquet and .arrow",
        )
    })?;
    // Following a link replaces the file that it points to, and not the link.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(io::Error::other("its folder does not exist"));
    }
    let mut file =
        tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    if let Ok(old) = path.metadata() {
        file.as_file().set_permissions(old.permissions())?;
    }
    let out = Box::new(BufWriter::new(file.as_file_mut()));
    let exported = Pages { provider, context, request, progress }
        .write(|first| sink::open(format, out, first, true))
        .await?;
    file.as_file().sync_all()?;
    file.persist(&path)?;
    Ok(exported)
}

struct Pages<'a> {
    provider: &'a dyn Provider,
    context: &'a Context,
    request: &'a CheckedRequest,
    progress: &'a Progress,
}

impl Pages<'_> {
    async fn write<'s>(
        &self,
        open: impl FnOnce(&Page) -> io::Result<Box<dyn Sink + 's>>,
    ) -> io::Result<Exported> {
        let window = self.request.window();
        // The first page is small, because how wide a pivot is shows only in its answer.
        let mut wanted = 256;
        let mut page = self.page(0, wanted).await?;
        let mut sink = open(&page)?;
        let total = page.total.map(|total| total.min(window.end).saturating_sub(window.start));
        self.progress.begin(total.unwrap_or(0));
        let mut rows = 0;
        loop {
            sink.add(&page)?;
            let got = page.rows.num_rows() as u64;
            rows += got;
            self.progress.advance(got);
            if got < wanted || Some(rows) == total {
                return Ok(Exported { rows, defused: sink.end(&page)? });
            }
            wanted = (PAGE_CELLS / page.rows.num_columns().max(1) as u64).max(1);
            page = self.page(rows, wanted).await?;
        }
    }

    async fn page(&self, skip: u64, rows: u64) -> io::Result<Page> {
        let window = self.request.window();
        let start = window.start + skip;
        let request = self.request.with_window(start..window.end.min(start.saturating_add(rows)));
        self.provider.page(self.context, &request).await.map_err(io::Error::other)
    }
}
