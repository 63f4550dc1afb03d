//! Writes a Parquet column chunk whose dictionary starts with given entries, in a given order.
//!
//! Readers take a column's categories from its dictionary, but the Parquet writer adds values in
//! the order in which they first appear. So the entries are first written as dummy rows, and the
//! pages of those rows are dropped.

use std::sync::Arc;

use bytes::Bytes;
use parquet::column::page::{CompressedPage, PageWriteSpec, PageWriter};
use parquet::column::writer::{ColumnCloseResult, ColumnWriter, get_column_writer};
use parquet::data_type::ByteArray;
use parquet::errors::ParquetError;
use parquet::file::properties::WriterPropertiesBuilder;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

/// The number of rows in each data page.
const PAGE_ROWS: usize = 16_384;

/// A callback that writes the rows of a column chunk.
pub(super) type Fill<'a> = &'a dyn Fn(&mut ColumnWriter<'_>) -> Result<(), ParquetError>;

/// A page writer that discards the first `to_drop` data pages.
struct PageDropper<W> {
    pages: W,
    to_drop: usize,
    /// The offset at which the next page will be written.
    offset: u64,
}

impl<W: PageWriter> PageWriter for PageDropper<W> {
    fn write_page(&mut self, page: CompressedPage) -> Result<PageWriteSpec, ParquetError> {
        if self.to_drop > 0 && page.compressed_page().is_data_page() {
            self.to_drop -= 1;
            return Ok(PageWriteSpec { offset: self.offset, ..PageWriteSpec::new() });
        }
        let written = self.pages.write_page(page)?;
        self.offset = written.offset + written.bytes_written;
        Ok(written)
    }

    fn close(&mut self) -> Result<(), ParquetError> {
        self.pages.close()
    }
}

/// Encodes a chunk of `column`, without its first `to_drop` data pages. Returns its bytes and its
/// metadata.
pub(super) fn chunk(
    column: &ColumnDescPtr,
    properties: WriterPropertiesBuilder,
    to_drop: usize,
    fill: Fill<'_>,
) -> Result<(Bytes, ColumnCloseResult), ParquetError> {
    let mut bytes = TrackedWrite::new(Vec::new());
    let pages = PageDropper { pages: SerializedPageWriter::new(&mut bytes), to_drop, offset: 0 };
    let mut writer =
        get_column_writer(Arc::clone(column), Arc::new(properties.build()), Box::new(pages));
    fill(&mut writer)?;
    let closed = writer.close()?;
    Ok((bytes.into_inner()?.into(), closed))
}

/// Encodes a chunk of the text `column` whose dictionary starts with `categories`, which must not
/// be empty.
pub(super) fn chunk_with(
    categories: &[ByteArray],
    column: &ColumnDescPtr,
    properties: WriterPropertiesBuilder,
    fill: Fill<'_>,
) -> Result<(Bytes, ColumnCloseResult), ParquetError> {
    let properties = properties
        .set_dictionary_enabled(true)
        .set_dictionary_page_size_limit(usize::MAX)
        .set_data_page_size_limit(usize::MAX)
        .set_data_page_row_count_limit(PAGE_ROWS);
    // The statistics and indexes must describe only the real rows, so they come from a chunk
    // without the dummy rows.
    let (_, mut real) = chunk(column, properties.clone(), 0, fill)?;
    let dropped = categories.len().div_ceil(PAGE_ROWS);
    let (bytes, seeded) = chunk(column, properties, dropped, &|writer| {
        if let ColumnWriter::ByteArrayColumnWriter(writer) = writer {
            let rows: Vec<_> =
                categories.iter().cycle().take(dropped * PAGE_ROWS).cloned().collect();
            let depths = vec![column.max_def_level(); rows.len()];
            writer.write_batch(&rows, (column.max_def_level() > 0).then_some(&depths), None)?;
        }
        fill(writer)
    })?;
    let is_alike = |(real, seeded): (&Vec<_>, &Vec<_>)| real.len() + dropped == seeded.len();
    let pages = [&real, &seeded]
        .map(|chunk| chunk.offset_index.as_ref().map(|index| &index.page_locations));
    if seeded.metadata.num_values() != real.metadata.num_values()
        || !pages[0].zip(pages[1]).is_none_or(is_alike)
    {
        let cause = format!("the categories of column {} cannot be kept", column.path());
        return Err(ParquetError::General(cause));
    }
    if let (Some(real), Some(seeded)) = (&mut real.offset_index, &seeded.offset_index) {
        for (page, placed) in real.page_locations.iter_mut().zip(&seeded.page_locations[dropped..])
        {
            (page.offset, page.compressed_page_size) = (placed.offset, placed.compressed_page_size);
        }
    }
    let metadata = (real.metadata.into_builder())
        .set_total_compressed_size(seeded.metadata.compressed_size())
        .set_total_uncompressed_size(seeded.metadata.uncompressed_size())
        .set_dictionary_page_offset(seeded.metadata.dictionary_page_offset())
        .set_data_page_offset(seeded.metadata.data_page_offset())
        .build()?;
    Ok((bytes, ColumnCloseResult { bytes_written: seeded.bytes_written, metadata, ..real }))
}
