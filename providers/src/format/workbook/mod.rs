//! Reads xlsx, xls and ods workbooks, and saves and exports xlsx.

mod export;
mod ods_size;
mod read;
mod save;
mod xlsx;

pub(crate) use self::export::{check_row_count, sink};
pub(crate) use self::read::{open, sheet_names};
pub(crate) use self::save::write;
