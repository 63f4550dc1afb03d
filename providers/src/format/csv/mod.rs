//! Reads, saves and exports CSV and TSV.
//!
//! A *record* is one line of the file, or several if a quoted field has line breaks. A *row* is a
//! record that holds data, as opposed to a title, the header, a blank line or a total.

mod export;
mod fields;
mod footer;
mod header;
mod read;
mod save;

pub(crate) use self::export::sink;
pub(crate) use self::read::{Csv, Layout};
pub(crate) use self::save::write;
