//! Stores a view's settings as JSON, so that they can be restored in a later run.

use std::collections::BTreeSet;

use quadrille_query::{Calculated, Form, Notation, SortKey, Type, Value, ra};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::settings::labelled_aggregate;
use super::{Condition, Hierarchy, Join, Layout, Operator, Paging, Resource, Rule, Settings};
use crate::Error;

/// The newest version of the stored format, which added calculated columns. Settings without any
/// are written as version 1, so that older releases can still read them.
const VERSION: u64 = 2;

/// The stored form of [`Settings`]. Its field names are part of the stored format.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct StoredView {
    version: u64,
    filter: Vec<StoredRule>,
    search: String,
    /// The field of each sort key, and whether the key is descending.
    sort: Vec<(String, bool)>,
    groups: Vec<String>,
    pivots: Vec<String>,
    /// The function name and the column name of each aggregate.
    values: Vec<(String, String)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    calculated: Vec<StoredColumn>,
    hidden: BTreeSet<String>,
    layout: Layout,
    tree: Option<Hierarchy>,
    row_order: Option<String>,
    paging: Paging,
}

/// The stored form of a calculated column.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct StoredColumn {
    name: String,
    formula: String,
    /// Whether the formula is in AG Grid's notation, and not in SQL.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_ag_grid: bool,
}

impl StoredColumn {
    fn of(Calculated { name, formula, notation, .. }: Calculated) -> Self {
        Self { name, formula, is_ag_grid: notation == Notation::AgGrid }
    }

    fn read(self) -> Calculated {
        let mut column = Calculated::new(self.name, self.formula);
        column.notation = if self.is_ag_grid { Notation::AgGrid } else { Notation::Sql };
        column
    }
}

/// The stored form of a [`Rule`]. Its operands are independent of the locale.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredRule {
    One {
        column: String,
        operator: String,
        operands: [String; 2],
        values: Vec<Option<String>>,
    },
    And(Vec<StoredRule>),
    Or(Vec<StoredRule>),
    /// A filter in react-admin's exact form. It is stored as a string, because it may nest more
    /// deeply than the JSON parser allows.
    Other(String),
}

impl StoredRule {
    fn of(rule: &Rule, resource: &Resource) -> Result<Self, Error> {
        let each = |parts: &[Rule]| {
            parts.iter().map(|part| Self::of(part, resource)).collect::<Result<_, _>>()
        };
        Ok(match rule {
            Rule::One(condition @ Condition { column, operator, values, .. }) => Self::One {
                column: column.clone(),
                operator: operator.name().into(),
                operands: condition.plain_operands(&resource.schema),
                values: values
                    .iter()
                    .map(|value| (*value != Value::Null).then(|| value.to_string()))
                    .collect(),
            },
            Rule::Joined(Join::And, parts) => Self::And(each(parts)?),
            Rule::Joined(Join::Or, parts) => Self::Or(each(parts)?),
            Rule::Other(filter) => Self::Other(
                ra::Codec::default()
                    .write_filter(filter, &resource.scope(), Form::Exact)?
                    .output
                    .to_string(),
            ),
        })
    }

    fn read(self, resource: &Resource) -> Result<Rule, quadrille_query::Error> {
        let each = |parts: Vec<Self>| {
            parts.into_iter().map(|part| part.read(resource)).collect::<Result<_, _>>()
        };
        Ok(match self {
            Self::One { column, operator, operands, values } => {
                let mut known = [Type::Text, Type::Date].into_iter().flat_map(Operator::all);
                let found = known.find(|known| known.name() == operator);
                let operator = found
                    .ok_or_else(|| quadrille_query::Error::unknown("operator", &operator, []))?;
                let values = values
                    .into_iter()
                    .map(|value| value.map_or(Value::Null, Value::Text))
                    .collect();
                Rule::One(Condition {
                    column,
                    operator,
                    operands,
                    values,
                    locale: crate::locale::Locale::current(),
                })
            }
            Self::And(parts) => Rule::Joined(Join::And, each(parts)?),
            Self::Or(parts) => Rule::Joined(Join::Or, each(parts)?),
            Self::Other(text) => {
                Rule::Other(ra::Codec::default().read_filter(&text, &resource.scope())?)
            }
        })
    }
}

/// Serializes `settings` as JSON that carries the format's version.
pub(super) fn write(settings: &Settings, resource: &Resource) -> Result<String, Error> {
    let Settings {
        rules,
        search,
        sort,
        groups,
        pivots,
        values,
        calculated,
        hidden,
        layout,
        tree,
        row_order,
        paging,
    } = settings.clone();
    let stored = StoredView {
        version: if calculated.is_empty() { 1 } else { VERSION },
        calculated: calculated.into_iter().map(StoredColumn::of).collect(),
        filter: rules
            .iter()
            .map(|rule| StoredRule::of(rule, resource))
            .collect::<Result<_, _>>()?,
        sort: sort.into_iter().map(|key| (key.field, key.descending)).collect(),
        values: values
            .into_iter()
            .map(|value| (value.function.name().into(), value.column))
            .collect(),
        search,
        groups,
        pivots,
        hidden,
        layout,
        tree,
        row_order,
        paging,
    };
    serde_json::to_string(&stored).map_err(|error| Error::Source(error.to_string()))
}

/// Parses what [`write()`] returned, leaving out whatever refers to columns that `resource` lacks.
/// Returns the settings, and a note for each filter or calculated column that was left out.
pub(super) fn read(text: &str, resource: &Resource) -> Result<(Settings, Vec<String>), Error> {
    let damaged = |error: serde_json::Error| {
        Error::Source(format!("the remembered view cannot be read: {error}"))
    };
    let json: Json = serde_json::from_str(text).map_err(damaged)?;
    if !json["version"].as_u64().is_some_and(|version| (1..=VERSION).contains(&version)) {
        let found = &json["version"];
        return Err(Error::Refused(format!(
            "the remembered view has version {found}, and this Quadrille reads up to version {VERSION}"
        )));
    }
    let stored: StoredView = serde_json::from_value(json).map_err(damaged)?;
    let values = stored.values.iter();
    let mut settings = Settings {
        rules: Vec::new(),
        search: stored.search,
        sort: stored.sort.into_iter().map(|(field, down)| SortKey::new(field, down)).collect(),
        values: values
            .filter_map(|(function, column)| {
                Some(labelled_aggregate(function.parse().ok()?, column))
            })
            .collect(),
        calculated: stored.calculated.into_iter().map(StoredColumn::read).collect(),
        groups: stored.groups,
        pivots: stored.pivots,
        hidden: stored.hidden,
        layout: stored.layout,
        tree: stored.tree,
        row_order: stored.row_order,
        paging: stored.paging,
    };
    let (resource, mut errors) = (resource.with_settings(&settings), Vec::new());
    for rule in stored.filter {
        settings.rules.extend(rule.read(&resource).map_err(|error| errors.push(error)));
    }
    errors.extend(settings.retain_valid(&resource));
    let formulas = resource.columns.mistakes.iter();
    let formulas = formulas.map(|(_, error)| format!("a calculated column is not shown: {error}"));
    let filters = errors.iter().map(|error| format!("a remembered filter is left out: {error}"));
    Ok((settings, formulas.chain(filters).collect()))
}
