//! The rows that a grid shows.

mod block;
mod count;
mod fetch;
mod hierarchy;
mod level;
mod lines;
mod pinned;
mod row;
mod scroll;
mod seen;
mod ticks;
mod tree;

pub(crate) use block::Block;
pub(crate) use fetch::Fetcher;
pub use hierarchy::Hierarchy;
pub(crate) use lines::Details;
pub use lines::{Lines, Paging};
pub(crate) use pinned::Pinned;
pub(crate) use row::Kind;
pub use row::{Branch, Group, Row};
pub use scroll::Scroll;
pub(crate) use seen::Seen;
pub use ticks::Ticks;
pub(crate) use tree::Tree;
