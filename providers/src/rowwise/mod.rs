//! Writes changes a row at a time, by key, and works out what undoes them.

mod rule;

use hashbrown::HashMap;
use quadrille_core::edit::{Assignment, Change, Content, Expected, Rows, Written, spell_key};
use quadrille_core::{Cells, Context, Error, async_trait};
use quadrille_query::{Filter, Schema, Value};
use serde_json::Value as Json;

pub(crate) use self::rule::Rule;

/// One row, as pages spell it and as its source stores it.
pub(crate) struct Record {
    pub(crate) cells: Vec<Value>,
    pub(crate) raw: Vec<Json>,
}

impl Record {
    /// One for each of `raw`, with the cells at the same place.
    pub(crate) fn each(cells: &[Cells], raw: Vec<Vec<Json>>) -> Vec<Self> {
        let record =
            |(row, raw)| Self { cells: cells.iter().map(|cells| cells.value(row)).collect(), raw };
        raw.into_iter().enumerate().map(record).collect()
    }
}

/// A new cell: admitted and spelled as in a page, or as it was stored before.
#[derive(Clone)]
pub(crate) enum Given {
    Value(Value),
    Raw(Json),
}

/// New cells, by the places of their columns.
pub(crate) type Set = Vec<(usize, Given)>;

pub(crate) enum Step<'a> {
    Update(&'a Record, Set),
    Insert(Set),
    Delete(&'a Record),
}

/// A table with a key, while it is written to.
#[async_trait]
pub(crate) trait Store: Send {
    /// The rows that pass `filter`, unless they are past the limit on local rows.
    async fn matching(&mut self, filter: &Filter) -> Result<Vec<Record>, Error>;

    /// Those of the rows with `keys` that exist.
    async fn having(&mut self, keys: &[Vec<Value>]) -> Result<Vec<Record>, Error>;

    /// Takes `steps` in turn, and adds to `done` the row that each has left or deleted.
    async fn take(&mut self, steps: Vec<Step<'_>>, done: &mut Vec<Record>) -> Result<(), Error>;
}

/// One write.
pub(crate) struct Writing<'a> {
    schema: &'a Schema,
    rules: &'a [Rule],
    /// Whether a key may be given, though the source works those out.
    restores: bool,
    written: Written,
    /// The keys of the rows that have been changed so far.
    pub(crate) changed: Vec<Vec<Value>>,
}

impl<'a> Writing<'a> {
    pub(crate) fn new(schema: &'a Schema, rules: &'a [Rule], context: &Context) -> Self {
        Self {
            schema,
            rules,
            restores: context.restores,
            written: Written::default(),
            changed: Vec::new(),
        }
    }

    pub(crate) async fn apply(
        &mut self,
        store: &mut dyn Store,
        changes: &[Change],
    ) -> Result<Written, Error> {
        for change in changes {
            let undo = match change {
                Change::Update { rows, set, expect } => {
                    self.update(store, rows, set, expect).await?
                }
                Change::Insert { rows, set } => {
                    let new = self
                        .take(store, self.sets(set, *rows)?.into_iter().map(Step::Insert).collect())
                        .await?;
                    self.written.inserted.extend(self.keys(&new));
                    (!new.is_empty()).then(|| Change::Delete(Rows::Keys(self.keys(&new))))
                }
                Change::Delete(rows) => {
                    let old = self.find(store, rows).await?;
                    self.take(store, old.iter().map(Step::Delete).collect()).await?;
                    let stored = self.schema.columns().iter().enumerate();
                    let stored = stored.filter(|(_, column)| {
                        !column.is_computed || self.schema.key().contains(&column.name)
                    });
                    let set = stored.map(|(place, _)| self.raw(&old, place)).collect();
                    (!old.is_empty()).then_some(Change::Insert { rows: old.len(), set })
                }
                _ => {
                    return Err(Error::Refused(
                        "this source does not keep the rows that it deletes".into(),
                    ));
                }
            };
            self.written.undo.extend(undo);
        }
        self.written.undo.reverse();
        self.written.rows = self.changed.len() as u64;
        Ok(std::mem::take(&mut self.written))
    }

    async fn update(
        &mut self,
        store: &mut dyn Store,
        rows: &Rows,
        set: &[Assignment],
        expect: &[Expected],
    ) -> Result<Option<Change>, Error> {
        let old = self.find(store, rows).await?;
        let sets = self.sets(set, old.len())?;
        let places = self.places(&old)?;
        for expected in expect {
            let place = self.schema.position(&expected.column)?;
            let &row = places
                .get(&self.schema.convert_key(&expected.key)?)
                .ok_or_else(|| gone(&expected.key))?;
            let new = sets[row].iter().find_map(|(own, given)| match given {
                Given::Value(value) if *own == place => Some(value),
                _ => None,
            });
            expected.verify(&self.schema.columns()[place], &old[row].cells[place], new)?;
        }
        let Some(first) = sets.first().filter(|set| !set.is_empty()) else { return Ok(None) };
        let columns: Vec<usize> = first.iter().map(|(place, _)| *place).collect();
        let new = self
            .take(store, old.iter().zip(sets).map(|(row, set)| Step::Update(row, set)).collect())
            .await?;
        let (keys, mut expect) = (self.keys(&new), Vec::new());
        for (key, row) in keys.iter().zip(&new) {
            let name = |place: usize| &self.schema.columns()[place].name;
            expect.extend(
                columns.iter().map(|&place| {
                    Expected::new(key.clone(), name(place), row.cells[place].clone())
                }),
            );
        }
        let set = columns.iter().map(|&place| self.raw(&old, place)).collect();
        Ok(Some(Change::Update { rows: Rows::Keys(keys), set, expect }))
    }

    async fn take(
        &mut self,
        store: &mut dyn Store,
        steps: Vec<Step<'_>>,
    ) -> Result<Vec<Record>, Error> {
        let mut done = Vec::new();
        let outcome = if steps.is_empty() { Ok(()) } else { store.take(steps, &mut done).await };
        self.changed.extend(self.keys(&done));
        // SQLite lets a key be null, and then nothing could name the row.
        let empty = self
            .keys(&done)
            .iter()
            .find_map(|key| key.iter().position(|part| *part == Value::Null));
        if let Some(name) = empty.and_then(|part| self.schema.key().get(part)) {
            return Err(Error::Invalid(vec![(
                name.clone(),
                "is the key, and must have a value".into(),
            )]));
        }
        outcome.map(|()| done)
    }

    fn raw(&self, rows: &[Record], place: usize) -> Assignment {
        let values = rows.iter().map(|row| row.raw[place].clone()).collect();
        Assignment::new(&self.schema.columns()[place].name, Content::Raw(values))
    }

    fn keys(&self, rows: &[Record]) -> Vec<Vec<Value>> {
        let places: Vec<usize> =
            self.schema.key().iter().filter_map(|name| self.schema.position(name).ok()).collect();
        rows.iter()
            .map(|row| places.iter().map(|&place| row.cells[place].clone()).collect())
            .collect()
    }

    /// Where each key is among `rows`.
    fn places(&self, rows: &[Record]) -> Result<HashMap<Vec<Value>, usize>, Error> {
        self.keys(rows)
            .iter()
            .zip(0..)
            .map(|(key, place)| Ok((self.schema.convert_key(key)?, place)))
            .collect()
    }

    /// `rows`, in the order in which they are named.
    async fn find(&self, store: &mut dyn Store, rows: &Rows) -> Result<Vec<Record>, Error> {
        let keys = match rows {
            Rows::Matching(filter) => return store.matching(filter).await,
            Rows::Keys(keys) => keys
                .iter()
                .map(|key| self.schema.convert_key(key))
                .collect::<Result<Vec<_>, _>>()?,
            _ => {
                return Err(Error::Refused(
                    "the rows of this source are named by their keys, not by numbers".into(),
                ));
            }
        };
        let found = store.having(&keys).await?;
        let places = self.places(&found)?;
        let mut found: Vec<Option<Record>> = found.into_iter().map(Some).collect();
        let each = keys.iter().map(|key| {
            let twice = || Error::Refused(format!("row {} is named twice", spell_key(key)));
            found[*places.get(key).ok_or_else(|| gone(key))?].take().ok_or_else(twice)
        });
        each.collect()
    }

    /// The new cells of each of so many `rows`.
    fn sets(&self, set: &[Assignment], rows: usize) -> Result<Vec<Set>, Error> {
        let mut sets = vec![Set::new(); rows];
        for (at, Assignment { column, content, .. }) in set.iter().enumerate() {
            let place = self.schema.position(column)?;
            let mut own = self.schema.columns()[place].clone();
            own.is_computed &= !(self.restores && self.schema.key().contains(column));
            let admit = |value: &Value| self.rules[place].admit(&own, value).map(Given::Value);
            let cells: Vec<Given> = match content {
                Content::Same(value) => vec![admit(value)?; rows],
                Content::Listed(values) => values.iter().map(admit).collect::<Result<_, _>>()?,
                Content::Raw(values) => values.iter().cloned().map(Given::Raw).collect(),
                Content::Each(values, strays) => {
                    let cells = Cells::new(values)?.with_strays(strays.as_ref());
                    (0..values.len())
                        .map(|row| admit(&cells.value(row)))
                        .collect::<Result<_, _>>()?
                }
                _ => {
                    return Err(Error::Refused(format!(
                        "this source cannot take the kind of content given for column {column:?}"
                    )));
                }
            };
            if cells.len() != rows {
                return Err(Error::Refused(format!(
                    "the values for column {column:?} are not one for each row"
                )));
            } else if set[..at].iter().any(|earlier| earlier.column == *column) {
                return Err(Error::Refused(format!("column {column:?} is set twice")));
            }
            sets.iter_mut().zip(cells).for_each(|(set, cell)| set.push((place, cell)));
        }
        Ok(sets)
    }
}

fn gone(key: &[Value]) -> Error {
    Error::Conflict(format!("there is no row {}. Has someone else deleted it?", spell_key(key)))
}
