//! Providers that are made of other providers.

mod gathered;
mod hooked;
mod union;

pub use gathered::Gathered;
pub use hooked::{Hooked, Hooks};
pub use union::Union;
