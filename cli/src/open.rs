//! Opens the sources that the command line names, with a progress bar on a terminal.

use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use clap::{Args, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};
use quadrille_core::{Progress, Provider, Source};
use quadrille_providers::{DataFusionSource, FileSource, Loaded};
use quadrille_query::Error;

use crate::arguments::Options;

/// The one table that a command works on.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Choice {
    /// A Parquet, Arrow, CSV, TSV, JSON or JSON Lines file
    #[arg(value_name = "SOURCE")]
    path: PathBuf,
    /// Which of the source's tables. A file has one, named after its stem
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
}

impl Choice {
    /// The path, once `--table` is known to name its table.
    pub(crate) fn path(&self) -> Result<&Path, Error> {
        let source = FileSource::new(&self.path);
        match self.table.as_ref().filter(|table| *table != source.name()) {
            Some(table) => Err(Error::unknown("table", table, [source.name()])),
            None => Ok(&self.path),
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

impl Options {
    pub(crate) fn source(&self, path: &Path) -> Arc<dyn Source> {
        if self.engine == Engine::Datafusion {
            Arc::new(DataFusionSource::new(path))
        } else {
            Arc::new(FileSource::new(path))
        }
    }

    /// The resource's name, and its provider.
    pub(crate) fn open(&self, path: &Path) -> anyhow::Result<(String, Arc<dyn Provider>)> {
        let source = self.source(path);
        let provider = match self.engine {
            Engine::Datafusion => with_progress(&reading(path), |progress| source.open(progress))?,
            _ => Arc::new(quadrille_core::Engine::new(load(path)?.1.table)),
        };
        Ok((source.name().to_owned(), provider))
    }
}

fn reading(path: &Path) -> String {
    format!("Reading {}", path.display())
}

/// The resource's name, and its table with how that was read.
pub(crate) fn load(path: &Path) -> anyhow::Result<(String, Loaded)> {
    let source = FileSource::new(path);
    let loaded = with_progress(&reading(path), |progress| source.load(progress))?;
    for note in &loaded.notes {
        crate::note(&format!("{}: {note}", path.display()));
    }
    Ok((source.name().to_owned(), loaded))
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
