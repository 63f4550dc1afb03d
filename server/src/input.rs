//! Reads the parts of a request, with errors that say what is wrong.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, BodyDataStream};
use axum::extract::{FromRequest, FromRequestParts, OriginalUri, Path, Request};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use futures_lite::StreamExt;
use percent_encoding::percent_decode_str;
use quadrille_admin::team::Pass;
use quadrille_core::team::Action;
use quadrille_core::{Error, Provider};
use quadrille_query::Limit;
use serde::de::DeserializeOwned;
use tokio::sync::SemaphorePermit;
use tokio::time::{Instant, timeout_at};

use crate::Server;
use crate::failure::Failure;
use crate::queue::Deadline;
use crate::sending::Share;

/// How long the rest of a refused body is read. A client that is cut off while it sends may never see the reply.
const DRAIN: Duration = Duration::from_millis(700);

/// How long a client may send nothing of its body.
const SILENCE: Duration = Duration::from_secs(10);
/// Only so many bodies that are larger than this are held at once.
const SMALL_BODY: usize = 256 << 10;

/// Any request.
pub(crate) struct Asking {
    pub(crate) server: Arc<Server>,
    /// A name with no `=` has no value, which is how react-admin sends null.
    pub(crate) query: Vec<(String, Option<String>)>,
    pub(crate) body: String,
    pub(crate) share: Share,
    token: Option<String>,
    parts: Parts,
}

/// A request to one resource, from someone who may use that.
pub(crate) struct Call {
    pub(crate) asking: Asking,
    pub(crate) pass: Pass,
    pub(crate) name: String,
    pub(crate) provider: Arc<dyn Provider>,
    /// The id or the column in its path, if it has one.
    pub(crate) rest: String,
}

impl FromRequest<Arc<Server>> for Asking {
    type Rejection = Failure;

    async fn from_request(request: Request, server: &Arc<Server>) -> Result<Self, Failure> {
        let (parts, body) = request.into_parts();
        let body = read(body, server).await?.0;
        let body =
            String::from_utf8(body).map_err(|_| Failure::mistake("the request is not UTF-8"))?;
        let share =
            Share::until(parts.extensions.get().map_or_else(Instant::now, |&Deadline(end)| end));
        let decoded = |text: &str| {
            let text = percent_decode_str(&text.replace('+', " ")).decode_utf8().map(String::from);
            text.map_err(|_| Failure::mistake("an escape in the query is not UTF-8"))
        };
        let pair = |pair: &str| match pair.split_once('=') {
            Some((name, value)) => Ok((decoded(name)?, Some(decoded(value)?))),
            None => Ok((decoded(pair)?, None)),
        };
        let query = parts
            .uri
            .query()
            .unwrap_or_default()
            .split('&')
            .filter(|pair| !pair.is_empty())
            .map(pair);
        let mut query = query.collect::<Result<Vec<_>, Failure>>()?;
        // Neither a link nor an EventSource can have a header.
        let is_link = parts.method == Method::GET
            && ["/export", "/events"].iter().any(|end| parts.uri.path().ends_with(end));
        let linked = query
            .extract_if(.., |(name, _)| is_link && name == "access_token")
            .last()
            .and_then(|(_, token)| token);
        let given = parts
            .headers
            .get(header::AUTHORIZATION)
            .and_then(|value| value.to_str().ok()?.split_once(' '));
        let token = given
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map(|(_, token)| token.trim().to_owned());
        Ok(Self { server: Arc::clone(server), query, body, share, token: token.or(linked), parts })
    }
}

impl FromRequest<Arc<Server>> for Call {
    type Rejection = Failure;

    async fn from_request(request: Request, server: &Arc<Server>) -> Result<Self, Failure> {
        let mut asking = Asking::from_request(request, server).await?;
        let pass = asking
            .parts
            .extensions
            .get::<Action>()
            .copied()
            .into_iter()
            .fold(asking.pass()?, Pass::for_action);
        // An application that mounts the router may have parameters of its own in front.
        let path =
            Path::<Vec<(String, String)>>::from_request_parts(&mut asking.parts, server).await;
        let Path(path) = path.map_err(|rejection| Failure::mistake(rejection.body_text()))?;
        let mut own = path.iter().rev().take_while(|(name, _)| name != "resource");
        let rest = own.next().map(|(_, value)| value.clone()).unwrap_or_default();
        let name = path
            .into_iter()
            .rfind(|(name, _)| name == "resource")
            .map(|(_, value)| value)
            .unwrap_or_default();
        let provider =
            pass.provider(&server.context, &name).await.map_err(|error| match error {
                Error::Request(unknown) => Failure::new(StatusCode::NOT_FOUND, unknown.to_string()),
                other => other.into(),
            })?;
        Ok(Self { asking, pass, name, provider, rest })
    }
}

impl Deref for Call {
    type Target = Asking;

    fn deref(&self) -> &Asking {
        &self.asking
    }
}

impl Asking {
    pub(crate) fn context(&self) -> &quadrille_core::Context {
        &self.server.context
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.parts.headers.get(name)?.to_str().ok()
    }

    pub(crate) fn parameter(&self, name: &str) -> Option<&str> {
        self.query.iter().find(|(own, _)| own == name)?.1.as_deref()
    }

    /// The error names no value, since that may be a password.
    pub(crate) fn json<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        serde_json::from_str(&self.body).map_err(|error| match error.to_string() {
            why if why.starts_with("invalid type") => Failure::mistake(format!(
                "the request has a value of the wrong type, at column {}",
                error.column()
            )),
            why => Failure::mistake(format!(
                "the request is not the JSON object that this route takes: {why}"
            )),
        })
    }

    /// Who is asking, at this moment.
    pub(crate) fn pass(&self) -> Result<Pass, Error> {
        let pass = self.server.team.identify(self.token.as_deref())?;
        Ok(if self.server.is_writable { pass } else { pass.reading() })
    }

    /// The router's own URL, as the client has it, where this request is for a path under `route`.
    pub(crate) fn base(&self, route: &str) -> String {
        let scheme =
            if self.header("x-forwarded-proto") == Some("https") { "https" } else { "http" };
        let path =
            self.parts.extensions.get::<OriginalUri>().map_or(&self.parts.uri, |own| &own.0).path();
        let mount = path.rsplit_once(route).map_or(path, |(mount, _)| mount);
        format!(
            "{scheme}://{}{}",
            self.header("host").unwrap_or("localhost"),
            mount.trim_end_matches('/')
        )
    }
}

async fn drain(mut stream: BodyDataStream) {
    let _ =
        tokio::time::timeout(DRAIN, async { while let Some(Ok(_)) = stream.next().await {} }).await;
}

/// Reads and drops the body of `request`, so that its connection can be used again.
pub(crate) async fn discard(request: Request) {
    drain(request.into_body().into_data_stream()).await;
}

pub(crate) async fn refuse(request: Request, failure: Failure) -> Response {
    discard(request).await;
    failure.into_response()
}

/// All of `body`, and the room that it takes if it is large and came over the network.
pub(crate) async fn read(
    body: Body,
    server: &Server,
) -> Result<(Vec<u8>, Option<SemaphorePermit<'_>>), Failure> {
    let (limits, queue) = (&server.context.limits, &server.queue);
    let (most, declared) =
        (limits.get(Limit::Body), axum::body::HttpBody::size_hint(&body).lower());
    let (mut stream, mut bytes, mut room) = (body.into_data_stream(), Vec::new(), None);
    let deadline = Instant::now() + queue.timeout;
    loop {
        if bytes.len() > most || declared > most as u64 {
            drain(stream).await;
            return Err(Failure::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                limits.exceeded(Limit::Body).to_string(),
            ));
        }
        let next = async {
            let part = stream.next().await?;
            if bytes.len() > SMALL_BODY && room.is_none() {
                room = queue.large_bodies.acquire().await.ok();
            }
            Some(part)
        };
        let Ok(part) = timeout_at(deadline.min(Instant::now() + SILENCE), next).await else {
            let why = format!(
                "the body of the request did not come within the limit of {} seconds, or paused for {}. Raise the limit with --timeout",
                queue.timeout.as_secs_f64(),
                SILENCE.as_secs()
            );
            return Err(Failure::new(StatusCode::REQUEST_TIMEOUT, why));
        };
        let Some(part) = part else { return Ok((bytes, room)) };
        bytes.extend_from_slice(
            &part.map_err(|error| Failure::mistake(format!("the request broke off: {error}")))?,
        );
    }
}
