//! A resource whose changes are held until it is saved.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Change;
use crate::locale::counted;
use crate::locale::tr;
use crate::{Error, Progress};

/// A resource, such as a file, that an [`Editor`](super::Editor) changes only in memory.
pub trait Document: Send + Sync {
    /// Where it is, or was last saved.
    fn path(&self) -> PathBuf;

    /// How it differs from what is saved.
    fn unsaved(&self) -> Unsaved;

    /// A `window` on the [`Unsaved::count`] ways in which it does, in the order of their rows.
    ///
    /// # Errors
    /// When their cells cannot be read.
    fn differences(&self, window: Range<u64>) -> Result<Vec<Difference>, Error>;

    /// Saves it in its place or, from now on, at `to`. This blocks.
    ///
    /// # Errors
    /// With the cause. What was saved before is then as it was, and the changes are still unsaved.
    fn save(&self, to: Option<&Path>, progress: &Progress) -> Result<Saved, Error>;

    /// Changes that an earlier run left unsaved. They can be written until any others are.
    fn recovered(&self) -> Option<Vec<Change>>;

    /// Gives up the recovered changes for good.
    fn forget_recovered(&self);

    /// Gives up the record from which the unsaved changes could be recovered, as it is closed.
    fn abandon(&self);

    /// Checks that a write could be stored. This blocks only after one could not.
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
    /// What has become of the row.
    pub fate: Fate,
    /// The column, if it is a cell.
    pub column: Option<String>,
    /// The saved cell, or the first cells of a deleted row, unless there is nothing.
    pub old: Option<String>,
    /// The present cell, or the first cells of a new row.
    pub new: Option<String>,
    /// What takes it back.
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

/// How much of a [`Document`] is unsaved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unsaved {
    /// Cells that differ, in rows that are neither new nor deleted.
    pub cells: u64,
    /// New rows.
    pub inserted: u64,
    /// Deleted rows.
    pub deleted: u64,
}

impl Unsaved {
    /// The cells and the rows together.
    #[must_use]
    pub fn count(self) -> u64 {
        self.cells + self.inserted + self.deleted
    }
}

impl fmt::Display for Unsaved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            (self.cells, "changed cell"),
            (self.inserted, "new row"),
            (self.deleted, "deleted row"),
        ];
        let parts: Vec<String> = parts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| counted(*count, what))
            .collect();
        f.write_str(&if parts.is_empty() { tr("no changes").into() } else { parts.join(", ") })
    }
}

/// What a save did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Saved {
    /// The file that was written.
    pub path: PathBuf,
    /// Anything that the user should know of it.
    pub notes: Vec<String>,
}

impl Saved {
    /// A save to `path`.
    #[must_use]
    pub fn new(path: PathBuf, notes: Vec<String>) -> Self {
        Self { path, notes }
    }
}
