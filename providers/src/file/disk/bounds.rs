//! Finds the range of a column in each row group, from Parquet statistics and partition folders.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, BooleanArray, UInt64Array, new_null_array};
use arrow_schema::{DataType, Field};
use parquet::arrow::arrow_reader::statistics::StatisticsConverter;
use parquet::basic::{SortOrder, Type as Physical};
use parquet::file::metadata::ColumnChunkMetaData;

use super::parquet::{Parquet, Part, Place};
use crate::bytes::FileError;
use crate::file::partitions;

/// The minimum, maximum and null count of one column. Each array has an entry for each row group,
/// which is null where nothing is known.
pub(crate) struct Bounds {
    /// A lower bound on each group's values other than NaN.
    pub(crate) least: ArrayRef,
    /// An upper bound on each group's values other than NaN.
    pub(crate) most: ArrayRef,
    pub(crate) nulls: ArrayRef,
    /// Whether every row of a group has that group's `least` as its value, even if that is null.
    pub(crate) is_constant: bool,
}

pub(super) fn of(parquet: &Parquet, column: usize, field: &Field) -> Result<Bounds, FileError> {
    let each = parquet
        .parts
        .iter()
        .map(|part| of_part(part, column, field))
        .collect::<Result<Vec<_>, _>>()?;
    let joined = |place: usize| {
        arrow_select::concat::concat(&each.iter().map(|arrays| &*arrays[place]).collect::<Vec<_>>())
    };
    let is_constant =
        parquet.parts.iter().all(|part| matches!(part.places[column], Place::Constant(_)));
    Ok(Bounds { least: joined(0)?, most: joined(1)?, nulls: joined(2)?, is_constant })
}

/// Returns the minimum, maximum and null count of `column` in each row group of one file.
fn of_part(part: &Part, column: usize, field: &Field) -> Result<[ArrayRef; 3], FileError> {
    let (metadata, groups) = (&part.metadata, part.metadata.metadata().row_groups());
    if let Place::Constant(value) = &part.places[column] {
        let values = partitions::repeated(value, groups.len())?;
        let nulls = groups
            .iter()
            .map(|group| group.num_rows().unsigned_abs() * value.logical_null_count() as u64);
        return Ok([values.clone(), values, Arc::new(UInt64Array::from_iter_values(nulls))]);
    }
    let unknown = || {
        let unknown = new_null_array(field.data_type(), groups.len());
        [unknown.clone(), unknown, new_null_array(&DataType::UInt64, groups.len())]
    };
    if matches!(part.places[column], Place::Index(_)) {
        return Ok(unknown());
    }
    let converter =
        StatisticsConverter::try_new(field.name(), metadata.schema(), metadata.parquet_schema())?
            .with_missing_null_counts_as_zero(false);
    let Some(leaf) = converter.parquet_column_index() else { return Ok(unknown()) };
    let is_unreliable: BooleanArray =
        groups.iter().map(|group| Some(!is_reliable(group.column(leaf)))).collect();
    let end = |values: ArrayRef, is_upper| {
        let values = arrow_select::nullif::nullif(
            &arrow_cast::cast(&values, field.data_type())?,
            &is_unreliable,
        )?;
        Ok::<_, FileError>(widened(values, is_upper))
    };
    Ok([
        end(converter.row_group_mins(groups)?, false)?,
        end(converter.row_group_maxes(groups)?, true)?,
        Arc::new(converter.row_group_null_counts(groups)?),
    ])
}

/// Returns whether the minimum and maximum of `chunk` can be trusted. Old writers compared all
/// values as signed, and some types have no order.
fn is_reliable(chunk: &ColumnChunkMetaData) -> bool {
    let is_bytes =
        matches!(chunk.column_type(), Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY);
    let is_old =
        chunk.statistics().is_none_or(parquet::file::statistics::Statistics::is_min_max_deprecated);
    match chunk.column_descr().sort_order() {
        SortOrder::SIGNED => !(is_old && is_bytes),
        SortOrder::UNSIGNED => !is_old,
        SortOrder::UNDEFINED => false,
    }
}

/// Moves float bounds outward by one step, and drops those that are NaN. Writers disagree on
/// whether -0.0 is less than 0.0, and some record NaN as a bound.
fn widened(values: ArrayRef, is_upper: bool) -> ArrayRef {
    macro_rules! floats {
        ($kind:ty) => {
            Arc::new(values.as_primitive::<$kind>().unary_opt::<_, $kind>(|end| {
                (!end.is_nan()).then(|| if is_upper { end.next_up() } else { end.next_down() })
            }))
        };
    }
    match values.data_type() {
        DataType::Float32 => floats!(Float32Type),
        DataType::Float64 => floats!(Float64Type),
        _ => values,
    }
}
