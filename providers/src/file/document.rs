//! An open file: its table in the engine, with what it takes to change and to save it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use encoding_rs::Encoding;
use futures_lite::future::block_on;
use quadrille_core::edit::{
    Change, Content, Difference, Document, Editor, Saved, Unsaved, Written,
};
use quadrille_core::{
    Abilities, Context, Engine, Error, Page, Progress, Provider, Reading, async_trait,
};
use quadrille_query::{CheckedRequest, Filter, Schema, Type, Value};

use super::hold::Hold;
use super::journal::{Journal, Recovered};
use super::read::{self, Loaded, Shape};
use super::save::{Home, Original};
use super::stamp::Stamp;
use super::text::{Decoded, Kind, in_plain_form, is_missing};
use super::{Fault, FileSource, Input, join, parts};
use crate::replace::resolve;

#[derive(Clone)]
pub(super) struct FileDocument(Arc<Shared>);

struct Shared {
    engine: Engine,
    reading: Reading,
    /// For text, the notation of each column.
    kinds: Vec<Kind>,
    /// Held through each write and each save.
    turn: Mutex<(Home, Option<Journal>)>,
    /// Never held for long, since the window reads it as it draws.
    glance: Mutex<Glance>,
    /// Whether each write is final, and the lock on the file while that is so.
    is_held: bool,
    hold: Mutex<Option<Hold>>,
    /// The journal of final writes that the file lacks, until a save puts them in it.
    inherited: Mutex<Option<Recovered>>,
    is_writable: bool,
}

struct Glance {
    path: PathBuf,
    encoding: Option<&'static Encoding>,
    has_fixed_types: bool,
    recovered: Option<Recovered>,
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
        }
    }
}

impl FileDocument {
    pub(super) fn open(
        source: &FileSource,
        cache: Option<usize>,
        progress: &Progress,
    ) -> Result<Self, Fault> {
        let FileSource { path, options, journals, is_held, .. } = source;
        let hold = if *is_held { Hold::take(path)? } else { None };
        let (table, mut reading, kinds, stamp, original) = if let Some(paths) = parts::list(path)? {
            let stamp = Stamp::of_parts(&paths)?;
            let (table, reading) = join::load((path, &paths), options, progress)?;
            (table, reading, Vec::new(), Some(stamp), None)
        } else {
            let input = Input::open(path)?;
            let stamp = Stamp::of(&input)?;
            let Loaded { table, reading, shape, kinds } =
                read::load(path, &input, options, progress)?;
            (table, reading, kinds, stamp, Some(Original { input, shape }))
        };
        let table = source.key.iter().try_fold(table, |table, key| table.with_key(key))?;
        let home = Home::new(path, stamp, original);
        let beside = stamp
            .filter(|_| home.can_save_in_place())
            .map(|stamp| Journal::beside(path, stamp, options));
        let mut troubles = Vec::new();
        let mut inherited = beside.as_ref().and_then(|journal| journal.recover(&mut troubles));
        if let (true, [trouble, ..]) = (is_held, &troubles[..]) {
            return Err(Fault::new(trouble.clone()));
        }
        reading.notes.extend(troubles);
        let is_writable = !is_held || beside.is_some();
        reading.notes.extend(
            (!is_writable).then(|| "it cannot be saved in its place, and so is only read".into()),
        );
        let own = journals
            .as_ref()
            .zip(stamp)
            .map(|(folder, stamp)| Journal::new(folder, path, stamp, options));
        let journal = if *is_held { beside } else { own };
        let recovered = journal
            .as_ref()
            .filter(|_| !is_held)
            .and_then(|journal| journal.recover(&mut reading.notes));
        let changes = inherited.as_mut().and_then(|inherited| inherited.changes.take());
        reading.notes.extend(changes.is_some().then(|| {
            "it is read with the writes that a server has answered and not yet saved in it".into()
        }));
        let engine = match cache {
            Some(bytes) => Engine::with_cache(table, bytes),
            None => Engine::new(table),
        };
        let glance = Mutex::new(Glance::at(&home, recovered));
        let document = Self(Arc::new(Shared {
            engine,
            reading,
            kinds,
            turn: Mutex::new((home, journal)),
            glance,
            is_held: *is_held,
            hold: Mutex::new(hold),
            inherited: Mutex::default(),
            is_writable,
        }));
        if let Some(changes) = changes {
            document.commit(&mut lock(&document.0.turn).1, &Context::default(), &changes)?;
        }
        // The holder's own journal has them now.
        inherited.take_if(|_| *is_held).into_iter().for_each(Recovered::forget);
        *lock(&document.0.inherited) = inherited;
        Ok(document)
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
        let mut turn = lock(&self.0.turn);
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
        self.commit(&mut turn.1, context, &changes)
    }

    fn commit(
        &self,
        journal: &mut Option<Journal>,
        context: &Context,
        changes: &[Change],
    ) -> Result<Written, Error> {
        let mut written = block_on(self.0.engine.write(context, changes))?;
        if let Some(recovered) = lock(&self.0.glance).recovered.as_mut() {
            recovered.changes = None;
        }
        if let Some(Err(error)) =
            journal.as_mut().map(|journal| journal.add(&self.0.engine.draft(), &written.done))
        {
            if self.0.is_held {
                block_on(self.0.engine.write(context, &written.undo))?;
                return Err(Error::Source(format!(
                    "nothing was changed, because the journal beside the file cannot be written ({error})"
                )));
            }
            written.notes.push(format!("until it is saved, it could be lost in a crash: the journal cannot be written ({error})"));
        }
        Ok(written)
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
        self.0.engine.draft().unsaved()
    }

    fn differences(&self, window: Range<u64>) -> Result<Vec<Difference>, Error> {
        self.0.engine.draft().differences(window)
    }

    fn save(&self, to: Option<&Path>, progress: &Progress) -> Result<Saved, Error> {
        let (home, journal) = &mut *lock(&self.0.turn);
        let is_in_place = to.is_none_or(|to| resolve(to) == resolve(&home.path));
        // A save takes the lock itself, and leaves a new file under the name.
        drop(lock(&self.0.hold).take());
        let saved = home.save(to, (&self.0.engine, &self.0.kinds), progress);
        if self.0.is_held {
            *lock(&self.0.hold) = Hold::take(&home.path).unwrap_or_default();
        }
        let notes = saved?;
        lock(&self.0.inherited)
            .take()
            .filter(|_| is_in_place)
            .into_iter()
            .for_each(Recovered::forget);
        self.0.engine.mark_saved();
        if let Some(journal) = journal {
            journal.restart(&home.path, home.stamp.unwrap_or_default());
        }
        let mut glance = lock(&self.0.glance);
        *glance = Glance::at(home, glance.recovered.take());
        Ok(Saved::new(home.path.clone(), notes))
    }

    fn recovered(&self) -> Option<Vec<Change>> {
        lock(&self.0.glance).recovered.as_ref()?.changes.clone()
    }

    fn forget_recovered(&self) {
        if let Some(recovered) = lock(&self.0.glance).recovered.take() {
            recovered.forget();
        }
    }

    fn abandon(&self) {
        if let Some(mut journal) = lock(&self.0.turn).1.take() {
            journal.clear();
        }
    }
}
