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
    ///
    /// A filter that may read other tables is checked only if `has_all_tables`.
    pub(in crate::team) fn validate(
        &self,
        resource: &Described,
        schema: &Schema,
        has_all_tables: bool,
    ) -> Result<(), Error> {
        let mistake = |why: String| {
            resource.mistake_at(&self.place, format!("for {}: {why}", resource.name()))
        };
        if !self.applies_to(resource.name()) {
            return Ok(());
        } else if self.rows.is_some() && schema.key().is_empty() {
            return Err(mistake(format!("a row rule {NEEDS_KEY}")));
        } else if let Some(field) = &self.field
            && resource.formulas().iter().all(|formula| formula.name != *field)
        {
            schema.position(field).map_err(|error| mistake(error.to_string()))?;
            if self.is_deny && self.of_fields[0] && schema.key().contains(field) {
                return Err(mistake(format!(
                    "{field:?} is the key, which names each record and so cannot be hidden"
                )));
            }
        }
        let context = quadrille_core::Context::default();
        let check = |sample: &'static str| {
            let filter = self.rows_of("0", |_| Some(sample))?;
            let may_join = |name: &&str| schema.get(name).is_none() && name.contains(['.', '(']);
            if !has_all_tables && filter.columns().iter().any(may_join) {
                return Ok(());
            }
            Request::builder()
                .filter(filter)
                .build()
                .check(schema, &context.clock, &context.limits)
                .map(drop)
        };
        // An attribute is text, which must be able to stand for a number, a date or a boolean.
        let checked = check("0")
            .or_else(|error| check("2000-01-01").or_else(|_| check("true")).or(Err(error)));
        checked.map_err(|error| mistake(error.to_string()))
    }
}
