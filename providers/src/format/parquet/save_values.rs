//! Merges new values into a Parquet column at the level of its physical type, so that no other
//! value is converted.
//!
//! The new values are first written to a small Parquet file in memory, which converts them to that
//! type.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal256Type, Int64Type, IntervalMonthDayNanoType};
use arrow_array::{Array, ArrayRef, BinaryArray, BooleanArray, RecordBatch};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_cast::cast;
use arrow_schema::{DataType, IntervalUnit, TimeUnit};
use bytes::Bytes;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::{LogicalType, Repetition, Type as Physical};
use parquet::column::page::PageReader;
use parquet::column::reader::ColumnReaderImpl;
use parquet::column::writer::{ColumnWriter, ColumnWriterImpl};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, SchemaDescriptor, Type};

use crate::bytes::FileError;
use crate::format::columnar::merge_plan::{Plan, Take};

/// The number of values that are buffered before they are written.
const BATCH: usize = 8192;

/// The new values of one top-level column, encoded as Parquet stores them.
pub(super) struct NewValues {
    is_valid: BooleanArray,
    /// A Parquet file in memory with the values that are not null, if there are any.
    file: Option<SerializedFileReader<Bytes>>,
}

impl NewValues {
    /// Encodes `values` for `column`. Fails if one of them would not be read back exactly.
    pub(super) fn encode(column: &Arc<Type>, values: &ArrayRef) -> Result<Self, FileError> {
        let nulls = values.logical_nulls();
        let is_valid = BooleanArray::from(
            nulls.map_or_else(|| BooleanBuffer::new_set(values.len()), NullBuffer::into_inner),
        );
        let values = arrow_select::filter::filter(values, &is_valid)?;
        if values.is_empty() {
            return Ok(Self { is_valid, file: None });
        }
        let info = column.get_basic_info();
        let properties = WriterProperties::builder()
            .set_dictionary_enabled(false)
            .set_max_row_group_row_count(None)
            .build();
        let mut options = ArrowWriterOptions::new().with_properties(properties);
        let raw = if column.is_primitive() {
            as_bytes(column.get_physical_type(), &values)?
        } else {
            None
        };
        let stored = match &raw {
            Some(raw) => Arc::clone(raw),
            None if info.logical_type_ref() == Some(&LogicalType::Float16) => {
                cast(&values, &DataType::Float16)?
            }
            None => Arc::clone(&values),
        };
        if raw.is_none() {
            let root =
                Type::group_type_builder("new").with_fields(vec![Arc::clone(column)]).build()?;
            options = options.with_parquet_schema(SchemaDescriptor::new(Arc::new(root)));
        }
        let batch = RecordBatch::try_from_iter_with_nullable([(
            info.name(),
            stored,
            info.repetition() == Repetition::OPTIONAL,
        )])?;
        let mut writer = ArrowWriter::try_new_with_options(Vec::new(), batch.schema(), options)?;
        writer.write(&batch)?;
        let bytes = Bytes::from(writer.into_inner()?);
        if raw.is_none() {
            let read = ParquetRecordBatchReaderBuilder::try_new(bytes.clone())?
                .with_batch_size(values.len())
                .build()?
                .next()
                .transpose()?;
            if read.is_none_or(|read| {
                cast(read.column(0), values.data_type()).ok().as_ref() != Some(&values)
            }) {
                return Err(FileError::new(format!(
                    "column {:?} cannot hold a new value exactly. Undo it, or save in another format",
                    info.name()
                )));
            }
        }
        Ok(Self { is_valid, file: Some(SerializedFileReader::new(bytes)?) })
    }

    /// Returns the pages of leaf column `leaf` of the values that are not null.
    pub(super) fn pages(&self, leaf: usize) -> Result<Option<Box<dyn PageReader>>, ParquetError> {
        self.file
            .as_ref()
            .map(|file| file.get_row_group(0)?.get_column_page_reader(leaf))
            .transpose()
    }
}

/// Encodes `values` as their stored bytes, for the types that Arrow's writer cannot produce:
/// `INT96`, intervals and variable-length decimals. Returns `None` for other types.
fn as_bytes(physical: Physical, values: &ArrayRef) -> Result<Option<ArrayRef>, FileError> {
    const NANOS_PER_DAY: i128 = 86_400_000_000_000;
    const JULIAN_1970: i128 = 2_440_588;
    let bytes: Vec<Vec<u8>> = match (physical, values.data_type()) {
        (Physical::INT96, DataType::Timestamp(unit, _)) => {
            let per_unit = match unit {
                TimeUnit::Second => 1_000_000_000,
                TimeUnit::Millisecond => 1_000_000,
                TimeUnit::Microsecond => 1_000,
                TimeUnit::Nanosecond => 1,
            };
            let stored = |&units: &i64| {
                let nanos = i128::from(units) * per_unit;
                [
                    &nanos.rem_euclid(NANOS_PER_DAY).to_le_bytes()[..8],
                    &(nanos.div_euclid(NANOS_PER_DAY) + JULIAN_1970).to_le_bytes()[..4],
                ]
                .concat()
            };
            cast(values, &DataType::Int64)?
                .as_primitive::<Int64Type>()
                .values()
                .iter()
                .map(stored)
                .collect()
        }
        (_, DataType::Interval(IntervalUnit::MonthDayNano)) => {
            let values = values.as_primitive::<IntervalMonthDayNanoType>().values().iter();
            values
                .map(|value| {
                    [
                        &value.months.to_le_bytes(),
                        &value.days.to_le_bytes(),
                        &(value.nanoseconds / 1_000_000).to_le_bytes()[..4],
                    ]
                    .concat()
                })
                .collect()
        }
        (
            Physical::BYTE_ARRAY,
            &(DataType::Decimal128(digits, scale) | DataType::Decimal256(digits, scale)),
        ) => {
            let (wide, unused) = (
                cast(values, &DataType::Decimal256(digits, scale))?,
                if digits <= 38 { 16 } else { 0 },
            );
            wide.as_primitive::<Decimal256Type>()
                .values()
                .iter()
                .map(|units| units.to_be_bytes()[unused..].to_vec())
                .collect()
        }
        _ => return Ok(None),
    };
    let bytes: ArrayRef = Arc::new(BinaryArray::from_iter_values(bytes));
    Ok(Some(if physical == Physical::BYTE_ARRAY {
        bytes
    } else {
        cast(&bytes, &DataType::FixedSizeBinary(12))?
    }))
}

/// Writes `column` to `out` following `plan`, from its `old` pages and from leaf `new_leaf` of its
/// `new` values.
pub(super) fn merge(
    column: &ColumnDescPtr,
    plan: &Plan,
    old: Option<Box<dyn PageReader>>,
    new: &NewValues,
    new_leaf: usize,
    out: &mut ColumnWriter<'_>,
) -> Result<(), ParquetError> {
    let pages = [old, new.pages(new_leaf)?];
    let sources = Sources { column, plan, pages, is_valid: &new.is_valid };
    match out {
        ColumnWriter::BoolColumnWriter(out) => merge_typed(sources, out),
        ColumnWriter::Int32ColumnWriter(out) => merge_typed(sources, out),
        ColumnWriter::Int64ColumnWriter(out) => merge_typed(sources, out),
        ColumnWriter::Int96ColumnWriter(out) => merge_typed(sources, out),
        ColumnWriter::FloatColumnWriter(out) => merge_typed(sources, out),
        ColumnWriter::DoubleColumnWriter(out) => merge_typed(sources, out),
        ColumnWriter::ByteArrayColumnWriter(out) => merge_typed(sources, out),
        ColumnWriter::FixedLenByteArrayColumnWriter(out) => merge_typed(sources, out),
    }
}

/// The inputs of one merge, whatever the column's physical type.
struct Sources<'a> {
    column: &'a ColumnDescPtr,
    plan: &'a Plan,
    /// The pages of the old values, and those of the new values that are not null.
    pages: [Option<Box<dyn PageReader>>; 2],
    /// For each new value, whether it is not null.
    is_valid: &'a BooleanArray,
}

fn merge_typed<T: parquet::data_type::DataType>(
    Sources { column, plan, pages, is_valid }: Sources<'_>,
    out: &mut ColumnWriterImpl<'_, T>,
) -> Result<(), ParquetError> {
    let mut readers =
        pages.map(|pages| Some(ColumnReaderImpl::<T>::new(Arc::clone(column), pages?)));
    let (mut values, mut depths, mut repeats) = (Vec::new(), Vec::new(), Vec::new());
    let mut is_valid = is_valid.values().iter();
    let mut runs = plan
        .runs
        .iter()
        .flat_map(|&(take, count)| {
            let most = if take == Take::New { 1 } else { BATCH };
            (0..count).step_by(most).map(move |done| (take, most.min(count - done)))
        })
        .peekable();
    while let Some((take, rows)) = runs.next() {
        let read = match (take, &mut readers[usize::from(take == Take::New)]) {
            (Take::New, _) if is_valid.next() == Some(false) => {
                depths.push(0);
                repeats.push(0);
                1
            }
            (Take::Dropped, Some(reader)) => {
                reader
                    .read_records(
                        rows,
                        Some(&mut Vec::new()),
                        Some(&mut Vec::new()),
                        &mut Vec::new(),
                    )?
                    .0
            }
            (_, Some(reader)) => {
                reader.read_records(rows, Some(&mut depths), Some(&mut repeats), &mut values)?.0
            }
            (_, None) => 0,
        };
        if read < rows {
            return Err(ParquetError::EOF(format!("column {} has too few values", column.path())));
        } else if values.len().max(depths.len()) >= BATCH || runs.peek().is_none() {
            out.write_batch(
                &values,
                (column.max_def_level() > 0).then_some(&depths),
                (column.max_rep_level() > 0).then_some(&repeats),
            )?;
            (values, depths, repeats) = (Vec::new(), Vec::new(), Vec::new());
        }
    }
    Ok(())
}
