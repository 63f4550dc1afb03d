//! Guesses which fields lead to other resources, from foreign keys, names and values.

use std::collections::{BTreeMap, HashSet};

use quadrille_core::{Context, Error};
use quadrille_query::{Filter, Request, Schema, Test, Type, Value};

use super::{tells_apart, values, words};
use crate::catalog::Draft;
use crate::model::Through;
use crate::{Field, Kind, Target, items};

/// How many different values are looked for, and the share of them that must be found.
const TRIED: usize = 40;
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

/// The column by which `schema` is referred to from a field called `name`.
pub(crate) fn handle<'s>(schema: &'s Schema, name: &str) -> &'s str {
    let only = if let [only] = schema.key() { schema.get(only) } else { None };
    only.or(schema.get(name))
        .or(schema.get("id"))
        .or(schema.columns().first())
        .map_or("", |column| &column.name)
}

/// Whether a field such as `airline_id` or `categories` is named after `resource`.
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

/// What `field` of `own` leads to among `all`, if anything.
pub(crate) async fn find(
    context: &Context,
    own: &Draft,
    field: &Field,
    all: &[Draft],
) -> Result<Option<Target>, Error> {
    let (schema, is_list) = (&own.model.schema, field.kind == Kind::Tags);
    if let Some(key) = schema.references().iter().find(|key| key.columns == [field.name.clone()]) {
        return Ok(all
            .iter()
            .any(|other| other.model.name == key.resource)
            .then(|| key.targets.first().map(|column| target(&key.resource, column)))
            .flatten());
    }
    let cells = values(&own.sample, &field.name).into_iter();
    let mut seen = HashSet::new();
    let tried: Vec<String> = cells
        .flat_map(|cell| if is_list { items(cell) } else { vec![cell.into()] })
        .filter(|value| seen.insert(value.clone()))
        .take(TRIED)
        .collect();
    let is_own_handle = handle(schema, "") == field.name && tells_apart(&own.sample, &field.name);
    if tried.is_empty()
        || is_own_handle
        || !(is_list || field.kind == Kind::Text || field.column_type == Some(Type::Integer))
    {
        return Ok(None);
    }
    for other in all {
        let (name, column) =
            (&other.model.name, other.model.schema.column(handle(&other.model.schema, ""))?);
        // A flight's `flight` is its own number, and not another flight.
        let is_named = if name == &own.model.name {
            words(&field.name) == ["parent", "id"]
        } else {
            is_named_after(&field.name, name)
        };
        // Small numbers are found in any table, so only a name can say that they refer to it.
        let is_likely = is_named
            || (name != &own.model.name
                && column.kind == Type::Text
                && field.column_type == Some(Type::Text));
        if !is_likely || !tells_apart(&other.sample, &column.name) {
            continue;
        }
        let mut request = Request::default();
        let wanted =
            tried.iter().filter_map(|value| column.convert(&Value::Text(value.clone())).ok());
        (request.filter, request.end) =
            (Filter::column(&column.name, Test::In(wanted.collect())), Some(TRIED as u64 + 1));
        let found =
            other.provider.ask(context, &request).await.map_or(0, |page| page.rows.num_rows());
        if found <= tried.len() && 10 * found >= FOUND_IN_TEN * tried.len() {
            return Ok(Some(target(name, &column.name)));
        }
    }
    Ok(None)
}

/// If `draft` is a join table, a field for each of the two resources that it joins, with that resource.
pub(crate) fn joined(draft: &Draft) -> Vec<(String, Field)> {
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
        |((from, own), (to, other))| {
            let through = Through {
                resource: draft.model.name.clone(),
                from: from.name.clone(),
                own: own.column.clone(),
                to: to.name.clone(),
            };
            let target = Some(Target { through: Some(through), ..other.clone() });
            (
                own.resource.clone(),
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
