//! Handles the writes that a server has acknowledged but not yet saved in its file.
//!
//! Those writes are in the file's shared journal. Any other process that opens the file *inherits*
//! them, as unsaved changes.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use quadrille_core::Error;
use quadrille_core::edit::{Assignment, Change, Content, Difference, Draft, Fate, Rows, Unsaved};

use super::journal::{Listing, Search, list_shared};

/// The shared journals that a file had when it was opened.
#[derive(Default)]
pub(super) struct Inherited {
    pub(super) listing: Listing,
    pub(super) search: Search,
}

impl Inherited {
    /// Checks that the table has every write in the shared journals of the file at `path`, so that
    /// a save would lose none. The caller must have the file's lock.
    pub(super) fn check(&self, path: &Path) -> Result<(), String> {
        if list_shared(path) != self.listing {
            Err("a server has written to it since it was opened. Open it again, or save under another name, with --output or Save as".into())
        } else if self.search.blocks_save {
            Err(self.search.refusals.join("; "))
        } else {
            Ok(())
        }
    }

    /// Returns the path of the journal whose writes were applied to the table, if there is one.
    pub(super) fn journal(&self) -> Option<&Path> {
        self.search.found.as_ref().map(|found| &*found.path)
    }

    /// Removes or sets aside the journals, after a save has put their writes in the file.
    pub(super) fn retire(&mut self) {
        self.search.remove_obsolete();
        if let Some(found) = self.search.found.take() {
            found.retire();
        }
    }
}

/// The table with its inherited writes, kept after the user has undone all of those writes.
///
/// The current table then equals the file, and yet there is something to save, because the journal
/// must be removed. The unsaved changes are the inverse of the inherited ones.
pub(super) struct Reverted(pub(super) Arc<Draft>);

impl Reverted {
    /// Counts the unsaved changes, which are the inherited ones with inserts and deletes swapped.
    pub(super) fn unsaved(&self) -> Unsaved {
        let mut unsaved = self.0.unsaved();
        std::mem::swap(&mut unsaved.inserted, &mut unsaved.deleted);
        unsaved
    }

    /// Returns a `window` of the unsaved changes, each the inverse of an inherited one.
    pub(super) fn differences(&self, window: Range<u64>) -> Result<Vec<Difference>, Error> {
        let mut differences = self.0.differences(window)?;
        for difference in &mut differences {
            let rows: Arc<[u64]> = Arc::new([difference.row]);
            std::mem::swap(&mut difference.old, &mut difference.new);
            (difference.fate, difference.revert) = match (&difference.column, difference.fate) {
                (Some(name), fate) => {
                    let (values, strays) = self.0.take(self.0.schema().position(name)?, &rows)?;
                    let set = vec![Assignment::new(name, Content::Each(values, strays))];
                    (fate, Change::update(Rows::Numbers(rows), set))
                }
                (None, Fate::Inserted) => (Fate::Deleted, Change::Restore(rows)),
                (None, _) => (Fate::Inserted, Change::Delete(Rows::Numbers(rows))),
            };
        }
        Ok(differences)
    }
}
