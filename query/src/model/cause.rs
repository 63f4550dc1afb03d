//! Keeps the error of another library inside one of ours.

use std::error::Error;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// The underlying error that led to one of Quadrille's errors, such as an [`std::io::Error`].
///
/// Clones share the error. Two causes are equal if they display the same text.
pub struct Cause(AssertUnwindSafe<Arc<dyn Error + Send + Sync>>);

impl Cause {
    /// Wraps `error`.
    pub fn new(error: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        // The error is never changed, so a panic cannot leave it half updated.
        Self(AssertUnwindSafe(error.into().into()))
    }

    /// Returns the wrapped error, which the caller can downcast to its concrete type.
    #[must_use]
    pub fn error(&self) -> &(dyn Error + Send + Sync + 'static) {
        &**self.0
    }
}

impl Clone for Cause {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(Arc::clone(&self.0)))
    }
}

impl PartialEq for Cause {
    fn eq(&self, other: &Self) -> bool {
        self.to_string() == other.to_string()
    }
}

impl Eq for Cause {}

impl fmt::Debug for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.error(), f)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self.error(), f)
    }
}
