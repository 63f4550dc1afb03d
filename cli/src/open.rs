//! Opens the sources that the command line names, with a progress bar on a terminal.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use quadrille_core::{Progress, Source};
use quadrille_providers::{FileSource, Loaded};
use quadrille_query::Error;

/// The one table that a command works on.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Choice {
    /// A Parquet, Arrow, CSV, TSV, JSON or JSON Lines file
    #[arg(value_name = "SOURCE")]
    pub(crate) path: PathBuf,
    /// Which of the source's tables. A file has one, named after its stem
    #[arg(long, value_name = "NAME")]
    table: Option<String>,
}

impl Choice {
    pub(crate) fn load(&self) -> anyhow::Result<(String, Loaded)> {
        let source = FileSource::new(&self.path);
        if let Some(table) = self.table.as_ref().filter(|table| *table != source.name()) {
            return Err(Error::unknown("table", table, [source.name()]).into());
        }
        load(&self.path)
    }
}

/// The resource's name, and its table.
pub(crate) fn load(path: &Path) -> anyhow::Result<(String, Loaded)> {
    let source = FileSource::new(path);
    let loaded =
        with_progress(&format!("Reading {}", path.display()), |progress| source.load(progress))?;
    for note in &loaded.notes {
        crate::note(&format!("{}: {note}", path.display()));
    }
    Ok((source.name().to_owned(), loaded))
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
