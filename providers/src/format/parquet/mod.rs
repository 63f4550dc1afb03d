//! Reads, saves and exports Apache Parquet.
//!
//! A file is a list of *row groups*. A nested column is stored as several *leaf* columns, and one
//! leaf of one row group is a *column chunk*.

mod constraints;
mod depth;
mod dictionary;
mod export;
mod memory_estimate;
mod read;
mod save;
mod save_categories;
mod save_values;
mod types;

pub(crate) use self::constraints::constraints;
pub(crate) use self::export::sink;
pub(crate) use self::memory_estimate::estimate_memory;
pub(crate) use self::read::{damaged, footer, footer_within, load};
pub(crate) use self::save::write;
pub(crate) use self::types::{CorrectedTypes, with_schema};
