//! An open file: its table in the engine, with what it takes to change and to save it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use quadrille_core::edit::{Change, Difference, Document, Draft, Editor, Saved, Unsaved, Written};
use quadrille_core::{
    Abilities, Context, Engine, Error, Page, Progress, Provider, Reading, async_trait,
};
use quadrille_query::{CheckedRequest, Filter, Schema, Value};

use super::inherited::TakenBack;
use super::save::{Home, Original};
use super::storage::{Recovered, Storage};
use super::validation::{Columns, check_keys};
use super::{FileSource, join, parts};
use crate::bytes::{FileError, FileLock, Input, Stamp};
use crate::format::Admission;
use crate::format::read::{self, Loaded};

#[derive(Clone)]
pub(super) struct FileDocument(Arc<Shared>);

struct Shared {
    engine: Engine,
    reading: Reading,
    columns: Columns,
    /// Held through each write and each save.
    storage: Mutex<Storage>,
    /// Never held for long, since the window reads it as it draws.
    glance: Mutex<Glance>,
    is_writable: bool,
    /// Whether each write is final.
    is_held: bool,
    /// Whether the user has named its key, so that the file would not open without that.
    has_named_key: bool,
}

struct Glance {
    path: PathBuf,
    admission: Admission,
    recovered: Option<Recovered>,
    /// The table as it was opened, if that was with writes from a server's journal.
    inherited: Option<Arc<Draft>>,
    /// Whether the journal of a held file could not take the last write.
    is_failing: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Glance {
    fn at(home: &Home, recovered: Option<Recovered>) -> Self {
        Self {
            path: home.path.clone(),
            admission: home
                .original
                .as_ref()
                .map(|original| original.shape.admission())
                .unwrap_or_default(),
            recovered,
            inherited: None,
            is_failing: false,
        }
    }
}

impl FileDocument {
    pub(super) fn open(
        source: &FileSource,
        cache: Option<usize>,
        progress: &Progress,
    ) -> Result<Self, FileError> {
        let (FileSource { path, is_held, .. }, mut options) = (source, source.options.clone());
        let lock = is_held.then(|| FileLock::take(path)).transpose()?;
        let (table, mut reading, columns, stamp, original) = if let Some(paths) = parts::list(path)?
        {
            let stamp = Stamp::of_parts(&paths)?;
            let (table, reading) = join::load(path, &paths, &options, progress)?;
            (table, reading, Columns::default(), Some(stamp), None)
        } else {
            let input = Input::open_within(path, &options.allowance)?;
            // A journal beside the file must know it again after both have been copied.
            let stamp = if *is_held { Stamp::summed(&input) } else { Stamp::of(&input) }?;
            options = options.for_file(path, &input)?;
            let Loaded { table, reading, shape, kinds, constraints } =
                read::load(path, &input, &options, progress)?;
            (table, reading, Columns { kinds, constraints }, stamp, Some(Original { input, shape }))
        };
        let table = source.key.iter().try_fold(table, |table, key| table.with_key(key))?;
        let home = Home::new(path, stamp, original, options);
        let is_writable = !is_held || home.can_save_in_place();
        reading.notes.extend(
            (!is_writable).then(|| "it cannot be saved in its place, and so is only read".into()),
        );
        let engine = match cache {
            Some(bytes) => Engine::with_cache(table, bytes),
            None => Engine::new(table),
        };
        let (storage, recovered) = Storage::open(source, home, lock, &engine, &mut reading.notes)?;
        let mut glance = Glance::at(&storage.home, recovered);
        glance.inherited = storage.has_inherited().then(|| engine.draft());
        let (storage, glance) = (Mutex::new(storage), Mutex::new(glance));
        Ok(Self(Arc::new(Shared {
            engine,
            reading,
            columns,
            storage,
            glance,
            is_writable,
            is_held: *is_held,
            has_named_key: source.key.is_some(),
        })))
    }

    fn taken_back(&self) -> Option<TakenBack> {
        let inherited = lock(&self.0.glance).inherited.clone();
        inherited.filter(|_| self.0.engine.draft().unsaved().count() == 0).map(TakenBack)
    }

    fn write_in_turn(&self, context: &Context, mut changes: Vec<Change>) -> Result<Written, Error> {
        let (mut storage, Shared { engine, columns, .. }) = (lock(&self.0.storage), &*self.0);
        let admission = lock(&self.0.glance).admission;
        admission.changes(engine.draft().schema(), columns, &mut changes)?;
        let written = engine.write_checked(context, &changes, |draft, written| {
            let taken = columns.constrain(draft, &written.done)?;
            if self.0.is_held {
                admission.check_final(draft, &written.done)?;
            }
            storage.record(draft, written)?;
            for (constraint, texts) in taken {
                constraint.remember(texts);
            }
            Ok(())
        });
        let mut glance = lock(&self.0.glance);
        glance.is_failing = storage.is_failing();
        if let (Ok(_), Some(recovered)) = (&written, &mut glance.recovered) {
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
        let (admission, engine) = (lock(&self.0.glance).admission, &self.0.engine);
        let (draft, columns) = (engine.draft(), &self.0.columns);
        let value =
            engine.read(column, &admission.value(draft.schema(), columns, column, value)?)?;
        columns.constrain_value(draft.schema(), column, &value)?;
        Ok(value)
    }

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        let (document, context, changes) = (self.clone(), context.clone(), changes.to_vec());
        // Once begun it ends, so that the journal has whatever the table has.
        blocking::unblock(move || document.write_in_turn(&context, changes)).await
    }
}

impl Document for FileDocument {
    fn path(&self) -> PathBuf {
        lock(&self.0.glance).path.clone()
    }

    fn unsaved(&self) -> Unsaved {
        self.taken_back().map_or_else(|| self.0.engine.draft().unsaved(), |own| own.unsaved())
    }

    fn differences(&self, window: Range<u64>) -> Result<Vec<Difference>, Error> {
        match self.taken_back() {
            Some(taken_back) => taken_back.differences(window),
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
        let mut glance = lock(&self.0.glance);
        *glance = Glance::at(&storage.home, glance.recovered.take());
        Ok(Saved::new(storage.home.path.clone(), notes))
    }

    fn recovered(&self) -> Option<Vec<Change>> {
        lock(&self.0.glance).recovered.as_ref()?.changes.clone()
    }

    fn forget_recovered(&self) {
        if let Some(recovered) = lock(&self.0.glance).recovered.take() {
            recovered.journal.retire();
        }
    }

    fn abandon(&self) {
        lock(&self.0.storage).abandon();
    }

    fn check_storage(&self) -> Result<(), Error> {
        if !lock(&self.0.glance).is_failing {
            return Ok(());
        }
        let mut storage = lock(&self.0.storage);
        storage.probe().inspect(|()| lock(&self.0.glance).is_failing = false)
    }
}
