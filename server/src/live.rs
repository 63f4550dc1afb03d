//! The stream of server-sent events about changes and locks, and the route that locks a record.

use std::convert::Infallible;
use std::fmt::Write;
use std::time::{Duration, Instant};

use axum::body::Body;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use futures_lite::stream;
use quadrille_admin::team::{Feed, Pass};
use quadrille_core::team::News;
use quadrille_core::{Context, Error, wire};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value as Json, json};
use utoipa::ToSchema;

use crate::api::records::{Records, plain};
use crate::failure::{Failure, json};
use crate::input::{Call, Incoming};
use crate::openapi::shapes::{self, ErrorReplies};

/// How long the event stream may be idle before a comment is sent, so that both ends notice a
/// dropped connection.
const HEARTBEAT: Duration = Duration::from_secs(10);

/// Formats `news` as a server-sent event, adding react-admin's ids for its keys. Returns empty text
/// if the user cannot open the resource that the news is about.
async fn event(context: &Context, pass: &Pass, news: &News) -> Result<String, Error> {
    let (name, mut data) = wire::write_news(news);
    if let News::Changed { resource, .. } | News::Locked { resource, .. } = news {
        let records = match pass.provider(context, resource).await {
            Ok(provider) => Records::new(provider.schema(context).await?)?,
            Err(_) => return Ok(String::new()),
        };
        match news {
            News::Changed { keys, .. } => {
                data["ids"] = keys.iter().map(|key| records.id(key)).collect::<Json>();
            }
            News::Locked { key, .. } => data["id"] = records.id(key),
            _ => {}
        }
    }
    Ok(format!("event: {name}\ndata: {data}\n"))
}

/// Waits for the next events of the stream, or for a heartbeat, and returns their text. Fails once
/// the user's token is no longer valid.
async fn next(incoming: &Incoming, feed: &mut Feed) -> Result<String, Error> {
    let (context, begun, mut text) = (&incoming.server.context, Instant::now(), String::new());
    while text.is_empty() {
        feed.wait().await;
        let pass = incoming.pass()?;
        for news in feed.take(context, &pass).await? {
            let event = event(context, &pass, &news).await?;
            text.extend((!text.is_empty() && !event.is_empty()).then_some('\n'));
            text += &event;
        }
        if text.is_empty() && begun.elapsed() > HEARTBEAT {
            return Ok(":\n\n".into());
        }
    }
    let _ = write!(text, "id: {}\n\n", feed.mark()?);
    Ok(text)
}

/// Streams the server-sent events ready, change, lock, unlock and reset.
///
/// With Last-Event-ID, the stream begins with the events that the client missed.
#[utoipa::path(get, path = "/events", tag = "team", params(("access_token" = Option<String>, Query, description = "For an EventSource, which sends no headers")),
    responses((status = 200, description = "The stream", content_type = "text/event-stream"), ErrorReplies))]
pub(crate) async fn events(incoming: Incoming) -> Result<Response, Failure> {
    incoming.pass()?;
    let full = |_| {
        Failure::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "the server has as many listeners as it can take. Try again",
        )
    };
    let permit = incoming.server.queue.listeners.clone().try_acquire_owned().map_err(full)?;
    let feed = incoming
        .server
        .team
        .feed(incoming.header("last-event-id").or(incoming.parameter("last_event_id")));
    let pieces = stream::unfold((incoming, feed, permit), |(incoming, mut feed, permit)| async {
        Some((
            Ok::<_, Infallible>(next(&incoming, &mut feed).await.ok()?),
            (incoming, feed, permit),
        ))
    });
    Ok((
        [(header::CONTENT_TYPE.as_str(), "text/event-stream"), ("x-accel-buffering", "no")],
        Body::from_stream(pieces),
    )
        .into_response())
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Lock {
    #[schema(value_type = Object)]
    id: Box<RawValue>,
    /// False releases the lock. The default is true.
    locked: Option<bool>,
}

/// Takes or renews the lock on a record, so that nobody else can change the record.
#[utoipa::path(post, path = "/locks/{resource}", tag = "team", params(shapes::Resource), request_body = Lock,
    responses((status = 200, description = "How many seconds the lock lasts", body = Object), (status = 409, description = "Someone else holds the lock"), ErrorReplies))]
pub(crate) async fn lock(call: Call) -> Result<Response, Failure> {
    let (Lock { id, locked }, records) =
        (call.json()?, Records::new(call.provider.schema(call.context()).await?)?);
    let key = plain(&id)
        .and_then(|id| records.key(&id))
        .ok_or_else(|| Failure::bad_request("that is not the id of a record"))?;
    let lasts = call.pass.lock(call.context(), &call.name, &key, locked != Some(false)).await?;
    Ok(json(StatusCode::OK, json!({"seconds": lasts.as_secs()}).to_string()))
}
