//! Guesses which fields refer to other resources, from foreign keys, names and values.

use std::collections::{BTreeMap, HashSet};

use quadrille_core::{Context, Error};
use quadrille_query::{Filter, Request, Schema, Test, Type, Value};

use super::{is_unique_in, values, words};
use crate::catalog::Draft;
use crate::model::Through;
use crate::{Field, Kind, Target, items};

/// The most distinct values of a field that are looked up in a possible target.
const MAX_PROBES: usize = 40;
/// How many in ten of the values must be found for the field to count as a reference.
const FOUND_IN_TEN: usize = 7;

fn target(resource: &str, column: &str) -> Target {
    Target {
        resource: resource.into(),
        column: column.into(),
        filter: Filter::default(),
        matching: BTreeMap::new(),
        through: None,
    }
}

/// Returns the column of `schema` that a reference field called `name` points to by default. That
/// is the first that exists of: the key if it is one column, a column called `name`, a column
/// called `id`, and the first column.
pub(crate) fn referenced_column<'s>(schema: &'s Schema, name: &str) -> &'s str {
    let only = if let [only] = schema.key() { schema.get(only) } else { None };
    only.or(schema.get(name))
        .or(schema.get("id"))
        .or(schema.columns().first())
        .map_or("", |column| &column.name)
}

/// Returns whether the field `name` is named after `resource`, as `airline_id` is after `airlines`.
fn is_named_after(name: &str, resource: &str) -> bool {
    let mut words = words(name);
    words.pop_if(|last| ["id", "ids", "code", "key"].contains(&last.as_str()));
    let stem =
        |word: String| word.trim_end_matches('s').trim_end_matches(['e', 'i', 'y']).to_owned();
    !words.is_empty()
        && [words.concat(), words[words.len() - 1].clone()]
            .map(stem)
            .contains(&stem(super::words(resource).concat()))
}

/// Guesses which of the resources in `all` the `field` of `draft` refers to, if any.
///
/// A foreign key decides the matter. Otherwise a sample of the field's values is looked up in each
/// plausible resource.
pub(crate) async fn find(
    context: &Context,
    draft: &Draft,
    field: &Field,
    all: &[Draft],
) -> Result<Option<Target>, Error> {
    let (schema, is_list) = (&draft.model.schema, field.kind == Kind::Tags);
    if let Some(key) = schema.references().iter().find(|key| key.columns == [field.name.clone()]) {
        return Ok(all
            .iter()
            .any(|other| other.model.name == key.resource)
            .then(|| key.targets.first().map(|column| target(&key.resource, column)))
            .flatten());
    }
    let cells = values(&draft.sample, &field.name).into_iter();
    let mut seen = HashSet::new();
    let tried: Vec<String> = cells
        .flat_map(|cell| if is_list { items(cell) } else { vec![cell.into()] })
        .filter(|value| seen.insert(value.clone()))
        .take(MAX_PROBES)
        .collect();
    let is_identifier =
        referenced_column(schema, "") == field.name && is_unique_in(&draft.sample, &field.name);
    if tried.is_empty()
        || is_identifier
        || !(is_list || field.kind == Kind::Text || field.column_type == Some(Type::Integer))
    {
        return Ok(None);
    }
    for other in all {
        let (name, column) = (
            &other.model.name,
            other.model.schema.column(referenced_column(&other.model.schema, ""))?,
        );
        // The column `flight` of `flights` is the flight's own number, and not a reference to
        // another flight.
        let is_named = if name == &draft.model.name {
            words(&field.name) == ["parent", "id"]
        } else {
            is_named_after(&field.name, name)
        };
        // Small integers occur in any table, so an integer field is a reference only if its name
        // suggests one.
        let is_likely = is_named
            || (name != &draft.model.name
                && column.kind == Type::Text
                && field.column_type == Some(Type::Text));
        if !is_likely || !is_unique_in(&other.sample, &column.name) {
            continue;
        }
        let mut request = Request::default();
        let wanted =
            tried.iter().filter_map(|value| column.convert(&Value::Text(value.clone())).ok());
        (request.filter, request.end) =
            (Filter::column(&column.name, Test::In(wanted.collect())), Some(MAX_PROBES as u64 + 1));
        let found =
            other.provider.ask(context, &request).await.map_or(0, |page| page.rows.num_rows());
        if found <= tried.len() && 10 * found >= FOUND_IN_TEN * tried.len() {
            return Ok(Some(target(name, &column.name)));
        }
    }
    Ok(None)
}

/// Returns the two many-to-many fields that `draft` implies if it is a join table, each with the
/// name of the resource that gets the field. Returns nothing for any other table.
pub(crate) fn join_table_fields(draft: &Draft) -> Vec<(String, Field)> {
    let others = draft.model.fields.iter().filter(|field| field.name != "id");
    let ends: Vec<_> = others
        .map(|field| {
            field
                .target
                .as_ref()
                .filter(|_| field.kind == Kind::Reference)
                .map(|target| (field, target))
        })
        .collect();
    let [Some(a), Some(b)] = ends[..] else { return Vec::new() };
    let each = [(a, b), (b, a)].into_iter().filter(|_| a.1.resource != b.1.resource).map(
        |((from, source), (to, other))| {
            let through = Through {
                resource: draft.model.name.clone(),
                from: from.name.clone(),
                source_column: source.column.clone(),
                to: to.name.clone(),
            };
            let target = Some(Target { through: Some(through), ..other.clone() });
            (
                source.resource.clone(),
                Field {
                    kind: Kind::References,
                    column: None,
                    target,
                    ..Field::plain(&other.resource, None)
                },
            )
        },
    );
    each.collect()
}
