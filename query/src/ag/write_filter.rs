//! Writes a filter model: the per-column kind where that can say the filter, else the advanced tree.

use serde_json::{Map, Value as Json, json};

use super::write_leaf::Leaves;
use crate::{Error, Filter, Form, Scope, Translation};

/// A filter in AG Grid's terms, which have no NOT.
pub(super) enum Node {
    /// Whether all must hold, or else any; and of what.
    Join(bool, Vec<Node>),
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

/// Writes `filter` as a `filterModel`. A search and a general `LIKE` pattern can be left over.
///
/// [`Form::Standard`] writes exact equality on text as `equals`, which ignores case. [`Form::Exact`]
/// writes a set, and marks other text conditions that heed case with `"caseSensitive": true`.
///
/// # Errors
/// When `filter` does not suit the scope's schema or limits.
pub fn write_filter(
    filter: &Filter,
    scope: &Scope,
    form: Form,
) -> Result<Translation<Json>, Error> {
    let filter = scope.admit(filter)?;
    let mut leaves = Leaves { scope, form, approximations: Vec::new() };
    let (mut said, mut left_over) = (Vec::new(), Vec::new());
    for part in filter.conjuncts() {
        let before = leaves.approximations.len();
        if let Some(node) = node(part, true, &mut leaves) {
            said.push(node);
        } else {
            leaves.approximations.truncate(before);
            left_over.push(part.clone());
        }
    }
    let root = Node::join(true, said);
    let output = per_column(&root).unwrap_or_else(|| tree(root));
    Ok(Translation {
        output,
        approximations: leaves.approximations,
        left_over: Filter::all(left_over),
    })
}

/// The rows that pass `filter` or, unless `passes`, the others.
fn node(filter: &Filter, passes: bool, leaves: &mut Leaves<'_>) -> Option<Node> {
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

/// The model for `nodes`, if they are all conditions on one column.
fn combined(all: bool, nodes: &[Node]) -> Option<(&String, Json)> {
    let Node::Leaf(column, _) = nodes.first()? else { return None };
    let models = nodes.iter().map(|node| match node {
        Node::Leaf(own, model) if own == column => Some(model.clone()),
        _ => None,
    });
    Some((column, conditions(all, models.collect::<Option<_>>()?)?))
}

/// A combined model, whose conditions must be simple ones of one kind.
fn conditions(all: bool, models: Vec<Json>) -> Option<Json> {
    let kind = models.first()?["filterType"].clone();
    let is_simple = kind != "set"
        && models
            .iter()
            .all(|model| model["filterType"] == kind && model.get("operator").is_none());
    is_simple.then(|| json!({"filterType": kind, "operator": operator(all), "conditions": Json::Array(models)}))
}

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
