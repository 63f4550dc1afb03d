//! The change that results from submitting a record's form, or from deleting the record.

use quadrille_core::edit::{Assignment, Change, Expected, Rows};
use quadrille_query::Value;

use crate::model::Through;
use crate::{Entry, Record};

/// A validated change to one record, ready to be queued in an [`Outbox`](super::Outbox).
#[derive(Clone)]
pub struct Submission {
    pub(super) entry: Entry,
    /// The record as it was read, or `None` for a new record.
    pub(super) old: Option<Record>,
    /// The new value of each changed column, or `None` if the record is to be deleted.
    pub(super) cells: Option<Vec<(String, Value)>>,
    /// For each join table that changes, the references to add and the references to remove.
    pub(super) joins: Vec<(Through, Vec<String>, Vec<String>)>,
}

impl Submission {
    /// Creates a submission that deletes `record`.
    #[must_use]
    pub fn delete(entry: &Entry, record: &Record) -> Self {
        Self { entry: entry.clone(), old: Some(record.clone()), cells: None, joins: Vec::new() }
    }

    /// Returns whether the submission deletes its record.
    #[must_use]
    pub fn is_deletion(&self) -> bool {
        self.cells.is_none()
    }

    /// Returns the change to write. An update expects each cell that it replaces to be as it was
    /// read, so a concurrent edit causes a conflict.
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

    /// Returns the key that the record has after the change. Returns `None` for a new record, whose
    /// key is known only once it is written.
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
