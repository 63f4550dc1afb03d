//! The open groups of a grid, which decide what row stands at each position.

use std::collections::BTreeMap;
use std::ops::Range;

use quadrille_query::Value;

/// The top rows, or those of one open group.
#[derive(Default)]
pub(crate) struct Level {
    /// The keys of the groups that lead here.
    pub(crate) path: Vec<Value>,
    /// How many rows it has. Until that is known, it shows one that is loading.
    pub(crate) rows: Option<u64>,
    /// Its open groups, by their index among its rows.
    pub(crate) open: BTreeMap<u64, Level>,
}

impl Level {
    /// How many positions it takes, with all that is open in it.
    pub(crate) fn height(&self) -> u64 {
        self.rows.unwrap_or(1) + self.open.values().map(Self::height).sum::<u64>()
    }

    /// The level that holds `position`, and the row's index in it.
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

    /// Gives `visit` each run of one level's rows among the `wanted` positions, in order. Its own
    /// first row is at `start`.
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

    /// Makes `open` its open groups among the rows at `indexes`. One that was open keeps its own.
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

    /// The open level at `path`.
    pub(crate) fn find(&mut self, path: &[Value]) -> Option<&mut Self> {
        if self.path.len() == path.len() {
            return Some(self);
        }
        self.open.values_mut().find(|inner| path.starts_with(&inner.path))?.find(path)
    }
}
