//! Reads Parquet into memory, decoding each column of each row group in parallel.

use std::io::BufReader;

use arrow_schema::{DataType, Field, Schema};
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};
use parquet::file::reader::{ChunkReader, Length};
use quadrille_core::{CHUNK_ROWS, Chunk, Progress};
use quadrille_query::{Limit, Limits};
use rayon::prelude::*;

use super::depth;
use super::types::{CorrectedTypes, leaves, with_schema};
use crate::bytes::{Allowance, Cursor, FileError, Input};
use crate::format::{Columns, Options};

/// Roughly the most bytes that one batch of one column should decode to.
const BATCH_BYTES: u64 = 256 << 20;

/// Reads a file's footer, allowing types to be nested as deeply as they can be read at all.
pub(crate) fn footer(input: &Input) -> Result<ArrowReaderMetadata, FileError> {
    footer_within(input, &Limits::default().with(Limit::Nesting, usize::MAX))
}

/// Reads a file's footer. Fails if its types are nested more deeply than `limits` allow.
pub(crate) fn footer_within(
    input: &Input,
    limits: &Limits,
) -> Result<ArrowReaderMetadata, FileError> {
    if input.size() < 12 || input.read(input.size() - 4..input.size())? != b"PAR1" {
        return Err(FileError::new(
            "the Parquet file is cut short: its footer is missing. Was it copied whole?",
        ));
    }
    depth::check(input, limits)?;
    ArrowReaderMetadata::load(input, ArrowReaderOptions::new()).map_err(damaged)
}

/// Reads a whole Parquet file into the engine's chunks.
pub(crate) fn load(
    input: &Input,
    Options { limits, allowance, .. }: &Options,
    progress: &Progress,
) -> Result<(Schema, Columns), FileError> {
    let corrected = CorrectedTypes::new(&footer_within(input, limits)?)?;
    let declared = &corrected.metadata;
    let metadata =
        with_schema(declared, fastest_types(declared)).unwrap_or_else(|_| declared.clone());
    let (runs, width) = (runs(metadata.metadata()), declared.schema().fields().len());
    runs.iter().try_for_each(|run| allowance.reserve_rows(run.rows))?;
    progress.begin((runs.len() * width) as u64);
    let read = |task: usize| {
        let chunks =
            read(input, &metadata, &corrected, &runs[task / width], task % width, allowance);
        progress.advance(1);
        chunks
    };
    let tasks: Vec<Vec<Chunk>> =
        (0..runs.len() * width).into_par_iter().map(read).collect::<Result<_, _>>()?;
    let mut columns: Vec<Vec<Chunk>> = (0..width).map(|_| Vec::new()).collect();
    for (task, chunks) in tasks.into_iter().enumerate() {
        columns[task % width].extend(chunks);
    }
    let expected: u64 = runs.iter().map(|run| run.rows).sum();
    let mut counts =
        columns.iter().map(|chunks| chunks.iter().map(|chunk| chunk.rows() as u64).sum::<u64>());
    match counts.find(|&rows| rows != expected) {
        Some(rows) => Err(damaged(format!("it has {rows} of the {expected} rows that it lists"))),
        None => Ok((corrected.schema, columns)),
    }
}

pub(crate) fn damaged(detail: impl std::fmt::Display) -> FileError {
    FileError::damaged("Parquet", detail)
}

/// Consecutive row groups that are read together, so that small groups do not make small chunks.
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
    corrected: &CorrectedTypes,
    run: &Run,
    column: usize,
    allowance: &Allowance,
) -> Result<Vec<Chunk>, FileError> {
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
        let array = corrected.finish(column, batch.map_err(damaged)?.column(0))?;
        chunks.extend(allowance.reserve_chunks(Chunk::encode_all(&[array])?)?);
    }
    Ok(chunks)
}

/// Returns whether a text `chunk` is mostly dictionary-encoded, judging by its size. Plain text
/// takes four bytes a row for its length alone.
pub(crate) fn is_compact(chunk: &ColumnChunkMetaData) -> bool {
    chunk.dictionary_page_offset().is_some() && chunk.uncompressed_size() / 3 < chunk.num_values()
}

/// Returns the schema that is fastest to decode to. Text that the file stores as a dictionary stays
/// one, which avoids expanding it and hashing it again.
fn fastest_types(declared: &ArrowReaderMetadata) -> Schema {
    let fields = declared.schema().fields().iter().zip(leaves(declared)).map(|(field, leaf)| {
        let values = match field.data_type() {
            DataType::Dictionary(_, values) => values,
            other => other,
        };
        let groups = declared.metadata().row_groups();
        let decoded = match values {
            DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => {
                if 2 * groups.iter().filter(|group| is_compact(group.column(leaf))).count()
                    > groups.len()
                {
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
        // The small buffer is for page headers. Larger reads bypass it.
        Ok(BufReader::with_capacity(512, self.cursor(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        let end = start.checked_add(length as u64).filter(|&end| end <= self.size());
        let end = end.ok_or_else(|| ParquetError::EOF("a page reaches past the end".into()))?;
        Ok(self.read(start..end)?.into())
    }
}
