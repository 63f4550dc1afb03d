//! JSON and JSON Lines.

mod non_finite;
mod read;
mod read_lines;
mod save;

pub(crate) use self::read::Json;
pub(crate) use self::read_lines::JsonLines;
