//! The groups of a grouping, which are the slots that have rows.
//!
//! The groups act as the rows of a table of their own. A group is addressed by a [`Row`], and its
//! key, its count and each aggregate are columns of that table. Each run of [`CHUNK_ROWS`] slots
//! gives one chunk of groups, which is shorter where slots are empty.

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array};
use arrow_schema::DataType;

use super::Grouping;
use super::grouping::Slots;
use super::reduce::Partials;
use crate::contract::error::Result;
use crate::engine::selection::Selection;
use crate::engine::stop::Stop;
use crate::engine::store::{CHUNK_ROWS, Chunk, Coded, Codes, Column, Domain, Row};

/// The groups that some rows fall into, in the order of their slots.
pub(crate) struct Groups {
    pub(super) grouping: Grouping,
    /// The rows of the table that are grouped and aggregated.
    pub(super) rows: Selection,
    /// For each run of [`CHUNK_ROWS`] slots, the offsets of the slots that are groups. Each run is
    /// one chunk of groups.
    occupied: Arc<Vec<Vec<u16>>>,
    /// The number of rows in each group, by chunk of groups.
    pub(super) counts: Vec<Vec<u32>>,
}

impl Groups {
    pub(crate) fn new(grouping: Grouping, rows: Selection, stop: &Stop) -> Result<Self> {
        let counts = grouping.count(&rows, stop)?;
        let chunks = stop.map(grouping.size.div_ceil(CHUNK_ROWS), |chunk| {
            let mut counts = counts.merged(chunk);
            let (mut occupied, mut kept) = (vec![0; counts.len()], 0);
            for slot in 0..counts.len() {
                let count = counts[slot];
                (occupied[kept], counts[kept]) = (slot as u16, count);
                kept += usize::from(count > 0);
            }
            (occupied[..kept].to_vec(), counts[..kept].to_vec())
        })?;
        drop(counts);
        let (occupied, counts) = chunks.into_iter().unzip();
        Ok(Self { grouping, rows, occupied: Arc::new(occupied), counts })
    }

    /// Returns a single group of all of `rows`. The group exists even if there are no rows.
    pub(crate) fn total(rows: Selection) -> Self {
        let (grouping, counts) = (Grouping::single(&rows), vec![vec![rows.len() as u32]]);
        Self { grouping, rows, occupied: Arc::new(vec![vec![0]]), counts }
    }

    /// Returns these groups with only `rows`, a subset of their rows, in them. A group that is left
    /// with no rows keeps its position.
    pub(crate) fn restricted(&self, rows: Selection, stop: &Stop) -> Result<Self> {
        let counts = self.count_among(&rows, stop)?;
        Ok(Self {
            grouping: self.grouping.clone(),
            rows,
            occupied: Arc::clone(&self.occupied),
            counts,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.occupied.iter().map(Vec::len).sum()
    }

    pub(super) fn chunks(&self) -> usize {
        self.occupied.len()
    }

    /// Returns a selection of every group, for use with the columns that have one row for each
    /// group.
    pub(crate) fn all(&self) -> Selection {
        Selection::all(self.occupied.iter().map(Vec::len))
    }

    pub(super) fn slots(&self, chunk: usize) -> impl Iterator<Item = usize> {
        self.occupied[chunk].iter().map(move |&slot| chunk * CHUNK_ROWS + usize::from(slot))
    }

    pub(super) fn slot(&self, group: Row) -> usize {
        group.chunk() * CHUNK_ROWS + usize::from(self.occupied[group.chunk()][group.offset()])
    }

    /// Returns the final accumulator in `partials` of each group in the chunk of groups `chunk`.
    pub(super) fn gather<S: Copy + Default>(
        &self,
        partials: &Partials<'_, S>,
        chunk: usize,
    ) -> Vec<S> {
        let merged = partials.merged(chunk);
        self.occupied[chunk].iter().map(|&slot| merged[usize::from(slot)]).collect()
    }

    /// Builds a column with one row for each group, from the array that `make` returns for each
    /// chunk of groups.
    pub(super) fn column(
        &self,
        data_type: &DataType,
        stop: &Stop,
        make: impl Fn(usize) -> Result<ArrayRef> + Sync,
    ) -> Result<Column> {
        Column::from_chunks(
            data_type,
            stop.try_map(self.chunks(), |chunk| Chunk::encode(&make(chunk)?))?,
        )
    }

    /// Builds a column with one row for each group, from the codes that `make` returns for each
    /// chunk of groups. `domain` says what the codes stand for.
    pub(super) fn coded_column(
        &self,
        data_type: &DataType,
        domain: &Domain,
        stop: &Stop,
        make: impl Fn(usize) -> Vec<u64> + Sync,
    ) -> Result<Column> {
        let chunks = stop.map(self.chunks(), |chunk| Codes::new(&make(chunk)))?;
        Ok(Column::from_codes(data_type, Coded::new(chunks, domain.clone())))
    }

    pub(super) fn count_column(&self, counts: &[Vec<u32>], stop: &Stop) -> Result<Column> {
        let codes =
            |chunk: usize| counts[chunk].iter().map(|&count| u64::from(count) + 1).collect();
        self.coded_column(&DataType::Int64, &Domain::Integers(0), stop, codes)
    }

    /// Returns a column with the number of rows in each group.
    pub(crate) fn child_counts(&self, stop: &Stop) -> Result<Column> {
        self.count_column(&self.counts, stop)
    }

    /// Returns the number of rows in each of the groups in `page`.
    pub(crate) fn child_counts_at(&self, page: &[Row]) -> ArrayRef {
        Arc::new(Int64Array::from_iter_values(
            page.iter().map(|group| self.counts[group.chunk()][group.offset()].into()),
        ))
    }

    /// Returns the codes of `column`, which must be the grouped column, if the slots are in the
    /// order of those codes. The groups are then sorted by key, and a key can be decoded from its
    /// slot.
    pub(crate) fn slot_codes<'c>(&self, column: &'c Column) -> Option<&'c Coded> {
        column
            .coded()
            .filter(|_| matches!(self.grouping.slots, Slots::Column(_) | Slots::Ranked(..)))
    }

    /// Returns the key of each group in `page`, where `column` is the grouped column.
    ///
    /// A key is read from the group's row in `firsts` (see [`Groups::first_rows`]). Without
    /// `firsts`, the key is decoded from the slot, which needs [`Groups::slot_codes`] to be `Some`.
    pub(crate) fn keys_at(
        &self,
        column: &Column,
        firsts: Option<&[Vec<Row>]>,
        page: &[Row],
    ) -> Result<ArrayRef> {
        let first = |group: Row| firsts.map(|firsts| firsts[group.chunk()][group.offset()]);
        let Some(coded) = column.coded() else {
            return column.take(&page.iter().copied().filter_map(first).collect::<Vec<_>>());
        };
        let code = |&group: &Row| {
            first(group)
                .map_or_else(|| self.codes([self.slot(group)].into_iter())[0], |row| coded.get(row))
        };
        coded.decode(&page.iter().map(code).collect::<Vec<_>>(), &column.data_type)
    }

    /// Returns the code that each of `slots` stands for. The slots must ascend, and
    /// [`Groups::slot_codes`] must be `Some`.
    fn codes(&self, slots: impl Iterator<Item = usize>) -> Vec<u64> {
        match &self.grouping.slots {
            Slots::Ranked(_, ranks) => {
                ranks.members.rows_at(slots).into_iter().map(|row| row.index() as u64).collect()
            }
            _ => slots.map(|slot| slot as u64).collect(),
        }
    }

    /// Returns a column with the key of each group. `coded` is the result of
    /// [`Groups::slot_codes`].
    pub(crate) fn keys(&self, coded: &Coded, data_type: &DataType, stop: &Stop) -> Result<Column> {
        let codes = |chunk| self.codes(self.slots(chunk));
        self.coded_column(data_type, &coded.domain, stop, codes)
    }

    /// Returns the first row of each group, by chunk of groups. A group's key can be read from that
    /// row.
    pub(crate) fn first_rows(&self, stop: &Stop) -> Result<Vec<Vec<Row>>> {
        if let Slots::Numbered(_, leaders) = &self.grouping.slots {
            return stop.map(self.chunks(), |chunk| {
                leaders.rows_at(self.slots(chunk).map(|slot| slot - 1))
            });
        }
        let firsts = self.grouping.first_rows(&self.rows, stop)?;
        stop.map(self.chunks(), |chunk| self.gather(&firsts, chunk))
    }

    /// Builds a column with one row for each group, from the value that `column` has at the group's
    /// entry in `rows`.
    pub(super) fn take_per_group(
        &self,
        column: &Column,
        rows: &[Vec<Row>],
        stop: &Stop,
    ) -> Result<Column> {
        let Some(coded) = column.coded() else {
            return self.column(&column.data_type, stop, |chunk| column.take(&rows[chunk]));
        };
        self.coded_column(&column.data_type, &coded.domain, stop, |chunk| {
            coded.gather(&rows[chunk])
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.grouping.bytes() + self.rows.bytes() + 6 * self.len()
    }
}
