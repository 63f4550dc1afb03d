//! Opens the sources that the command line names, with a progress bar on a terminal.

use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use clap::{Args, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};
use quadrille_core::{Progress, Provider, Source};
use quadrille_providers::{DataFusionSource, FileSource, Format};
use quadrille_query::Error;

use crate::arguments::Options;

/// The one table that a command works on.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Choice {
    /// A CSV, TSV, JSON, Parquet or Arrow file, a workbook, or a folder or glob of parts
    #[arg(value_name = "SOURCE")]
    path: PathBuf,
    /// Which of the source's tables: a workbook's sheet, or a file's stem
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
}

impl Choice {
    pub(crate) fn file(&self, options: &Options) -> anyhow::Result<FileSource> {
        let file = options.file(&self.path)?;
        let Some(table) = &self.table else { return Ok(file) };
        let tables = file.tables();
        let found = tables.iter().chain([&file]).find(|source| source.name() == table).cloned();
        match found {
            Some(source) => Ok(source),
            None if Format::of(&self.path) == Some(Format::Workbook) && tables.len() == 1 => {
                Ok(file.with("sheet", table)?)
            }
            None => Err(Error::unknown("table", table, tables.iter().map(Source::name)).into()),
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Engine {
    /// The best for the source, which is the native one
    Auto,
    /// Quadrille's own, in memory
    Native,
    /// Apache DataFusion, by way of SQL
    Datafusion,
}

impl Engine {
    pub(crate) fn source(self, file: FileSource) -> Arc<dyn Source> {
        if self == Self::Datafusion {
            Arc::new(DataFusionSource::new(file))
        } else {
            Arc::new(file)
        }
    }
}

impl Options {
    pub(crate) fn file(&self, path: &Path) -> anyhow::Result<FileSource> {
        Ok(self.reading.apply(FileSource::new(path))?)
    }

    /// Each file at `paths`, with each sheet of a workbook as a table of its own.
    pub(crate) fn tables(&self, paths: &[PathBuf]) -> anyhow::Result<Vec<FileSource>> {
        let files = paths.iter().map(|path| self.file(path)).collect::<anyhow::Result<Vec<_>>>()?;
        Ok(files.iter().flat_map(FileSource::tables).collect())
    }

    /// The resource's name, and its provider.
    pub(crate) fn open(&self, file: &FileSource) -> anyhow::Result<(String, Arc<dyn Provider>)> {
        Ok((file.name().to_owned(), open(&*self.engine.source(file.clone()), file.path())?))
    }
}

/// Opens `source`, which is at `path`, and says what is in doubt about it.
pub(crate) fn open(source: &dyn Source, path: &Path) -> anyhow::Result<Arc<dyn Provider>> {
    let provider =
        with_progress(&format!("Reading {}", path.display()), |progress| source.open(progress))?;
    print_notes(path, provider.reading().map_or(&[], |reading| &reading.notes));
    Ok(provider)
}

pub(crate) fn print_notes(path: &Path, notes: &[String]) {
    for note in notes {
        crate::note(&format!("{}: {}", path.display(), note.replace(char::is_control, " ")));
    }
}

/// The file at `path`, or standard input for `-`.
pub(crate) fn input(path: &Path) -> std::io::Result<Box<dyn Read>> {
    Ok(if path == "-" { Box::new(std::io::stdin()) } else { Box::new(std::fs::File::open(path)?) })
}

/// Does `work`, with a bar if it takes long enough to wonder about.
pub(crate) fn with_progress<T>(title: &str, work: impl FnOnce(&Progress) -> T) -> T {
    let progress = &Progress::default();
    if !std::io::stderr().is_terminal() {
        return work(progress);
    }
    std::thread::scope(|scope| {
        let (_working, done) = channel::<()>();
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{msg} {bar:30} {percent}%")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::new(100).with_style(style).with_message(title.to_owned());
            while done.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
                bar.set_position(progress.percent().into());
            }
            bar.finish_and_clear();
        });
        work(progress)
    })
}
