//! Checks a role's rule against a resource.

use quadrille_core::Error;
use quadrille_query::{Request, Schema};

use crate::Described;
use crate::project::rule::Rule;
use crate::team::NEEDS_KEY;

impl Rule {
    pub(super) fn is_of(&self, resource: &str) -> bool {
        self.resource.as_deref().is_none_or(|own| own == resource)
    }

    /// Finds the mistakes that it has for a `resource` with `schema`.
    pub(in crate::team) fn suit(&self, resource: &Described, schema: &Schema) -> Result<(), Error> {
        let (mut request, context) = (Request::default(), quadrille_core::Context::default());
        let wrong = |why: String| {
            resource.mistake_at(&self.place, format!("for {}: {why}", resource.name()))
        };
        request.filter = self.rows_of("0");
        if !self.is_of(resource.name()) {
            return Ok(());
        } else if !self.rows.is_empty() && schema.key().is_empty() {
            return Err(wrong(format!("a row rule {NEEDS_KEY}")));
        } else if let Some(field) = &self.field {
            schema.position(field).map_err(|error| wrong(error.to_string()))?;
            if self.is_deny && self.of_fields[0] && schema.key().contains(field) {
                return Err(wrong(format!(
                    "{field:?} is the key, which names each record and so cannot be hidden"
                )));
            }
        }
        request
            .check(schema, &context.clock, &context.limits)
            .map(drop)
            .map_err(|error| wrong(error.to_string()))
    }
}
