//! AG Grid's language: the server-side row model's request, and both kinds of filter model.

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
