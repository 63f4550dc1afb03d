//! Apache Parquet.

mod depth;
mod dictionary;
mod read;
mod save;
mod save_categories;
mod save_values;
mod types;

pub(crate) use self::dictionary::text_entries;
pub(crate) use self::read::{damaged, footer, footer_within, is_compact, load};
pub(crate) use self::save::write;
pub(crate) use self::types::{Corrected, leaves, with_schema, written_schema};
