//! Live news of changes, and locks on the records that users are editing.

mod feed;
mod hub;
mod locks;

pub use feed::Feed;
pub(super) use hub::{EventKind, Hub};
use quadrille_core::Context;

/// Returns the name under which the writes of `context` appear in the news and meet record locks.
pub(super) fn user_name(context: &Context) -> &str {
    context.user.as_deref().unwrap_or("anonymous")
}
