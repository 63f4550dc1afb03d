//! The rows that a grid shows.

mod area;
mod block;
mod cache;
mod count;
mod fetch;
mod hierarchy;
mod keys;
mod level;
mod lines;
mod pinned;
mod row;
mod scroll;
mod snapshot;

pub(crate) use area::{Area, Span};
pub(crate) use block::Block;
pub(crate) use cache::RowCache;
pub(crate) use fetch::Fetcher;
pub use hierarchy::Hierarchy;
pub(crate) use keys::RowKeys;
pub(crate) use lines::OpenDetails;
pub use lines::{Lines, Paging};
pub(crate) use pinned::PinnedRows;
pub(crate) use row::RowKind;
pub use row::{Branch, Group, Row};
pub use scroll::Scroll;
pub(crate) use snapshot::Snapshot;
