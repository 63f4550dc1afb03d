//! Tracks the open groups of a grid, which decide which row is at each position.

use std::collections::BTreeMap;
use std::ops::Range;

use quadrille_query::Value;

/// One list of sibling rows: the top-level rows, or the rows directly inside one open group.
#[derive(Default)]
pub(crate) struct Level {
    /// The keys of the groups that contain this level, outermost first. Empty for the top level.
    pub(crate) path: Vec<Value>,
    /// The number of rows in this level. Until it is known, the level displays one placeholder row.
    pub(crate) rows: Option<u64>,
    /// The levels inside this level's open groups, keyed by the group's index in this level.
    pub(crate) open: BTreeMap<u64, Level>,
}

impl Level {
    /// Returns the number of positions that this level occupies, including its open groups.
    pub(crate) fn height(&self) -> u64 {
        self.rows.unwrap_or(1) + self.open.values().map(Self::height).sum::<u64>()
    }

    /// Returns the level that contains `position`, and the row's index within that level.
    pub(crate) fn locate(&self, mut position: u64) -> Option<(&Self, u64)> {
        for (&index, inner) in &self.open {
            if position <= index {
                break;
            }
            let height = inner.height();
            if position <= index + height {
                return inner.locate(position - index - 1);
            }
            position -= height;
        }
        (position < self.rows.unwrap_or(1)).then_some((self, position))
    }

    /// Calls `visit`, in order, for each run of one level's rows among the `wanted` positions.
    /// `start` is the position of this level's first row.
    pub(crate) fn runs(
        &self,
        mut start: u64,
        wanted: &Range<u64>,
        visit: &mut impl FnMut(&Self, Range<u64>),
    ) {
        let opened = self.open.iter().map(|(index, inner)| (index + 1, Some(inner)));
        let mut index = 0;
        for (end, inner) in opened.chain([(self.rows.unwrap_or(0), None)]) {
            let count = end.saturating_sub(index);
            let (from, to) = (wanted.start.max(start), wanted.end.min(start + count));
            if from < to {
                visit(self, index + (from - start)..index + (to - start));
            }
            (start, index) = (start + count, end);
            if let Some(inner) = inner {
                inner.runs(start, wanted, visit);
                start += inner.height();
            }
        }
    }

    /// Replaces the open groups among the rows at `indexes` with `open`. A group that was already
    /// open keeps the groups that are open inside it.
    pub(crate) fn reopen(&mut self, indexes: Range<u64>, open: Vec<(u64, Self)>) {
        let end = self.rows.unwrap_or(0);
        let is_replaced = |index: &u64, old: &mut Self| {
            indexes.contains(index)
                || *index >= end
                || open.iter().any(|(_, inner)| inner.path == old.path)
        };
        let mut before: Vec<Self> =
            self.open.extract_if(.., is_replaced).map(|(_, old)| old).collect();
        for (index, inner) in open {
            let old = before
                .iter()
                .position(|old| old.path == inner.path)
                .map(|at| before.swap_remove(at));
            let old = old.unwrap_or_default();
            self.open
                .insert(index, Self { rows: inner.rows.or(old.rows), open: old.open, ..inner });
        }
    }

    /// Returns the level at `path`, if it is open.
    pub(crate) fn find(&mut self, path: &[Value]) -> Option<&mut Self> {
        if self.path.len() == path.len() {
            return Some(self);
        }
        self.open.values_mut().find(|inner| path.starts_with(&inner.path))?.find(path)
    }
}
