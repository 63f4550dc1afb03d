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

pub(super) struct ExportJob {
    pub(super) exporter: Arc<dyn Exporter>,
    pub(super) request: Request,
    pub(super) hidden: Vec<String>,
    pub(super) ticks: Option<Ticks>,
    pub(super) path: PathBuf,
}

pub(super) enum Job {
    Write(Boxed<Result<Plan, Error>>),
    Undo,
    Redo,
    Recover,
    Refresh,
    Save(Option<PathBuf>),
    Export(Box<ExportJob>),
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
pub(crate) struct Effects {
    /// The resource's schema and its count of rows, if it has changed.
    pub(crate) schema_and_count: Option<(Schema, Option<u64>)>,
    /// Whether someone else has changed it.
    pub(crate) is_stale: bool,
    /// Whether it was only asked for again.
    pub(crate) is_refresh: bool,
    pub(crate) copied: Option<String>,
    pub(crate) ticked: Option<(Vec<Vec<Value>>, bool)>,
}

struct Completed {
    message: String,
    undo: Vec<Change>,
    effects: Effects,
}

/// Which list the changes that undo a job go to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    New,
    Undo,
    Redo,
}

#[derive(Default)]
pub(crate) struct Editing {
    waiting: VecDeque<Job>,
    running: Option<(Task<Completed>, Direction)>,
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

    pub(super) fn push(&mut self, job: Job, resource: &Arc<Resource>) {
        self.outcome.take_if(|_| !matches!(job, Job::Refresh));
        self.waiting.push_back(job);
        self.start(resource);
    }

    /// Takes in a job that has ended, and says what it has made of the resource.
    pub(crate) fn update(&mut self, resource: &Arc<Resource>) -> Option<Effects> {
        let (task, direction) = self.running.as_ref()?;
        let (result, direction) = (task.take()?, *direction);
        self.running = None;
        let (outcome, effects) = match result {
            Ok(Completed { message, undo, effects }) => {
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
            // The rows on show are then no longer those of the source.
            Err(error @ (Error::Conflict(_) | Error::Partial { .. }))
                if resource.provider.document().is_none() =>
            {
                (Err(error), Some(Effects { is_stale: true, ..Effects::default() }))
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
        effects
    }

    fn start(&mut self, resource: &Arc<Resource>) {
        while self.running.is_none()
            && let Some(job) = self.waiting.pop_front()
        {
            let replay = |list: &[Vec<Change>], verb| {
                let plan = Plan::of(list.last()?.clone(), verb);
                Some(Job::planned(async { Ok(plan) }))
            };
            let (job, direction) = match job {
                Job::Undo => (replay(&self.undo, tr("Undid a change to")), Direction::Undo),
                Job::Redo => (replay(&self.redo, tr("Redid a change to")), Direction::Redo),
                job => (Some(job), Direction::New),
            };
            self.progress = Arc::default();
            let work = job.map(|job| run(Arc::clone(resource), job, Arc::clone(&self.progress)));
            self.running = work.map(|work| (Task::spawn(&resource.waker, work), direction));
        }
    }
}

async fn run(
    resource: Arc<Resource>,
    job: Job,
    progress: Arc<Progress>,
) -> Result<Completed, Error> {
    let Resource { provider, context, .. } = &*resource;
    let read_only = || Error::Refused(tr("this table cannot be changed").into());
    let message_of = |what: String, notes: Vec<String>| [vec![what], notes].concat().join("; ");
    let file_written = |verb: &str, Saved { path, notes }, effects| Completed {
        message: message_of(format!("{verb} {}", path.display()), notes),
        undo: Vec::new(),
        effects,
    };
    let read_state =
        async || Ok::<_, Error>(Some((provider.schema(context).await?, resource.count().await?)));
    let write = async |Plan { changes, verb, notes, copied, ticked }| {
        let effects = Effects { copied, ticked, ..Effects::default() };
        if changes.is_empty() {
            return Ok(Completed { message: notes.join("; "), undo: Vec::new(), effects });
        }
        let written = provider.editor().ok_or_else(read_only)?.write(context, &changes).await?;
        let message = message_of(
            format!("{verb} {}", counted(written.rows, "row")),
            [notes, written.notes].concat(),
        );
        Ok::<_, Error>(Completed {
            message,
            undo: written.undo,
            effects: Effects { schema_and_count: read_state().await?, ..effects },
        })
    };
    match job {
        Job::Write(plan) => write(plan.await?).await,
        Job::Refresh => {
            provider.forget();
            let effects = Effects {
                schema_and_count: read_state().await?,
                is_refresh: true,
                ..Effects::default()
            };
            Ok(Completed { message: String::new(), undo: Vec::new(), effects })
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
            Ok(file_written(
                tr("Saved"),
                saved,
                Effects { schema_and_count: read_state().await?, ..Effects::default() },
            ))
        }
        Job::Export(job) => {
            let ExportJob { exporter, request, hidden, ticks, path } = &*job;
            let sift = |page: Page| {
                ticks.as_ref().map_or_else(|| Ok(page.clone()), |ticks| ticks.filter_page(&page))
            };
            let view = Export { provider: &**provider, context, request, hidden, sift: &sift };
            Ok(file_written(
                tr("Exported to"),
                exporter.export(&view, path, &progress)?,
                Effects::default(),
            ))
        }
        Job::Undo | Job::Redo => Err(Error::Cancelled),
    }
}
