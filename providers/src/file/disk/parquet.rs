//! Reads the row groups of Parquet files in place.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use arrow_array::ArrayRef;
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ParquetRecordBatchReaderBuilder, RowSelection,
};
use quadrille_core::{Progress, Reading};
use quadrille_query::Limits;
use rayon::prelude::*;

use super::{Batches, DiskTable, working_type};
use crate::bytes::{FileError, Input};
use crate::file::journal::Journal;
use crate::file::{FileSource, join, partitions, parts};
use crate::format::columnar::pandas::RangeIndex;
use crate::format::parquet::{CorrectedTypes, damaged, footer_within, with_schema};
use crate::format::{Format, detect};

/// One or more Parquet files, read in place as one table.
pub(super) struct Parquet {
    pub(super) parts: Vec<Arc<Part>>,
    /// For each row group of the table, the index of its file and its number within that file.
    groups: Vec<(usize, usize)>,
}

/// One Parquet file of a table.
pub(super) struct Part {
    path: PathBuf,
    /// The file's size and modification time when its footer was read.
    seen: (u64, Option<SystemTime>),
    corrected: CorrectedTypes,
    index: Option<RangeIndex>,
    /// The metadata to give the decoder.
    pub(super) metadata: ArrowReaderMetadata,
    /// Where this file has each column of the table.
    pub(super) places: Vec<Place>,
}

/// Where one Parquet file has the values of one of the table's columns.
pub(super) enum Place {
    /// The values are in the file's top-level column with this index.
    Column(usize),
    /// The file lacks the column, so all its rows have this one value.
    Constant(ArrayRef),
    /// The column is a pandas range index, which the file stores only in its metadata.
    Index(RangeIndex),
}

fn seen(path: &Path) -> Result<(u64, Option<SystemTime>), FileError> {
    let metadata = path.metadata()?;
    Ok((metadata.len(), metadata.modified().ok()))
}

impl Part {
    /// Reads the footer of the file at `path`. Returns `None` if it is not a regular Parquet file.
    fn open(path: &Path, limits: &Limits) -> Result<Option<Self>, FileError> {
        // A pipe can be read only once.
        if !path.is_file() {
            return Ok(None);
        }
        let (seen, input) = (seen(path)?, Input::open(path)?);
        if !matches!(detect::binary(&input, Format::of(path), false), Ok(Some(Format::Parquet))) {
            return Ok(None);
        }
        let corrected = CorrectedTypes::new(&footer_within(&input, limits)?)?;
        quadrille_core::schema_of(&corrected.schema)?;
        let viewed = corrected.metadata.schema().fields().iter().map(|field| {
            match working_type(field.data_type()) {
                DataType::Utf8View => Field::clone(field).with_data_type(DataType::Utf8View),
                _ => Field::clone(field),
            }
        });
        let metadata = with_schema(&corrected.metadata, Schema::new(viewed.collect::<Vec<_>>()));
        let metadata = metadata.unwrap_or_else(|_| corrected.metadata.clone());
        let groups = metadata.metadata().row_groups().iter();
        let rows =
            groups.fold(0, |rows: u64, group| rows.saturating_add(group.num_rows().unsigned_abs()));
        let index = RangeIndex::of(&corrected.schema, rows);
        Ok(Some(Self {
            path: path.to_owned(),
            seen,
            corrected,
            index,
            metadata,
            places: Vec::new(),
        }))
    }

    fn read(
        self: Arc<Self>,
        group: usize,
        columns: &[usize],
        picked: Option<&[usize]>,
    ) -> Result<Batches, FileError> {
        let root_of = |&column: &usize| {
            if let Place::Column(place_in_file) = self.places[column] {
                Some(place_in_file)
            } else {
                None
            }
        };
        let mut roots: Vec<usize> = columns.iter().filter_map(root_of).collect();
        roots.sort_unstable();
        let input = Input::open(&self.path)?;
        if seen(&self.path)? != self.seen {
            return Err(FileError::new(
                "it has changed on disk since it was opened. Open it again",
            ));
        }
        let mut reader =
            ParquetRecordBatchReaderBuilder::new_with_metadata(input, self.metadata.clone())
                .with_projection(ProjectionMask::roots(
                    self.metadata.parquet_schema(),
                    roots.clone(),
                ))
                .with_row_groups(vec![group])
                .with_batch_size(DiskTable::BATCH_ROWS);
        if let Some(picked @ [.., last]) = picked {
            let runs = picked.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len());
            reader =
                reader.with_row_selection(RowSelection::from_consecutive_ranges(runs, last + 1));
        }
        let (columns, picked) = (columns.to_vec(), picked.map(<[usize]>::to_vec));
        let before = self.metadata.metadata().row_groups()[..group].iter();
        let (first, mut done): (u64, _) =
            (before.map(|earlier| earlier.num_rows().unsigned_abs()).sum(), 0);
        Ok(Box::new(reader.build().map_err(damaged)?.map(move |batch| {
            let batch = batch.map_err(|error| damaged(error).in_part(&self.path))?;
            let rows = done..done + batch.num_rows();
            done = rows.end;
            let position =
                |row: usize| first + picked.as_ref().map_or(row, |rows| rows[row]) as u64;
            let array = |&column: &usize| match &self.places[column] {
                &Place::Column(place_in_file) => self.corrected.finish(
                    place_in_file,
                    batch.column(roots.partition_point(|&root| root < place_in_file)),
                ),
                Place::Constant(value) => partitions::repeated(value, batch.num_rows()),
                Place::Index(index) => Ok(index.labels(rows.clone().map(position))),
            };
            columns.iter().map(array).collect()
        })))
    }
}

impl Parquet {
    /// Opens `source` in place. Returns `None` unless all its files are Parquet, and it has no
    /// reading options and no shared journal.
    pub(super) fn open(
        source: &FileSource,
        progress: &Progress,
    ) -> Result<Option<(Self, Schema, Reading)>, FileError> {
        if source.options.given().next().is_some() || Journal::has_shared(&source.path) {
            return Ok(None);
        }
        let (listed, mut reading) = (parts::list(&source.path)?, Reading::default());
        let count = listed.as_ref().map(|paths| format!(" in {} parts", paths.len()));
        reading.format = format!("{}{}", Format::Parquet.name(), count.unwrap_or_default());
        reading.notes = listed.as_deref().map(parts::notes).unwrap_or_default();
        let keys = listed
            .as_ref()
            .map(|paths| partitions::columns(&source.path, paths))
            .unwrap_or_default();
        let paths = listed.unwrap_or_else(|| vec![source.path.clone()]);
        progress.begin(paths.len() as u64);
        let open = |path: &PathBuf| {
            progress.advance(1);
            Part::open(path, &source.options.limits).map_err(|error| error.in_part(path))
        };
        let Some(mut parts) =
            paths.par_iter().map(open).collect::<Result<Option<Vec<Part>>, _>>()?
        else {
            return Ok(None);
        };
        let shown = |Part { corrected: CorrectedTypes { schema, .. }, index, .. }: &Part| {
            index.as_ref().map_or_else(|| schema.clone(), |index| index.stored_in(schema))
        };
        let shown: Vec<Schema> = parts.iter().map(shown).collect();
        let schemas: Vec<_> = parts.iter().map(|part| &*part.path).zip(&shown).collect();
        let fields = join::fields(&schemas, &keys, &mut reading.notes)?;
        let mut groups = Vec::new();
        for (number, part) in parts.iter_mut().enumerate() {
            let places = join::places(&part.corrected.schema);
            let place = |field: &Field| match (places.get(field.name()), &part.index) {
                (Some(&place_in_file), _) => Ok(Place::Column(place_in_file)),
                (_, Some(index)) if index.column == *field.name() => {
                    Ok(Place::Index(index.clone()))
                }
                _ => {
                    let value = join::constant(field, &keys, number)?;
                    Ok(Place::Constant(arrow_cast::cast(&value, &working_type(field.data_type()))?))
                }
            };
            part.places = fields.iter().map(place).collect::<Result<_, FileError>>()?;
            groups.extend(
                (0..part.metadata.metadata().num_row_groups()).map(|group| (number, group)),
            );
        }
        Ok(Some((
            Self { parts: parts.into_iter().map(Arc::new).collect(), groups },
            Schema::new(fields),
            reading,
        )))
    }

    /// Returns the number of rows in each row group.
    pub(super) fn sizes(&self) -> Vec<u64> {
        let groups = self.parts.iter().flat_map(|part| part.metadata.metadata().row_groups());
        groups.map(|group| group.num_rows().unsigned_abs()).collect()
    }

    pub(super) fn read(
        &self,
        group: usize,
        columns: &[usize],
        picked: Option<&[usize]>,
    ) -> Result<Batches, FileError> {
        let (part, group) = self.groups[group];
        let part = &self.parts[part];
        Arc::clone(part).read(group, columns, picked).map_err(|error| error.in_part(&part.path))
    }

    #[cfg(feature = "cluster")]
    pub(super) fn plain_parts(&self) -> Option<Vec<(PathBuf, Vec<Option<ArrayRef>>)>> {
        let plain = |part: &Arc<Part>| {
            let declared = crate::format::parquet::footer(&Input::open(&part.path).ok()?).ok()?;
            let constant = |place: &Place| {
                if let Place::Constant(value) = place { Some(value.clone()) } else { None }
            };
            (part.index.is_none() && declared.schema().fields() == part.corrected.schema.fields())
                .then(|| (part.path.clone(), part.places.iter().map(constant).collect()))
        };
        self.parts.iter().map(plain).collect()
    }
}
