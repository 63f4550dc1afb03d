//! The routes that AG Grid's row models call.

mod arrow;
pub(crate) mod export;

use axum::http::StatusCode;
use axum::response::Response;
use quadrille_core::team::Action;
use quadrille_core::{Error, Page, Reply, lookup_notes, wire};
use quadrille_query::{Column, Filter, Request, Type, ag};
use serde_json::{Value as Json, json};

use crate::failure::{Failure, json};
use crate::input::Call;
use crate::openapi::shapes::{self, ErrorReplies};
use crate::sending::PageEncoder;

/// The most cells, or bytes of a request, that are processed on the async runtime's thread. More
/// would hold up the other requests on that thread.
const MAX_INLINE_SIZE: usize = 1 << 15;

impl Call {
    /// Checks `request` and returns its page from the resource. Fails if the page would exceed the
    /// limits on a reply's rows, cells or memory.
    pub(crate) async fn page(&self, request: &Request) -> Result<Page, Failure> {
        let (provider, context) = (&*self.provider, self.context());
        let request =
            request.check(&provider.schema(context).await?, &context.clock, &context.limits)?;
        let (request, cells) = wire::bounded(provider, context, &request).await?;
        self.reserve_cells(cells).await?;
        let mut page = provider.answer(context, &request).await?;
        if request.window().contains(&0) {
            page.notes.extend(lookup_notes(context, request.schema(), request.calculated()).await?);
        }
        Ok(page)
    }

    /// Parses the body as an AG Grid request, and leaves the body empty.
    async fn request(&mut self) -> Result<Request, Failure> {
        let (text, limits) = (std::mem::take(&mut self.incoming.body), self.context().limits);
        Ok(offload_if_large(text.len(), move || Ok(ag::read_request(&text, &limits)?)).await?)
    }
}

/// Runs `work`, on a blocking thread if its `size` in cells or bytes is large.
async fn offload_if_large<T: Send + 'static>(
    size: usize,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    if size > MAX_INLINE_SIZE { blocking::unblock(work).await } else { work() }
}

/// Serializes a page as the JSON reply that AG Grid's row models expect.
struct Rows(Reply<Vec<u8>>);

#[expect(clippy::needless_pass_by_value, reason = "it is given to map_err")]
fn unwritable(error: std::io::Error) -> Error {
    Error::Source(error.to_string())
}

impl PageEncoder for Rows {
    fn slice(&mut self, slice: &Page) -> Result<Vec<u8>, Error> {
        self.0.add(slice).map_err(unwritable)?;
        Ok(std::mem::take(self.0.out()))
    }

    fn end(self, page: &Page) -> Result<Vec<u8>, Error> {
        self.0.end(page).map_err(unwritable)
    }
}

/// Serializes a page as a JSON array. The function `items` returns the elements for one slice of
/// rows, separated by commas.
pub(crate) struct List<F> {
    items: F,
    is_begun: bool,
}

impl<F: Fn(&Page) -> Result<String, Error> + Send + 'static> List<F> {
    pub(crate) fn of(items: F) -> Self {
        Self { items, is_begun: false }
    }
}

impl<F: Fn(&Page) -> Result<String, Error> + Send + 'static> PageEncoder for List<F> {
    fn slice(&mut self, slice: &Page) -> Result<Vec<u8>, Error> {
        let before = if std::mem::replace(&mut self.is_begun, true) { "," } else { "[" };
        Ok([before, &(self.items)(slice)?].concat().into())
    }

    fn end(self, _: &Page) -> Result<Vec<u8>, Error> {
        Ok(if self.is_begun { "]" } else { "[]" }.into())
    }
}

fn cells(page: &Page) -> usize {
    page.rows.num_rows() * page.rows.num_columns()
}

/// Returns one window of rows or groups.
///
/// The reply is JSON, or an Arrow IPC stream if the `Accept` header asks for one.
#[utoipa::path(post, path = "/ag/{resource}", tag = "AG Grid", params(shapes::Resource), request_body = shapes::Request,
    responses((status = 200, description = "The page", content((shapes::Reply = "application/json"), ("application/vnd.apache.arrow.stream"))), ErrorReplies))]
pub(crate) async fn rows(mut call: Call) -> Result<Response, Failure> {
    let request = call.request().await?;
    let page = call.page(&request).await?;
    if call.header("accept").is_some_and(|accepted| accepted.contains(arrow::MEDIA_TYPE)) {
        let stream = offload_if_large(cells(&page), move || arrow::stream(&page)).await?;
        return call.send_bytes(arrow::MEDIA_TYPE, stream).await;
    }
    call.send_page(page, Rows(Reply::begin(Vec::new()).map_err(unwritable)?)).await
}

/// Returns the resource's columns as AG Grid's `columnDefs`.
#[utoipa::path(get, path = "/ag/{resource}/columns", tag = "AG Grid", params(shapes::Resource),
    responses((status = 200, description = "One for each column", body = Vec<Object>), ErrorReplies))]
pub(crate) async fn columns(call: Call) -> Result<Response, Failure> {
    let provider = &call.provider;
    let schema = provider.schema(call.context()).await?;
    let is_writable = provider.editor().is_some() && provider.allows(Action::Edit);
    let each = schema.columns().iter().map(|column| {
        column_def(
            column,
            is_writable && column.name != "id" && !schema.key().contains(&column.name),
        )
    });
    Ok(json(StatusCode::OK, each.collect::<Json>().to_string()))
}

fn column_def(column: &Column, is_writable: bool) -> Json {
    let filter = match column.kind {
        Type::Date | Type::Timestamp(_) => "agDateColumnFilter".into(),
        Type::Time | Type::Duration | Type::Null => Json::Bool(false),
        kind if kind.is_number() => "agNumberColumnFilter".into(),
        _ => "agTextColumnFilter".into(),
    };
    // AG Grid's other cell data types would hide values that arrive as text: long numbers, and
    // cells that are not of their column's type.
    let data_type = match column.kind {
        Type::Boolean => "boolean".into(),
        kind if kind.is_textual() => "text".into(),
        _ => Json::Bool(false),
    };
    let mut column_def = json!({
        "colId": column.name,
        "field": column.name,
        "headerName": column.name,
        "cellDataType": data_type,
        "filter": filter,
        "sortable": true,
        "editable": is_writable && !column.is_computed,
        "context": {"type": column.kind.name()},
    });
    if column.kind.is_number() {
        column_def["type"] = "rightAligned".into();
    } else if !column.choices.is_empty() {
        (column_def["cellEditor"], column_def["cellEditorParams"]) =
            ("agSelectCellEditor".into(), json!({"values": column.choices}));
    }
    column_def
}

/// Lists a column's distinct values in ascending order, for a set filter.
///
/// Only the rows that pass the request's filters on other columns are considered.
#[utoipa::path(post, path = "/ag/{resource}/values/{column}", tag = "AG Grid", params(shapes::Resource, ("column" = String, Path)),
    request_body = shapes::Request, responses((status = 200, description = "The values, with null first", body = Vec<serde_json::Value>), ErrorReplies))]
pub(crate) async fn values(mut call: Call) -> Result<Response, Failure> {
    let given =
        if call.body.trim().is_empty() { Request::default() } else { call.request().await? };
    let others = given.filter.conjuncts().iter().filter(|part| part.columns() != [&call.path_tail]);
    let mut request = Request::default();
    (request.start, request.end, request.filter) =
        (given.start, given.end, Filter::all(others.cloned()));
    (request.search, request.groups) = (given.search, vec![call.path_tail.clone()]);
    request.calculated = given.calculated;
    let page = call.page(&request).await?;
    let items = |slice: &Page| {
        let (cells, mut text) = (slice.cells()?, String::new());
        for row in 0..slice.rows.num_rows() {
            text.extend((row > 0).then_some(','));
            cells[0].write_json(row, &mut text);
        }
        Ok(text)
    };
    call.send_page(page, List::of(items)).await
}
