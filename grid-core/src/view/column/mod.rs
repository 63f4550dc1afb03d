//! The columns that a grid shows.

mod bins;
mod definition;
mod heading;
mod histogram;
mod layout;
mod shape;
mod shapes;

pub use definition::{Definition, Input, Tone};
pub use heading::{Heading, Role};
pub(crate) use heading::{headings, sense};
pub use histogram::Bar;
pub(crate) use histogram::Histograms;
pub(crate) use layout::set;
pub use layout::{Layout, Side, Width};
pub(crate) use shape::{Shape, one_line};
pub use shape::{Shown, counted, with_separators};
pub(crate) use shapes::Shapes;
