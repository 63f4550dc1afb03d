//! Corrects the Parquet types that Arrow's reader would misread.
//!
//! | In the file | Arrow's reader | Here |
//! |---|---|---|
//! | `INT96` | Nanoseconds, which wrap outside 1677 to 2262 | Microseconds, as Spark and Hive write them |
//! | `INTERVAL` | Drops the months | Months, days and nanoseconds |
//! | A timestamp that was written in another unit | Drops its zone | Keeps it |

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::IntervalMonthDayNano;
use arrow_array::{ArrayRef, IntervalMonthDayNanoArray};
use arrow_cast::base64::{BASE64_STANDARD, Engine};
use arrow_schema::{DataType, Field, FieldRef, IntervalUnit, Schema, TimeUnit};
use parquet::arrow::ARROW_SCHEMA_META_KEY;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::basic::{ConvertedType, Type as Physical};
use parquet::errors::ParquetError;
use parquet::file::metadata::{FileMetaData, ParquetMetaData};
use parquet::schema::types::{SchemaDescriptor, Type};

use crate::bytes::FileError;

/// The size of an `INTERVAL`: four bytes each of months, days and milliseconds.
const INTERVAL_BYTES: i32 = 12;

/// The correct types of a Parquet file's columns, and how to decode to them.
pub(crate) struct CorrectedTypes {
    /// The metadata to give the decoder.
    pub(crate) metadata: ArrowReaderMetadata,
    /// The types that the columns have after [`CorrectedTypes::finish`].
    pub(crate) schema: Schema,
}

/// Returns `metadata` changed so that it decodes to `schema`.
pub(crate) fn with_schema(
    metadata: &ArrowReaderMetadata,
    schema: Schema,
) -> Result<ArrowReaderMetadata, ParquetError> {
    ArrowReaderMetadata::try_new(
        Arc::clone(metadata.metadata()),
        ArrowReaderOptions::new().with_schema(Arc::new(schema)),
    )
}

/// Returns the index of the last leaf of each top-level column.
pub(crate) fn leaves(metadata: &ArrowReaderMetadata) -> Vec<usize> {
    let mut leaves = vec![0; metadata.schema().fields().len()];
    for leaf in 0..metadata.parquet_schema().num_columns() {
        leaves[metadata.parquet_schema().get_column_root_idx(leaf)] = leaf;
    }
    leaves
}

impl CorrectedTypes {
    pub(crate) fn new(declared: &ArrowReaderMetadata) -> Result<Self, FileError> {
        let written = written_schema(declared);
        let written: HashMap<&String, &Field> =
            written.iter().flat_map(Schema::fields).map(|field| (field.name(), &**field)).collect();
        let columns = declared.parquet_schema().root_schema().get_fields();
        let correct = |(field, column): (&FieldRef, &Arc<Type>)| {
            let written = written.get(field.name()).copied();
            Field::clone(field).with_data_type(
                match (field.data_type(), written.map(Field::data_type)) {
                    (DataType::Timestamp(TimeUnit::Nanosecond, zone), None)
                        if column.get_physical_type() == Physical::INT96 =>
                    {
                        DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
                    }
                    (
                        DataType::Timestamp(unit, Some(_)),
                        Some(DataType::Timestamp(_, zone @ Some(_))),
                    ) => DataType::Timestamp(*unit, zone.clone()),
                    (DataType::Interval(_), None) => DataType::Interval(IntervalUnit::MonthDayNano),
                    (other, _) => other.clone(),
                },
            )
        };
        let schema = Schema::new_with_metadata(
            declared.schema().fields().iter().zip(columns).map(correct).collect::<Vec<_>>(),
            declared.schema().metadata().clone(),
        );
        let metadata = if schema.fields() == declared.schema().fields() {
            declared.clone()
        } else {
            decoding(declared, &schema).map_err(|error| FileError::damaged("Parquet", error))?
        };
        Ok(Self { metadata, schema })
    }

    /// Converts the `decoded` values of the top-level `column` to its corrected type. Only
    /// intervals need converting.
    pub(crate) fn finish(&self, column: usize, decoded: &ArrayRef) -> Result<ArrayRef, FileError> {
        let Some(intervals) =
            decoded.as_fixed_size_binary_opt().filter(|_| is_interval(self.schema.field(column)))
        else {
            return Ok(decoded.clone());
        };
        let interval = |bytes: &[u8]| match bytes.as_chunks::<4>().0 {
            &[months, days, millis] => {
                let nanos = i64::from(u32::from_le_bytes(millis)) * 1_000_000;
                Ok(IntervalMonthDayNano::new(
                    i32::from_le_bytes(months),
                    i32::from_le_bytes(days),
                    nanos,
                ))
            }
            _ => Err(FileError::damaged("Parquet", "an interval is not 12 bytes")),
        };
        Ok(Arc::new(
            intervals
                .iter()
                .map(|bytes| bytes.map(interval).transpose())
                .collect::<Result<IntervalMonthDayNanoArray, _>>()?,
        ))
    }
}

fn is_interval(field: &Field) -> bool {
    field.data_type() == &DataType::Interval(IntervalUnit::MonthDayNano)
}

/// Returns the Arrow schema that the file's writer stored in its metadata, if there is one.
pub(crate) fn written_schema(metadata: &ArrowReaderMetadata) -> Option<Schema> {
    let pairs = metadata.metadata().file_metadata().key_value_metadata()?;
    let encoded = pairs.iter().find(|pair| pair.key == ARROW_SCHEMA_META_KEY)?.value.as_ref()?;
    arrow_ipc::convert::try_schema_from_ipc_buffer(&BASE64_STANDARD.decode(encoded).ok()?).ok()
}

/// Returns metadata that decodes to `schema`, except that intervals are decoded as raw bytes.
fn decoding(
    declared: &ArrowReaderMetadata,
    schema: &Schema,
) -> Result<ArrowReaderMetadata, ParquetError> {
    let root = declared.parquet_schema().root_schema();
    let columns = root.get_fields().iter().zip(schema.fields()).map(|(column, field)| {
        if !is_interval(field) {
            return Ok(Arc::clone(column));
        }
        let bytes = Type::primitive_type_builder(column.name(), Physical::FIXED_LEN_BYTE_ARRAY)
            .with_length(INTERVAL_BYTES);
        bytes
            .with_converted_type(ConvertedType::NONE)
            .with_repetition(column.get_basic_info().repetition())
            .build()
            .map(Arc::new)
    });
    let root = Type::group_type_builder(root.name())
        .with_fields(columns.collect::<Result<_, _>>()?)
        .build()?;
    let file = declared.metadata().file_metadata();
    let file = FileMetaData::new(
        file.version(),
        file.num_rows(),
        None,
        None,
        Arc::new(SchemaDescriptor::new(Arc::new(root))),
        None,
    );
    let as_bytes = |field: &FieldRef| {
        let data_type = if is_interval(field) {
            DataType::FixedSizeBinary(INTERVAL_BYTES)
        } else {
            field.data_type().clone()
        };
        Field::clone(field).with_data_type(data_type)
    };
    let options = ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(
        schema.fields().iter().map(as_bytes).collect::<Vec<_>>(),
    )));
    ArrowReaderMetadata::try_new(
        Arc::new(ParquetMetaData::new(file, declared.metadata().row_groups().to_vec())),
        options,
    )
}
