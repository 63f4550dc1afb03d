//! The display format of every column and aggregate, learned from blocks of rows as they load.

use quadrille_query::Type;

use super::format::{CellFormat, NumberStyle};
use super::guess_number_style;
use crate::locale::tr;
use crate::view::{Block, Heading, Resource, Role, RowKind, Settings, with_separators};

/// The [`CellFormat`] of each column and each aggregate of one result.
pub(crate) struct ColumnFormats {
    /// The format, the type and the number style of each column of the resource.
    pub(crate) columns: Vec<(CellFormat, Type, NumberStyle)>,
    values: Vec<CellFormat>,
    /// The schema positions of the columns that the rows are grouped by.
    groups: Vec<usize>,
}

impl ColumnFormats {
    /// Creates the formats for a new result. Columns keep the precision and the width that they had
    /// in `before`.
    pub(crate) fn new(resource: &Resource, settings: &Settings, before: Option<&Self>) -> Self {
        let fresh = resource.schema.columns().iter().map(|column| {
            (CellFormat::default(), column.kind, guess_number_style(&column.name, &resource.name))
        });
        Self {
            columns: before.map_or_else(|| fresh.collect(), |before| before.columns.clone()),
            values: vec![CellFormat::default(); settings.values.len()],
            groups: settings
                .groups
                .iter()
                .filter_map(|name| resource.schema.position(name).ok())
                .collect(),
        }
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
                RowKind::Data => self.columns.get_mut(index).map(|column| &mut column.0),
                RowKind::Group(column) if index == 0 => Some(&mut self.columns[column].0),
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
            let (format, kind, style) = &self.columns[index];
            format.sample(*kind, *style)
        };
        if heading.role == Role::Group {
            let keys = self.groups.iter().copied().map(sample).chain([tr("Total").into()]);
            return keys
                .map(|key| format!("{key} {}", with_separators(&rows.to_string())))
                .collect();
        }
        let aggregate = heading.aggregate.map(|(index, style)| {
            let format = self.value(index);
            format.formatted(heading, false).unwrap_or_else(|| format.sample(heading.kind, style))
        });
        let data = heading.data_index.map(|index| {
            self.columns[index].0.formatted(heading, true).unwrap_or_else(|| sample(index))
        });
        data.into_iter().chain(aggregate).collect()
    }
}
