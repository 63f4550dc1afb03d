//! Encodes a page as a line of JSON, followed by an Arrow stream for each of its batches.

use arrow_array::RecordBatch;
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;

use super::unreadable;
use crate::contract::error::Result;
use crate::{Error, Page};

/// The first line of an encoded page: its total, its pivot columns, and the length of each Arrow
/// stream.
type Head = (Option<u64>, Vec<String>, Vec<usize>);

pub(super) fn write(page: &Page) -> Result<Vec<u8>> {
    let strays = page
        .strays
        .iter()
        .enumerate()
        .filter_map(|(place, texts)| Some((place.to_string(), texts.clone()?)));
    let strays = Page::batch(strays.collect(), page.rows.num_rows())?;
    let streams =
        [&page.rows, &page.keys, &strays].into_iter().chain(&page.grand_total).map(|batch| {
            let mut writer = StreamWriter::try_new(Vec::new(), batch.schema_ref())?;
            writer.write(batch)?;
            Ok(writer.into_inner()?)
        });
    let streams = streams.collect::<Result<Vec<_>>>()?;
    let head: Head =
        (page.total, page.pivot_fields.clone(), streams.iter().map(Vec::len).collect());
    Ok([serde_json::to_vec(&head).map_err(unreadable)?, vec![b'\n'], streams.concat()].concat())
}

pub(super) fn read(bytes: &[u8]) -> Result<Page> {
    let short = || Error::Source("the server's reply is cut short".into());
    let end = bytes.iter().position(|&byte| byte == b'\n').ok_or_else(short)?;
    let (total, pivot_fields, lengths): Head =
        serde_json::from_slice(&bytes[..end]).map_err(unreadable)?;
    let mut rest = &bytes[end + 1..];
    let mut batches = lengths.into_iter().map(|length| -> Result<RecordBatch> {
        let stream = rest.split_off(..length).ok_or_else(short)?;
        Ok(StreamReader::try_new(stream, None)?.next().ok_or_else(short)??)
    });
    let mut next = || batches.next().ok_or_else(short)?;
    let (rows, keys, strays) = (next()?, next()?, next()?);
    let strays = (0..rows.num_columns())
        .map(|place| strays.column_by_name(&place.to_string()).cloned())
        .collect();
    Ok(Page {
        pivot_fields,
        strays,
        grand_total: batches.next().transpose()?,
        ..Page::new(rows, keys, total)
    })
}
