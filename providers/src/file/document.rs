//! An open file: its table in the engine, with what it takes to change and to save it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use encoding_rs::Encoding;
use quadrille_core::edit::{
    Change, Content, Difference, Document, Draft, Editor, Saved, Unsaved, Written,
};
use quadrille_core::{
    Abilities, Context, Engine, Error, Page, Progress, Provider, Reading, async_trait,
};
use quadrille_query::{CheckedRequest, Filter, Schema, Type, Value};

use super::inherited::TakenBack;
use super::read::{self, Loaded, Shape};
use super::save::{Home, Original};
use super::stamp::Stamp;
use super::storage::{Recovered, Storage};
use super::text::{Decoded, Kind, in_plain_form, is_missing};
use super::{Fault, FileSource, Input, join, parts};
use crate::lock::FileLock;

#[derive(Clone)]
pub(super) struct FileDocument(Arc<Shared>);

struct Shared {
    engine: Engine,
    reading: Reading,
    /// For text, the notation of each column.
    kinds: Vec<Kind>,
    /// Held through each write and each save.
    storage: Mutex<Storage>,
    /// Never held for long, since the window reads it as it draws.
    glance: Mutex<Glance>,
    is_writable: bool,
}

struct Glance {
    path: PathBuf,
    encoding: Option<&'static Encoding>,
    has_fixed_types: bool,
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
        let shape = home.original.as_ref().map(|original| &original.shape);
        let encoding = match shape {
            Some(Shape::Csv(encoding, _) | Shape::Json(encoding, _)) => Some(*encoding),
            _ => None,
        };
        Self {
            path: home.path.clone(),
            encoding,
            has_fixed_types: matches!(shape, Some(Shape::Parquet | Shape::Arrow)),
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
    ) -> Result<Self, Fault> {
        let FileSource { path, options, is_held, .. } = source;
        let lock = is_held.then(|| FileLock::take(path)).transpose()?;
        let (table, mut reading, kinds, stamp, original) = if let Some(paths) = parts::list(path)? {
            let stamp = Stamp::of_parts(&paths)?;
            let (table, reading) = join::load((path, &paths), options, progress)?;
            (table, reading, Vec::new(), Some(stamp), None)
        } else {
            let input = Input::open(path)?;
            // A journal beside the file must know it again after both have been copied.
            let stamp = if *is_held { Stamp::summed(&input) } else { Stamp::of(&input) }?;
            let Loaded { table, reading, shape, kinds } =
                read::load(path, &input, options, progress)?;
            (table, reading, kinds, stamp, Some(Original { input, shape }))
        };
        let table = source.key.iter().try_fold(table, |table, key| table.with_key(key))?;
        let home = Home::new(path, stamp, original);
        let is_writable = !is_held || home.can_save_in_place();
        reading.notes.extend(
            (!is_writable).then(|| "it cannot be saved in its place, and so is only read".into()),
        );
        let engine = match cache {
            Some(bytes) => Engine::with_cache(table, bytes),
            None => Engine::new(table),
        };
        let (storage, recovered) =
            Storage::open(source, (home, lock), &engine, &mut reading.notes)?;
        let mut glance = Glance::at(&storage.home, recovered);
        glance.inherited = storage.has_inherited().then(|| engine.draft());
        let (storage, glance) = (Mutex::new(storage), Mutex::new(glance));
        Ok(Self(Arc::new(Shared { engine, reading, kinds, storage, glance, is_writable })))
    }

    fn taken_back(&self) -> Option<TakenBack> {
        let inherited = lock(&self.0.glance).inherited.clone();
        inherited.filter(|_| self.0.engine.draft().unsaved().count() == 0).map(TakenBack)
    }

    /// `value` as the engine takes it, if the file can hold it. It may be in the file's notation.
    fn admit(&self, column: &str, value: &Value) -> Result<Value, Error> {
        let (draft, glance) = (self.0.engine.draft(), lock(&self.0.glance));
        let place = draft.schema().position(column)?;
        let kind = draft.schema().columns()[place].kind;
        let refuse = |why: String| {
            Err(Error::Refused(format!(
                "column {column:?} cannot take {:?}: {why}",
                format!("{:.80}", value.to_string())
            )))
        };
        if glance.has_fixed_types && kind == Type::Null && *value != Value::Null {
            return refuse("in this file it has no type, and holds only missing values".into());
        }
        let Value::Text(text) = value else { return Ok(value.clone()) };
        let digits = text.trim().strip_prefix('0').filter(|rest| !rest.is_empty());
        if kind == Type::Integer
            && digits.is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
        {
            return refuse(format!(
                "it holds integers, which would lose the leading zero. In a text file, --type {column}=text keeps it"
            ));
        } else if !matches!(kind, Type::Text | Type::Binary) && is_missing(text.trim()) {
            return Ok(Value::Null);
        } else if let Some(plain) =
            self.0.kinds.get(place).and_then(|&kind| in_plain_form(kind, text))
        {
            return Ok(plain);
        }
        let encoding = glance.encoding.filter(|_| matches!(kind, Type::Text | Type::Null));
        match encoding
            .and_then(|encoding| Some((encoding.name(), Decoded::encode(encoding, text).err()?)))
        {
            Some((encoding, lost)) => {
                refuse(format!("the file's encoding, {encoding}, cannot hold {lost:?}"))
            }
            None => Ok(value.clone()),
        }
    }

    fn write_in_turn(&self, context: &Context, mut changes: Vec<Change>) -> Result<Written, Error> {
        let mut storage = lock(&self.0.storage);
        for change in &mut changes {
            let (Change::Update { set, .. } | Change::Insert { set, .. }) = change else {
                continue;
            };
            for assignment in set {
                let admit = |value: &Value| self.admit(&assignment.column, value);
                match &mut assignment.content {
                    Content::Same(value) => *value = admit(value)?,
                    Content::Listed(values) => {
                        *values = values.iter().map(admit).collect::<Result<_, _>>()?;
                    }
                    _ => {}
                }
            }
        }
        let written = self
            .0
            .engine
            .write_checked(context, &changes, |draft, written| storage.record(draft, written));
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
        self.0.engine.read(column, &self.admit(column, value)?)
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
        let notes = storage.save(to, (&self.0.engine, &self.0.kinds), progress)?;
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
