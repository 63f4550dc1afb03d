//! Reads Arrow IPC: a file's batches on all cores, and a stream's in turn.

use std::io::BufReader;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::{ArrowError, Schema};
use quadrille_core::{CHUNK_ROWS, Chunk, Progress};
use rayon::prelude::*;

use super::arrow_lengths::{check_file, check_stream};
use super::sniff::ARROW_FILE;
use super::{Columns, Fault, Input};

pub(super) fn load(input: &Input, progress: &Progress) -> Result<(Schema, Columns), Fault> {
    if input.read(0..ARROW_FILE.len() as u64)? != ARROW_FILE {
        let reader = in_turn(input)?;
        let schema = reader.schema();
        return Ok((Schema::clone(&schema), encode(&schema, reader)?));
    }
    check_file(input)?;
    let open = || FileReader::try_new(input.cursor(0), None).map_err(damaged);
    let reader = open()?;
    let (schema, batches) = (RecordBatchReader::schema(&reader), reader.num_batches());
    progress.begin(batches as u64);
    // A fixed number of parts, so that chunks are cut alike on every machine.
    let part = batches.div_ceil(32).max(1);
    let parts = (0..batches).into_par_iter().step_by(part).map(|first| {
        let mut reader = open()?;
        reader.set_index(first).map_err(damaged)?;
        encode(&schema, reader.take(part).inspect(|_| progress.advance(1)))
    });
    let mut columns: Columns = schema.fields().iter().map(|_| Vec::new()).collect();
    for part in parts.collect::<Result<Vec<_>, _>>()? {
        columns.iter_mut().zip(part).for_each(|(chunks, more)| chunks.extend(more));
    }
    Ok((Schema::clone(&schema), columns))
}

/// The batches of a file or a stream, one after another.
pub(super) fn in_turn(input: &Input) -> Result<Box<dyn RecordBatchReader>, Fault> {
    if input.read(0..ARROW_FILE.len() as u64)? == ARROW_FILE {
        check_file(input)?;
        return Ok(Box::new(FileReader::try_new(input.cursor(0), None).map_err(damaged)?));
    }
    check_stream(input)?;
    Ok(Box::new(StreamReader::try_new(BufReader::new(input.cursor(0)), None).map_err(damaged)?))
}

pub(super) fn damaged(error: impl std::fmt::Display) -> Fault {
    Fault::damaged("Arrow", error)
}

fn encode(
    schema: &Schema,
    batches: impl Iterator<Item = Result<RecordBatch, ArrowError>>,
) -> Result<Columns, Fault> {
    let mut columns: Columns = schema.fields().iter().map(|_| Vec::new()).collect();
    let (mut batches, mut waiting, mut rows) = (batches.peekable(), Vec::new(), 0);
    while let Some(batch) = batches.next() {
        let batch = batch.map_err(damaged)?;
        rows += batch.num_rows();
        waiting.push(batch);
        if rows >= CHUNK_ROWS / 2 || batches.peek().is_none() {
            columns.par_iter_mut().enumerate().try_for_each(|(column, chunks)| {
                let arrays: Vec<_> =
                    waiting.iter().map(|batch| batch.column(column).clone()).collect();
                Chunk::encode_all(&arrays).map(|more| chunks.extend(more))
            })?;
            (waiting, rows) = (Vec::new(), 0);
        }
    }
    Ok(columns)
}
