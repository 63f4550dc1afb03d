//! The provider for a file that is loaded into memory, which can also edit and save it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use quadrille_core::edit::{Change, Difference, Document, Draft, Editor, Saved, Unsaved, Written};
use quadrille_core::{
    Abilities, Context, Engine, Error, Page, Progress, Provider, Reading, async_trait,
};
use quadrille_query::{CheckedRequest, Filter, Schema, Value};

use super::inherited::Reverted;
use super::save::{Original, SaveTarget};
use super::storage::{Recovered, Storage};
use super::validation::{ColumnRules, check_keys};
use super::{FileSource, join, parts};
use crate::bytes::{FileError, FileLock, Fingerprint, Input};
use crate::format::Restrictions;
use crate::format::read::{self, Loaded};

/// An open file: its table in the in-memory engine, and what is needed to edit and save it.
#[derive(Clone)]
pub(super) struct FileDocument(Arc<Shared>);

struct Shared {
    engine: Engine,
    reading: Reading,
    columns: ColumnRules,
    /// The journal and the file. This lock is held for the whole of each write and each save.
    storage: Mutex<Storage>,
    /// What the window reads while it draws. This lock is only ever held briefly.
    status: Mutex<Status>,
    is_writable: bool,
    /// Whether each write is made durable before it returns.
    is_write_through: bool,
    /// Whether the user named the key column. A save then checks the changed rows' keys, because a
    /// row without one would stop the file from reopening.
    has_named_key: bool,
}

/// The facts about an open file that can be read without waiting for a write or a save.
struct Status {
    path: PathBuf,
    restrictions: Restrictions,
    recovered: Option<Recovered>,
    /// The table as it was opened, if it then included unsaved writes from a server's journal.
    inherited: Option<Arc<Draft>>,
    /// Whether the last write to a write-through file could not be journalled.
    is_failing: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Status {
    fn at(save_target: &SaveTarget, recovered: Option<Recovered>) -> Self {
        Self {
            path: save_target.path.clone(),
            restrictions: save_target
                .original
                .as_ref()
                .map(|original| original.shape.restrictions())
                .unwrap_or_default(),
            recovered,
            inherited: None,
            is_failing: false,
        }
    }
}

impl FileDocument {
    /// Loads `source`, and applies any writes that a server has left in its shared journal.
    pub(super) fn open(
        source: &FileSource,
        cache: Option<usize>,
        progress: &Progress,
    ) -> Result<Self, FileError> {
        let (FileSource { path, is_write_through, .. }, mut options) =
            (source, source.options.clone());
        let lock = is_write_through.then(|| FileLock::take(path)).transpose()?;
        let (table, mut reading, columns, fingerprint, original) =
            if let Some(paths) = parts::list(path)? {
                let fingerprint = Fingerprint::of_parts(&paths)?;
                let (table, reading) = join::load(path, &paths, &options, progress)?;
                (table, reading, ColumnRules::default(), Some(fingerprint), None)
            } else {
                let input = Input::open_within(path, &options.allowance)?;
                // With a checksum, a shared journal still matches its file after both are copied.
                let fingerprint = if *is_write_through {
                    Fingerprint::with_checksum(&input)
                } else {
                    Fingerprint::of(&input)
                }?;
                options = options.for_file(path, &input)?;
                let Loaded { table, reading, shape, kinds, constraints } =
                    read::load(path, &input, &options, progress)?;
                (
                    table,
                    reading,
                    ColumnRules { kinds, constraints },
                    fingerprint,
                    Some(Original { input, shape }),
                )
            };
        let table = source.key.iter().try_fold(table, |table, key| table.with_key(key))?;
        let save_target = SaveTarget::new(path, fingerprint, original, options);
        let is_writable = !is_write_through || save_target.can_save_in_place();
        reading.notes.extend(
            (!is_writable).then(|| "the table is read-only, because a workbook, a folder or a pipe cannot be saved in place".into()),
        );
        let engine = match cache {
            Some(bytes) => Engine::with_cache(table, bytes),
            None => Engine::new(table),
        };
        let (storage, recovered) =
            Storage::open(source, save_target, lock, &engine, &mut reading.notes)?;
        let mut status = Status::at(&storage.save_target, recovered);
        status.inherited = storage.has_inherited().then(|| engine.draft());
        let (storage, status) = (Mutex::new(storage), Mutex::new(status));
        Ok(Self(Arc::new(Shared {
            engine,
            reading,
            columns,
            storage,
            status,
            is_writable,
            is_write_through: *is_write_through,
            has_named_key: source.key.is_some(),
        })))
    }

    /// Returns the writes inherited from a server's journal, if the user has undone all of them.
    fn reverted(&self) -> Option<Reverted> {
        let inherited = lock(&self.0.status).inherited.clone();
        inherited.filter(|_| self.0.engine.draft().unsaved().count() == 0).map(Reverted)
    }

    /// Validates, applies and journals `changes`. Waits for any other write or save to finish
    /// first.
    fn write_blocking(
        &self,
        context: &Context,
        mut changes: Vec<Change>,
    ) -> Result<Written, Error> {
        let (mut storage, Shared { engine, columns, .. }) = (lock(&self.0.storage), &*self.0);
        let restrictions = lock(&self.0.status).restrictions;
        restrictions.changes(engine.draft().schema(), columns, &mut changes)?;
        let written = engine.write_checked(context, &changes, |draft, written| {
            let taken = columns.constrain(draft, &written.done)?;
            if self.0.is_write_through {
                restrictions.check_final(draft, &written.done)?;
            }
            storage.record(draft, written)?;
            for (constraint, texts) in taken {
                constraint.remember(texts);
            }
            Ok(())
        });
        let mut status = lock(&self.0.status);
        status.is_failing = storage.is_failing();
        if let (Ok(_), Some(recovered)) = (&written, &mut status.recovered) {
            recovered.changes = None;
        }
        written
    }
}

#[async_trait]
impl Provider for FileDocument {
    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        self.0.engine.schema(context).await
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        self.0.engine.page(context, request).await
    }

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        self.0.engine.lookup(context, keys).await
    }

    fn calculates(&self) -> bool {
        true
    }

    async fn join_side(
        &self,
        context: &Context,
        request: &CheckedRequest,
    ) -> Result<Option<quadrille_core::Joinable>, Error> {
        self.0.engine.join_side(context, request).await
    }

    fn abilities(&self) -> Abilities {
        Abilities::all()
    }

    async fn histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        self.0.engine.histogram(context, column, filter, edges).await
    }

    fn editor(&self) -> Option<&dyn Editor> {
        self.0.is_writable.then_some(self as _)
    }

    fn document(&self) -> Option<&dyn Document> {
        Some(self)
    }

    fn reading(&self) -> Option<&Reading> {
        Some(&self.0.reading)
    }
}

#[async_trait]
impl Editor for FileDocument {
    fn check(&self, column: &str, value: &Value) -> Result<(), Error> {
        self.read(column, value).map(drop)
    }

    fn read(&self, column: &str, value: &Value) -> Result<Value, Error> {
        let (restrictions, engine) = (lock(&self.0.status).restrictions, &self.0.engine);
        let (draft, columns) = (engine.draft(), &self.0.columns);
        let value =
            engine.read(column, &restrictions.value(draft.schema(), columns, column, value)?)?;
        columns.constrain_value(draft.schema(), column, &value)?;
        Ok(value)
    }

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let (document, context, changes) = (self.clone(), context.clone(), changes.to_vec());
        // The write runs to its end even if this future is dropped, so the journal never falls
        // behind the table.
        blocking::unblock(move || document.write_blocking(&context, changes)).await
    }
}

impl Document for FileDocument {
    fn path(&self) -> PathBuf {
        lock(&self.0.status).path.clone()
    }

    fn unsaved(&self) -> Unsaved {
        self.reverted()
            .map_or_else(|| self.0.engine.draft().unsaved(), |reverted| reverted.unsaved())
    }

    fn differences(&self, window: Range<u64>) -> Result<Vec<Difference>, Error> {
        match self.reverted() {
            Some(reverted) => reverted.differences(window),
            None => self.0.engine.draft().differences(window),
        }
    }

    fn save(&self, to: Option<&Path>, progress: &Progress) -> Result<Saved, Error> {
        let mut storage = lock(&self.0.storage);
        if self.0.has_named_key {
            let draft = self.0.engine.draft();
            let changed = draft.steps(0..draft.saved_rows()).into_iter().map(|step| step.number);
            check_keys(&draft, &changed.chain(draft.appended()).collect::<Vec<_>>())?;
        }
        let notes = storage.save(to, &self.0.engine, &self.0.columns.kinds, progress)?;
        let mut status = lock(&self.0.status);
        *status = Status::at(&storage.save_target, status.recovered.take());
        Ok(Saved::new(storage.save_target.path.clone(), notes))
    }

    fn recovered(&self) -> Option<Vec<Change>> {
        lock(&self.0.status).recovered.as_ref()?.changes.clone()
    }

    fn forget_recovered(&self) {
        if let Some(recovered) = lock(&self.0.status).recovered.take() {
            recovered.journal.retire();
        }
    }

    fn abandon(&self) {
        lock(&self.0.storage).abandon();
    }

    fn check_storage(&self) -> Result<(), Error> {
        if !lock(&self.0.status).is_failing {
            return Ok(());
        }
        let mut storage = lock(&self.0.storage);
        storage.probe().inspect(|()| lock(&self.0.status).is_failing = false)
    }
}
