//! A table that stays on disk, and is read one group of rows at a time.
//!
//! Parquet is read in place. Other formats are first converted into a temporary file, the *spool*.
//! The conversion uses the same readers as loading into memory, so the columns get the same types.

mod bounds;
mod convert;
mod parquet;
mod spool;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, UInt64Array, new_empty_array};
use arrow_schema::{DataType, Field, Schema};
use quadrille_core::{Error, Progress, Reading};
use rayon::prelude::*;

pub(crate) use self::bounds::Bounds;
use self::parquet::Parquet;
use self::spool::Spool;
use super::{FileSource, catch_panics};
use crate::bytes::FileError;

/// An iterator over the batches of one row group. Each batch has an array for each requested
/// column.
type Batches = Box<dyn Iterator<Item = Result<Vec<ArrayRef>, FileError>> + Send>;

/// A read-only table on disk, made of row groups that can be read independently.
pub(crate) struct DiskTable {
    path: PathBuf,
    /// The table's columns, followed by a text column for the strays of each.
    fields: Vec<Field>,
    /// The position of the first row of each group, followed by the total number of rows.
    starts: Vec<u64>,
    store: Store,
    pub(crate) reading: Reading,
}

enum Store {
    Parquet(Parquet),
    Spool(Spool),
}

/// Returns the type that DataFusion handles best for values of the `declared` type.
fn working_type(declared: &DataType) -> DataType {
    match declared {
        DataType::Dictionary(_, values) => working_type(values),
        DataType::RunEndEncoded(_, values) => working_type(values.data_type()),
        DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
        DataType::Float16 => DataType::Float32,
        &(DataType::Decimal32(digits, scale) | DataType::Decimal64(digits, scale)) => {
            DataType::Decimal128(digits, scale)
        }
        other => other.clone(),
    }
}

impl DiskTable {
    /// The number of rows that are decoded at a time.
    pub(crate) const BATCH_ROWS: usize = 16_384;

    /// Opens `source` in place if it is Parquet, and otherwise converts it into a temporary file.
    pub(crate) fn open(source: &FileSource, progress: &Progress) -> Result<Self, Error> {
        if let Some(table) = Self::in_place(source, progress)? {
            return Ok(table);
        }
        let streamed = catch_panics(&source.path, || convert::streamed(source, progress))?;
        let (spool, schema, reading) = streamed.map_or_else(
            || {
                let engine = source.load(Some(0), progress)?;
                catch_panics(&source.path, || convert::copied(&*engine))
            },
            Ok,
        )?;
        Ok(Self::new(source, Store::Spool(spool), &schema, reading))
    }

    /// Opens `source` without converting it. Returns `None` unless it is Parquet that can be read
    /// in place.
    pub(crate) fn in_place(
        source: &FileSource,
        progress: &Progress,
    ) -> Result<Option<Self>, Error> {
        let opened = catch_panics(&source.path, || Parquet::open(source, progress))?;
        Ok(opened.map(|(parquet, schema, reading)| {
            Self::new(source, Store::Parquet(parquet), &schema, reading)
        }))
    }

    fn new(source: &FileSource, store: Store, schema: &Schema, reading: Reading) -> Self {
        let values = schema
            .fields()
            .iter()
            .map(|field| Field::new(field.name(), working_type(field.data_type()), true));
        let strays = schema.fields().iter().map(|_| Field::new("", DataType::Utf8, true));
        let sizes = match &store {
            Store::Parquet(parquet) => parquet.sizes(),
            Store::Spool(spool) => spool.sizes(),
        };
        let ends = sizes.into_iter().scan(0, |end: &mut u64, rows| {
            *end = end.saturating_add(rows);
            Some(*end)
        });
        let (fields, starts) =
            (values.chain(strays).collect(), [0].into_iter().chain(ends).collect());
        Self { path: source.path.clone(), fields, starts, store, reading }
    }

    pub(crate) fn fields(&self) -> &[Field] {
        &self.fields[..self.fields.len() / 2]
    }

    pub(crate) fn rows(&self) -> u64 {
        self.starts[self.groups()]
    }

    pub(crate) fn groups(&self) -> usize {
        self.starts.len() - 1
    }

    /// Returns the positions of the rows of `group`, counted from 0.
    pub(crate) fn span(&self, group: usize) -> Range<u64> {
        self.starts[group]..self.starts[group + 1]
    }

    /// Returns what the files' metadata says about `column` in each row group, if the table is
    /// Parquet.
    pub(crate) fn bounds(&self, column: usize) -> Option<Bounds> {
        let Store::Parquet(parquet) = &self.store else { return None };
        catch_panics(&self.path, || bounds::of(parquet, column, &self.fields[column])).ok()
    }

    /// Returns the index of the extra column that holds the strays of `column`, if it has any.
    pub(crate) fn strays(&self, column: usize) -> Option<usize> {
        let place = self.fields().len() + column;
        matches!(&self.store, Store::Spool(spool) if spool.has(place)).then_some(place)
    }

    /// Reads `columns`, of which there must be at least one, from `group`. With `picked`, it reads
    /// only the rows at those ascending offsets within the group.
    pub(crate) fn read(
        self: &Arc<Self>,
        group: usize,
        columns: &[usize],
        picked: Option<&[usize]>,
    ) -> impl Iterator<Item = Result<Vec<ArrayRef>, Error>> + Send + use<> {
        let span = self.span(group);
        let mut left = picked.map_or(span.end - span.start, |rows| rows.len() as u64);
        let batches = catch_panics(&self.path, || match &self.store {
            Store::Parquet(parquet) => parquet.read(group, columns, picked),
            Store::Spool(spool) => Ok(spool.read(group, columns, picked)),
        });
        let (table, columns, mut batches) = (Arc::clone(self), columns.to_vec(), Some(batches));
        std::iter::from_fn(move || {
            let mut open = match batches.take().filter(|_| left > 0)? {
                Ok(open) => open,
                Err(error) => return Some(Err(error)),
            };
            let batch = catch_panics(&table.path, || {
                let miscounted = || {
                    FileError::new(
                        "the file is damaged: a row group has a different number of rows than its metadata says",
                    )
                };
                let arrays = open.next().ok_or_else(miscounted)??;
                left = left.checked_sub(arrays[0].len() as u64).ok_or_else(miscounted)?;
                let typed = arrays.iter().zip(&columns).map(|(array, &column)| {
                    Ok(quadrille_core::cast(array, table.fields[column].data_type())?)
                });
                typed.collect()
            });
            batches = batch.is_ok().then_some(Ok(open));
            Some(batch)
        })
    }

    /// Reads `columns` of the rows at the distinct positions `rows`, in the order given.
    pub(crate) fn gather(
        self: &Arc<Self>,
        rows: &[u64],
        columns: &[usize],
    ) -> Result<Vec<ArrayRef>, Error> {
        if rows.is_empty() || columns.is_empty() {
            let empty =
                |&column: &usize| Self::compact(&new_empty_array(self.fields[column].data_type()));
            return columns.iter().map(empty).collect();
        }
        let mut sorted = rows.to_vec();
        sorted.sort_unstable();
        let group_of = |row: &u64| self.starts.partition_point(|start| start <= row) - 1;
        let runs: Vec<&[u64]> = sorted.chunk_by(|a, b| group_of(a) == group_of(b)).collect();
        let read = |run: &&[u64]| {
            let group = group_of(&run[0]);
            let offset =
                |row: &u64| usize::try_from(row - self.starts[group]).unwrap_or(usize::MAX);
            let batches =
                self.read(group, columns, Some(&run.iter().map(offset).collect::<Vec<_>>()));
            batches.map(|batch| batch?.iter().map(Self::compact).collect()).collect()
        };
        let batches: Vec<Vec<Vec<ArrayRef>>> =
            runs.par_iter().map(read).collect::<Result<_, Error>>()?;
        let order = UInt64Array::from_iter_values(
            rows.iter().map(|row| sorted.partition_point(|other| other < row) as u64),
        );
        let column = |place: usize| {
            let parts: Vec<&dyn Array> =
                batches.iter().flatten().map(|batch| &*batch[place]).collect();
            Ok(arrow_select::take::take(&arrow_select::concat::concat(&parts)?, &order, None)?)
        };
        (0..columns.len()).map(column).collect()
    }

    /// Copies string views into a plain string array, so that a page does not keep the decoder's
    /// buffers alive. Other arrays are returned as they are.
    pub(crate) fn compact(array: &ArrayRef) -> Result<ArrayRef, Error> {
        Ok(match array.data_type() {
            DataType::Utf8View => arrow_cast::cast(array, &DataType::Utf8)?,
            _ => Arc::clone(array),
        })
    }

    /// Returns whether `column` has strictly increasing integers and no nulls, which proves that it
    /// can be a key.
    pub(crate) fn rises(self: &Arc<Self>, column: usize) -> bool {
        let ends = |group: usize| {
            let mut ends = Vec::new();
            for batch in self.read(group, &[column], None) {
                let array = arrow_cast::cast(&batch.ok()?[0], &DataType::Int64).ok()?;
                let values = array.as_primitive::<arrow_array::types::Int64Type>().values();
                (array.null_count() == 0 && values.is_sorted_by(|a, b| a < b)).then_some(())?;
                ends.extend(values.first().copied().zip(values.last().copied()));
            }
            Some(ends)
        };
        let all = || (0..self.groups()).into_par_iter().map(ends).collect::<Option<Vec<_>>>();
        self.fields[column].data_type().is_integer()
            && all().is_some_and(|all| all.concat().is_sorted_by(|a, b| a.1 < b.0))
    }

    /// Lists the table's Parquet files, each with the constant value of every column that it lacks.
    /// Returns `None` if another Parquet reader would get different columns or types from them.
    #[cfg(feature = "cluster")]
    pub(crate) fn plain_parts(&self) -> Option<Vec<(PathBuf, Vec<Option<ArrayRef>>)>> {
        let Store::Parquet(parquet) = &self.store else { return None };
        parquet.plain_parts()
    }
}
