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

/// Writes these methods of a wrapper's `Provider` or `Editor`, each as a call of the same on its `inner`.
#[doc(hidden)]
#[macro_export]
macro_rules! pass_on {
    (@abilities) => {
        fn abilities(&self) -> $crate::Abilities {
            self.inner.abilities()
        }
    };
    (@editor) => {
        fn editor(&self) -> Option<&dyn $crate::edit::Editor> {
            self.inner.editor().map(|_| self as _)
        }
    };
    (@allows) => {
        fn allows(&self, action: $crate::team::Action) -> bool {
            self.inner.allows(action)
        }
    };
    (@document) => {
        fn document(&self) -> Option<&dyn $crate::edit::Document> {
            self.inner.document()
        }
    };
    (@reading) => {
        fn reading(&self) -> Option<&$crate::Reading> {
            self.inner.reading()
        }
    };
    (@check) => {
        fn check(&self, column: &str, value: &Value) -> Result<(), $crate::Error> {
            $crate::edit::editor_of(&*self.inner)?.check(column, value)
        }
    };
    (@read) => {
        fn read(&self, column: &str, value: &Value) -> Result<Value, $crate::Error> {
            $crate::edit::editor_of(&*self.inner)?.read(column, value)
        }
    };
    (@is_atomic) => {
        fn is_atomic(&self) -> bool {
            self.inner.editor().is_none_or($crate::edit::Editor::is_atomic)
        }
    };
    ($($method:ident),+) => {
        $($crate::pass_on!(@$method);)+
    };
}
