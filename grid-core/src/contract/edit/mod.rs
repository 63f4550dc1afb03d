//! The traits that change a resource and save it, and the changes that they take.

mod change;
mod document;
mod expected;

use async_trait::async_trait;
pub use change::{Assignment, Change, Content, Rows};
pub use document::{Difference, Document, Fate, Saved, Unsaved};
pub use expected::Expected;
#[doc(hidden)]
pub use expected::spell_key;
use quadrille_query::Value;

use crate::{Cells, Context, Error, Provider};

/// Returns the editor of `provider`.
///
/// # Errors
/// When the provider is read-only.
#[doc(hidden)]
pub fn editor_of(provider: &dyn Provider) -> Result<&dyn Editor, Error> {
    provider.editor().ok_or_else(|| Error::Refused("this table cannot be changed".into()))
}

/// Converts `value` to the type of `field`, and returns the text that a page would show for it.
/// Nothing is rounded.
///
/// # Errors
/// When a column of that type cannot hold the value.
#[doc(hidden)]
pub fn admit(field: &arrow_schema::Field, value: &Value) -> Result<Value, Error> {
    Ok(Cells::new(&crate::contract::cell::cell(field, value)?)?.value(0))
}

/// Applies writes to one resource. The resource's [`Provider`] shows each write as soon as it has
/// returned.
#[async_trait]
pub trait Editor: Send + Sync {
    /// Checks that `column` could take `value`, without any I/O.
    ///
    /// # Errors
    /// When it could not, with the reason that a write would give.
    fn check(&self, column: &str, value: &Value) -> Result<(), Error>;

    /// Returns the value that `column` would hold if it were set to `value`, in the form that a
    /// request uses. It checks only that the source can store the value, and not that validation
    /// rules allow it.
    ///
    /// # Errors
    /// When the source cannot store the value.
    fn read(&self, column: &str, value: &Value) -> Result<Value, Error> {
        self.check(column, value).map(|()| value.clone())
    }

    /// Returns whether a write is applied completely or not at all. If not, a write that fails
    /// midway returns [`Error::Partial`].
    fn is_atomic(&self) -> bool {
        true
    }

    /// Applies all of `changes` in order, or none of them.
    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error>;
}

/// The result of a write: what it changed, and how to undo it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Written {
    /// The number of rows that were updated, inserted, deleted or restored.
    pub rows: u64,
    /// The changes that were applied, with their rows as [`Rows::Numbers`] if the source numbers
    /// its rows. An insert appears as the [`Change::Restore`] of the rows that it made.
    pub done: Vec<Change>,
    /// The keys of the rows that the write inserted.
    pub inserted: Vec<Vec<Value>>,
    /// The changes that undo the write.
    pub undo: Vec<Change>,
    /// Messages for the user about the write.
    pub notes: Vec<String>,
}
