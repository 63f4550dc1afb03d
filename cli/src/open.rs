//! Opens the sources that the command line names, with a progress bar on a terminal.

use std::io::{IsTerminal, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use quadrille_core::{Progress, Provider, Source};

use crate::arguments::Options;
use crate::find::Found;
use crate::team::LocalTeam;

impl Options {
    /// Opens a table for reading.
    pub(crate) fn open(&self, found: &Found) -> anyhow::Result<Arc<dyn Provider>> {
        let provider = open(&*found.source(&self.engine, |file| file), found.label())?;
        // Roles do not apply to someone who can read the source itself, but the trash stays hidden.
        let Some(project) = &found.shared else { return Ok(provider) };
        LocalTeam::unrecorded(project)?.wrap(&self.context(), found.name(), provider)
    }
}

/// Opens `source`, and prints any notes on how it was read. `path` names the source in messages.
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

/// Opens the file at `path` for reading, or standard input if `path` is `-`.
pub(crate) fn input(path: &Path) -> std::io::Result<Box<dyn Read>> {
    Ok(if path == "-" { Box::new(std::io::stdin()) } else { Box::new(std::fs::File::open(path)?) })
}

/// Runs `work`. On a terminal, shows a progress bar if it takes more than 100 ms.
pub(crate) fn with_progress<T>(title: &str, work: impl FnOnce(&Arc<Progress>) -> T) -> T {
    let progress = &Arc::<Progress>::default();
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
