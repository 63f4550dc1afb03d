//! How a formula reaches other tables.

use std::any::Any;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::Formula;
use crate::{Calculated, Error, Function, Schema, Type};

/// What the check can ask about a table besides its columns. A [`Schema`] may carry one.
///
/// Every answer is for one user, and reveals only what that user may read. The methods may block,
/// and are called only when a request has a name that is not a column.
pub trait Relations: Send + Sync {
    /// Returns the name of this table.
    fn name(&self) -> &str;

    /// Returns the names of the tables that formulas may read, which include this one.
    fn tables(&self) -> Vec<String>;

    /// Opens the table called `name`, which is one of [`Relations::tables`].
    fn open(&self, name: &str) -> Result<OtherTable, Error>;

    /// Returns the table and the column that this table's `column` refers to, if it is a reference.
    /// With `may_guess`, a reference that is not declared may be guessed from the rows, which is slow.
    fn reference(&self, column: &str, may_guess: bool) -> Option<(String, String)>;

    /// Returns the names and types of the members of the JSON objects at `path` in `column`. The
    /// list is empty if there are no such objects.
    fn members(&self, column: &str, path: &[String]) -> Result<Vec<(String, Type)>, Error>;
}

/// A table that a formula reads from another table.
#[derive(Clone)]
pub struct OtherTable {
    /// The table's stored columns, with its own [`Relations`].
    pub schema: Schema,
    /// The table's formula fields, which are checked only if they are used.
    pub formulas: Vec<Calculated>,
    /// The table's provider. This crate only hands it on, in [`Join::provider`].
    pub provider: Arc<dyn Any + Send + Sync>,
}

/// A read of another table that gives at most one value for each key, and so cannot multiply rows.
///
/// Equality ignores the provider. So two users' joins may be equal and yet read different rows.
pub struct Join {
    /// The name of the other table.
    pub table: String,
    /// The other table's stored columns.
    pub schema: Schema,
    /// The other table's column that is matched with the key.
    pub key: String,
    /// The value to read, as a formula over the other table.
    pub value: Formula,
    /// How the values of the matching rows are combined. If `None`, the first row's is taken.
    pub aggregate: Option<Function>,
    /// Whether the join was written with `lookup`, and so has no declared reference.
    pub is_lookup: bool,
    /// The other table's provider, from [`OtherTable::provider`].
    pub provider: AssertUnwindSafe<Arc<dyn Any + Send + Sync>>,
}

impl Join {
    fn identity(&self) -> (&str, &str, &Formula, Option<Function>) {
        (&self.table, &self.key, &self.value, self.aggregate)
    }

    /// Returns the type of the result.
    pub fn value_type(&self) -> Type {
        let value = self.value.kind();
        self.aggregate.and_then(|function| function.result(value)).unwrap_or(value)
    }

    /// Returns whether the matched column is the other table's key, so that no value repeats.
    pub fn is_on_key(&self) -> bool {
        self.schema.key() == std::slice::from_ref(&self.key)
    }
}

impl PartialEq for Join {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Join {}

impl Hash for Join {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl fmt::Debug for Join {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.identity().fmt(f)
    }
}
