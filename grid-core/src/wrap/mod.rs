//! Providers that are built on other providers.
//!
//! Implement [`Wrapper`] to write your own. [`Hooked`] runs callbacks around each call, [`Union`]
//! joins several tables end to end, and [`Gathered`] batches lookups by key.

mod gathered;
mod hooked;
mod row_filter;
mod union;

pub use gathered::Gathered;
pub use hooked::{Hooked, Hooks};
#[doc(hidden)]
pub use row_filter::{passing, sealed};
pub use union::Union;

pub use crate::contract::wrapper::Wrapper;
