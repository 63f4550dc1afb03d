//! The project's `must_exist` references, called links, and access to the resources at their ends.

use std::collections::HashMap;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use quadrille_core::{Error, Progress, Provider, Source};
use quadrille_query::Schema;

use super::file;
use super::team::SoftDelete;

/// One `must_exist` reference. Each value in `column` of the resource `from` must occur in the
/// column `target` of the resource `to`.
pub(crate) struct Link {
    pub(crate) from: String,
    pub(crate) column: String,
    pub(crate) to: String,
    target: Option<String>,
}

impl Link {
    /// Returns the column that the link points to. `schema` is the schema of the resource `to`.
    pub(crate) fn target<'a>(&'a self, schema: &'a Schema) -> &'a str {
        self.target
            .as_deref()
            .unwrap_or_else(|| crate::guess::references::referenced_column(schema, &self.column))
    }
}

/// A resource at one end of a link: its source and, while it is open, its provider. Neither is
/// wrapped in the field rules.
#[derive(Clone)]
struct End {
    source: Arc<dyn Source>,
    open: Option<Weak<dyn Provider>>,
}

/// All the links of one project, shared by its resources.
#[derive(Default)]
pub(crate) struct Links {
    pub(crate) all: Vec<Link>,
    soft_deletes: HashMap<String, SoftDelete>,
    ends: Mutex<HashMap<String, End>>,
    /// A lock that is held from the check of a write until the write is made, so that no write at a
    /// link's other end can come in between.
    pub(crate) write_lock: AssertUnwindSafe<async_lock::Mutex<()>>,
}

impl Links {
    pub(super) fn of(resources: &file::Entries<file::Resource>) -> Self {
        let mut links = Self::default();
        for (name, resource) in file::in_order(resources) {
            let name = name.get_ref();
            links.soft_deletes.extend(
                resource
                    .soft_delete
                    .iter()
                    .map(|setting| (name.clone(), setting.get_ref().clone())),
            );
            for (column, field) in resource.fields.iter().filter(|(_, field)| field.must_exist) {
                links.all.extend(field.reference.clone().map(|to| Link {
                    from: name.clone(),
                    column: column.get_ref().clone(),
                    to,
                    target: field.target.clone(),
                }));
            }
        }
        links
    }

    /// Returns whether any link starts or ends at `resource`.
    pub(crate) fn involves(&self, resource: &str) -> bool {
        self.all.iter().any(|link| link.from == resource || link.to == resource)
    }

    /// Records the `source` of `resource` and, once it is `open`, its provider. Does nothing for a
    /// resource that no link involves.
    pub(super) fn register(
        &self,
        resource: &str,
        source: &Arc<dyn Source>,
        open: Option<&Arc<dyn Provider>>,
    ) {
        if self.involves(resource) {
            let mut ends = self.ends.lock().unwrap_or_else(PoisonError::into_inner);
            let open = open.map(Arc::downgrade).or_else(|| ends.remove(resource)?.open);
            ends.insert(resource.into(), End { source: Arc::clone(source), open });
        }
    }

    /// Returns the provider of `resource`. If the resource is not open, its source is opened afresh
    /// for this call.
    pub(crate) async fn provider(&self, resource: &str) -> Result<Arc<dyn Provider>, Error> {
        let end = self.ends.lock().unwrap_or_else(PoisonError::into_inner).get(resource).cloned();
        let End { source, open } = end.ok_or_else(|| {
            Error::Refused(format!(
                "a reference cannot be checked, because {resource:?} is not open"
            ))
        })?;
        match open.and_then(|open| open.upgrade()) {
            Some(provider) => Ok(provider),
            None => blocking::unblock(move || source.open(&Progress::default())).await,
        }
    }

    /// Returns the column that marks the soft-deleted rows of `resource`, if it has one. `schema`
    /// is the resource's schema.
    pub(crate) fn deletion_column<'a>(
        &'a self,
        resource: &str,
        schema: &Schema,
    ) -> Option<&'a str> {
        match self.soft_deletes.get(resource)? {
            SoftDelete::Usual(is_on) => {
                (*is_on && schema.get("deleted_at").is_some()).then_some("deleted_at")
            }
            SoftDelete::Marked { at, .. } => Some(at),
        }
    }
}
