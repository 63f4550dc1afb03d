//! Sends each submission when its way of saving says, one after another.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use quadrille_core::Error;
use quadrille_core::edit::{Assignment, Change, Content, Rows, editor_of};
use quadrille_core::view::Task;
use quadrille_query::{Filter, Test, Value};

use super::{Desk, PendingWrites, Submission};
use crate::{Catalog, Record, Saving};

/// How long an undoable change can be taken back.
pub const UNDO_TIME: Duration = Duration::from_secs(5);

/// What has become of the submission with this number.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// It shows in its resource, so that its form can be left. The record is as it is stored, if that
    /// is known yet, and is none if it was deleted.
    Shown(u64, Option<Record>),
    /// It can no longer be taken back here. These changes to this resource would undo it.
    Final(u64, String, Vec<Change>),
    /// It was refused, and no longer shows.
    Failed(u64, Error),
    /// The user took it back.
    Undone(u64),
}

struct Queued {
    number: u64,
    submission: Submission,
    /// The time until which it can be taken back.
    until: Option<Duration>,
    /// Where it shows before it is sent.
    overlay: Option<Arc<PendingWrites>>,
    /// Once it is written, what undoes it.
    undo: Option<Vec<Change>>,
    is_undone: bool,
}

type Sent = (Option<Record>, Vec<Change>);

/// The changes that forms have made, until they are final.
///
/// A change to a file, which is only in memory until that is saved, is made at once and undone by
/// its inverse. So is one to a row without a stored key.
#[derive(Default)]
pub struct Outbox {
    overlays: HashMap<String, Arc<PendingWrites>>,
    queue: VecDeque<Queued>,
    /// The work on the first letter.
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
    // Two resources share no transaction, so the record goes back if its join table refuses.
    if let Err(error) = join().await {
        editor_of(&*entry.provider)?.write(context, &written.undo).await?;
        return Err(error);
    }
    Ok((stored().await.ok(), written.undo))
}

impl Outbox {
    /// Has the changes to `resource` shown by `held` while they wait.
    pub fn connect(&mut self, resource: &str, overlay: Arc<PendingWrites>) {
        self.overlays.insert(resource.to_owned(), overlay);
    }

    /// Takes `submission` at the time `now`, and gives its number. Earlier ones are then sent without
    /// more delay. A new record, and a change to a key or a join table, is always pessimistic.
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

    /// Ends the time in which anything can be taken back, as when the window closes.
    pub fn hurry(&mut self) {
        self.queue.iter_mut().for_each(|queued| queued.until = None);
    }

    /// The number of the submission that can be taken back, and until when.
    #[must_use]
    pub fn undoable(&self) -> Option<(u64, Duration)> {
        let queued = self.queue.back().filter(|queued| {
            !queued.is_undone && (queued.overlay.is_some() || queued.undo.is_some())
        })?;
        Some((queued.number, queued.until?))
    }

    /// Takes that one back.
    pub fn undo(&mut self) {
        if let (Some(_), Some(queued)) = (self.undoable(), self.queue.back_mut()) {
            (queued.is_undone, queued.until) = (true, None);
        }
    }

    /// Whether any submission is not final.
    #[must_use]
    pub fn is_pending(&self) -> bool {
        !self.queue.is_empty()
    }

    /// Whether one is being written.
    #[must_use]
    pub fn is_sending(&self) -> bool {
        self.sending.is_some() || self.queue.front().is_some_and(|queued| queued.until.is_none())
    }

    /// Sends what is due at the time `now`, and says what has happened since the last call.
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
