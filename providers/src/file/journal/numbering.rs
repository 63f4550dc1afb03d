//! Maps the engine's row numbers to the journal's, which stay valid when the file is opened again.
//!
//! In a journal, a saved row's number is its position in the file, from 1. Added rows follow in the
//! order in which they were first written, and keep their numbers when they are deleted.

use std::collections::HashMap;

use quadrille_core::Error;
use quadrille_core::edit::{Assignment, Change, Content, Draft, Fate, Rows};

use super::entry::{Action, LoggedChange};

/// The most entries that a checkpoint splits a set of rows into. Splitting means that damage to one
/// entry loses few rows.
const MAX_PARTS: usize = 64;
const MIN_PART_ROWS: usize = 128;

/// The journal's numbers for the rows that are not in the file.
#[derive(Default)]
pub(super) struct Numbering {
    /// The engine's number for each row that is not in the file, in the journal's order.
    added: Vec<u64>,
    /// The journal's number for each added row, by the engine's number.
    numbers: HashMap<u64, u64>,
}

/// Returns an assignment of the values that `draft` has in `column` for `rows`.
fn cells(draft: &Draft, column: usize, rows: &[u64]) -> Result<Assignment, Error> {
    let (values, strays) = draft.take(column, rows)?;
    Ok(Assignment::new(&draft.schema().columns()[column].name, Content::Each(values, strays)))
}

fn parts<T>(rows: &[T]) -> impl Iterator<Item = &[T]> {
    rows.chunks(rows.len().div_ceil(MAX_PARTS).max(MIN_PART_ROWS))
}

impl Numbering {
    /// Returns how many rows have been added.
    pub(super) fn len(&self) -> usize {
        self.added.len()
    }

    /// Forgets the rows that were added after the first `count`.
    pub(super) fn truncate(&mut self, count: usize) {
        for row in self.added.drain(count..) {
            self.numbers.remove(&row);
        }
    }

    /// Translates the changes `done`, which produced `draft`, to the journal's row numbers. A row
    /// that the journal does not know yet is logged as an insert.
    pub(super) fn log(
        &mut self,
        draft: &Draft,
        done: &[Change],
    ) -> Result<Vec<LoggedChange>, Error> {
        let mut logged = Vec::new();
        for change in done {
            let (action, rows, set) =
                match change {
                    Change::Update { rows: Rows::Numbers(rows), set, .. } => {
                        (Action::Update, rows, &set[..])
                    }
                    Change::Delete(Rows::Numbers(rows)) => (Action::Delete, rows, &[][..]),
                    Change::Restore(rows) => (Action::Restore, rows, &[][..]),
                    _ => return Err(Error::Source(
                        "the journal cannot record a change that does not give its rows by number"
                            .into(),
                    )),
                };
            let (mut known, mut new) = (Vec::with_capacity(rows.len()), Vec::new());
            for (row, position) in rows.iter().zip(draft.positions(rows)) {
                match position
                    .map(|position| position + 1)
                    .or_else(|| self.numbers.get(row).copied())
                {
                    Some(number) => known.push(number),
                    None => new.push(*row),
                }
            }
            logged.extend(
                (!known.is_empty()).then(|| LoggedChange::new(action, known, set.to_vec())),
            );
            // The file has none of these rows, so the journal must hold their values.
            if !new.is_empty() {
                self.numbers
                    .extend(new.iter().copied().zip(draft.saved_rows() + self.len() as u64 + 1..));
                self.added.extend(&new);
                logged.push(self.insert(draft, &new)?);
            }
        }
        Ok(logged)
    }

    fn insert(&self, draft: &Draft, rows: &[u64]) -> Result<LoggedChange, Error> {
        let set = (0..draft.schema().columns().len()).map(|column| cells(draft, column, rows));
        let numbers: Vec<u64> = rows.iter().map(|row| self.numbers[row]).collect();
        Ok(LoggedChange::new(Action::Insert, numbers, set.collect::<Result<_, _>>()?))
    }

    /// Returns the fewest changes that turn the saved rows into `draft`. Each inner list becomes
    /// one entry.
    pub(super) fn checkpoint(&self, draft: &Draft) -> Result<Vec<Vec<LoggedChange>>, Error> {
        let (steps, mut entries) = (draft.steps(0..draft.saved_rows()), Vec::new());
        let saved = steps.iter().filter(|step| step.fate != Fate::Inserted);
        let saved: Vec<(u64, u64, Fate)> =
            saved.map(|step| (step.number, step.index as u64 + 1, step.fate)).collect();
        // A deleted row keeps its edits, since an undo may bring it back.
        for part in parts(&saved) {
            let mut entry = Vec::new();
            for column in 0..draft.schema().columns().len() {
                let changed = part.iter().filter(|(row, ..)| draft.is_changed(column, *row));
                let (rows, numbers): (Vec<u64>, Vec<u64>) =
                    changed.map(|&(row, number, _)| (row, number)).unzip();
                if !rows.is_empty() {
                    entry.push(LoggedChange::new(
                        Action::Update,
                        numbers,
                        vec![cells(draft, column, &rows)?],
                    ));
                }
            }
            let deleted = part.iter().filter(|(.., fate)| *fate == Fate::Deleted);
            entry.extend(deletion(deleted.map(|&(_, number, _)| number).collect()));
            entries.push(entry);
        }
        for part in parts(&self.added) {
            let deleted = part.iter().filter(|&&row| !draft.has_row(row));
            let deleted = deletion(deleted.map(|row| self.numbers[row]).collect());
            entries.push([self.insert(draft, part)?].into_iter().chain(deleted).collect());
        }
        Ok(entries)
    }
}

fn deletion(numbers: Vec<u64>) -> Option<LoggedChange> {
    (!numbers.is_empty()).then(|| LoggedChange::new(Action::Delete, numbers, Vec::new()))
}
