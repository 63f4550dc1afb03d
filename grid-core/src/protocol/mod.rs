//! How pages and calls are encoded to leave the process.

pub(crate) mod reply;
#[doc(hidden)]
pub mod wire;
