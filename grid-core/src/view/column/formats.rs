//! The shape of every column and aggregate on show, learned from the blocks as they arrive.

use quadrille_query::Type;

use super::format::{CellFormat, NumberStyle};
use super::sense;
use crate::locale::tr;
use crate::view::{Block, Heading, Resource, Role, RowKind, Settings, with_separators};

pub(crate) struct ColumnFormats {
    /// One for each of the resource's columns.
    pub(crate) own: Vec<(CellFormat, Type, NumberStyle)>,
    values: Vec<CellFormat>,
    /// The positions of the columns that are grouped by.
    groups: Vec<usize>,
}

impl ColumnFormats {
    /// Columns keep the precision and width that they had `before`.
    pub(crate) fn new(resource: &Resource, settings: &Settings, before: Option<&Self>) -> Self {
        let fresh = resource.schema.columns().iter().map(|column| {
            (CellFormat::default(), column.kind, sense(&column.name, &resource.name))
        });
        Self {
            own: before.map_or_else(|| fresh.collect(), |before| before.own.clone()),
            values: vec![CellFormat::default(); settings.values.len()],
            groups: settings
                .groups
                .iter()
                .filter_map(|name| resource.schema.position(name).ok())
                .collect(),
        }
    }

    /// All the fields that a pivot makes of one aggregate share its shape.
    pub(crate) fn value(&self, place: usize) -> &CellFormat {
        &self.values[place % self.values.len()]
    }

    /// Says whether `block`, whose rows are of `kind`, changed any shape.
    pub(crate) fn absorb(&mut self, block: &Block, kind: RowKind) -> bool {
        let (mut changed, values) = (false, self.values.len());
        for (place, shape) in block.shapes.iter().enumerate() {
            let known = match kind {
                RowKind::Data => self.own.get_mut(place).map(|own| &mut own.0),
                RowKind::Group(column) if place == 0 => Some(&mut self.own[column].0),
                _ if place + 1 == block.shapes.len() || values == 0 => None,
                _ => Some(&mut self.values[(place - kind.first_summary()) % values]),
            };
            changed |= known.is_some_and(|known| known.absorb(shape));
        }
        changed
    }

    /// The widest texts under `heading`, where no group has more than `rows`.
    pub(crate) fn samples(&self, heading: &Heading, rows: u64) -> Vec<String> {
        let own = |place: usize| {
            let (shape, kind, sense) = &self.own[place];
            shape.sample(*kind, *sense)
        };
        if heading.role == Role::Group {
            let keys = self.groups.iter().copied().map(own).chain([tr("Total").into()]);
            return keys
                .map(|key| format!("{key} {}", with_separators(&rows.to_string())))
                .collect();
        }
        let summary = heading.summary.map(|(place, sense)| {
            let shape = self.value(place);
            shape.formatted(heading, false).unwrap_or_else(|| shape.sample(heading.kind, sense))
        });
        let own = heading
            .own
            .map(|place| self.own[place].0.formatted(heading, true).unwrap_or_else(|| own(place)));
        own.into_iter().chain(summary).collect()
    }
}
