//! The open groups of a grid, which decide what row stands at each position.

use std::collections::BTreeMap;

use quadrille_query::Value;

/// The top rows, or those of one open group.
#[derive(Default)]
pub(super) struct Level {
    /// The keys of the groups that lead here.
    pub(super) path: Vec<Value>,
    /// How many rows it has. Until that is known, it shows one that is loading.
    pub(super) rows: Option<u64>,
    /// Its open groups, by their index among its rows.
    pub(super) open: BTreeMap<u64, Level>,
}

impl Level {
    /// How many positions it takes, with all that is open in it.
    pub(super) fn height(&self) -> u64 {
        self.rows.unwrap_or(1) + self.open.values().map(Self::height).sum::<u64>()
    }

    /// The level that holds `position`, and the row's index in it.
    pub(super) fn locate(&self, mut position: u64) -> Option<(&Self, u64)> {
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

    /// The open level at `path`.
    pub(super) fn find(&mut self, path: &[Value]) -> Option<&mut Self> {
        if self.path.len() == path.len() {
            return Some(self);
        }
        self.open.values_mut().find(|inner| path.starts_with(&inner.path))?.find(path)
    }
}
