//! Providers that are built on other providers.
//!
//! Implement [`Wrapper`] to write your own. [`Hooked`] runs callbacks around each call, [`Union`]
//! joins several tables end to end, and [`Gathered`] batches lookups by key.

mod gathered;
mod hooked;
mod linked;
mod row_filter;
mod union;
mod workspace;

pub use gathered::Gathered;
pub use hooked::{Hooked, Hooks};
#[doc(hidden)]
pub use row_filter::{passing, sealed};
pub use union::Union;
#[doc(hidden)]
pub use {
    linked::Linked,
    workspace::{Findings, Memo, References, Workspace},
};

pub use crate::contract::wrapper::Wrapper;
pub(crate) use linked::with_valid_formulas;
