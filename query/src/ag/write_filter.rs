//! Writes an AG Grid filter model. It has an entry for each column where that can express the
//! filter, and is otherwise the advanced filter's tree.

use serde_json::{Map, Value as Json, json};

use super::write_leaf::LeafWriter;
use crate::{Error, Filter, Form, Scope, Translation};

/// A filter as a tree of AG Grid conditions. There is no `NOT`, because AG Grid has none.
pub(super) enum Node {
    /// The nodes joined by `AND` if the flag is true, and otherwise by `OR`.
    Join(bool, Vec<Node>),
    /// A column's name, and the model of one condition on it.
    Leaf(String, Json),
}

impl Node {
    pub(super) fn join(all: bool, nodes: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for node in nodes {
            match node {
                Self::Join(inner, nodes) if inner == all => flat.extend(nodes),
                other => flat.push(other),
            }
        }
        <[Self; 1]>::try_from(flat).map_or_else(|flat| Self::Join(all, flat), |[only]| only)
    }
}

/// Writes `filter` as an AG Grid `filterModel`. What AG Grid cannot express, such as a general
/// `LIKE` pattern or a search without a schema, is returned in [`Translation::left_over`].
///
/// [`Form::Standard`] writes case-sensitive equality on text as `equals`, which ignores case.
/// [`Form::Exact`] writes it as a set, and marks other case-sensitive text conditions with
/// `"caseSensitive": true`.
///
/// # Errors
/// Fails if the filter does not match the scope's schema, or exceeds its limits.
pub fn write_filter(
    filter: &Filter,
    scope: &Scope,
    form: Form,
) -> Result<Translation<Json>, Error> {
    let filter = scope.admit(filter)?;
    let mut leaves = LeafWriter { scope, form, approximations: Vec::new() };
    let (mut written, mut left_over) = (Vec::new(), Vec::new());
    for part in filter.conjuncts() {
        let before = leaves.approximations.len();
        if let Some(node) = node(part, true, &mut leaves) {
            written.push(node);
        } else {
            leaves.approximations.truncate(before);
            left_over.push(part.clone());
        }
    }
    let root = Node::join(true, written);
    let output = per_column(&root).unwrap_or_else(|| tree(root));
    Ok(Translation {
        output,
        approximations: leaves.approximations,
        left_over: Filter::all(left_over),
    })
}

/// Translates `filter`, or its negation if `passes` is false. Returns `None` if AG Grid cannot
/// express it.
fn node(filter: &Filter, passes: bool, leaves: &mut LeafWriter<'_>) -> Option<Node> {
    match filter {
        Filter::All(parts) | Filter::Any(parts) => {
            let nodes =
                parts.iter().map(|part| node(part, passes, leaves)).collect::<Option<Vec<_>>>()?;
            Some(Node::join(matches!(filter, Filter::All(_)) == passes, nodes))
        }
        Filter::Not(inner) => node(inner, !passes, leaves),
        Filter::Column(column, test) => leaves.write(column, test, passes),
        Filter::Search(_) => {
            let scope = leaves.scope;
            node(
                &filter.check(scope.schema.as_ref()?, &scope.clock, &scope.limits).ok()?,
                passes,
                leaves,
            )
        }
    }
}

fn operator(all: bool) -> &'static str {
    if all { "AND" } else { "OR" }
}

/// Writes `root` as a model with an entry for each column, if that form can express it.
fn per_column(root: &Node) -> Option<Json> {
    let parts = match root {
        Node::Join(true, parts) => parts,
        other => std::slice::from_ref(other),
    };
    let mut columns: Map<String, Json> = Map::new();
    for part in parts {
        let (column, model) = match part {
            Node::Leaf(column, model) => (column, model.clone()),
            Node::Join(all, nodes) => combined(*all, nodes)?,
        };
        let models = columns.entry(column).or_insert_with(|| json!([]));
        models.as_array_mut()?.push(model);
    }
    for models in columns.values_mut() {
        *models = match models.as_array_mut()?.as_mut_slice() {
            [only] if only["type"] != "isNoneOf" => only.take(),
            several => conditions(true, several.to_vec())?,
        };
    }
    Some(columns.into())
}

/// Writes the combined model for `nodes` and returns it with their column, if they are all
/// conditions on one column.
fn combined(all: bool, nodes: &[Node]) -> Option<(&String, Json)> {
    let Node::Leaf(column, _) = nodes.first()? else { return None };
    let models = nodes.iter().map(|node| match node {
        Node::Leaf(tested, model) if tested == column => Some(model.clone()),
        _ => None,
    });
    Some((column, conditions(all, models.collect::<Option<_>>()?)?))
}

/// Joins `models` into a combined model, if they are all simple conditions of one `filterType`.
fn conditions(all: bool, models: Vec<Json>) -> Option<Json> {
    let kind = models.first()?["filterType"].clone();
    let is_simple = kind != "set"
        && models
            .iter()
            .all(|model| model["filterType"] == kind && model.get("operator").is_none());
    is_simple.then(|| json!({"filterType": kind, "operator": operator(all), "conditions": Json::Array(models)}))
}

/// Writes `node` as the advanced filter's tree.
fn tree(node: Node) -> Json {
    let (column, mut model) = match node {
        Node::Join(all, nodes) => {
            let mut join = json!({"filterType": "join", "type": operator(all)});
            join["conditions"] = nodes.into_iter().map(tree).collect();
            return join;
        }
        Node::Leaf(column, model) => (column, model),
    };
    model["colId"] = column.into();
    if model["type"] == "true" || model["type"] == "false" {
        model["filterType"] = "boolean".into();
    } else if model["filterType"] == "set" && model["type"].is_null() {
        model["type"] = "isAnyOf".into();
    }
    for (from, to) in [("dateFrom", "filter"), ("dateTo", "filterTo")] {
        if let Some(Json::String(date)) =
            model.as_object_mut().and_then(|members| members.shift_remove(from))
        {
            let day = date.strip_suffix(" 00:00:00");
            if day.is_none() {
                model["filterType"] = "dateTime".into();
            }
            model[to] = day.map_or_else(|| date.replace(' ', "T"), str::to_owned).into();
        }
    }
    model
}
