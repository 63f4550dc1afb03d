//! The part of a [`View`] that changes, saves and exports its resource.

mod clipboard;
mod edit;
mod queue;
mod range;
mod sequence;

use std::path::PathBuf;
use std::sync::Arc;

pub use edit::Edit;
use quadrille_query::{Request, SortKey, Value};
pub(crate) use queue::Editing;
pub use sequence::stepped;

use self::queue::{ExportJob, Job, Plan};
use super::{Settings, Shown, View};
use crate::edit::{Change, Difference, Document};
use crate::locale::tr;
use crate::team::Action;
use crate::{Error, Exporter, Provider, Reading};

/// How much of a view is exported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extent {
    /// All of it, with its groups or its pivot.
    View,
    /// The rows in those.
    Rows,
    /// The ticked rows.
    Ticked,
}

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
    #[doc(hidden)]
    pub fn target(&self) -> Option<Target> {
        let at = self.cursor().at;
        let (row, heading) = (
            self.row(at.position)
                .filter(|_| self.is_editable() && !self.selection.is_row_lost())?,
            self.headings().get(at.column).filter(|heading| heading.is_editable())?,
        );
        let text = match row.cell(heading) {
            Shown::Value { exact: text, .. } | Shown::Stray(text) => text,
            _ => String::new(),
        };
        Some(Target { key: row.key()?, column: row.column(heading)?.to_owned(), text })
    }

    /// Says whether the user is typing a value. What they then write expects the cells to be as they
    /// were when they began, though others' changes have come on show since.
    #[doc(hidden)]
    pub fn set_typing(&mut self, is_typing: bool) {
        if !is_typing {
            self.editing.typing = None;
        } else if self.editing.typing.is_none() && !self.editing.is_busy() && !self.rows.is_stale()
        {
            self.editing.typing = Some(self.rows.snapshot());
        }
    }

    /// Whether the resource allows the user `action`.
    #[must_use]
    pub fn allows(&self, action: Action) -> bool {
        self.rows.resource().allows(action)
    }

    /// How the resource was read, if anything had to be guessed.
    #[must_use]
    pub fn reading(&self) -> Option<&Reading> {
        self.rows.resource().provider.reading()
    }

    /// The resource as something to save, if its changes are held until then.
    #[must_use]
    pub fn document(&self) -> Option<&dyn Document> {
        self.rows.resource().provider.document()
    }

    /// Whether the resource can be changed.
    #[must_use]
    pub fn is_editable(&self) -> bool {
        self.allows(Action::Edit)
    }

    /// Says at once why `column` could not take what was typed.
    ///
    /// # Errors
    /// With the reason.
    pub fn check(&self, column: &str, text: &str) -> Result<(), Error> {
        let value = self.rows.resource().parse_input(column, text)?;
        self.rows.resource().provider.editor().map_or(Ok(()), |editor| editor.check(column, &value))
    }

    /// Starts on `edit`, after any that are under way. [`View::outcome`] will say how it went.
    pub fn edit(&mut self, edit: Edit) {
        match self.job(edit) {
            // Behind another write, what is on show is not what this one replaces.
            Ok(Job::Write(plan)) if !self.editing.is_busy() || self.editing.typing.is_some() => {
                let snapshot = self.editing.typing.take().unwrap_or_else(|| self.rows.snapshot());
                let schema = self.schema().clone();
                let guarded = async move {
                    let mut plan = plan.await?;
                    snapshot.add_expectations(&mut plan.changes, &schema);
                    Ok(plan)
                };
                self.editing.push(Job::planned(guarded), self.rows.resource());
            }
            Ok(job) => self.editing.push(job, self.rows.resource()),
            Err(error) => self.editing.outcome = Some(Err(error)),
        }
    }

    /// Starts taking back one of the [`Document::differences`], as a change of its own.
    pub fn revert(&mut self, difference: &Difference) {
        let plan = Plan::of(vec![difference.revert.clone()], tr("Reverted"));
        self.editing.push(Job::planned(async { Ok(plan) }), self.rows.resource());
    }

    /// Makes a write that went to the provider by another way the last change, which `undo` takes back.
    #[doc(hidden)]
    pub fn adopt(&mut self, undo: Vec<Change>) {
        if !undo.is_empty() && !self.editing.is_busy() {
            self.editing.undo.push(undo);
            self.editing.redo.clear();
        }
    }

    /// The request for the resource's own rows, under the filters and in the order in which open
    /// groups would show them.
    ///
    /// # Errors
    /// When a filter does not suit the resource.
    #[doc(hidden)]
    pub fn rows_request(&self) -> Result<Request, Error> {
        Ok(self.flat_settings().request(self.schema())?)
    }

    fn flat_settings(&self) -> Settings {
        let mut settings = self.rows.settings().clone();
        let groups = std::mem::take(&mut settings.groups)
            .into_iter()
            .map(|column| SortKey::new(column, false));
        let own = settings.sort.iter().filter(|key| self.schema().get(&key.field).is_some());
        (settings.sort, settings.values, settings.pivots) =
            (groups.chain(own.cloned()).collect(), Vec::new(), Vec::new());
        settings
    }

    /// What has been copied since this was last called, for the clipboard.
    #[doc(hidden)]
    pub fn take_copied(&mut self) -> Option<String> {
        self.copied.take()
    }

    /// The column that holds the order of the rows, while they are sorted by it and can be moved.
    #[must_use]
    #[doc(hidden)]
    pub fn row_order(&self) -> Option<&str> {
        self.rows.order_column()
    }

    /// Starts writing so much of the view to `path`.
    #[doc(hidden)]
    pub fn export(&mut self, exporter: Arc<dyn Exporter>, path: PathBuf, extent: Extent) {
        let mut settings = if extent == Extent::View {
            self.rows.settings().clone()
        } else {
            self.flat_settings()
        };
        let ticks = (extent == Extent::Ticked).then(|| self.selection.ticks().clone());
        // An edit may have taken a ticked row out of the filter.
        if ticks.as_ref().is_some_and(|ticks| !ticks.is_all()) {
            (settings.rules, settings.search) = Default::default();
        }
        let hidden = settings.hidden.iter().cloned().collect();
        match settings.request(self.schema()) {
            Ok(request) => self.editing.push(
                Job::Export(Box::new(ExportJob { exporter, request, hidden, ticks, path })),
                self.rows.resource(),
            ),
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
    #[doc(hidden)]
    pub fn dismiss(&mut self) {
        self.editing.outcome = None;
    }
}
