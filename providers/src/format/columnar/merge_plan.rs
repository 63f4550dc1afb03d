//! Plans how to merge a table's changes into one column of a row group or a batch.

use std::ops::Range;

use arrow_schema::Schema;
use quadrille_core::edit::{Draft, Fate, Step};

use super::pandas::RangeIndex;

/// One step in merging a column's saved values with its new ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Take {
    /// Writes the next saved value.
    Kept,
    /// Skips the next saved value.
    Dropped,
    /// Writes the next new value.
    New,
}

/// A run of saved rows that are written together, such as a row group, with the changes to them.
pub(crate) struct Segment {
    saved: usize,
    steps: Vec<Step>,
    appended: Vec<u64>,
}

/// The steps that produce one column of a [`Segment`].
#[derive(Default)]
pub(crate) struct Plan {
    /// Each step, with how many times in a row it is taken.
    pub(crate) runs: Vec<(Take, usize)>,
    /// The numbers of the rows that supply the new values, in order.
    pub(crate) new: Vec<u64>,
}

impl Segment {
    /// Collects the changes of `draft` to the saved rows at `positions`. Appended rows go to the
    /// segment that `is_last`.
    pub(crate) fn new(draft: &Draft, positions: Range<u64>, is_last: bool) -> Self {
        let saved = usize::try_from(positions.end - positions.start).unwrap_or(usize::MAX);
        Self {
            saved,
            steps: draft.steps(positions),
            appended: if is_last { draft.appended() } else { Vec::new() },
        }
    }

    /// Returns how many rows the segment has after its changes.
    pub(crate) fn rows(&self) -> usize {
        let count = |fate| self.steps.iter().filter(|step| step.fate == fate).count();
        self.saved + count(Fate::Inserted) + self.appended.len() - count(Fate::Deleted)
    }

    pub(crate) fn plan(&self, draft: &Draft, column: usize) -> Plan {
        let (mut plan, mut next) = (Plan::default(), 0);
        for step in self
            .steps
            .iter()
            .filter(|step| step.fate != Fate::Edited || draft.is_changed(column, step.number))
        {
            plan.push(Take::Kept, step.index - next);
            next = step.index;
            if step.fate != Fate::Deleted {
                plan.push(Take::New, 1);
                plan.new.push(step.number);
            }
            if step.fate != Fate::Inserted {
                plan.push(Take::Dropped, 1);
                next += 1;
            }
        }
        plan.push(Take::Kept, self.saved - next);
        plan.push(Take::New, self.appended.len());
        plan.new.extend(&self.appended);
        plan
    }
}

/// Returns the pandas range index of a file with `schema`, if changes in `draft` mean that it must
/// now be stored as a column.
pub(crate) fn index_to_store(schema: &Schema, draft: &Draft) -> Option<RangeIndex> {
    let (index, column) = (RangeIndex::of(schema, draft.saved_rows())?, schema.fields().len());
    let is_shown = draft.schema().position(&index.column).ok() == Some(column);
    let all = || Segment::new(draft, 0..draft.saved_rows(), true).plan(draft, column);
    (is_shown && !all().keeps_all()).then_some(index)
}

impl Plan {
    fn push(&mut self, take: Take, count: usize) {
        match self.runs.last_mut() {
            Some((last, run)) if *last == take => *run += count,
            _ => self.runs.extend((count > 0).then_some((take, count))),
        }
    }

    /// Returns whether the column is unchanged.
    pub(crate) fn keeps_all(&self) -> bool {
        self.runs.iter().all(|(take, _)| *take == Take::Kept)
    }

    /// Returns the source of each output value, as Arrow's `interleave` takes it: 0 and an index
    /// into the saved values, or 1 and an index into the new ones.
    pub(crate) fn places(&self) -> Vec<(usize, usize)> {
        let (mut places, mut next) = (Vec::new(), [0, 0]);
        for &(take, count) in &self.runs {
            let side = usize::from(take == Take::New);
            if take != Take::Dropped {
                places.extend((next[side]..next[side] + count).map(|place| (side, place)));
            }
            next[side] += count;
        }
        places
    }
}
