//! Reads the dictionary page of a Parquet column, where pandas keeps its categories in their order.

use std::sync::Arc;

use parquet::basic::Type as Physical;
use parquet::column::page::{Page, PageReader};
use parquet::data_type::ByteArray;
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use super::read::damaged;
use crate::bytes::{FileError, Input};

/// Returns the entries in the dictionary of column `leaf` of `group`, or `None` unless it is text
/// and has a dictionary.
pub(crate) fn text_entries(
    input: &Input,
    group: &RowGroupMetaData,
    leaf: usize,
) -> Result<Option<Vec<ByteArray>>, FileError> {
    let (chunk, rows) = (group.column(leaf), usize::try_from(group.num_rows()).unwrap_or(0));
    if chunk.compressed_size() == 0
        || chunk.column_type() != Physical::BYTE_ARRAY
        || chunk.column_descr().converted_type() != parquet::basic::ConvertedType::UTF8
    {
        return Ok(None);
    }
    let mut pages = SerializedPageReader::new(Arc::new(input.clone()), chunk, rows, None)?;
    let Some(Page::DictionaryPage { buf, num_values, .. }) = pages.get_next_page()? else {
        return Ok(None);
    };
    // Each entry follows its length, which has four bytes.
    let mut end = 0;
    let mut next = || {
        let length = u32::from_le_bytes(*buf.get(end..)?.first_chunk()?);
        let start = end + 4;
        end = start.checked_add(length as usize).filter(|&end| end <= buf.len())?;
        Some(ByteArray::from(buf.slice(start..end)))
    };
    let entries = (0..num_values).map(|_| next()).collect::<Option<_>>();
    entries.map(Some).ok_or_else(|| damaged("a dictionary is cut short"))
}
