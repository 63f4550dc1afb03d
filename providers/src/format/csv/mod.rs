//! CSV and TSV.

mod export;
mod fields;
mod footer;
mod header;
mod read;
mod save;

pub(crate) use self::export::Delimited;
pub(crate) use self::read::{Care, Csv, Layout};
