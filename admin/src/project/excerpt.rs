//! Writes the part of a project that one user may read. It has no sources, no roles, and no mention
//! of a column or a resource that is hidden from the user.

use quadrille_core::Error;
use quadrille_query::{Schema, Scope, sql};

use super::Project;
use super::file::{Field, File, Resource};
use crate::model::template_pieces;

/// Returns whether `name` is a column of `schema`, or a dotted path into one.
fn has(schema: &Schema, name: &str) -> bool {
    schema.get(name).is_some()
        || name.match_indices('.').any(|(at, _)| schema.get(&name[..at]).is_some())
}

/// Removes from `field` every setting that mentions something the user cannot see. `visible` is the
/// schema of the field's resource, and `schemas` has every resource, both as the user sees them.
///
/// Returns `false` if the whole field must be dropped, because its join table or the target of that
/// table is hidden.
fn redact(field: &mut Field, visible: &Schema, schemas: &[(String, Schema)]) -> bool {
    let schema = |name: &str| {
        schemas.iter().find(|(resource, _)| resource == name).map(|(_, schema)| schema)
    };
    let target = field
        .reference
        .as_deref()
        .and_then(schema)
        .filter(|other| field.target.iter().all(|name| has(other, name)));
    field.when.take_if(|when| !has(visible, &when.field));
    field.choices_by.take_if(|by| !has(visible, &by.field));
    field.matching.retain(|theirs, ours| {
        target.is_some_and(|other| has(other, theirs)) && has(visible, ours)
    });
    field.filter.take_if(|filter| {
        target
            .is_none_or(|other| sql::read_filter(filter, &Scope::new(Some(other.clone()))).is_err())
    });
    if field.reference.is_some() && target.is_none() {
        let kind = (field.kind.as_deref() == Some("references")).then(|| "tags".into());
        (field.reference, field.target, field.kind) = (None, None, kind);
    }
    field.through.as_ref().is_none_or(|through| {
        target.is_some()
            && schema(&through.resource)
                .is_some_and(|join| has(join, &through.from) && has(join, &through.to))
    })
}

impl Project {
    /// Returns the text of a project file that mentions only the resources and columns in
    /// `schemas`.
    pub(crate) fn excerpt(&self, schemas: &[(String, Schema)]) -> Result<String, Error> {
        let mut file = File::default();
        for described in &self.resources {
            let Some((_, schema)) = schemas.iter().find(|(name, _)| name == described.name())
            else {
                continue;
            };
            let mut config = Resource {
                source: String::new(),
                table: None,
                key: None,
                schema: None,
                soft_delete: None,
                saving: Some(described.saving),
                ..Resource::clone(&described.config)
            };
            config.title.take_if(|title| {
                template_pieces(title.get_ref())
                    .filter_map(|(_, column)| column)
                    .any(|name| !has(schema, name))
            });
            config.date.take_if(|date| !has(schema, date.get_ref()));
            config.fields.retain(|name, field| {
                (field.through.is_some() || has(schema, name.get_ref()))
                    && redact(field, schema, schemas)
            });
            config.sections.retain(|name, _| {
                config.fields.values().any(|field| field.section.as_ref() == Some(name))
            });
            file.resources.insert(described.name.clone(), config);
        }
        toml::to_string(&file)
            .map_err(|error| Error::Source(format!("the project cannot be written: {error}")))
    }
}
