//! Reads and writes AG Grid's JSON: the request of its server-side row model, and its filter
//! models.
//!
//! A filter model is either an object with an entry for each column, or the tree that AG Grid's
//! advanced filter makes. Both kinds are read and written.

mod members;
mod operators;
mod read_filter;
mod read_request;
mod write_filter;
mod write_leaf;
mod write_request;

pub use read_filter::read_filter;
pub use read_request::read_request;
pub use write_filter::write_filter;
pub use write_request::write_request;
