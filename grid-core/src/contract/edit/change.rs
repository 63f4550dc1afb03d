//! What a write is made of.

use std::sync::Arc;

use arrow_array::ArrayRef;
use quadrille_query::{Filter, Value};

use super::Expected;

/// One step of a write.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Change {
    /// Sets columns in some rows.
    Update {
        /// Which rows.
        rows: Rows,
        /// Their new values.
        set: Vec<Assignment>,
        /// What cells must still hold, or else the write is a conflict.
        expect: Vec<Expected>,
    },
    /// Adds rows after the last.
    Insert {
        /// How many.
        rows: usize,
        /// Their values. Other columns are null, or as the source fills them: an integer key counts on.
        set: Vec<Assignment>,
    },
    /// Removes rows.
    Delete(Rows),
    /// Brings deleted rows back to their places, by their [`Rows::Numbers`].
    Restore(Arc<[u64]>),
    /// What a provider keeps under this name, to undo a write whose values it does not give out.
    Kept(String),
}

/// Some of a resource's rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Rows {
    /// All that pass this, which may be none.
    Matching(Filter),
    /// Those with these keys, each of which must exist.
    Keys(Vec<Vec<Value>>),
    /// By their numbers from 1. In an open table a row keeps its number, whatever is deleted.
    Numbers(Arc<[u64]>),
}

/// New values for one column.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assignment {
    /// Its name.
    pub column: String,
    /// What it gets.
    pub content: Content,
}

/// The values of an [`Assignment`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Content {
    /// One for all the rows. Text is converted to the column's type, and nothing is rounded.
    Same(Value),
    /// One for each of [`Rows::Numbers`] or of the rows inserted, in the column's own Arrow type,
    /// and perhaps the text of strays.
    Each(ArrayRef, Option<ArrayRef>),
    /// One for each of the rows, in the order in which they are named. Each is converted as for
    /// [`Content::Same`].
    Listed(Arc<[Value]>),
    /// The same as the source stores them. Only the editor that gave these, to undo a write, takes them.
    Raw(Arc<[serde_json::Value]>),
}

impl Assignment {
    /// Gives `column` this `content`.
    pub fn new(column: impl Into<String>, content: Content) -> Self {
        Self { column: column.into(), content }
    }

    /// Gives `column` the same `value` in every row.
    pub fn same(column: impl Into<String>, value: Value) -> Self {
        Self::new(column, Content::Same(value))
    }
}

impl Change {
    /// An update that expects nothing of its rows.
    #[must_use]
    pub fn update(rows: Rows, set: Vec<Assignment>) -> Self {
        Self::Update { rows, set, expect: Vec::new() }
    }
}
