//! Applies writes to a table. A write makes a new table, which shares every chunk that it did not
//! touch.
//!
//! A deleted row is only hidden, and a new one comes after all the others. So a row keeps its
//! number for as long as the table is open, and undo can put it back in its place.

mod apply;
mod differences;
mod draft;

pub use draft::{Draft, Step};
