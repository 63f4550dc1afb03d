//! What a write does to each row, and helpers for reading those rows.

use std::collections::HashMap;

use quadrille_core::edit::spell_key;
use quadrille_core::{Context, Error, Provider, say};
use quadrille_query::{Schema, Value};

use super::trash::TrashMode;
use crate::Record;

/// The state of one row before and after a write. `old` is `None` for an inserted row, and `new` is
/// `None` for a deleted row.
#[derive(Clone, Debug)]
pub(super) struct Effect {
    pub(super) old: Option<Record>,
    pub(super) new: Option<Record>,
}

impl Effect {
    pub(super) fn reversed(&self) -> Self {
        Self { old: self.new.clone(), new: self.old.clone() }
    }

    /// Returns the old row and then the new row, where they exist.
    pub(super) fn records(&self) -> impl Iterator<Item = &Record> {
        self.old.iter().chain(&self.new)
    }

    /// Returns the old and the new text of the cell in `column`, or `None` if the cell did not
    /// change.
    pub(super) fn change(&self, column: &str) -> Option<[Option<&str>; 2]> {
        Some([&self.old, &self.new].map(|record| record.as_ref()?.cell(column)))
            .filter(|[old, new]| old != new)
    }
}

/// What a write did to each of its rows. The undo store and the event hub share one copy.
pub(super) struct Outcome {
    pub(super) effects: Vec<Effect>,
    /// The rows that were purged from the trash, or put back there, without a change to the source.
    pub(super) trash_only: Vec<Record>,
}

impl Outcome {
    /// Returns how many cells the rows hold, as a measure of the memory that they take.
    pub(super) fn cell_count(&self) -> usize {
        let records = self.effects.iter().flat_map(Effect::records).chain(&self.trash_only);
        records.map(|record| record.cells.len()).sum()
    }

    /// Returns the effects as a list of the resource shows them, where a marked row does not exist.
    pub(super) fn as_listed(&self, trash_mode: &TrashMode) -> Vec<Effect> {
        let listed = |record: &Option<Record>| {
            record.as_ref().filter(|record| !trash_mode.is_marked(record)).cloned()
        };
        let effect =
            |effect: &Effect| Effect { old: listed(&effect.old), new: listed(&effect.new) };
        self.effects.iter().map(effect).collect()
    }
}

/// Returns the error for a row that does not exist, which is also the error for a hidden row.
pub(super) fn missing_row(key: &[Value]) -> Error {
    Error::Conflict(say!("there-is-no-row-key", key = spell_key(key)))
}

/// Returns `schema` with only the columns whose names are `wanted`, which must include the key.
pub(super) fn keep_columns(
    schema: &Schema,
    wanted: impl Fn(&str) -> bool,
) -> Result<Schema, Error> {
    let names = schema.columns().iter().map(|column| column.name.as_str());
    Ok(schema.select(names.filter(|name| wanted(name)))?)
}

/// Reads the rows of `source` that have `keys`. The result is indexed by keys that are converted to
/// the types of `schema`.
pub(super) async fn read_rows(
    source: &dyn Provider,
    context: &Context,
    schema: &Schema,
    keys: &[Vec<Value>],
) -> Result<HashMap<Vec<Value>, Record>, Error> {
    if keys.is_empty() {
        return Ok(HashMap::new());
    }
    let records = Record::each(&source.lookup(context, keys).await?)?;
    records.into_iter().map(|record| Ok((schema.convert_key(&record.key)?, record))).collect()
}
