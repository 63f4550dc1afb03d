//! One row as a widget reads it.

use quadrille_query::{Schema, Value};

use super::block::Block;
use crate::locale::tr;
use crate::view::column::ColumnFormats;
use crate::view::{Heading, Shown, Tone};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowKind {
    /// One of the resource's own rows.
    Data,
    /// A group, by the column at this position.
    Group(usize),
    Total,
}

impl RowKind {
    pub(crate) fn first_aggregate(self) -> usize {
        usize::from(matches!(self, Self::Group(_)))
    }
}

/// One row on show.
pub struct Row<'a> {
    pub(crate) schema: &'a Schema,
    pub(crate) formats: &'a ColumnFormats,
    pub(crate) block: &'a Block,
    pub(crate) offset: usize,
    pub(crate) kind: RowKind,
    pub(crate) depth: usize,
    pub(crate) is_open: Option<bool>,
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

/// Where a row stands in a tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Branch {
    /// How many ancestors it has.
    pub depth: usize,
    /// How many children.
    pub children: u64,
    /// Whether they are on show.
    pub is_open: bool,
}

impl Row<'_> {
    /// Where it stands, if the rows are a tree.
    #[must_use]
    pub fn branch(&self) -> Option<Branch> {
        let &children = self.block.children.get(self.offset)?;
        Some(Branch { depth: self.depth, children, is_open: self.is_open == Some(true) })
    }

    /// Whether it is open, if it is a group or a branch that can be.
    #[must_use]
    pub fn is_open(&self) -> Option<bool> {
        self.is_open
    }

    /// What tells it from the rows around it, wherever it moves.
    #[must_use]
    pub fn identity(&self) -> (usize, Vec<Value>) {
        (self.depth, self.block.key(self.offset))
    }

    /// The exact text of its cell in any `column`, if it is one of the resource's own rows and
    /// that is not null.
    #[must_use]
    pub fn text(&self, column: &str) -> Option<String> {
        self.schema.get(column).filter(|_| self.kind == RowKind::Data)?;
        self.block.cells.get(self.schema.position(column).ok()?)?.text(self.offset)
    }

    /// How the definition of `heading` has its cell stand out.
    #[must_use]
    pub fn tone(&self, heading: &Heading) -> Option<Tone> {
        heading.definition.as_ref()?.style.as_ref().filter(|_| self.kind == RowKind::Data)?(self)
    }

    /// What it sums up, unless it is one of the resource's own rows.
    #[must_use]
    pub fn group(&self) -> Option<Group> {
        let label = match self.kind {
            RowKind::Data => return None,
            RowKind::Total => tr("Total").into(),
            RowKind::Group(column) => {
                let (format, _, style) = &self.formats.columns[column];
                match format.show(&self.block.cells[0], self.offset, *style) {
                    Shown::Value { text, .. } if !text.trim().is_empty() => text,
                    _ => crate::view::filter::label(&self.block.cells[0].value(self.offset)),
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
        heading.own_column().filter(|_| self.kind == RowKind::Data)
    }

    /// Whether its cell under `heading` has a change that is not saved.
    #[must_use]
    pub fn is_unsaved(&self, heading: &Heading) -> bool {
        let marks = heading.data_index.and_then(|index| self.block.unsaved.get(index)?.as_ref());
        marks.is_some_and(|marks| marks.value(self.offset))
    }

    /// Its key, if it is one of the resource's own rows.
    #[must_use]
    pub fn key(&self) -> Option<Vec<Value>> {
        (self.kind == RowKind::Data).then(|| self.block.key(self.offset))
    }

    /// Its cell under `heading`.
    #[must_use]
    pub fn cell(&self, heading: &Heading) -> Shown {
        let (index, format, style) = match (self.kind, heading.data_index, heading.aggregate) {
            (RowKind::Data, Some(index), _) => {
                (index, &self.formats.columns[index].0, self.formats.columns[index].2)
            }
            (RowKind::Group(_) | RowKind::Total, _, Some((index, style))) => {
                (self.kind.first_aggregate() + index, self.formats.value(index), style)
            }
            _ => return Shown::Absent,
        };
        match self.block.cells.get(index).map(|cells| format.show(cells, self.offset, style)) {
            Some(Shown::Value { text, exact }) => Shown::Value {
                text: heading.formatted(&exact, self.kind == RowKind::Data).unwrap_or(text),
                exact,
            },
            other => other.unwrap_or(Shown::Absent),
        }
    }
}
