//! Applies a journal's changes to a table, skipping those that are damaged or depend on damaged
//! ones.

use std::collections::{BTreeSet, HashMap};

use quadrille_core::edit::{Change, Content, Written};
use quadrille_core::{Cells, Context, Engine, Error};

use super::entry::{Action, LoggedChange};

/// A journal's entries in order, with `None` for each damaged stretch.
pub(super) type Entries = Vec<Option<Vec<LoggedChange>>>;

/// The result of replaying a journal.
#[derive(Default)]
pub(in crate::file) struct Replayed {
    /// The changes that were applied, in a form that can be applied again to the same starting
    /// table.
    pub(in crate::file) changes: Vec<Change>,
    /// What the engine did for `changes`, as in [`Written::done`].
    pub(in crate::file) done: Vec<Change>,
    /// The changes that revert the whole replay.
    pub(in crate::file) undo: Vec<Change>,
    /// The number of entries that were replayed completely.
    pub(super) whole: usize,
    /// The number of intact entries that were skipped, wholly or partly, because they depend on
    /// damaged ones.
    pub(super) skipped: usize,
}

impl Replayed {
    fn apply(&mut self, engine: &Engine, changes: Vec<Change>) -> Result<(), Error> {
        let Written { done, undo, .. } =
            engine.write_checked(&Context::default(), &changes, |_, _| Ok(()))?;
        self.changes.extend(changes);
        self.done.extend(done);
        self.undo.extend(undo.into_iter().rev());
        Ok(())
    }
}

/// Maps a journal's row numbers to the engine's during a replay.
struct Renumbering {
    saved_rows: u64,
    /// The engine's number for each row that the journal has added, by the journal's number.
    added: HashMap<u64, u64>,
    /// The number that the engine will give its next new row.
    next: u64,
    /// The journal's number for its next new row. Version 1 does not store these numbers, so this
    /// is unknown after damage.
    next_logged: Option<u64>,
}

impl Renumbering {
    fn new(engine: &Engine) -> Self {
        let draft = engine.draft();
        let saved_rows = draft.saved_rows();
        Self {
            saved_rows,
            added: HashMap::new(),
            next: draft.next_number(),
            next_logged: Some(saved_rows + 1),
        }
    }

    /// Converts `entry` to changes for the engine. Also returns whether they cover all of its rows.
    fn changes(&mut self, entry: &[LoggedChange]) -> Result<(Vec<Change>, bool), Error> {
        let (mut changes, mut is_whole) = (Vec::new(), true);
        for logged in entry {
            let (change, left_out) = logged.as_change(|number| match logged.action {
                Action::Insert => {
                    let number = Some(number).filter(|&number| number > 0).or(self.next_logged);
                    self.added.extend(number.map(|number| (number, self.next)));
                    (self.next, self.next_logged) =
                        (self.next + 1, number.map(|number| number.saturating_add(1)));
                    Some(self.next - 1)
                }
                _ if number <= self.saved_rows => Some(number),
                _ => self.added.get(&number).copied(),
            })?;
            is_whole &= left_out == 0;
            changes.extend((left_out < logged.numbers.len()).then_some(change));
        }
        Ok((changes, is_whole))
    }
}

/// Applies as many of the changes in `entries` to `engine` as can be applied.
pub(super) fn replay(engine: &Engine, entries: &Entries) -> Replayed {
    let mut replayed = at_once(engine, entries).unwrap_or_else(|_| one_by_one(engine, entries));
    replayed.undo.reverse();
    replayed
}

/// Applies all the `entries` as one write. That is faster than many writes, and a checkpoint's keys
/// are unique only once all of it is applied.
fn at_once(engine: &Engine, entries: &Entries) -> Result<Replayed, Error> {
    let (mut rows, mut replayed, mut all) =
        (Renumbering::new(engine), Replayed::default(), Vec::new());
    for entry in entries {
        let Some(entry) = entry else {
            rows.next_logged = None;
            continue;
        };
        let (changes, is_whole) = rows.changes(entry)?;
        all.extend(changes);
        *if is_whole { &mut replayed.whole } else { &mut replayed.skipped } += 1;
    }
    replayed.apply(engine, all).map(|()| replayed)
}

/// Applies each of `entries` as a separate write, and skips those that fail.
fn one_by_one(engine: &Engine, entries: &Entries) -> Replayed {
    let (mut rows, mut replayed) = (Renumbering::new(engine), Replayed::default());
    for entry in entries {
        let Some(entry) = entry else {
            rows.next_logged = None;
            continue;
        };
        let next = rows.next;
        let made = rows
            .changes(entry)
            .and_then(|(changes, is_whole)| replayed.apply(engine, changes).map(|()| is_whole));
        if made.is_err() {
            rows.added.retain(|_, number| *number < next);
            rows.next = next;
        }
        *if made == Ok(true) { &mut replayed.whole } else { &mut replayed.skipped } += 1;
    }
    replayed
}

/// Returns whether the table in `engine` already has every write in `entries`, as it does once they
/// are saved.
///
/// `saved_rows` is how many rows the file had before those writes. Version 1 does not store it.
pub(super) fn is_applied(engine: &Engine, entries: &Entries, saved_rows: Option<u64>) -> bool {
    let Some(entries) = entries.iter().map(Option::as_deref).collect::<Option<Vec<_>>>() else {
        return false;
    };
    let (mut changes, mut deleted, mut added) = (entries.concat(), BTreeSet::new(), 0);
    for change in &changes {
        match change.action {
            Action::Insert => added += change.numbers.len() as u64,
            Action::Delete => deleted.extend(change.numbers.iter().copied()),
            Action::Restore => change.numbers.iter().for_each(|number| _ = deleted.remove(number)),
            Action::Update => {}
        }
    }
    let (deleted, engine) = (Vec::from_iter(deleted), engine.fork());
    let before = (engine.draft().saved_rows() + deleted.len() as u64).checked_sub(added);
    let Some(mut last) = before.filter(|&before| saved_rows.is_none_or(|known| known == before))
    else {
        return false;
    };
    // Each value is written again where its row would now be. If it was there, nothing changes.
    changes.retain(|change| !change.set.is_empty());
    let mut updates = Vec::new();
    for change in &mut changes {
        if change.action == Action::Insert {
            let first = last + 1;
            last += change.numbers.len() as u64;
            (change.action, change.numbers) = (Action::Update, (first..=last).collect());
        }
        let moved = |number: u64| {
            deleted.binary_search(&number).err().and_then(|below| number.checked_sub(below as u64))
        };
        let Ok((mut update, left_out)) = change.as_change(moved) else { return false };
        retype(&engine, &mut update);
        updates.extend((left_out < change.numbers.len()).then_some(update));
    }
    (saved_rows.is_some() || !updates.is_empty())
        && engine.write_checked(&Context::default(), &updates, |_, _| Ok(())).is_ok()
        && engine.draft().unsaved().count() == 0
}

/// Converts the arrays in `update` to lists of values where a column's type has changed since the
/// journal was written, so that the engine converts them.
fn retype(engine: &Engine, update: &mut Change) {
    let (Change::Update { set, .. }, draft) = (update, engine.draft()) else { return };
    for assignment in set {
        let kind = draft.schema().get(&assignment.column).map(|column| column.kind);
        if let Content::Each(values, None) = &assignment.content
            && let Some(cells) = Cells::new(values).ok().filter(|cells| Some(cells.kind()) != kind)
        {
            assignment.content =
                Content::Listed((0..values.len()).map(|row| cells.value(row)).collect());
        }
    }
}
