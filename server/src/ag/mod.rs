//! The routes that AG Grid's row models call.

mod arrow;
pub(crate) mod export;

use axum::http::StatusCode;
use axum::response::Response;
use quadrille_core::team::Action;
use quadrille_core::{Error, Page, Reply, wire};
use quadrille_query::{Column, Filter, Request, Type, ag};
use serde_json::{Value as Json, json};

use crate::failure::{Failure, json};
use crate::input::Call;
use crate::openapi::shapes::{self, Mistakes};
use crate::sending::Spell;

/// Work on more cells, or more bytes of a request, would hold up the others on the same thread.
const MUCH: usize = 1 << 15;

impl Call {
    /// The answer to `request`, unless it has more rows or cells than a reply may.
    pub(crate) async fn page(&self, request: &Request) -> Result<Page, Failure> {
        let (provider, context) = (&*self.provider, self.context());
        let request =
            request.check(&provider.schema(context).await?, &context.clock, &context.limits)?;
        let (request, cells) = wire::bounded(provider, context, &request).await?;
        self.reserve_cells(cells).await?;
        Ok(provider.answer(context, &request).await?)
    }

    async fn request(&mut self) -> Result<Request, Failure> {
        let (text, limits) = (std::mem::take(&mut self.asking.body), self.context().limits);
        Ok(aside(text.len(), move || Ok(ag::read_request(&text, &limits)?)).await?)
    }
}

/// Does `work` of that `size`, on a thread of its own if that is large.
async fn aside<T: Send + 'static>(
    size: usize,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<T, Error> {
    if size > MUCH { blocking::unblock(work).await } else { work() }
}

/// Spells the reply that AG Grid's row models take.
struct Rows(Reply<Vec<u8>>);

#[expect(clippy::needless_pass_by_value, reason = "it is given to map_err")]
fn unwritable(error: std::io::Error) -> Error {
    Error::Source(error.to_string())
}

impl Spell for Rows {
    fn slice(&mut self, slice: &Page) -> Result<Vec<u8>, Error> {
        self.0.add(slice).map_err(unwritable)?;
        Ok(std::mem::take(self.0.out()))
    }

    fn end(self, page: &Page) -> Result<Vec<u8>, Error> {
        self.0.end(page).map_err(unwritable)
    }
}

/// Spells a JSON list, whose items for some rows `items` gives with commas between them.
pub(crate) struct List<F> {
    items: F,
    is_begun: bool,
}

impl<F: Fn(&Page) -> Result<String, Error> + Send + 'static> List<F> {
    pub(crate) fn of(items: F) -> Self {
        Self { items, is_begun: false }
    }
}

impl<F: Fn(&Page) -> Result<String, Error> + Send + 'static> Spell for List<F> {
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

/// One window of rows or groups, as JSON or, if `Accept` asks for that, as an Arrow stream.
#[utoipa::path(post, path = "/ag/{resource}", tag = "AG Grid", params(shapes::Resource), request_body = shapes::Request,
    responses((status = 200, description = "The page", content((shapes::Reply = "application/json"), ("application/vnd.apache.arrow.stream"))), Mistakes))]
pub(crate) async fn rows(mut call: Call) -> Result<Response, Failure> {
    let request = call.request().await?;
    let page = call.page(&request).await?;
    if call.header("accept").is_some_and(|accepted| accepted.contains(arrow::MEDIA_TYPE)) {
        let stream = aside(cells(&page), move || arrow::stream(&page)).await?;
        return call.send_bytes(arrow::MEDIA_TYPE, stream).await;
    }
    call.send_page(page, Rows(Reply::begin(Vec::new()).map_err(unwritable)?)).await
}

/// The grid's `columnDefs`.
#[utoipa::path(get, path = "/ag/{resource}/columns", tag = "AG Grid", params(shapes::Resource),
    responses((status = 200, description = "One for each column", body = Vec<Object>), Mistakes))]
pub(crate) async fn columns(call: Call) -> Result<Response, Failure> {
    let provider = &call.provider;
    let schema = provider.schema(call.context()).await?;
    let is_writable = provider.editor().is_some() && provider.allows(Action::Edit);
    let each = schema.columns().iter().map(|column| {
        definition(
            column,
            is_writable && column.name != "id" && !schema.key().contains(&column.name),
        )
    });
    Ok(json(StatusCode::OK, each.collect::<Json>().to_string()))
}

fn definition(column: &Column, is_writable: bool) -> Json {
    let filter = match column.kind {
        Type::Date | Type::Timestamp(_) => "agDateColumnFilter".into(),
        Type::Time | Type::Duration | Type::Null => Json::Bool(false),
        kind if kind.is_number() => "agNumberColumnFilter".into(),
        _ => "agTextColumnFilter".into(),
    };
    // AG Grid's other types would hide a long number, which comes as text, and a stray.
    let data_type = match column.kind {
        Type::Boolean => "boolean".into(),
        kind if kind.is_textual() => "text".into(),
        _ => Json::Bool(false),
    };
    let mut definition = json!({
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
        definition["type"] = "rightAligned".into();
    } else if !column.choices.is_empty() {
        (definition["cellEditor"], definition["cellEditorParams"]) =
            ("agSelectCellEditor".into(), json!({"values": column.choices}));
    }
    definition
}

/// A set filter's values in ascending order, among the rows that pass the request's other filters.
#[utoipa::path(post, path = "/ag/{resource}/values/{column}", tag = "AG Grid", params(shapes::Resource, ("column" = String, Path)),
    request_body = shapes::Request, responses((status = 200, description = "The values, with null first", body = Vec<serde_json::Value>), Mistakes))]
pub(crate) async fn values(mut call: Call) -> Result<Response, Failure> {
    let given =
        if call.body.trim().is_empty() { Request::default() } else { call.request().await? };
    let others = given.filter.conjuncts().iter().filter(|part| part.columns() != [&call.rest]);
    let mut request = Request::default();
    (request.start, request.end, request.filter) =
        (given.start, given.end, Filter::all(others.cloned()));
    (request.search, request.groups) = (given.search, vec![call.rest.clone()]);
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
