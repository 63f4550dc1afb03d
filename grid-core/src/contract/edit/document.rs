//! The trait for a resource whose changes stay in memory until it is saved.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Change;
use crate::locale::counted;
use crate::locale::tr;
use crate::{Error, Progress};

/// A resource, such as a file, that an [`Editor`](super::Editor) changes only in memory.
pub trait Document: Send + Sync {
    /// Returns the path from which the document was opened, or to which it was last saved.
    fn path(&self) -> PathBuf;

    /// Returns the number of cells and rows that differ from the saved version.
    fn unsaved(&self) -> Unsaved;

    /// Lists the unsaved cells and rows at the positions in `window`, in row order. There are
    /// [`Unsaved::count`] in all.
    ///
    /// # Errors
    /// When a cell cannot be read.
    fn differences(&self, window: Range<u64>) -> Result<Vec<Difference>, Error>;

    /// Saves the document in place or, if `to` is given, at that path, which then becomes its own.
    /// This blocks.
    ///
    /// # Errors
    /// When the file cannot be written. The earlier file is then intact, and the changes are still
    /// unsaved.
    fn save(&self, to: Option<&Path>, progress: &Progress) -> Result<Saved, Error>;

    /// Returns the changes that an earlier run left unsaved, as after a crash. They can be written
    /// only before any other change is.
    fn recovered(&self) -> Option<Vec<Change>>;

    /// Discards the recovered changes permanently.
    fn forget_recovered(&self);

    /// Deletes the journal from which the unsaved changes could be recovered. Call it when the user
    /// closes the document without saving.
    fn abandon(&self);

    /// Checks that a write could be stored now. It does I/O only if an earlier write could not be
    /// stored.
    ///
    /// # Errors
    /// While the cause of that failure lasts, such as a full disk.
    #[doc(hidden)]
    fn check_storage(&self) -> Result<(), Error> {
        Ok(())
    }
}

/// One cell or one row of a [`Document`] that is not as it was saved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// The number of the row, as in [`Rows::Numbers`](super::Rows::Numbers).
    pub row: u64,
    /// Whether the row was edited, deleted or inserted.
    pub fate: Fate,
    /// The column of the changed cell, or `None` if a whole row was inserted or deleted.
    pub column: Option<String>,
    /// The saved text of the cell, or the first cells of a deleted row. It is `None` for a null
    /// cell or a new row.
    pub old: Option<String>,
    /// The current text of the cell, or the first cells of a new row. It is `None` for a null cell
    /// or a deleted row.
    pub new: Option<String>,
    /// The change that restores the saved state of this cell or row.
    pub revert: Change,
}

/// How a row of a [`Document`] differs from the saved version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// Some of the row's cells have been changed.
    Edited,
    /// The row has been deleted.
    Deleted,
    /// The row is new.
    Inserted,
}

/// The numbers of cells and rows in a [`Document`] that have unsaved changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unsaved {
    /// The number of changed cells, in rows that are neither new nor deleted.
    pub cells: u64,
    /// The number of new rows.
    pub inserted: u64,
    /// The number of deleted rows.
    pub deleted: u64,
}

impl Unsaved {
    /// Returns the number of changed cells, new rows and deleted rows together.
    #[must_use]
    pub fn count(self) -> u64 {
        self.cells + self.inserted + self.deleted
    }
}

impl fmt::Display for Unsaved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            (self.cells, "changed-cell"),
            (self.inserted, "new-row"),
            (self.deleted, "deleted-row"),
        ];
        let parts: Vec<String> = parts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| counted(*count, what))
            .collect();
        f.write_str(&if parts.is_empty() { tr("no-changes").into() } else { parts.join(", ") })
    }
}

/// The result of a save or an export.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Saved {
    /// The file that was written.
    pub path: PathBuf,
    /// Messages for the user about the save, such as what the format could not keep.
    pub notes: Vec<String>,
}

impl Saved {
    /// Creates the result of a save to `path`.
    #[must_use]
    pub fn new(path: PathBuf, notes: Vec<String>) -> Self {
        Self { path, notes }
    }
}
