//! Reads a value from another table for each row.
//!
//! If the other table is in memory too, its columns are used in place. Otherwise the rows that have
//! the wanted keys are fetched. Either way each key is resolved once, and the rows only map codes.

use std::sync::Arc;

use futures_lite::future::block_on;
use hashbrown::HashMap;
use quadrille_query::formula::{Formula, Join, Scalar};
use quadrille_query::{Filter, Function, Limit, Test, Value};

use super::by_value::look_up;
use super::vector::{Reader, Values};
use crate::contract::error::Result;
use crate::contract::join::{fetch_side, provider_of};
use crate::engine::cache::{Cache, Cached, Id};
use crate::engine::group::Grouping;
use crate::engine::selection::{BLOCK, Block, Selection};
use crate::engine::stages::{Stage, Stages};
use crate::engine::stop::Stop;
use crate::engine::store::{Chunk, Coded, Codes, Column, Domain, Float, Row, Table};
use crate::{Cells, Engine};

/// With up to so many rows, as on a page, the other table is first filtered to their keys.
const FEW_ROWS: usize = 4096;

/// The keys and the values of the other table, in the rows that may be read.
struct Side {
    keys: Arc<Column>,
    values: Arc<Column>,
    rows: Selection,
    /// The cached result that `rows` are, which identifies them in a cache key.
    rows_id: Id,
}

/// A key in a form that can be hashed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    Exact(i128),
    Text(&'a str),
}

fn key(value: Scalar<'_>) -> Option<Key<'_>> {
    match value {
        Scalar::Null => None,
        Scalar::Exact(value) => Some(Key::Exact(value)),
        Scalar::Float(value) => Some(Key::Exact(Float::Double.key(value).into())),
        Scalar::Text(text) => Some(Key::Text(text)),
    }
}

impl Stages<'_> {
    /// Returns the column of what `join` reads for the `keys` of `rows`.
    pub(super) fn joined(
        &self,
        join: &Join,
        keys: &Column,
        rows: &Cached<Selection>,
    ) -> Result<Cached<Column>> {
        let (context, limits) = (self.context, &self.context.limits);
        let offered = block_on(provider_of(join)?.join_side(context, &join.side_request(limits)?))?;
        let in_memory = offered
            .as_ref()
            .and_then(|side| Some((side.source.downcast_ref::<Engine>()?, &side.request)));
        let side = if let Some((engine, request)) = in_memory {
            let draft = engine.draft();
            let other = Stages { table: &draft.table, cache: &engine.cache, ..*self };
            let mut readable = other.filtered(None, request, request.filter())?;
            // An aggregate over all the keys is cached, and so serves every page.
            if rows.len() <= FEW_ROWS && readable.len() > FEW_ROWS && join.aggregate.is_none() {
                let wanted = Filter::column(
                    &join.key,
                    Test::In(self.distinct(keys, rows, usize::MAX)?.unwrap_or_default()),
                );
                readable = other.rows(
                    Some(&readable),
                    request.for_rows(request.schema(), &wanted, &[])?.filter(),
                )?;
            }
            other.side(&join.key, &join.value, join.aggregate, &readable)?
        } else {
            let wanted = self.distinct(keys, rows, limits.get(Limit::LocalRows))?;
            let fetched = block_on(fetch_side(context, join, wanted.as_deref()))?;
            let (table, cache) =
                (Table::from_batches(&fetched.schema(), &[fetched])?, Cache::new(0));
            let other = Stages { table: &table, cache: &cache, ..*self };
            let [key, value] = [0, 1].map(|at| &table.schema.columns()[at]);
            other.side(
                &key.name,
                &Formula::column(&value.name, value.kind),
                None,
                &other.rows(None, &Filter::default())?,
            )?
        };
        let versions = [keys.version, side.keys.version, side.values.version];
        let stage = Stage::Joined { rows: [rows.id, side.rows_id], columns: versions };
        self.get(&stage, Column::bytes, || matched(keys, rows, &side, self.stop))
    }

    /// Returns the distinct values of `column` in `rows` apart from null, unless there are more than
    /// `most`.
    fn distinct(
        &self,
        column: &Column,
        rows: &Selection,
        most: usize,
    ) -> Result<Option<Vec<Value>>> {
        let grouping = Grouping::by(column.keys()?, rows, self.stop)?;
        let leaders = grouping.leaders(rows, self.stop)?;
        if leaders.len() > most {
            return Ok(None);
        }
        let cells = Cells::new(&column.take(&leaders.rows_at(0..leaders.len()))?)?;
        Ok(Some((0..leaders.len()).filter_map(|row| cells.text(row).map(Value::Text)).collect()))
    }

    /// Returns this table's `key` column and its `value` in `rows`, or one row for each key if there
    /// is an `aggregate`.
    fn side(
        &self,
        key: &str,
        value: &Formula,
        aggregate: Option<Function>,
        rows: &Cached<Selection>,
    ) -> Result<Side> {
        let (keys, values) =
            (self.table.shared_column(key)?, self.calculated(value, rows, &mut Vec::new())?);
        let Some(function) = aggregate else {
            return Ok(Side { keys, values, rows: Selection::clone(rows), rows_id: rows.id });
        };
        let groups = self.groups(rows, Some(key))?;
        let per_group = |function, column| {
            Ok::<_, crate::Error>(self.aggregate_of(groups.id, &groups, function, column)?.shared())
        };
        Ok(Side {
            keys: per_group(Function::Min, &keys)?,
            values: per_group(function, &values)?,
            rows: groups.all(),
            rows_id: groups.id,
        })
    }
}

/// Returns the column with the value of the first row of `side` that has each row's key.
fn matched(keys: &Column, rows: &Selection, side: &Side, stop: &Stop) -> Result<Column> {
    let values = &side.values;
    // Sorting the other table's text into a dictionary pays if many rows share each value.
    let is_coded = values.coded().is_some()
        || (!values.is_opaque()
            && side.rows.masks().iter().map(|mask| mask.rows).sum::<usize>() <= rows.len() / 4);
    let coded = is_coded.then(|| values.to_coded()).transpose()?;
    let matcher = Matcher { keys, rows, side, codes: coded.as_ref(), stop };
    let chunks = match coded.as_ref().map(|coded| coded.top) {
        Some(0..0x100) => matcher.find(|code| code as u8),
        Some(0x100..0x1_0000) => matcher.find(|code| code as u16),
        Some(0x1_0000_0000..) => matcher.find(|code| code),
        _ => matcher.find(|code| code as u32),
    }?;
    if let Some(coded) = coded {
        return Ok(Column::from_codes(&values.data_type, Coded::new(chunks, coded.domain)));
    }
    let taken = stop.try_map(chunks.len(), |chunk| {
        let row = |offset| {
            chunks[chunk]
                .get(offset)
                .checked_sub(1)
                .map_or(Row::NONE, |index| Row::nth(index as usize))
        };
        Chunk::encode(&values.take(&(0..chunks[chunk].rows).map(row).collect::<Vec<_>>())?)
    })?;
    Column::from_chunks(&values.data_type, taken)
}

/// Finds a number for each row's key: the code of its value if there are `codes`, or else one more
/// than the index of its row in the other table. A key that is not found gets 0.
struct Matcher<'m> {
    keys: &'m Column,
    rows: &'m Selection,
    side: &'m Side,
    codes: Option<&'m Coded>,
    stop: &'m Stop,
}

impl<'m> Matcher<'m> {
    /// Calls `visit` with the keys and the numbers of each block of the other table, last block
    /// first. So if it also visits a block's rows in reverse, the first match is written last.
    fn each_block(&self, mut visit: impl FnMut(&super::vector::Vector<'m>, &[u64])) -> Result<()> {
        let (reader, mut numbers) = (Reader::new(&self.side.keys)?, [0; BLOCK]);
        for chunk in (0..self.side.rows.chunks()).rev() {
            self.stop.check()?;
            let mut blocks = Vec::new();
            self.side.rows.blocks(chunk, &mut |block| {
                blocks.push(match block {
                    Block::Run(run) => (run.clone(), Vec::new()),
                    Block::Picks(picks) => (0..0, picks.to_vec()),
                });
            });
            for (run, picks) in blocks.into_iter().rev() {
                let block = if picks.is_empty() { Block::Run(run) } else { Block::Picks(&picks) };
                match self.codes {
                    Some(coded) => drop(coded.chunks[chunk].read(&block, &mut numbers)),
                    None => block.each(|at, offset| {
                        numbers[at] = Row::new(chunk, offset).index() as u64 + 1;
                    }),
                }
                visit(&reader.read(chunk, &block), &numbers[..block.len()]);
            }
        }
        Ok(())
    }

    fn find<T: Copy + Default + Into<u64> + Send + Sync>(
        &self,
        narrow: impl Fn(u64) -> T,
    ) -> Result<Vec<Codes>> {
        let reader = Reader::new(self.keys)?;
        let most = (2 * self.rows.len() + BLOCK) as u64;
        let dense = self.keys.coded().filter(|coded| coded.top <= most);
        if let Some(coded @ Coded { domain: Domain::Integers(first), .. }) =
            dense.filter(|_| reader.unit == 1)
        {
            let mut table = vec![T::default(); coded.top as usize + 1];
            let mut put = |key: i128, number: u64| {
                let index = key.checked_sub(*first).and_then(|index| usize::try_from(index).ok());
                index
                    .and_then(|index| table[1..].get_mut(index))
                    .into_iter()
                    .for_each(|entry| *entry = narrow(number));
            };
            self.each_block(|keys, numbers| match (&keys.values, &keys.states) {
                (Values::Integers(keys, _), None) => keys
                    .iter()
                    .zip(numbers)
                    .rev()
                    .for_each(|(&key, &number)| put(key.into(), number)),
                _ => (0..numbers.len()).rev().for_each(|row| {
                    if let Scalar::Exact(key) = keys.get(row) {
                        put(key, numbers[row]);
                    }
                }),
            })?;
            return look_up(&[(coded, 1)], &table, self.rows, self.stop);
        }
        let mut index: HashMap<Key<'_>, T> = HashMap::with_capacity(self.side.rows.len());
        self.each_block(|keys, numbers| {
            index.extend(
                (0..numbers.len())
                    .rev()
                    .filter_map(|row| Some((key(keys.get(row))?, narrow(numbers[row])))),
            );
        })?;
        let probe = |value| key(value).and_then(|key| index.get(&key).copied()).unwrap_or_default();
        if let Some(coded) = dense.filter(|coded| coded.top <= self.rows.len() as u64) {
            let size = coded.top + 1;
            let parts = self.stop.map((size as usize).div_ceil(BLOCK), |part| {
                let start = (part * BLOCK) as u64;
                let codes =
                    Codes::new(&(start..size.min(start + BLOCK as u64)).collect::<Vec<_>>());
                let keys = reader.decode(coded, &codes, &Block::Run(0..codes.rows));
                (0..codes.rows).map(|row| probe(keys.get(row))).collect::<Vec<_>>()
            })?;
            return look_up(&[(coded, 1)], &parts.concat(), self.rows, self.stop);
        }
        self.stop.map(self.rows.chunks(), |chunk| {
            let mut found = vec![T::default(); self.rows.masks()[chunk].rows];
            self.rows.blocks(chunk, &mut |block| {
                let keys = reader.read(chunk, block);
                block.each(|at, offset| found[offset] = probe(keys.get(at)));
            });
            Codes::new(&found)
        })
    }
}
