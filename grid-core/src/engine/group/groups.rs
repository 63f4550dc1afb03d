//! The slots that have rows, as the rows of a table of their own.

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

pub(crate) struct Groups {
    pub(super) grouping: Grouping,
    /// The rows that are summed up.
    pub(super) rows: Selection,
    /// For each run of [`CHUNK_ROWS`] slots, those that are groups. Each run is one chunk of groups.
    live: Arc<Vec<Vec<u16>>>,
    /// How many rows each group has.
    pub(super) counts: Vec<Vec<u32>>,
}

impl Groups {
    pub(crate) fn new(grouping: Grouping, rows: Selection, stop: &Stop) -> Result<Self> {
        let counts = grouping.count(&rows, stop)?;
        let chunks = stop.map(grouping.size.div_ceil(CHUNK_ROWS), |chunk| {
            let mut counts = counts.merged(chunk);
            let (mut live, mut kept) = (vec![0; counts.len()], 0);
            for slot in 0..counts.len() {
                let count = counts[slot];
                (live[kept], counts[kept]) = (slot as u16, count);
                kept += usize::from(count > 0);
            }
            (live[..kept].to_vec(), counts[..kept].to_vec())
        })?;
        drop(counts);
        let (live, counts) = chunks.into_iter().unzip();
        Ok(Self { grouping, rows, live: Arc::new(live), counts })
    }

    /// One group of all of `rows`, even if there are none.
    pub(crate) fn total(rows: Selection) -> Self {
        let (grouping, counts) = (Grouping::single(&rows), vec![vec![rows.len() as u32]]);
        Self { grouping, rows, live: Arc::new(vec![vec![0]]), counts }
    }

    /// The same groups over only some of their rows. Some may then have none.
    pub(crate) fn restricted(&self, rows: Selection, stop: &Stop) -> Result<Self> {
        let counts = self.count_among(&rows, stop)?;
        Ok(Self { grouping: self.grouping.clone(), rows, live: Arc::clone(&self.live), counts })
    }

    pub(crate) fn len(&self) -> usize {
        self.live.iter().map(Vec::len).sum()
    }

    pub(super) fn chunks(&self) -> usize {
        self.live.len()
    }

    /// Every group, as rows of the columns that this makes.
    pub(crate) fn all(&self) -> Selection {
        Selection::all(self.live.iter().map(Vec::len))
    }

    pub(super) fn slots(&self, chunk: usize) -> impl Iterator<Item = usize> {
        self.live[chunk].iter().map(move |&slot| chunk * CHUNK_ROWS + usize::from(slot))
    }

    pub(super) fn slot(&self, group: Row) -> usize {
        group.chunk() * CHUNK_ROWS + usize::from(self.live[group.chunk()][group.offset()])
    }

    /// The accumulator of each group in `chunk`.
    pub(super) fn gather<S: Copy + Default>(
        &self,
        partials: &Partials<'_, S>,
        chunk: usize,
    ) -> Vec<S> {
        let merged = partials.merged(chunk);
        self.live[chunk].iter().map(|&slot| merged[usize::from(slot)]).collect()
    }

    /// A column from the array that `make` gives for each chunk of groups.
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

    /// A column from the codes that `make` gives for each chunk of groups.
    pub(super) fn coded_column(
        &self,
        (data_type, domain): (&DataType, &Domain),
        stop: &Stop,
        make: impl Fn(usize) -> Vec<u64> + Sync,
    ) -> Result<Column> {
        let chunks = stop.map(self.chunks(), |chunk| Codes::new(&make(chunk)))?;
        Ok(Column::from_codes(data_type, Coded::new(chunks, domain.clone())))
    }

    pub(super) fn count_column(&self, counts: &[Vec<u32>], stop: &Stop) -> Result<Column> {
        let codes =
            |chunk: usize| counts[chunk].iter().map(|&count| u64::from(count) + 1).collect();
        self.coded_column((&DataType::Int64, &Domain::Integers(0)), stop, codes)
    }

    /// How many rows each group has.
    pub(crate) fn child_counts(&self, stop: &Stop) -> Result<Column> {
        self.count_column(&self.counts, stop)
    }

    /// How many rows each group in `page` has.
    pub(crate) fn child_counts_at(&self, page: &[Row]) -> ArrayRef {
        Arc::new(Int64Array::from_iter_values(
            page.iter().map(|group| self.counts[group.chunk()][group.offset()].into()),
        ))
    }

    /// The codes of `column`, the one that they are grouped by, if the slots follow those.
    /// The groups are then in the order of their keys.
    pub(crate) fn slot_codes<'c>(&self, column: &'c Column) -> Option<&'c Coded> {
        column
            .coded()
            .filter(|_| matches!(self.grouping.slots, Slots::Column(_) | Slots::Ranked(..)))
    }

    /// The value in `column` of each group in `page`: that of its row in `firsts`, or else its slot.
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

    /// The [`Groups::slot_codes`] of ascending `slots`.
    fn codes(&self, slots: impl Iterator<Item = usize>) -> Vec<u64> {
        match &self.grouping.slots {
            Slots::Ranked(_, ranks) => {
                ranks.members.rows_at(slots).into_iter().map(|row| row.index() as u64).collect()
            }
            _ => slots.map(|slot| slot as u64).collect(),
        }
    }

    /// Each group's key, from its [`Groups::slot_codes`].
    pub(crate) fn keys(&self, coded: &Coded, data_type: &DataType, stop: &Stop) -> Result<Column> {
        let codes = |chunk| self.codes(self.slots(chunk));
        self.coded_column((data_type, &coded.domain), stop, codes)
    }

    /// A row with each group's key: the first that was given its slot.
    pub(crate) fn first_rows(&self, stop: &Stop) -> Result<Vec<Vec<Row>>> {
        if let Slots::Numbered(_, leaders) = &self.grouping.slots {
            return stop.map(self.chunks(), |chunk| {
                leaders.rows_at(self.slots(chunk).map(|slot| slot - 1))
            });
        }
        let firsts = self.grouping.first_rows(&self.rows, stop)?;
        stop.map(self.chunks(), |chunk| self.gather(&firsts, chunk))
    }

    /// The values of `column` at one row for each group.
    pub(super) fn taken(&self, column: &Column, rows: &[Vec<Row>], stop: &Stop) -> Result<Column> {
        let Some(coded) = column.coded() else {
            return self.column(&column.data_type, stop, |chunk| column.take(&rows[chunk]));
        };
        self.coded_column((&column.data_type, &coded.domain), stop, |chunk| {
            coded.gather(&rows[chunk])
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.grouping.bytes() + self.rows.bytes() + 6 * self.len()
    }
}
