//! Translates a grid's filter to and from SQL, react-admin and AG Grid.

use quadrille_query::formula::anonymous_text;
use quadrille_query::sql::{self, Dialect, Writer};
use quadrille_query::{Column, Error, Filter, Form, Schema, Scope, Test, Translation, ag, ra};
use serde_json::Value as Json;

use super::rule::leaves;
use super::to_rules;
use crate::locale::tr;
use crate::say;
use crate::view::{Action, Resource, Settings};

/// A query language in which a grid's filter can be written and parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// A SQL `WHERE` expression in this dialect.
    Sql(Dialect),
    /// A react-admin filter object.
    ReactAdmin,
    /// An AG Grid filter model.
    AgGrid,
}

/// A grid's filter, translated into one [`Language`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wording {
    /// The text of the translated filter.
    pub text: String,
    /// A note for each way in which the translation differs in meaning from the original filter.
    pub approximations: Vec<String>,
    /// Whether the language's standard form could not express the filter, so that the translation
    /// uses the extended [`Form::Exact`].
    pub is_extended: bool,
}

/// Translates the filter and the search of `settings` into `language`.
pub(crate) fn write_filter(
    language: Language,
    settings: &Settings,
    resource: &Resource,
) -> Result<Wording, Error> {
    let schema = &resource.schema;
    let (scope, filter) = (resource.scope(), settings.filter(None, schema)?);
    let write = |form| match language {
        Language::ReactAdmin => ra::Codec::default().write_filter(&filter, &scope, form),
        _ => ag::write_filter(&filter, &scope, form),
    };
    let mut approximations = Vec::new();
    if let Language::Sql(dialect) = language {
        if leaves(&filter).iter().any(|leaf| matches!(leaf, Filter::Column(_, Test::During(_)))) {
            approximations.push(tr("date-preset-is-written-as-dates").into());
        }
        let write = |scope: &Scope| Writer::new(dialect).inline().filter(&filter, scope);
        let by_name = with_plain_columns(resource, &filter).and_then(|scope| write(&scope));
        let text = by_name.or_else(|_| write(&scope))?.text;
        return Ok(Wording { text, approximations, is_extended: false });
    }
    let mut translation = write(Form::Standard)?;
    let is_extended = !translation.left_over.is_empty();
    if is_extended {
        translation = write(Form::Exact)?;
        let (rules, _) = to_rules(translation.left_over.clone(), schema);
        approximations
            .extend(rules.iter().map(|rule| say!("it-leaves-out-rule", rule = rule.label(schema))));
    }
    let Translation { output, approximations: changes, .. } = translation;
    approximations.extend(changes.iter().map(ToString::to_string));
    Ok(Wording { text: format_json(&output, 0), approximations, is_extended })
}

/// Returns a scope in which the calculated columns, and the paths in `filter`, are stored columns. SQL
/// then names them, and so can be read back, where it would otherwise spell out their joins.
fn with_plain_columns(resource: &Resource, filter: &Filter) -> Result<Scope, Error> {
    let mut scope = resource.scope();
    let paths = filter.columns().into_iter().filter(|name| anonymous_text(name).is_none());
    let whole = resource.schema.with_derived(paths, &scope.clock, &scope.limits)?;
    let plain = |column: &Column| match column.formula() {
        Some(_) => Column::new(&column.name, column.kind),
        None => column.clone(),
    };
    scope.schema = Some(Schema::new(whole.columns().iter().map(plain).collect())?);
    Ok(scope)
}

/// Parses `text` as a filter in `language`, and returns the action that makes it the whole filter.
pub(crate) fn read_filter(
    language: Language,
    text: &str,
    resource: &Resource,
) -> Result<Action, Error> {
    let scope = resource.scope();
    let filter = match language {
        _ if text.trim().is_empty() => Filter::default(),
        Language::Sql(_) => sql::read_filter(text, &scope)?,
        Language::ReactAdmin => ra::Codec::default().read_filter(text, &scope)?,
        Language::AgGrid => ag::read_filter(text, &scope.limits)?,
    };
    resource.check(&filter)?;
    let (rules, search) = to_rules(filter, &resource.schema);
    Ok(Action::SetFilter(rules, search))
}

/// Formats `json` with one line for each member of the outermost object, and for each object in an
/// array.
fn format_json(json: &Json, depth: usize) -> String {
    match json {
        Json::Object(members) if !members.is_empty() => {
            let member = |(name, value): (&String, &Json)| {
                format!("{}: {}", Json::from(name.as_str()), format_json(value, depth + 1))
            };
            let members: Vec<String> = members.iter().map(member).collect();
            format!("{{ {} }}", members.join(if depth == 0 { ",\n  " } else { ", " }))
        }
        Json::Array(items) => {
            let item = |item: &Json| match item {
                Json::Object(_) => {
                    format!("\n{}{}", "  ".repeat(depth + 1), format_json(item, depth))
                }
                _ => format_json(item, depth),
            };
            format!("[{}]", items.iter().map(item).collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}
