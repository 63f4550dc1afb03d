//! Remembers the undo changes that a provider has issued, so that they can be told from new
//! changes.
//!
//! The rules must let an undo restore old values, and must validate new ones, but both kinds of
//! change can hold their values in the same form. So the values and the lists of rows in each
//! issued change are remembered by the address of their allocation, which a new change cannot
//! imitate.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use quadrille_core::edit::{
    Assignment, Change, Content, Difference, Document, Rows, Saved, Unsaved,
};
use quadrille_core::{Error, Progress, Provider};

/// A closure that says whether an allocation is still in use. It owns a `Weak` pointer, so no other
/// allocation can get the same address while the closure exists.
type IsAlive = Box<dyn Fn() -> bool + Send>;

/// The values and the lists of rows in the undo changes that a provider has issued, by their
/// address and their column. A list of rows has an empty column name.
#[derive(Default)]
pub(super) struct IssuedUndos(Mutex<HashMap<(usize, String), IsAlive>>);

fn address<T: ?Sized>(shared: &Arc<T>) -> usize {
    Arc::as_ptr(shared).cast::<()>().addr()
}

impl IssuedUndos {
    fn add<T: ?Sized + Send + Sync + 'static>(&self, shared: &Arc<T>, column: &str) {
        let (mut all, weak) =
            (self.0.lock().unwrap_or_else(PoisonError::into_inner), Arc::downgrade(shared));
        if all.len() == all.capacity() {
            all.retain(|_, is_alive| is_alive());
            let alive = all.len();
            all.reserve(alive);
        }
        all.insert((address(shared), column.into()), Box::new(move || weak.strong_count() > 0));
    }

    fn has<T: ?Sized>(&self, shared: &Arc<T>, column: &str) -> bool {
        let all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.contains_key(&(address(shared), column.into()))
    }

    pub(super) fn remember<'c>(&self, changes: impl IntoIterator<Item = &'c Change>) {
        for change in changes {
            if let Change::Delete(Rows::Numbers(rows))
            | Change::Update { rows: Rows::Numbers(rows), .. } = change
            {
                self.add(rows, "");
            }
            let (Change::Update { set, .. } | Change::Insert { set, .. }) = change else {
                continue;
            };
            for Assignment { column, content, .. } in set {
                match content {
                    Content::Each(values, _) => self.add(values, column),
                    Content::Raw(values) => self.add(values, column),
                    // Content that is not remembered is validated as new, which is the safe
                    // default.
                    _ => {}
                }
            }
        }
    }

    /// Returns whether the assignment's values come from an issued undo, for the same column.
    pub(super) fn has_values(&self, Assignment { column, content, .. }: &Assignment) -> bool {
        match content {
            Content::Each(values, _) => self.has(values, column),
            Content::Raw(values) => self.has(values, column),
            _ => false,
        }
    }

    /// Returns whether `rows` is the list of rows of an issued undo.
    pub(super) fn has_rows(&self, rows: &Rows) -> bool {
        matches!(rows, Rows::Numbers(numbers) if self.has(numbers, ""))
    }
}

/// A wrapper of a provider's [`Document`] that remembers the changes the document issues, to revert
/// an edit or to recover from a crash.
pub(super) struct TrackedDocument {
    pub(super) inner: Arc<dyn Provider>,
    pub(super) issued: IssuedUndos,
}

impl TrackedDocument {
    fn document(&self) -> Result<&dyn Document, Error> {
        self.inner.document().ok_or_else(|| {
            Error::Refused("this source is not a file, so it has no unsaved changes".into())
        })
    }
}

impl Document for TrackedDocument {
    fn path(&self) -> PathBuf {
        self.document().map(Document::path).unwrap_or_default()
    }

    fn unsaved(&self) -> Unsaved {
        self.document().map(Document::unsaved).unwrap_or_default()
    }

    fn differences(&self, window: Range<u64>) -> Result<Vec<Difference>, Error> {
        let differences = self.document()?.differences(window)?;
        self.issued.remember(differences.iter().map(|difference| &difference.revert));
        Ok(differences)
    }

    fn save(&self, to: Option<&Path>, progress: &Progress) -> Result<Saved, Error> {
        self.document()?.save(to, progress)
    }

    fn recovered(&self) -> Option<Vec<Change>> {
        self.inner.document()?.recovered().inspect(|changes| self.issued.remember(changes))
    }

    fn forget_recovered(&self) {
        self.inner.document().into_iter().for_each(Document::forget_recovered);
    }

    fn abandon(&self) {
        self.inner.document().into_iter().for_each(Document::abandon);
    }

    fn check_storage(&self) -> Result<(), Error> {
        self.document()?.check_storage()
    }
}
