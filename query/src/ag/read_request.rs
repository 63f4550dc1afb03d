//! Parses AG Grid's `IServerSideGetRowsRequest`.

use super::members::{Others, members, required};
use super::read_filter::model;
use crate::json::Json;
use crate::{
    Aggregate, Calculated, Collation, Error, GROUP_COLUMN, Limits, Notation, Request, SortKey,
};

const MEMBERS: [&str; 17] = [
    "startRow",
    "endRow",
    "filterModel",
    "quickFilter",
    "sortModel",
    "rowGroupCols",
    "groupKeys",
    "valueCols",
    "pivotMode",
    "pivotCols",
    "needsGrandTotal",
    "inRangeInclusive",
    "ignoreCase",
    "calculatedCols",
    "columns",
    // These members may accompany a request, but do not affect its rows.
    "context",
    "meta",
];

/// Parses the JSON request of AG Grid's server-side or infinite row model. Every member is
/// optional.
///
/// # Errors
/// Fails if `text` is not a valid request, or exceeds one of `limits`.
pub fn read_request(text: &str, limits: &Limits) -> Result<Request, Error> {
    let json = Json::read(text, limits)?;
    let [
        start,
        end,
        filter,
        search,
        sort,
        groups,
        keys,
        values,
        mode,
        pivots,
        total,
        inclusive,
        ignore_case,
        calculated,
        columns,
        ..,
    ] = members(&json, "the request", MEMBERS, Others::Refuse)?;
    let inclusive = flag(inclusive, "inRangeInclusive")?;
    let ignore_case = flag(ignore_case, "ignoreCase")?;
    let groups = list(groups, "rowGroupCols", |json| column(json, "rowGroupCols"))?;
    let pivots = list(pivots, "pivotCols", |json| column(json, "pivotCols"))?;
    let values = list(values, "valueCols", aggregate)?;
    let mut sort = list(sort, "sortModel", |json| sort_key(json, ignore_case))?;
    for key in &mut sort {
        // A sort names a group column by its id. With several group columns, the id has a prefix.
        let prefixed = key.field.strip_prefix(GROUP_COLUMN).and_then(|id| id.strip_prefix('-'));
        let id = prefixed.unwrap_or(&key.field);
        if let Some(group) = groups.iter().find(|group| group.id == id) {
            group.field.clone_into(&mut key.field);
        }
    }
    let fields =
        |columns: &[ColumnVo<'_>]| columns.iter().map(|column| column.field.to_owned()).collect();
    Ok(Request {
        start: start.map_or(Ok(0), |start| start.count("startRow"))?,
        end: end.map(|end| end.count("endRow")).transpose()?,
        filter: model(filter.unwrap_or(&Json::Null), inclusive, limits)?,
        search: search.map_or(Ok(""), |search| search.text("quickFilter"))?.to_owned(),
        sort,
        groups: fields(&groups),
        group_keys: list(keys, "groupKeys", |key| key.value("each of groupKeys"))?,
        values,
        pivot_mode: flag(mode, "pivotMode")?,
        pivots: fields(&pivots),
        grand_total: flag(total, "needsGrandTotal")?,
        columns: columns
            .map(|_| list(columns, "columns", |name| Ok(name.text("each of columns")?.to_owned())))
            .transpose()?,
        calculated: list(calculated, "calculatedCols", calculated_column)?,
    })
}

fn flag(member: Option<&Json<'_>>, name: &str) -> Result<bool, Error> {
    member.map_or(Ok(false), |json| json.boolean(name))
}

fn list<'j, 'a, T>(
    member: Option<&'j Json<'a>>,
    name: &str,
    read: impl Fn(&'j Json<'a>) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    member.map_or(Ok(&[][..]), |json| json.array(name))?.iter().map(read).collect()
}

/// A column as a request refers to it: AG Grid's `ColumnVO`.
struct ColumnVo<'j> {
    id: &'j str,
    field: &'j str,
    function: Option<&'j Json<'j>>,
}

fn column<'j>(json: &'j Json<'j>, list: &str) -> Result<ColumnVo<'j>, Error> {
    let what = format!("each of {list}");
    let [id, field, function, _] =
        members(json, &what, ["id", "field", "aggFunc", "displayName"], Others::Tolerate)?;
    let id = required(id.or(field), &what, "id")?.text("id")?;
    Ok(ColumnVo { id, field: field.map_or(Ok(id), |field| field.text("field"))?, function })
}

fn calculated_column(json: &Json<'_>) -> Result<Calculated, Error> {
    let what = "each of calculatedCols";
    let [id, sql, expression] =
        members(json, what, ["colId", "sql", "calculatedExpression"], Others::Tolerate)?;
    let (formula, notation) = match (sql, expression) {
        (Some(sql), None) => (sql.text("sql")?, Notation::Sql),
        (None, Some(expression)) => (expression.text("calculatedExpression")?, Notation::AgGrid),
        _ => {
            return Err(Error::malformed(format!(
                r#"{what} needs either "sql" or "calculatedExpression""#
            )));
        }
    };
    Ok(Calculated {
        notation,
        ..Calculated::new(required(id, what, "colId")?.text("colId")?, formula)
    })
}

fn aggregate(json: &Json<'_>) -> Result<Aggregate, Error> {
    let named = column(json, "valueCols")?;
    let function = required(named.function, "each of valueCols", "aggFunc")?.text("aggFunc")?;
    Ok(Aggregate::new(function.parse()?, named.field).named(named.id))
}

fn sort_key(json: &Json<'_>, ignore_case: bool) -> Result<SortKey, Error> {
    let what = "each of sortModel";
    let [field, direction, kind, key_ignores_case] =
        members(json, what, ["colId", "sort", "type", "ignoreCase"], Others::Tolerate)?;
    let descending = match required(direction, what, "sort")?.text("sort")? {
        "asc" => false,
        "desc" => true,
        other => return Err(Error::unknown("sort direction", other, ["asc", "desc"])),
    };
    let ignore_case =
        key_ignores_case.map_or(Ok(ignore_case), |json| json.boolean("ignoreCase"))?;
    let collation = match kind.map_or(Ok("default"), |kind| kind.text("type"))? {
        "absolute" => Collation::Absolute,
        "default" if ignore_case => Collation::IgnoreCase,
        "default" => Collation::Plain,
        other => return Err(Error::unknown("sort type", other, ["default", "absolute"])),
    };
    Ok(SortKey::new(required(field, what, "colId")?.text("colId")?, descending).with(collation))
}
