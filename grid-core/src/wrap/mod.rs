//! Providers that are made of other providers.

mod gathered;
mod hooked;
mod sift;
mod union;

pub use gathered::Gathered;
pub use hooked::{Hooked, Hooks};
pub use sift::{passing, sealed};
pub use union::Union;
