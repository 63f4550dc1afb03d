//! Stores row groups in an unnamed temporary file, which disappears when the process ends.
//!
//! Each column of each group is a separate Arrow stream, so that it can be read alone.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::{ArrayRef, RecordBatch, StringArray, UInt64Array};
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;

use super::Batches;
use crate::bytes::{FileError, Input};
use crate::dynamic_types::Fetched;

#[derive(Clone, Default)]
struct Group {
    rows: usize,
    /// The byte range of each column, followed by that of each column's strays if it has any.
    columns: Vec<Option<Range<u64>>>,
}

/// Writes a [`Spool`], from any number of threads. The lock guards the file, its length and the
/// index of its groups.
pub(super) struct SpoolWriter(Mutex<(File, u64, Vec<Group>)>);

/// A finished temporary file of row groups, with an index of where their columns are.
pub(super) struct Spool {
    input: Input,
    groups: Vec<Group>,
}

/// Returns the memory that a spool's index needs for `groups` groups of `columns` columns.
pub(super) fn index_bytes(groups: u64, columns: usize) -> u64 {
    groups.saturating_mul((2 * columns * size_of::<Option<Range<u64>>>()) as u64)
}

impl SpoolWriter {
    pub(super) fn new() -> Result<Self, FileError> {
        Ok(Self(Mutex::new((
            tempfile::tempfile().map_err(FileError::in_temporary)?,
            0,
            Vec::new(),
        ))))
    }

    /// Writes the row group with this `number`. Groups may be written in any order.
    pub(super) fn put(&self, number: usize, columns: &[Fetched]) -> Result<(), FileError> {
        let (mut bytes, mut places) = (Vec::new(), Vec::new());
        let values = columns.iter().map(|(values, _)| Some(values));
        for array in values.chain(columns.iter().map(|(_, strays)| strays.as_ref())) {
            let start = bytes.len() as u64;
            if let Some(array) = array {
                let batch = RecordBatch::try_from_iter([("", array.clone())])?;
                StreamWriter::try_new(&mut bytes, batch.schema_ref())?.write(&batch)?;
            }
            places.push(array.map(|_| start..bytes.len() as u64));
        }
        let (file, size, groups) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        file.write_all(&bytes).map_err(FileError::in_temporary)?;
        groups.resize(groups.len().max(number + 1), Group::default());
        groups[number] = Group {
            rows: columns.first().map_or(0, |(values, _)| values.len()),
            columns: places
                .into_iter()
                .map(|place| place.map(|range| *size + range.start..*size + range.end))
                .collect(),
        };
        *size += bytes.len() as u64;
        Ok(())
    }

    pub(super) fn finish(self) -> Spool {
        let (file, size, groups) = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        Spool { input: Input::File(Arc::new(file), size), groups }
    }
}

impl Spool {
    pub(super) fn sizes(&self) -> Vec<u64> {
        self.groups.iter().map(|group| group.rows as u64).collect()
    }

    /// Returns whether any group has data for `column`. A column of strays may have none.
    pub(super) fn has(&self, column: usize) -> bool {
        self.groups.iter().any(|group| group.columns[column].is_some())
    }

    pub(super) fn read(
        &self,
        group: usize,
        columns: &[usize],
        picked: Option<&[usize]>,
    ) -> Batches {
        let Group { rows, columns: places } = &self.groups[group];
        let picked =
            picked.map(|rows| UInt64Array::from_iter_values(rows.iter().map(|&row| row as u64)));
        let read = |&column: &usize| {
            let bytes = places[column].clone().map(|place| self.input.read(place)).transpose()?;
            let stream = bytes.as_deref().map(|bytes| StreamReader::try_new(bytes, None));
            let array: ArrayRef = match stream.transpose()?.and_then(|mut stream| stream.next()) {
                Some(batch) => batch?.column(0).clone(),
                None => Arc::new(StringArray::new_null(*rows)),
            };
            Ok(picked
                .iter()
                .try_fold(array, |array, picked| arrow_select::take::take(&array, picked, None))?)
        };
        Box::new(std::iter::once(columns.iter().map(read).collect()))
    }
}
