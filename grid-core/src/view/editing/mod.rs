//! The part of a view that changes, saves and exports its resource.
//!
//! Each [`Edit`] becomes a [`Job`]. Jobs run one at a time, in order, on a background thread. A job
//! that writes first computes a [`Plan`], which may need rows that have not been loaded.

mod clipboard;
mod edit;
mod job;
mod range;
mod sequence;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

pub use edit::Edit;
use quadrille_query::Value;
pub use sequence::stepped;

use self::edit::JobBuilder;
use self::job::{Completed, Effects, ExportJob, Job, Plan};
use super::formulas::titles;
use super::{Resource, RowModel, Selection, Shown, Snapshot, Task, Ticks};
use crate::edit::{Change, Difference};
use crate::locale::tr;
use crate::{Error, Exporter, Progress, Provider};

/// Which part of a view is exported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extent {
    /// The view as it is displayed, with its groups or its pivot.
    View,
    /// The data rows that pass the filters, without any groups or pivot.
    Rows,
    /// Only the ticked rows.
    Ticked,
}

/// A cell that the user may edit. It is identified by its row's key, so an edit still reaches it if
/// the row moves while the user is typing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// The key of the cell's row.
    pub key: Vec<Value>,
    /// The name of the cell's column.
    pub column: String,
    /// The cell's full value, as the user would type it.
    pub text: String,
}

impl Target {
    /// Returns the focused cell, if it has loaded and the user may edit it.
    pub(super) fn at_cursor(rows: &RowModel, selection: &Selection) -> Option<Self> {
        if !rows.resource().is_editable() || selection.is_row_lost() {
            return None;
        }
        let at = selection.cursor(rows).at;
        let row = rows.row(at.position)?;
        let heading = rows.headings().get(at.column).filter(|heading| heading.is_editable())?;
        let text = match row.cell(heading) {
            Shown::Value { exact: text, .. } | Shown::Stray(text) => text,
            _ => String::new(),
        };
        Some(Self { key: row.key()?, column: row.column(heading)?.to_owned(), text })
    }
}

/// How a job moves through the undo history.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    /// The job is a new edit. If it changes rows, it clears the redo stack.
    New,
    Undo,
    Redo,
}

/// Tells whoever started an edit how that one edit ended. Clones share the answer.
#[derive(Clone, Debug, Default)]
pub struct Receipt(Arc<OnceLock<bool>>);

impl Receipt {
    /// Returns `None` while the edit is waiting or running, and then whether any of it was applied.
    #[must_use]
    pub fn was_applied(&self) -> Option<bool> {
        self.0.get().copied()
    }

    fn settle(&self, was_applied: bool) {
        self.0.get_or_init(|| was_applied);
    }
}

/// A view's queue of jobs, its undo history, and the outcome of its last job.
#[derive(Default)]
pub(crate) struct Editing {
    waiting: VecDeque<(Job, Receipt)>,
    running: Option<(Task<Completed>, Direction, Receipt)>,
    /// The receipt of the job that was last queued, until a caller takes it.
    last_receipt: Option<Receipt>,
    /// The progress of the running job.
    progress: Arc<Progress>,
    /// While the user is typing a value, the rows as they were when the typing began.
    typing: Option<Snapshot>,
    /// For each edit that can be undone, the changes that undo it. The latest edit is last.
    undo: Vec<Vec<Change>>,
    /// For each edit that was undone, the changes that redo it. The next to redo is last.
    redo: Vec<Vec<Change>>,
    /// The message or the error of the last job, until the user dismisses it.
    outcome: Option<Result<String, Error>>,
    /// Text that was copied, until the widget takes it for the system clipboard.
    copied: Option<String>,
}

impl Editing {
    /// Queues the job that performs `edit`. A paste, a fill or a reorder also moves the
    /// `selection`.
    pub(crate) fn submit(&mut self, edit: Edit, rows: &RowModel, selection: &mut Selection) {
        let (resource, is_busy) = (rows.resource(), self.is_busy());
        match (JobBuilder { rows, selection, is_busy }).job(edit) {
            // A write expects to replace the values that the user saw. Behind another write, the
            // values on screen are about to be replaced anyway, so it can expect nothing.
            Ok(Job::Write(plan)) if !is_busy || self.typing.is_some() => {
                let snapshot = self.typing.take().unwrap_or_else(|| rows.snapshot());
                let schema = resource.schema.clone();
                let guarded = async move {
                    let mut plan = plan.await?;
                    snapshot.add_expectations(&mut plan.changes, &schema);
                    Ok(plan)
                };
                self.push(Job::planned(guarded), resource);
            }
            Ok(job) => self.push(job, resource),
            Err(error) => self.fail(error),
        }
    }

    /// Queues a write that reverts one unsaved `difference`.
    pub(crate) fn revert(&mut self, difference: &Difference, resource: &Arc<Resource>) {
        let plan = Plan::of(vec![difference.revert.clone()], tr("reverted"));
        self.push(Job::planned(async { Ok(plan) }), resource);
    }

    /// Queues an export of `extent` to the file at `path`.
    pub(crate) fn export(
        &mut self,
        exporter: Arc<dyn Exporter>,
        path: PathBuf,
        extent: Extent,
        rows: &RowModel,
        ticks: &Ticks,
    ) {
        let (settings, schema) = (rows.settings(), &rows.resource().schema);
        let mut settings =
            if extent == Extent::View { settings.clone() } else { settings.flattened(schema) };
        let ticks = (extent == Extent::Ticked).then(|| ticks.clone());
        // A ticked row may no longer pass the filter after an edit, and must still be exported.
        if ticks.as_ref().is_some_and(|ticks| !ticks.is_all()) {
            (settings.rules, settings.search) = Default::default();
        }
        let shown_as = |name: &String| titles::or_itself(schema, name).to_owned();
        let hidden = settings.hidden.iter().map(shown_as).collect();
        match settings.request(schema) {
            Ok(mut request) => {
                let listed = rows.resource().listed();
                request.columns = (listed.len() < schema.columns().len())
                    .then(|| listed.iter().map(|column| shown_as(&column.name)).collect());
                let job = ExportJob { exporter, request, hidden, ticks, path };
                self.push(Job::Export(Box::new(job)), rows.resource());
            }
            Err(error) => self.fail(error.into()),
        }
    }

    /// Takes a snapshot of `rows` when the user starts to type, and drops it when they stop.
    pub(crate) fn set_typing(&mut self, is_typing: bool, rows: &RowModel) {
        if !is_typing {
            self.typing = None;
        } else if self.typing.is_none() && !self.is_busy() && !rows.is_stale() {
            self.typing = Some(rows.snapshot());
        }
    }

    /// Pushes `undo` on the undo stack, for a write that was made outside the view. Does nothing
    /// while a job is running or waiting.
    pub(crate) fn adopt(&mut self, undo: Vec<Change>) {
        if !undo.is_empty() && !self.is_busy() {
            self.undo.push(undo);
            self.redo.clear();
        }
    }

    /// Returns whether any job is running or waiting.
    pub(crate) fn is_busy(&self) -> bool {
        self.running.is_some() || !self.waiting.is_empty()
    }

    /// Returns the percentage done of the running job, or `None` if there is no job.
    pub(crate) fn progress(&self) -> Option<u8> {
        self.is_busy().then(|| self.progress.percent())
    }

    pub(crate) fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    pub(crate) fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    pub(crate) fn take_receipt(&mut self) -> Option<Receipt> {
        self.last_receipt.take()
    }

    pub(crate) fn take_copied(&mut self) -> Option<String> {
        self.copied.take()
    }

    pub(crate) fn outcome(&self) -> Option<&Result<String, Error>> {
        self.outcome.as_ref()
    }

    pub(crate) fn dismiss_outcome(&mut self) {
        self.outcome = None;
    }

    /// Makes `error` the outcome that the user is shown.
    pub(crate) fn fail(&mut self, error: Error) {
        self.outcome = Some(Err(error));
    }

    /// Appends `note` to the message of the last edit, if that edit succeeded.
    pub(crate) fn add_note(&mut self, note: &str) {
        if let Some(Ok(message)) = &mut self.outcome {
            message.extend([if message.is_empty() { "" } else { "; " }, note]);
        }
    }

    /// Queues `job`. Any job but a refresh clears the previous outcome.
    fn push(&mut self, job: Job, resource: &Arc<Resource>) {
        self.outcome.take_if(|_| !matches!(job, Job::Refresh));
        self.waiting.push_back((job, self.last_receipt.insert(Receipt::default()).clone()));
        self.start(resource);
    }

    /// Collects the running job if it has finished, starts the next, and returns the finished job's
    /// effects on the rest of the view.
    pub(crate) fn update(&mut self, resource: &Arc<Resource>) -> Option<Effects> {
        let (task, direction, receipt) = self.running.as_ref()?;
        let (result, direction) = (task.take()?, *direction);
        receipt.settle(matches!(result, Ok(_) | Err(Error::Partial { .. })));
        self.running = None;
        let (outcome, effects) = match result {
            Ok(Completed { message, undo, copied, effects }) => {
                self.copied = copied.or(self.copied.take());
                match direction {
                    Direction::New if undo.is_empty() => {}
                    Direction::New => self.redo.clear(),
                    Direction::Undo => drop(self.undo.pop()),
                    Direction::Redo => drop(self.redo.pop()),
                }
                let list =
                    if direction == Direction::Undo { &mut self.redo } else { &mut self.undo };
                list.extend(Some(undo).filter(|undo| !undo.is_empty()));
                (Ok(message), Some(effects))
            }
            // After such an error, the rows on screen no longer match the source.
            Err(error @ (Error::Conflict(_) | Error::Partial { .. }))
                if resource.provider.document().is_none() =>
            {
                (Err(error), Some(Effects { is_stale: true, ..Effects::default() }))
            }
            Err(error) => (Err(error), None),
        };
        // A failure stays on screen even if the jobs that were queued behind it succeed.
        if !matches!(self.outcome, Some(Err(_)))
            && (self.outcome.is_none() || outcome != Ok(String::new()))
        {
            self.outcome = Some(outcome);
        }
        self.start(resource);
        effects
    }

    /// Starts the next waiting job, unless one is running. Skips an undo or a redo of nothing.
    fn start(&mut self, resource: &Arc<Resource>) {
        while self.running.is_none()
            && let Some((job, receipt)) = self.waiting.pop_front()
        {
            let replay = |list: &[Vec<Change>], verb| {
                let plan = Plan::of(list.last()?.clone(), verb);
                Some(Job::planned(async { Ok(plan) }))
            };
            let (job, direction) = match job {
                Job::Undo => (replay(&self.undo, tr("undid-a-change-to")), Direction::Undo),
                Job::Redo => (replay(&self.redo, tr("redid-a-change-to")), Direction::Redo),
                job => (Some(job), Direction::New),
            };
            let Some(job) = job else {
                receipt.settle(false);
                continue;
            };
            self.progress = Arc::default();
            let work = job::run(Arc::clone(resource), job, Arc::clone(&self.progress));
            self.running = Some((Task::spawn(&resource.waker, work), direction, receipt));
        }
    }
}
