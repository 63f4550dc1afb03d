//! Estimates the memory that the engine needs for a source, without reading its rows.

use std::path::Path;

use super::parts;
use crate::bytes::FileError;
use crate::format::read::estimate_memory;

/// Returns roughly how many bytes the file, folder or glob `source` needs in memory. Returns `None`
/// for a pipe or a workbook, which can only be read into memory.
pub(super) fn of(source: &Path) -> Result<Option<u64>, FileError> {
    let paths = parts::list(source)?.unwrap_or_else(|| vec![source.to_owned()]);
    let each =
        paths.iter().map(|path| if path.is_file() { estimate_memory(path) } else { Ok(None) });
    each.sum::<Result<Option<u128>, _>>()
        .map(|all| all.map(|all| all.try_into().unwrap_or(u64::MAX)))
}
