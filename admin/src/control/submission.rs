//! The write that one record's form, or its deletion, comes to.

use quadrille_core::edit::{Assignment, Change, Expected, Rows};
use quadrille_query::Value;

use crate::model::Through;
use crate::{Entry, Record};

/// One record's change, ready for an [`Outbox`](super::Outbox).
#[derive(Clone)]
pub struct Submission {
    pub(super) entry: Entry,
    /// The record as it was, unless it is new.
    pub(super) old: Option<Record>,
    /// The new cells. With none, the record is deleted.
    pub(super) cells: Option<Vec<(String, Value)>>,
    /// For each join table that changes, the values to add and those to remove.
    pub(super) joins: Vec<(Through, Vec<String>, Vec<String>)>,
}

impl Submission {
    /// Deletes `record`.
    #[must_use]
    pub fn delete(entry: &Entry, record: &Record) -> Self {
        Self { entry: entry.clone(), old: Some(record.clone()), cells: None, joins: Vec::new() }
    }

    /// Whether it deletes its record.
    #[must_use]
    pub fn is_deletion(&self) -> bool {
        self.cells.is_none()
    }

    /// Each cell that is replaced is expected to be as it was read.
    pub(super) fn change(&self) -> Change {
        let set = self
            .cells
            .iter()
            .flatten()
            .map(|(column, value)| Assignment::same(column, value.clone()))
            .collect();
        match (&self.old, &self.cells) {
            (None, _) => Change::Insert { rows: 1, set },
            (Some(old), None) => Change::Delete(Rows::Keys(vec![old.key.clone()])),
            (Some(old), Some(cells)) => {
                let expect = cells.iter().map(|(column, _)| {
                    Expected::new(
                        old.key.clone(),
                        column,
                        old.cell(column).map_or(Value::Null, Value::from),
                    )
                });
                Change::Update {
                    rows: Rows::Keys(vec![old.key.clone()]),
                    set,
                    expect: expect.collect(),
                }
            }
        }
    }

    /// The key that the record has afterwards, unless the source is to give it one.
    #[must_use]
    pub fn key(&self) -> Option<Vec<Value>> {
        let mut key = self.old.as_ref()?.key.clone();
        for (part, name) in key.iter_mut().zip(self.entry.model.schema.key()) {
            self.cells
                .iter()
                .flatten()
                .filter(|(column, _)| column == name)
                .for_each(|(_, value)| part.clone_from(value));
        }
        Some(key)
    }
}
