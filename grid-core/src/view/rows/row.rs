//! One displayed row, from which a widget reads formatted cells.

use quadrille_query::{Schema, Value};

use super::block::Block;
use crate::locale::tr;
use crate::view::column::ColumnFormats;
use crate::view::{Heading, Shown, Tone};

/// Whether a row is a data row, a group row or a total.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RowKind {
    /// A row of the resource itself.
    Data,
    /// A group of rows that have the same value in the column at this schema position.
    Group(usize),
    /// A total over all the rows that pass the filter.
    Total,
}

impl RowKind {
    /// Returns the index of the first aggregate column in a row of this kind. In a group row, the
    /// group's key comes before it.
    pub(crate) fn first_aggregate(self) -> usize {
        usize::from(matches!(self, Self::Group(_)))
    }
}

/// One displayed row of a [`View`](crate::view::View): a data row, a group row, or the grand total.
pub struct Row<'a> {
    pub(crate) schema: &'a Schema,
    pub(crate) formats: &'a ColumnFormats,
    pub(crate) block: &'a Block,
    pub(crate) offset: usize,
    pub(crate) kind: RowKind,
    pub(crate) depth: usize,
    pub(crate) is_open: Option<bool>,
}

/// The label and the size of a group row, or of the grand total row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// The display text of the group's key, or "Total".
    pub label: String,
    /// The number of data rows in the group.
    pub count: u64,
    /// The number of groups that enclose this one.
    pub depth: usize,
    /// Whether the group is open, or `None` if it cannot be opened.
    pub is_open: Option<bool>,
}

/// The place of a row in a tree: its depth and its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Branch {
    /// The number of ancestors that the row has. A root has none.
    pub depth: usize,
    /// The number of direct children that the row has.
    pub children: u64,
    /// Whether the row's children are displayed.
    pub is_open: bool,
}

impl Row<'_> {
    /// Returns the row's place in the tree, or `None` if the rows are not displayed as a tree.
    #[must_use]
    pub fn branch(&self) -> Option<Branch> {
        let &children = self.block.children.get(self.offset)?;
        Some(Branch { depth: self.depth, children, is_open: self.is_open == Some(true) })
    }

    /// Returns whether this group or tree branch is open, or `None` if the row cannot be opened.
    #[must_use]
    pub fn is_open(&self) -> Option<bool> {
        self.is_open
    }

    /// Returns the row's depth and key, which distinguish it from nearby rows even after it moves.
    #[must_use]
    pub fn identity(&self) -> (usize, Vec<Value>) {
        (self.depth, self.block.key(self.offset))
    }

    /// Returns the exact text of this row's cell in `column`, even if that column is hidden.
    /// Returns `None` if the cell is null, the column is unknown, or this is a group or total row.
    #[must_use]
    pub fn text(&self, column: &str) -> Option<String> {
        self.schema.get(column).filter(|_| self.kind == RowKind::Data)?;
        self.block.cells.get(self.schema.position(column).ok()?)?.text(self.offset)
    }

    /// Returns the tone that the column's [`Definition::style`](crate::view::Definition::style())
    /// gives this row's cell under `heading`.
    #[must_use]
    pub fn tone(&self, heading: &Heading) -> Option<Tone> {
        heading.definition.as_ref()?.style.as_ref().filter(|_| self.kind == RowKind::Data)?(self)
    }

    /// Returns the label and the size of this group or total, or `None` for a data row.
    #[must_use]
    pub fn group(&self) -> Option<Group> {
        let label = match self.kind {
            RowKind::Data => return None,
            RowKind::Total => tr("total").into(),
            RowKind::Group(column) => {
                let format = self.formats.column(column);
                match format.cells.show(&self.block.cells[0], self.offset, format.style) {
                    Shown::Value { exact, .. }
                        if let Some(label) = self.formats.key_label(self.depth, &exact) =>
                    {
                        crate::view::filter::label(&label.as_str().into())
                    }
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

    /// Returns the name of the resource's column that this row displays under `heading`. Returns
    /// `None` for a group or total row.
    #[must_use]
    pub fn column<'h>(&self, heading: &'h Heading) -> Option<&'h str> {
        heading.own_column().filter(|_| self.kind == RowKind::Data)
    }

    /// Returns whether this row's cell under `heading` has an unsaved change.
    #[must_use]
    pub fn is_unsaved(&self, heading: &Heading) -> bool {
        let marks = heading.data_index.and_then(|index| self.block.unsaved.get(index)?.as_ref());
        marks.is_some_and(|marks| marks.value(self.offset))
    }

    /// Returns the key that identifies this data row in the resource, or `None` for a group or
    /// total row.
    #[must_use]
    pub fn key(&self) -> Option<Vec<Value>> {
        (self.kind == RowKind::Data).then(|| self.block.key(self.offset))
    }

    /// Returns this row's cell under `heading`, formatted for display.
    #[must_use]
    pub fn cell(&self, heading: &Heading) -> Shown {
        let (index, format, style) = match (self.kind, heading.data_index, heading.aggregate) {
            (RowKind::Data, Some(index), _) => {
                let format = self.formats.column(index);
                (index, &format.cells, format.style)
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
