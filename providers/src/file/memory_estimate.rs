//! Estimates the memory that the engine needs for a source, without reading its rows.

use std::path::Path;

use parquet::basic::Type as Physical;
use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};
use parquet::file::statistics::Statistics;

use super::parts;
use crate::bytes::{Fault, Input, Packing, WORK_BYTES};
use crate::format::parquet::{footer, is_compact};
use crate::format::{Format, detect};

/// How much text usually shrinks in gzip or zstd.
const PACKED: u64 = 5;

/// In bytes. There is no figure for what can be read only into memory: a pipe or a workbook.
pub(super) fn of(source: &Path) -> Result<Option<u64>, Fault> {
    let paths = parts::list(source)?.unwrap_or_else(|| vec![source.to_owned()]);
    let each = paths.iter().map(|path| if path.is_file() { of_file(path) } else { Ok(None) });
    each.sum::<Result<Option<u128>, _>>()
        .map(|all| all.map(|all| all.try_into().unwrap_or(u64::MAX)))
}

fn of_file(path: &Path) -> Result<Option<u128>, Fault> {
    let (input, (packing, name)) = (Input::open(path)?, Packing::named(path));
    let format = match packing {
        Some(_) => Format::of(&name),
        None => detect::binary(&input, None, false).ok().flatten().or(Format::of(&name)),
    };
    let size = u128::from(input.size()) * u128::from(packing.map_or(1, |_| PACKED));
    Ok(match format {
        Some(Format::Workbook) => None,
        Some(Format::Parquet) if packing.is_none() => {
            Some(footer(&input)?.metadata().row_groups().iter().map(of_group).sum())
        }
        // JSON's text is held while it is read, and Arrow may be compressed inside.
        Some(Format::Json | Format::JsonLines | Format::Arrow) => Some(2 * size),
        _ => Some(size),
    })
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
        (_, Some(Statistics::Int32(own))) => {
            (narrowest(own.min_opt().zip(own.max_opt()).map(|(&a, &b)| (a.into(), b.into()))), 4)
        }
        (_, Some(Statistics::Int64(own))) => {
            (narrowest(own.min_opt().copied().zip(own.max_opt().copied())), 8)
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
