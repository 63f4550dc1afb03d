//! Saves a Parquet file by copying it with the changes applied. An unchanged column chunk is copied
//! as raw bytes.

use std::io::Write;
use std::sync::Arc;

use arrow_schema::{DataType, Schema};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, encode_arrow_schema};
use parquet::basic::{Compression, Encoding, Repetition, Type as Physical};
use parquet::bloom_filter::Sbbf;
use parquet::column::page::PageReader;
use parquet::column::writer::{ColumnCloseResult, ColumnWriter};
use parquet::errors::ParquetError;
use parquet::file::metadata::{
    KeyValue, PageIndexPolicy, ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData,
};
use parquet::file::page_index::column_index::ColumnIndexMetaData;
use parquet::file::properties::{
    EnabledStatistics, WriterProperties, WriterPropertiesBuilder, WriterVersion,
};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{SchemaDescriptor, Type};
use quadrille_core::Progress;
use quadrille_core::edit::Draft;
use rayon::prelude::*;

use super::dictionary::text_entries;
use super::read::footer;
use super::save_categories::{chunk, chunk_with};
use super::save_values::{NewValues, merge};
use super::types::written_schema;
use crate::bytes::{FileError, Input};
use crate::format::columnar::merge_plan::{Plan, Segment, index_to_store};
use crate::format::columnar::pandas::{self, RangeIndex};

/// One encoded column chunk: the input that has its bytes, and its metadata for the footer.
type Chunk = (Input, ColumnCloseResult);

/// The Parquet file that is being copied.
struct OldFile<'a> {
    input: &'a Input,
    metadata: ParquetMetaData,
    has_page_index: bool,
    /// The Arrow schema that the file's writer stored in it, or else the one that it is read with.
    arrow: Schema,
}

/// Copies `input` to `out` with the changes of `draft`, keeping its schema, metadata and row
/// groups.
pub(crate) fn write(
    input: &Input,
    draft: &Draft,
    out: &mut (dyn Write + Send),
    progress: &Progress,
) -> Result<(), FileError> {
    let old = OldFile::open(input)?;
    let (index, groups) = (index_to_store(&old.arrow, draft), old.metadata.num_row_groups());
    let schema = &old.schema_with(index.as_ref())?;
    let properties = Arc::new(old.file_properties(draft, index.as_ref()));
    let mut writer = SerializedFileWriter::new(out, schema.root_schema_ptr(), properties)?;
    progress.begin(groups as u64);
    let mut start = 0;
    for number in 0..groups.max(1) {
        let group = old.metadata.row_groups().get(number);
        let end = start + group.map_or(0, |group| group.num_rows().unsigned_abs());
        let segment = Segment::new(draft, start..end, number + 1 >= groups);
        let positions = std::mem::replace(&mut start, end)..end;
        progress.advance(1);
        // An emptied row group is dropped, unless the file would then have nowhere to store its
        // categories.
        let is_last_chance = writer.flushed_row_groups().is_empty() && number + 1 == groups;
        if segment.rows() == 0 && !(is_last_chance && old.has_categories()) {
            continue;
        }
        let roots = schema.root_schema().get_fields();
        let columns = roots.par_iter().enumerate().map(|(column, root)| {
            let leaves = (0..schema.num_columns())
                .filter(|&leaf| schema.get_column_root_idx(leaf) == column);
            let plan = segment.plan(draft, column);
            let index = index.as_ref().filter(|_| column + 1 == roots.len());
            if plan.keeps_all() && index.is_none() {
                return leaves.map(|leaf| old.copy(number, leaf)).collect();
            }
            let new = NewValues::encode(root, &draft.take(column, &plan.new)?.0)?;
            if let Some(index) = index {
                let labels = NewValues::encode(root, &index.labels(positions.clone()))?;
                let leaf = schema.column(schema.num_columns() - 1);
                let properties = old.properties().set_compression(Compression::SNAPPY);
                let (bytes, closed) = chunk(&leaf, properties, 0, &|writer| {
                    merge(&leaf, &plan, labels.pages(0)?, &new, 0, writer)
                })?;
                return Ok(vec![(Input::Memory(bytes), closed)]);
            }
            leaves
                .enumerate()
                .map(|(new_leaf, leaf)| old.rewrite(group, leaf, &plan, &new, new_leaf))
                .collect()
        });
        let (columns, mut group) =
            (columns.collect::<Result<Vec<Vec<Chunk>>, FileError>>()?, writer.next_row_group()?);
        for (bytes, chunk) in columns.into_iter().flatten() {
            group.append_column(&bytes, chunk)?;
        }
        group.close()?;
    }
    if start != draft.saved_rows() {
        return Err(FileError::changed());
    }
    Ok(writer.close().map(drop)?)
}

impl<'a> OldFile<'a> {
    fn open(input: &'a Input) -> Result<Self, FileError> {
        let read = |policy| {
            ParquetMetaDataReader::new().with_page_index_policy(policy).parse_and_finish(input)
        };
        let metadata = read(PageIndexPolicy::Optional).or_else(|_| read(PageIndexPolicy::Skip))?;
        let mut chunks = metadata.row_groups().iter().flat_map(RowGroupMetaData::columns);
        let has_page_index = metadata.offset_index().is_some()
            && chunks.all(|chunk| chunk.offset_index_offset().is_some());
        let footer = footer(input)?;
        let read = footer.schema();
        let written =
            written_schema(&footer).filter(|written| written.fields().len() == read.fields().len());
        let mut arrow = written.unwrap_or_else(|| Schema::clone(read));
        arrow.metadata.extend(read.metadata().clone());
        Ok(Self { input, metadata, has_page_index, arrow })
    }

    fn has_categories(&self) -> bool {
        self.arrow
            .fields()
            .iter()
            .any(|field| matches!(field.data_type(), DataType::Dictionary(..)))
    }

    /// Returns the file's schema, with an extra last column for `index` if that is given.
    fn schema_with(
        &self,
        index: Option<&RangeIndex>,
    ) -> Result<Arc<SchemaDescriptor>, ParquetError> {
        let schema = self.metadata.file_metadata().schema_descr_ptr();
        let Some(index) = index else { return Ok(schema) };
        let column = Type::primitive_type_builder(&index.column, Physical::INT64)
            .with_repetition(Repetition::OPTIONAL)
            .build()?;
        let fields = [schema.root_schema().get_fields(), &[Arc::new(column)]].concat();
        let root = Type::group_type_builder(schema.name()).with_fields(fields).build()?;
        Ok(Arc::new(SchemaDescriptor::new(Arc::new(root))))
    }

    /// Returns the file's key-value metadata, updated to describe a last column for `index` if that
    /// is given.
    fn key_values(&self, index: Option<&RangeIndex>) -> Option<Vec<KeyValue>> {
        let mut pairs = self.metadata.file_metadata().key_value_metadata().cloned()?;
        if let Some(stored) = index.map(|index| index.stored_in(&self.arrow)) {
            for pair in &mut pairs {
                match pair.key.as_str() {
                    pandas::KEY => pair.value = stored.metadata().get(pandas::KEY).cloned(),
                    ARROW_SCHEMA_META_KEY => pair.value = Some(encode_arrow_schema(&stored)),
                    _ => {}
                }
            }
        }
        Some(pairs)
    }

    fn properties(&self) -> WriterPropertiesBuilder {
        let statistics =
            if self.has_page_index { EnabledStatistics::Page } else { EnabledStatistics::Chunk };
        WriterProperties::builder()
            .set_statistics_enabled(statistics)
            .set_offset_index_disabled(!self.has_page_index)
    }

    fn file_properties(&self, draft: &Draft, index: Option<&RangeIndex>) -> WriterProperties {
        let (file, groups) = (self.metadata.file_metadata(), self.metadata.row_groups());
        let is_kept = |leaf: i32| {
            usize::try_from(leaf).is_ok_and(|leaf| {
                leaf < file.schema_descr().num_columns()
                    && !draft.writes(file.schema_descr().get_column_root_idx(leaf))
            })
        };
        // Readers rely on a declared sort order, so it is dropped if a change could have broken it.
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
            .set_key_value_metadata(self.key_values(index))
            .set_sorting_columns(order.cloned())
            .build()
    }

    /// Returns column `leaf` of row group `group` unchanged, with its indexes and bloom filter.
    fn copy(&self, group: usize, leaf: usize) -> Result<Chunk, FileError> {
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

    /// Re-encodes column `leaf` of `group` following `plan`, with its original encoding and
    /// compression. `new_leaf` is the index of the same leaf within the `new` values.
    fn rewrite(
        &self,
        group: Option<&RowGroupMetaData>,
        leaf: usize,
        plan: &Plan,
        new: &NewValues,
        new_leaf: usize,
    ) -> Result<Chunk, FileError> {
        let schema = self.metadata.file_metadata().schema_descr();
        let column = schema.column(leaf);
        let mut properties = self.properties().set_compression(Compression::SNAPPY);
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
        }
        let pages = |group: &RowGroupMetaData| {
            let (input, rows) = (Arc::new(self.input.clone()), group.num_rows().try_into()?);
            let pages = SerializedPageReader::new(input, group.column(leaf), rows, None)?;
            Ok::<_, ParquetError>(Box::new(pages) as Box<dyn PageReader>)
        };
        let fill = |writer: &mut ColumnWriter<'_>| {
            merge(&column, plan, group.map(pages).transpose()?, new, new_leaf, writer)
        };
        let declared = self.arrow.field(schema.get_column_root_idx(leaf)).data_type();
        let categorical = group.filter(|_| matches!(declared, DataType::Dictionary(..)));
        let categories =
            categorical.map(|group| text_entries(self.input, group, leaf)).transpose()?;
        let (bytes, closed) = match categories.flatten().filter(|all| !all.is_empty()) {
            Some(categories) => chunk_with(&categories, &column, properties, &fill)?,
            None => chunk(&column, properties, 0, &fill)?,
        };
        Ok((Input::Memory(bytes), closed))
    }
}
