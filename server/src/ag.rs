//! The route that AG Grid's row models call.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::response::Response;
use futures_lite::StreamExt;
use quadrille_query::{Limit, Limits, ag};

use crate::Server;
use crate::failure::{Failure, json};

/// Writing more cells than this would hold up the other requests on the same thread.
const MANY_CELLS: usize = 1 << 15;

pub(crate) async fn rows(
    State(server): State<Arc<Server>>,
    resource: Result<Path<String>, PathRejection>,
    body: Body,
) -> Result<Response, Failure> {
    let (context, limits) = (&server.context, &server.context.limits);
    let text = read(body, limits).await?;
    let resource = resource
        .map_err(|rejection| Failure::new(StatusCode::BAD_REQUEST, rejection.body_text()))?;
    let provider = server.provider(&resource)?;
    let request = ag::read_request(&text, limits)?.check(
        &provider.schema(context).await?,
        &context.clock,
        limits,
    )?;

    // It is the rows sent that are limited: a window may be open-ended on a small table.
    let (window, most) = (request.window(), limits.get(Limit::PageRows) as u64);
    let end = window.end.min(window.start.saturating_add(most).saturating_add(1));
    let page = provider.page(context, &request.with_window(window.start..end)).await?;
    limits.allow(Limit::PageRows, page.rows.num_rows())?;

    let is_large = page.rows.num_rows() * page.rows.num_columns() > MANY_CELLS;
    let reply =
        if is_large { blocking::unblock(move || page.to_json()).await } else { page.to_json() };
    Ok(json(StatusCode::OK, reply?))
}

async fn read(body: Body, limits: &Limits) -> Result<String, Failure> {
    let most = limits.get(Limit::Body);
    let (mut stream, mut bytes, mut size) = (body.into_data_stream(), Vec::new(), 0_usize);
    // Some excess is read and dropped: a client that is cut off while it sends never sees the reply.
    while size <= most.saturating_add(64 << 20)
        && let Some(part) = stream.next().await
    {
        let part = part.map_err(|error| {
            Failure::new(StatusCode::BAD_REQUEST, format!("the request broke off: {error}"))
        })?;
        size += part.len();
        if size <= most {
            bytes.extend_from_slice(&part);
        }
    }
    if size > most {
        return Err(Failure::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            limits.exceeded(Limit::Body).to_string(),
        ));
    }
    String::from_utf8(bytes)
        .map_err(|_| Failure::new(StatusCode::BAD_REQUEST, "the request is not UTF-8"))
}
