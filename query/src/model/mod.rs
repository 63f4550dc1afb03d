//! The types that a request is made of, independent of any query language.

pub(crate) mod builder;
pub(crate) mod cause;
pub(crate) mod clock;
pub(crate) mod error;
pub(crate) mod filter;
pub(crate) mod limits;
pub(crate) mod number;
pub(crate) mod pattern;
pub(crate) mod period;
pub(crate) mod request;
pub(crate) mod schema;
pub(crate) mod value;
