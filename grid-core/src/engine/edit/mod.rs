//! Changes a table. A change makes a new table that shares all the chunks that it did not touch.
//!
//! A deleted row is only hidden, and a new one comes after all the others. So a row keeps its
//! number for as long as the table is open, and undo can put it back in its place.

mod apply;
mod differences;
mod draft;

pub use draft::{Draft, Step};
