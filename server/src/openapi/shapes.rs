//! The bodies and parameters of the routes, as OpenAPI describes them.

#![expect(
    dead_code,
    reason = "the routes read and write these as streams; the types only describe them"
)]
#![expect(
    clippy::doc_markdown,
    clippy::doc_link_with_quotes,
    clippy::struct_field_names,
    reason = "the names and the comments are the API's"
)]

use std::collections::HashMap;

use serde_json::Value as Json;
use utoipa::{IntoParams, IntoResponses, ToSchema};

/// AG Grid's IServerSideGetRowsRequest, or the infinite row model's smaller one.
#[derive(ToSchema)]
#[schema(rename_all = "camelCase")]
pub(crate) struct Request {
    start_row: Option<u64>,
    /// The position after the last row.
    end_row: Option<u64>,
    /// A filter for each column, or the advanced filter's tree.
    filter_model: Option<HashMap<String, Json>>,
    sort_model: Option<Vec<Sort>>,
    row_group_cols: Option<Vec<Column>>,
    group_keys: Option<Vec<Json>>,
    value_cols: Option<Vec<Column>>,
    pivot_mode: Option<bool>,
    pivot_cols: Option<Vec<Column>>,
    /// Words that must each occur in some text column.
    quick_filter: Option<String>,
    needs_grand_total: Option<bool>,
}

#[derive(ToSchema)]
#[schema(rename_all = "camelCase")]
pub(crate) struct Sort {
    col_id: String,
    #[schema(pattern = "^(asc|desc)$")]
    sort: String,
    ignore_case: Option<bool>,
}

#[derive(ToSchema)]
#[schema(rename_all = "camelCase")]
pub(crate) struct Column {
    id: String,
    field: Option<String>,
    /// sum, min, max, avg, count, first, last, median or countDistinct.
    agg_func: Option<String>,
}

#[derive(ToSchema)]
#[schema(rename_all = "camelCase")]
pub(crate) struct Reply {
    row_data: Vec<HashMap<String, Json>>,
    /// The key of each row.
    row_keys: Vec<Json>,
    /// How many rows this level has, if the source knows.
    row_count: Option<u64>,
    pivot_result_fields: Vec<String>,
    grand_total_data: Option<HashMap<String, Json>>,
    /// The row and the column of each cell that is not of its column's type.
    strays: Option<Vec<HashMap<String, Json>>>,
}

/// A row's fields, and its id.
#[derive(ToSchema)]
pub(crate) struct Record {
    id: Json,
}

#[derive(ToSchema)]
pub(crate) struct Message {
    message: String,
    /// What is wrong with each field that is at fault.
    errors: Option<HashMap<String, String>>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub(crate) struct Resource {
    resource: String,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Path)]
pub(crate) struct Id {
    /// The key, the JSON list of its parts, or else the row's number.
    id: String,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header, rename_all = "kebab-case")]
pub(crate) struct IfMatch {
    /// The record's ETag. If it has changed since, the answer is 409.
    if_match: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct Format {
    /// csv (the default), tsv, json, jsonl, parquet, arrow or xlsx.
    format: Option<String>,
}

/// Any other parameter is a condition, such as age_gte=18.
#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct List {
    /// simple-rest: conditions as JSON, such as {"age_gte": 18}.
    filter: Option<String>,
    /// simple-rest: such as ["age","DESC"].
    sort: Option<String>,
    /// simple-rest: the first and the last position, such as [0,24].
    range: Option<String>,
    /// json-server: fields, with commas between them.
    _sort: Option<String>,
    /// json-server: ASC or DESC for each.
    _order: Option<String>,
    /// json-server: the first position.
    _start: Option<u64>,
    /// json-server: the position after the last.
    _end: Option<u64>,
}

#[derive(IntoResponses)]
pub(crate) enum Mistakes {
    /// The request is mistaken, or past a limit.
    #[response(status = 400)]
    Mistaken(Message),
    /// A sign-in is needed.
    #[response(status = 401)]
    Unauthorized(Message),
    /// The host, the origin, a write or the asker's roles do not allow it.
    #[response(status = 403)]
    Forbidden(Message),
    /// There is no such resource or record.
    #[response(status = 404)]
    Missing(Message),
    /// The body is past its limit.
    #[response(status = 413)]
    TooLarge(Message),
    /// The body is not declared as JSON.
    #[response(status = 415)]
    NotJson(Message),
    /// The source failed.
    #[response(status = 500)]
    Failed(Message),
    /// The queue is full. Retry-After says when to try again.
    #[response(status = 503)]
    Busy(Message),
    /// The request took too long.
    #[response(status = 504)]
    Late(Message),
}

#[derive(IntoResponses)]
pub(crate) enum Refusals {
    /// Someone else has changed the record.
    #[response(status = 409)]
    Conflict(Message),
}
