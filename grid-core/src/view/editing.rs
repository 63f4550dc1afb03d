//! The user's edits: each is written in its turn, off the drawing thread, and can be undone.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use quadrille_query::{Request, Schema, Value};

use super::{Link, Task, counted};
use crate::edit::{Change, Saved};
use crate::{Error, Export, Exporter, Progress};

/// A change that the user made, or something that they did with their changes.
///
/// Values are as they were typed, and empty text is null.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edit {
    /// Sets a column in the row with this key.
    Cell(Vec<Value>, String, String),
    /// Sets a column in every row that passes the filters.
    Matching(String, String),
    /// Adds a row with these columns and values.
    Insert(Vec<(String, String)>),
    /// Deletes the row with this key.
    Delete(Vec<Value>),
    /// Deletes every row that passes the filters.
    DeleteMatching,
    /// Takes back the last change.
    Undo,
    /// Makes again the last change that was taken back.
    Redo,
    /// Makes again, as one change, those that an earlier run left unsaved.
    Recover,
    /// Saves, in place or from now on at this path.
    Save(Option<PathBuf>),
}

pub(super) fn typed(text: &str) -> Value {
    if text.is_empty() { Value::Null } else { text.into() }
}

pub(super) enum Job {
    /// Changes, and the word for what they do to rows.
    Write(Vec<Change>, &'static str),
    Undo,
    Redo,
    Recover,
    Save(Option<PathBuf>),
    Export(Arc<dyn Exporter>, Box<Request>, Vec<String>, PathBuf),
}

/// The resource as a write has left it.
pub(super) struct After {
    pub(super) schema: Schema,
    pub(super) rows: Option<u64>,
}

struct Done {
    message: String,
    undo: Vec<Change>,
    after: Option<After>,
}

/// Which list the changes that undo a job go to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    New,
    Undo,
    Redo,
}

#[derive(Default)]
pub(super) struct Editing {
    waiting: VecDeque<Job>,
    running: Option<(Task<Done>, Turn)>,
    pub(super) progress: Arc<Progress>,
    pub(super) undo: Vec<Vec<Change>>,
    pub(super) redo: Vec<Vec<Change>>,
    pub(super) outcome: Option<Result<String, Error>>,
}

impl Editing {
    pub(super) fn is_busy(&self) -> bool {
        self.running.is_some() || !self.waiting.is_empty()
    }

    pub(super) fn push(&mut self, job: Job, link: &Arc<Link>) {
        self.outcome = None;
        self.waiting.push_back(job);
        self.start(link);
    }

    /// Takes in a job that has ended, and says what it has made of the resource.
    pub(super) fn update(&mut self, link: &Arc<Link>) -> Option<After> {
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
                (Ok(message), after)
            }
            Err(error) => (Err(error), None),
        };
        // A failure stays on show, though the jobs that were waiting behind it go well.
        if !matches!(self.outcome, Some(Err(_))) {
            self.outcome = Some(outcome);
        }
        self.start(link);
        after
    }

    fn start(&mut self, link: &Arc<Link>) {
        while self.running.is_none()
            && let Some(job) = self.waiting.pop_front()
        {
            let (job, turn) = match job {
                Job::Undo => (
                    self.undo.last().map(|last| Job::Write(last.clone(), "Undid a change to")),
                    Turn::Undo,
                ),
                Job::Redo => (
                    self.redo.last().map(|last| Job::Write(last.clone(), "Redid a change to")),
                    Turn::Redo,
                ),
                job => (Some(job), Turn::New),
            };
            self.progress = Arc::default();
            let work = job.map(|job| run(Arc::clone(link), job, Arc::clone(&self.progress)));
            self.running = work.map(|work| (Task::spawn(&link.waker, work), turn));
        }
    }
}

async fn run(link: Arc<Link>, job: Job, progress: Arc<Progress>) -> Result<Done, Error> {
    let Link { provider, context, .. } = &*link;
    let read_only = || Error::Refused("this table cannot be changed".into());
    let said = |what: String, notes: Vec<String>| [vec![what], notes].concat().join("; ");
    let wrote = |verb: &str, Saved { path, notes }| Done {
        message: said(format!("{verb} {}", path.display()), notes),
        undo: Vec::new(),
        after: None,
    };
    let now = async || {
        let mut count = Request::default();
        count.end = Some(0);
        Ok::<_, Error>(Some(After {
            schema: provider.schema(context).await?,
            rows: provider.ask(context, &count).await?.total,
        }))
    };
    let write = async |changes: Vec<Change>, verb: &str| {
        let written = provider.editor().ok_or_else(read_only)?.write(context, &changes).await?;
        let message = said(format!("{verb} {}", counted(written.rows, "row")), written.notes);
        Ok::<_, Error>(Done { message, undo: written.undo, after: now().await? })
    };
    match job {
        Job::Write(changes, verb) => write(changes, verb).await,
        Job::Recover => {
            let document = provider.document().ok_or_else(read_only)?;
            let done = write(document.recovered().unwrap_or_default(), "Restored changes to").await;
            done.inspect(|_| document.forget_recovered())
        }
        Job::Save(to) => {
            let saved =
                provider.document().ok_or_else(read_only)?.save(to.as_deref(), &progress)?;
            Ok(Done { after: now().await?, ..wrote("Saved", saved) })
        }
        Job::Export(exporter, request, hidden, path) => {
            let view =
                Export { provider: &**provider, context, request: &request, hidden: &hidden };
            Ok(wrote("Exported to", exporter.export(&view, &path, &progress)?))
        }
        Job::Undo | Job::Redo => Err(Error::Cancelled),
    }
}
