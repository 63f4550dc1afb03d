//! Queues the forms' submissions and sends them in order, each at the time that its [`Saving`] mode
//! sets.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use quadrille_core::Error;
use quadrille_core::edit::{Assignment, Change, Content, Rows, editor_of};
use quadrille_core::view::Task;
use quadrille_query::{Filter, Test, Value};

use super::{Desk, PendingWrites, Submission};
use crate::{Catalog, Record, Saving};

/// How long the user can undo a change that is saved as [`Saving::Undoable`].
pub const UNDO_TIME: Duration = Duration::from_secs(5);

/// A step in the progress of a submission. Each variant starts with the number that
/// [`Outbox::submit`] returned.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// The change is visible in its resource, so the user can leave the form. The record is the
    /// stored result, or `None` if that is not known yet or the record was deleted.
    Shown(u64, Option<Record>),
    /// The change is written, and the outbox can no longer undo it. The variant has the resource's
    /// name, and the changes that would undo the write.
    Final(u64, String, Vec<Change>),
    /// The source refused the change, which is no longer shown.
    Failed(u64, Error),
    /// The user undid the change.
    Undone(u64),
}

/// A submission in the outbox's queue.
struct Queued {
    number: u64,
    submission: Submission,
    /// The time until which the submission can be undone.
    until: Option<Duration>,
    /// The provider that shows the change until it is sent, if sending is delayed.
    overlay: Option<Arc<PendingWrites>>,
    /// The changes that undo the submission, once it has been written.
    undo: Option<Vec<Change>>,
    is_undone: bool,
}

/// The result of a write: the record as it is now stored, and the changes that undo the write.
type Sent = (Option<Record>, Vec<Change>);

/// The queue of the changes that forms have submitted and that are not final yet.
///
/// An undoable change to a database is shown at once, but sent only when the time to undo it has
/// passed. A change to a file, which stays in memory until the file is saved, is written at once
/// and undone by its inverse. So is a change to a row with no stored key.
#[derive(Default)]
pub struct Outbox {
    overlays: HashMap<String, Arc<PendingWrites>>,
    queue: VecDeque<Queued>,
    /// The running write, or undo, of the first submission in the queue.
    sending: Option<Task<Sent>>,
    events: Vec<Event>,
    count: u64,
}

async fn send(catalog: Catalog, submission: Submission) -> Result<Sent, Error> {
    let Submission { entry, cells, joins, .. } = &submission;
    let context = &catalog.context;
    let changes = Vec::from_iter(
        (submission.old.is_none() || cells.as_ref().is_none_or(|cells| !cells.is_empty()))
            .then(|| submission.change()),
    );
    let mut written = editor_of(&*entry.provider)?.write(context, &changes).await?;
    let Some(key) = written.inserted.pop().or(submission.key()).filter(|_| cells.is_some()) else {
        return Ok((None, written.undo));
    };
    let stored =
        async || super::record(catalog.clone(), entry.model.name.clone(), key.clone()).await;
    let join = async || {
        for (through, added, removed) in joins {
            let source_value =
                stored().await?.cell(&through.source_column).map_or(Value::Null, Value::from);
            let values = |texts: &[String]| {
                texts.iter().map(|text| text.as_str().into()).collect::<Vec<Value>>()
            };
            let tests =
                [(&through.from, vec![source_value.clone()]), (&through.to, values(removed))]
                    .map(|(column, values)| Filter::column(column, Test::In(values)));
            let set = vec![
                Assignment::same(&through.from, source_value),
                Assignment::new(&through.to, Content::Listed(values(added).into())),
            ];
            let changes = [
                (!removed.is_empty()).then(|| Change::Delete(Rows::Matching(Filter::all(tests)))),
                (!added.is_empty()).then_some(Change::Insert { rows: added.len(), set }),
            ];
            editor_of(&*catalog.entry(&through.resource)?.provider)?
                .write(context, &changes.into_iter().flatten().collect::<Vec<_>>())
                .await?;
        }
        Ok::<_, Error>(())
    };
    // Two resources share no transaction, so undo the record's write if its join table refuses.
    if let Err(error) = join().await {
        editor_of(&*entry.provider)?.write(context, &written.undo).await?;
        return Err(error);
    }
    Ok((stored().await.ok(), written.undo))
}

impl Outbox {
    /// Registers `overlay` as the provider that shows the changes to `resource` while they wait to
    /// be sent.
    pub fn connect(&mut self, resource: &str, overlay: Arc<PendingWrites>) {
        self.overlays.insert(resource.to_owned(), overlay);
    }

    /// Queues `submission` at the time `now`, and returns its number. Earlier submissions can then
    /// no longer be undone, and are sent without more delay.
    ///
    /// A new record, and a change to a key or a join table, is always saved as
    /// [`Saving::Pessimistic`], whatever `saving` says.
    pub fn submit(&mut self, submission: Submission, saving: Saving, now: Duration) -> u64 {
        self.hurry();
        self.count += 1;
        let Submission { entry, old, cells, joins } = &submission;
        let old = old.as_ref().filter(|old| {
            saving != Saving::Pessimistic
                && joins.is_empty()
                && submission.key().as_ref() == Some(&old.key)
        });
        let can_wait = entry.provider.document().is_none() && !entry.model.schema.key().is_empty();
        let overlay = self.overlays.get(&entry.model.name).filter(|_| can_wait).zip(old).map(
            |(overlay, old)| {
                overlay.set_pending(self.count, Some((old.key.clone(), cells.clone())));
                self.events.push(Event::Shown(self.count, None));
                Arc::clone(overlay)
            },
        );
        let until = old.filter(|_| saving == Saving::Undoable).map(|_| now + UNDO_TIME);
        self.queue.push_back(Queued {
            number: self.count,
            submission,
            until,
            overlay,
            undo: None,
            is_undone: false,
        });
        self.count
    }

    /// Ends the time to undo every queued submission, so that all are sent. Call it when the window
    /// closes.
    pub fn hurry(&mut self) {
        self.queue.iter_mut().for_each(|queued| queued.until = None);
    }

    /// Returns the number of the submission that can be undone, if any, and the time until which it
    /// can.
    #[must_use]
    pub fn undoable(&self) -> Option<(u64, Duration)> {
        let queued = self.queue.back().filter(|queued| {
            !queued.is_undone && (queued.overlay.is_some() || queued.undo.is_some())
        })?;
        Some((queued.number, queued.until?))
    }

    /// Undoes the submission that [`Outbox::undoable`] names, if there is one.
    pub fn undo(&mut self) {
        if let (Some(_), Some(queued)) = (self.undoable(), self.queue.back_mut()) {
            (queued.is_undone, queued.until) = (true, None);
        }
    }

    /// Returns whether any submission is not final yet.
    #[must_use]
    pub fn is_pending(&self) -> bool {
        !self.queue.is_empty()
    }

    /// Returns whether a submission is being written, or is due to be.
    #[must_use]
    pub fn is_sending(&self) -> bool {
        self.sending.is_some() || self.queue.front().is_some_and(|queued| queued.until.is_none())
    }

    /// Sends the submissions that are due at the time `now`, and returns the events since the last
    /// call.
    pub fn update(&mut self, desk: &Desk, now: Duration) -> Vec<Event> {
        while let Some(queued) = self.queue.front_mut() {
            let (number, name) = (queued.number, queued.submission.entry.model.name.clone());
            queued.until.take_if(|until| *until <= now);
            let last = match (&self.sending, queued.is_undone, &queued.undo) {
                (Some(task), ..) => match task.take().inspect(|_| self.sending = None) {
                    None => break,
                    Some(Err(error)) => Event::Failed(number, error),
                    Some(Ok(_)) if queued.is_undone => Event::Undone(number),
                    Some(Ok((record, undo))) => {
                        self.events.extend(
                            queued.overlay.is_none().then_some(Event::Shown(number, record)),
                        );
                        queued.undo = Some(undo);
                        continue;
                    }
                },
                (None, true, None) => Event::Undone(number),
                (None, true, Some(undo)) => {
                    let (provider, context, undo) = (
                        Arc::clone(&queued.submission.entry.provider),
                        desk.catalog.context.clone(),
                        undo.clone(),
                    );
                    let work = async move {
                        editor_of(&*provider)?
                            .write(&context, &undo)
                            .await
                            .map(|_| (None, Vec::new()))
                    };
                    self.sending = Some(Task::spawn(&desk.waker, work));
                    break;
                }
                (None, false, _)
                    if queued.until.is_some()
                        && (queued.overlay.is_some() || queued.undo.is_some()) =>
                {
                    break;
                }
                (None, false, Some(undo)) => Event::Final(number, name, undo.clone()),
                (None, false, None) => {
                    self.sending = Some(Task::spawn(
                        &desk.waker,
                        send(desk.catalog.clone(), queued.submission.clone()),
                    ));
                    break;
                }
            };
            self.queue
                .pop_front()
                .and_then(|queued| queued.overlay)
                .inspect(|overlay| overlay.set_pending(number, None));
            self.events.push(last);
        }
        std::mem::take(&mut self.events)
    }
}
