//! Reads Arrow IPC. The batches of a file are read in parallel, and those of a stream in sequence.

use std::io::BufReader;

use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchReader, make_array};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::{ArrowError, DataType, Schema};
use quadrille_core::{CHUNK_ROWS, Chunk, Progress};
use rayon::prelude::*;

use super::lengths::{check, is_file};
use crate::bytes::{Allowance, FileError, Input};
use crate::format::Columns;

/// Reads a whole Arrow file or stream into the engine's chunks.
pub(crate) fn load(
    input: &Input,
    allowance: &Allowance,
    progress: &Progress,
) -> Result<(Schema, Columns), FileError> {
    let listed = check(input)?;
    allowance.reserve_rows(listed.rows)?;
    allowance.check_room(listed.reader_bytes())?;
    if !is_file(input)? {
        let reader = batch_reader(input)?;
        let schema = reader.schema();
        return Ok((Schema::clone(&schema), encode(&schema, reader, allowance)?));
    }
    let open = || FileReader::try_new(input.cursor(0), None).map_err(damaged);
    let reader = open()?;
    let (schema, batches) = (RecordBatchReader::schema(&reader), reader.num_batches());
    progress.begin(batches as u64);
    // The number of parts is fixed, so that chunk boundaries are the same on every machine.
    let part = batches.div_ceil(32).max(1);
    let readers = usize::try_from(allowance.left() / 2 / listed.reader_bytes().max(1));
    let per_reader = batches.div_ceil(part).div_ceil(readers.unwrap_or(usize::MAX).max(1));
    let parts = (0..batches).into_par_iter().step_by(part).with_min_len(per_reader).map(|first| {
        let mut reader = open()?;
        reader.set_index(first).map_err(damaged)?;
        encode(&schema, reader.take(part).inspect(|_| progress.advance(1)), allowance)
    });
    let mut columns: Columns = schema.fields().iter().map(|_| Vec::new()).collect();
    for part in parts.collect::<Result<Vec<_>, _>>()? {
        columns.iter_mut().zip(part).for_each(|(chunks, more)| chunks.extend(more));
    }
    Ok((Schema::clone(&schema), columns))
}

/// Validates an Arrow file or stream, and returns a sequential reader of its batches.
pub(crate) fn batch_reader(input: &Input) -> Result<Box<dyn RecordBatchReader>, FileError> {
    check(input)?;
    if is_file(input)? {
        return Ok(Box::new(FileReader::try_new(input.cursor(0), None).map_err(damaged)?));
    }
    Ok(Box::new(StreamReader::try_new(BufReader::new(input.cursor(0)), None).map_err(damaged)?))
}

pub(crate) fn damaged(error: impl std::fmt::Display) -> FileError {
    FileError::damaged("Arrow", error)
}

/// Encodes `batches` as the engine's chunks, combining small batches.
fn encode(
    schema: &Schema,
    batches: impl Iterator<Item = Result<RecordBatch, ArrowError>>,
    allowance: &Allowance,
) -> Result<Columns, FileError> {
    let mut columns: Columns = schema.fields().iter().map(|_| Vec::new()).collect();
    let (mut batches, mut waiting, mut rows) = (batches.peekable(), Vec::new(), 0);
    let mut bytes = 0_u64;
    while let Some(batch) = batches.next() {
        let batch = batch.map_err(damaged)?;
        bytes = batch.columns().iter().map(plain_bytes).fold(bytes, u64::saturating_add);
        allowance.check_room(bytes)?;
        rows += batch.num_rows();
        waiting.push(batch);
        if rows >= CHUNK_ROWS / 2 || batches.peek().is_none() {
            columns.par_iter_mut().enumerate().try_for_each(|(column, chunks)| {
                let arrays: Vec<_> =
                    waiting.iter().map(|batch| batch.column(column).clone()).collect();
                allowance
                    .reserve_chunks(Chunk::encode_all(&arrays)?)
                    .map(|more| chunks.extend(more))
            })?;
            (waiting, rows, bytes) = (Vec::new(), 0, 0);
        }
    }
    Ok(columns)
}

/// Returns roughly how many bytes `array` takes once any dictionary or run-end encoding is
/// expanded.
pub(crate) fn plain_bytes(array: &ArrayRef) -> u64 {
    let data = array.to_data();
    let bytes =
        |array: &dyn Array| array.to_data().get_slice_memory_size().unwrap_or_default() as u64;
    match (array.data_type(), data.child_data().last().cloned().map(make_array)) {
        (DataType::Dictionary(..) | DataType::RunEndEncoded(..), Some(values)) => {
            // The engine expands at most one chunk at a time.
            let rows = array.len().min(CHUNK_ROWS) as u64;
            bytes(array) + (bytes(&values) / values.len().max(1) as u64).saturating_mul(rows)
        }
        _ => bytes(array),
    }
}
