//! One row as a widget reads it.

use quadrille_query::Value;

use super::block::Block;
use super::shapes::Shapes;
use super::{Heading, Shown};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// One of the resource's own rows.
    Own,
    /// A group, by the column at this position.
    Group(usize),
    Total,
}

impl Kind {
    pub(super) fn first_summary(self) -> usize {
        usize::from(matches!(self, Self::Group(_)))
    }
}

/// One row on show.
pub struct Row<'a> {
    pub(super) shapes: &'a Shapes,
    pub(super) block: &'a Block,
    pub(super) offset: usize,
    pub(super) kind: Kind,
    pub(super) depth: usize,
    pub(super) is_open: Option<bool>,
}

/// What a group's row, or the total's, says of itself.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// Its key, or "Total".
    pub label: String,
    /// How many rows it sums up.
    pub count: u64,
    /// How many groups it is inside.
    pub depth: usize,
    /// Whether it is open, if it can be.
    pub is_open: Option<bool>,
}

impl Row<'_> {
    /// What it sums up, unless it is one of the resource's own rows.
    #[must_use]
    pub fn group(&self) -> Option<Group> {
        let label = match self.kind {
            Kind::Own => return None,
            Kind::Total => "Total".into(),
            Kind::Group(column) => {
                let (shape, _, sense) = &self.shapes.own[column];
                match shape.show(&self.block.cells[0], self.offset, *sense) {
                    Shown::Value { text, .. } if !text.trim().is_empty() => text,
                    _ => super::choices::label(&self.block.cells[0].value(self.offset)),
                }
            }
        };
        Some(Group {
            label,
            count: self.block.child_count(self.offset),
            depth: self.depth,
            is_open: self.is_open,
        })
    }

    /// The column of the resource that its cell under `heading` is in, unless it sums up others.
    #[must_use]
    pub fn column<'h>(&self, heading: &'h Heading) -> Option<&'h str> {
        heading.column.as_deref().filter(|_| self.kind == Kind::Own && heading.own.is_some())
    }

    /// Whether its cell under `heading` has a change that is not saved.
    #[must_use]
    pub fn is_unsaved(&self, heading: &Heading) -> bool {
        let marks = heading.own.and_then(|place| self.block.unsaved.get(place)?.as_ref());
        marks.is_some_and(|marks| marks.value(self.offset))
    }

    /// Its key, if it is one of the resource's own rows.
    #[must_use]
    pub fn key(&self) -> Option<Vec<Value>> {
        (self.kind == Kind::Own)
            .then(|| self.block.keys.iter().map(|cells| cells.value(self.offset)).collect())
    }

    /// Its cell under `heading`.
    #[must_use]
    pub fn cell(&self, heading: &Heading) -> Shown {
        let (place, shape, sense) = match (self.kind, heading.own, heading.summary) {
            (Kind::Own, Some(place), _) => {
                (place, &self.shapes.own[place].0, self.shapes.own[place].2)
            }
            (Kind::Group(_) | Kind::Total, _, Some((place, sense))) => {
                (self.kind.first_summary() + place, self.shapes.value(place), sense)
            }
            _ => return Shown::Absent,
        };
        self.block
            .cells
            .get(place)
            .map_or(Shown::Absent, |cells| shape.show(cells, self.offset, sense))
    }
}
