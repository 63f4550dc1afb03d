//! Applies changes to a source one row at a time, by key, and computes the changes that undo them.
//!
//! The SQL and REST providers share this logic. Each implements [`Store`] to read and write its
//! rows.

mod rule;

use hashbrown::HashMap;
use quadrille_core::edit::{Assignment, Change, Content, Expected, Rows, Written, spell_key};
use quadrille_core::{Cells, Context, Error, async_trait};
use quadrille_query::{Filter, Schema, Value};
use serde_json::Value as Json;

pub(crate) use self::rule::Rule;

/// One row of a source, both in the format that pages use (`cells`) and exactly as it is stored
/// (`raw`).
pub(crate) struct Record {
    pub(crate) cells: Vec<Value>,
    pub(crate) raw: Vec<Json>,
}

impl Record {
    /// Builds a record for each row of `raw`, taking its cells from the same row of the columns
    /// `cells`.
    pub(crate) fn each(cells: &[Cells], raw: Vec<Vec<Json>>) -> Vec<Self> {
        let record =
            |(row, raw)| Self { cells: cells.iter().map(|cells| cells.value(row)).collect(), raw };
        raw.into_iter().enumerate().map(record).collect()
    }
}

/// The new content of a cell.
#[derive(Clone)]
pub(crate) enum Given {
    /// A validated value, in the format that pages use.
    Value(Value),
    /// A value exactly as the source stored it earlier, which an undo restores.
    Raw(Json),
}

/// The new cells of one row, each with the position of its column.
pub(crate) type Set = Vec<(usize, Given)>;

/// A change to one row.
pub(crate) enum Step<'a> {
    Update(&'a Record, Set),
    Insert(Set),
    Delete(&'a Record),
}

/// A table with a key, during a write. [`Writing`] reads and changes rows through it.
#[async_trait]
pub(crate) trait Store: Send {
    /// Reads the rows that pass `filter`. Fails if there are more than the limit on local rows.
    async fn matching(&mut self, filter: &Filter) -> Result<Vec<Record>, Error>;

    /// Reads the rows that have the given `keys`. A key that matches no row is skipped.
    async fn having(&mut self, keys: &[Vec<Value>]) -> Result<Vec<Record>, Error>;

    /// Applies `steps` in order. For each, appends to `done` the row as it now is, or as it was if
    /// it was deleted.
    async fn take(&mut self, steps: Vec<Step<'_>>, done: &mut Vec<Record>) -> Result<(), Error>;
}

/// The state of one write, while its changes are applied to a [`Store`].
pub(crate) struct Writing<'a> {
    schema: &'a Schema,
    rules: &'a [Rule],
    /// Whether this write restores deleted rows, and so may set a key that the source normally
    /// generates.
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

    /// Applies `changes` to `store` in order, and returns what was written with the changes that
    /// undo it.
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
                        "this source cannot apply this kind of change: it only updates, inserts and deletes rows, and does not keep the rows that it deletes".into(),
                    ));
                }
            };
            self.written.undo.extend(undo);
        }
        self.written.undo.reverse();
        self.written.rows = self.changed.len() as u64;
        Ok(std::mem::take(&mut self.written))
    }

    /// Updates `rows` after verifying the `expect`ed values, and returns the change that undoes it,
    /// if any.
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
                .ok_or_else(|| missing_row(&expected.key))?;
            let new = sets[row].iter().find_map(|(position, given)| match given {
                Given::Value(value) if *position == place => Some(value),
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
        // SQLite allows a null key, but the row could then never be identified.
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

    /// Builds the assignment that restores the stored values of `rows` in the column at `place`.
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

    /// Maps the key of each of `rows` to its index.
    fn places(&self, rows: &[Record]) -> Result<HashMap<Vec<Value>, usize>, Error> {
        self.keys(rows)
            .iter()
            .zip(0..)
            .map(|(key, place)| Ok((self.schema.convert_key(key)?, place)))
            .collect()
    }

    /// Reads `rows` from `store`. Rows that are given by key are returned in the order of their
    /// keys.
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
            found[*places.get(key).ok_or_else(|| missing_row(key))?].take().ok_or_else(twice)
        });
        each.collect()
    }

    /// Validates the assignments in `set`, and returns the new cells for each of `rows` rows.
    fn sets(&self, set: &[Assignment], rows: usize) -> Result<Vec<Set>, Error> {
        let mut sets = vec![Set::new(); rows];
        for (at, Assignment { column, content, .. }) in set.iter().enumerate() {
            let place = self.schema.position(column)?;
            let mut target = self.schema.columns()[place].clone();
            target.is_computed &= !(self.restores && self.schema.key().contains(column));
            let admit = |value: &Value| self.rules[place].admit(&target, value).map(Given::Value);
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

/// Builds the error for a `key` that matches no row.
fn missing_row(key: &[Value]) -> Error {
    Error::Conflict(format!("there is no row {}. Has someone else deleted it?", spell_key(key)))
}
