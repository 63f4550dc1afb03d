//! The user's edits: each is written in its turn, off the drawing thread, and can be undone.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use futures_lite::future::{Boxed, FutureExt};
use quadrille_query::{Request, Schema, Value};

use crate::edit::{Change, Saved};
use crate::locale::{counted, tr};
use crate::view::rows::Snapshot;
use crate::view::{Resource, Task, Ticks};
use crate::{Error, Export, Exporter, Page, Progress, Provider};

/// What a job has found that it has to do.
#[derive(Default)]
pub(super) struct Plan {
    pub(super) changes: Vec<Change>,
    /// The word for what those do to rows.
    pub(super) verb: &'static str,
    pub(super) notes: Vec<String>,
    pub(super) copied: Option<String>,
    /// Keys, and whether they are to be ticked.
    pub(super) ticked: Option<(Vec<Vec<Value>>, bool)>,
}

impl Plan {
    pub(super) fn of(changes: Vec<Change>, verb: &'static str) -> Self {
        Self { changes, verb, ..Self::default() }
    }
}

pub(super) struct Exporting {
    pub(super) exporter: Arc<dyn Exporter>,
    pub(super) request: Request,
    pub(super) hidden: Vec<String>,
    pub(super) only: Option<Ticks>,
    pub(super) path: PathBuf,
}

pub(super) enum Job {
    Write(Boxed<Result<Plan, Error>>),
    Undo,
    Redo,
    Recover,
    Refresh,
    Save(Option<PathBuf>),
    Export(Box<Exporting>),
}

impl Job {
    pub(super) fn planned(
        plan: impl Future<Output = Result<Plan, Error>> + Send + 'static,
    ) -> Self {
        Self::Write(plan.boxed())
    }
}

/// What a job has left behind.
#[derive(Default)]
pub(super) struct After {
    /// The resource's schema and its count of rows, if it has changed.
    pub(super) resource: Option<(Schema, Option<u64>)>,
    /// Whether someone else has changed it.
    pub(super) is_outdated: bool,
    /// Whether it was only asked for again.
    pub(super) is_refreshed: bool,
    pub(super) copied: Option<String>,
    pub(super) ticked: Option<(Vec<Vec<Value>>, bool)>,
}

struct Done {
    message: String,
    undo: Vec<Change>,
    after: After,
}

/// Which list the changes that undo a job go to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    New,
    Undo,
    Redo,
}

#[derive(Default)]
pub(crate) struct Editing {
    waiting: VecDeque<Job>,
    running: Option<(Task<Done>, Turn)>,
    /// While the user is typing, what was on show when they began.
    pub(super) typing: Option<Snapshot>,
    pub(crate) progress: Arc<Progress>,
    pub(crate) undo: Vec<Vec<Change>>,
    pub(crate) redo: Vec<Vec<Change>>,
    pub(crate) outcome: Option<Result<String, Error>>,
}

impl Editing {
    pub(crate) fn is_busy(&self) -> bool {
        self.running.is_some() || !self.waiting.is_empty()
    }

    pub(super) fn push(&mut self, job: Job, resource: &Arc<Resource>) {
        self.outcome.take_if(|_| !matches!(job, Job::Refresh));
        self.waiting.push_back(job);
        self.start(resource);
    }

    /// Takes in a job that has ended, and says what it has made of the resource.
    pub(super) fn update(&mut self, resource: &Arc<Resource>) -> Option<After> {
        let (task, turn) = self.running.as_ref()?;
        let (result, turn) = (task.take()?, *turn);
        self.running = None;
        let (outcome, after) = match result {
            Ok(Done { message, undo, after }) => {
                match turn {
                    Turn::New if undo.is_empty() => {}
                    Turn::New => self.redo.clear(),
                    Turn::Undo => drop(self.undo.pop()),
                    Turn::Redo => drop(self.redo.pop()),
                }
                let list = if turn == Turn::Undo { &mut self.redo } else { &mut self.undo };
                list.extend(Some(undo).filter(|undo| !undo.is_empty()));
                (Ok(message), Some(after))
            }
            // The rows on show are then no longer those of the source.
            Err(error @ (Error::Conflict(_) | Error::Partial { .. }))
                if resource.provider.document().is_none() =>
            {
                (Err(error), Some(After { is_outdated: true, ..After::default() }))
            }
            Err(error) => (Err(error), None),
        };
        // A failure stays on show, though the jobs that were waiting behind it go well.
        if !matches!(self.outcome, Some(Err(_)))
            && (self.outcome.is_none() || outcome != Ok(String::new()))
        {
            self.outcome = Some(outcome);
        }
        self.start(resource);
        after
    }

    fn start(&mut self, resource: &Arc<Resource>) {
        while self.running.is_none()
            && let Some(job) = self.waiting.pop_front()
        {
            let again = |list: &[Vec<Change>], verb| {
                let plan = Plan::of(list.last()?.clone(), verb);
                Some(Job::planned(async { Ok(plan) }))
            };
            let (job, turn) = match job {
                Job::Undo => (again(&self.undo, tr("Undid a change to")), Turn::Undo),
                Job::Redo => (again(&self.redo, tr("Redid a change to")), Turn::Redo),
                job => (Some(job), Turn::New),
            };
            self.progress = Arc::default();
            let work = job.map(|job| run(Arc::clone(resource), job, Arc::clone(&self.progress)));
            self.running = work.map(|work| (Task::spawn(&resource.waker, work), turn));
        }
    }
}

async fn run(resource: Arc<Resource>, job: Job, progress: Arc<Progress>) -> Result<Done, Error> {
    let Resource { provider, context, .. } = &*resource;
    let read_only = || Error::Refused(tr("this table cannot be changed").into());
    let said = |what: String, notes: Vec<String>| [vec![what], notes].concat().join("; ");
    let wrote = |verb: &str, Saved { path, notes }, after| Done {
        message: said(format!("{verb} {}", path.display()), notes),
        undo: Vec::new(),
        after,
    };
    let now = async || {
        let mut count = Request::default();
        count.end = Some(0);
        Ok::<_, Error>(Some((
            provider.schema(context).await?,
            provider.ask(context, &count).await?.total,
        )))
    };
    let write = async |Plan { changes, verb, notes, copied, ticked }| {
        let after = After { copied, ticked, ..After::default() };
        if changes.is_empty() {
            return Ok(Done { message: notes.join("; "), undo: Vec::new(), after });
        }
        let written = provider.editor().ok_or_else(read_only)?.write(context, &changes).await?;
        let message = said(
            format!("{verb} {}", counted(written.rows, "row")),
            [notes, written.notes].concat(),
        );
        Ok::<_, Error>(Done {
            message,
            undo: written.undo,
            after: After { resource: now().await?, ..after },
        })
    };
    match job {
        Job::Write(plan) => write(plan.await?).await,
        Job::Refresh => {
            provider.forget();
            let after = After { resource: now().await?, is_refreshed: true, ..After::default() };
            Ok(Done { message: String::new(), undo: Vec::new(), after })
        }
        Job::Recover => {
            let document = provider.document().ok_or_else(read_only)?;
            let done = write(Plan::of(
                document.recovered().unwrap_or_default(),
                tr("Restored changes to"),
            ))
            .await;
            done.inspect(|_| document.forget_recovered())
        }
        Job::Save(to) => {
            let saved =
                provider.document().ok_or_else(read_only)?.save(to.as_deref(), &progress)?;
            Ok(wrote(tr("Saved"), saved, After { resource: now().await?, ..After::default() }))
        }
        Job::Export(job) => {
            let Exporting { exporter, request, hidden, only, path } = &*job;
            let sift = |page: Page| {
                only.as_ref().map_or_else(|| Ok(page.clone()), |ticks| ticks.sift(&page))
            };
            let view = Export { provider: &**provider, context, request, hidden, sift: &sift };
            Ok(wrote(tr("Exported to"), exporter.export(&view, path, &progress)?, After::default()))
        }
        Job::Undo | Job::Redo => Err(Error::Cancelled),
    }
}
