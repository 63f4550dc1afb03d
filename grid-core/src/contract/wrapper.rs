//! The trait that turns a type into a provider which forwards to another provider.

use async_trait::async_trait;
use quadrille_query::{CheckedRequest, Filter, Schema, Value};

use crate::contract::lookup::lookup;
use crate::contract::provider::count_bins;
use crate::edit::{Change, Document, Editor, Written, editor_of};
use crate::team::Action;
use crate::{Abilities, Context, Error, Joinable, Page, Provider, Reading};

/// A provider that is built around another provider, and changes some of its calls.
///
/// Every `Wrapper` is a [`Provider`] and an [`Editor`]. Only [`Wrapper::inner`] is required, and the
/// defaults of the other methods are safe:
///
/// - The wrapper never allows an action that the inner provider does not allow.
/// - Lookups by key, distinct values and histograms all go through [`Wrapper::on_page`], so a row
///   that is hidden there cannot be read in another way.
/// - Every write goes through [`Wrapper::on_write`]. Hiding a row does not protect it from writes.
///
/// ```
/// use std::sync::Arc;
///
/// use quadrille_core::Provider;
/// use quadrille_core::team::Action;
/// use quadrille_core::wrap::Wrapper;
///
/// struct NoDeletes(Arc<dyn Provider>);
///
/// impl Wrapper for NoDeletes {
///     fn inner(&self) -> &dyn Provider {
///         &*self.0
///     }
///
///     fn forbids(&self, action: Action) -> bool {
///         action == Action::Delete
///     }
/// }
/// ```
#[async_trait]
pub trait Wrapper: Send + Sync + Sized {
    /// Returns the provider that is wrapped.
    fn inner(&self) -> &dyn Provider;

    /// Returns whether the wrapper takes `action` away. A window then does not offer the action,
    /// and pages, lookups and writes that need it fail with [`Error::Forbidden`].
    fn forbids(&self, _action: Action) -> bool {
        false
    }

    /// Returns whether the wrapper may hide or change what is read. A wrapper that never does can
    /// return `false`, so that lookups and histograms use the inner provider's faster methods.
    fn changes_reads(&self) -> bool {
        true
    }

    /// Returns whether the inner provider may compute formulas. They read its cells, and not the
    /// ones that [`Wrapper::on_page`] returns. So by default a wrapper that changes reads has its
    /// rows fetched, and formulas are computed on those. Return `true` if it only hides rows or
    /// whole columns.
    fn passes_formulas(&self) -> bool {
        !self.changes_reads() && self.inner().calculates()
    }

    /// Drops the rows that this wrapper itself has cached.
    #[doc(hidden)]
    fn on_drop_cached_rows(&self) {}

    /// Offers rows to be joined where they are, as the inner provider does if reads are unchanged.
    #[doc(hidden)]
    async fn on_join_side(
        &self,
        context: &Context,
        request: &CheckedRequest,
    ) -> Result<Option<Joinable>, Error> {
        if self.changes_reads() { Ok(None) } else { self.inner().join_side(context, request).await }
    }

    /// Answers [`Provider::schema`]. A column that is left out here cannot be named in a request.
    async fn on_schema(&self, context: &Context) -> Result<Schema, Error> {
        self.inner().schema(context).await
    }

    /// Answers [`Provider::abilities`]. A wrapper that changes reads has all abilities, so that
    /// [`Wrapper::on_page`] sees each request whole.
    fn on_abilities(&self) -> Abilities {
        if self.changes_reads() { Abilities::all() } else { self.inner().abilities() }
    }

    /// Answers [`Provider::page`]. Pass the request on with [`Provider::answer`], which applies
    /// every condition even if the inner provider cannot. [`CheckedRequest::narrowed`] adds one.
    async fn on_page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        if self.changes_reads() {
            self.inner().answer(context, request).await
        } else {
            self.inner().page(context, request).await
        }
    }

    /// Answers [`Provider::lookup`].
    async fn on_lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        if self.changes_reads() {
            lookup(self, context, keys).await
        } else {
            self.inner().lookup(context, keys).await
        }
    }

    /// Answers [`Provider::histogram`].
    async fn on_histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        if self.changes_reads() {
            count_bins(self, context, column, filter, edges).await
        } else {
            self.inner().histogram(context, column, filter, edges).await
        }
    }

    /// Answers [`Provider::document`]. The inner document lists and saves the unsaved changes of
    /// every row, so return `None` if the caller must not see them all.
    fn on_document(&self) -> Option<&dyn Document> {
        self.inner().document()
    }

    /// Answers [`Editor::check`].
    ///
    /// # Errors
    /// When `column` cannot take `value`.
    fn on_check(&self, column: &str, value: &Value) -> Result<(), Error> {
        editor_of(self.inner())?.check(column, value)
    }

    /// Answers [`Editor::write`], once no change has been found to be forbidden.
    async fn on_write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        editor_of(self.inner())?.write(context, changes).await
    }
}

const WRITES: [Action; 3] = [Action::Edit, Action::Create, Action::Delete];

/// Fails if `wrapper` forbids any of `actions`.
fn require(wrapper: &impl Wrapper, actions: &[Action]) -> Result<(), Error> {
    match actions.iter().find(|&&action| wrapper.forbids(action)) {
        Some(action) => {
            Err(Error::Forbidden(format!("this table does not allow {:?}", action.name())))
        }
        None => Ok(()),
    }
}

#[async_trait]
impl<W: Wrapper> Provider for W {
    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        self.on_schema(context).await
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        require(self, &[Action::List])?;
        self.on_page(context, request).await
    }

    fn abilities(&self) -> Abilities {
        self.on_abilities()
    }

    fn calculates(&self) -> bool {
        self.passes_formulas()
    }

    fn drop_cached_rows(&self) {
        self.on_drop_cached_rows();
        self.inner().drop_cached_rows();
    }

    async fn join_side(
        &self,
        context: &Context,
        request: &CheckedRequest,
    ) -> Result<Option<Joinable>, Error> {
        require(self, &[Action::List])?;
        self.on_join_side(context, request).await
    }

    async fn lookup(&self, context: &Context, keys: &[Vec<Value>]) -> Result<Page, Error> {
        require(self, &[Action::Show])?;
        self.on_lookup(context, keys).await
    }

    async fn histogram(
        &self,
        context: &Context,
        column: &str,
        filter: &Filter,
        edges: &[Value],
    ) -> Result<Vec<u64>, Error> {
        require(self, &[Action::List])?;
        self.on_histogram(context, column, filter, edges).await
    }

    fn editor(&self) -> Option<&dyn Editor> {
        let can_write = WRITES.iter().any(|&action| !self.forbids(action));
        self.inner().editor().filter(|_| can_write).map(|_| self as _)
    }

    fn allows(&self, action: Action) -> bool {
        self.inner().allows(action) && !self.forbids(action)
    }

    fn document(&self) -> Option<&dyn Document> {
        self.on_document()
    }

    fn reading(&self) -> Option<&Reading> {
        self.inner().reading()
    }
}

#[async_trait]
impl<W: Wrapper> Editor for W {
    fn check(&self, column: &str, value: &Value) -> Result<(), Error> {
        self.on_check(column, value)
    }

    fn read(&self, column: &str, value: &Value) -> Result<Value, Error> {
        editor_of(self.inner())?.read(column, value)
    }

    fn is_atomic(&self) -> bool {
        self.inner().editor().is_none_or(Editor::is_atomic)
    }

    async fn write(&self, context: &Context, changes: &[Change]) -> Result<Written, Error> {
        for change in changes {
            let needed: &[Action] = match change {
                Change::Update { .. } => &[Action::Edit],
                Change::Insert { .. } => &[Action::Create],
                Change::Restore(_) => &[Action::Create, Action::Restore],
                Change::Delete(_) => &[Action::Delete],
                // Only the inner provider knows what such an undo would do.
                Change::Kept(_) => &WRITES,
            };
            require(self, needed)?;
        }
        self.on_write(context, changes).await
    }
}
