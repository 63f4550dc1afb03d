//! Spreadsheet workbooks.

mod export;
mod ods_size;
mod read;
mod save;
pub(crate) mod xlsx;

pub(crate) use self::export::Sheet;
pub(crate) use self::read::{Workbook, as_table};
pub(crate) use self::save::{new_name, write};
