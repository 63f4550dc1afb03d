//! Types that describe the routes' bodies, parameters and error replies in `/openapi.json`. Their
//! doc comments are published there.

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
    /// The position after the last row wanted. Positions count from 0.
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
    /// Columns that are computed from others. The rest of the request can use them by their `colId`.
    calculated_cols: Option<Vec<CalculatedColumn>>,
    /// The columns that rows hold, in order. By default they hold all, and then the calculated ones.
    columns: Option<Vec<String>>,
}

#[derive(ToSchema)]
#[schema(rename_all = "camelCase")]
struct CalculatedColumn {
    col_id: String,
    /// A formula, such as `price * (1 - discount)`.
    sql: Option<String>,
    /// A formula in AG Grid's notation, such as `[revenue] - [cost]`, in place of `sql`.
    calculated_expression: Option<String>,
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
    /// The aggregate: sum, min, max, avg, count, first, last, median or countDistinct.
    agg_func: Option<String>,
}

#[derive(ToSchema)]
#[schema(rename_all = "camelCase")]
pub(crate) struct Reply {
    row_data: Vec<HashMap<String, Json>>,
    /// The key of each row in rowData.
    row_keys: Vec<Json>,
    /// The number of rows at this level of grouping, if the source knows it.
    row_count: Option<u64>,
    pivot_result_fields: Vec<String>,
    grand_total_data: Option<HashMap<String, Json>>,
    /// The row and the column of each cell whose text does not parse as its column's type.
    strays: Option<Vec<HashMap<String, Json>>>,
}

/// One row as react-admin takes it: a member for each column, and an id.
#[derive(ToSchema)]
pub(crate) struct Record {
    id: Json,
}

#[derive(ToSchema)]
pub(crate) struct Message {
    message: String,
    /// A message for each invalid field, by the field's name.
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
    /// The record's id: its key, the JSON list of the parts of a composite key, or else the row's
    /// number.
    id: String,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Header, rename_all = "kebab-case")]
pub(crate) struct IfMatch {
    /// The ETag of the record as it was read. If the record has changed since, the reply is 409.
    if_match: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct Format {
    /// The file format: csv (the default), tsv, json, jsonl, parquet, arrow or xlsx.
    format: Option<String>,
}

/// The query parameters of a list. Any other parameter is a condition, such as age_gte=18.
#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub(crate) struct List {
    /// simple-rest: conditions as JSON, such as {"age_gte": 18}.
    filter: Option<String>,
    /// simple-rest: the field to sort by and the direction, such as ["age","DESC"].
    sort: Option<String>,
    /// simple-rest: the positions of the first and the last record wanted, such as [0,24].
    range: Option<String>,
    /// json-server: the fields to sort by, separated by commas.
    _sort: Option<String>,
    /// json-server: ASC or DESC for each field in _sort, separated by commas.
    _order: Option<String>,
    /// json-server: the position of the first record wanted, from 0.
    _start: Option<u64>,
    /// json-server: the position after the last record wanted.
    _end: Option<u64>,
}

/// The error replies that any route can give.
#[derive(IntoResponses)]
pub(crate) enum ErrorReplies {
    /// The request is invalid, or exceeds a limit.
    #[response(status = 400)]
    Mistaken(Message),
    /// The user must sign in.
    #[response(status = 401)]
    Unauthorized(Message),
    /// The host or the origin is not allowed, the resource is read-only, or the user's roles forbid
    /// the request.
    #[response(status = 403)]
    Forbidden(Message),
    /// There is no such resource or record.
    #[response(status = 404)]
    Missing(Message),
    /// The request's body exceeds the size limit.
    #[response(status = 413)]
    TooLarge(Message),
    /// The request's Content-Type is not application/json.
    #[response(status = 415)]
    NotJson(Message),
    /// The data source failed. The cause is in the server's log.
    #[response(status = 500)]
    Failed(Message),
    /// The server is busy. Retry-After says when to try again.
    #[response(status = 503)]
    Busy(Message),
    /// The request exceeded the server's timeout.
    #[response(status = 504)]
    Late(Message),
}

/// The extra error replies that a write can give.
#[derive(IntoResponses)]
pub(crate) enum WriteErrorReplies {
    /// Someone else has changed the record.
    #[response(status = 409)]
    Conflict(Message),
}
