//! Reads Parquet: each column of each row group on whichever core is free.

use std::io::BufReader;
use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema};
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, Length};
use quadrille_core::{CHUNK_ROWS, Chunk, Progress, Table};
use rayon::prelude::*;

use super::input::Cursor;
use super::{Fault, Input};

/// Roughly the most bytes that one batch of one column should decode to.
const BATCH_BYTES: u64 = 256 << 20;

pub(super) fn load(input: &Input, progress: &Progress) -> Result<Table, Fault> {
    match input.read(input.size().saturating_sub(4)..input.size())?.as_slice() {
        b"PAR1" if input.size() >= 12 => {}
        _ => {
            return Err(Fault::new(
                "the Parquet file is cut short: its footer is missing. Was it copied whole?",
            ));
        }
    }
    let declared = ArrowReaderMetadata::load(input, ArrowReaderOptions::new()).map_err(damaged)?;
    let options = ArrowReaderOptions::new().with_schema(Arc::new(fastest_types(&declared)));
    let metadata = ArrowReaderMetadata::try_new(Arc::clone(declared.metadata()), options)
        .unwrap_or_else(|_| declared.clone());
    let (runs, width) = (runs(metadata.metadata()), declared.schema().fields().len());
    progress.begin((runs.len() * width) as u64);
    let read = |task: usize| {
        let chunks = read(input, &metadata, &runs[task / width], task % width);
        progress.advance(1);
        chunks
    };
    let tasks: Vec<Vec<Chunk>> =
        (0..runs.len() * width).into_par_iter().map(read).collect::<Result<_, _>>()?;
    let mut columns: Vec<Vec<Chunk>> = (0..width).map(|_| Vec::new()).collect();
    for (task, chunks) in tasks.into_iter().enumerate() {
        columns[task % width].extend(chunks);
    }
    let table = Table::from_chunks(declared.schema(), columns)?;
    let expected: u64 = runs.iter().map(|run| run.rows).sum();
    if table.rows() != expected {
        return Err(damaged(format!(
            "it has {} of the {expected} rows that it lists",
            table.rows()
        )));
    }
    Ok(table)
}

fn damaged(detail: impl std::fmt::Display) -> Fault {
    Fault::damaged("Parquet", detail)
}

/// Row groups that are read as one, so that small ones do not make small chunks.
#[derive(Default)]
struct Run {
    groups: Vec<usize>,
    rows: u64,
    bytes: u64,
}

fn runs(metadata: &ParquetMetaData) -> Vec<Run> {
    let mut runs = Vec::new();
    let mut run = Run::default();
    for (index, group) in metadata.row_groups().iter().enumerate() {
        run.groups.push(index);
        run.rows = run.rows.saturating_add(group.num_rows().unsigned_abs());
        run.bytes = run.bytes.saturating_add(group.total_byte_size().unsigned_abs());
        if run.rows >= CHUNK_ROWS as u64 / 2 || index + 1 == metadata.num_row_groups() {
            runs.push(std::mem::take(&mut run));
        }
    }
    runs
}

fn read(
    input: &Input,
    metadata: &ArrowReaderMetadata,
    run: &Run,
    column: usize,
) -> Result<Vec<Chunk>, Fault> {
    let batches = run.rows.div_ceil(CHUNK_ROWS as u64).max(run.bytes / BATCH_BYTES).max(1);
    let reader =
        ParquetRecordBatchReaderBuilder::new_with_metadata(input.clone(), metadata.clone())
            .with_projection(ProjectionMask::roots(metadata.parquet_schema(), [column]))
            .with_row_groups(run.groups.clone())
            .with_batch_size(
                usize::try_from(run.rows.div_ceil(batches).max(1)).unwrap_or(CHUNK_ROWS),
            )
            .build()
            .map_err(damaged)?;
    let mut chunks = Vec::new();
    for batch in reader {
        chunks.extend(Chunk::encode_all(batch.map_err(damaged)?.columns())?);
    }
    Ok(chunks)
}

/// The schema to decode to: text that the file holds as a dictionary stays one, which spares
/// expanding it and hashing it again.
fn fastest_types(declared: &ArrowReaderMetadata) -> Schema {
    let leaves = declared.parquet_schema();
    let mut leaf_of = vec![0; declared.schema().fields().len()];
    for leaf in 0..leaves.num_columns() {
        leaf_of[leaves.get_column_root_idx(leaf)] = leaf;
    }
    let fields = declared.schema().fields().iter().zip(leaf_of).map(|(field, leaf)| {
        let values = match field.data_type() {
            DataType::Dictionary(_, values) => values,
            other => other,
        };
        // Plain text takes four bytes a row for its length alone.
        let is_compact = |group: &RowGroupMetaData| {
            let chunk = group.column(leaf);
            chunk.dictionary_page_offset().is_some()
                && chunk.uncompressed_size() / 3 < chunk.num_values()
        };
        let groups = declared.metadata().row_groups();
        let decoded = match values {
            DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => {
                if 2 * groups.iter().filter(|group| is_compact(group)).count() > groups.len() {
                    DataType::Dictionary(Box::new(DataType::Int32), Box::new(DataType::Utf8))
                } else {
                    DataType::Utf8
                }
            }
            other => other.clone(),
        };
        Field::clone(field).with_data_type(decoded)
    });
    Schema::new(fields.collect::<Vec<_>>())
}

impl Length for Input {
    fn len(&self) -> u64 {
        self.size()
    }
}

impl ChunkReader for Input {
    type T = BufReader<Cursor>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        // Only page headers are read this way.
        Ok(BufReader::with_capacity(512, self.cursor(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        let end = start.checked_add(length as u64).filter(|&end| end <= self.size());
        let end = end.ok_or_else(|| ParquetError::EOF("a page reaches past the end".into()))?;
        Ok(self.read(start..end)?.into())
    }
}
