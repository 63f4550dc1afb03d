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

/// The editor of `provider`.
///
/// # Errors
/// When it has none.
#[doc(hidden)]
pub fn editor_of(provider: &dyn Provider) -> Result<&dyn Editor, Error> {
    provider.editor().ok_or_else(|| Error::Refused("this table cannot be changed".into()))
}

/// `value` as a page would spell it, once it is in a column of `field`. Nothing is rounded.
///
/// # Errors
/// Why such a column cannot take it.
#[doc(hidden)]
pub fn admit(field: &arrow_schema::Field, value: &Value) -> Result<Value, Error> {
    Ok(Cells::new(&crate::contract::cell::cell(field, value)?)?.value(0))
}

/// Changes one resource. A [`Provider`] that has one sees each write at once.
#[async_trait]
pub trait Editor: Send + Sync {
    /// Says, without waiting, why `column` could not take `value`.
    ///
    /// # Errors
    /// With the reason, which a write would give too.
    fn check(&self, column: &str, value: &Value) -> Result<(), Error>;

    /// What `column` would hold if it were given `value`, in the spelling of a request. This tells
    /// only whether the source can hold it, and not whether a rule allows it.
    ///
    /// # Errors
    /// When it cannot.
    fn read(&self, column: &str, value: &Value) -> Result<Value, Error> {
        self.check(column, value).map(|()| value.clone())
    }

    /// Whether a write is whole or nothing. If not, one that fails midway is an [`Error::Partial`].
    fn is_atomic(&self) -> bool {
        true
    }

    /// Applies all of `changes` in turn, or none.
    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error>;
}

/// What a write did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Written {
    /// How many rows it reached.
    pub rows: u64,
    /// The same changes with their rows as [`Rows::Numbers`], where the source has those. An
    /// insert is then the [`Change::Restore`] of the rows that it made.
    pub done: Vec<Change>,
    /// The keys of the rows that it inserted.
    pub inserted: Vec<Vec<Value>>,
    /// What takes it back.
    pub undo: Vec<Change>,
    /// Anything that the user should know of it.
    pub notes: Vec<String>,
}
