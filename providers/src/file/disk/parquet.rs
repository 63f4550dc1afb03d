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
use rayon::prelude::*;

use super::{Batches, DiskTable, working_type};
use crate::Format;
use crate::file::journal::Journal;
use crate::file::parquet::{damaged, footer};
use crate::file::parquet_types::{Corrected, with_schema};
use crate::file::{Fault, FileSource, Input, join, partitions, parts, sniff};

pub(super) struct Parquet {
    pub(super) parts: Vec<Arc<Part>>,
    /// Each group's part, and its number there.
    groups: Vec<(usize, usize)>,
}

pub(super) struct Part {
    path: PathBuf,
    /// Its size and time when its footer was read.
    seen: (u64, Option<SystemTime>),
    corrected: Corrected,
    /// What to decode with.
    pub(super) metadata: ArrowReaderMetadata,
    /// One for each column of the table.
    pub(super) places: Vec<Place>,
}

pub(super) enum Place {
    Column(usize),
    /// The file lacks the column, so that all its rows have one value in it.
    Constant(ArrayRef),
}

fn seen(path: &Path) -> Result<(u64, Option<SystemTime>), Fault> {
    let metadata = path.metadata()?;
    Ok((metadata.len(), metadata.modified().ok()))
}

impl Part {
    fn open(path: &Path) -> Result<Option<Self>, Fault> {
        // A pipe can be read only once.
        if !path.is_file() {
            return Ok(None);
        }
        let (seen, input) = (seen(path)?, Input::open(path)?);
        if !matches!(sniff::binary(&input, Format::of(path), false), Ok(Some(Format::Parquet))) {
            return Ok(None);
        }
        let corrected = Corrected::new(&footer(&input)?)?;
        quadrille_core::schema_of(&corrected.schema)?;
        let viewed = corrected.metadata.schema().fields().iter().map(|field| {
            match working_type(field.data_type()) {
                DataType::Utf8View => Field::clone(field).with_data_type(DataType::Utf8View),
                _ => Field::clone(field),
            }
        });
        let metadata = with_schema(&corrected.metadata, Schema::new(viewed.collect::<Vec<_>>()));
        let metadata = metadata.unwrap_or_else(|_| corrected.metadata.clone());
        Ok(Some(Self { path: path.to_owned(), seen, corrected, metadata, places: Vec::new() }))
    }

    fn read(
        self: Arc<Self>,
        group: usize,
        columns: &[usize],
        picked: Option<&[usize]>,
    ) -> Result<Batches, Fault> {
        let own = |&column: &usize| {
            if let Place::Column(own) = self.places[column] { Some(own) } else { None }
        };
        let mut roots: Vec<usize> = columns.iter().filter_map(own).collect();
        roots.sort_unstable();
        let input = Input::open(&self.path)?;
        if seen(&self.path)? != self.seen {
            return Err(Fault::new("it has changed on disk since it was opened. Open it again"));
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
        let columns = columns.to_vec();
        Ok(Box::new(reader.build().map_err(damaged)?.map(move |batch| {
            let batch = batch.map_err(|error| damaged(error).in_part(&self.path))?;
            let array = |&column: &usize| match &self.places[column] {
                &Place::Column(own) => self
                    .corrected
                    .finish(own, batch.column(roots.partition_point(|&root| root < own))),
                Place::Constant(value) => partitions::repeated(value, batch.num_rows()),
            };
            columns.iter().map(array).collect()
        })))
    }
}

impl Parquet {
    /// Gives nothing unless `source` is Parquet and no more than what its files hold.
    pub(super) fn open(
        source: &FileSource,
        progress: &Progress,
    ) -> Result<Option<(Self, Schema, Reading)>, Fault> {
        if source.options.given().next().is_some() || Journal::is_beside(&source.path) {
            return Ok(None);
        }
        let (listed, mut reading) = (parts::list(&source.path)?, Reading::default());
        let count = listed.as_ref().map(|paths| format!(" in {} parts", paths.len()));
        reading.format = format!("{}{}", Format::Parquet.name(), count.unwrap_or_default());
        let keys = listed
            .as_ref()
            .map(|paths| partitions::columns(&source.path, paths))
            .unwrap_or_default();
        let paths = listed.unwrap_or_else(|| vec![source.path.clone()]);
        progress.begin(paths.len() as u64);
        let open = |path: &PathBuf| {
            progress.advance(1);
            Part::open(path).map_err(|fault| fault.in_part(path))
        };
        let Some(mut parts) =
            paths.par_iter().map(open).collect::<Result<Option<Vec<Part>>, _>>()?
        else {
            return Ok(None);
        };
        let schemas: Vec<_> =
            parts.iter().map(|part| (&*part.path, &part.corrected.schema)).collect();
        let fields = join::fields(&schemas, &keys, &mut reading.notes)?;
        let mut groups = Vec::new();
        for (number, part) in parts.iter_mut().enumerate() {
            let place = |field: &Field| match part.corrected.schema.column_with_name(field.name()) {
                Some((own, found)) if *found.data_type() != DataType::Null => {
                    Ok(Place::Column(own))
                }
                _ => {
                    let value = join::constant(field, &keys, number)?;
                    Ok(Place::Constant(arrow_cast::cast(&value, &working_type(field.data_type()))?))
                }
            };
            part.places = fields.iter().map(place).collect::<Result<_, Fault>>()?;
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

    pub(super) fn sizes(&self) -> Vec<u64> {
        let groups = self.parts.iter().flat_map(|part| part.metadata.metadata().row_groups());
        groups.map(|group| group.num_rows().unsigned_abs()).collect()
    }

    pub(super) fn read(
        &self,
        group: usize,
        columns: &[usize],
        picked: Option<&[usize]>,
    ) -> Result<Batches, Fault> {
        let (part, group) = self.groups[group];
        let part = &self.parts[part];
        Arc::clone(part).read(group, columns, picked).map_err(|fault| fault.in_part(&part.path))
    }

    #[cfg(feature = "cluster")]
    pub(super) fn plain_parts(&self) -> Option<Vec<(PathBuf, Vec<Option<ArrayRef>>)>> {
        let plain = |part: &Arc<Part>| {
            let declared = footer(&Input::open(&part.path).ok()?).ok()?;
            let constant = |place: &Place| {
                if let Place::Constant(value) = place { Some(value.clone()) } else { None }
            };
            (declared.schema().fields() == part.corrected.schema.fields())
                .then(|| (part.path.clone(), part.places.iter().map(constant).collect()))
        };
        self.parts.iter().map(plain).collect()
    }
}
