//! Makes a journal's changes again, around any that are damaged.

use std::collections::{BTreeSet, HashMap};

use quadrille_core::edit::{Change, Content, Written};
use quadrille_core::{Cells, Context, Engine, Error};

use super::entry::{Action, LoggedChange};

/// A journal's entries in order, with `None` for each damaged stretch.
pub(super) type Entries = Vec<Option<Vec<LoggedChange>>>;

/// What came of replaying a journal.
#[derive(Default)]
pub(in crate::file) struct Replayed {
    /// The changes that were made, as they can be made again to the same table.
    pub(in crate::file) changes: Vec<Change>,
    /// As in [`Written`], for all of those.
    pub(in crate::file) done: Vec<Change>,
    pub(in crate::file) undo: Vec<Change>,
    /// How many entries were replayed whole.
    pub(super) whole: usize,
    /// How many intact entries were left out, in whole or in part, as they depend on damaged ones.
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

/// The engine's numbers for a journal's rows.
struct Renumbering {
    saved_rows: u64,
    /// The engine's number for each row that the journal has added.
    added: HashMap<u64, u64>,
    /// The number that the engine gives its next new row.
    next: u64,
    /// The journal's number for its next new row. Version 1 does not store it, so damage loses it.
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

    /// The changes of `entry`, and whether they are all of it.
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

/// Makes the changes of `entries` in `engine`, as far as they can be made.
pub(super) fn replay(engine: &Engine, entries: &Entries) -> Replayed {
    let mut replayed = at_once(engine, entries).unwrap_or_else(|_| one_by_one(engine, entries));
    replayed.undo.reverse();
    replayed
}

/// One write is faster than many, and a checkpoint's keys are unique only once all of it is made.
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

/// Whether the table in `engine` already has every write of `entries`, as it does once they are saved.
///
/// `saved_rows` is how many rows the file had before them. Version 1 does not store that.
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

/// Spells out the values of `update` whose column has another type since it was saved.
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
