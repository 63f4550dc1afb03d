//! What a grid and its source agree on: the traits that a source implements, and the values that
//! pass between the two.

pub(crate) mod abilities;
pub(crate) mod cell;
pub(crate) mod edit;
pub(crate) mod error;
pub(crate) mod exporter;
pub(crate) mod join;
pub(crate) mod lookup;
pub(crate) mod page;
#[doc(hidden)]
pub mod pivot;
pub(crate) mod provider;
pub(crate) mod reading;
pub(crate) mod source;
pub mod team;
pub(crate) mod types;
pub(crate) mod wrapper;
