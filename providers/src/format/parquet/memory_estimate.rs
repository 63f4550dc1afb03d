//! Estimates from a Parquet file's footer how much memory its table needs.

use parquet::basic::Type as Physical;
use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};
use parquet::file::statistics::Statistics;

use super::read::{footer, is_compact};
use crate::bytes::{FileError, Input, WORK_BYTES};

/// Returns roughly how many bytes the engine needs to hold, sort and group the file's rows.
pub(crate) fn estimate_memory(input: &Input) -> Result<u128, FileError> {
    Ok(footer(input)?.metadata().row_groups().iter().map(of_group).sum())
}

fn of_group(group: &RowGroupMetaData) -> u128 {
    u128::from(group.num_rows().unsigned_abs()) * u128::from(WORK_BYTES)
        + group.columns().iter().map(of_chunk).sum::<u128>()
}

fn of_chunk(chunk: &ColumnChunkMetaData) -> u128 {
    let narrowest = |ends: Option<(i64, i64)>| {
        let bits = ends.map(|(least, most)| 64 - most.abs_diff(least).leading_zeros());
        bits.map(|bits| bits.div_ceil(8).next_power_of_two())
    };
    let (width, declared) = match (chunk.column_type(), chunk.statistics()) {
        (Physical::BOOLEAN, _) => (None, 1),
        (_, Some(Statistics::Int32(statistics))) => (
            narrowest(
                statistics.min_opt().zip(statistics.max_opt()).map(|(&a, &b)| (a.into(), b.into())),
            ),
            4,
        ),
        (_, Some(Statistics::Int64(statistics))) => {
            (narrowest(statistics.min_opt().copied().zip(statistics.max_opt().copied())), 8)
        }
        (Physical::INT32 | Physical::FLOAT, _) => (None, 4),
        (Physical::BYTE_ARRAY, _) if is_compact(chunk) => (None, 2),
        (Physical::BYTE_ARRAY, _) => {
            let text = chunk
                .unencoded_byte_array_data_bytes()
                .map(|bytes| bytes.saturating_add(chunk.num_values().saturating_mul(4)));
            return text.unwrap_or(chunk.uncompressed_size()).unsigned_abs().into();
        }
        (Physical::FIXED_LEN_BYTE_ARRAY, _) => {
            (None, chunk.column_descr().type_length().unsigned_abs())
        }
        _ => (None, 8),
    };
    u128::from(chunk.num_values().unsigned_abs()) * u128::from(width.unwrap_or(declared))
}
