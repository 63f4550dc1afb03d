//! Records the rows that the user saw when they made an edit, to detect conflicts with other
//! people's changes.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use quadrille_query::{Schema, Value};

use super::Block;
use crate::contract::error::Result;
use crate::edit::{Change, Expected, Rows};
use crate::locale::tr;
use crate::{Error, Page};

/// The data rows that were loaded at one moment. Each block is stored with the path of its level
/// and the index of its first row.
#[derive(Clone, Default)]
pub(crate) struct Snapshot(pub(crate) Vec<(Vec<Value>, u64, Arc<Block>)>);

impl Snapshot {
    /// Makes each update in `changes` expect the cells that it replaces to have their values in
    /// this snapshot. The write then fails if someone else has changed them.
    pub(crate) fn add_expectations(&self, changes: &mut [Change], schema: &Schema) {
        let blocks = self.0.iter().map(|(.., block)| block);
        let rows: HashMap<Vec<Value>, (&Arc<Block>, usize)> = blocks
            .flat_map(|block| (0..block.rows).map(move |row| (block.key(row), (block, row))))
            .collect();
        for change in changes.iter_mut().filter(|_| !rows.is_empty()) {
            let Change::Update { rows: named, set, expect } = change else { continue };
            let keys: Vec<Vec<Value>> = match named {
                Rows::Keys(keys) => keys.clone(),
                Rows::Numbers(numbers) => {
                    numbers.iter().map(|number| vec![Value::Text(number.to_string())]).collect()
                }
                Rows::Matching(_) => continue,
            };
            for (key, (block, row)) in keys.iter().filter_map(|key| Some((key, rows.get(key)?))) {
                expect.extend(set.iter().filter_map(|set| {
                    let cells = block.cells.get(schema.position(&set.column).ok()?)?;
                    Some(Expected::new(key.clone(), &set.column, cells.value(*row)))
                }));
            }
        }
    }

    /// Fails with a conflict if `page`, just fetched from `indexes` of the level at `path`, has
    /// different rows from those that this snapshot has there.
    pub(crate) fn check_unmoved(
        &self,
        path: &[Value],
        indexes: Range<u64>,
        page: &Page,
    ) -> Result<()> {
        let keys = if self.0.is_empty() { Vec::new() } else { page.key_values()? };
        for (_, first, block) in self.0.iter().filter(|(level, ..)| level == path) {
            let shared = (*first..).zip(0..block.rows).filter(|(index, _)| indexes.contains(index));
            for (index, row) in shared {
                let now = usize::try_from(index - indexes.start).ok().and_then(|at| keys.get(at));
                if now != Some(&block.key(row)) {
                    return Err(Error::Conflict(tr("someone-else-has-moved-these-rows").into()));
                }
            }
        }
        Ok(())
    }
}
