//! A file in a folder of its own, open to be edited and saved.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use futures_lite::future::block_on;
use quadrille_core::edit::{Assignment, Change, Document, Rows, Saved, Written};
use quadrille_core::{Context, Error, Progress, Provider, Reading, Source};
use quadrille_providers::FileSource;
use quadrille_query::Value;

pub(crate) struct Scratch {
    pub(crate) folder: tempfile::TempDir,
    pub(crate) path: PathBuf,
    source: FileSource,
    pub(crate) provider: Arc<dyn Provider>,
}

fn assignments(cells: &[(&str, &str)]) -> Vec<Assignment> {
    cells
        .iter()
        .map(|&(column, text)| {
            Assignment::same(column, if text.is_empty() { Value::Null } else { text.into() })
        })
        .collect()
}

pub(crate) fn set(row: u64, column: &str, text: &str) -> Change {
    Change::update(Rows::Numbers([row].into()), assignments(&[(column, text)]))
}

pub(crate) fn insert(cells: &[(&str, &str)]) -> Change {
    Change::Insert { rows: 1, set: assignments(cells) }
}

pub(crate) fn delete(row: u64) -> Change {
    Change::Delete(Rows::Numbers([row].into()))
}

impl Scratch {
    pub(crate) fn new(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        Self::with(name, bytes, &[])
    }

    #[track_caller]
    pub(crate) fn with(name: &str, bytes: impl AsRef<[u8]>, options: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        let source = FileSource::new(&path).with_journal(folder.path().join("journals"));
        let source = options
            .iter()
            .fold(source, |source, (option, value)| source.with(option, value).unwrap());
        Self { provider: source.open(&Progress::default()).unwrap(), folder, path, source }
    }

    /// Opens the file again as after a crash, without letting the open document clean up.
    pub(crate) fn reopen(&mut self) {
        self.provider = crate::open_bytes("none.csv", "a\n").unwrap();
        self.provider = self.open_beside();
    }

    pub(crate) fn open_beside(&self) -> Arc<dyn Provider> {
        self.source.open(&Progress::default()).unwrap()
    }

    pub(crate) fn reading(&self) -> &Reading {
        self.provider.reading().unwrap()
    }

    pub(crate) fn notes(&self) -> String {
        self.reading().notes.join("\n")
    }

    pub(crate) fn document(&self) -> &dyn Document {
        self.provider.document().unwrap()
    }

    pub(crate) fn try_write(&self, changes: &[Change]) -> Result<Written, Error> {
        block_on(self.provider.editor().unwrap().write(&Context::default(), changes))
    }

    #[track_caller]
    pub(crate) fn write(&self, changes: &[Change]) -> Written {
        self.try_write(changes).unwrap()
    }

    pub(crate) fn try_save(&self, to: Option<&Path>) -> Result<Saved, Error> {
        self.document().save(to, &Progress::default())
    }

    /// Saves the file, and returns its new content.
    #[track_caller]
    pub(crate) fn save(&self) -> Vec<u8> {
        std::fs::read(self.try_save(None).unwrap().path).unwrap()
    }
}
