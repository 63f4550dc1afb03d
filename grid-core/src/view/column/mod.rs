//! The columns of a grid: their definitions, headings, layout and display formats.

mod definition;
mod format;
mod formats;
mod heading;
mod key_label;
mod layout;

pub use definition::{Definition, Input, Tone};
pub use format::Shown;
pub(crate) use format::{CellFormat, one_line};
pub(crate) use formats::ColumnFormats;
pub use heading::{Heading, Role};
pub(crate) use heading::{guess_number_style, headings};
pub(crate) use key_label::KeyLabel;
pub use key_label::grain;
pub(crate) use layout::set_or_remove;
pub use layout::{Layout, Side, Width};
