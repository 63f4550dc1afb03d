//! Lists the cells and rows of a draft that differ from the saved table.

use std::ops::Range;
use std::sync::Arc;

use super::Draft;
use super::draft::word;
use crate::contract::error::Result;
use crate::edit::Fate;
use crate::edit::{Assignment, Change, Content, Difference, Rows};
use crate::engine::selection::ones;
use crate::engine::store::{Row, Table};
use crate::{Cells, Error};

/// The number of leading cells that describe an inserted or deleted row.
const FIRST_CELLS: usize = 4;

fn text(table: &Table, column: usize, row: Row) -> Result<Option<String>> {
    let (values, strays) = table.take(column, &[row])?;
    Ok(Cells::new(&values)?.with_strays(strays.as_ref()).text(0))
}

impl Draft {
    /// Lists the unsaved cells and rows at the positions in `window`, in row order.
    ///
    /// # Errors
    /// When a cell cannot be read.
    pub fn differences(&self, window: Range<u64>) -> Result<Vec<Difference>, Error> {
        let changed: Vec<_> = self
            .changed
            .iter()
            .enumerate()
            .filter_map(|(column, masks)| Some((column, masks.as_ref()?)))
            .collect();
        let (mut found, mut before) = (Vec::new(), 0);
        self.walk(0..usize::MAX, |chunk, at, now, then| {
            let cells = changed
                .iter()
                .map(|(column, masks)| (*column, now & then & word(masks, chunk, at)));
            let count = u64::from((now ^ then).count_ones())
                + cells.clone().map(|(_, bits)| u64::from(bits.count_ones())).sum::<u64>();
            if before + count <= window.start || before >= window.end || count == 0 {
                return before += count;
            }
            let rows = ones(now ^ then).map(|bit| (bit, None));
            let mut here: Vec<_> = rows
                .chain(
                    cells.flat_map(|(column, bits)| ones(bits).map(move |bit| (bit, Some(column)))),
                )
                .collect();
            here.sort_unstable();
            for (bit, column) in here {
                found.extend(
                    window.contains(&before).then(|| (Row::new(chunk, at * 64 + bit), column)),
                );
                before += 1;
            }
        });
        found.into_iter().map(|(row, column)| self.difference(row, column)).collect()
    }

    fn difference(&self, row: Row, column: Option<usize>) -> Result<Difference> {
        let number = self.table.number(row);
        let numbers: Arc<[u64]> = Arc::new([number]);
        if let Some(column) = column {
            let (name, (values, strays)) =
                (&self.schema().columns()[column].name, self.saved.take(column, &[row])?);
            return Ok(Difference {
                row: number,
                fate: Fate::Edited,
                column: Some(name.clone()),
                old: text(&self.saved, column, row)?,
                new: text(&self.table, column, row)?,
                revert: Change::update(
                    Rows::Numbers(numbers),
                    vec![Assignment::new(name, Content::Each(values, strays))],
                ),
            });
        }
        let first = (0..self.table.columns.len().min(FIRST_CELLS))
            .map(|column| text(&self.table, column, row));
        let cells =
            Some(first.filter_map(Result::transpose).collect::<Result<Vec<_>>>()?.join(", "));
        let (fate, old, new, revert) = if self.table.all.contains(row) {
            (Fate::Inserted, None, cells, Change::Delete(Rows::Numbers(numbers)))
        } else {
            (Fate::Deleted, cells, None, Change::Restore(numbers))
        };
        Ok(Difference { row: number, fate, column: None, old, new, revert })
    }
}
