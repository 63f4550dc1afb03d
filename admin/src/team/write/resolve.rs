//! The first stage of a write: finds its rows, reads each of them once, and predicts its effects.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use quadrille_core::edit::{Assignment, Change, Content, Editor, Expected, Rows, editor_of};
use quadrille_core::locale::tr;
use quadrille_core::{Context, Error, Provider};
use quadrille_query::{Filter, Limit, Request, Schema, Value};

use super::PreparedWrite;
use crate::Record;
use crate::team::access::Guarded;
use crate::team::effect::{Effect, missing_row, read_rows};

/// A change whose rows are named by their keys.
///
/// Unlike [`Change`], this enum is closed, so each later stage has to handle every kind of change.
pub(in crate::team) enum KeyedChange {
    Update { keys: Vec<Vec<Value>>, set: Vec<Assignment>, expect: Vec<Expected> },
    Insert { rows: usize, set: Vec<Assignment> },
    Delete { keys: Vec<Vec<Value>> },
}

impl KeyedChange {
    /// Returns the keys of the existing rows that the change reaches.
    pub(super) fn keys(&self) -> &[Vec<Value>] {
        match self {
            Self::Update { keys, .. } | Self::Delete { keys } => keys,
            Self::Insert { .. } => &[],
        }
    }
}

impl From<KeyedChange> for Change {
    fn from(change: KeyedChange) -> Self {
        match change {
            KeyedChange::Update { keys, set, expect } => {
                Self::Update { rows: Rows::Keys(keys), set, expect }
            }
            KeyedChange::Insert { rows, set } => Self::Insert { rows, set },
            KeyedChange::Delete { keys } => Self::Delete(Rows::Keys(keys)),
        }
    }
}

/// Returns the error for a kind of change that the pipeline does not take among other changes.
pub(super) fn unsupported_change() -> Error {
    Error::Refused(
        "a team's resource takes updates, inserts and deletes, or a single undo on its own".into(),
    )
}

/// The rows of one write as they are before it, with their hidden columns. A row is read from the
/// source when a check first needs it, and is not read again.
pub(super) struct StoredRows<'a> {
    pub(super) guarded: &'a Guarded,
    pub(super) context: &'a Context,
    /// The source's schema at the start of the write.
    pub(super) schema: Schema,
    /// The part of `schema` that the user may see.
    pub(super) visible_schema: Schema,
    /// The rows by their converted keys. `None` means that the source has no row with that key.
    by_key: HashMap<Vec<Value>, Option<Record>>,
}

impl<'a> StoredRows<'a> {
    pub(super) async fn new(guarded: &'a Guarded, context: &'a Context) -> Result<Self, Error> {
        let schema = guarded.resource.source.schema(context).await?;
        let visible_schema =
            guarded.restrict_schema(guarded.resource.trash_mode.hide_mark_columns(&schema)?)?;
        Ok(Self { guarded, context, schema, visible_schema, by_key: HashMap::new() })
    }

    /// Reads those of the rows with `keys` that have not been read yet, and returns the converted keys.
    async fn load(&mut self, keys: Vec<&Vec<Value>>) -> Result<Vec<Vec<Value>>, Error> {
        let (mut converted, mut unread) = (Vec::new(), Vec::new());
        for key in keys {
            let converted_key = self.schema.convert_key(key)?;
            if let Entry::Vacant(entry) = self.by_key.entry(converted_key.clone()) {
                entry.insert(None);
                unread.push(key.clone());
            }
            converted.push(converted_key);
        }
        let found = read_rows(&*self.guarded.resource.source, self.context, &self.schema, &unread);
        let found =
            found.await.map_err(|error| self.guarded.redact_read_error(self.context, error))?;
        self.by_key.extend(found.into_iter().map(|(key, record)| (key, Some(record))));
        Ok(converted)
    }

    /// Returns the row for each of `keys`, or `None` where the source has no such row.
    pub(super) async fn get(&mut self, keys: &[Vec<Value>]) -> Result<Vec<Option<&Record>>, Error> {
        let converted = self.load(keys.iter().collect()).await?;
        Ok(converted.iter().map(|key| self.by_key.get(key)?.as_ref()).collect())
    }

    /// Returns `change` with its rows named by their keys. The user can see each of those rows.
    ///
    /// Only the first change of a write may use a filter, because an earlier change could alter
    /// which rows pass it.
    pub(super) async fn resolve(
        &mut self,
        change: Change,
        is_first: bool,
    ) -> Result<KeyedChange, Error> {
        Ok(match change {
            Change::Update { rows, set, expect } => {
                KeyedChange::Update { keys: self.keys(rows, is_first).await?, set, expect }
            }
            Change::Insert { rows, set } => KeyedChange::Insert { rows, set },
            Change::Delete(rows) => KeyedChange::Delete { keys: self.keys(rows, is_first).await? },
            _ => return Err(unsupported_change()),
        })
    }

    async fn keys(&mut self, rows: Rows, is_first: bool) -> Result<Vec<Vec<Value>>, Error> {
        match rows {
            Rows::Keys(keys) => self.require_visible(&keys).await.map(|()| keys),
            Rows::Matching(filter) if is_first => {
                let most = self.context.limits.get(Limit::LocalRows) as u64;
                let mut request = Request::default();
                (request.filter, request.end) = (filter, Some(most.saturating_add(1)));
                let keys = self.guarded.ask(self.context, &request).await?.key_values()?;
                self.check_count(keys.len()).map(|()| keys)
            }
            _ => Err(Error::Refused(
                "rows are named by their keys or, in a write's first change, by a filter".into(),
            )),
        }
    }

    fn check_count(&self, rows: usize) -> Result<(), Error> {
        let limits = &self.context.limits;
        if rows > limits.get(Limit::LocalRows) {
            let subject = "a change that is followed row by row";
            return Err(limits.exceeded_by(Limit::LocalRows, Some(subject)).into());
        }
        Ok(())
    }

    /// Fails if there are too many `keys`, or if the user cannot see one of their rows. A row that
    /// is hidden or marked as deleted gets the same error as a row that does not exist.
    pub(super) async fn require_visible(&mut self, keys: &[Vec<Value>]) -> Result<(), Error> {
        self.check_count(keys.len())?;
        let (guarded, context) = (self.guarded, self.context);
        let trash_mode = &guarded.resource.trash_mode;
        if keys.is_empty() || (!guarded.hides_any && trash_mode.marks().is_none()) {
            return Ok(());
        }
        let readable = guarded.require_readable_rows()?;
        let readable = if guarded.hides_any { readable } else { Filter::default() };
        let mut records = self.get(keys).await?;
        for record in &mut records {
            *record = record.filter(|record| !trash_mode.is_marked(record));
        }
        let is_visible = guarded.matches(context, Some(&readable), &records).await?;
        match keys.iter().zip(is_visible).find(|(_, is_visible)| !is_visible) {
            Some((key, _)) => Err(missing_row(key)),
            None => Ok(()),
        }
    }

    /// Returns what `changes` would do to each row. A row that several changes reach has one effect.
    pub(super) async fn predict(&mut self, changes: &[KeyedChange]) -> Result<Vec<Effect>, Error> {
        let editor = editor_of(&*self.guarded.resource.source)?;
        let keys = changes.iter().flat_map(KeyedChange::keys).collect();
        let mut converted = self.load(keys).await?.into_iter();
        let (mut effects, mut positions) = (Vec::<Effect>::new(), HashMap::new());
        for change in changes {
            let set = match change {
                KeyedChange::Insert { rows, set } => {
                    for row in 0..*rows {
                        let mut record = Record::default();
                        self.assign(editor, &mut record, set, row)?;
                        effects.push(Effect { old: None, new: Some(record) });
                    }
                    continue;
                }
                KeyedChange::Update { set, .. } => Some(set),
                KeyedChange::Delete { .. } => None,
            };
            for (row, (key, converted)) in change.keys().iter().zip(&mut converted).enumerate() {
                let position = match positions.entry(converted) {
                    Entry::Occupied(entry) => *entry.get(),
                    Entry::Vacant(entry) => {
                        let stored = self.by_key.get(entry.key()).and_then(Option::as_ref);
                        let stored = stored.ok_or_else(|| missing_row(key))?;
                        effects
                            .push(Effect { old: Some(stored.clone()), new: Some(stored.clone()) });
                        *entry.insert(effects.len() - 1)
                    }
                };
                let new = &mut effects[position].new;
                match set {
                    Some(set) => {
                        self.assign(
                            editor,
                            new.as_mut().ok_or_else(|| missing_row(key))?,
                            set,
                            row,
                        )?;
                    }
                    None => *new = None,
                }
            }
        }
        Ok(effects)
    }

    /// Gives `record` the values that `set` has for the row at position `row` of its change.
    fn assign(
        &self,
        editor: &dyn Editor,
        record: &mut Record,
        set: &[Assignment],
        row: usize,
    ) -> Result<(), Error> {
        for Assignment { column, content, .. } in set {
            let value = match content {
                Content::Same(value) => Some(value),
                Content::Listed(values) => values.get(row),
                _ => None,
            };
            let value = value.ok_or_else(|| {
                Error::Refused(format!("the values for column {column:?} are not one for each row"))
            })?;
            // A null in a required column, or a value in a computed one, is for the source to refuse.
            let is_unchecked = *value == Value::Null || self.schema.column(column)?.is_computed;
            match if is_unchecked { value.clone() } else { editor.read(column, value)? } {
                Value::Null => record.cells.remove(column),
                value => record.cells.insert(column.clone(), value.to_string()),
            };
        }
        if !self.schema.key().is_empty() {
            let part = |name: &String| record.cell(name).map_or(Value::Null, Value::from);
            record.key = self.schema.key().iter().map(part).collect();
        }
        Ok(())
    }
}

/// Brings the effects of a write that was prepared earlier up to date with the stored rows.
///
/// Fails with a conflict if the write would overwrite a cell that someone has changed since.
pub(super) async fn refresh(
    guarded: &Guarded,
    context: &Context,
    mut prepared: PreparedWrite,
) -> Result<PreparedWrite, Error> {
    let source = &*guarded.resource.source;
    let old_key = |effect: &Effect| Some(effect.old.as_ref()?.key.clone());
    let keys: Vec<_> = prepared.effects.iter().filter_map(old_key).collect();
    let schema = source.schema(context).await?;
    let stored = read_rows(source, context, &schema, &keys).await;
    let mut stored = stored.map_err(|error| guarded.redact_read_error(context, error))?;
    let conflict = || Error::Conflict(tr("someone-else-has-changed-these-rows").into());
    for Effect { old, new } in &mut prepared.effects {
        let Some(old) = old else { continue };
        let current = stored.remove(&schema.convert_key(&old.key)?).ok_or_else(conflict)?;
        for name in schema.columns().iter().map(|column| &column.name) {
            match (new.as_mut().filter(|new| new.cell(name) == old.cell(name)), current.cell(name))
            {
                // The write leaves this cell alone, so the cell keeps its current value.
                (Some(new), Some(text)) => drop(new.cells.insert(name.clone(), text.into())),
                (Some(new), None) => drop(new.cells.remove(name)),
                (None, text) if text == old.cell(name) => {}
                (None, _) => return Err(conflict()),
            }
        }
        *old = current;
    }
    Ok(prepared)
}
