//! Saves an Arrow file or stream by copying it, batch by batch, with the changes applied.

use std::collections::HashMap;
use std::io::{BufReader, Write};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchReader, UInt64Array, make_array};
use arrow_cast::{CastOptions, cast_with_options};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use arrow_schema::{ArrowError, DataType, SchemaRef};
use arrow_select::{concat::concat, interleave::interleave, take::take};
use quadrille_core::edit::Draft;
use quadrille_core::{Cells, Progress};

use super::lengths::{check, is_file};
use crate::bytes::{FileError, Input};
use crate::format::columnar::merge_plan::{Plan, Segment, index_to_store};
use crate::format::columnar::pandas::RangeIndex;

/// Copies `input` to `out` with the changes of `draft`, keeping its schema, metadata and
/// compression.
pub(crate) fn write(
    input: &Input,
    draft: &Draft,
    out: &mut (dyn Write + Send),
    progress: &Progress,
) -> Result<(), FileError> {
    progress.begin(draft.saved_rows());
    let options = IpcWriteOptions::default().try_with_compression(check(input)?.codec)?;
    if !is_file(input)? {
        let reader = StreamReader::try_new(BufReader::new(input.cursor(0)), None)?;
        let target = Target::new(reader.schema(), draft);
        let mut writer = StreamWriter::try_new_with_options(out, &target.schema, options)?;
        copy(reader, &target, draft, progress, |batch| writer.write(batch))?;
        return Ok(writer.finish()?);
    }
    let reader = FileReader::try_new(input.cursor(0), None)?;
    let target = Target::new(reader.schema(), draft);
    let mut writer = FileWriter::try_new_with_options(out, &target.schema, options)?;
    for (key, value) in reader.custom_metadata() {
        writer.write_metadata(key, value);
    }
    copy(reader, &target, draft, progress, |batch| writer.write(batch))?;
    Ok(writer.finish()?)
}

/// The schema of the file that is being written.
struct Target {
    schema: SchemaRef,
    /// The old file's pandas range index, if the new file stores it as its last column.
    index: Option<RangeIndex>,
}

impl Target {
    fn new(old: SchemaRef, draft: &Draft) -> Self {
        let index = index_to_store(&old, draft);
        let stored = index.as_ref().map(|index| Arc::new(index.stored_in(&old)));
        Self { schema: stored.unwrap_or(old), index }
    }
}

fn copy(
    reader: impl RecordBatchReader,
    Target { schema, index }: &Target,
    draft: &Draft,
    progress: &Progress,
    mut write: impl FnMut(&RecordBatch) -> Result<(), ArrowError>,
) -> Result<(), FileError> {
    let (old_schema, mut batches, mut start) = (reader.schema(), reader.peekable(), 0);
    let mut none = batches.peek().is_none().then(|| Ok(RecordBatch::new_empty(old_schema)));
    let mut dictionaries: Vec<Option<Dictionary>> = schema.fields().iter().map(|_| None).collect();
    while let Some(batch) = batches.next().or_else(|| none.take()).transpose()? {
        let end = start + batch.num_rows() as u64;
        let segment = Segment::new(draft, start..end, batches.peek().is_none());
        let labels = index.as_ref().map(|index| index.labels(start..end));
        let columns = batch.columns().iter().chain(&labels).zip(&mut dictionaries).enumerate().map(
            |(column, (old, known))| {
                let plan = segment.plan(draft, column);
                let new = draft.take(column, &plan.new)?.0;
                // Taking no rows of a dictionary would drop its values.
                let is_rewritten = draft.writes(column) || segment.rows() == 0;
                let Some(coded) = old.as_any_dictionary_opt().filter(|_| is_rewritten) else {
                    return merge(old, &new, &plan);
                };
                let dictionary = match known
                    .take()
                    .filter(|known| known.old.to_data().ptr_eq(&coded.values().to_data()))
                {
                    Some(same) => known.insert(same),
                    None => known.insert(Dictionary::new(coded.values(), draft, column)?),
                };
                let too_many = |_| {
                    FileError::new(format!(
                        "the dictionary of column {:?} cannot hold so many values",
                        schema.field(column).name()
                    ))
                };
                let keys =
                    merge(&make_array(coded.keys().to_data()), &dictionary.keys(&new)?, &plan)
                        .map_err(too_many)?;
                let data = keys
                    .to_data()
                    .into_builder()
                    .data_type(old.data_type().clone())
                    .child_data(vec![dictionary.values.to_data()]);
                Ok(make_array(data.build()?))
            },
        );
        write(&RecordBatch::try_new(
            Arc::clone(schema),
            columns.collect::<Result<_, FileError>>()?,
        )?)?;
        progress.advance(end - start);
        start = end;
    }
    if start == draft.saved_rows() { Ok(()) } else { Err(FileError::changed()) }
}

fn exactly(values: &ArrayRef, data_type: &DataType) -> Result<ArrayRef, ArrowError> {
    cast_with_options(values, data_type, &CastOptions { safe: false, ..CastOptions::default() })
}

/// Merges the `new` values into the `old` ones, following `plan`.
fn merge(old: &ArrayRef, new: &ArrayRef, plan: &Plan) -> Result<ArrayRef, FileError> {
    if plan.keeps_all() {
        return Ok(Arc::clone(old));
    }
    let merged = if new.logical_null_count() == new.len()
        && !old.is_empty()
        && !matches!(old.data_type(), DataType::RunEndEncoded(..))
    {
        // `take` leaves any nested dictionary unchanged, which the file format requires.
        take(
            old,
            &plan
                .places()
                .into_iter()
                .map(|(side, place)| (side == 0).then_some(place as u64))
                .collect::<UInt64Array>(),
            None,
        )?
    } else {
        interleave(&[old, &exactly(new, old.data_type())?], &plan.places())?
    };
    // Without compacting, a view array would keep the bytes of the replaced values.
    Ok(match merged.data_type() {
        DataType::Utf8View => Arc::new(merged.as_string_view().gc()),
        DataType::BinaryView => Arc::new(merged.as_binary_view().gc()),
        _ => merged,
    })
}

/// A column's old dictionary, extended with the new values of all its batches. An Arrow file allows
/// only one dictionary for each column.
struct Dictionary {
    old: ArrayRef,
    values: ArrayRef,
    places: HashMap<String, u64>,
}

impl Dictionary {
    fn new(old: &ArrayRef, draft: &Draft, column: usize) -> Result<Self, FileError> {
        let (known, mut places) = (Cells::new(old)?, HashMap::new());
        places.extend((0..old.len()).filter_map(|place| Some((known.text(place)?, place as u64))));
        let new = draft
            .take(
                column,
                &Segment::new(draft, 0..draft.saved_rows(), true).plan(draft, column).new,
            )?
            .0;
        let (cells, mut added) = (Cells::new(&new)?, Vec::new());
        for (row, text) in (0..new.len()).filter_map(|row| Some((row, cells.text(row)?))) {
            places.entry(text).or_insert_with(|| {
                added.push(row as u64);
                (old.len() + added.len() - 1) as u64
            });
        }
        let added = exactly(&take(&new, &UInt64Array::from(added), None)?, old.data_type())?;
        Ok(Self { old: Arc::clone(old), values: concat(&[old, &added])?, places })
    }

    fn keys(&self, values: &ArrayRef) -> Result<ArrayRef, FileError> {
        let cells = Cells::new(values)?;
        Ok(Arc::new(
            (0..values.len())
                .map(|row| self.places.get(&cells.text(row)?).copied())
                .collect::<UInt64Array>(),
        ))
    }
}
