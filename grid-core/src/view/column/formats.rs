//! The display format of every column and aggregate, learned from blocks of rows as they load.

use quadrille_query::{Column, ColumnId, Schema, Type};

use super::format::{CellFormat, NumberStyle};
use super::guess_number_style;
use crate::locale::tr;
use crate::locale::with_separators;
use crate::view::{Block, Heading, Resource, Role, RowKind, Settings};

/// Everything that decides how one of the resource's columns is displayed.
#[derive(Clone)]
pub(crate) struct ColumnFormat {
    pub(crate) cells: CellFormat,
    pub(crate) style: NumberStyle,
    kind: Type,
}

/// The [`CellFormat`] of each column and each aggregate of one result.
pub(crate) struct ColumnFormats {
    schema: Schema,
    /// The format of each column of `schema`. They are in the order of a block's columns, so that
    /// drawing a cell needs no lookup.
    columns: Vec<ColumnFormat>,
    values: Vec<CellFormat>,
    /// The schema positions of the columns that the rows are grouped by.
    groups: Vec<usize>,
}

impl ColumnFormats {
    /// Creates the formats for a new result. Columns keep the precision and the width that they had
    /// in `before`.
    pub(crate) fn new(resource: &Resource, settings: &Settings, before: Option<&Self>) -> Self {
        let schema = resource.schema.clone();
        let format = |(&id, column): (&ColumnId, &Column)| {
            before.and_then(|before| before.get(id)).cloned().unwrap_or_else(|| ColumnFormat {
                cells: CellFormat::default(),
                style: guess_number_style(&column.name, &resource.name),
                kind: column.kind,
            })
        };
        Self {
            columns: schema.ids().iter().zip(schema.columns()).map(format).collect(),
            schema,
            values: vec![CellFormat::default(); settings.values.len()],
            groups: settings
                .groups
                .iter()
                .filter_map(|name| resource.schema.position(name).ok())
                .collect(),
        }
    }

    fn get(&self, id: ColumnId) -> Option<&ColumnFormat> {
        self.columns.get(self.schema.position_of(id)?)
    }

    /// Returns the format of the column at `index` in a block of data rows.
    pub(crate) fn column(&self, index: usize) -> &ColumnFormat {
        &self.columns[index]
    }

    /// Returns the format of the aggregate or pivot field at `index`. All the pivot fields of one
    /// aggregate share its format.
    pub(crate) fn value(&self, index: usize) -> &CellFormat {
        &self.values[index % self.values.len()]
    }

    /// Widens the formats to cover `block`, whose rows are of `kind`. Returns whether any changed.
    pub(crate) fn absorb(&mut self, block: &Block, kind: RowKind) -> bool {
        let (mut changed, values) = (false, self.values.len());
        for (index, format) in block.formats.iter().enumerate() {
            let known = match kind {
                RowKind::Data => self.columns.get_mut(index).map(|column| &mut column.cells),
                RowKind::Group(column) if index == 0 => Some(&mut self.columns[column].cells),
                _ if index + 1 == block.formats.len() || values == 0 => None,
                _ => Some(&mut self.values[(index - kind.first_aggregate()) % values]),
            };
            changed |= known.is_some_and(|known| known.absorb(format));
        }
        changed
    }

    /// Returns the widest texts under `heading`. `rows` is the largest count that a group can
    /// display.
    pub(crate) fn samples(&self, heading: &Heading, rows: u64) -> Vec<String> {
        let sample = |index: usize| {
            let ColumnFormat { cells, style, kind } = &self.columns[index];
            cells.sample(*kind, *style)
        };
        if heading.role == Role::Group {
            let keys = self.groups.iter().copied().map(sample).chain([tr("total").into()]);
            return keys
                .map(|key| format!("{key} {}", with_separators(&rows.to_string())))
                .collect();
        }
        let aggregate = heading.aggregate.map(|(index, style)| {
            let format = self.value(index);
            format.formatted(heading, false).unwrap_or_else(|| format.sample(heading.kind, style))
        });
        let data = heading.data_index.map(|index| {
            self.columns[index].cells.formatted(heading, true).unwrap_or_else(|| sample(index))
        });
        data.into_iter().chain(aggregate).collect()
    }
}
