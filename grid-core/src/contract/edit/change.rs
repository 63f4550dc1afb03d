//! The changes that a write is made of: updates, inserts, deletes and restores.

use std::sync::Arc;

use arrow_array::ArrayRef;
use quadrille_query::{Filter, Value};

use super::Expected;

/// One step of a write, such as updating or deleting some rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Change {
    /// Sets columns in some rows.
    Update {
        /// The rows to update.
        rows: Rows,
        /// The new values of the columns.
        set: Vec<Assignment>,
        /// Values that cells must still hold. If one has changed, the write fails with a conflict.
        expect: Vec<Expected>,
    },
    /// Adds rows after the last.
    Insert {
        /// The number of rows to add.
        rows: usize,
        /// The values of the new rows. Other columns are null or get the source's default; an
        /// integer key gets the next number.
        set: Vec<Assignment>,
    },
    /// Removes rows.
    Delete(Rows),
    /// Brings deleted rows back to their places. They are identified by row number, as in
    /// [`Rows::Numbers`].
    Restore(Arc<[u64]>),
    /// Undoes an earlier write by its id. A provider returns such an id in place of the old values
    /// when the writer may not see those.
    Kept(String),
}

/// The rows of a resource that a [`Change`] applies to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Rows {
    /// Every row that passes the filter. There may be none.
    Matching(Filter),
    /// The rows with these keys, each of which must exist.
    Keys(Vec<Vec<Value>>),
    /// The rows with these row numbers, from 1. While a table is open, a row keeps its number even
    /// if others are deleted.
    Numbers(Arc<[u64]>),
}

/// New values for one column.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assignment {
    /// The name of the column to set.
    pub column: String,
    /// The new value, or one value for each row.
    pub content: Content,
}

/// The values of an [`Assignment`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Content {
    /// One value for all the rows. Text is converted to the column's type, and nothing is rounded.
    Same(Value),
    /// An array with one value for each row of [`Rows::Numbers`], or for each inserted row, in the
    /// column's own Arrow type. The second array has the text of cells that do not fit that type.
    Each(ArrayRef, Option<ArrayRef>),
    /// One value for each row, in the order in which the change names the rows. Text is converted
    /// to the column's type.
    Listed(Arc<[Value]>),
    /// One value for each row, in the form in which the source stores it. An editor returns these
    /// to undo a write, and only that editor accepts them.
    Raw(Arc<[serde_json::Value]>),
}

impl Assignment {
    /// Creates an assignment of `content` to `column`.
    pub fn new(column: impl Into<String>, content: Content) -> Self {
        Self { column: column.into(), content }
    }

    /// Creates an assignment that gives `column` the same `value` in every row.
    pub fn same(column: impl Into<String>, value: Value) -> Self {
        Self::new(column, Content::Same(value))
    }
}

impl Change {
    /// Creates an update that sets columns in `rows`, whatever they hold now.
    #[must_use]
    pub fn update(rows: Rows, set: Vec<Assignment>) -> Self {
        Self::Update { rows, set, expect: Vec::new() }
    }
}
