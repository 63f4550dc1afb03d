//! Reads, saves and exports JSON and JSON Lines. Each object is a row, and each member a column.

mod export;
mod non_finite;
mod read;
mod read_lines;
mod save;

pub(crate) use self::export::{lines_sink, sink};
pub(crate) use self::read::Json;
pub(crate) use self::read_lines::JsonLines;
pub(crate) use self::save::write;
