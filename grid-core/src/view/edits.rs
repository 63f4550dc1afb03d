//! The part of a [`View`] that changes, saves and exports its resource.

use std::path::PathBuf;
use std::sync::Arc;

use quadrille_query::{SortKey, Value};

use super::editing::{Edit, Job, typed};
use super::{Link, Shown, View};
use crate::edit::{Assignment, Change, Document, Rows};
use crate::{Error, Exporter, Reading};

/// A cell that can be changed. Its key finds it again, wherever its row goes meanwhile.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// The key of its row.
    pub key: Vec<Value>,
    /// Its column.
    pub column: String,
    /// All of its value, as it would be typed.
    pub text: String,
}

impl View {
    /// The cell that has the focus, if it has arrived and can be changed.
    #[must_use]
    pub fn target(&self) -> Option<Target> {
        let at = self.cursor().at;
        let (row, heading) = (
            self.row(at.position).filter(|_| self.is_editable())?,
            self.headings().get(at.column)?,
        );
        let text = match row.cell(heading) {
            Shown::Value { exact: text, .. } | Shown::Stray(text) => text,
            _ => String::new(),
        };
        Some(Target { key: row.key()?, column: row.column(heading)?.to_owned(), text })
    }

    /// How the resource was read, if anything had to be guessed.
    #[must_use]
    pub fn reading(&self) -> Option<&Reading> {
        self.link.provider.reading()
    }

    /// The resource as something to save, if its changes are held until then.
    #[must_use]
    pub fn document(&self) -> Option<&dyn Document> {
        self.link.provider.document()
    }

    /// Whether the resource can be changed.
    #[must_use]
    pub fn is_editable(&self) -> bool {
        self.link.provider.editor().is_some()
    }

    /// Says at once why `column` could not take what was typed.
    ///
    /// # Errors
    /// With the reason.
    pub fn check(&self, column: &str, text: &str) -> Result<(), Error> {
        self.link.provider.editor().map_or(Ok(()), |editor| editor.check(column, &typed(text)))
    }

    /// Starts on `edit`, after any that are under way. [`View::outcome`] will say how it went.
    pub fn edit(&mut self, edit: Edit) {
        match self.job(edit) {
            Ok(job) => self.editing.push(job, &self.link),
            Err(error) => self.editing.outcome = Some(Err(error)),
        }
    }

    fn job(&self, edit: Edit) -> Result<Job, Error> {
        let at = |key| Rows::Keys(vec![key]);
        let matching =
            || Ok::<_, Error>(Rows::Matching(self.settings.filter(None, self.schema())?));
        let set = |rows, column: String, text: String| {
            Change::update(rows, vec![Assignment::same(column, typed(&text))])
        };
        Ok(match edit {
            Edit::Cell(key, column, text) => {
                Job::Write(vec![set(at(key), column, text)], "Changed")
            }
            Edit::Matching(column, text) => {
                Job::Write(vec![set(matching()?, column, text)], "Changed")
            }
            Edit::Insert(cells) => {
                let filled = cells.into_iter().filter(|(_, text)| !text.is_empty());
                let set =
                    filled.map(|(column, text)| Assignment::same(column, typed(&text))).collect();
                Job::Write(vec![Change::Insert { rows: 1, set }], "Added")
            }
            Edit::Delete(key) => Job::Write(vec![Change::Delete(at(key))], "Deleted"),
            Edit::DeleteMatching => Job::Write(vec![Change::Delete(matching()?)], "Deleted"),
            Edit::Recover => Job::Recover,
            Edit::Undo => Job::Undo,
            Edit::Redo => Job::Redo,
            Edit::Save(to) => Job::Save(to),
        })
    }

    /// Starts writing the whole view to `path`: with its groups or, `as_rows`, the rows in them.
    pub fn export(&mut self, exporter: Arc<dyn Exporter>, path: PathBuf, as_rows: bool) {
        let mut settings = self.settings.clone();
        if as_rows {
            let groups = std::mem::take(&mut settings.groups)
                .into_iter()
                .map(|column| SortKey::new(column, false));
            let own = settings.sort.iter().filter(|key| self.schema().get(&key.field).is_some());
            (settings.sort, settings.values, settings.pivots) =
                (groups.chain(own.cloned()).collect(), Vec::new(), Vec::new());
        }
        let hidden = settings.hidden.iter().cloned().collect();
        match settings.request(self.schema()) {
            Ok(request) => self
                .editing
                .push(Job::Export(exporter, Box::new(request), hidden, path), &self.link),
            Err(error) => self.editing.outcome = Some(Err(error.into())),
        }
    }

    /// Whether there is a change to take back, and one to make again.
    #[must_use]
    pub fn can_undo_and_redo(&self) -> (bool, bool) {
        (!self.editing.undo.is_empty(), !self.editing.redo.is_empty())
    }

    /// While an edit, a save or an export is under way, the share that is done, from 0 to 100.
    #[must_use]
    pub fn writing(&self) -> Option<u8> {
        self.editing.is_busy().then(|| self.editing.progress.percent())
    }

    /// What the last edit, save or export did, or why it failed.
    #[must_use]
    pub fn outcome(&self) -> Option<&Result<String, Error>> {
        self.editing.outcome.as_ref()
    }

    /// Forgets the [`View::outcome`], once the user has seen it.
    pub fn dismiss(&mut self) {
        self.editing.outcome = None;
    }

    /// Asks again for the rows on show, if a write has ended.
    pub(super) fn follow_edits(&mut self) {
        let Some(after) = self.editing.update(&self.link) else { return };
        self.unfiltered = after.rows;
        if after.schema != self.link.schema {
            self.link = Arc::new(Link { schema: after.schema, ..Link::clone(&self.link) });
        }
        self.coming.iter_mut().chain([&mut self.shown]).for_each(|tree| tree.refresh(&self.link));
    }
}
