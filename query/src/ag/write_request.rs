//! Writes AG Grid's `IServerSideGetRowsRequest`.

use serde_json::{Value as Json, json};

use super::write_filter;
use crate::{
    Collation, Error, Filter, Form, Notation, Request, Scope, SortKey, Translation, Value,
};

/// Writes `request` as the JSON of an AG Grid server-side request, leaving out empty members.
///
/// # Errors
/// Fails if the request's filter does not match the scope's schema, or exceeds its limits.
pub fn write_request(
    request: &Request,
    scope: &Scope,
    form: Form,
) -> Result<Translation<Json>, Error> {
    let mut words = vec![request.search.as_str()];
    let parts = request.filter.conjuncts().iter().filter(|part| match part {
        Filter::Search(more) => {
            words.push(more);
            false
        }
        Filter::All(_) | Filter::Any(_) | Filter::Not(_) | Filter::Column(..) => true,
    });
    let filter =
        write_filter(&Filter::all(parts.cloned()), &scope.with_calculated(request)?, form)?;
    let calculated = request.calculated.iter().map(|column| match column.notation {
        Notation::Sql => json!({"colId": column.name, "sql": column.formula}),
        Notation::AgGrid => json!({"colId": column.name, "calculatedExpression": column.formula}),
    });
    let named = |columns: &[String]| {
        columns.iter().map(|name| json!({"id": name, "field": name})).collect()
    };
    let values = request.values.iter().map(
        |value| json!({"id": value.id, "field": value.column, "aggFunc": value.function.name()}),
    );
    Ok(filter.map(|model| {
        let mut written = json!({"startRow": request.start});
        for (name, member) in [
            ("endRow", request.end.into()),
            ("filterModel", model),
            ("quickFilter", words.join(" ").trim().into()),
            ("sortModel", request.sort.iter().map(sort_key).collect()),
            ("rowGroupCols", named(&request.groups)),
            ("groupKeys", request.group_keys.iter().map(Value::to_json).collect()),
            ("valueCols", values.clone().collect()),
            ("pivotMode", request.pivot_mode.into()),
            ("pivotCols", named(&request.pivots)),
            ("needsGrandTotal", request.grand_total.into()),
            ("calculatedCols", calculated.clone().collect()),
        ] {
            if ![json!(null), json!(false), json!(""), json!([])].contains(&member) {
                written[name] = member;
            }
        }
        if let Some(columns) = &request.columns {
            written["columns"] = json!(columns);
        }
        written
    }))
}

fn sort_key(key: &SortKey) -> Json {
    let mut written =
        json!({"colId": key.field, "sort": if key.descending { "desc" } else { "asc" }});
    match key.collation {
        Collation::Plain => {}
        Collation::IgnoreCase => written["ignoreCase"] = true.into(),
        Collation::Absolute => written["type"] = "absolute".into(),
    }
    written
}
