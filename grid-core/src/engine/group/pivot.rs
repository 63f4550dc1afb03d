//! Computes the keys and the cells of a pivot table.
//!
//! A *pivot key* is one combination of values of the pivot columns. A *cell* is the set of rows
//! that share both a group and a pivot key. Cells are themselves [`Groups`], so they are aggregated
//! by the same code, and only the cells that have rows take any memory.

use hashbrown::HashMap;
use quadrille_query::{Limit, Limits};
use rayon::prelude::*;

use super::grouping::Slots;
use super::{Grouping, Groups};

use crate::contract::error::Result;
use crate::engine::selection::Selection;
use crate::engine::sort::{Key, sort};
use crate::engine::stop::Stop;
use crate::engine::store::{Column, Row};

/// The distinct combinations of values that the pivot columns have, in ascending order.
pub(crate) struct PivotKeys {
    grouping: Grouping,
    /// For each slot of `grouping`, the position of its pivot key in the sorted order.
    positions: HashMap<usize, u32>,
    /// For each pivot key, the start of the names of its result fields: each of the key's values,
    /// followed by the separator.
    pub(crate) prefixes: Vec<String>,
}

impl PivotKeys {
    pub(crate) fn new(
        columns: &[&Column],
        rows: &Selection,
        limits: &Limits,
        stop: &Stop,
    ) -> Result<Self> {
        let mut grouping = Grouping::single(rows);
        let mut keys = Vec::new();
        for column in columns {
            keys.push(Key { keys: column.keys()?, descending: false, via: None });
            grouping = grouping.and(&Grouping::by(column.keys()?, rows, stop)?, rows, stop)?;
        }
        let leaders = grouping.leaders(rows, stop)?;
        limits.allow(Limit::PivotColumns, leaders.len())?;
        let leaders = sort(&keys, leaders.rows_at(0..leaders.len()), stop)?;
        let taken = columns.iter().map(|column| column.take(&leaders));
        let prefixes = crate::contract::pivot::prefixes(&taken.collect::<Result<Vec<_>>>()?)?;
        let positions = leaders.iter().map(|&row| grouping.slot(row)).zip(0..).collect();
        Ok(Self { grouping, positions, prefixes })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.grouping.bytes() + self.prefixes.iter().map(|prefix| prefix.len() + 48).sum::<usize>()
    }
}

/// The non-empty cells of a pivot table, with an index to find them by group and pivot key.
pub(crate) struct PivotCells {
    pub(crate) cells: Groups,
    /// A sorted list with one entry for each cell: its group's slot, its pivot key's position, and
    /// its row in `cells`.
    index: Vec<(u32, u32, Row)>,
    /// The number of pivot keys.
    keys: usize,
}

impl PivotCells {
    pub(crate) fn new(groups: &Groups, keys: &PivotKeys, stop: &Stop) -> Result<Self> {
        let pairs = groups.grouping.and(&keys.grouping, &groups.rows, stop)?;
        let cells = Groups::new(pairs, groups.rows.clone(), stop)?;
        let entry =
            |group: usize, key: usize, cell: Row| (group as u32, keys.positions[&key], cell);
        let index = match cells.grouping.slots {
            Slots::Pairs(_) if groups.grouping.size > 1 => {
                let inner = keys.grouping.size;
                stop.map(cells.chunks(), |chunk| {
                    let slots = cells.slots(chunk).enumerate();
                    slots
                        .map(|(offset, slot)| {
                            entry(slot / inner, slot % inner, Row::new(chunk, offset))
                        })
                        .collect()
                })?
            }
            _ => {
                let firsts = cells.first_rows(stop)?;
                stop.map(firsts.len(), |chunk| {
                    let rows = firsts[chunk].iter().enumerate();
                    rows.map(|(offset, &row)| {
                        entry(
                            groups.grouping.slot(row),
                            keys.grouping.slot(row),
                            Row::new(chunk, offset),
                        )
                    })
                    .collect::<Vec<_>>()
                })?
            }
        };
        let mut index = index.concat();
        index.par_sort_unstable();
        Ok(Self { cells, index, keys: keys.prefixes.len() })
    }

    /// Returns the cells of the groups in `page`: every group's cell for the first pivot key, then
    /// for the second, and so on. An empty cell is [`Row::NONE`].
    pub(crate) fn of(&self, groups: &Groups, page: &[Row]) -> Vec<Row> {
        let mut cells = vec![Row::NONE; self.keys * page.len()];
        for (at, &group) in page.iter().enumerate() {
            let slot = groups.slot(group) as u32;
            let first = self.index.partition_point(|entry| entry.0 < slot);
            for &(_, key, cell) in self.index[first..].iter().take_while(|entry| entry.0 == slot) {
                cells[key as usize * page.len() + at] = cell;
            }
        }
        cells
    }

    pub(crate) fn bytes(&self) -> usize {
        self.cells.bytes() + size_of_val(self.index.as_slice())
    }
}
