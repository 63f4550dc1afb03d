//! The display format of every column and aggregate, learned from blocks of rows as they load.

use quadrille_query::{Column, ColumnId, Schema, Type};

use super::format::{CellFormat, NumberStyle};
use super::{KeyLabel, guess_number_style};
use crate::locale::tr;
use crate::locale::with_separators;
use crate::view::formulas::titles;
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
    /// For each level of groups, the schema position of its keys, and how they are labelled.
    groups: Vec<(usize, KeyLabel)>,
}

impl ColumnFormats {
    /// Creates the formats for a new result. Columns keep the precision and the width that they had
    /// in `before`.
    pub(crate) fn new(resource: &Resource, settings: &Settings, before: Option<&Self>) -> Self {
        let schema = resource.schema.clone();
        let format = |(&id, column): (&ColumnId, &Column)| {
            before.and_then(|before| before.get(id, column)).cloned().unwrap_or_else(|| {
                ColumnFormat {
                    cells: CellFormat::default(),
                    style: guess_number_style(&column.name, &resource.name),
                    kind: column.kind,
                }
            })
        };
        Self {
            columns: schema.ids().iter().zip(schema.columns()).map(format).collect(),
            schema,
            values: vec![CellFormat::default(); settings.values.len()],
            groups: settings
                .groups
                .iter()
                .filter_map(|name| {
                    let schema = &resource.schema;
                    Some((
                        schema.position(titles::or_itself(schema, name)).ok()?,
                        KeyLabel::of(schema, name),
                    ))
                })
                .collect(),
        }
    }

    /// Adds formats for the columns that `resource` has gained, and keeps the others.
    pub(crate) fn extend(&mut self, resource: &Resource, settings: &Settings) {
        let values = std::mem::take(&mut self.values);
        *self = Self { values, ..Self::new(resource, settings, Some(self)) };
    }

    /// Returns the format of `column`, unless it is a calculated column that is new or has changed.
    fn get(&self, id: ColumnId, column: &Column) -> Option<&ColumnFormat> {
        if column.formula().is_none() {
            return self.columns.get(self.schema.position_of(id)?);
        }
        self.schema.get(&column.name).filter(|known| *known == column)?;
        self.columns.get(self.schema.position(&column.name).ok()?)
    }

    /// Returns the label of the group at `depth` whose key has the exact text `key`, unless the key
    /// is displayed as any cell is.
    pub(crate) fn key_label(&self, depth: usize, key: &str) -> Option<String> {
        self.groups.get(depth)?.1.label(key)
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
            let keys = self.groups.iter().map(|(index, label)| label.sample(sample(*index)));
            let keys = keys.chain([tr("total").into()]);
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
