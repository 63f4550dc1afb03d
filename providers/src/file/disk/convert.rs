//! Converts a source that is not Parquet into a temporary file of row groups.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::Schema;
use futures_lite::future::block_on;
use quadrille_core::{Context, Progress, Provider, Reading};
use quadrille_query::Request;

use super::DiskTable;
use super::spool::{Spool, SpoolWriter, index_bytes};
use crate::bytes::{Allowance, Compression, FileError, Input};
use crate::dynamic_types::Fetched;
use crate::file::join::{self, Parts};
use crate::file::journal::Journal;
use crate::file::{FileSource, parts};
use crate::format::columnar::pandas::RangeIndex;
use crate::format::json::JsonLines;
use crate::format::read::{Content, Opened, with_retry};
use crate::format::text::{self, Pieces};
use crate::format::{Format, Options, arrow, detect};

type Converted = (Spool, Schema, Reading);

/// Converts `source` a piece at a time. Returns `None` if the table must first be loaded into
/// memory, as it must when it has a journal or comes from a pipe.
pub(super) fn streamed(
    source: &FileSource,
    progress: &Progress,
) -> Result<Option<Converted>, FileError> {
    let FileSource { path, options, .. } = source;
    let from_text = |pieces: &dyn Pieces, options: &Options, mut reading: Reading| {
        options.allowance.reserve(index_bytes(pieces.count() as u64, pieces.names().len()))?;
        let spool = SpoolWriter::new()?;
        let schema = text::stream(pieces, options, &mut reading, progress, |piece, columns| {
            spool.put(piece, columns)
        })?;
        Ok(Some((spool.finish(), schema, reading)))
    };
    if let Some(paths) = parts::list(path)? {
        return match join::open(path, &paths, options, progress)? {
            (Parts::Text(joined), reading) => from_text(&joined, options, reading),
            (Parts::Typed(_), _) => Ok(None),
        };
    } else if !path.is_file() || Journal::has_shared(path) {
        return Ok(None);
    }
    let input = Input::open(path)?;
    let (options, (input, compression)) =
        (&options.for_file(path, &input)?, Compression::decompress(input, &options.allowance)?);
    let (is_plain, mut reading) = (
        options.kept.is_none()
            && options.given().all(|(option, _)| matches!(option, "type" | "date-order")),
        Reading::default(),
    );
    let lines = || JsonLines::open(&input);
    let mut converted = if options.given().next().is_none()
        && matches!(detect::binary(&input, source.format(), false), Ok(Some(Format::Arrow)))
    {
        reading.format = Format::Arrow.name().into();
        Some(from_arrow(&input, &options.allowance, reading)?)
    } else if let Some(lines) =
        (is_plain && source.format() == Some(Format::JsonLines)).then(lines).flatten()
    {
        reading.format = Format::JsonLines.name().into();
        reading.add("encoding", encoding_rs::UTF_8.name());
        from_text(&lines, options, reading)?
    } else {
        with_retry(&options.allowance, |strategy| {
            match Opened::new(path, input.clone(), options, strategy, progress)? {
                Opened { content: Content::Csv(csv), reading, .. } => {
                    from_text(&csv, options, reading)
                }
                Opened { content: Content::Json(json), reading, .. } => {
                    from_text(&json, options, reading)
                }
                Opened { content: Content::Typed(..), .. } => Ok(None),
            }
        })?
    };
    if let (Some((.., reading)), Some(compression)) = (&mut converted, compression) {
        reading.format = format!("{} in {}", reading.format, compression.name());
    }
    Ok(converted)
}

/// Converts an Arrow file or stream, one batch at a time.
fn from_arrow(
    input: &Input,
    allowance: &Allowance,
    reading: Reading,
) -> Result<Converted, FileError> {
    let listed = arrow::check(input)?;
    allowance.check_room(listed.reader_bytes())?;
    let (spool, reader) = (SpoolWriter::new()?, arrow::batch_reader(input)?);
    let (mut schema, mut groups, mut done) = (reader.schema(), 0.., 0);
    allowance
        .reserve(index_bytes(listed.rows / DiskTable::BATCH_ROWS as u64, schema.fields().len()))?;
    let index = RangeIndex::of(&schema, listed.rows);
    if let Some(index) = &index {
        schema = index.stored_in(&schema).into();
    }
    for batch in reader {
        let mut batch = batch.map_err(arrow::damaged)?;
        if let Some(index) = &index {
            let positions = done..done + batch.num_rows() as u64;
            done = positions.end;
            let columns = [batch.columns(), &[index.labels(positions)]].concat();
            batch = RecordBatch::try_new(schema.clone(), columns)?;
        }
        for (start, group) in (0..batch.num_rows()).step_by(DiskTable::BATCH_ROWS).zip(&mut groups)
        {
            let part = batch.slice(start, DiskTable::BATCH_ROWS.min(batch.num_rows() - start));
            allowance.check_room(
                part.columns().iter().map(arrow::plain_bytes).fold(0, u64::saturating_add),
            )?;
            spool.put(group, &fetched(&part, &[])?)?;
        }
    }
    Ok((spool.finish(), Schema::clone(&schema), reading))
}

/// Copies every row of a table that is already loaded in `engine`.
pub(super) fn copied(engine: &dyn Provider) -> Result<Converted, FileError> {
    let (spool, mut request, mut group) = (SpoolWriter::new()?, Request::default(), 0);
    loop {
        request.end = Some(request.start + DiskTable::BATCH_ROWS as u64);
        let page = block_on(engine.ask(&Context::default(), &request))?;
        spool.put(group, &fetched(&page.rows, &page.strays)?)?;
        (request.start, group) = (request.start + DiskTable::BATCH_ROWS as u64, group + 1);
        if page.total <= Some(request.start) {
            let reading = engine.reading().cloned().unwrap_or_default();
            return Ok((spool.finish(), Schema::clone(page.rows.schema_ref()), reading));
        }
    }
}

/// Copies the columns of `batch` into compact arrays, and pairs them with their `strays`. A slice
/// of a view or dictionary array would be written with all the text of the whole array.
fn fetched(batch: &RecordBatch, strays: &[Option<ArrayRef>]) -> Result<Vec<Fetched>, FileError> {
    let column = |(place, array): (usize, &ArrayRef)| {
        let values = quadrille_core::cast(array, &super::working_type(array.data_type()))?;
        Ok((DiskTable::compact(&values)?, strays.get(place).cloned().flatten()))
    };
    batch.columns().iter().enumerate().map(column).collect()
}
