//! Says, for one column of a stretch of saved rows, where each value to be written comes from.

use std::ops::Range;

use arrow_schema::Schema;
use quadrille_core::edit::{Draft, Fate, Step};

use super::pandas::RangeIndex;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Take {
    /// The next saved value.
    Kept,
    /// None: the next saved value is passed over.
    Dropped,
    /// The next new value.
    New,
}

/// Saved rows that are written together, such as a row group.
pub(crate) struct Segment {
    saved: usize,
    steps: Vec<Step>,
    appended: Vec<u64>,
}

/// Each [`Take`] with how often in a row, and the numbers of the rows whose values are new.
#[derive(Default)]
pub(crate) struct Plan {
    pub(crate) runs: Vec<(Take, usize)>,
    pub(crate) new: Vec<u64>,
}

impl Segment {
    /// New rows go to the stretch that `is_last`.
    pub(crate) fn new(draft: &Draft, positions: Range<u64>, is_last: bool) -> Self {
        let saved = usize::try_from(positions.end - positions.start).unwrap_or(usize::MAX);
        Self {
            saved,
            steps: draft.steps(positions),
            appended: if is_last { draft.appended() } else { Vec::new() },
        }
    }

    /// How many rows it has once it is written.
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

/// The range index of a file with `schema`, if it no longer labels the rows of `draft`, and so has
/// to be stored as a column.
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

    pub(crate) fn keeps_all(&self) -> bool {
        self.runs.iter().all(|(take, _)| *take == Take::Kept)
    }

    /// For each value to be written: 0 and its place among the saved ones, or 1 and that among the new.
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
