//! The writes that a server has answered and not saved, as anyone else who opens the file has them.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use quadrille_core::Error;
use quadrille_core::edit::{Assignment, Change, Content, Difference, Draft, Fate, Rows, Unsaved};

use super::journal::{Listing, Search, list_shared};

/// The journals beside a file as they were when it was opened.
#[derive(Default)]
pub(super) struct Inherited {
    pub(super) listing: Listing,
    pub(super) search: Search,
}

impl Inherited {
    /// Checks that the table has every write in the journals beside the file at `path`, so that a
    /// save loses none. The caller must have the file's lock.
    pub(super) fn check(&self, path: &Path) -> Result<(), String> {
        if list_shared(path) != self.listing {
            Err("a server has written to it since it was opened. Open it again, or save under another name, with --output or Save as".into())
        } else if self.search.blocks_save {
            Err(self.search.refusals.join("; "))
        } else {
            Ok(())
        }
    }

    /// The journal whose writes the table has.
    pub(super) fn journal(&self) -> Option<&Path> {
        self.search.found.as_ref().map(|found| &*found.path)
    }

    /// Retires the journals, once the file has their writes.
    pub(super) fn retire(&mut self) {
        self.search.remove_obsolete();
        if let Some(found) = self.search.found.take() {
            found.retire();
        }
    }
}

/// The table with the inherited writes, after the user has taken all of those back.
///
/// The table is then as the file has it, and yet there is something to save: the journal must go.
pub(super) struct Reverted(pub(super) Arc<Draft>);

impl Reverted {
    pub(super) fn unsaved(&self) -> Unsaved {
        let mut unsaved = self.0.unsaved();
        std::mem::swap(&mut unsaved.inserted, &mut unsaved.deleted);
        unsaved
    }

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
