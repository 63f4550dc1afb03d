//! Copies a Parquet file with its changes. A column of a row group that has none is copied as bytes.

use std::io::Write;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::bloom_filter::Sbbf;
use parquet::column::page::PageReader;
use parquet::column::writer::{ColumnCloseResult, get_column_writer};
use parquet::errors::ParquetError;
use parquet::file::metadata::{
    PageIndexPolicy, ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData,
};
use parquet::file::page_index::column_index::ColumnIndexMetaData;
use parquet::file::properties::{
    EnabledStatistics, WriterProperties, WriterPropertiesBuilder, WriterVersion,
};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use quadrille_core::Progress;
use quadrille_core::edit::Draft;
use rayon::prelude::*;

use super::parquet_values::{NewValues, merge};
use super::plan::{Plan, Stretch};
use crate::file::{Fault, Input};

/// One leaf column of one row group: where its bytes are, and what the footer says of them.
type Chunk = (Input, ColumnCloseResult);

struct Old<'a> {
    input: &'a Input,
    metadata: ParquetMetaData,
    has_page_index: bool,
}

pub(super) fn write(
    input: &Input,
    draft: &Draft,
    out: &mut (dyn Write + Send),
    progress: &Progress,
) -> Result<(), Fault> {
    let old = Old::open(input)?;
    let (file, groups) = (old.metadata.file_metadata(), old.metadata.num_row_groups());
    let schema = file.schema_descr();
    let mut writer = SerializedFileWriter::new(
        out,
        schema.root_schema_ptr(),
        Arc::new(old.file_properties(draft)),
    )?;
    progress.begin(groups as u64);
    let mut start = 0;
    for index in 0..groups.max(1) {
        let group = old.metadata.row_groups().get(index);
        let end = start + group.map_or(0, |group| group.num_rows().unsigned_abs());
        let stretch = Stretch::new(draft, start..end, index + 1 >= groups);
        start = end;
        progress.advance(1);
        if stretch.rows() == 0 {
            continue;
        }
        let columns = (0..draft.schema().columns().len()).into_par_iter().map(|column| {
            let leaves = (0..schema.num_columns())
                .filter(|&leaf| schema.get_column_root_idx(leaf) == column);
            let plan = stretch.plan(draft, column);
            if plan.keeps_all() {
                return leaves.map(|leaf| old.copy(index, leaf)).collect();
            }
            let new = NewValues::encode(
                &schema.root_schema().get_fields()[column],
                &draft.take(column, &plan.new)?.0,
            )?;
            leaves
                .enumerate()
                .map(|(own, leaf)| old.rewrite((group, leaf), &plan, (&new, own)))
                .collect()
        });
        let (columns, mut group) =
            (columns.collect::<Result<Vec<Vec<Chunk>>, Fault>>()?, writer.next_row_group()?);
        for (bytes, chunk) in columns.into_iter().flatten() {
            group.append_column(&bytes, chunk)?;
        }
        group.close()?;
    }
    if start != draft.saved_rows() {
        return Err(Fault::changed());
    }
    Ok(writer.close().map(drop)?)
}

impl<'a> Old<'a> {
    fn open(input: &'a Input) -> Result<Self, ParquetError> {
        let read = |policy| {
            ParquetMetaDataReader::new().with_page_index_policy(policy).parse_and_finish(input)
        };
        let metadata = read(PageIndexPolicy::Optional).or_else(|_| read(PageIndexPolicy::Skip))?;
        let mut chunks = metadata.row_groups().iter().flat_map(RowGroupMetaData::columns);
        let has_page_index = metadata.offset_index().is_some()
            && chunks.all(|chunk| chunk.offset_index_offset().is_some());
        Ok(Self { input, metadata, has_page_index })
    }

    fn properties(&self) -> WriterPropertiesBuilder {
        let statistics =
            if self.has_page_index { EnabledStatistics::Page } else { EnabledStatistics::Chunk };
        WriterProperties::builder()
            .set_statistics_enabled(statistics)
            .set_offset_index_disabled(!self.has_page_index)
    }

    fn file_properties(&self, draft: &Draft) -> WriterProperties {
        let (file, groups) = (self.metadata.file_metadata(), self.metadata.row_groups());
        let is_kept = |leaf: i32| {
            usize::try_from(leaf).is_ok_and(|leaf| {
                leaf < file.schema_descr().num_columns()
                    && !draft.writes(file.schema_descr().get_column_root_idx(leaf))
            })
        };
        // Readers rely on a declared order, so it goes if a change could have broken it.
        let order = groups.first().and_then(RowGroupMetaData::sorting_columns).filter(|&order| {
            groups.iter().all(|group| group.sorting_columns() == Some(order))
                && order.iter().all(|key| is_kept(key.column_idx))
        });
        let version = if file.version() > 1 {
            WriterVersion::PARQUET_2_0
        } else {
            WriterVersion::PARQUET_1_0
        };
        self.properties()
            .set_writer_version(version)
            .set_key_value_metadata(file.key_value_metadata().cloned())
            .set_sorting_columns(order.cloned())
            .build()
    }

    fn copy(&self, group: usize, leaf: usize) -> Result<Chunk, Fault> {
        let (all, rows) = (&self.metadata, self.metadata.row_group(group).num_rows());
        let chunk = all.row_group(group).column(leaf);
        let column_index = all
            .column_index()
            .filter(|_| self.has_page_index)
            .and_then(|index| index.get(group)?.get(leaf));
        let copy = ColumnCloseResult {
            bytes_written: chunk.compressed_size().unsigned_abs(),
            rows_written: rows.unsigned_abs(),
            metadata: chunk.clone(),
            bloom_filter: Sbbf::read_from_column_chunk(chunk, self.input)?,
            column_index: column_index
                .filter(|index| !matches!(index, ColumnIndexMetaData::NONE))
                .cloned(),
            offset_index: all
                .offset_index()
                .filter(|_| self.has_page_index)
                .and_then(|index| index.get(group)?.get(leaf).cloned()),
        };
        Ok((self.input.clone(), copy))
    }

    /// `leaf` of `group` after `plan`. It is the `own` leaf of its column's `new` values.
    fn rewrite(
        &self,
        (group, leaf): (Option<&RowGroupMetaData>, usize),
        plan: &Plan,
        (new, own): (&NewValues, usize),
    ) -> Result<Chunk, Fault> {
        let column = self.metadata.file_metadata().schema_descr().column(leaf);
        let (mut properties, mut pages) =
            (self.properties().set_compression(Compression::SNAPPY), None);
        if let Some(group) = group {
            let (chunk, rows) =
                (group.column(leaf), usize::try_from(group.num_rows()).unwrap_or(0));
            let has_dictionary = chunk.encodings().any(|encoding| {
                matches!(encoding, Encoding::PLAIN_DICTIONARY | Encoding::RLE_DICTIONARY)
            });
            properties = properties
                .set_compression(chunk.compression())
                .set_dictionary_enabled(has_dictionary);
            let special = |encoding: &Encoding| {
                matches!(
                    encoding,
                    Encoding::DELTA_BINARY_PACKED
                        | Encoding::DELTA_BYTE_ARRAY
                        | Encoding::DELTA_LENGTH_BYTE_ARRAY
                        | Encoding::BYTE_STREAM_SPLIT
                )
            };
            if let Some(encoding) = chunk.encodings().find(special) {
                properties = properties.set_encoding(encoding);
            }
            if chunk.bloom_filter_offset().is_some() {
                properties = properties.set_bloom_filter_max_ndv((rows + plan.new.len()) as u64);
            }
            pages = Some(Box::new(SerializedPageReader::new(
                Arc::new(self.input.clone()),
                chunk,
                rows,
                None,
            )?) as Box<dyn PageReader>);
        }
        let mut bytes = TrackedWrite::new(Vec::new());
        let mut writer = get_column_writer(
            Arc::clone(&column),
            Arc::new(properties.build()),
            Box::new(SerializedPageWriter::new(&mut bytes)),
        );
        merge(&column, plan, pages, (new, own), &mut writer)?;
        let chunk = writer.close()?;
        Ok((Input::Memory(Bytes::from(bytes.into_inner()?)), chunk))
    }
}
