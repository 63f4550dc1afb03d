//! Checks a role's rule against a resource.

use quadrille_core::Error;
use quadrille_query::{Request, Schema};

use crate::Described;
use crate::project::rule::Rule;
use crate::team::NEEDS_KEY;

impl Rule {
    /// Returns whether the rule applies to the resource called `resource`.
    pub(super) fn applies_to(&self, resource: &str) -> bool {
        self.resource.as_deref().is_none_or(|name| name == resource)
    }

    /// Checks that the rule's field and row filter fit `resource`, whose schema is `schema`. An
    /// error gives the rule's line in the project file.
    pub(in crate::team) fn validate(
        &self,
        resource: &Described,
        schema: &Schema,
    ) -> Result<(), Error> {
        let (mut request, context) = (Request::default(), quadrille_core::Context::default());
        let mistake = |why: String| {
            resource.mistake_at(&self.place, format!("for {}: {why}", resource.name()))
        };
        request.filter = self.rows_of("0");
        if !self.applies_to(resource.name()) {
            return Ok(());
        } else if !self.rows.is_empty() && schema.key().is_empty() {
            return Err(mistake(format!("a row rule {NEEDS_KEY}")));
        } else if let Some(field) = &self.field {
            schema.position(field).map_err(|error| mistake(error.to_string()))?;
            if self.is_deny && self.of_fields[0] && schema.key().contains(field) {
                return Err(mistake(format!(
                    "{field:?} is the key, which names each record and so cannot be hidden"
                )));
            }
        }
        request
            .check(schema, &context.clock, &context.limits)
            .map(drop)
            .map_err(|error| mistake(error.to_string()))
    }
}
