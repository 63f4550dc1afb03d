//! The part of a view that requests rows from the provider and holds those that have loaded.
//!
//! [`RowModel`] owns all of this state. It keeps a cache of blocks for the rows on screen and,
//! while new settings are loading, a second cache that will replace the first.

mod area;
mod block;
mod cache;
mod count;
mod fetch;
mod hierarchy;
mod keys;
mod level;
mod lines;
mod model;
mod pinned;
mod row;
mod scroll;
mod snapshot;
mod versions;

pub(crate) use area::{Area, Span};
pub(crate) use block::Block;
pub(crate) use fetch::Fetcher;
pub use hierarchy::Hierarchy;
pub(crate) use keys::RowKeys;
pub use lines::{Lines, Paging};
pub(crate) use model::{Loading, RowModel};
pub(crate) use row::RowKind;
pub use row::{Branch, Group, Row};
pub use scroll::Scroll;
pub(crate) use snapshot::Snapshot;
pub(crate) use versions::Versions;
