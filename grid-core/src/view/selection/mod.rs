//! The range of cells that the user has selected, and the rows that they have ticked.

mod anchor;
mod cursor;
mod ticks;

pub(crate) use anchor::CursorAnchor;
pub use cursor::{Cursor, Move, Spot};
pub use ticks::Ticks;
