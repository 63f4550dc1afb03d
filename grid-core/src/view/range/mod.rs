//! The range of cells that the user has selected, and what is read from it.

mod area;
mod chart;
mod clipboard;
mod cursor;
mod exact;
mod holding;
mod keys;
mod series;
mod summary;

pub(crate) use area::{Area, Span};
pub use chart::{Chart, Series};
pub(crate) use clipboard::{from_clipboard, to_clipboard};
pub use cursor::{Cursor, Move, Spot};
pub(crate) use holding::Holding;
pub(crate) use keys::Keys;
pub(crate) use series::Sequence;
pub use series::stepped;
pub use summary::Summary;
